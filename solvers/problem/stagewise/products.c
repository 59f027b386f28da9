/* What the algorithms compute from the stored derivatives. */
#include "../nlp.h"

/* sum += J' weights */
KERNEL void add_transposed(const nlp *problem, int b, term_role role, const vec *weights, vec *restrict sum) {
    const matrix_entry *entries = model_terms[role].jacobian;
    const vec *slopes = term_jacobian(problem, b, &model_terms[role]);
    EACH_ENTRY(e, model_terms[role].jacobian_count,
               sum[entries[e].column] += weights[entries[e].row] * slopes[e]);
}

void nlp_lagrangian_gradient(nlp *problem, real cost_weight, const constraint_vector *multipliers,
                             primal_vector *gradient) {
    const vec cost_weights[1] = {vec_of(cost_weight)};
    for (int b = 0; b < BLOCKS; b++) {
        vec *restrict out = gradient->at[b];
        const vec *own = multipliers->at[b];
        UNROLL for (int i = 0; i < N_STATES; i++) out[i] =
            -vec_previous(b > 0 ? multipliers->at[b - 1][i] : vec_zero(), own[i]);
        UNROLL for (int i = N_STATES; i < N_VARIABLES; i++) out[i] = vec_zero();
        for (int i = 0; i < N_PATH; i++)
            out[N_VARIABLES + i] = -own[N_STATES + i];
        add_transposed(problem, b, TERM_COST, cost_weights, out);
        add_transposed(problem, b, TERM_DYNAMICS, own, out);
        add_transposed(problem, b, TERM_PATH, own + N_STATES, out);
#if QUADRATIC_MODEL
        for (int i = 0; problem->modelled && i < N_VARIABLES; i++)
            out[i] += cost_weight * problem->hessian_product.at[b][i];
#endif
    }
}

real nlp_cost_slope(const nlp *problem, const primal_vector *direction) {
    const model_term *cost = &model_terms[TERM_COST];
    vec slope = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *gradient = term_jacobian(problem, b, cost);
        for (int e = 0; e < cost->jacobian_count; e++)
            slope += gradient[e] * direction->at[b][cost->jacobian[e].column];
#if QUADRATIC_MODEL
        for (int i = 0; problem->modelled && i < N_VARIABLES; i++)
            slope += problem->hessian_product.at[b][i] * direction->at[b][i];
#endif
    }
    return vec_sum(slope);
}

void nlp_derivative_sizes(nlp *problem, const primal_vector *scale, constraint_vector *rows, real *cost_slope,
                          real *cost_curvature) {
    vec slope = vec_zero(), curvature = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *scales = scale->at[b];
        for (int i = 0; i < N_STATES; i++)
            rows->at[b][i] = next_state(scale, b, i);
        for (int i = N_STATES; i < N_CONSTRAINTS; i++)
            rows->at[b][i] = vec_zero();

        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            const model_term *term = &model_terms[role];
            const vec *slopes = term_jacobian(problem, b, term);
            vec *sizes = role == TERM_COST ? &slope : rows->at[b] + term->first_row;
            for (int e = 0; e < term->jacobian_count; e++) {
                const matrix_entry entry = term->jacobian[e];
                sizes[entry.row] = vec_max(sizes[entry.row], vec_abs(slopes[e]) * scales[entry.column]);
            }
        }

        const model_term *cost = &model_terms[TERM_COST];
        for (int e = 0; e < cost->computed - cost->rows - cost->jacobian_count; e++) {
            const vec scale = scales[cost->hessian[e].row] * scales[cost->hessian[e].column];
            curvature = vec_max(curvature, vec_abs(term_hessian(problem, b, cost)[e]) * scale);
        }
    }
    *cost_slope = vec_largest(slope);
    *cost_curvature = vec_largest(curvature);
}
