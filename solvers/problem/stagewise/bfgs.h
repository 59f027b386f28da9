/* Where the BFGS matrices lie: in the place of the cost's Hessian, as lower triangles by rows. */
#ifndef NLPGEN_BFGS_H
#define NLPGEN_BFGS_H

#include "../nlp.h"

#define TRIANGLE(i, j) ((i) * ((i) + 1) / 2 + (j))

static inline int bfgs_matrix_at(void) {
    const model_term *cost = &model_terms[TERM_COST];
    return cost->stored_at + cost->rows + cost->jacobian_count;
}

static inline vec *bfgs_matrix(nlp *problem, int block) { return problem->results[block] + bfgs_matrix_at(); }

#if BFGS_INPUTS
/* Reads the matrices of the next cold start. Returns whether their entries are allowed. */
INTERNAL int nlp_load_bfgs(nlp *problem, const real *inputs);

/* Replaces the default matrices of a block by what was read. */
INTERNAL void nlp_apply_given_bfgs(nlp *problem, int block);
#endif

#endif
