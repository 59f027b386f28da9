/* The parts of branch-and-bound, by the file that holds them. */
#ifndef NLPGEN_MINLP_STEPS_H
#define NLPGEN_MINLP_STEPS_H

#include "state.h"

/* threads.c: null stands for a search on one thread. The lock guards all of minlp_solver but the workers. */
typedef struct search_team search_team;
INTERNAL void team_lock(search_team *team);
INTERNAL void team_unlock(search_team *team);
/* Both need the lock. */
INTERNAL void team_wait(search_team *team);
INTERNAL void team_wake(search_team *team);

/* One thread's part in a search. */
typedef struct {
    minlp_solver *solver;
    worker *own;
    search_team *team;
    int queue;
} searcher;

/* Runs minlp_search on so many threads, as far as they can be had. */
INTERNAL void team_search(minlp_solver *solver, int threads, int own_queues);

/* queues.c: returns 0 if the pool is full. */
INTERNAL int queues_push(node_queues *queues, int queue, const node *added);
/* Takes from another queue if that one is empty. Needs an open node. */
INTERNAL void queues_pop(node_queues *queues, int queue, node *taken);
/* Deals the nodes of the first queue out to `count` queues, in a new order. */
INTERNAL void queues_deal(node_queues *queues, search_order order, int count);
INTERNAL real queues_least_bound(const node_queues *queues);

/* relaxation.c: makes the box the bounds of the integers. */
INTERNAL void minlp_impose(ip_solver *ip, const integer_box *box);
/* How to solve a relaxation. Any of these may be combined. */
typedef int solve_manner;
enum {
    WARM = 1,      /* from the worker's iterate */
    AS_STATED = 2, /* without narrowing the box or simplifying the constraints */
    ROUGHLY = 4    /* as far as branching needs */
};
/* Solves within a box. CAUSE_CUT_OFF says that the worker's `bound` is above `cutoff`, or else that the
 * solution is rough. */
INTERNAL solve_cause minlp_solve_in(searcher *s, integer_box *box, solve_manner manner, real cutoff);

/* linear_rows.c: reads the rows and the bounds off the loaded problem. */
INTERNAL void logic_read(model_logic *logic, ip_solver *ip);

/* propagation.c: each narrows d->implied, and returns 0 if no feasible point is left. */
INTERNAL int logic_narrow_root(model_logic *logic, deductions *d);
/* Begins again from the root. The box is narrowed too. */
INTERNAL int logic_narrow_to_box(const model_logic *logic, deductions *d, integer_box *box);
INTERNAL int logic_narrow_to_value(const model_logic *logic, deductions *d, int integer, int value);

/* presolve.c: gives the solver the bounds for d->implied, and its iterate the values that those fix. */
INTERNAL void logic_simplify(const model_logic *logic, deductions *d, ip_solver *ip);
/* Puts a solution exactly within the bounds that were dropped. */
INTERNAL void logic_snap(const deductions *d, primal_vector *point);

/* rounding.c: each tries a plan within the worker's node, near its relaxed solution, and keeps the best. */
typedef enum { ROUND_TO_NEAREST, SUM_UP_ROUNDING } rounding_rule;
INTERNAL void minlp_try_rounding(searcher *s, rounding_rule rule);
/* `guess` has an entry for each integer. Where that is not finite, the relaxed value is rounded. */
INTERNAL void minlp_try_guess(searcher *s, const real *guess);
/* Keeps the worker's solution, whose integers `plan` fixes, if it is the best. */
INTERNAL void minlp_offer(searcher *s, const integer_box *plan);

/* branching.c: both need the lock. */
INTERNAL void minlp_learn_pseudo_cost(minlp_solver *solver, const node *solved, real cost);
INTERNAL void minlp_branch(searcher *s, real bound, real cost, int start);

/* search.c: handles the worker's current node, whose solve has ended with `cause`. The root has a list
 * of `guesses` that ends with null; the other nodes have none. */
INTERNAL void minlp_prune_or_branch(searcher *s, solve_cause cause, const real *const *guesses);
/* Explores nodes until none is left, a limit is reached, or `enough` are open. */
INTERNAL void minlp_search(searcher *s, int enough);

/* answer.c: makes the best plan, or else the root's rounded relaxation, the solution of the first worker. */
INTERNAL solve_cause minlp_conclude(searcher *s, real bound);

/* user_rules.c: the user's callbacks, which see all variables in the layout of x0. */
INTERNAL void minlp_expose_relaxed(worker *own);
INTERNAL void minlp_user_rounding(worker *own, const integer_box *within, integer_box *plan);
INTERNAL void minlp_user_branching(worker *own, const problem_bounds *bounds, node *child);
/* Generated: they call the user's functions. */
INTERNAL void user_post_rounding(int stage, const double *relaxed, double *rounded);
INTERNAL void user_post_branching(int stage, int index, int upward, const double *relaxed, double *lower,
                                  double *upper);

static inline real nearest_whole(real value) { return floor(value + (real)0.5); }

#define LEAST_RELATIVE_GAP BY_PRECISION(2e-12, 1e-6) /* any smaller gap is rounding */

/* A node whose bound reaches this cannot improve the best plan by more than the allowed gap. */
static inline real minlp_cutoff(const minlp_solver *solver) {
    const real best = solver->incumbent_cost;
    return isfinite(best) ? best - real_max(GAP_TOLERANCE, LEAST_RELATIVE_GAP * fabs(best)) : best;
}

/* These causes end the whole search. */
static inline int minlp_must_stop(solve_cause cause) {
    return cause == CAUSE_TIMEOUT || cause == CAUSE_INTERRUPTED || cause == CAUSE_CALLBACK_ERROR;
}

#endif
