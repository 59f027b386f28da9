#include "stage_call.h"

#include "../../../abi/report.h"
#include "../../../problem/stagewise/callbacks.h"
#include "../../../problem/stagewise/load.h"

static void shift(stage_point *point) {
    nlp_shift(point->primal.at[0], N_PRIMAL, N_PRIMAL);
    nlp_shift(point->force.at[0], N_PRIMAL, N_PRIMAL);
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
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec start = point->primal.at[b][i];
            const vec within =
                vec_min(problem->bounds.upper.at[b][i], vec_max(problem->bounds.lower.at[b][i], start));
            point->primal.at[b][i] = vec_select(vec_is_finite(within), within, start);
        }
    }
}

solve_cause stage_begin_call(stage_solver *solver, const real *inputs, solve_settings *settings,
                             const method_hooks *hooks) {
    callbacks_attach(&solver->problem, hooks);
    const int allowed = read_settings(inputs, settings);
    const solve_cause loaded = nlp_load(&solver->problem, inputs, settings->tolerance.inequalities);
    const solve_cause cause = allowed ? loaded : CAUSE_BAD_INPUT;
    settings->warm_start &= solver->reusable && cause == CAUSE_NONE;
    return cause;
}

int stage_end_call(stage_solver *solver, solve_cause cause, int iterations, const solve_errors *errors,
                   const method_hooks *hooks, real *outputs, real *info) {
    if (callbacks_failed(&solver->problem))
        cause = CAUSE_CALLBACK_ERROR;
    callbacks_attach(&solver->problem, 0);
    solver->reusable = flag_of_cause(cause) >= 0;
    report_outputs(solver, outputs);
    return report_ending(hooks, cause, solver->point.cost, iterations, errors, info);
}

static real side_dual(const stage_point *point, int stage, int row, real sign) {
    return fixed_at_an_end(stage, row) ? 0 : real_max(sign * STAGE_ENTRY(point->force, stage, row), 0);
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

real quantity_at(const stage_solver *solver, solve_quantity quantity, int stage, int row) {
    const stage_point *point = &solver->point;
    switch (quantity) {
    case QUANTITY_PRIMAL:
        return STAGE_ENTRY(point->primal, stage, row);
    case QUANTITY_NL_LB_VAR_DUAL:
        return side_dual(point, stage, row, -1);
    case QUANTITY_NL_UB_VAR_DUAL:
        return side_dual(point, stage, row, 1);
    case QUANTITY_LOWER_BOUND:
        return STAGE_ENTRY(solver->problem.bounds.lower, stage, row);
    case QUANTITY_UPPER_BOUND:
        return STAGE_ENTRY(solver->problem.bounds.upper, stage, row);
    case QUANTITY_STATIONARITY:
        return STAGE_ENTRY(point->gradient, stage, row) + STAGE_ENTRY(point->force, stage, row);
    case QUANTITY_NL_EQ_DUAL:
        return STAGE_ENTRY(point->multiplier, stage, row);
    case QUANTITY_EQ_RESIDUAL:
        return STAGE_ENTRY(point->residual, stage, row);
    case QUANTITY_NL_IP_INEQ_DUAL:
        return STAGE_ENTRY(point->force, stage, N_VARIABLES + row);
    case QUANTITY_NL_INEQ_SLACK:
        return fabs(STAGE_ENTRY(point->force, stage, N_VARIABLES + row));
    case QUANTITY_INEQ_VIOLATION:
        return path_violation(solver, stage, N_VARIABLES + row);
    default:
        return 0;
    }
}
