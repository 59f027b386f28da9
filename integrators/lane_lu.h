/* P A = L U for one dense matrix a lane, each with its own row exchanges.
 *
 * A singular matrix gives solutions that are not finite, in its own lane only.
 */
#ifndef NLPGEN_LANE_LU_H
#define NLPGEN_LANE_LU_H

#include "../solvers/kernels/simd/lanes.h"

typedef struct {
    int size;
    vec *entries; /* by columns: A, and then L below the diagonal, U above it, and 1 / U on it */
    vec *pivots;  /* the row that was exchanged with each row */
    vec *weights; /* the scale of each row in the choice of pivots */
} lane_lu;

/* `space` holds size (size + 2) vecs. */
static inline lane_lu lane_lu_at(int size, vec *space) {
    return (lane_lu){size, space, space + size * size, space + size * (size + 1)};
}

/* Exchanges row k with each lane's row `other`, in `count` columns. Lanes that agree go together. */
static inline void exchange_rows(vec *columns, int size, int count, int k, vec other) {
    for (int lane = 0; lane < LANES; lane++) {
        const int row = (int)LANE(other, lane);
        if (row == k)
            continue;
        const vmask chosen = other == (real)row;
        for (vec *column = columns; column < columns + count * size; column += size) {
            const vec upper = column[k], lower = column[row];
            column[k] = vec_select(chosen, lower, upper);
            column[row] = vec_select(chosen, upper, lower);
        }
        other = vec_select(chosen, vec_of((real)k), other);
    }
}

/* x[first .. end) -= factor column[first .. end). Most factors of a sparse matrix are zero. */
static inline void eliminate(vec *x, const vec *column, vec factor, int first, int end) {
    if (!vec_any(factor != 0))
        return;
    for (int i = first; i < end; i++)
        x[i] -= factor * column[i];
}

/* Scaled partial pivoting: an entry counts relative to its row, so an equation's units do not matter. */
static inline void weigh_rows(lane_lu lu) {
    for (int i = 0; i < lu.size; i++) {
        vec sum = vec_zero();
        for (int j = 0; j < lu.size; j++)
            sum += vec_abs(lu.entries[j * lu.size + i]);
        lu.weights[i] = 1 / sum;
    }
}

static inline vec choose_pivot(lane_lu lu, int k) {
    const vec *column = lu.entries + k * lu.size;
    vec row = vec_of((real)k), best = vec_abs(column[k]) * lu.weights[k];
    for (int i = k + 1; i < lu.size; i++) {
        const vec candidate = vec_abs(column[i]) * lu.weights[i];
        row = vec_select(candidate > best, vec_of((real)i), row);
        best = vec_max(candidate, best);
    }
    return row;
}

static inline void lane_lu_factor(lane_lu lu) {
    const int size = lu.size;
    weigh_rows(lu);
    for (int k = 0; k < size; k++) {
        vec *column = lu.entries + k * size;
        lu.pivots[k] = choose_pivot(lu, k);
        exchange_rows(lu.entries, size, size, k, lu.pivots[k]);
        exchange_rows(lu.weights, size, 1, k, lu.pivots[k]);
        const vec inverse = column[k] = 1 / column[k];
        for (int i = k + 1; i < size; i++)
            column[i] *= inverse;
        for (int j = k + 1; j < size; j++)
            eliminate(lu.entries + j * size, column, lu.entries[j * size + k], k + 1, size);
    }
}

/* x = inverse(A) x */
static inline void lane_lu_solve(lane_lu lu, vec *x) {
    const int size = lu.size;
    for (int k = 0; k < size; k++)
        exchange_rows(x, size, 1, k, lu.pivots[k]);
    for (int k = 0; k < size; k++)
        eliminate(x, lu.entries + k * size, x[k], k + 1, size);
    for (int k = size - 1; k >= 0; k--) {
        x[k] *= lu.entries[k * size + k];
        eliminate(x, lu.entries + k * size, x[k], 0, k);
    }
}

/* x = inverse(A') x */
static inline void lane_lu_solve_transposed(lane_lu lu, vec *x) {
    const int size = lu.size;
    for (int k = 0; k < size; k++) {
        vec rest = x[k];
        for (int i = 0; i < k; i++)
            rest -= lu.entries[k * size + i] * x[i];
        x[k] = rest * lu.entries[k * size + k];
    }
    for (int k = size - 1; k >= 0; k--) {
        vec rest = x[k];
        for (int i = k + 1; i < size; i++)
            rest -= lu.entries[k * size + i] * x[i];
        x[k] = rest;
    }
    for (int k = size - 1; k >= 0; k--)
        exchange_rows(x, size, 1, k, lu.pivots[k]);
}

#endif
