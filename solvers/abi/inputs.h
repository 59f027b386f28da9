/* Reading a solver's inputs: settings, bounds and guesses. Every structure and method loads them by these
 * rules. */
#ifndef NLPGEN_INPUTS_H
#define NLPGEN_INPUTS_H

#include "../../generated/results.h"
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

/* Turns two given numbers into bounds, or returns why no value lies between them. Bounds that cross by
 * rounding alone, as in 0.1 + 0.2 <= u <= 0.3, become an equality. */
static inline solve_cause load_bounds(real given_lower, real given_upper, real tolerance, real *lower,
                                      real *upper) {
    const real low = *lower = as_bound(given_lower), high = *upper = as_bound(given_upper);
    if (!(low - high - (CROSSING_SHARE * tolerance + CROSSING_ROUNDINGS * REAL_EPSILON * fabs(high)) <= 0))
        return isnan(low) || isnan(high) ? CAUSE_BAD_INPUT : CAUSE_CROSSED_BOUNDS;
    *lower = real_min(low, high);
    return CAUSE_NONE;
}

/* The middle of two bounds that are further apart than this is no sensible start. */
#define WIDEST_GAP ((real)1e4)

/* The start of a variable without a guess: 0, or the middle of its bounds if 0 is not inside them. */
static inline real default_start(real lower, real upper) {
    return (lower >= 0 || upper <= 0) && upper - lower <= WIDEST_GAP ? (lower + upper) * (real)0.5 : 0;
}

/* An infinite guess is none, and gives way to `otherwise`, within the bounds. So does NaN, which also clears
 * `valid`. The result is finite. */
static inline real load_guess(real given, real otherwise, real lower, real upper, int *valid) {
    if (fabs(given) < NO_BOUND)
        return given;
    *valid &= !isnan(given);
    const real start = real_clamp(otherwise, lower, upper);
    return isfinite(start) ? start : 0;
}

#endif
