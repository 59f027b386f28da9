#include "call.h"

#include "../../abi/report.h"

#if GENERAL_PROBLEM
#include "../../problem/general/load.h"
#else
#include "../../problem/stagewise/callbacks.h"
#include "../../problem/stagewise/curvature.h"
#include "../../problem/stagewise/load.h"
#endif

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
    ip->quality = (ip_quality){.user = UNKNOWN_ERRORS};
}

static int report_info(ip_solver *ip, solve_cause cause, real *info) {
    const ip_point *point = ip_iterate(ip);
    info[INFO_MU] = ip->quality.mean_product;
    info[INFO_FEVALSTIME] = ip->function_seconds;
    info[INFO_FACTORISATIONS] = ip->factorisations;
    info[INFO_RESTORATION_IT] = ip->restoration_iterations;
    return report_ending(ip->hooks, cause, point->cost + point->penalty, ip->iterations, &ip->quality.user,
                         info);
}

void ip_attach(ip_solver *ip, const method_hooks *hooks) {
    ip->hooks = hooks;
    callbacks_attach(&ip->problem, hooks);
}

solve_cause ip_begin_call(ip_solver *ip, const real *inputs, const method_hooks *hooks) {
    ip_attach(ip, hooks);
    ip->iterations = ip->factorisations = ip->restoration_iterations = 0;
    ip->function_seconds = 0;
    ip->first_mu = SETTING(inputs, MU0);
#if SENSITIVITIES
    ip->is_optimal = ip->has_sensitivity_factors = 0;
#endif
#if SENSITIVITIES && !HESSIAN_EXACT
    ip->problem.has_measured_hessian = 0;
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
    const int flag = report_info(ip, cause, info);
    ip_attach(ip, 0);
    return flag;
}
