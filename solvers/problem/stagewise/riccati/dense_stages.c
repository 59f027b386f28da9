/* Carries the data of the dense recursion between lanes and rows. */
#include "riccati.h"

#include <string.h>

#define STORED_LANES (N_STAGES < LANES ? N_STAGES : LANES)
#define STAGE_STRIDE (sizeof(riccati_stage) / sizeof(vec))

/* Turns `vecs` LANES numbers, given one stage a lane, into a row in each stage of a block. */
static void to_stages(const vec *lanes, int vecs, vec *first_stage_row) {
    for (int v = 0; v < vecs; v++) {
        vec tile[LANES];
        UNROLL for (int i = 0; i < LANES; i++) tile[i] = lanes[v * LANES + i];
        vec_transpose(tile);
        UNROLL for (int i = 0; i < STORED_LANES; i++) first_stage_row[i * STAGE_STRIDE + v] = tile[i];
    }
}

/* The reverse, for `count` numbers. Lanes past the last stage get zeros. */
KERNEL void from_stages(const vec *first_stage_row, int stages, int count, vec *lanes) {
    for (int v = 0; v < VECS_FOR(count); v++) {
        vec tile[LANES];
        UNROLL for (int i = 0; i < LANES; i++) {
            tile[i] = i < STORED_LANES && i < stages ? first_stage_row[i * STAGE_STRIDE + v] : vec_zero();
        }
        vec_transpose(tile);
        UNROLL for (int i = 0; i < LANES; i++) {
            if (v * LANES + i < count)
                lanes[v * LANES + i] = tile[i];
        }
    }
}

KERNEL void pad(const vec *values, int count, vec *padded) {
    for (int i = 0; i < VECS_FOR(count) * LANES; i++)
        padded[i] = i < count ? values[i] : vec_zero();
}

/* Copies a number of each lane to its stage. For a sparse matrix that beats transposing. */
KERNEL void scatter(const vec *lanes, vec *first_stage_row, int column) {
    UNROLL for (int i = 0; i < STORED_LANES; i++) {
        memcpy((real *)(first_stage_row + i * STAGE_STRIDE) + column, (const real *)lanes + i, sizeof(real));
    }
}

#define IS_SPARSE(entries, vecs) ((entries) < (vecs) * LANES * 11 / 20)

/* Entries outside the pattern are never written, and so stay zero. */
static void pack_dynamics(riccati *r, riccati_stage *stages, const nlp *problem, int block) {
    const model_term *term = &model_terms[TERM_DYNAMICS];
    const matrix_entry *entries = term->jacobian;
    const vec *slopes = term_jacobian(problem, block, term);
    const int count = term->jacobian_count, sparse = IS_SPARSE(count, N_STATES * VARIABLE_VECS);
    for (int e = 0; sparse && e < count; e++)
        scatter(slopes + e, stages->dynamics[entries[e].row], entries[e].column);
    for (int row = 0, e = 0; !sparse && row < N_STATES; row++) {
        UNROLL for (int i = 0; i < VARIABLE_VECS * LANES; i++) r->lane_vector[i] = vec_zero();
        for (; e < count && entries[e].row == row; e++)
            r->lane_vector[entries[e].column] = slopes[e];
        to_stages(r->lane_vector, VARIABLE_VECS, stages->dynamics[row]);
    }
}

/* A transposed row runs on into the next, which fills entries above the diagonal that nothing reads. */
static void pack_matrix(riccati_stage *stages, const vec *lanes) {
    const int sparse = IS_SPARSE(MATRIX_ENTRIES, N_VARIABLES * (VARIABLE_VECS + 1) / 2);
    for (int row = 0; !sparse && row < N_VARIABLES; row++)
        to_stages(lanes + MATRIX_AT(row, 0), row / LANES + 1, stages->hessian[row]);
    for (int i = 0; sparse && i < STORED_LANES; i++) {
        UNROLL for (int row = 0; row < N_VARIABLES; row++) {
            UNROLL for (int v = 0; v <= row / LANES; v++) stages[i].hessian[row][v] = vec_zero();
        }
    }
    for (int e = 0; sparse && e < MATRIX_ENTRIES; e++) {
        const matrix_entry entry = matrix_pattern[e];
        scatter(lanes + MATRIX_AT(entry.row, entry.column), stages->hessian[entry.row], entry.column);
    }
}

int riccati_factor(riccati *r, const nlp *problem, int block, const vec *delta_c, int new_dynamics) {
    riccati_stage *stages = &r->stages[block * LANES];
    if (new_dynamics)
        pack_dynamics(r, stages, problem, block);
    pack_matrix(stages, r->lane_matrix);
    r->soft = delta_c != 0;
    if (r->soft) {
        pad(delta_c, N_STATES, r->lane_vector);
        to_stages(r->lane_vector, VECS_FOR(N_STATES), stages->delta_c);
    }
    return dense_riccati_factor(r, block * LANES, block == BLOCKS - 1 ? N_STAGES : (block + 1) * LANES);
}

void riccati_solve(riccati *r, const nlp *problem, primal_vector *primal, const constraint_vector *b,
                   constraint_vector *y) {
    (void)problem;
    for (int block = 0; block < BLOCKS; block++) {
        riccati_stage *stages = &r->stages[block * LANES];
        pad(primal->at[block], N_VARIABLES, r->lane_vector);
        to_stages(r->lane_vector, VARIABLE_VECS, stages->primal);
        pad(b->at[block], N_STATES, r->lane_vector);
        to_stages(r->lane_vector, VECS_FOR(N_STATES), stages->dual);
    }
    dense_riccati_solve(r);
    for (int block = 0; block < BLOCKS; block++) {
        const riccati_stage *stages = &r->stages[block * LANES];
        from_stages(stages->primal, N_STAGES - block * LANES, N_VARIABLES, primal->at[block]);
        if (!r->skips_multipliers)
            from_stages(stages->dual, N_STAGES - 1 - block * LANES, N_STATES, y->at[block]);
    }
}
