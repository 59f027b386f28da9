/* The Riccati recursion for
 *
 *     minimise  sum_k  z_k' H_k z_k / 2 + g_k' z_k     subject to  x_{k+1} = G_k z_k + b_k - R_k y_k,
 *
 * with z = [x; u], multipliers y, and a diagonal R that is zero unless the dynamics are `soft`.
 */
#ifndef NLPGEN_RICCATI_H
#define NLPGEN_RICCATI_H

#include "../problem/dimensions.h"

#define VARIABLE_VECS VECS_FOR(N_VARIABLES)
#define STATE_VECS AT_LEAST_ONE(VECS_FOR(N_STATES))

/* Rows and vectors are padded with zeros. */
typedef struct {
    vec dynamics[AT_LEAST_ONE(N_STATES)][VARIABLE_VECS]; /* G */
    /* The lower triangle of H. The factorisation leaves the cost-to-go P in the states' rows and columns, and
     * in the inputs' rows the unit factor of the elimination, without its diagonal. */
    vec hessian[N_VARIABLES][VARIABLE_VECS];
    vec softness[STATE_VECS];  /* R */
    vec primal[VARIABLE_VECS]; /* g before a solve, z after it */
    vec dual[STATE_VECS];      /* b before a solve, y after it */
    real inverse_pivot[VARIABLE_VECS * LANES];
} riccati_stage;

typedef struct {
    vec product[N_VARIABLES][VARIABLE_VECS];
} riccati_scratch;

/* Factors the stages from `end` - 1 down to `first`; those from `end` on are factored already.
 * Returns 0 at the first pivot that is not positive. */
INTERNAL int riccati_factor(riccati_stage *stages, int first, int end, int soft, riccati_scratch *scratch);

INTERNAL void riccati_solve(riccati_stage *stages, int soft);

#endif
