/* The tolerances and limits of a solve, which every method shares. */
#ifndef NLPGEN_SETTINGS_H
#define NLPGEN_SETTINGS_H

#include "../../generated/config.h"
#include "../../generated/results.h"
#include "hooks.h"
#include "inputs.h"

typedef struct {
    real stationarity, equalities, inequalities, complementarity;
} solve_errors;

#define UNKNOWN_ERRORS ((solve_errors){REAL_INFINITY, REAL_INFINITY, REAL_INFINITY, REAL_INFINITY})
#define SHIFT_IF_ADVANCED (-1)

typedef struct {
    solve_errors tolerance;
    int max_iterations;
    real timeout; /* seconds; infinite for none */
    int warm_start;
    int shift; /* 0, 1 or SHIFT_IF_ADVANCED */
} solve_settings;

/* Returns whether all settings among the inputs, the method's own too, lie in their declared ranges. */
INTERNAL int read_settings(const real *inputs, solve_settings *settings);

static inline real seconds_now(const method_hooks *hooks) {
    return TIMING && hooks->clock ? hooks->clock(hooks->context) : 0;
}

static inline int constraints_hold(const solve_errors *errors, const solve_errors *tolerance) {
    return errors->equalities <= tolerance->equalities && errors->inequalities <= tolerance->inequalities;
}

static inline int errors_within(const solve_errors *errors, const solve_errors *tolerance) {
    return errors->stationarity <= tolerance->stationarity && constraints_hold(errors, tolerance) &&
           errors->complementarity <= tolerance->complementarity;
}

/* CAUSE_NONE unless a limit ends the solve. Without hooks, only the iterations count. */
static inline solve_cause limits_reached(const solve_settings *settings, int iterations,
                                         const method_hooks *hooks) {
    if (hooks && hooks->interrupted && hooks->interrupted(hooks->context))
        return CAUSE_INTERRUPTED;
    if (hooks && isfinite(settings->timeout) && hooks->clock &&
        hooks->clock(hooks->context) >= settings->timeout)
        return CAUSE_TIMEOUT;
    return iterations >= settings->max_iterations ? CAUSE_ITERATION_LIMIT : CAUSE_NONE;
}

#endif
