/* Where the BFGS matrices lie: in the place of the cost's Hessian, as lower triangles by rows. */
#ifndef NLPGEN_CURVATURE_H
#define NLPGEN_CURVATURE_H

#include "storage.h"

#define TRIANGLE(i, j) ((i) * ((i) + 1) / 2 + (j))

static inline int curvature_at(void) {
    const model_term *cost = &model_terms[TERM_COST];
    return cost->stored_at + cost->rows + cost->jacobian_count;
}

static inline vec *curvature(nlp *problem, int block) { return problem->results[block] + curvature_at(); }

#if BFGS_INPUTS
/* Reads the matrices of the next cold start. Returns whether their entries are allowed. */
INTERNAL int nlp_load_curvature(nlp *problem, const real *inputs);

/* Replaces the default matrices of a block by what was read. */
INTERNAL void nlp_apply_given_curvature(nlp *problem, int block);
#endif

#if BFGS_OUTPUTS
/* Writes the diagonals of all stages and, if BFGS_OUTPUTS is 2, then their strictly lower triangles. */
INTERNAL void nlp_export_curvature(const nlp *problem, real *outputs);

/* For a solve that never had an iterate, which must not report the matrices of an earlier one. */
INTERNAL void nlp_clear_curvature(nlp *problem);
#endif

#endif
