/* Repeats x <- P(x - step * gradient), where P projects on the bounds. */
#include "../../abi/method.h"

static real project(const general_point *point, int j, real value) {
    return real_clamp(value, point->lower[j], point->upper[j]);
}

/* The gradient at x splits into the multiplier of a bound that blocks it, and the rest. */
static void evaluate(descent_solver *solver) {
    general_point *point = &solver->point;
    for (int j = 0; j < VARIABLE_COUNT; j++)
        *tape_at(&solver->tape, VARIABLES_AT + j) = point->x[j];
    tape_run(&solver->tape, TAPE_VALUES);
    tape_run(&solver->tape, TAPE_GRADIENT);
    point->cost = *tape_read(&solver->tape, COSTS_AT);
    solver->errors = (solve_errors){0, 0, 0, 0};
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        const real gradient = *tape_read(&solver->tape, GRADIENT_AT + j);
        const int is_blocked = project(point, j, point->x[j] - gradient) == point->x[j];
        point->multiplier[j] = is_blocked ? -gradient : 0;
        point->stationarity[j] = gradient + point->multiplier[j];
        solver->errors.stationarity += fabs(point->stationarity[j]);
    }
}

static void move(general_point *point, real step) {
    for (int j = 0; j < VARIABLE_COUNT; j++)
        point->x[j] = project(point, j, point->x[j] - step * point->stationarity[j]);
}

solve_cause method_load(descent_solver *solver, const solver_call *call) {
    solver->iterations = 0;
    solver->errors = UNKNOWN_ERRORS;
    solver->point.cost = (real)NAN;
    return taped_load(&solver->point, &solver->tape, call);
}

solve_cause method_run(descent_solver *solver, solver_call *call) {
    if (!call->settings.warm_start && !general_start_cold(&solver->point, call->inputs + TAPE_PARAMETERS))
        return CAUSE_BAD_INPUT;
    move(&solver->point, 0);        /* The start may lie outside the bounds. */
    for (;; solver->iterations++) { /* limits_reached bounds this loop */
        evaluate(solver);
        if (!isfinite(solver->point.cost + solver->errors.stationarity))
            return solver->iterations ? CAUSE_STEP_NOT_FINITE : CAUSE_START_NOT_FINITE;
        if (errors_within(&solver->errors, &call->settings.tolerance))
            return CAUSE_CONVERGED;
        const solve_cause limit = limits_reached(&call->settings, solver->iterations, call->hooks);
        if (limit != CAUSE_NONE)
            return limit;
        move(&solver->point, SETTING(call->inputs, DESCENT_STEP));
    }
}

solve_summary method_report(descent_solver *solver, const solver_call *call, solve_cause cause) {
    const general_point *point = &solver->point;
    if (is_refusal(cause))
        general_start_cold(&solver->point, call->inputs + TAPE_PARAMETERS);
    taped_outputs(point, &solver->tape, call->outputs);
    call->info[INFO_ACTIVE] = 0;
    for (int j = 0; j < VARIABLE_COUNT; j++)
        if (point->x[j] == point->lower[j] || point->x[j] == point->upper[j])
            call->info[INFO_ACTIVE]++;
    return (solve_summary){cause, point->cost, solver->iterations, solver->errors};
}
