/* Sine, cosine and tangent, for more than one lane. */
#ifndef NLPGEN_TRIGONOMETRIC_H
#define NLPGEN_TRIGONOMETRIC_H

#include "bits.h"
#include "polynomial.h"

/* The range reduction is exact below 2^16 quarter turns, or 2^9 in float. Larger finite angles go to libm. */
#define LARGEST_FAST_ANGLE BY_PRECISION(1e5, 800)

/* x - x turns an infinity into NaN, so that both stay on the fast path. */
KERNEL vmask vec_is_huge_angle(vec x) { return vec_abs(x) + (x - x) > LARGEST_FAST_ANGLE; }

static NOINLINE __attribute__((cold)) vec vec_redo_huge_angles(real (*function)(real), vec x, vec result) {
    const vmask huge = vec_is_huge_angle(x);
    for (int lane = 0; lane < LANES; lane++)
        if (LANE(huge, lane))
            LANE(result, lane) = function(LANE(x, lane));
    return result;
}

KERNEL void vec_sincos_of_moderate_angle(vec x, vec *sine, vec *cosine) {
    /* sin r = r + r^3 S(r^2) to 2^-57 and cos r = 1 + r^2 C(r^2) to 2^-63, on |r| <= 0.7854. */
    static const real S[] = {-0.1666666666666663,   0.00833333333332184,    -0.0001984126982935854,
                             2.755731353852293e-06, -2.505073439140282e-08, 1.589543345614624e-10};
    static const real C[] = {-0.5,
                             0.041666666666666595,
                             -0.0013888888888873342,
                             2.480158728900208e-05,
                             -2.7557314217039046e-07,
                             2.087570539610015e-09,
                             -1.1358749246656245e-11};
    /* The first two parts have 37 bits (15 in float), so their products with n are exact (Cody and Waite). */
    const real half_pi_1 = BY_PRECISION(0x1.921fb5444p+0, 0x1.921cp+0);
    const real half_pi_2 = BY_PRECISION(0x1.68c234c4cp-39, 0x1.daap-15);
    const real half_pi_3 = BY_PRECISION(0x1.98a2e03707345p-77, 0x1.10b4p-30);
    const real two_over_pi = 0.6366197723675814;

    /* |x| = n pi/2 + r */
    const vec size = vec_abs(x), shifted = size * two_over_pi + INTEGER_SHIFTER,
              n = shifted - INTEGER_SHIFTER;
    vec r = ((size - n * half_pi_1) - n * half_pi_2) - n * half_pi_3;
    if (REAL_IS_FLOAT) /* In float the third part is short too, so a fourth follows. */
        r -= n * (real)0x1.8469898cc5170p-48;
    const vec z = r * r;
    const vec sin_r = r + (r * z) * POLYNOMIAL(S, z), cos_r = 1 + z * POLYNOMIAL(C, z);

    /* An odd n swaps the two. The sine changes sign for n = 2, 3 and the cosine for n = 1, 2 (mod 4). */
    const vbits quadrant = (vbits)shifted, swap = ((vbits)sin_r ^ (vbits)cos_r) & -(quadrant & 1);
    *sine = vec_flip_sign((vec)((vbits)sin_r ^ swap),
                          vec_sign_bit((vec)((quadrant << (SIGN_BIT - 1)) ^ (vbits)x)));
    *cosine =
        vec_flip_sign((vec)((vbits)cos_r ^ swap), vec_sign_bit((vec)((quadrant + 1) << (SIGN_BIT - 1))));
}

static NOINLINE __attribute__((cold)) void vec_redo_huge_sincos(vec x, vec *sine, vec *cosine) {
    *sine = vec_redo_huge_angles(LIBM(sin), x, *sine);
    *cosine = vec_redo_huge_angles(LIBM(cos), x, *cosine);
}

static NOINLINE void vec_sincos(vec x, vec *sine, vec *cosine) {
    vec_sincos_of_moderate_angle(x, sine, cosine);
    if (vec_any(vec_is_huge_angle(x)))
        vec_redo_huge_sincos(x, sine, cosine);
}

static NOINLINE vec vec_sin(vec x) {
    vec sine, cosine;
    vec_sincos_of_moderate_angle(x, &sine, &cosine);
    return vec_any(vec_is_huge_angle(x)) ? vec_redo_huge_angles(LIBM(sin), x, sine) : sine;
}

static NOINLINE vec vec_cos(vec x) {
    vec sine, cosine;
    vec_sincos_of_moderate_angle(x, &sine, &cosine);
    return vec_any(vec_is_huge_angle(x)) ? vec_redo_huge_angles(LIBM(cos), x, cosine) : cosine;
}

static NOINLINE vec vec_tan(vec x) {
    vec sine, cosine;
    vec_sincos_of_moderate_angle(x, &sine, &cosine);
    const vec tangent = sine / cosine;
    return vec_any(vec_is_huge_angle(x)) ? vec_redo_huge_angles(LIBM(tan), x, tangent) : tangent;
}

#endif
