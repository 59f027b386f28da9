/* A = L D U without pivoting, in the order and with the pattern that nlpgen/_general/sparse has fixed.
 *
 * With SPARSE_SIDES = 1, A is symmetric and U = L'. Every order suits a quasi-definite matrix. For others the
 * caller can have small pivots replaced, and then refines the solution.
 */
#ifndef NLPGEN_SPARSE_FACTOR_H
#define NLPGEN_SPARSE_FACTOR_H

#include "../../../generated/config.h"
#include "../dense/strided.h"

#if SPARSE_LARGEST_INDEX < 65536
typedef unsigned short sparse_index;
#else
typedef int sparse_index;
#endif

typedef struct {
    /* The lower triangle by columns; for an LU, then the upper one by rows in the same layout. */
    vec entries[SPARSE_SIDES * SPARSE_ENTRIES / LANES];
    vec update[AT_LEAST_ONE(STRIDED_ROWS * SPARSE_TALLEST / LANES)];
    real multipliers[AT_LEAST_ONE(STRIDED_ROWS * SPARSE_WIDEST)];
    real inverse_pivots[SPARSE_SIZE];
    real ordered[SPARSE_SIZE];
} sparse_factor;

/* Returns the entries of A, all zero, to be filled at the places that SparseFactor.places has given. */
static inline real *sparse_cleared(sparse_factor *factor) {
    for (int i = 0; i < SPARSE_SIDES * SPARSE_ENTRIES / LANES; i++)
        factor->entries[i] = vec_zero();
    return (real *)factor->entries;
}

#define SPARSE_SINGULAR (-1)

/* Overwrites A with its factors. Pivot i becomes least[i] if it is smaller in size; `least` may be null.
 * Returns the number of negative pivots, or SPARSE_SINGULAR if one is zero or not finite. A zero pivot leaves
 * its unknown out, so the factors still serve if rounding alone has caused it. */
INTERNAL int sparse_factorise(sparse_factor *factor, const real *least);

/* Solves A x = b without a division. x may be b. */
INTERNAL void sparse_solve(sparse_factor *factor, const real *b, real *x);

#endif
