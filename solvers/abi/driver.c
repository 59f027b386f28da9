#include "driver.h"

static solve_cause start_call(solver_workspace *workspace, solver_call *call) {
    const int allowed = read_settings(call->inputs, &call->settings);
    call->may_retry = call->settings.warm_start &= workspace->has_solution;
    const solve_cause cause = method_load(&workspace->method, call);
    return allowed ? cause : CAUSE_BAD_INPUT;
}

static int end_call(solver_workspace *workspace, const solver_call *call, solve_cause cause) {
    const solve_summary summary = method_report(&workspace->method, call, cause);
    const int flag = flag_of_cause(summary.cause);
    real *info = call->info;
    info[INFO_IT] = (real)summary.iterations;
    info[INFO_RES_EQ] = summary.errors.equalities;
    info[INFO_RES_INEQ] = summary.errors.inequalities;
    info[INFO_RSNORM] = summary.errors.stationarity;
    info[INFO_RCOMPNORM] = summary.errors.complementarity;
    info[INFO_POBJ] = summary.cost;
    info[INFO_SOLVETIME] = seconds_now(call->hooks);
    info[INFO_CAUSE] = summary.cause;
#if PRINTLEVEL > 0
    LOG_LINE(call->hooks, "%s: exit flag %d (%s), cost %.9g, %d iterations, %.3f ms\n", SOLVER_NAME, flag,
             name_of_cause(summary.cause), (double)summary.cost, summary.iterations,
             1e3 * (double)info[INFO_SOLVETIME]);
#endif
    workspace->has_solution = flag >= 0;
    workspace->is_prepared = 0;
    return flag;
}

int driver_solve(solver_workspace *workspace, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    solver_call call = {.inputs = inputs, .outputs = outputs, .info = info, .hooks = hooks};
    solve_cause cause = start_call(workspace, &call);
    if (cause == CAUSE_NONE) {
        cause = method_run(&workspace->method, &call);
        if (call.may_retry && flag_of_cause(cause) < 0) { /* the failure may be the last solution's fault */
            call.settings.warm_start = 0;
            cause = method_run(&workspace->method, &call);
        }
    }
    return end_call(workspace, &call, cause);
}

#if TWO_PHASES
void driver_prepare(solver_workspace *workspace, const real *inputs, const method_hooks *hooks) {
    solver_call call = {.inputs = inputs, .hooks = hooks};
    const solve_cause loaded = start_call(workspace, &call);
    method_prepare(&workspace->method, &call, loaded);
    workspace->is_prepared = 1;
}

int driver_feedback(solver_workspace *workspace, const real *xinit, real *outputs, real *info,
                    const method_hooks *hooks) {
    const solver_call call = {.outputs = outputs, .info = info, .hooks = hooks};
    if (!workspace->is_prepared)
        return NLPGEN_NOT_PREPARED;
    return end_call(workspace, &call, method_feedback(&workspace->method, &call, xinit));
}
#endif
