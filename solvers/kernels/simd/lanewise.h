/* The functions that are too rare in models to deserve vector code: one scalar call a lane. */
#ifndef NLPGEN_LANEWISE_H
#define NLPGEN_LANEWISE_H

#include "lanes.h"

#if LANES == 1
#define LANEWISE KERNEL
#else
#define LANEWISE static NOINLINE
#endif

#define DEFINE_LANEWISE_UNARY(name, scalar_function)                                                         \
    LANEWISE vec name(vec x) {                                                                               \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            LANE(x, lane) = scalar_function(LANE(x, lane));                                                  \
        return x;                                                                                            \
    }

#define DEFINE_LANEWISE_BINARY(name, scalar_function)                                                        \
    LANEWISE vec name(vec x, vec y) {                                                                        \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            LANE(x, lane) = scalar_function(LANE(x, lane), LANE(y, lane));                                   \
        return x;                                                                                            \
    }

/* Halley's method on erf, from Winitzki's approximation, which is good to 2e-3. */
static inline real real_erfinv(real x) {
    const real pi = 3.141592653589793, winitzki_a = 0.147, size = fabs(x);
    if (!(size < 1))
        return size == 1 ? x * REAL_INFINITY : (real)NAN;
    const real logarithm = log1p(-size * size), shift = 2 / (pi * winitzki_a) + logarithm / 2;
    real y = sqrt(sqrt(shift * shift - logarithm / winitzki_a) - shift);
    for (int iteration = 0; iteration < 3; iteration++) {
        const real residual = size < (real)0.5 ? LIBM(erf)(y) - size : (1 - size) - LIBM(erfc)(y);
        const real newton_step = residual * (sqrt(pi) / 2) * exp(y * y);
        y -= newton_step / (1 + y * newton_step);
    }
    return copysign(y, x);
}

DEFINE_LANEWISE_UNARY(vec_asinh, LIBM(asinh))
DEFINE_LANEWISE_UNARY(vec_acosh, LIBM(acosh))
DEFINE_LANEWISE_UNARY(vec_atanh, LIBM(atanh))
DEFINE_LANEWISE_UNARY(vec_erf, LIBM(erf))
DEFINE_LANEWISE_UNARY(vec_erfinv, real_erfinv)
DEFINE_LANEWISE_BINARY(vec_hypot, LIBM(hypot))
DEFINE_LANEWISE_BINARY(vec_fmod, LIBM(fmod))
DEFINE_LANEWISE_BINARY(vec_remainder, LIBM(remainder))

#endif
