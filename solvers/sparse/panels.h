/* Groups of long columns, by dense kernels. A finished column is L D, with zeros from the pivot upwards. */
#ifndef NLPGEN_PANELS_H
#define NLPGEN_PANELS_H

#include "pivots.h"

#if SPARSE_PANELS > 0

static inline vec *panel_column(sparse_factor *factor, const sparse_panel *panel, int side, int k) {
    return factor->entries + (side * UPPER + panel->at + k * panel->stride) / LANES;
}

static inline int is_coupled(const sparse_panel *panel) { return panel->own == panel->width; }

/* What the first `depth` columns take from the columns of `count` rows, from `row` on: into `out`, which has
 * the panel's stride. */
static void gather_update(sparse_factor *factor, const sparse_panel *panel, int side, int row, int count,
                          int depth, real *out, int adds) {
    const real *across = (const real *)panel_column(factor, panel, SPARSE_SIDES - 1 - side, 0) + row;
    for (int k = 0; k < depth; k++) {
        const real scale = -factor->inverse_pivots[panel->first + k];
        UNROLL for (int i = 0; i < STRIDED_ROWS; i++) {
            factor->multipliers[k * STRIDED_ROWS + i] = i < count ? scale * across[k * panel->stride + i] : 0;
        }
    }
    const int top = row / LANES * LANES;
    strided_multiply(&(strided_product){
        .rows = count,
        .vecs = (panel->stride - top) / LANES,
        .depth = depth,
        .a = factor->multipliers,
        .b = (const real *)panel_column(factor, panel, side, 0) + top,
        .c = out + top,
        .a_down = 1,
        .a_across = STRIDED_ROWS,
        .b_down = panel->stride,
        .c_down = panel->stride,
        .adds = adds,
    });
}

/* The columns before `first` have been taken from column j already. */
static void finish_column(sparse_factor *factor, const sparse_panel *panel, int first, int j,
                          pivot_record *record) {
    const int row = is_coupled(panel) ? j : 0, top = row / LANES, end = panel->stride / LANES;
    for (int side = 0; side < SPARSE_SIDES; side++) {
        vec *column = panel_column(factor, panel, side, j);
        for (int k = first; k < j; k++) {
            const vec *earlier = panel_column(factor, panel, side, k);
            const real *across = (const real *)panel_column(factor, panel, SPARSE_SIDES - 1 - side, k);
            const real multiplier = across[j] * factor->inverse_pivots[panel->first + k];
            for (int v = top; v < end; v++)
                column[v] -= multiplier * earlier[v];
        }
        if (side == 0)
            take_pivot(factor, record, panel->first + j, ((const real *)column)[row]);
        column[top] = vec_where(vec_lane_numbers() > (real)(row % LANES), column[top]);
    }
}

static inline int group_size(int remaining) { return remaining < STRIDED_ROWS ? remaining : STRIDED_ROWS; }

static void update_later_columns(sparse_factor *factor, const sparse_panel *panel, int side) {
    real *entries = (real *)factor->entries + side * UPPER, *update = (real *)factor->update;
    for (int first = 0; first < panel->below; first += STRIDED_ROWS) {
        const int count = group_size(panel->below - first);
        gather_update(factor, panel, side, panel->own + first, count, panel->width, update, 0);
        for (int b = first; b < first + count; b++) {
            const panel_link link = panel_links[panel->links_at + b];
            const real *change = update + (b - first) * panel->stride + panel->own + b;
            const sparse_index *offsets = panel_offsets + link.offsets_at;
            for (int a = 0, rows = panel->below - b; a < rows; a++)
                entries[link.at + offsets[a]] += change[a];
        }
    }
}

static void eliminate_panel(sparse_factor *factor, const sparse_panel *panel, pivot_record *record) {
    for (int first = 0; first < panel->width; first += STRIDED_ROWS) {
        const int count = group_size(panel->width - first);
        for (int side = 0; first > 0 && is_coupled(panel) && side < SPARSE_SIDES; side++)
            gather_update(factor, panel, side, first, count, first,
                          (real *)panel_column(factor, panel, side, first), 1);
        for (int j = first; j < first + count; j++)
            finish_column(factor, panel, is_coupled(panel) ? first : j, j, record);
    }
    for (int side = 0; side < SPARSE_SIDES; side++)
        update_later_columns(factor, panel, side);
}

/* The entries of x that match a column of the panel: those below it, and zeros. */
static real *gather_below(sparse_factor *factor, const sparse_panel *panel, const real *x) {
    real *gathered = (real *)factor->update;
    for (int v = 0; v < panel->stride / LANES; v++)
        factor->update[v] = vec_zero();
    for (int b = 0; b < panel->below; b++)
        gathered[panel->own + b] = x[panel_links[panel->links_at + b].row];
    return gathered;
}

static void forward_panel(sparse_factor *factor, const sparse_panel *panel, real *x) {
    const real *gathered = gather_below(factor, panel, x);
    const int coupled = is_coupled(panel), end = panel->stride / LANES;
    for (int k = 0; k < panel->width; k++) {
        const vec *column = panel_column(factor, panel, 0, k);
        real *own = x + panel->first + k;
        const real known = *own =
            (*own + (coupled ? gathered[k] : 0)) * factor->inverse_pivots[panel->first + k];
        for (int v = coupled ? k / LANES : 0; v < end; v++)
            factor->update[v] -= known * column[v];
    }
    for (int b = 0; b < panel->below; b++)
        x[panel_links[panel->links_at + b].row] = gathered[panel->own + b];
}

static void backward_panel(sparse_factor *factor, const sparse_panel *panel, real *x) {
    gather_below(factor, panel, x);
    const int coupled = is_coupled(panel), end = panel->stride / LANES;
    for (int k = panel->width - 1; k >= 0; k--) {
        const vec *row = panel_column(factor, panel, SPARSE_SIDES - 1, k);
        const int top = coupled ? k / LANES : 0;
        vec terms = vec_zero();
        for (int v = end - 1; v >= top; v--)
            terms += row[v] * factor->update[v];
        const vec known =
            x[panel->first + k] - factor->inverse_pivots[panel->first + k] * vec_spread_sum(terms);
        x[panel->first + k] = LANE(known, 0);
        if (coupled) /* as a whole vec, which the next load need not wait for */
            factor->update[top] =
                vec_select(vec_lane_numbers() == (real)(k % LANES), known, factor->update[top]);
    }
}

#endif

#endif
