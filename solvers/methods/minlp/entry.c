/* A mixed-integer solve: the root, the search, and the report. */
#include "../../abi/method.h"
#include "../../problem/report.h"
#include "steps.h"

#include <limits.h>

/* Every whole number up to here is exact in either precision. */
#define LARGEST_INTEGER ((real)16777215)
#define BOUND_NOISE BY_PRECISION(1e-9, 1e-5) /* a bound this near to a whole number means that number */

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
        plan[i] = (real)solver->incumbent.lower[shift ? integer_variables[i].next : i];
    ip_resume_from(ip, &solver->root_point);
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
    solver->all_branchings = (pseudo_cost){{0, 0}, {0, 0}};
    for (int i = 0; i < REMEMBERED_PLANS; i++)
        solver->tried_plans[i] = 0;
    solver->incumbent_cost = solver->closed_bound = REAL_INFINITY;
    solver->nodes = solver->failed_nodes = solver->stamps = solver->workers[0].iterations = 0;
    solver->lower_bound = -REAL_INFINITY;
    solver->has_root = 0;
    solver->stop = CAUSE_NONE;
}

/* Returns 0 if the linear rows rule out every plan. */
static int narrow_root(minlp_solver *solver) {
    worker *own = solver->workers;
    minlp_impose(&own->ip, &solver->root);
    logic_read(&solver->logic, &own->ip);
    return logic_narrow_root(&solver->logic, &own->deduced);
}

static int guesses_are_numbers(const real *inputs) {
    int allowed = 1;
    for (int at = STAGE_GUESSES_AT; at < 2 * INT_GUESS_AT - STAGE_GUESSES_AT; at++) /* both forms, in a row */
        allowed &= !isnan(inputs[at]);
    return allowed;
}

static solve_cause relax_root_by(searcher *s, solve_manner manner) {
    s->own->current.box = s->solver->root;
    return minlp_solve_in(s, &s->own->current.box, manner, REAL_INFINITY);
}

/* The simplified relaxation is the easier to solve. The caller's own is the one to return, and the one that
 * can show which rows are infeasible. */
static solve_cause relax_root(searcher *s, int warm, int has_plans) {
    const solve_manner first = RELAXED_OUTPUTS_AT > 0 || !has_plans ? AS_STATED : 0;
    solve_cause cause = relax_root_by(s, first | (warm ? WARM : 0));
    if (warm && cause == CAUSE_INFEASIBLE)
        cause = relax_root_by(s, first);
    if (N_LINEAR_ROWS == 0 || cause == CAUSE_CONVERGED || minlp_must_stop(cause))
        return cause;
    if (first == AS_STATED && (cause == CAUSE_INFEASIBLE || !has_plans))
        return CAUSE_INFEASIBLE;
    const solve_cause second = relax_root_by(s, first ^ AS_STATED);
    return cause == CAUSE_INFEASIBLE && second != CAUSE_CONVERGED && !minlp_must_stop(second) ? cause
                                                                                              : second;
}

static void write_relaxed_outputs(ip_solver *ip, real *outputs) {
    if (RELAXED_OUTPUTS_AT > 0)
        nlp_write_outputs(&ip->problem, &ip_iterate(ip)->primal, outputs + RELAXED_OUTPUTS_AT);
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
        guesses[warm ? 1 : 0] = solver->guesses[1];
    own->current = (node){.box = solver->root, .bound = -REAL_INFINITY};
    const int has_plans = N_LINEAR_ROWS == 0 || narrow_root(solver);
    const solve_cause cause = relax_root(s, warm, has_plans);
    solver->nodes = 1;
    if (flag_of_cause(cause) < 0)
        return cause;
    write_relaxed_outputs(&own->ip, outputs);
    ip_save(&own->ip, &solver->root_point);
    solver->root_cost = ip_cost(&own->ip);
    solver->root_weight = own->ip.scaling.weight;
    if (cause != CAUSE_CONVERGED) /* a limit */
        solver->stop = cause, solver->closed_bound = -REAL_INFINITY;
    else if (has_plans)
        minlp_prune_or_branch(s, cause, guesses);
    return CAUSE_NONE;
}

static void search(searcher *s, const real *inputs) {
    const int threads = (int)real_clamp(inputs[THREADS_AT], 1, N_WORKERS);
    minlp_search(s, threads > 1 ? 2 * threads : INT_MAX);
    if (threads > 1 && s->solver->queues.open > 0 && s->solver->stop == CAUSE_NONE)
        team_search(s->solver, threads, inputs[PARALLEL_STRATEGY_AT] == 1);
}

solve_cause method_load(minlp_solver *solver, const solver_call *call) {
    const solve_cause cause = ip_load(&solver->workers[0].ip, call);
    begin_search(solver);
    if (!guesses_are_numbers(call->inputs))
        return CAUSE_BAD_INPUT;
    return cause == CAUSE_NONE ? round_bounds_inwards(solver) : cause;
}

solve_cause method_run(minlp_solver *solver, solver_call *call) {
    searcher s = {solver, solver->workers, 0, 0};
    call->may_retry = 0; /* each relaxation falls back to a cold start by itself */
    const solve_cause cause = solve_root(&s, call->inputs, call->outputs);
    if (cause != CAUSE_NONE)
        return cause;
    solver->has_root = 1;
    search(&s, call->inputs);
    solver->lower_bound =
        real_min(real_min(solver->closed_bound, solver->incumbent_cost), queues_least_bound(&solver->queues));
    return minlp_conclude(&s, solver->lower_bound);
}

solve_summary method_report(minlp_solver *solver, const solver_call *call, solve_cause cause) {
    ip_solver *ip = &solver->workers[0].ip;
    solver->has_last_plan = isfinite(solver->incumbent_cost);
    ip->iterations = solver->workers[0].iterations;
    call->info[INFO_NODES] = (real)solver->nodes;
    call->info[INFO_FAILED_NODES] = (real)solver->failed_nodes;
    call->info[INFO_BOUND] = solver->lower_bound;
    call->info[INFO_GAP] =
        solver->has_last_plan ? solver->incumbent_cost - solver->lower_bound : REAL_INFINITY;
    const solve_summary summary = ip_report(ip, call, cause);
    if (!solver->has_root)
        write_relaxed_outputs(ip, call->outputs);
    return summary;
}
