/* The storage of the recursion for small stages. */
#ifndef NLPGEN_SCALAR_RICCATI_H
#define NLPGEN_SCALAR_RICCATI_H

#define MATRIX_AT(i, j) ((i) * ((i) + 1) / 2 + (j))

typedef struct {
    /* H, and after the factorisation the cost-to-go P in the states' rows. The inputs' rows then hold the
     * scale factor of the elimination, with the inverse pivots on its diagonal. */
    vec matrix[BLOCKS][MATRIX_AT(N_VARIABLES, 0)];
    vec delta_c[BLOCKS][AT_LEAST_ONE(N_STATES)];
    vec slope[BLOCKS][AT_LEAST_ONE(N_STATES)]; /* of the following stage's cost-to-go, during a solve */
    int soft, skips_multipliers;
} riccati;

static inline vec *riccati_cleared_matrix(riccati *r, int block) {
    UNROLL for (int i = 0; i < N_VARIABLES; i++) {
        UNROLL for (int j = 0; j <= i; j++) r->matrix[block][MATRIX_AT(i, j)] = vec_zero();
    }
    return r->matrix[block];
}

#endif
