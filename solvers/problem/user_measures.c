/* The user's own cost and violations, for a problem in epigraph form. */
#include "user_measures.h"

void nlp_measure_user_problem(nlp *problem, const primal_vector *point) {
    const problem_bounds *bounds = &problem->bounds;
    epigraph_measures *user = &problem->user;
    user->point = *point;
    nlp_tighten_slacks(problem, point, &user->point);
    user->cost = nlp_values(problem, &user->point, &user->violations);

    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        vec *rows = user->violations.at[b] + N_STATES;
        for (int i = 0; i < N_PATH; i++) {
            const vec lower = bounds->lower.at[b][N_VARIABLES + i],
                      upper = bounds->upper.at[b][N_VARIABLES + i];
            rows[i] =
                vec_where(rows[i] < lower, rows[i] - lower) + vec_where(rows[i] > upper, rows[i] - upper);
        }
        for (int j = 0; j < N_SOFT; j++) {
            const int i = bound_sides[j].row - N_VARIABLES;
            if (i >= 0)
                rows[i] = vec_select(side_is_soft(bounds, b, j), vec_zero(), rows[i]);
        }
        for (int i = 0; i < N_PATH; i++)
            largest = vec_max(largest, vec_abs(rows[i]));
    }
    user->largest_violation = vec_largest(largest);
}

void nlp_start_slacks(nlp *problem) {
    primal_vector *within_bounds = &problem->user.point;
    *within_bounds = problem->guess;
    clip_to_bounds(&problem->bounds, within_bounds, N_VARIABLES);
    nlp_tighten_slacks(problem, within_bounds, &problem->guess);
}
