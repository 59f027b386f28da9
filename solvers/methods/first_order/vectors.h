/* The vectors of the first-order methods, with their sizes for each problem structure. */
#ifndef NLPGEN_VECTORS_H
#define NLPGEN_VECTORS_H

#include "../../../generated/config.h"
#include "../../kernels/simd/shuffle.h"

#if GENERAL_PROBLEM
#define ROW_VECS AT_LEAST_ONE(VECS_FOR(ROW_COUNT))
#define VAR_VECS VECS_FOR(VARIABLE_COUNT)
#else /* The rows are laid out as a primal_vector. The variables are those of single shooting. */
#include "../../problem/dimensions.h"
#define ROW_VECS (BLOCKS * N_PRIMAL)
#define FREE_STATES (INITIAL_STATES_FIXED ? 0 : N_STATES)
#define VAR_VECS AT_LEAST_ONE(FREE_STATES + (BLOCKS * N_INPUTS))
#define STAGE_ROW(rows, block, row) (rows).at[(block) * N_PRIMAL + (row)]
#define EACH_STAGE_ROW(b, i, v)                                                                              \
    for (int b = 0, v = 0; b < BLOCKS; b++)                                                                  \
        for (int i = 0; i < N_PRIMAL; i++, v++)
#endif

typedef struct {
    vec at[ROW_VECS];
} row_vector;

typedef struct {
    vec at[VAR_VECS]; /* spare lanes are zero */
} var_vector;

#define EACH_ROW_VEC(v) for (int v = 0; v < ROW_VECS; v++)
#define EACH_VAR_VEC(v) for (int v = 0; v < VAR_VECS; v++)

/* These view either vector as an array of reals. */
#define ENTRIES(vector) ((real *)(vector).at)
#define CONST_ENTRIES(vector) ((const real *)(vector).at)

static inline real var_dot(const var_vector *a, const var_vector *b) {
    vec sum = vec_zero();
    EACH_VAR_VEC(v) sum += a->at[v] * b->at[v];
    return vec_sum(sum);
}

#endif
