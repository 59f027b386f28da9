/* The point that a search returns, and why it ended. */
#include "steps.h"

static int returns_multipliers(void) {
    int found = 0;
    for (int i = 0; i < N_OUTPUT_RANGES; i++)
        found |= output_ranges[i].quantity != QUANTITY_PRIMAL;
    return found;
}

static solve_cause return_incumbent(searcher *s) {
    minlp_solver *solver = s->solver;
    ip_solver *ip = &s->own->ip;
    ip_resume_from(ip, &solver->incumbent_point);
    if (N_LINEAR_ROWS > 0 &&
        returns_multipliers()) { /* those of simplified constraints are not the caller's */
        if (minlp_solve_in(s, &solver->incumbent, WARM | AS_STATED, REAL_INFINITY) == CAUSE_CONVERGED)
            return CAUSE_CONVERGED;
        ip_resume_from(ip, &solver->incumbent_point);
    }
    const solve_cause cause = minlp_solve_in(s, &solver->incumbent, WARM, REAL_INFINITY);
    if (N_LINEAR_ROWS > 0)
        logic_snap(&s->own->deduced, &ip_iterate(ip)->primal);
    return cause;
}

/* Returns the root's relaxation, rounded. The errors of that point show what the rounding violates. */
static void return_rounded_root(searcher *s) {
    ip_solver *ip = &s->own->ip;
    const integer_box *root = &s->solver->root;
    integer_box *plan = &s->own->fixed;
    ip_resume_from(ip, &s->solver->root_point);
    for (int i = 0; i < N_INTEGERS; i++) {
        const real value = nearest_whole(INTEGER_ENTRY(ip_iterate(ip)->primal, i));
        plan->lower[i] = plan->upper[i] = (int)real_clamp(value, (real)root->lower[i], (real)root->upper[i]);
    }
    if (N_LINEAR_ROWS > 0)
        ip->problem.bounds = s->solver->logic.bounds;
    minlp_impose(ip, plan);
    ip->settings.max_iterations = ip->iterations = 0;
    if (ip_solve_from(ip, START_WARM) == CAUSE_START_NOT_FINITE)
        ip->residuals.user = UNKNOWN_ERRORS;
}

solve_cause minlp_conclude(searcher *s, real bound) {
    minlp_solver *solver = s->solver;
    ip_solver *ip = &s->own->ip;
    const int found = isfinite(solver->incumbent_cost);
    const method_hooks *hooks = ip->hooks, patient = {hooks->context, hooks->clock, 0, 0, hooks->callbacks};
    solve_cause cause = CAUSE_NONE;
    ip->hooks = &patient;
    ip->settings.timeout = REAL_INFINITY;
    if (found)
        cause = return_incumbent(s);
    else
        return_rounded_root(s);
    ip->hooks = hooks;
    if (found && bound >= minlp_cutoff(solver))
        return cause;
    return solver->stop != CAUSE_NONE ? solver->stop
           : bound < REAL_INFINITY    ? CAUSE_NODES_FAILED
                                      : CAUSE_NO_INTEGER_PLAN;
}
