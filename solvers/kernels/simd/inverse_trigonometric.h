/* Arc tangent, arc sine and arc cosine, for more than one lane. */
#ifndef NLPGEN_INVERSE_TRIGONOMETRIC_H
#define NLPGEN_INVERSE_TRIGONOMETRIC_H

#include "bits.h"
#include "polynomial.h"

#define TAN_EIGHTH_PI ((real)0.41421356237309503)
#define TAN_THREE_EIGHTHS_PI ((real)2.414213562373095)

/* octants pi/4 + angle. The head of pi/4 has 50 bits (21 in float), so 0 to 4 times it is exact. */
KERNEL vec vec_add_octants(vec octants, vec angle) {
    const real quarter_pi_head = BY_PRECISION(0x1.921fb54442d18p-1, 0x1.921fbp-1);
    const real quarter_pi_tail = BY_PRECISION(0x1.1a62633145c07p-55, 0x1.5110b4611a626p-23);
    return octants * quarter_pi_head + (octants * quarter_pi_tail + angle);
}

/* atan t = t + t^3 P(t^2) to 2^-59, on |t| <= 0.4143. */
KERNEL vec vec_atan_near_zero(vec t) {
    static const real P[] = {-0.333333333333332,   0.19999999999953622,  -0.14285714280191492,
                             0.11111110782991725,  -0.09090897740989128, 0.0769205988592224,
                             -0.06663100121292297, 0.05847860035015597,  -0.050391715717431576,
                             0.03806117740102505,  -0.017903525711370886};
    const vec z = t * t;
    return t + (t * z) * POLYNOMIAL(P, z);
}

/* atan a = pi/4 + atan((a - 1) / (a + 1)) = pi/2 + atan(-1 / a) */
static NOINLINE vec vec_atan(vec x) {
    const vec a = vec_abs(x), one = vec_of(1);
    const vmask steep = a > TAN_THREE_EIGHTHS_PI;
    const vec turn = vec_where(a > TAN_EIGHTH_PI, one);
    const vec t = vec_select(steep, -one, a - turn) / vec_select(steep, a, turn * a + 1);
    const vec angle = vec_add_octants(turn + vec_where(steep, one), vec_atan_near_zero(t));
    return vec_flip_sign(angle, vec_sign_bit(x));
}

static NOINLINE vec vec_atan2(vec y, vec x) {
    /* Fold into the first octant. The scale keeps rise + run finite, and both clear of the subnormals. */
    const vec height = vec_abs(y), width = vec_abs(x);
    const vmask steep = height > width;
    const vec scale = vec_select(height + width > BY_PRECISION(0x1p500, 0x1p60), vec_of(0.25),
                                 vec_of(BY_PRECISION(0x1p100, 0x1p40)));
    const vec rise = scale * vec_select(steep, width, height), run = scale * vec_select(steep, height, width);

    /* Turn back by pi/4 where that is nearer. Equal sides leave nothing, be they zero or infinite. */
    const vmask diagonal = rise > vec_min(TAN_EIGHTH_PI * run, vec_of(REAL_MAX));
    const vec ratio = (rise - vec_where(diagonal, run)) / (run + vec_where(diagonal, rise));
    const vec t = vec_where(rise != run, ratio);

    /* Unfold: pi/2 - angle where steep, then pi - angle where x has its sign bit set. */
    const vmask leftward = vec_copysign(vec_of(1), x) < 0;
    vec octants = vec_where(diagonal, vec_of(1));
    octants = vec_select(steep, 2 - octants, octants);
    octants = vec_select(leftward, 4 - octants, octants);
    const vbits mirrored = vec_sign_bit((vec)((vbits)steep ^ (vbits)x));
    const vec angle = vec_add_octants(octants, vec_atan_near_zero(vec_flip_sign(t, mirrored)));
    return vec_flip_sign(angle, vec_sign_bit(y));
}

/* asin a, or where `near_one`, asin a - pi/2 = -2 asin sqrt((1 - a) / 2). */
KERNEL vec vec_asin_reduced(vec a, vmask near_one) {
    /* asin t = t + t^3 P(t^2) to 2^-55, on |t| <= 0.5. */
    static const real P[] = {0.16666666666665408,  0.0750000000033715,    0.04464285682821032,
                             0.03038195914202892,  0.02237175792497053,   0.01735970671230252,
                             0.013885215681656122, 0.012169344986148644,  0.006527383224665695,
                             0.019529930127220402, -0.016226941399677317, 0.031914169472592006};
    const vec z = vec_select(near_one, (real)0.5 - (real)0.5 * a, a * a),
              t = vec_select(near_one, -2 * vec_sqrt(z), a);
    return t + (t * z) * POLYNOMIAL(P, z);
}

static NOINLINE vec vec_asin(vec x) {
    const vec a = vec_abs(x);
    const vmask near_one = a > (real)0.5;
    const vec angle = vec_add_octants(vec_where(near_one, vec_of(2)), vec_asin_reduced(a, near_one));
    return vec_flip_sign(angle, vec_sign_bit(x));
}

/* acos x = pi/2 - asin x, with the multiples of pi/2 cancelled before anything is rounded. */
static NOINLINE vec vec_acos(vec x) {
    const vec a = vec_abs(x);
    const vmask near_one = a > (real)0.5;
    const vec octants = 2 - vec_where(near_one, vec_copysign(vec_of(2), x));
    return vec_add_octants(octants, vec_flip_sign(vec_asin_reduced(a, near_one), vec_sign_bit(-x)));
}

#endif
