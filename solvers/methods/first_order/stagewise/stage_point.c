#include "stage_point.h"

void stage_limits(const problem_bounds *bounds, row_limits *limits) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            STAGE_ROW(limits->lower, b, i) = bounds->lower.at[b][i];
            STAGE_ROW(limits->upper, b, i) = bounds->upper.at[b][i];
        }
    }
#if SOFT_ROWS
    EACH_ROW_VEC(v) limits->price[0].at[v] = limits->price[1].at[v] = vec_of(REAL_INFINITY);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SOFT; j++) {
            const int row = bound_sides[j].row, upper = bound_sides[j].sign < 0;
            const vec linear = bounds->linear[b][j], quadratic = bounds->quadratic[b][j];
            STAGE_ROW(limits->price[upper], b, row) =
                vec_select(linear + quadratic > 0, linear, vec_of(REAL_INFINITY));
            STAGE_ROW(limits->stiffness[upper], b, row) = quadratic;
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
            const vec force = point->force.at[b][i] = vec_select(fixed, -slope, point->force.at[b][i]);
            const vec limit = vec_select(force > 0, limits->upper.at[v], limits->lower.at[v]);
            const vec z =
                vec_select((force != 0) & is_hard(limits, v, force), limit,
                           SOFT_ROWS ? nearest_allowed(limits, v, value + force, vec_of(1)) : value);
            add_row_errors(&errors, limits, v, value, z, force,
                           vec_select(fixed, vec_of(i < N_VARIABLES ? 1 : HELPER_ROW_FACTOR), vec_of(1)));
            slopes = vec_max(vec_abs(slope + force), slopes);
            errors.flaws += 0 * slope;
            if (SOFT_ROWS)
                penalties += soft_penalty(limits, v, value);
        }
        for (int i = 0; i < N_STATES; i++) {
            errors.equalities = vec_max(vec_abs(point->residual.at[b][i]), errors.equalities);
            errors.flaws += 0 * point->residual.at[b][i];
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
            point->multiplier.at[b][N_STATES + i] = point->force.at[b][N_VARIABLES + i];
            *row = vec_zero();
        }
    }
    const int differentiable = nlp_differentiate(problem, &point->primal, &point->multiplier);
    nlp_lagrangian_gradient(problem, 1, &point->multiplier, &point->gradient);
    *errors = find_errors(limits, point);
    return differentiable && isfinite(point->cost + errors->equalities);
}
