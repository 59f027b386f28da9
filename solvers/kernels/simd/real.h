/* The scalar type, and what the solvers ask of the compiler. */
#ifndef NLPGEN_REAL_H
#define NLPGEN_REAL_H

#include <float.h>
#include <math.h>
#include <stdint.h>

#include "ieee.h"
#include "precision.h"

/* The model's routines have files of their own if their precision is not the solver's. */
#if defined(IN_MODEL_ROUTINES)
#define REAL_IS_FLOAT MODEL_IS_FLOAT
#else
#define REAL_IS_FLOAT SOLVER_IS_FLOAT
#endif

#if REAL_IS_FLOAT
#include "float_functions.h"
typedef float real;
typedef int32_t real_bits; /* an integer of the same size */
#define BY_PRECISION(for_double, for_float) ((real)(for_float))
#define LIBM(name) name##f
#else
typedef double real;
typedef long long real_bits;
#define BY_PRECISION(for_double, for_float) ((real)(for_double))
#define LIBM(name) name
#endif

#define REAL_EPSILON BY_PRECISION(DBL_EPSILON, FLT_EPSILON)
#define REAL_MIN BY_PRECISION(DBL_MIN, FLT_MIN)
#define REAL_MAX BY_PRECISION(DBL_MAX, FLT_MAX)
#define REAL_INFINITY ((real)INFINITY)

#if MODEL_IS_FLOAT
typedef float model_real;
#else
typedef double model_real;
#endif

/* The relative rounding error of the model's values, as the solver sees them. */
#define MODEL_EPSILON (MODEL_IS_FLOAT ? (real)FLT_EPSILON : REAL_EPSILON)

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
#define UNLIKELY(condition) __builtin_expect(condition, 0)
#else
#define NOINLINE
#define EXPORTED
#define UNUSED
#define UNLIKELY(condition) (condition)
#endif

/* Declares a name that the files of one solver share. generated/config.h gives it the solver's prefix. */
#define INTERNAL extern

/* C has no empty arrays. */
#define AT_LEAST_ONE(n) ((n) > 0 ? (n) : 1)

static inline real real_max(real a, real b) { return a > b ? a : b; }
static inline real real_min(real a, real b) { return a < b ? a : b; }
static inline real real_clamp(real x, real low, real high) { return real_min(real_max(x, low), high); }

#endif
