/* A primal-dual interior-point method with a filter line search, after Waechter and Biegler (2006).
 *
 * All values are in the user's units. Scaling enters only as the weights of norms and of regularisation,
 * which is the same thing, because Newton steps do not depend on units.
 */
#ifndef NLPGEN_IP_STATE_H
#define NLPGEN_IP_STATE_H

#include "../../abi/abi.h"
#include "../../abi/settings.h"
#include "../../problem/kkt.h"
#include "filter.h"

/* A pair is a distance d > 0 and its multiplier y > 0, with d y driven to zero. Each side has one, with
 * d = sign (primal - bound) + relaxation + excess; and the excess of each soft side is the d of another. */
#define N_PAIRS (N_SIDES + N_SOFT)
typedef struct {
    vec at[BLOCKS][AT_LEAST_ONE(N_PAIRS)];
} pair_vector;

/* Within SQP, the Hessian is fixed while this method runs. */
#define LEARNS_CURVATURE (HESSIAN_BFGS && !METHOD_SQP)

typedef struct {
    primal_vector primal;
    pair_vector distance; /* 1 where a stage lacks the pair */
    constraint_vector residual;
    real cost, penalty;
    real barrier;          /* the barrier term for mu = 1 */
    real infeasibility;    /* the weighted 1-norm of the residual */
    real squared_residual; /* its weighted 2-norm, squared */
} ip_point;

typedef struct {
    primal_vector primal;
    constraint_vector multiplier;
    pair_vector distance, dual;
    real primal_reach, dual_reach; /* the lengths at which a distance or a dual would become zero */
    real barrier_slope, penalty_slope;
    real mixed_products[3]; /* the sums of y dd, d dy and dd dy */
    int leak;               /* the step falls short of the linearised equalities */
} ip_step;

/* Of a bound, relative to the larger of its size and its row's unit. */
#define RELAXATION BY_PRECISION(1e-9, 1e-6)

/* What is fixed for a solve. */
typedef struct {
    primal_vector unit; /* the typical size of a row */
    primal_vector inverse_unit;
    primal_vector anchor;     /* 0 where a row can move; elsewhere the relative stiffness that holds it */
    constraint_vector weight; /* 1 / typical size; 0 for a path constraint without bounds */
    pair_vector present;      /* 1 or 0 */
    pair_vector relaxation;   /* how far the bound is moved out, so that an interior always exists */
    pair_vector damping;   /* the barrier's linear term, so that one bound cannot push a row away for ever */
    char anchored[BLOCKS]; /* whether a block has any anchor */
    real cost_unit;
    int cost_is_curved;
    real pair_count;
    real extra_room; /* added to the relaxation when the bounds turned out to leave no interior */
} ip_frame;

typedef struct {
    solve_errors user; /* of the original problem, in the user's units */
    real dual, primal; /* scaled */
    real mean_product, largest_product;
    real largest_primal;
    real relaxation_cost; /* what relaxing the bounds is worth */
    int outside;          /* a variable lies between a bound and its relaxation */
} ip_quality;

typedef struct {
    real mu, smallest_mu, largest_mu;
    int adaptive;       /* mu follows the iterate; otherwise it is lowered when its subproblem is solved */
    real references[4]; /* the errors of the latest adaptive iterations */
    int reference_count;
    int jammed; /* how many steps in a row the bounds have cut short */
    int raises; /* how often mu has been raised for that */
} ip_barrier;

typedef struct {
    nlp problem;
    kkt_system kkt;
    ip_frame frame;
    ip_point points[2]; /* the iterate and the trial point */
    constraint_vector multiplier;
    pair_vector dual;       /* 0 where a stage lacks the pair */
    primal_vector gradient; /* of the Lagrangian, without the bounds' part */
    ip_step step;

    pair_vector inverse_distance, inverse_dual; /* the latter is 0 where a stage lacks the pair */
    pair_vector pull; /* the dual that a full step gives where the distance does not change */
    primal_vector diagonal, right_side;
    constraint_vector spare_rows; /* the residual of a correction, or the softness in restoration */

    solve_settings settings;
    ip_quality quality;
    ip_barrier barrier;
    ip_filter filter;
    int current;
    real penalty_weight;    /* of the soft constraints' costs: 1 except in restoration */
    real anchor_strength;   /* the inverse of the equalities' dual regularisation */
    real shift, last_shift; /* added to the Hessian in this iteration, and when last needed */
    real least_shift;       /* of the next iteration: it shortens steps that the line search had to cut */
    real aimed_mu;          /* of the present step */
    real first_mu;          /* 0 to choose one */
    real drift;             /* of the iterate since the Hessian was computed */
    real step_length, first_stationarity;
    int halvings;    /* of the last line search */
    int content;     /* the equalities contradict each other, but by less than their tolerance */
    real tightening; /* of the tolerances that depend on the size of the cost */
    int short_steps, shifted_steps, idle_steps;
    int iterations, factorisations, restoration_iterations;
    int off_centre; /* a warm start that has not been moved back from its bounds */
    int factored;   /* the first iteration finds its factorisation done */
    int impatient;  /* ends a solve as infeasible where restoration would begin */
#if SENSITIVITIES
    int is_optimal, has_sensitivity_factors, derivative_status;
    primal_vector by_bounds[2];
#endif
    int reusable; /* the iterate can start another solve */
    real function_seconds;
    const method_hooks *hooks; /* null between solves */
} ip_solver;

static inline ip_point *ip_iterate(ip_solver *ip) { return &ip->points[ip->current]; }
static inline ip_point *ip_trial(ip_solver *ip) { return &ip->points[!ip->current]; }

/* The lanes in which a side is present and may not be passed. */
static inline vmask ip_is_hard(const ip_solver *ip, int block, int side) {
    const vec *present = ip->frame.present.at[block];
    return present[side] > (side < N_SOFT ? present[N_SIDES + side] : vec_zero());
}

/* Most blocks have none, and then need not read them. */
KERNEL vec ip_anchor(const ip_solver *ip, int block, int row) {
    return ip->frame.anchored[block] ? ip->frame.anchor.at[block][row] : vec_zero();
}

static inline real ip_now(const ip_solver *ip) { return seconds_now(ip->hooks); }

/* A quadratic model's evaluations are none of the user's functions. */
static inline real ip_function_clock(const ip_solver *ip) {
    return nlp_is_modelled(&ip->problem) ? 0 : ip_now(ip);
}

static inline void ip_count_function_time(ip_solver *ip, real before) {
    ip->function_seconds += ip_function_clock(ip) - before;
}

#endif
