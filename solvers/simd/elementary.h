/* The elementary functions over `vec`, one for each operation of CasADi's SX. */
#ifndef NLPGEN_ELEMENTARY_H
#define NLPGEN_ELEMENTARY_H

#include "lanewise.h"

DEFINE_LANEWISE_UNARY(vec_sin, sin)
DEFINE_LANEWISE_UNARY(vec_cos, cos)
DEFINE_LANEWISE_UNARY(vec_tan, tan)
DEFINE_LANEWISE_UNARY(vec_asin, asin)
DEFINE_LANEWISE_UNARY(vec_acos, acos)
DEFINE_LANEWISE_UNARY(vec_atan, atan)
DEFINE_LANEWISE_UNARY(vec_exp, exp)
DEFINE_LANEWISE_UNARY(vec_expm1, expm1)
DEFINE_LANEWISE_UNARY(vec_log, log)
DEFINE_LANEWISE_UNARY(vec_log1p, log1p)
DEFINE_LANEWISE_UNARY(vec_sinh, sinh)
DEFINE_LANEWISE_UNARY(vec_cosh, cosh)
DEFINE_LANEWISE_UNARY(vec_tanh, tanh)
DEFINE_LANEWISE_UNARY(vec_floor, floor)
DEFINE_LANEWISE_UNARY(vec_ceil, ceil)
DEFINE_LANEWISE_BINARY(vec_atan2, atan2)
DEFINE_LANEWISE_BINARY(vec_pow, pow)
DEFINE_LANEWISE_BINARY(vec_copysign, copysign)
DEFINE_LANEWISE_BINARY(vec_fmin, fmin)
DEFINE_LANEWISE_BINARY(vec_fmax, fmax)

KERNEL void vec_sincos(vec x, vec *sine, vec *cosine) {
    *sine = vec_sin(x);
    *cosine = vec_cos(x);
}

KERNEL vec vec_sign(vec x) { return vec_select(x > 0, vec_of(1), vec_select(x < 0, vec_of(-1), x)); }

#endif
