/* The Newton system of a stage-wise problem: eliminates the slacks in lanes, and leaves the rest to the
 * Riccati recursion. */
#include "../../kkt.h"

KERNEL void add_second_derivatives(vec *restrict sum, const nlp *problem, int block, term_role role,
                                   real weight) {
    const model_term *term = &model_terms[role];
    const matrix_entry *entries = term->hessian;
    const vec *values = term_hessian(problem, block, term);
    if (!(weight > 0))
        return;
    EACH_ENTRY(e, term->hessian_count,
               sum[MATRIX_AT(entries[e].row, entries[e].column)] += weight * values[e]);
}

/* H += J' W J for the path constraints */
static void add_slacks(kkt_system *kkt, vec *sum, const nlp *problem, int block, const kkt_matrix *matrix) {
    vec *weights = kkt->slack_weight[block];
    for (int i = 0; i < N_PATH; i++) {
        const vec diagonal = matrix->diagonal->at[block][N_VARIABLES + i];
        const vec delta_c = matrix->delta_c ? matrix->delta_c->at[block][N_STATES + i] : vec_zero();
        kkt->slack_delta_c[block][i] = delta_c;
        weights[i] = matrix->delta_c ? VEC_QUOTIENT(diagonal, 1 + delta_c * diagonal) : diagonal;
    }
    const model_term *term = &model_terms[TERM_PATH];
    const matrix_entry *entries = term->jacobian;
    const vec *slopes = term_jacobian(problem, block, term);
    for (int e = 0, row_start = 0; N_PATH > 0 && e < term->jacobian_count; e++) {
        if (entries[e].row != entries[row_start].row)
            row_start = e;
        const vec weighted = weights[entries[e].row] * slopes[e];
        for (int other = row_start; other <= e; other++)
            sum[MATRIX_AT(entries[e].column, entries[other].column)] += weighted * slopes[other];
    }
}

static void assemble(kkt_system *kkt, const nlp *problem, int block, const kkt_matrix *matrix) {
    vec *sum = riccati_cleared_matrix(&kkt->recursion, block);
    for (int row = 0; row < N_VARIABLES; row++) {
        sum[MATRIX_AT(row, row)] = matrix->diagonal->at[block][row];
#if QUADRATIC_MODEL
        sum[MATRIX_AT(row, row)] += matrix->cost_weight * problem->regularisation[row];
#endif
    }
    add_slacks(kkt, sum, problem, block, matrix);
#if SENSITIVITIES && !HESSIAN_EXACT
    if (problem->has_measured_hessian) {
        for (int i = 0, e = 0; i < N_VARIABLES; i++) {
            for (int j = 0; j <= i; j++)
                sum[MATRIX_AT(i, j)] += problem->measured_hessian[block][e++];
        }
        return;
    }
#endif
    add_second_derivatives(sum, problem, block, TERM_COST, matrix->cost_weight);
    add_second_derivatives(sum, problem, block, TERM_DYNAMICS, matrix->constraint_weight);
    add_second_derivatives(sum, problem, block, TERM_PATH, matrix->constraint_weight);
}

int kkt_factor(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix) {
    const int unchanged = kkt->packed_at == problem->differentiations ||
                          (kkt->packed_at > 0 && model_terms[TERM_DYNAMICS].linear);
    for (int b = BLOCKS - 1; b >= 0; b--) {
        assemble(kkt, problem, b, matrix);
        if (!riccati_factor(&kkt->recursion, problem, b, matrix->delta_c ? matrix->delta_c->at[b] : 0,
                            !unchanged))
            return 0;
    }
    kkt->packed_at = problem->differentiations;
    return 1;
}

/* With the slack's gradient r and diagonal D, delta_c R and the row's linearised value v = J dz + residual:
 * the slack's step is (v - R r) / (1 + R D), and the multiplier's is W (v - R r) + r. */
static void eliminate_slacks(const kkt_system *kkt, const nlp *problem, int block, const vec *gradient,
                             const vec *residual, vec *restrict sum) {
    UNROLL for (int i = 0; i < N_VARIABLES; i++) sum[i] = gradient[i];
    const model_term *term = &model_terms[TERM_PATH];
    const vec *slopes = term_jacobian(problem, block, term);
    vec *multipliers = sum + N_VARIABLES;
    for (int row = 0; row < N_PATH; row++) {
        const vec own = gradient[N_VARIABLES + row];
        multipliers[row] = kkt->slack_weight[block][row] *
                               (residual[N_STATES + row] - kkt->slack_delta_c[block][row] * own) +
                           own;
    }
    EACH_ENTRY(e, term->jacobian_count,
               sum[term->jacobian[e].column] += multipliers[term->jacobian[e].row] * slopes[e]);
}

static void recover_slacks(const kkt_system *kkt, const nlp *problem, int block, const vec *gradient,
                           const vec *residual, vec *restrict primal, vec *multipliers) {
    const model_term *term = &model_terms[TERM_PATH];
    const vec *slopes = term_jacobian(problem, block, term);
    vec *values = primal + N_VARIABLES;
    for (int row = 0; row < N_PATH; row++)
        values[row] = residual[N_STATES + row] - kkt->slack_delta_c[block][row] * gradient[N_VARIABLES + row];
    EACH_ENTRY(e, term->jacobian_count,
               values[term->jacobian[e].row] += slopes[e] * primal[term->jacobian[e].column]);
    for (int row = 0; row < N_PATH; row++) {
        const vec weighted = kkt->slack_weight[block][row] * values[row];
        multipliers[N_STATES + row] = weighted + gradient[N_VARIABLES + row];
        values[row] -= kkt->slack_delta_c[block][row] * weighted;
    }
}

void kkt_solve(kkt_system *kkt, const nlp *problem, const primal_vector *gradient,
               const constraint_vector *residual, primal_vector *primal_step,
               constraint_vector *multiplier_step) {
    for (int b = 0; b < BLOCKS; b++)
        eliminate_slacks(kkt, problem, b, gradient->at[b], residual->at[b], primal_step->at[b]);
    riccati_solve(&kkt->recursion, problem, primal_step, residual, multiplier_step);
    for (int b = 0; b < BLOCKS; b++)
        recover_slacks(kkt, problem, b, gradient->at[b], residual->at[b], primal_step->at[b],
                       multiplier_step->at[b]);
}
