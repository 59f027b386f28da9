/* The result of a first-order method on a problem without stages:
 *
 *     minimise  f(x)  subject to  lower <= [x; g(x)] <= upper.
 */
#ifndef NLPGEN_FLAT_POINT_H
#define NLPGEN_FLAT_POINT_H

#include "../../../abi/settings.h"

#define LIMIT_COUNT (VARIABLE_COUNT + CONSTRAINT_COUNT)
#define FAULT_OF_COST (-1)
#define NO_FAULT (-2)

/* All values are in the user's units. The workspace begins with this struct. */
typedef struct {
    real x[VARIABLE_COUNT], stationarity[VARIABLE_COUNT]; /* the latter is the Lagrangian's gradient */
    real multiplier[LIMIT_COUNT], violation[LIMIT_COUNT]; /* both are negative at a lower limit */
    int fault, fault_order; /* the index in [x; g] that is to blame, and the order of its derivative */
    int reusable;           /* the point can start another solve */
} flat_point;

/* Checks the limits, and reads the guess into x unless the start is warm. `lower` and `upper` begin at index
 * `first` of [x; g]: 0, or VARIABLE_COUNT if x has no bounds. Returns CAUSE_NONE, or what is wrong. */
INTERNAL solve_cause flat_start(flat_point *point, const real *guess, const real *lower, const real *upper,
                                int first, solve_settings *settings);

#endif
