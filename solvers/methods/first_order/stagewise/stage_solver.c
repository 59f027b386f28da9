#include "stage_solver.h"

#include "../../../problem/report.h"

static void shift(stage_point *point) {
    nlp_shift(point->primal.at[0], N_PRIMAL, N_PRIMAL);
    nlp_shift(point->bound_multiplier.at[0], N_PRIMAL, N_PRIMAL);
    nlp_shift(point->multiplier.at[0], N_CONSTRAINTS, N_CONSTRAINTS);
}

void stage_start(stage_solver *solver, const solve_settings *settings) {
    const nlp *problem = &solver->problem;
    stage_point *point = &solver->point;
    if (!settings->warm_start)
        *point = (stage_point){.primal = problem->guess};
    else if (settings->shift == SHIFT_IF_ADVANCED ? nlp_has_advanced(problem, &point->primal, 0)
                                                  : settings->shift)
        shift(point);
    point->cost = (real)NAN;
    clip_to_bounds(&problem->bounds, &point->primal, N_VARIABLES);
}

solve_cause stage_load(stage_solver *solver, const solver_call *call) {
    callbacks_attach(&solver->problem, call->hooks);
    return nlp_load(&solver->problem, call->inputs, call->settings.tolerance.inequalities);
}

solve_cause stage_report(stage_solver *solver, const solver_call *call, solve_cause cause) {
    if (is_refusal(cause))
        stage_start(solver, &(solve_settings){.warm_start = 0});
    return nlp_report(&solver->problem, &solver->point.primal, cause, call->outputs);
}

static real side_dual(const stage_point *point, int stage, int row, real sign) {
    return nlp_is_fixed_at_an_end(stage, row)
               ? 0
               : real_max(sign * STAGE_ENTRY(point->bound_multiplier, stage, row), 0);
}

static real path_violation(const stage_solver *solver, int stage, int slack) {
    const problem_bounds *bounds = &solver->problem.bounds;
    const real value = STAGE_ENTRY(solver->point.primal, stage, slack);
    for (int j = 0; j < N_SOFT; j++) {
        if (bound_sides[j].row == slack &&
            range_of_stage(stage)->linear[j] + range_of_stage(stage)->quadratic[j] > 0)
            return 0;
    }
    return value - real_clamp(value, STAGE_ENTRY(bounds->lower, stage, slack),
                              STAGE_ENTRY(bounds->upper, stage, slack));
}

real quantity_at(const nlp *problem, solve_quantity quantity, int stage, int row) {
    const stage_solver *solver = (const stage_solver *)problem;
    const stage_point *point = &solver->point;
    switch (quantity) {
    case QUANTITY_PRIMAL:
        return STAGE_ENTRY(point->primal, stage, row);
    case QUANTITY_NL_LB_VAR_DUAL:
        return side_dual(point, stage, row, -1);
    case QUANTITY_NL_UB_VAR_DUAL:
        return side_dual(point, stage, row, 1);
    case QUANTITY_LOWER_BOUND:
        return STAGE_ENTRY(problem->bounds.lower, stage, row);
    case QUANTITY_UPPER_BOUND:
        return STAGE_ENTRY(problem->bounds.upper, stage, row);
    case QUANTITY_STATIONARITY:
        return STAGE_ENTRY(point->gradient, stage, row) + STAGE_ENTRY(point->bound_multiplier, stage, row);
    case QUANTITY_NL_EQ_DUAL:
        return STAGE_ENTRY(point->multiplier, stage, row);
    case QUANTITY_EQ_RESIDUAL:
        return STAGE_ENTRY(point->residual, stage, row);
    case QUANTITY_NL_IP_INEQ_DUAL:
        return STAGE_ENTRY(point->bound_multiplier, stage, N_VARIABLES + row);
    case QUANTITY_NL_INEQ_SLACK:
        return fabs(STAGE_ENTRY(point->bound_multiplier, stage, N_VARIABLES + row));
    case QUANTITY_INEQ_VIOLATION:
        return path_violation(solver, stage, N_VARIABLES + row);
    default:
        return 0;
    }
}
