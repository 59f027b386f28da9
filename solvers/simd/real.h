/* The scalar type, and what the solvers ask of the compiler. */
#ifndef NLPGEN_REAL_H
#define NLPGEN_REAL_H

#include <float.h>
#include <math.h>

typedef double real;
typedef long long real_bits; /* an integer of the same size */
#define REAL_EPSILON DBL_EPSILON
#define REAL_INFINITY ((real)INFINITY)

#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
/* For a function whose sizes are arguments that have to become constants at each call. */
#define KERNEL static inline __attribute__((always_inline))
#define PRAGMA(text) _Pragma(#text)
/* Unrolls a loop of constant length, so that the arrays it indexes can live in registers. */
#define UNROLL PRAGMA(GCC unroll 32)
#else
#define KERNEL static inline
#define UNROLL
#endif

#if defined(__GNUC__)
#define NOINLINE __attribute__((noinline, unused))
#define EXPORTED __attribute__((visibility("default")))
#define UNUSED __attribute__((unused))
#else
#define NOINLINE
#define EXPORTED
#define UNUSED
#endif

/* Declares a name that the files of one solver share. generated/config.h gives it the solver's prefix. */
#define INTERNAL extern

/* C has no empty arrays. */
#define AT_LEAST_ONE(n) ((n) > 0 ? (n) : 1)

static inline real real_max(real a, real b) { return a > b ? a : b; }
static inline real real_min(real a, real b) { return a < b ? a : b; }
static inline real real_clamp(real x, real low, real high) { return real_min(real_max(x, low), high); }

#endif
