/* The result of a solve and its log, in the user's terms. */
#include "../../problem/report.h"
#include "steps.h"

static int is_fixed(const ip_solver *ip, int stage, int row) {
    return STAGE_ENTRY(ip->fixed, stage, row) > 0;
}

/* A row that its bounds fix has one multiplier, which goes to the side that its sign names. */
static real side_dual(const ip_solver *ip, int stage, int row, real sign) {
    if (is_fixed(ip, stage, row))
        return nlp_is_fixed_at_an_end(stage, row) ? 0
                                                  : real_max(sign * STAGE_ENTRY(ip->gradient, stage, row), 0);
    for (int j = 0; j < N_SIDES; j++) {
        if (bound_sides[j].row == row && bound_sides[j].sign == sign)
            return STAGE_ENTRY(ip->dual, stage, j);
    }
    return 0;
}

/* A soft row cannot be violated. */
static real path_violation(const ip_solver *ip, int stage, int row) {
    const ip_point *point = &ip->points[ip->current];
    const problem_bounds *bounds = &ip->problem.bounds;
    const int slack = N_VARIABLES + row;
    for (int j = 0; j < N_SOFT; j++) {
        if (bound_sides[j].row == slack && STAGE_ENTRY(ip->pairs.present, stage, N_SIDES + j) > 0)
            return 0;
    }
    const real value =
        STAGE_ENTRY(point->primal, stage, slack) + STAGE_ENTRY(point->residual, stage, N_STATES + row);
    return value - real_clamp(value, STAGE_ENTRY(bounds->lower, stage, slack),
                              STAGE_ENTRY(bounds->upper, stage, slack));
}

real quantity_at(const nlp *problem, solve_quantity quantity, int stage, int row) {
    const ip_solver *ip = (const ip_solver *)problem;
    const ip_point *point = &ip->points[ip->current];
    switch (quantity) {
    case QUANTITY_PRIMAL:
        return STAGE_ENTRY(point->primal, stage, row);
    case QUANTITY_NL_LB_VAR_DUAL:
        return side_dual(ip, stage, row, 1);
    case QUANTITY_NL_UB_VAR_DUAL:
        return side_dual(ip, stage, row, -1);
    case QUANTITY_LOWER_BOUND:
        return STAGE_ENTRY(ip->problem.bounds.lower, stage, row);
    case QUANTITY_UPPER_BOUND:
        return STAGE_ENTRY(ip->problem.bounds.upper, stage, row);
    case QUANTITY_STATIONARITY:
        return is_fixed(ip, stage, row) ? 0
                                        : STAGE_ENTRY(ip->gradient, stage, row) -
                                              side_dual(ip, stage, row, 1) + side_dual(ip, stage, row, -1);
    case QUANTITY_NL_EQ_DUAL:
        return STAGE_ENTRY(ip->multiplier, stage, row);
    case QUANTITY_EQ_RESIDUAL:
        return STAGE_ENTRY(point->residual, stage, row);
    case QUANTITY_NL_IP_INEQ_DUAL:
        return STAGE_ENTRY(ip->multiplier, stage, N_STATES + row);
    case QUANTITY_NL_INEQ_SLACK:
        return side_dual(ip, stage, N_VARIABLES + row, 1) + side_dual(ip, stage, N_VARIABLES + row, -1);
    case QUANTITY_INEQ_VIOLATION:
        return path_violation(ip, stage, row);
    default:
        return 0;
    }
}

/* A solve that never had an iterate reports its guess, no multipliers, and unknown errors. */
static void report_no_iterate(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    point->primal = ip->problem.guess;
    clip_to_bounds(&ip->problem.bounds, &point->primal, N_PRIMAL);
    ip->gradient = (primal_vector){0};
    ip->multiplier = point->residual = (constraint_vector){0};
    ip->dual = (pair_vector){0};
#if BFGS_OUTPUTS
    nlp_clear_bfgs(&ip->problem);
#endif
    point->cost = (real)NAN;
    ip->residuals = (ip_residuals){.user = UNKNOWN_ERRORS};
}

solve_summary ip_report(ip_solver *ip, const solver_call *call, solve_cause cause) {
    if (is_refusal(cause) || cause == CAUSE_START_NOT_FINITE)
        report_no_iterate(ip);
    cause = nlp_report(&ip->problem, &ip_iterate(ip)->primal, cause, call->outputs);
#if SENSITIVITIES
    ip->is_optimal = cause == CAUSE_CONVERGED;
#endif
#if BFGS_OUTPUTS
    nlp_export_bfgs(&ip->problem, call->outputs + BFGS_OUTPUTS_AT);
#endif
    call->info[INFO_MU] = ip->residuals.mean_product;
    call->info[INFO_FEVALSTIME] = ip->function_seconds;
    call->info[INFO_FACTORISATIONS] = ip->factorisations;
    call->info[INFO_RESTORATION_IT] = ip->restoration_iterations;
    ip->hooks = 0;
    solve_summary summary = {cause, ip_cost(ip), ip->iterations, ip->residuals.user};
#ifdef N_EPIGRAPH_SLACKS
    if (isfinite(summary.cost)) { /* the slacks of kinks need not be tight */
        summary.cost = ip->problem.user.cost + ip_iterate(ip)->penalty;
        summary.errors.inequalities = ip->problem.user.largest_violation;
    }
#endif
    return summary;
}

void ip_log_line(const ip_solver *ip, int is_first, int seeks_feasibility, real step_length) {
#if PRINTLEVEL > 1
    const ip_point *point = &ip->points[ip->current];
    const solve_errors *error = &ip->residuals.user;
    if (is_first)
        LOG_LINE(
            ip->hooks,
            "  it            cost    res_eq  res_ineq    rsnorm rcompnorm        mu   delta_w      step\n");
    LOG_LINE(ip->hooks, "%4d%c %14.7e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e\n", ip->iterations,
             seeks_feasibility ? 'r' : ' ', (double)(point->cost + point->penalty), (double)error->equalities,
             (double)error->inequalities, (double)error->stationarity, (double)error->complementarity,
             (double)ip->barrier.mu, (double)ip->delta_w, (double)step_length);
#endif
    (void)ip, (void)is_first, (void)seeks_feasibility, (void)step_length;
}
