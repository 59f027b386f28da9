/* Panels (supernodes) of long columns, factored by dense kernels. A finished column holds L D, with zeros
 * from the pivot upwards. */
#ifndef NLPGEN_PANELS_H
#define NLPGEN_PANELS_H

#include "pivots.h"

#if SPARSE_PANELS > 0

static inline vec *panel_column(sparse_factor *factor, const sparse_panel *panel, int side, int k) {
    return factor->entries + (side * UPPER + panel->at + k * panel->stride) / LANES;
}

/* The Schur complement update that `depth` columns from `first` on make to the columns of `count` rows from
 * `row` on. It is written or added to `out`, which has the panel's stride. */
static void gather_update(sparse_factor *factor, const sparse_panel *panel, int side, int first, int depth,
                          int row, int count, real *out, int adds) {
    const real *across = (const real *)panel_column(factor, panel, SPARSE_SIDES - 1 - side, first) + row;
    for (int k = 0; k < depth; k++) {
        const real scale = -factor->inverse_pivots[panel->first + first + k];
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
        .b = (const real *)panel_column(factor, panel, side, first) + top,
        .c = out + top,
        .a_down = 1,
        .a_across = STRIDED_ROWS,
        .b_down = panel->stride,
        .c_down = panel->stride,
        .adds = adds,
    });
}

/* Finishes column j of the group at `group`. The columns before `first` have updated it already. */
static void finish_column(sparse_factor *factor, const sparse_panel *panel, int group, int first, int j,
                          pivot_record *record) {
    const int top = j / LANES, end = panel->stride / LANES;
    for (int side = 0; side < SPARSE_SIDES; side++) {
        vec *column = panel_column(factor, panel, side, group + j);
        for (int k = group + first; k < group + j; k++) {
            const vec *earlier = panel_column(factor, panel, side, k);
            const real *across = (const real *)panel_column(factor, panel, SPARSE_SIDES - 1 - side, k);
            const real multiplier = across[j] * factor->inverse_pivots[panel->first + k];
            for (int v = top; v < end; v++)
                column[v] -= multiplier * earlier[v];
        }
        if (side == 0)
            take_pivot(factor, record, panel->first + group + j, ((const real *)column)[j]);
        column[top] = vec_where(vec_lane_numbers() > (real)(j % LANES), column[top]);
    }
}

static inline int tile_rows(int remaining) { return remaining < STRIDED_ROWS ? remaining : STRIDED_ROWS; }

static void update_later_columns(sparse_factor *factor, const sparse_panel *panel, int side) {
    real *entries = (real *)factor->entries + side * UPPER, *update = (real *)factor->update;
    for (int first = 0; first < panel->below; first += STRIDED_ROWS) {
        const int count = tile_rows(panel->below - first);
        gather_update(factor, panel, side, 0, panel->width, panel->own + first, count, update, 0);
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
    for (int group = 0; group < panel->width; group += panel->own) {
        for (int first = 0; first < panel->own; first += STRIDED_ROWS) {
            const int count = tile_rows(panel->own - first);
            for (int side = 0; first > 0 && side < SPARSE_SIDES; side++)
                gather_update(factor, panel, side, group, first, first, count,
                              (real *)panel_column(factor, panel, side, group + first), 1);
            for (int j = first; j < first + count; j++)
                finish_column(factor, panel, group, first, j, record);
        }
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

/* Stores a whole vec, because a load of the vec would wait for the store of a single entry. */
static inline void set_entry(vec *entries, int index, vec value) {
    vec *place = entries + index / LANES;
    *place = vec_select(vec_lane_numbers() == (real)(index % LANES), value, *place);
}

static void forward_panel(sparse_factor *factor, const sparse_panel *panel, real *x) {
    const real *gathered = gather_below(factor, panel, x);
    const int end = panel->stride / LANES, own = panel->own;
    for (int k = 0, j = 0; k < panel->width; k++, j = j + 1 < own ? j + 1 : 0) {
        const vec *column = panel_column(factor, panel, 0, k);
        real *entry = x + panel->first + k;
        const real known = *entry =
            (j > 0 ? *entry + gathered[j] : *entry) * factor->inverse_pivots[panel->first + k];
        if (j > 0 && own < panel->width) /* The next group starts from zero. */
            set_entry(factor->update, j, vec_zero());
        for (int v = j / LANES; v < end; v++)
            factor->update[v] -= known * column[v];
    }
    for (int b = 0; b < panel->below; b++)
        x[panel_links[panel->links_at + b].row] = gathered[own + b];
}

static void backward_panel(sparse_factor *factor, const sparse_panel *panel, real *x) {
    gather_below(factor, panel, x);
    const int end = panel->stride / LANES, own = panel->own;
    for (int k = panel->width - 1, j = own - 1; k >= 0; k--, j = (j > 0 ? j : own) - 1) {
        const vec *row = panel_column(factor, panel, SPARSE_SIDES - 1, k);
        vec terms = vec_zero();
        for (int v = end - 1; v >= j / LANES; v--)
            terms += row[v] * factor->update[v];
        const vec known =
            x[panel->first + k] - factor->inverse_pivots[panel->first + k] * vec_spread_sum(terms);
        x[panel->first + k] = LANE(known, 0);
        if (j > 0)
            set_entry(factor->update, j, known);
    }
}

#endif

#endif
