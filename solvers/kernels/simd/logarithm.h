/* Logarithms and powers, for more than one lane. All rest on log(1 + f) = 2 atanh s with s = f / (2 + f). */
#ifndef NLPGEN_LOGARITHM_H
#define NLPGEN_LOGARITHM_H

#include "exponential.h"
#include "lanewise.h"

/* x = 2^k (1 + f), with sqrt(1/2) <= 1 + f < sqrt(2), and so |s| <= 0.1716. */
typedef struct {
    vec k, f;
} log_parts;

/* k + EXPONENT_BIAS, for a positive normal x. */
KERNEL vbits vec_nearest_exponent(vec x) {
    const vbits one = (vbits)vec_of(1), root_of_half = (vbits)vec_of(0.7071067811865476);
    return ((vbits)x + (one - root_of_half)) >> SIGNIFICAND_BITS;
}

KERNEL log_parts vec_log_parts_of_normal(vec x) {
    const vbits exponent = vec_nearest_exponent(x);
    const vec significand = (vec)((vbits)x + (vbits)vec_of(1) - (exponent << SIGNIFICAND_BITS));
    const vec shifted = (vec)(exponent | (vbits)vec_of(INTEGER_SHIFTER));
    return (log_parts){shifted - (INTEGER_SHIFTER + EXPONENT_BIAS), significand - 1};
}

KERNEL log_parts vec_log_parts(vec x) {
    const vmask subnormal = x < REAL_MIN;
    const log_parts parts = vec_log_parts_of_normal(vec_select(subnormal, x * ALL_INTEGERS, x));
    return (log_parts){parts.k - vec_where(subnormal, vec_of(SIGNIFICAND_BITS)), parts.f};
}

/* k, or log x itself where that is infinite or NaN. It then swamps every sum that k enters. */
KERNEL vec vec_log_exponent_or_limit(vec x, vec k) {
    const vec otherwise = vec_select(x == 0, vec_of(-REAL_INFINITY), vec_of(NAN));
    return vec_select(x > 0, vec_select(x < REAL_INFINITY, k, x), otherwise);
}

/* k ln 2 + log(1 + f). Writing 2 s as f - s f keeps the rounding of s out of the leading term. */
KERNEL vec vec_log_from_parts(vec k, vec f) {
    /* 2 atanh s = 2 s + s^3 P(s^2) to 2^-59, on |s| <= 0.1716. */
    static const real P[] = {0.6666666666666734,  0.3999999999941628,  0.28571428742162025,
                             0.22222198587083514, 0.18183563968513244, 0.15314052170652642,
                             0.1479599696546587};
    const vec s = f / (2 + f), z = s * s;
    return k * LN2_HEAD + (f + ((k * LN2_TAIL - s * f) + (s * z) * POLYNOMIAL(P, z)));
}

static NOINLINE vec vec_log(vec x) {
    const log_parts parts = vec_log_parts(x);
    return vec_log_from_parts(vec_log_exponent_or_limit(x, parts.k), parts.f);
}

/* Takes f = 2^-k x + (2^-k - 1) from x itself, as long as the sum 1 + x can tell the two apart. */
static NOINLINE vec vec_log1p(vec x) {
    const vec sum = 1 + x, scale = vec_from_exponent(2 * EXPONENT_BIAS - vec_nearest_exponent(sum));
    const log_parts parts = vec_log_parts_of_normal(sum);
    const vec f = vec_select(vec_abs(x) < BY_PRECISION(0x1p60, 0x1p30), scale * x + (scale - 1), parts.f);
    const vec k = vec_log_exponent_or_limit(sum, parts.k);
    return vec_copysign(vec_log_from_parts(k, vec_where(sum > 0, f)), x);
}

#if REAL_IS_FLOAT

/* The extended precision below rests on the digits of a double. */
DEFINE_LANEWISE_BINARY(vec_pow, powf)

#else

/* k ln 2 + log(1 + f) to about 2^-63, as a head of 26 bits plus *tail. A power multiplies the relative
 * error of its logarithm by up to 745. */
KERNEL vec vec_extended_log_from_parts(vec k, vec f, vec *tail) {
    /* 2 atanh s = 2 s + 2/3 s^3 + s^5 P(s^2) to 2^-66, on |s| <= 0.1716. */
    static const real P[] = {0.4000000000000226,  0.2857142857009685,  0.22222222520424612,
                             0.18181784321923422, 0.15386759470030228, 0.13256766691472904,
                             0.13196813582696382};
    const real two_thirds = 2.0 / 3, two_thirds_head = 0x1.5555558p-1,
               two_thirds_tail = -0x1.5555555555555p-28;

    /* s = a + b, with a so short that its cube is exact. */
    const vec inverse = 1 / (2 + f), a = vec_leading_bits(f * inverse, 17), f_head = vec_leading_bits(f, 26);
    const vec b = (((f - 2 * a) - a * f_head) - a * (f - f_head)) * inverse, s = a + b, z = s * s;
    const vec cube = a * a * a, cube_head = vec_leading_bits(cube, 26);
    const vec cube_tail = (cube - cube_head) + b * (z + a * (s + a));

    /* Three exact terms in falling order of size, and the rest. */
    const vec first = k * LN2_HEAD, second = 2 * a, third = two_thirds_head * cube_head;
    const vec corrections = (k * LN2_TAIL + 2 * b) + (two_thirds_tail * cube_head + two_thirds * cube_tail);
    const vec rest = corrections + (s * z * z) * POLYNOMIAL(P, z);
    const vec head = vec_leading_bits((first + second + third) + rest, 26);
    *tail = (((first - head) + second) + third) + rest;
    return head;
}

/* a^y = e^(y log a), for a >= 0 and no infinite y. NaN for 0^0 and its like. */
KERNEL vec vec_pow_of_size(vec a, vec y) {
    const log_parts parts = vec_log_parts(a);
    vec log_tail;
    const vec log_head = vec_extended_log_from_parts(parts.k, parts.f, &log_tail);
    const vec y_head = vec_leading_bits(y, 26), tail = (y - y_head) * log_head + y * log_tail;
    const vec limit = vec_log_exponent_or_limit(a, vec_zero());
    const vec head = y_head * log_head + y * limit;
    /* Out of range the head decides alone, and the tail may be anything. */
    return vec_exp_of_sum(head, vec_where(vec_abs(head) < -EXP_VANISHES, tail));
}

static NOINLINE vec vec_pow(vec x, vec y) {
    /* From 2^64 on, exponents are all alike: even, and enough to send any base but 1 out of range. */
    y = vec_min(vec_of(0x1p64), vec_max(vec_of(-0x1p64), y));
    const vec size = vec_pow_of_size(vec_abs(x), y), half = 0.5 * y;
    const vec if_integer = vec_flip_sign(size, vec_sign_bit(vec_where(vec_round(half) != half, x)));
    const vec if_fraction = vec_select(x + (x - x) < 0, vec_of(NAN), size); /* -Inf has real powers */
    const vec power = vec_select(vec_round(y) == y, if_integer, if_fraction);
    return vec_select((y == 0) | (x == 1), vec_of(1), power);
}

#endif

#endif
