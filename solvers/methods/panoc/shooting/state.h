/* PANOC on a stage-wise problem, by single shooting. The variables u are the inputs of all blocks, then the
 * first stage's states unless xinit fixes them all. Everything else with bounds is a row. */
#ifndef NLPGEN_PANOC_SHOOTING_STATE_H
#define NLPGEN_PANOC_SHOOTING_STATE_H

#include "../../first_order/stagewise/stage_solver.h"
#include "../panoc.h"

typedef struct {
    stage_solver stages;
    panoc method;
    row_limits limits; /* of all variables and slacks */
} shooting_solver;

/* Returns a stage variable's index in u, or -1. Only the lanes of nlp_is_independent are in use. */
static inline int place_in_u(int block, int row) {
    if (row >= N_STATES)
        return row < N_VARIABLES ? block * N_INPUTS + row - N_STATES : -1;
    return block == 0 && row < FREE_STATES ? BLOCKS * N_INPUTS + row : -1;
}

#endif
