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

void nlp_cost_derivatives(nlp *problem, primal_vector *slope, primal_vector *curvature) {
    const model_term *cost = &model_terms[TERM_COST];
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            slope->at[b][i] = curvature->at[b][i] = vec_zero();
        for (int e = 0; e < cost->jacobian_count; e++)
            slope->at[b][cost->jacobian[e].column] = term_jacobian(problem, b, cost)[e];
        for (int e = 0; e < cost->computed - cost->rows - cost->jacobian_count; e++) {
            if (cost->hessian[e].row == cost->hessian[e].column)
                curvature->at[b][cost->hessian[e].row] = term_hessian(problem, b, cost)[e];
        }
    }
}

/* A state adds up what the other variables do to it: over all stages if it integrates, and over one if it
 * forgets. The factor is the geometric mean of the two. */
KERNEL vec lasting_slope(term_role role, matrix_entry entry, vec slope) {
    return role == TERM_DYNAMICS && entry.row != entry.column ? vec_abs(slope) * sqrt((real)N_STAGES)
                                                              : vec_abs(slope);
}

static vmask stages_between(int block, int first, int end) {
    const vec stage = vec_lane_numbers() + (real)(block * LANES);
    return (stage >= (real)first) & (stage < (real)end);
}

static void share_row_sizes(const nlp *problem, term_role role, constraint_vector *rows) {
    const int *kind = problem->kind[role];
    for (int first = 0, end = 1; first < N_STAGES; first = end++) {
        while (end < N_STAGES && kind[end] == kind[first])
            end++;
        for (int row = 0, i = model_terms[role].first_row; row < model_terms[role].rows; row++, i++) {
            vec largest = vec_zero();
            for (int b = first / LANES; b * LANES < end; b++)
                largest = vec_max(vec_where(stages_between(b, first, end), rows->at[b][i]), largest);
            largest = largest_over_stages(largest);
            for (int b = first / LANES; b * LANES < end; b++)
                rows->at[b][i] = vec_select(stages_between(b, first, end), largest, rows->at[b][i]);
        }
    }
}

KERNEL void raise_rows(const nlp *problem, term_role role, const vec *columns, constraint_vector *rows) {
    const model_term *term = &model_terms[role];
    const matrix_entry *entries = term->jacobian;
    for (int b = 0; term->rows > 0 && b < BLOCKS; b++) {
        const vec *slopes = term_jacobian(problem, b, term);
        vec *restrict sizes = rows->at[b] + term->first_row;
        for (int i = 0; role == TERM_DYNAMICS && i < N_STATES; i++)
            sizes[i] = vec_max(columns[i], sizes[i]);
        EACH_ENTRY(e, term->jacobian_count,
                   sizes[entries[e].row] =
                       vec_max(lasting_slope(role, entries[e], slopes[e]) * columns[entries[e].column],
                               sizes[entries[e].row]));
    }
    if (term->rows > 0)
        share_row_sizes(problem, role, rows);
}

void nlp_raise_row_sizes(nlp *problem, const primal_vector *columns, constraint_vector *rows) {
    raise_rows(problem, TERM_DYNAMICS, columns->at[0], rows);
    raise_rows(problem, TERM_PATH, columns->at[0], rows);
}

KERNEL void raise_columns(const nlp *problem, int b, term_role role, const vec *weights,
                          vec *restrict sizes) {
    const matrix_entry *entries = model_terms[role].jacobian;
    const vec *slopes = term_jacobian(problem, b, &model_terms[role]);
    EACH_ENTRY(e, model_terms[role].jacobian_count,
               sizes[entries[e].column] =
                   vec_max(lasting_slope(role, entries[e], slopes[e]) * weights[entries[e].row],
                           sizes[entries[e].column]));
}

void nlp_column_sizes(nlp *problem, const constraint_vector *rows, primal_vector *columns) {
    vec *sizes = columns->at[0];
    for (int i = 0; i < N_VARIABLES; i++)
        sizes[i] = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_STATES; i++) /* the next stage's state has the slope -1 */
            sizes[i] = vec_max(vec_where(stages_between(b, 0, N_STAGES - 1), rows->at[b][i]), sizes[i]);
        raise_columns(problem, b, TERM_DYNAMICS, rows->at[b], sizes);
        raise_columns(problem, b, TERM_PATH, rows->at[b] + N_STATES, sizes);
    }
    for (int i = 0; i < N_VARIABLES; i++)
        sizes[i] = largest_over_stages(sizes[i]);
}
