/* The Newton system of a stage-wise problem: eliminates the slacks in lanes, then hands the stages, one
 * matrix each, to the Riccati recursion. */
#include "kkt.h"

#include <stddef.h>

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

static void pack_dynamics(kkt_system *kkt, const nlp *problem, int block) {
    const model_term *term = &model_terms[TERM_DYNAMICS];
    const matrix_entry *entries = term->jacobian;
    const vec *slopes = term_jacobian(problem, block, term);
    const int count = term->jacobian_count;
    for (int row = 0, e = 0; row < N_STATES; row++) {
        UNROLL for (int i = 0; i < VARIABLE_VECS * LANES; i++) kkt->lane_vector[i] = vec_zero();
        for (; e < count && entries[e].row == row; e++)
            kkt->lane_vector[entries[e].column] = slopes[e];
        to_stages(kkt->lane_vector, VARIABLE_VECS, kkt->stages[block * LANES].dynamics[row]);
    }
}

static void add_second_derivatives(kkt_system *kkt, const nlp *problem, int block, term_role role,
                                   real weight) {
    const model_term *term = &model_terms[role];
    const matrix_entry *entries = term->hessian;
    const vec *values = term_hessian(problem, block, term);
    for (int e = 0, count = weight > 0 ? term->hessian_count : 0; e < count; e++)
        kkt->lane_matrix[entries[e].row][entries[e].column] += weight * values[e];
}

/* H += J' W J for the path constraints */
static void add_slacks(kkt_system *kkt, const nlp *problem, int block, const kkt_matrix *matrix) {
    vec *weights = kkt->slack_weight[block];
    for (int i = 0; i < N_PATH; i++) {
        const vec diagonal = matrix->diagonal->at[block][N_VARIABLES + i];
        const vec softness = matrix->softness ? matrix->softness->at[block][N_STATES + i] : vec_zero();
        kkt->slack_softness[block][i] = softness;
        weights[i] = matrix->softness ? diagonal / (1 + softness * diagonal) : diagonal;
    }
    const model_term *term = &model_terms[TERM_PATH];
    const matrix_entry *entries = term->jacobian;
    const vec *slopes = term_jacobian(problem, block, term);
    for (int e = 0, row_start = 0; N_PATH > 0 && e < term->jacobian_count; e++) {
        if (entries[e].row != entries[row_start].row)
            row_start = e;
        const vec weighted = weights[entries[e].row] * slopes[e];
        for (int other = row_start; other <= e; other++)
            kkt->lane_matrix[entries[e].column][entries[other].column] += weighted * slopes[other];
    }
}

static void pack_hessian(kkt_system *kkt, const nlp *problem, int block, const kkt_matrix *matrix) {
    for (int row = 0; row < N_VARIABLES; row++) {
        for (int v = 0; v <= row / LANES; v++) {
            UNROLL for (int i = 0; i < LANES; i++) kkt->lane_matrix[row][v * LANES + i] = vec_zero();
        }
        kkt->lane_matrix[row][row] = matrix->diagonal->at[block][row];
#if METHOD_SQP
        kkt->lane_matrix[row][row] += matrix->cost_weight * problem->regularisation[row];
#endif
    }
    add_second_derivatives(kkt, problem, block, TERM_COST, matrix->cost_weight);
    add_second_derivatives(kkt, problem, block, TERM_DYNAMICS, matrix->constraint_weight);
    add_second_derivatives(kkt, problem, block, TERM_PATH, matrix->constraint_weight);
    add_slacks(kkt, problem, block, matrix);

    riccati_stage *stages = &kkt->stages[block * LANES];
    for (int row = 0; row < N_VARIABLES; row++)
        to_stages(kkt->lane_matrix[row], row / LANES + 1, stages->hessian[row]);
}

int kkt_factor(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix) {
    const int unchanged = kkt->packed_at == problem->differentiations ||
                          (kkt->packed_at > 0 && model_terms[TERM_DYNAMICS].linear);
    kkt->soft = matrix->softness != NULL;
    for (int b = BLOCKS - 1; b >= 0; b--) {
        if (!unchanged)
            pack_dynamics(kkt, problem, b);
        pack_hessian(kkt, problem, b, matrix);
        if (kkt->soft) {
            pad(matrix->softness->at[b], N_STATES, kkt->lane_vector);
            to_stages(kkt->lane_vector, VECS_FOR(N_STATES), kkt->stages[b * LANES].softness);
        }
        const int end = b == BLOCKS - 1 ? N_STAGES : (b + 1) * LANES;
        if (!riccati_factor(kkt->stages, b * LANES, end, kkt->soft, &kkt->scratch))
            return 0;
    }
    kkt->packed_at = problem->differentiations;
    return 1;
}

/* With the slack's gradient r and diagonal D, softness R and the row's linearised value v = J dz + residual:
 * the slack's step is (v - R r) / (1 + R D), and the multiplier's is W (v - R r) + r. */
static void pack_right_side(kkt_system *kkt, const nlp *problem, int block, const vec *gradient,
                            const vec *residual) {
    vec *sum = kkt->lane_vector;
    pad(gradient, N_VARIABLES, sum);
    const model_term *term = &model_terms[TERM_PATH];
    const vec *slopes = term_jacobian(problem, block, term);
    for (int row = 0, e = 0; row < N_PATH; row++) {
        const vec own = gradient[N_VARIABLES + row];
        const vec force = kkt->slack_weight[block][row] *
                              (residual[N_STATES + row] - kkt->slack_softness[block][row] * own) +
                          own;
        for (; e < term->jacobian_count && term->jacobian[e].row == row; e++)
            sum[term->jacobian[e].column] += force * slopes[e];
    }
    to_stages(sum, VARIABLE_VECS, kkt->stages[block * LANES].primal);
    pad(residual, N_STATES, sum);
    to_stages(sum, VECS_FOR(N_STATES), kkt->stages[block * LANES].dual);
}

static void unpack_step(const kkt_system *kkt, const nlp *problem, int block, const vec *gradient,
                        const vec *residual, vec *primal, vec *multipliers) {
    const riccati_stage *stages = &kkt->stages[block * LANES];
    from_stages(stages->primal, N_STAGES - block * LANES, N_VARIABLES, primal);
    from_stages(stages->dual, N_STAGES - 1 - block * LANES, N_STATES, multipliers);

    const model_term *term = &model_terms[TERM_PATH];
    const vec *slopes = term_jacobian(problem, block, term);
    for (int row = 0, e = 0; row < N_PATH; row++) {
        const vec own = gradient[N_VARIABLES + row], softness = kkt->slack_softness[block][row];
        vec value = residual[N_STATES + row] - softness * own;
        for (; e < term->jacobian_count && term->jacobian[e].row == row; e++)
            value += slopes[e] * primal[term->jacobian[e].column];
        const vec force = kkt->slack_weight[block][row] * value;
        multipliers[N_STATES + row] = force + own;
        primal[N_VARIABLES + row] = value - softness * force;
    }
}

void kkt_solve(kkt_system *kkt, const nlp *problem, const primal_vector *gradient,
               const constraint_vector *residual, primal_vector *primal_step,
               constraint_vector *multiplier_step) {
    for (int b = 0; b < BLOCKS; b++)
        pack_right_side(kkt, problem, b, gradient->at[b], residual->at[b]);
    riccati_solve(kkt->stages, kkt->soft);
    for (int b = 0; b < BLOCKS; b++)
        unpack_step(kkt, problem, b, gradient->at[b], residual->at[b], primal_step->at[b],
                    multiplier_step->at[b]);
}
