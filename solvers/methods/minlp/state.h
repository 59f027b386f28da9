/* Branch-and-bound over the interior-point method, for stage-wise problems with integer variables.
 * A plan is a choice of all integers, and the incumbent is the best feasible one so far. A threshold in this
 * folder that has no source beside it was chosen by experiment. */
#ifndef NLPGEN_MINLP_STATE_H
#define NLPGEN_MINLP_STATE_H

#include "../interior_point/core.h"
#include "logic.h"

#if defined(NLPGEN_NO_THREADS) || MAX_THREADS < 2
#define N_WORKERS 1
#else
#define N_WORKERS MAX_THREADS
#endif

typedef struct {
    int stage, slot, index; /* `index` is the user's, within the stage */
    int at;                 /* its place in x0 */
    int next;               /* the same variable of the following stage, or itself */
    int guess;              /* its place in int_guess, or -1 */
} integer_variable;

/* The integer variables, in the order of their stages. */
INTERNAL const integer_variable integer_variables[N_INTEGERS];

#define INTEGER_ENTRY(vector, i) STAGE_ENTRY(vector, integer_variables[i].stage, integer_variables[i].slot)

typedef struct {
    int lower[N_INTEGERS], upper[N_INTEGERS];
} integer_box;

typedef struct {
    integer_box box;
    real bound; /* no plan in the box costs less */
    real parent_cost;
    real moved;           /* how far the branching takes its variable from the parent's value */
    int branched, upward; /* that variable, and the direction */
    int depth, number;
    int start; /* the stamp of the parent's solution */
} node;

typedef enum { BEST_FIRST, BREADTH_FIRST, DEPTH_FIRST } search_order;

/* The open nodes, in one or more priority queues. */
typedef struct {
    node pool[POOL_SIZE];
    int freed[POOL_SIZE], freed_count, fresh;
    int heaps[N_WORKERS][POOL_SIZE], sizes[N_WORKERS];
    int open, made;
    search_order order;
} node_queues;

/* What a unit of rounding has added to the cost, downwards and upwards. */
typedef struct {
    real sum[2];
    int count[2];
} pseudo_cost;

typedef struct {
    ip_solver ip;                     /* first, so that minlp_knows_enough finds the worker */
    real cutoff, allowed_uncertainty; /* what may end the present solve early */
    real bound;                       /* the lower bound on its cost that it has shown so far */
    deductions deduced;
    node current, child;
    integer_box fixed;
    real relaxed[N_INTEGERS]; /* the solution of the current node */
    real targets[N_INTEGERS], carried[N_INTEGERS];
    int iterations;
#if USER_ROUNDING || USER_BRANCHING
    double user_relaxed[TOTAL_VARIABLES], user_arrays[2][TOTAL_VARIABLES];
#endif
} worker;

#define REMEMBERED_PLANS 256

typedef struct {
    worker workers[N_WORKERS];
    node_queues queues;
    ip_snapshot snapshots[SNAPSHOTS]; /* a ring: an old node may find its parent's overwritten */
    int snapshot_stamps[SNAPSHOTS], stamps;
    pseudo_cost pseudo_costs[N_INTEGERS], all_branchings;
    unsigned long long tried_plans[REMEMBERED_PLANS]; /* their hashes */
    integer_box root;
    real root_cost;
    constraint_vector root_weight;
    model_logic logic;

    ip_snapshot incumbent_point, root_point;
    integer_box incumbent;
    real incumbent_cost; /* infinite while there is none */
    real guesses[2][N_INTEGERS];
    int has_last_plan;

    int has_root;
    real lower_bound;  /* of the whole search, once it has ended */
    real closed_bound; /* the least bound of the nodes that were cut off or given up */
    int nodes, failed_nodes, busy;
    solve_cause stop;
} minlp_solver;

#endif
