#include "settings.h"

#if PRINTLEVEL > 0
#include <stdio.h>
#endif

#define MOST_ITERATIONS ((real)1e9)
#define LINE_LENGTH 200

int read_settings(const real *inputs, solve_settings *settings) {
    require_ieee_arithmetic();
    const real iterations = SETTING(inputs, MAXIT);
    const real warm_start = input_or(inputs, WARM_START_AT, 0), shift = input_or(inputs, SHIFT_AT, 0);
    const solve_errors tolerance = {
        SETTING(inputs, TOL_STATIONARITY),
        SETTING(inputs, TOL_EQUALITIES),
        SETTING(inputs, TOL_INEQUALITIES),
        SETTING(inputs, TOL_COMPLEMENTARITY),
    };
    *settings = (solve_settings){
        .tolerance = tolerance,
        .max_iterations = iterations >= 0 ? (int)real_min(iterations, MOST_ITERATIONS) : 0,
        .timeout = input_or(inputs, TIMEOUT_AT, REAL_INFINITY),
        .warm_start = warm_start != 0 || input_or(inputs, REINITIALIZE_AT, 1) == 0,
        .shift = shift < 0 ? SHIFT_IF_ADVANCED : shift > 0,
    };
    if (settings->timeout < 0)
        settings->timeout = REAL_INFINITY;
    return SETTINGS_ARE_ALLOWED(inputs);
}

int report_ending(const method_hooks *hooks, solve_cause cause, real cost, int iterations,
                  const solve_errors *errors, real *info) {
    info[INFO_IT] = (real)iterations;
    info[INFO_RES_EQ] = errors->equalities;
    info[INFO_RES_INEQ] = errors->inequalities;
    info[INFO_RSNORM] = errors->stationarity;
    info[INFO_RCOMPNORM] = errors->complementarity;
    info[INFO_POBJ] = cost;
    info[INFO_SOLVETIME] = seconds_now(hooks);
    info[INFO_CAUSE] = cause;
#if PRINTLEVEL > 0
    if (hooks->log) {
        char line[LINE_LENGTH + sizeof SOLVER_NAME];
        snprintf(line, sizeof line, "%s: exit flag %d (%s), cost %.9g, %d iterations, %.3f ms\n", SOLVER_NAME,
                 flag_of_cause(cause), name_of_cause(cause), (double)cost, iterations,
                 1e3 * (double)info[INFO_SOLVETIME]);
        hooks->log(hooks->context, line);
    }
#endif
    return flag_of_cause(cause);
}

#if PRINTLEVEL > 1 && FIRST_ORDER
void log_progress(const method_hooks *hooks, const char *titles, int iterations, real cost,
                  const solve_errors *errors, real first, real second) {
    char line[LINE_LENGTH];
    if (!hooks->log)
        return;
    if (titles) {
        snprintf(line, sizeof line, "    it           cost    res_eq  res_ineq    rsnorm rcompnorm %s\n",
                 titles);
        hooks->log(hooks->context, line);
    }
    snprintf(line, sizeof line, "%6d %14.7e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e\n", iterations, (double)cost,
             (double)errors->equalities, (double)errors->inequalities, (double)errors->stationarity,
             (double)errors->complementarity, (double)first, (double)second);
    hooks->log(hooks->context, line);
}
#endif
