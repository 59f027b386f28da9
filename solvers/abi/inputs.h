/* What the numbers among a solver's inputs stand for. */
#ifndef NLPGEN_INPUTS_H
#define NLPGEN_INPUTS_H

#include "../kernels/simd/real.h"

/* A bound at least this large is no bound. */
#define NO_BOUND ((real)1e20)

/* The place among the inputs of what is not given at run time. */
enum { NOT_AN_INPUT = -1 };

static inline real input_or(const real *inputs, int at, real otherwise) {
    return at == NOT_AN_INPUT ? otherwise : inputs[at];
}

/* The constant NAME of generated/config.h, or the input at NAME_AT. */
#define SETTING(inputs, name) input_or(inputs, name##_AT, name)

static inline real as_bound(real given) { return fabs(given) >= NO_BOUND ? given * REAL_INFINITY : given; }

/* Bounds may cross by this share of the tolerance on inequalities, and by this many rounding errors. */
#define CROSSING_SHARE ((real)1e-3)
#define CROSSING_ROUNDINGS 4

/* Whether a value lies between two bounds. Those that cross by rounding alone, as in 0.1 + 0.2 <= u <= 0.3,
 * count as an equality. NaN gives 0, and so does an infinite bound on the wrong side. */
static inline int bounds_are_ordered(real lower, real upper, real tolerance) {
    return lower - upper - (CROSSING_SHARE * tolerance + CROSSING_ROUNDINGS * REAL_EPSILON * fabs(upper)) <=
           0;
}

/* The middle of two bounds is a start only if they are near enough to mean something. */
#define WIDEST_GAP ((real)1e4)

/* For a variable without a guess, before it is moved within its bounds. */
static inline real central_start(real lower, real upper) {
    return (lower >= 0 || upper <= 0) && upper - lower <= WIDEST_GAP ? (lower + upper) * (real)0.5 : 0;
}

#endif
