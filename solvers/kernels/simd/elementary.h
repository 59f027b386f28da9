/* The elementary functions over `vec`, one for each operation of CasADi's SX.
 *
 * With one lane they are libm's. With more, the sampled errors in ulp, fused products or not, stay below
 *
 *     1.5  exp, cosh, log, acos
 *     2    log1p, pow
 *     2.5  sin, cos, asin, atan
 *     3    atan2, sinh
 *     3.5  expm1, tanh
 *     4.5  tan
 *
 * (in float, half an ulp more) and those of lanewise.h remain libm's. Zeros, subnormals, infinities and NaN
 * give what C99 prescribes, but errno and the exception flags mean nothing. No lane's result depends on
 * another lane. The large functions are not inlined, because a model may call them hundreds of times.
 */
#ifndef NLPGEN_ELEMENTARY_H
#define NLPGEN_ELEMENTARY_H

#include "lanewise.h"

#if LANES == 1

DEFINE_LANEWISE_UNARY(vec_sin, LIBM(sin))
DEFINE_LANEWISE_UNARY(vec_cos, LIBM(cos))
DEFINE_LANEWISE_UNARY(vec_tan, LIBM(tan))
DEFINE_LANEWISE_UNARY(vec_asin, LIBM(asin))
DEFINE_LANEWISE_UNARY(vec_acos, LIBM(acos))
DEFINE_LANEWISE_UNARY(vec_atan, LIBM(atan))
DEFINE_LANEWISE_UNARY(vec_exp, LIBM(exp))
DEFINE_LANEWISE_UNARY(vec_expm1, LIBM(expm1))
DEFINE_LANEWISE_UNARY(vec_log, LIBM(log))
DEFINE_LANEWISE_UNARY(vec_log1p, LIBM(log1p))
DEFINE_LANEWISE_UNARY(vec_sinh, LIBM(sinh))
DEFINE_LANEWISE_UNARY(vec_cosh, LIBM(cosh))
DEFINE_LANEWISE_UNARY(vec_tanh, LIBM(tanh))
DEFINE_LANEWISE_UNARY(vec_floor, LIBM(floor))
DEFINE_LANEWISE_UNARY(vec_ceil, LIBM(ceil))
DEFINE_LANEWISE_BINARY(vec_atan2, LIBM(atan2))
DEFINE_LANEWISE_BINARY(vec_pow, LIBM(pow))
DEFINE_LANEWISE_BINARY(vec_copysign, LIBM(copysign))
DEFINE_LANEWISE_BINARY(vec_fmin, LIBM(fmin))
DEFINE_LANEWISE_BINARY(vec_fmax, LIBM(fmax))

KERNEL void vec_sincos(vec x, vec *sine, vec *cosine) {
    *sine = sin(x);
    *cosine = cos(x);
}

#else

#include "exponential.h"
#include "inverse_trigonometric.h"
#include "logarithm.h"
#include "trigonometric.h"

KERNEL vec vec_floor(vec x) {
    const vec nearest = vec_round(x);
    return nearest - vec_where(nearest > x, vec_of(1));
}

KERNEL vec vec_ceil(vec x) { return -vec_floor(-x); }

/* Unlike vec_min and vec_max, these pass over a NaN on either side. */
KERNEL vec vec_fmin(vec x, vec y) { return vec_select(y == y, vec_min(x, y), x); }
KERNEL vec vec_fmax(vec x, vec y) { return vec_select(y == y, vec_max(x, y), x); }

#endif

/* Zeros and NaN are their own sign. */
KERNEL vec vec_sign(vec x) { return vec_select(vec_abs(x) > 0, vec_copysign(vec_of(1), x), x); }

#endif
