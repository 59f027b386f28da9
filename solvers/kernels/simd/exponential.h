/* The exponential and the hyperbolic functions, for more than one lane. */
#ifndef NLPGEN_EXPONENTIAL_H
#define NLPGEN_EXPONENTIAL_H

#include "bits.h"
#include "polynomial.h"

/* The head has 42 bits (15 in float), so its product with any exponent is exact. */
#define LN2_HEAD BY_PRECISION(0x1.62e42fefa38p-1, 0x1.62e4p-1)
#define LN2_TAIL BY_PRECISION(0x1.ef35793c7673p-45, 0x1.7f7d1cf79abcap-20)

/* Past these three, in turn, e^x is zero, is lost in a sum with 1, and is infinite even when halved. */
#define EXP_VANISHES BY_PRECISION(-746, -105)
#define EXP_NEGLIGIBLE BY_PRECISION(-40, -20)
#define EXP_OVERFLOWS BY_PRECISION(711, 90)

/* e^x = 2^n (1 + even + odd), with x = n ln 2 + r, even = cosh r - 1 and odd = sinh r. */
typedef struct {
    vbits n; /* modulo ALL_INTEGERS / 2 */
    vec even, odd;
} exp_parts;

/* NaN stays NaN. */
KERNEL vec vec_exp_clamp(vec x, real low) { return vec_min(vec_of(EXP_OVERFLOWS), vec_max(vec_of(low), x)); }

/* The parts of e^(x + tail), for a clamped x and |tail| <= 2^-13. A tail of -0.0 costs nothing. */
KERNEL exp_parts vec_exp_parts(vec x, vec tail) {
    /* cosh r = 1 + r^2 C(r^2) and sinh r = r + r^3 S(r^2), to 2^-55 of e^r - 1 on |r| <= 0.3467. */
    static const real C[] = {0.5000000000000006, 0.04166666666657253, 0.0013888888932834498,
                             2.4801503863374074e-05, 2.762656040547587e-07};
    static const real S[] = {0.16666666666666677, 0.008333333333321376, 0.00019841269886867197,
                             2.7557243376405994e-06, 2.5109355067737828e-08};
    const real one_over_ln2 = 1.4426950408889634;
    const vec shifted = x * one_over_ln2 + INTEGER_SHIFTER, n = shifted - INTEGER_SHIFTER;
    const vec r = (x - n * LN2_HEAD) + (n * -LN2_TAIL + tail), z = r * r;
    return (exp_parts){(vbits)shifted, z * POLYNOMIAL(C, z), r + (r * z) * POLYNOMIAL(S, z)};
}

KERNEL vec vec_power_of_two(vbits n) { return vec_from_exponent(n + EXPONENT_BIAS); }

/* x 2^n, by two factors: near overflow and underflow, 2^n itself is out of range. */
KERNEL vec vec_scale_by_power_of_two(vec x, vbits n) {
    const vbits half = n >> 1;
    return (x * vec_power_of_two(half)) * vec_power_of_two(n - half);
}

KERNEL vec vec_exp_of_sum(vec x, vec tail) {
    const exp_parts e = vec_exp_parts(vec_exp_clamp(x, EXP_VANISHES), tail);
    return vec_scale_by_power_of_two(1 + (e.even + e.odd), e.n);
}

static NOINLINE vec vec_exp(vec x) { return vec_exp_of_sum(x, vec_of(-0.0)); }

/* e^x - 1 = 2^n (e^r - 1 + (1 - 2^-n)). 2^-n is dropped before it leaves the normal range. */
static NOINLINE vec vec_expm1(vec x) {
    const exp_parts e = vec_exp_parts(vec_exp_clamp(x, EXP_NEGLIGIBLE), vec_of(-0.0));
    const vec offset = 1 - vec_where(x < BY_PRECISION(700, 80), vec_power_of_two(-e.n));
    return vec_copysign(vec_scale_by_power_of_two((offset + e.odd) + e.even, e.n), x);
}

/* tanh x = (e^2x - 1) / (e^2x - 1 + 2) */
static NOINLINE vec vec_tanh(vec x) {
    const exp_parts e = vec_exp_parts(vec_min(vec_of(-EXP_NEGLIGIBLE), 2 * vec_abs(x)), vec_of(-0.0));
    const vec scale = vec_power_of_two(e.n), growth = scale * e.even + (scale * e.odd + (scale - 1));
    return vec_flip_sign(growth / (growth + 2), vec_sign_bit(x));
}

/* (e^a + sign e^-a) / 2 = 2^(n - 1) ((1 + q) cosh r + (1 - q) sinh r) with q = sign 4^-n, for a >= 0.
 * In this form it needs no division, and does not cancel near zero. */
KERNEL vec vec_mean_of_exponentials(vec a, real sign) {
    const exp_parts e = vec_exp_parts(vec_min(vec_of(EXP_OVERFLOWS), a), vec_of(-0.0));
    const vec q = sign * vec_where(a < -EXP_NEGLIGIBLE, vec_power_of_two(-(e.n + e.n)));
    return vec_scale_by_power_of_two((1 + q) + ((1 + q) * e.even + (1 - q) * e.odd), e.n - 1);
}

static NOINLINE vec vec_cosh(vec x) { return vec_mean_of_exponentials(vec_abs(x), 1); }

static NOINLINE vec vec_sinh(vec x) {
    return vec_flip_sign(vec_mean_of_exponentials(vec_abs(x), -1), vec_sign_bit(x));
}

#endif
