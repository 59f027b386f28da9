/* Applies each elementary function to arrays. */
#include <string.h>

#include "kernels/simd/elementary.h"

/* `count` is a multiple of LANES. A function of one argument ignores ys. */
#define APPLY(name, expression)                                                                              \
    void apply_##name(int count, const real *xs, const real *ys, real *results) {                            \
        for (int i = 0; i < count; i += LANES) {                                                             \
            vec x, y;                                                                                        \
            memcpy(&x, xs + i, sizeof x);                                                                    \
            memcpy(&y, ys + i, sizeof y);                                                                    \
            const vec result = expression;                                                                   \
            memcpy(results + i, &result, sizeof result);                                                     \
        }                                                                                                    \
    }
#define UNARY(name) APPLY(name, vec_##name(x))
#define BINARY(name) APPLY(name, vec_##name(x, y))

static vec half_of_sincos(vec x, int half) {
    vec both[2];
    vec_sincos(x, &both[0], &both[1]);
    return both[half];
}

APPLY(sincos_sine, half_of_sincos(x, 0))
APPLY(sincos_cosine, half_of_sincos(x, 1))
UNARY(sin)
UNARY(cos)
UNARY(tan)
UNARY(asin)
UNARY(acos)
UNARY(atan)
UNARY(exp)
UNARY(expm1)
UNARY(log)
UNARY(log1p)
UNARY(sinh)
UNARY(cosh)
UNARY(tanh)
UNARY(asinh)
UNARY(acosh)
UNARY(atanh)
UNARY(erf)
UNARY(erfinv)
UNARY(floor)
UNARY(ceil)
UNARY(sign)
BINARY(atan2)
BINARY(pow)
BINARY(hypot)
BINARY(fmod)
BINARY(remainder)
BINARY(copysign)
BINARY(fmin)
BINARY(fmax)
