/* Integer plans from relaxed solutions. */
#include "steps.h"

/* A conflict is a rounded value that the linear rows rule out. Each costs a propagation from the start. */
#define MOST_CONFLICTS 8

void minlp_offer(searcher *s, const integer_box *plan) {
    minlp_solver *solver = s->solver;
    ip_solver *ip = &s->own->ip;
    team_lock(s->team);
    if (ip_cost(ip) < solver->incumbent_cost) {
        solver->incumbent_cost = ip_cost(ip);
        solver->incumbent = *plan;
        ip_save(ip, &solver->incumbent_point);
#if PRINTLEVEL > 1
        LOG_LINE(ip->hooks, "node %6d: a plan of cost %.9g\n", solver->nodes, (double)solver->incumbent_cost);
#endif
    }
    team_unlock(s->team);
}

/* Needs the lock. */
static int is_new_plan(minlp_solver *solver, const integer_box *plan) {
    unsigned long long hash = 14695981039346656037ULL; /* FNV-1a */
    for (int i = 0; i < N_INTEGERS; i++)
        hash = (hash ^ (unsigned)plan->lower[i]) * 1099511628211ULL;
    unsigned long long *known = &solver->tried_plans[(hash >> 20) % REMEMBERED_PLANS];
    const int is_new = *known != hash;
    *known = hash;
    return is_new;
}

/* Solves for the other variables. The plan is in the lower bounds of `fixed`. */
static void try_plan(searcher *s) {
    integer_box *plan = &s->own->fixed;
    for (int i = 0; i < N_INTEGERS; i++)
        plan->upper[i] = plan->lower[i];
    team_lock(s->team);
    const real incumbent_cost = s->solver->incumbent_cost;
    const int wanted = s->solver->stop == CAUSE_NONE && is_new_plan(s->solver, plan);
    team_unlock(s->team);
    if (!wanted)
        return;

    const solve_cause cause = minlp_solve_in(s, plan, WARM, incumbent_cost);
    if (cause == CAUSE_CONVERGED)
        minlp_offer(s, plan);
    team_lock(s->team);
    if (minlp_must_stop(cause))
        s->solver->stop = cause;
    team_unlock(s->team);
}

/* Fixes an integer at the allowed value nearest to its target or, if the linear rows then cannot hold, at the
 * next one. After too many such conflicts the rows are ignored. */
static void decide(searcher *s, int i, int *conflicts) {
    const model_logic *logic = &s->solver->logic;
    worker *own = s->own;
    integer_box *plan = &own->fixed;
    const int heeds = N_LINEAR_ROWS > 0 && *conflicts <= MOST_CONFLICTS;
    const int lower = heeds ? (int)INTEGER_ENTRY(own->deduced.implied.lower.lanes, i) : plan->lower[i],
              upper = heeds ? (int)INTEGER_ENTRY(own->deduced.implied.upper.lanes, i) : plan->upper[i];
    int value = (int)real_clamp(nearest_whole(own->targets[i]), (real)lower, (real)upper);
    const int conflict = heeds && !logic_narrow_to_value(logic, &own->deduced, i, value);
    if (conflict && lower < upper)
        value += value == lower || (value < upper && own->targets[i] > (real)value) ? 1 : -1;
    plan->lower[i] = plan->upper[i] = value;
    if (conflict)
        *conflicts += logic_narrow_to_box(logic, &own->deduced, plan) ? 1 : MOST_CONFLICTS + 1;
}

/* Of a stage's open integers, the one whose rounding is least in doubt; -1 if there is none. Of weights that
 * sum to 1, this order leaves the largest to be forced up. */
static int least_fractional(const worker *own, int first, int end) {
    int chosen = -1;
    real least = REAL_INFINITY;
    for (int i = first; i < end; i++) {
        const real lower = (real)own->fixed.lower[i], upper = (real)own->fixed.upper[i];
        const real target = real_clamp(own->targets[i], lower, upper),
                   uncertainty = fabs(target - nearest_whole(target));
        if (lower < upper && uncertainty < least)
            chosen = i, least = uncertainty;
    }
    return chosen;
}

/* Rounds `targets` into `fixed`, stage by stage. In sum-up rounding, each input passes what rounding took
 * from it on to the next stage (Sager 2005). */
static void round_stages(searcher *s, rounding_rule rule) {
    worker *own = s->own;
    own->fixed = own->current.box;
    const int feasible =
        N_LINEAR_ROWS == 0 || logic_narrow_to_box(&s->solver->logic, &own->deduced, &own->fixed);
    int conflicts = feasible ? 0 : MOST_CONFLICTS + 1;
    for (int i = 0; i < N_INTEGERS; i++)
        own->carried[i] = 0;
    for (int first = 0, end = 0; first < N_INTEGERS; first = end) {
        for (; end < N_INTEGERS && integer_variables[end].stage == integer_variables[first].stage; end++)
            own->targets[end] += own->carried[end];
        for (int i = least_fractional(own, first, end); i >= 0;
             i = least_fractional(own, first, end)) /* each fixes one */
            decide(s, i, &conflicts);
        for (int i = first; rule == SUM_UP_ROUNDING && i < end; i++) {
            if (integer_variables[i].slot >= N_STATES)
                own->carried[integer_variables[i].next] = own->targets[i] - (real)own->fixed.lower[i];
        }
    }
}

void minlp_try_rounding(searcher *s, rounding_rule rule) {
    worker *own = s->own;
    for (int i = 0; i < N_INTEGERS; i++)
        own->targets[i] = own->relaxed[i];
    round_stages(s, rule);
#if USER_ROUNDING
    minlp_user_rounding(own, &s->solver->root, &own->fixed);
#endif
    try_plan(s);
}

void minlp_try_guess(searcher *s, const real *guess) {
    worker *own = s->own;
    for (int i = 0; i < N_INTEGERS; i++)
        own->targets[i] = isfinite(guess[i]) ? guess[i] : own->relaxed[i];
    round_stages(s, ROUND_TO_NEAREST);
    try_plan(s);
}
