/* The bounds on variables and slacks. */
#ifndef NLPGEN_BOUNDS_H
#define NLPGEN_BOUNDS_H

#include "../abi/inputs.h"
#include "dimensions.h"

/* A lower or upper bound that some stage may have: sign (primal[row] - bound) >= 0. */
typedef struct {
    int row;
    int strict; /* a function may have a kink on the bound, or no value beyond it */
    real sign;
} bound_side;

/* bound_sides. The N_SOFT sides that are soft at some stage come first. */
#include "../../generated/sides.h"

/* For the loops over sides that every iteration runs. Written out, they keep a row's values in registers. */
#if N_SIDES + N_SOFT <= 32
#define UNROLL_SIDES UNROLL
#else
#define UNROLL_SIDES
#endif

typedef struct {
    primal_vector lower, upper; /* infinite where there is none, equal where the row is fixed */
    /* A soft side may be passed by e >= 0 at the cost linear e + quadratic e^2 / 2. Both are 0 if it is hard.
     */
    vec linear[BLOCKS][AT_LEAST_ONE(N_SOFT)];
    vec quadratic[BLOCKS][AT_LEAST_ONE(N_SOFT)];
} problem_bounds;

static inline vec bound_of_side(const problem_bounds *bounds, int block, int side) {
    const bound_side s = bound_sides[side];
    return s.sign > 0 ? bounds->lower.at[block][s.row] : bounds->upper.at[block][s.row];
}

#endif
