/* Reciprocals, roots and logarithms from multiplications and the bits of a number, for processors that are
 * slow to divide. */
#ifndef NLPGEN_RECIPROCAL_H
#define NLPGEN_RECIPROCAL_H

#include "../../../generated/config.h"
#include "lanes.h"

/* The bits of 1, and what doubling a number adds to its bits. */
#define BITS_OF_ONE (REAL_IS_FLOAT ? (real_bits)0x3f800000 : (real_bits)0x3ff0000000000000)
#define BITS_OF_DOUBLING BY_PRECISION(4503599627370496.0, 8388608.0)

typedef union {
    real number;
    real_bits bits;
} real_view;

/* log2(x) to within 0.09, for a positive x. */
static inline real rough_log2(real x) {
    return (real)(((real_view){x}).bits - BITS_OF_ONE) * (1 / BITS_OF_DOUBLING);
}

/* The inverse of rough_log2. It is exact for whole numbers, and the clamp keeps it finite in float. */
static inline real rough_exp2(real x) {
    return ((real_view){.bits = (real_bits)(real_clamp(x, -100, 100) * BITS_OF_DOUBLING) + BITS_OF_ONE})
        .number;
}

static inline real reciprocal(real x) {
#if DIVISION_FREE
    const real size = fabs(x);
    real inverse = ((real_view){.bits = BITS_OF_ONE - ((real_view){size}).bits + BITS_OF_ONE}).number;
    for (int i = 0; i < (REAL_IS_FLOAT ? 3 : 5); i++) /* Newton's method squares the error, from 1/8 */
        inverse += inverse * (1 - size * inverse);
    return x < 0 ? -inverse : inverse;
#else
    return 1 / x;
#endif
}

#if DIVISION_FREE
#define QUOTIENT(a, b) ((a) * reciprocal(b))
#define VEC_QUOTIENT(a, b) ((a) * vec_reciprocal(b))
#else
#define QUOTIENT(a, b) ((a) / (b))
#define VEC_QUOTIENT(a, b) ((a) / (b))
#endif

KERNEL vec vec_reciprocal(vec x) {
#if DIVISION_FREE
    for (int lane = 0; lane < LANES; lane++)
        LANE(x, lane) = reciprocal(LANE(x, lane));
    return x;
#else
    return 1 / x;
#endif
}

#endif
