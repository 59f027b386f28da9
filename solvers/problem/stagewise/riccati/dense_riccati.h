/* The recursion for larger stages, with matrices stored by rows. */
#ifndef NLPGEN_DENSE_RICCATI_H
#define NLPGEN_DENSE_RICCATI_H

#include "../../../../generated/pattern.h"

#define VARIABLE_VECS VECS_FOR(N_VARIABLES)
#define STATE_VECS AT_LEAST_ONE(VECS_FOR(N_STATES))

/* Rows and vectors are padded with zeros. */
typedef struct {
    vec dynamics[AT_LEAST_ONE(N_STATES)][VARIABLE_VECS]; /* G */
    /* The lower triangle of H. The factorisation leaves the cost-to-go P in the states' rows and columns, and
     * in the inputs' rows the scale factor of the elimination, without its diagonal. */
    vec hessian[N_VARIABLES][VARIABLE_VECS];
    vec delta_c[STATE_VECS];   /* R */
    vec primal[VARIABLE_VECS]; /* g before a solve, z after it */
    vec dual[STATE_VECS];      /* b before a solve, y after it */
    real inverse_pivot[VARIABLE_VECS * LANES];
} riccati_stage;

typedef struct {
    vec product[N_VARIABLES][VARIABLE_VECS];
} riccati_scratch;

#define MATRIX_AT(i, j) ((i) * ((i) + 1) / 2 + (j))

typedef struct {
    riccati_stage stages[N_STAGES < LANES ? N_STAGES : BLOCKS * LANES];
    riccati_scratch scratch;
    vec lane_matrix[MATRIX_AT(N_VARIABLES, LANES)]; /* a block's H, one stage a lane */
    vec lane_vector[VARIABLE_VECS * LANES];
    int soft, skips_multipliers;
} riccati;

static inline vec *riccati_cleared_matrix(riccati *r, int block) {
    (void)block;
    EACH_ENTRY(e, MATRIX_ENTRIES,
               r->lane_matrix[MATRIX_AT(matrix_pattern[e].row, matrix_pattern[e].column)] = vec_zero());
    return r->lane_matrix;
}

/* Factors the stages from `end` - 1 down to `first`; those from `end` on are factored already. */
INTERNAL int dense_riccati_factor(riccati *r, int first, int end);
INTERNAL void dense_riccati_solve(riccati *r);

#endif
