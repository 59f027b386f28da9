/* What the two kinds of columns share. Rows and columns are numbered in the order of elimination. */
#ifndef NLPGEN_SPARSE_PIVOTS_H
#define NLPGEN_SPARSE_PIVOTS_H

#include "../simd/reciprocal.h"
#include "factor.h"

/* Consecutive short columns with `length` rows each. */
typedef struct {
    int count, length;
} short_run;

/* `width` columns in groups of `own`. Each has `stride` entries: `own` for the rows of its group, `below` for
 * later rows, and zeros. */
typedef struct {
    int first, width, own, below, stride;
    int at, links_at;
} sparse_panel;

/* A row below a panel. The panel updates the column of that number, which starts at `at`. Its entries for
 * this row and the panel's later rows lie at the offsets from `offsets_at` on. */
typedef struct {
    int row, at, offsets_at;
} panel_link;

#include "../../../generated/sparse_tables.h"

/* The place of U' after that of L. */
#define UPPER ((SPARSE_SIDES - 1) * SPARSE_ENTRIES)

typedef struct {
    const real *least;
    int negative, singular;
} pivot_record;

/* Replaces a pivot that is too small, counts it for the inertia, and stores and returns its inverse. */
KERNEL real take_pivot(sparse_factor *factor, pivot_record *record, int column, real pivot) {
    const real least = record->least ? record->least[pivot_labels[column]] : 0;
    if (UNLIKELY(!(fabs(pivot) > fabs(least) && fabs(pivot) < REAL_INFINITY))) {
        record->singular |= least == 0 || !isfinite(pivot);
        if (least == 0)
            return factor->inverse_pivots[column] = 0;
        pivot = least;
    }
    record->negative += pivot < 0;
    return factor->inverse_pivots[column] = reciprocal(pivot);
}

#endif
