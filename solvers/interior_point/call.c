#include "call.h"

#include "../abi/report.h"

#if GENERAL_PROBLEM
#include "../general/load.h"
#else
#include "../stagewise/callbacks.h"
#include "../stagewise/curvature.h"
#include "../stagewise/load.h"
#endif

#define MOST_ITERATIONS ((real)1e9)

static real setting(const real *inputs, int at, real otherwise) {
    return at == NOT_AN_INPUT ? otherwise : inputs[at];
}

/* Returns whether the values are allowed. */
static int read_settings(const real *inputs, ip_settings *settings) {
    const real iterations = setting(inputs, MAXIT_AT, MAXIT);
    const real start = inputs[METHOD_SQP ? REINITIALIZE_AT : WARM_START_AT],
               shift = setting(inputs, SHIFT_AT, 0);
    const ip_errors tolerance = {
        setting(inputs, TOL_STATIONARITY_AT, TOL_STATIONARITY),
        setting(inputs, TOL_EQUALITIES_AT, TOL_EQUALITIES),
        setting(inputs, TOL_INEQUALITIES_AT, TOL_INEQUALITIES),
        setting(inputs, TOL_COMPLEMENTARITY_AT, TOL_COMPLEMENTARITY),
    };
    *settings = (ip_settings){
        .tolerance = tolerance,
        .max_iterations = iterations >= 0 ? (int)fmin(iterations, MOST_ITERATIONS) : 0,
        .timeout = setting(inputs, TIMEOUT_AT, REAL_INFINITY),
        .warm_start = METHOD_SQP ? start == 0 : start != 0,
        .shift = shift < 0 ? SHIFT_IF_ADVANCED : shift > 0,
    };
    if (settings->timeout < 0)
        settings->timeout = REAL_INFINITY;
    return iterations >= 0 && !isnan(settings->timeout + start + shift) && tolerance.stationarity > 0 &&
           tolerance.equalities > 0 && tolerance.inequalities > 0 && tolerance.complementarity > 0;
}

/* After a solve that never had an iterate: its start, no multipliers, and errors that are not known. */
static void report_no_iterate(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    const problem_bounds *bounds = &ip->problem.bounds;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec guess = ip->problem.guess.at[b][i];
            const vec within = vec_min(bounds->upper.at[b][i], vec_max(bounds->lower.at[b][i], guess));
            point->primal.at[b][i] = vec_select(vec_is_finite(within), within, guess);
            ip->gradient.at[b][i] = vec_zero();
        }
    }
    ip->multiplier = point->residual = (constraint_vector){0};
    ip->dual = (pair_vector){0};
#if BFGS_OUTPUTS
    nlp_clear_curvature(&ip->problem);
#endif
    point->cost = (real)NAN;
    ip->quality = (ip_quality){.user = {REAL_INFINITY, REAL_INFINITY, REAL_INFINITY, REAL_INFINITY}};
}

static void report_info(ip_solver *ip, solve_cause cause, real seconds, real *info) {
    const ip_errors *error = &ip->quality.user;
    info[INFO_IT] = ip->iterations;
    info[INFO_RES_EQ] = error->equalities;
    info[INFO_RES_INEQ] = error->inequalities;
    info[INFO_RSNORM] = error->stationarity;
    info[INFO_RCOMPNORM] = error->complementarity;
    info[INFO_POBJ] = ip_iterate(ip)->cost + ip_iterate(ip)->penalty;
    info[INFO_MU] = ip->quality.mean_product;
    info[INFO_SOLVETIME] = seconds;
    info[INFO_FEVALSTIME] = ip->function_seconds;
    info[INFO_CAUSE] = cause;
    info[INFO_FACTORISATIONS] = ip->factorisations;
    info[INFO_RESTORATION_IT] = ip->restoration_iterations;
}

void ip_attach(ip_solver *ip, const method_hooks *hooks) {
    ip->hooks = hooks;
    callbacks_attach(&ip->problem, hooks);
}

solve_cause ip_begin_call(ip_solver *ip, const real *inputs, const method_hooks *hooks) {
    ip_attach(ip, hooks);
    ip->iterations = ip->factorisations = ip->restoration_iterations = 0;
    ip->function_seconds = 0;
#if SENSITIVITIES
    ip->is_optimal = ip->has_sensitivity_factors = ip->problem.has_measured_hessian = 0;
#endif
    const int allowed = read_settings(inputs, &ip->settings);
    const solve_cause cause = nlp_load(&ip->problem, inputs, ip->settings.tolerance.inequalities);
    return allowed ? cause : CAUSE_BAD_INPUT;
}

int ip_end_call(ip_solver *ip, solve_cause cause, real *outputs, real *info) {
    if (cause == CAUSE_BAD_INPUT || cause == CAUSE_CROSSED_BOUNDS || cause == CAUSE_FINAL_OUTSIDE_BOUNDS ||
        cause == CAUSE_START_NOT_FINITE || cause == CAUSE_NO_INTEGER_IN_BOUNDS)
        report_no_iterate(ip);
    if (callbacks_failed(&ip->problem))
        cause = CAUSE_CALLBACK_ERROR;
#if SENSITIVITIES
    ip->is_optimal = cause == CAUSE_CONVERGED;
#endif
    ip->reusable = flag_of_cause(cause) >= 0;

    report_outputs(ip, outputs);
#if BFGS_OUTPUTS
    nlp_export_curvature(&ip->problem, outputs + BFGS_OUTPUTS_AT);
#endif
    const real seconds = ip_now(ip);
    report_info(ip, cause, seconds, info);
    ip_log_ending(ip, cause, seconds);
    ip_attach(ip, 0);
    return flag_of_cause(cause);
}
