/* The result of a first-order method on a problem without stages:
 *
 *     minimise  f(x)  subject to  lower <= [x; g(x)] <= upper.
 */
#ifndef NLPGEN_GENERAL_POINT_H
#define NLPGEN_GENERAL_POINT_H

#include "../../../abi/call.h"

#define LIMIT_COUNT (VARIABLE_COUNT + CONSTRAINT_COUNT)
#define FAULT_OF_COST (-1)
#define NO_FAULT (-2)

/* All values are in the user's units. The workspace begins with this struct. */
typedef struct {
    real x[VARIABLE_COUNT], stationarity[VARIABLE_COUNT]; /* the latter is the Lagrangian's gradient */
    real lower[LIMIT_COUNT], upper[LIMIT_COUNT];
    real multiplier[LIMIT_COUNT], violation[LIMIT_COUNT]; /* both are negative at a lower limit */
    int fault, fault_order; /* the index in [x; g] that is to blame, and the order of its derivative */
    real cost;
} general_point;

/* `lower` and `upper` begin at index `first` of [x; g]: 0, or VARIABLE_COUNT if x has no bounds. Returns
 * CAUSE_NONE, or what is wrong with them. */
INTERNAL solve_cause general_load_limits(general_point *point, const real *lower, const real *upper,
                                         int first, real tolerance);

/* Puts x at the guess, with no multipliers. Returns whether the guess is free of NaN. */
INTERNAL int general_start_cold(general_point *point, const real *guess);

#endif
