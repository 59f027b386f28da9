/* The short columns come first in the order of elimination, then the panels. */
#include "panels.h"
#include "short_columns.h"

int sparse_factorise(sparse_factor *factor, const real *least) {
    pivot_record record = {least, 0, 0};
    short_cursor cursor = {0, 0, 0, 0};
    for (int r = 0; r < SHORT_RUNS; r++)
        BY_LENGTH(short_runs[r].length, eliminate_run, short_runs[r].count, &cursor, factor, &record)
#if SPARSE_PANELS > 0
    for (int p = 0; p < SPARSE_PANELS; p++)
        eliminate_panel(factor, &panels[p], &record);
#endif
    return record.singular ? SPARSE_SINGULAR : record.negative;
}

void sparse_solve(sparse_factor *factor, const real *b, real *x) {
    real *ordered = factor->ordered;
    short_cursor cursor = {0, 0, 0, 0};
    for (int i = 0; i < SPARSE_SIZE; i++)
        ordered[i] = b[pivot_labels[i]];
    for (int r = 0; r < SHORT_RUNS; r++)
        BY_LENGTH(short_runs[r].length, forward_run, short_runs[r].count, &cursor, factor, ordered)
#if SPARSE_PANELS > 0
    for (int p = 0; p < SPARSE_PANELS; p++)
        forward_panel(factor, &panels[p], ordered);
    for (int p = SPARSE_PANELS - 1; p >= 0; p--)
        backward_panel(factor, &panels[p], ordered);
#endif
    for (int r = SHORT_RUNS - 1; r >= 0; r--)
        BY_LENGTH(short_runs[r].length, backward_run, short_runs[r].count, &cursor, factor, ordered)
    for (int i = 0; i < SPARSE_SIZE; i++)
        x[pivot_labels[i]] = ordered[i];
}
