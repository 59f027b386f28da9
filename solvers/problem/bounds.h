/* The bounds on variables and slacks. */
#ifndef NLPGEN_BOUNDS_H
#define NLPGEN_BOUNDS_H

#include "../abi/inputs.h"
#include "dimensions.h"

/* A side is a lower or upper bound that some stage may have: sign (primal[row] - bound) >= 0. */
typedef struct {
    int row;
    real sign;
} bound_side;

/* This defines bound_sides. The N_SOFT sides that are soft at some stage come first. */
#include "../../generated/sides.h"

/* The loops over few sides are unrolled, so that a row's values stay in registers. */
#if N_SIDES + N_SOFT <= 32 /* the most that UNROLL writes out */
#define UNROLL_SIDES UNROLL
#else
#define UNROLL_SIDES
#endif

typedef struct {
    primal_vector lower, upper; /* infinite where there is none, equal where the row is fixed */
    /* A soft side may be passed by e >= 0 at the cost linear e + quadratic e^2 / 2. A hard one has zeros. */
    vec linear[BLOCKS][AT_LEAST_ONE(N_SOFT)];
    vec quadratic[BLOCKS][AT_LEAST_ONE(N_SOFT)];
} problem_bounds;

static inline vec bound_of_side(const problem_bounds *bounds, int block, int side) {
    const bound_side s = bound_sides[side];
    return s.sign > 0 ? bounds->lower.at[block][s.row] : bounds->upper.at[block][s.row];
}

static inline vmask side_is_soft(const problem_bounds *bounds, int block, int side) {
    return bounds->linear[block][side] + bounds->quadratic[block][side] > 0;
}

/* Moves the first `rows` rows within their bounds, where that gives a finite value. */
static inline void clip_to_bounds(const problem_bounds *bounds, primal_vector *point, int rows) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < rows; i++) {
            const vec within =
                vec_min(bounds->upper.at[b][i], vec_max(bounds->lower.at[b][i], point->at[b][i]));
            point->at[b][i] = vec_select(vec_is_finite(within), within, point->at[b][i]);
        }
    }
}

#endif
