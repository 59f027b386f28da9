/* The vectors that the algorithms work on.
 *
 * A block is LANES consecutive stages, one a lane; every stage has the same rows. Rows that a stage does not
 * need, and the lanes past the last stage, are fixed at zero.
 */
#ifndef NLPGEN_DIMENSIONS_H
#define NLPGEN_DIMENSIONS_H

#include "../../generated/config.h"
#include "../kernels/simd/shuffle.h"

#define BLOCKS VECS_FOR(N_STAGES)

/* The variables z of a stage: the states, which the stage before determines, then the inputs. */
#define N_VARIABLES (N_STATES + N_INPUTS)

/* The variables, then a slack s for each path constraint. */
#define N_PRIMAL (N_VARIABLES + N_PATH)
typedef struct {
    vec at[BLOCKS][N_PRIMAL];
} primal_vector;

/* The dynamics F(z) - (next states) = 0, then the path constraints h(z) - s = 0. */
#define N_CONSTRAINTS (N_STATES + N_PATH)
typedef struct {
    vec at[BLOCKS][AT_LEAST_ONE(N_CONSTRAINTS)];
} constraint_vector;

/* In each lane, a state of the following stage. */
static inline vec next_state(const primal_vector *point, int block, int row) {
    return vec_next(point->at[block][row], block + 1 < BLOCKS ? point->at[block + 1][row] : vec_zero());
}

/* One stage's entry of a vector above. */
#define STAGE_ENTRY(vector, stage, row) LANE((vector).at[(stage) / LANES][row], (stage) % LANES)

#endif
