/* `vec`: LANES numbers that are computed on together, as a rule one stage each.
 *
 * Arithmetic and comparison operators work on vecs, and between a vec and a real. With one lane a vec is
 * a plain real and everything here is C99. A comparison gives a `vmask`; combine masks with & and | only.
 * Define NLPGEN_LANES as 1, 2, 4 or 8 to override the processor's own width.
 */
#ifndef NLPGEN_LANES_H
#define NLPGEN_LANES_H

#include "real.h"

#if defined(NLPGEN_LANES)
#define LANES NLPGEN_LANES
#elif !defined(__GNUC__)
#define LANES 1
#elif defined(__AVX512F__) && defined(__AVX512DQ__)
#define LANES 8
#elif defined(__AVX__) && SOLVER_IS_FLOAT && MODEL_IS_FLOAT
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#elif (defined(__SSE2__) || defined(__aarch64__)) && SOLVER_IS_FLOAT && MODEL_IS_FLOAT
#define LANES 4
#elif defined(__SSE2__) || defined(__aarch64__)
#define LANES 2
#else
#define LANES 1
#endif

#if LANES == 1

typedef real vec;
typedef int vmask;
#define LANE(v, lane) (*((void)(lane), &(v)))

KERNEL vec vec_of(real x) { return x; }
KERNEL vec vec_select(vmask where, vec yes, vec no) { return where ? yes : no; }
KERNEL vec vec_abs(vec x) { return fabs(x); }

#else

typedef real vec __attribute__((vector_size(LANES * sizeof(real))));
typedef real_bits vmask __attribute__((vector_size(sizeof(vec))));
#define LANE(v, lane) ((v)[lane])

KERNEL vec vec_of(real x) { return x - (vec){0}; }
KERNEL vec vec_select(vmask where, vec yes, vec no) {
    return (vec)((where & (vmask)yes) | (~where & (vmask)no));
}
KERNEL vec vec_abs(vec x) { return (vec)((vmask)x & ~(vmask)vec_of(-(real)0)); }

#endif

#if REAL_IS_FLOAT
#define VEC_BYTES (4 * LANES)
#define PACKED "ps"
#else
#define VEC_BYTES (8 * LANES)
#define PACKED "pd"
#endif

/* vec_max and vec_min return b where either is NaN, as the x86 instructions do. Those are written out
 * because <immintrin.h> takes longer to parse than most files here take to compile. */
#if (VEC_BYTES == 64 && defined(__AVX512F__)) || ((VEC_BYTES == 32 || VEC_BYTES == 16) && defined(__AVX__))

KERNEL vec vec_max(vec a, vec b) {
    vec result;
    __asm__("vmax" PACKED " %2, %1, %0" : "=v"(result) : "v"(a), "v"(b));
    return result;
}
KERNEL vec vec_min(vec a, vec b) {
    vec result;
    __asm__("vmin" PACKED " %2, %1, %0" : "=v"(result) : "v"(a), "v"(b));
    return result;
}
KERNEL vec vec_sqrt(vec x) {
    vec result;
    __asm__("vsqrt" PACKED " %1, %0" : "=v"(result) : "v"(x));
    return result;
}

#else

KERNEL vec vec_max(vec a, vec b) { return vec_select(a > b, a, b); }
KERNEL vec vec_min(vec a, vec b) { return vec_select(a < b, a, b); }
KERNEL vec vec_sqrt(vec x) {
    UNROLL for (int lane = 0; lane < LANES; lane++) LANE(x, lane) = sqrt(LANE(x, lane));
    return x;
}

#endif

KERNEL vec vec_zero(void) { return vec_of(0); }
KERNEL vec vec_where(vmask where, vec x) { return vec_select(where, x, vec_zero()); }
KERNEL vmask vec_is_finite(vec x) { return vec_abs(x) < REAL_INFINITY; }

#if LANES == 1

KERNEL int vec_any(vmask where) { return where != 0; }
KERNEL real vec_sum(vec x) { return x; }
KERNEL real vec_largest(vec x) { return x; }

#else

#if LANES == 2
#define EACH_LANE(f, n) f(0, n), f(1, n)
#elif LANES == 4
#define EACH_LANE(f, n) f(0, n), f(1, n), f(2, n), f(3, n)
#else
#define EACH_LANE(f, n) f(0, n), f(1, n), f(2, n), f(3, n), f(4, n), f(5, n), f(6, n), f(7, n)
#endif

/* Lane i of the result is entry source(i, n) of a and b laid end to end. */
#if defined(__clang__)
#define SHUFFLE(a, b, source, n) __builtin_shufflevector(a, b, EACH_LANE(source, n))
#else
#define SHUFFLE(a, b, source, n) __builtin_shuffle(a, b, (vmask){EACH_LANE(source, n)})
#endif

#define LANE_ACROSS(i, n) (((i) ^ (n)) % LANES)

/* Combines all lanes of x into lane 0, half with half. */
#define FOLD(x, combine)                                                                                     \
    x = LANES > 4 ? combine(x, SHUFFLE(x, x, LANE_ACROSS, 4)) : x;                                           \
    x = LANES > 2 ? combine(x, SHUFFLE(x, x, LANE_ACROSS, 2)) : x;                                           \
    x = combine(x, SHUFFLE(x, x, LANE_ACROSS, 1))
#define EITHER(a, b) ((a) | (b))
#define PLUS(a, b) ((a) + (b))

KERNEL int vec_any(vmask where) {
    FOLD(where, EITHER);
    return where[0] != 0;
}

KERNEL real vec_sum(vec x) {
    FOLD(x, PLUS);
    return x[0];
}

KERNEL real vec_largest(vec x) {
    FOLD(x, vec_max);
    return x[0];
}

#endif

KERNEL real vec_smallest(vec x) { return -vec_largest(-x); }

#endif
