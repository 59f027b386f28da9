/* The search: take a node, solve its relaxation, and close it or branch. */
#include "steps.h"

#define NEARLY_INTEGRAL ((real)1e-3) /* a relaxed solution this near to a plan is tried as one */

/* Rounding is tried at every so many nodes; at all of them if the user has a rule for it. */
#define ROUNDING_PERIOD_WITHOUT_PLAN 4
#define ROUNDING_PERIOD 32

static int all_fixed(const integer_box *box) {
    int fixed = 1;
    for (int i = 0; i < N_INTEGERS; i++)
        fixed &= box->lower[i] == box->upper[i];
    return fixed;
}

/* Returns the largest distance of a relaxed value from an integer. */
static real read_relaxed(worker *own, int solved) {
    const integer_box *box = &own->current.box;
    real largest = 0;
    for (int i = 0; i < N_INTEGERS; i++) {
        const real middle = ((real)box->lower[i] + (real)box->upper[i]) / 2;
        const real value = own->relaxed[i] = solved ? INTEGER_ENTRY(ip_iterate(&own->ip)->primal, i) : middle;
        largest = real_max(largest, fabs(value - nearest_whole(value)));
    }
#if USER_ROUNDING || USER_BRANCHING
    minlp_expose_relaxed(own);
#endif
    return largest;
}

static void try_first_plans(searcher *s, const real *const *guesses) {
    for (; *guesses; guesses++) {
        minlp_try_guess(s, *guesses);
        ip_resume_from(&s->own->ip, &s->solver->root_point);
    }
    if (ROUND_ROOT) {
        minlp_try_rounding(s, SUM_UP_ROUNDING);
        ip_resume_from(&s->own->ip, &s->solver->root_point);
        minlp_try_rounding(s, ROUND_TO_NEAREST);
    }
}

/* Returns the stamp under which the children find the solution. */
static int use_solution(searcher *s, const real *const *guesses) {
    minlp_solver *solver = s->solver;
    worker *own = s->own;
    const real bound = own->bound, fraction = read_relaxed(own, 1);
    team_lock(s->team);
    const int promising = bound < minlp_cutoff(solver), stamp = promising ? ++solver->stamps : 0;
    const int period = isfinite(solver->incumbent_cost) ? ROUNDING_PERIOD : ROUNDING_PERIOD_WITHOUT_PLAN;
    if (promising) {
        ip_save(&own->ip, &solver->snapshots[stamp % SNAPSHOTS]);
        solver->snapshot_stamps[stamp % SNAPSHOTS] = stamp;
    }
    team_unlock(s->team);

    if (all_fixed(&own->current.box))
        minlp_offer(s, &own->current.box);
    else if (promising && fraction <= NEARLY_INTEGRAL)
        minlp_try_guess(s, own->relaxed);
    else if (guesses)
        try_first_plans(s, guesses);
    else if (promising && (USER_ROUNDING || stamp % period == 0))
        minlp_try_rounding(s, SUM_UP_ROUNDING);
    return stamp;
}

void minlp_prune_or_branch(searcher *s, solve_cause cause, const real *const *guesses) {
    minlp_solver *solver = s->solver;
    const node *current = &s->own->current;
    const int cut_off = cause == CAUSE_CUT_OFF && s->own->bound > s->own->cutoff;
    const int solved = cause == CAUSE_CONVERGED || (cause == CAUSE_CUT_OFF && !cut_off);
    /* A node that failed proves nothing: it keeps its parent's bound, and is split if it can be. */
    const int failed = !solved && !cut_off && cause != CAUSE_INFEASIBLE && !minlp_must_stop(cause);
    const real bound = solved || cut_off ? real_max(s->own->bound, current->bound) : current->bound;
    const real cost = solved ? ip_cost(&s->own->ip) : bound;
    const int start = solved ? use_solution(s, guesses) : current->start;
    if (failed)
        read_relaxed(s->own, 0);

    team_lock(s->team);
    solver->failed_nodes += failed;
    if (minlp_must_stop(cause))
        solver->stop = cause;
    if (!failed)
        minlp_learn_pseudo_cost(solver, current, solved ? cost : solver->incumbent_cost);
    if ((solved || failed) && bound < minlp_cutoff(solver) && !all_fixed(&current->box))
        minlp_branch(s, bound, cost, start);
    else if (cause != CAUSE_INFEASIBLE)
        solver->closed_bound = real_min(solver->closed_bound, bound);
    team_unlock(s->team);
}

/* Needs the lock. Returns whether the worker has a node to solve, with its start in place. */
static int take_node(searcher *s, int enough) {
    minlp_solver *solver = s->solver;
    node_queues *queues = &solver->queues;
    node *current = &s->own->current;
    /* Each round removes a node, or waits for a worker that is solving one. */
    while (solver->stop == CAUSE_NONE && queues->open < enough && queues->open + solver->busy > 0) {
        if (queues->open == 0) {
            team_wait(s->team);
            continue;
        }
        queues_pop(queues, s->queue, current);
        if (current->bound < minlp_cutoff(solver)) {
            if (solver->nodes < MAX_NODES) {
                const int at = current->start % SNAPSHOTS;
                const int has_parent = current->start > 0 && solver->snapshot_stamps[at] == current->start;
                ip_resume_from(&s->own->ip, has_parent ? &solver->snapshots[at] : &solver->root_point);
                return 1;
            }
            solver->stop = CAUSE_NODE_LIMIT;
        }
        solver->closed_bound = real_min(solver->closed_bound, current->bound);
    }
    return 0;
}

void minlp_search(searcher *s, int enough) {
    minlp_solver *solver = s->solver;
    team_lock(s->team);
    while (take_node(s, enough)) { /* MAX_NODES bounds this loop */
        const real cutoff = minlp_cutoff(solver);
        solver->nodes++, solver->busy++;
        team_unlock(s->team);
        minlp_prune_or_branch(s, minlp_solve_in(s, &s->own->current.box, WARM | ROUGHLY, cutoff), 0);
        team_lock(s->team);
        solver->busy--;
        team_wake(s->team);
    }
    team_wake(s->team);
    team_unlock(s->team);
}
