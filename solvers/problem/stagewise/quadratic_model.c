/* The problem's quadratic model: with d = z - centre, the cost is f + g'd + d'H d / 2 for the Lagrangian's
 * Hessian H, and the constraints are linear. It reads the stored results of the terms, and leaves them be. */
#include "../nlp.h"

void nlp_make_model(nlp *problem, const primal_vector *point) {
    problem->modelled = 1;
    problem->centre = *point;
    problem->hessian_product = (primal_vector){0};
}

KERNEL void add_symmetric(matrix_entry entry, vec value, const vec *x, vec *restrict sum) {
    sum[entry.row] += value * x[entry.column];
    if (entry.row != entry.column)
        sum[entry.column] += value * x[entry.row];
}

KERNEL void add_hessian_product(const nlp *problem, int b, term_role role, const vec *offset,
                                vec *restrict hessian_product) {
    const model_term *term = &model_terms[role];
    EACH_ENTRY(e, term->hessian_count,
               add_symmetric(term->hessian[e], term_hessian(problem, b, term)[e], offset, hessian_product));
}

/* Sets offset = d and hessian_product = H d. */
static void displace(const nlp *problem, const primal_vector *point, int b, vec *offset,
                     vec *hessian_product) {
    for (int i = 0; i < N_VARIABLES; i++) {
        offset[i] = point->at[b][i] - problem->centre.at[b][i];
        hessian_product[i] = problem->regularisation[i] * offset[i];
    }
    add_hessian_product(problem, b, TERM_COST, offset, hessian_product);
    add_hessian_product(problem, b, TERM_DYNAMICS, offset, hessian_product);
    add_hessian_product(problem, b, TERM_PATH, offset, hessian_product);
}

KERNEL void extrapolate(const nlp *problem, int b, term_role role, const vec *offset, vec *restrict rows) {
    const model_term *term = &model_terms[role];
    const vec *values = term_values(problem, b, term), *slopes = term_jacobian(problem, b, term);
    for (int row = 0; row < term->rows; row++)
        rows[row] = values[row];
    EACH_ENTRY(e, term->jacobian_count,
               rows[term->jacobian[e].row] += slopes[e] * offset[term->jacobian[e].column]);
}

real nlp_model_values(nlp *problem, const primal_vector *point, constraint_vector *rows) {
    vec *offset = problem->neighbour[0], *hessian_product = problem->neighbour[1], cost = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        vec linear = vec_zero();
        displace(problem, point, b, offset, hessian_product);
        extrapolate(problem, b, TERM_COST, offset, &linear);
        extrapolate(problem, b, TERM_DYNAMICS, offset, rows->at[b]);
        extrapolate(problem, b, TERM_PATH, offset, rows->at[b] + N_STATES);
        cost += linear;
        for (int i = 0; i < N_VARIABLES; i++)
            cost += offset[i] * hessian_product[i] / 2;
        for (int i = 0; i < N_STATES; i++)
            rows->at[b][i] -= next_state(point, b, i);
    }
    return vec_sum(cost);
}

void nlp_model_differentiate(nlp *problem, const primal_vector *point) {
    for (int b = 0; b < BLOCKS; b++)
        displace(problem, point, b, problem->neighbour[0], problem->hessian_product.at[b]);
}

void nlp_simulate_step(const nlp *problem, primal_vector *step) {
    const model_term *term = &model_terms[TERM_DYNAMICS];
    for (int stage = 0; stage + 1 < N_STAGES; stage++) {
        const vec *slopes = term_jacobian(problem, stage / LANES, term);
        for (int i = 0; i < N_STATES; i++)
            STAGE_ENTRY(*step, stage + 1, i) = 0;
        for (int e = 0; e < term->jacobian_count; e++) {
            STAGE_ENTRY(*step, stage + 1, term->jacobian[e].row) +=
                LANE(slopes[e], stage % LANES) * STAGE_ENTRY(*step, stage, term->jacobian[e].column);
        }
    }
}
