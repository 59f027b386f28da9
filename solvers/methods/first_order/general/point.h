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

/* In the user's units. The workspace begins with this. */
typedef struct {
    real x[VARIABLE_COUNT], slope[VARIABLE_COUNT]; /* the latter of the Lagrangian */
    real force[LIMIT_COUNT];                       /* the multipliers: negative at a lower limit */
    real violation[LIMIT_COUNT];                   /* negative below it */
    int fault, fault_order;                        /* an index of [x; g], and the order of its derivative */
    int reusable;                                  /* the point can start another solve */
} flat_point;

/* Reads the guess into x, unless the start is warm. The limits are those of [x; g], of which those of x are
 * there if `first` is 0, and else absent. Returns CAUSE_NONE, or what is wrong with them. */
INTERNAL solve_cause flat_start(flat_point *point, const real *guess, const real *lower, const real *upper,
                                int first, solve_settings *settings);

#endif
