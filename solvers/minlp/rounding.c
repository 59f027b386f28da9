/* Integer plans from relaxed solutions. */
#include "steps.h"

#if PRINTLEVEL > 1
#include <stdio.h>
#endif

static int nearest_within(const integer_box *box, int i, real value) {
    return (int)real_clamp(floor(value + (real)0.5), (real)box->lower[i], (real)box->upper[i]);
}

void minlp_offer(searcher *s, const integer_box *plan) {
    minlp_solver *solver = s->solver;
    ip_solver *ip = &s->own->ip;
    team_lock(s->team);
    if (minlp_cost(ip) < solver->best_cost) {
        solver->best_cost = minlp_cost(ip);
        solver->best_plan = *plan;
        minlp_save(ip, &solver->best_point);
#if PRINTLEVEL > 1
        char line[100];
        snprintf(line, sizeof line, "node %6d: a plan of cost %.9g\n", solver->nodes,
                 (double)solver->best_cost);
        if (ip->hooks->log)
            ip->hooks->log(ip->hooks->context, line);
#endif
    }
    team_unlock(s->team);
}

/* Solves for the other variables. The plan is in the lower bounds of `fixed`. */
static void try_plan(searcher *s) {
    integer_box *plan = &s->own->fixed;
    int is_best = 1;
    team_lock(s->team);
    const real best_cost = s->solver->best_cost;
    for (int i = 0; i < N_INTEGERS; i++) {
        plan->upper[i] = plan->lower[i];
        is_best &= plan->lower[i] == s->solver->best_plan.lower[i];
    }
    const int stopped = s->solver->stop != CAUSE_NONE;
    team_unlock(s->team);
    if (stopped || (is_best && isfinite(best_cost)))
        return;

    const solve_cause cause = minlp_solve_in(s->own, plan, 1, best_cost);
    if (cause == CAUSE_CONVERGED)
        minlp_offer(s, plan);
    team_lock(s->team);
    if (minlp_must_stop(cause))
        s->solver->stop = cause;
    team_unlock(s->team);
}

/* By sums, each variable passes what rounding took from it on to the next stage (Sager 2005). */
void minlp_try_rounding(searcher *s, rounding_rule rule) {
    worker *own = s->own;
    real *carried = own->carried;
    for (int i = 0; i < N_INTEGERS; i++)
        carried[i] = 0;
    for (int i = 0; i < N_INTEGERS; i++) {
        const real wanted = own->relaxed[i] + carried[i];
        own->fixed.lower[i] = nearest_within(&own->current.box, i, wanted);
        if (rule == ROUND_BY_SUMS)
            carried[integer_variables[i].next] = wanted - (real)own->fixed.lower[i];
    }
#if USER_ROUNDING
    minlp_user_rounding(own, &s->solver->root, &own->fixed);
#endif
    try_plan(s);
}

void minlp_try_guess(searcher *s, const real *guess) {
    worker *own = s->own;
    for (int i = 0; i < N_INTEGERS; i++)
        own->fixed.lower[i] =
            nearest_within(&own->current.box, i, isfinite(guess[i]) ? guess[i] : own->relaxed[i]);
    try_plan(s);
}
