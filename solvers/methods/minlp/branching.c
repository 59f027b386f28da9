/* Branching by pseudo-costs: on the variable whose rounding has raised the cost most, in both directions. */
#include "steps.h"

#define INTEGRALITY_TOLERANCE ((real)1e-4)
#define LEAST_INFORMATIVE_MOVE ((real)1e-2) /* a shorter move tells little, as the costs are rough */
#define LATE_STAGE_DISCOUNT ((real)0.9)     /* of the pseudo-cost of an untried variable at the last stage */
#define SUM_WEIGHT ((real)1e-3)             /* the product score alone would be 0 whenever one side is */

static void add_rise(pseudo_cost *learned, int upward, real rise) {
    learned->sum[upward] += rise;
    learned->count[upward]++;
}

void minlp_learn_pseudo_cost(minlp_solver *solver, const node *solved, real cost) {
    if (solved->depth == 0 || solved->moved < LEAST_INFORMATIVE_MOVE || !isfinite(cost - solved->parent_cost))
        return;
    const real rise = real_max(cost - solved->parent_cost, 0) / solved->moved;
    add_rise(&solver->pseudo_costs[solved->branched], solved->upward, rise);
    add_rise(&solver->all_branchings, solved->upward, rise);
}

/* A variable that has not been tried is taken to matter less than those that were chosen, and more the
 * earlier it is, since it affects the rest of the plan. */
static real expected_rise(const minlp_solver *solver, int i, int upward) {
    const pseudo_cost *learned = &solver->pseudo_costs[i], *all = &solver->all_branchings;
    if (learned->count[upward] > 0)
        return learned->sum[upward] / (real)learned->count[upward];
    const real share = (1 - LATE_STAGE_DISCOUNT * (real)integer_variables[i].stage / N_STAGES) / 2;
    return share * (all->sum[upward] > 0 ? all->sum[upward] / (real)all->count[upward] : 1);
}

/* Returns -1 if all are fixed. */
static int choose_variable(const minlp_solver *solver, const worker *own) {
    const integer_box *box = &own->current.box;
    int chosen = -1;
    real best = -REAL_INFINITY;
    for (int i = 0; i < N_INTEGERS; i++) {
        if (box->lower[i] == box->upper[i])
            continue;
        const real down = own->relaxed[i] - floor(own->relaxed[i]), fraction = real_min(down, 1 - down);
        real score = fraction - 1;
        if (fraction >= INTEGRALITY_TOLERANCE) {
            const real lower = down * expected_rise(solver, i, 0),
                       upper = (1 - down) * expected_rise(solver, i, 1);
            score = sqrt(lower * upper) + SUM_WEIGHT * (lower + upper);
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

void minlp_branch(searcher *s, real bound, real cost, int start) {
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
        child->parent_cost = cost;
        child->bound = bound, child->branched = i, child->start = start, child->depth++;
#if USER_BRANCHING
        minlp_user_branching(own, N_LINEAR_ROWS > 0 ? &solver->logic.bounds : &own->ip.problem.bounds, child);
#endif
        if ((!USER_BRANCHING || !is_empty(&child->box)) && !queues_push(&solver->queues, s->queue, child)) {
            solver->closed_bound = real_min(solver->closed_bound, bound);
            solver->stop = CAUSE_NODE_LIMIT;
        }
    }
}
