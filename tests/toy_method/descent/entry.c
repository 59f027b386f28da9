/* Repeats x <- P(x - step * gradient), where P projects on the bounds. */
#include "../../abi/method.h"

static real project(const descent_solver *solver, int j, real value) {
    return real_clamp(value, *tape_read(&solver->tape, LOWER_LIMITS_AT + j),
                      *tape_read(&solver->tape, UPPER_LIMITS_AT + j));
}

/* Returns the cost at x. The gradient splits into the multiplier of a bound that blocks it, and the rest. */
static real evaluate(descent_solver *solver, solve_errors *errors) {
    flat_point *point = &solver->point;
    for (int j = 0; j < VARIABLE_COUNT; j++)
        *tape_at(&solver->tape, VARIABLES_AT + j) = point->x[j];
    tape_run(&solver->tape, TAPE_VALUES);
    tape_run(&solver->tape, TAPE_GRADIENT);
    *errors = (solve_errors){0, 0, 0, 0};
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        const real gradient = *tape_read(&solver->tape, GRADIENT_AT + j);
        const int is_blocked = project(solver, j, point->x[j] - gradient) == point->x[j];
        point->multiplier[j] = is_blocked ? -gradient : 0;
        point->stationarity[j] = gradient + point->multiplier[j];
        if (!(fabs(point->stationarity[j]) <= errors->stationarity)) /* NaN counts as largest */
            errors->stationarity = fabs(point->stationarity[j]);
    }
    return *tape_read(&solver->tape, COSTS_AT);
}

int method_solve(descent_solver *solver, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    flat_point *point = &solver->point;
    solve_settings settings;
    solve_errors errors = UNKNOWN_ERRORS;
    real cost = (real)NAN, step = 0; /* The first round only projects the start. */
    int iterations = -1, active = 0;
    const int allowed = read_settings(inputs, &settings);
    solve_cause cause = taped_start(point, &solver->tape, inputs, &settings);
    if (!allowed)
        cause = CAUSE_BAD_INPUT;
    while (cause == CAUSE_NONE) { /* limits_reached bounds this loop */
        for (int j = 0; j < VARIABLE_COUNT; j++)
            point->x[j] = project(solver, j, point->x[j] - step * point->stationarity[j]);
        step = SETTING(inputs, DESCENT_STEP);
        cost = evaluate(solver, &errors);
        iterations++;
        if (!isfinite(cost + errors.stationarity))
            cause = iterations ? CAUSE_STEP_NOT_FINITE : CAUSE_START_NOT_FINITE;
        else if (errors_within(&errors, &settings.tolerance))
            cause = CAUSE_CONVERGED;
        else
            cause = limits_reached(&settings, iterations, hooks);
    }
    point->reusable = flag_of_cause(cause) >= 0;
    taped_outputs(point, &solver->tape, outputs);
    for (int j = 0; j < VARIABLE_COUNT; j++)
        active += point->x[j] == *tape_read(&solver->tape, LOWER_LIMITS_AT + j) ||
                  point->x[j] == *tape_read(&solver->tape, UPPER_LIMITS_AT + j);
    info[INFO_ACTIVE] = (real)active;
    return report_ending(hooks, cause, cost, iterations < 0 ? 0 : iterations, &errors, info);
}
