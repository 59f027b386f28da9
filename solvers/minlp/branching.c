/* Branching by pseudo-costs: on the variable whose rounding has raised the cost most, in both directions. */
#include "steps.h"

#define LEAST_FRACTION ((real)1e-4)

void minlp_learn_pseudo_cost(minlp_solver *solver, const node *solved, real cost) {
    if (solved->depth == 0 || solved->moved < LEAST_FRACTION || !isfinite(cost - solved->bound))
        return;
    pseudo_cost *learned = &solver->pseudo_costs[solved->branched];
    learned->sum[solved->upward] += real_max(cost - solved->bound, 0) / solved->moved;
    learned->count[solved->upward]++;
}

/* A variable that has not been tried comes first, and the earliest stage first of all, since it affects the
 * rest of the plan. Returns -1 if all are fixed. */
static int choose_variable(const minlp_solver *solver, const worker *own) {
    const integer_box *box = &own->current.box;
    int chosen = -1;
    real best = -REAL_INFINITY;
    for (int i = 0; i < N_INTEGERS; i++) {
        if (box->lower[i] == box->upper[i])
            continue;
        const pseudo_cost *learned = &solver->pseudo_costs[i];
        const real down = own->relaxed[i] - floor(own->relaxed[i]), fraction = real_min(down, 1 - down);
        real score = fraction - 1;
        if (fraction >= (real)0.05 && learned->count[0] + learned->count[1] == 0)
            return i;
        if (fraction >= LEAST_FRACTION) {
            const real lower = down * learned->sum[0] / real_max((real)learned->count[0], 1);
            const real upper = (1 - down) * learned->sum[1] / real_max((real)learned->count[1], 1);
            score = sqrt(lower) * sqrt(upper) + (real)1e-3 * (lower + upper);
        }
        if (score > best)
            best = score, chosen = i;
    }
    return chosen;
}

static int is_empty(const integer_box *box) {
    int empty = 0;
    for (int i = 0; i < N_INTEGERS; i++)
        empty |= box->lower[i] > box->upper[i];
    return empty;
}

void minlp_branch(searcher *s, real bound, int start) {
    minlp_solver *solver = s->solver;
    worker *own = s->own;
    const int i = choose_variable(solver, own);
    const integer_box *box = &own->current.box;
    const real value = own->relaxed[i];
    const int split = (int)real_clamp(floor(value), (real)box->lower[i], (real)(box->upper[i] - 1));
    const int nearer = value - (real)split > (real)0.5;
    for (int turn = 0; turn < 2; turn++) { /* among equals the later node goes first */
        node *child = &own->child;
        *child = own->current;
        child->upward = turn ? nearer : !nearer;
        *(child->upward ? &child->box.lower[i] : &child->box.upper[i]) = split + child->upward;
        child->moved = fabs((real)(split + child->upward) - value);
        child->bound = bound, child->branched = i, child->start = start, child->depth++;
#if USER_BRANCHING
        minlp_user_branching(own, child);
#endif
        if ((!USER_BRANCHING || !is_empty(&child->box)) && !queues_push(&solver->queues, s->queue, child)) {
            solver->closed_bound = real_min(solver->closed_bound, bound);
            solver->stop = CAUSE_NODE_LIMIT;
        }
    }
}
