#include "stage_point.h"

void stage_limits(const problem_bounds *bounds, row_limits *limits) {
    EACH_STAGE_ROW(b, i, v) {
        limits->lower.at[v] = bounds->lower.at[b][i];
        limits->upper.at[v] = bounds->upper.at[b][i];
    }
#if SOFT_ROWS
    EACH_ROW_VEC(v) limits->linear[0].at[v] = limits->linear[1].at[v] = vec_of(REAL_INFINITY);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SOFT; j++) {
            const int row = bound_sides[j].row, upper = bound_sides[j].sign < 0;
            const vec linear = bounds->linear[b][j], quadratic = bounds->quadratic[b][j];
            STAGE_ROW(limits->linear[upper], b, row) =
                vec_select(linear + quadratic > 0, linear, vec_of(REAL_INFINITY));
            STAGE_ROW(limits->quadratic[upper], b, row) = quadratic;
        }
    }
#endif
}

static solve_errors find_errors(const row_limits *limits, stage_point *point) {
    row_errors errors = NO_ROW_ERRORS;
    vec slopes = vec_zero(), penalties = vec_zero();
    for (int b = 0, v = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++, v++) {
            const vec value = point->primal.at[b][i], slope = point->gradient.at[b][i];
            const vmask fixed = is_equality(limits, v);
            const vec bound_multiplier = point->bound_multiplier.at[b][i] =
                vec_select(fixed, -slope, point->bound_multiplier.at[b][i]);
            const vec limit = limit_towards(limits, v, bound_multiplier);
            const vec z = vec_select(
                (bound_multiplier != 0) & is_hard(limits, v, bound_multiplier), limit,
                SOFT_ROWS ? prox_of_limits(limits, v, value + bound_multiplier, vec_of(1)) : value);
            add_row_errors(&errors, limits, v, value, z, bound_multiplier,
                           vec_select(fixed, vec_of(i < N_VARIABLES ? 1 : HELPER_ROW_FACTOR), vec_of(1)));
            slopes = vec_max(vec_abs(slope + bound_multiplier), slopes);
            errors.nan_check += 0 * slope;
            if (SOFT_ROWS)
                penalties += soft_penalty(limits, v, value);
        }
        for (int i = 0; i < N_STATES; i++) {
            errors.equalities = vec_max(vec_abs(point->residual.at[b][i]), errors.equalities);
            errors.nan_check += 0 * point->residual.at[b][i];
        }
    }
    point->cost += vec_sum(penalties);
    return largest_errors(&errors, vec_largest(slopes));
}

int stage_measure(nlp *problem, const row_limits *limits, stage_point *point, solve_errors *errors) {
    point->cost = nlp_values(problem, &point->primal, &point->residual);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PATH; i++) {
            vec *row = &point->residual.at[b][N_STATES + i];
            point->primal.at[b][N_VARIABLES + i] =
                vec_where(has_limits(limits, b * N_PRIMAL + N_VARIABLES + i) | vec_is_finite(*row), *row);
            point->multiplier.at[b][N_STATES + i] = point->bound_multiplier.at[b][N_VARIABLES + i];
            *row = vec_zero();
        }
    }
    const int differentiable = nlp_differentiate(problem, &point->primal, &point->multiplier);
    nlp_lagrangian_gradient(problem, 1, &point->multiplier, &point->gradient);
    *errors = find_errors(limits, point);
    return differentiable && isfinite(point->cost + errors->equalities);
}
