/* A mixed-integer solve: the root, the search, and the report. */
#include "../abi/method.h"
#include "../abi/report.h"
#include "../interior_point/call.h"
#include "steps.h"

#include <limits.h>

/* Every whole number up to here is exact in either precision. */
#define LARGEST_INTEGER ((real)16777215)
#define BOUND_NOISE BY_PRECISION(1e-9, 1e-5)

static solve_cause round_bounds_inwards(minlp_solver *solver) {
    nlp *problem = &solver->workers[0].ip.problem;
    for (int i = 0; i < N_INTEGERS; i++) {
        const real lower =
            real_max(ceil(INTEGER_ENTRY(problem->bounds.lower, i) - BOUND_NOISE), -LARGEST_INTEGER);
        const real upper =
            real_min(floor(INTEGER_ENTRY(problem->bounds.upper, i) + BOUND_NOISE), LARGEST_INTEGER);
        if (lower > upper) {
            problem->fault = (nlp_fault){TERM_COST, integer_variables[i].stage, integer_variables[i].index};
            return CAUSE_NO_INTEGER_IN_BOUNDS;
        }
        solver->root.lower[i] = (int)lower, solver->root.upper[i] = (int)upper;
    }
    return CAUSE_NONE;
}

/* Returns whether there is a guess. The stacked key wins over those by stage. */
static int read_guess(const real *inputs, real *guess) {
    int given = 0;
    for (int i = 0; INT_GUESS_AT != NOT_AN_INPUT && i < N_INTEGERS; i++) {
        const int at = integer_variables[i].guess;
        guess[i] = at < 0 ? REAL_INFINITY : inputs[INT_GUESS_AT + at];
        if (at >= 0 && !isfinite(guess[i]))
            guess[i] = inputs[STAGE_GUESSES_AT + at];
        given |= isfinite(guess[i]) != 0;
    }
    return given;
}

/* The last plan, moved ahead as a warm start moves. Leaves the last root's solution as the iterate. */
static void recall_last_solve(minlp_solver *solver, real *plan) {
    ip_solver *ip = &solver->workers[0].ip;
    const int shift = ip_should_shift(ip);
    for (int i = 0; i < N_INTEGERS; i++)
        plan[i] = (real)solver->best_plan.lower[shift ? integer_variables[i].next : i];
    minlp_restore(ip, &solver->root_point);
    if (shift)
        ip_shift_iterate(ip);
}

static void begin_search(minlp_solver *solver) {
    node_queues *queues = &solver->queues;
    queues->open = queues->made = queues->fresh = queues->freed_count = 0;
    queues->order = SEQUENTIAL_ORDER;
    for (int queue = 0; queue < N_WORKERS; queue++)
        queues->sizes[queue] = 0;
    for (int i = 0; i < N_INTEGERS; i++)
        solver->pseudo_costs[i] = (pseudo_cost){{0, 0}, {0, 0}};
    solver->best_cost = solver->closed_bound = REAL_INFINITY;
    solver->nodes = solver->failed_nodes = solver->stamps = solver->workers[0].iterations = 0;
    solver->stop = CAUSE_NONE;
}

/* Returns CAUSE_NONE if there is something to search. */
static solve_cause solve_root(searcher *s, const real *inputs, real *outputs) {
    minlp_solver *solver = s->solver;
    worker *own = s->own;
    const real *guesses[3] = {0, 0, 0};
    const int warm = own->ip.settings.warm_start && solver->has_last_plan;
    if (warm) {
        recall_last_solve(solver, solver->guesses[0]);
        guesses[0] = solver->guesses[0];
    }
    if (read_guess(inputs, solver->guesses[1]))
        guesses[warm] = solver->guesses[1];
    own->current = (node){.box = solver->root, .bound = -REAL_INFINITY};
    solve_cause cause = minlp_solve_in(own, &solver->root, warm, REAL_INFINITY);
    if (warm && cause == CAUSE_INFEASIBLE)
        cause = minlp_solve_in(own, &solver->root, 0, REAL_INFINITY);
    solver->nodes = 1;
    if (cause != CAUSE_CONVERGED)
        return cause;
    if (RELAXED_OUTPUTS_AT > 0)
        report_outputs(&own->ip, outputs + RELAXED_OUTPUTS_AT);
    minlp_save(&own->ip, &solver->root_point);
    minlp_settle_node(s, cause, guesses);
    return CAUSE_NONE;
}

static void search(searcher *s, const real *inputs) {
    const int threads = (int)real_clamp(inputs[THREADS_AT], 1, N_WORKERS);
    minlp_search(s, threads > 1 ? 2 * threads : INT_MAX);
    if (threads > 1 && s->solver->queues.open > 0 && s->solver->stop == CAUSE_NONE)
        team_search(s->solver, threads, inputs[PARALLEL_STRATEGY_AT] == 1);
}

/* Makes the best plan, or else the root's relaxation, the solution of the first worker. */
static solve_cause conclude(minlp_solver *solver, real bound) {
    worker *own = solver->workers;
    const int found = isfinite(solver->best_cost);
    const method_hooks *hooks = own->ip.hooks,
                       patient = {hooks->context, hooks->clock, 0, 0, hooks->callbacks};
    own->ip.hooks = &patient;
    own->ip.settings.timeout = REAL_INFINITY;
    minlp_restore(&own->ip, found ? &solver->best_point : &solver->root_point);
    const solve_cause cause =
        minlp_solve_in(own, found ? &solver->best_plan : &solver->root, 1, REAL_INFINITY);
    own->ip.hooks = hooks;
    if (found && bound >= minlp_cutoff(solver))
        return cause;
    return solver->stop != CAUSE_NONE ? solver->stop
           : bound < REAL_INFINITY    ? CAUSE_NODES_FAILED
                                      : CAUSE_NO_INTEGER_PLAN;
}

int method_solve(minlp_solver *solver, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    searcher s = {solver, solver->workers, 0, 0};
    ip_solver *ip = &s.own->ip;
    real bound = -REAL_INFINITY;
    solve_cause cause = ip_begin_call(ip, inputs, hooks);
    begin_search(solver);
    if (cause == CAUSE_NONE)
        cause = round_bounds_inwards(solver);
    if (cause == CAUSE_NONE)
        cause = solve_root(&s, inputs, outputs);
    const int rooted = cause == CAUSE_NONE;
    if (rooted) {
        search(&s, inputs);
        bound =
            real_min(real_min(solver->closed_bound, solver->best_cost), queues_least_bound(&solver->queues));
        cause = conclude(solver, bound);
    }
    ip->iterations = s.own->iterations;
    info[INFO_NODES] = (real)solver->nodes;
    info[INFO_FAILED_NODES] = (real)solver->failed_nodes;
    info[INFO_BOUND] = bound;
    info[INFO_GAP] = isfinite(solver->best_cost) ? solver->best_cost - bound : REAL_INFINITY;
    const int flag = ip_end_call(ip, cause, outputs, info);
    if (RELAXED_OUTPUTS_AT > 0 && !rooted)
        report_outputs(ip, outputs + RELAXED_OUTPUTS_AT);
    solver->has_last_plan = isfinite(solver->best_cost) && flag >= 0;
    return flag;
}
