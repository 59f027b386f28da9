/* The state of the primal-dual interior-point method with a filter line search. docs/interior-point.md has
 * its formulas. "W&B" in this folder is Waechter and Biegler (2006), whose symbols name the thresholds. A
 * value that is not theirs, and has no other source beside it, was chosen by experiment.
 *
 * All values are in the user's units. Newton steps do not depend on units, so scaling enters only as the
 * weights of norms and of regularisation.
 */
#ifndef NLPGEN_IP_STATE_H
#define NLPGEN_IP_STATE_H

#include "../../abi/settings.h"
#include "../../problem/kkt.h"
#include "filter.h"

/* A complementarity pair is a distance d > 0 and its dual y > 0, whose product is driven to zero. Each bound
 * has one, with d = sign (primal - bound) + excess. The excess by which a soft bound is passed
 * is the d of a second pair. */
#define N_PAIRS (N_SIDES + N_SOFT)
typedef struct {
    vec at[BLOCKS][AT_LEAST_ONE(N_PAIRS)];
} pair_vector;

typedef struct {
    primal_vector primal;
    pair_vector distance; /* 1 where a stage lacks the pair */
    constraint_vector residual;
    real cost, penalty;    /* the penalty is that of soft constraints */
    real barrier;          /* the barrier term for mu = 1 */
    real infeasibility;    /* the constraint violation theta: the weighted 1-norm of the residual */
    real squared_residual; /* the square of its weighted 2-norm */
} ip_point;

/* A search direction. */
typedef struct {
    primal_vector primal;
    constraint_vector multiplier;
    pair_vector distance, dual;
    real primal_to_boundary, dual_to_boundary; /* the step lengths at which a distance or a dual reaches 0 */
    real barrier_slope, penalty_slope;
    real mixed_products[3]; /* the sums of y dd, d dy and dd dy */
    real leftover;          /* what the dual regularisation leaves of the residuals, scaled and summed */
    int is_inexact;         /* that matters, even after iterative refinement */
} ip_step;

typedef struct {
    primal_vector scale, inverse_scale; /* the typical size of each variable and slack */
    constraint_vector weight;           /* 1 / typical size; 0 for a path constraint without bounds */
    primal_vector growth_weight;        /* 1 / scale for a variable that can outgrow its scale; otherwise 0 */
    real smallest_scale;                /* of a variable */
    real cost_scale, cost_when_scaled;
    int cost_is_curved;
    int is_stale; /* the next warm start makes it anew */
} ip_scaling;

typedef struct {
    pair_vector present; /* 1 or 0 */
    pair_vector damping; /* the slope of the barrier's linear term; 0 unless the bound is near */
    real count, near_count;
} ip_pairs;

/* The KKT residuals of the iterate. */
typedef struct {
    solve_errors user; /* those of the original problem, in the user's units */
    real dual, primal; /* the dual and primal infeasibility, scaled */
    real mean_product; /* of the near bounds */
    real largest_product, largest_primal;
    real growth; /* the largest ratio of a variable to a scale that it can outgrow */
} ip_residuals;

/* Adaptive mu must beat one of this many earlier errors, as with IPOPT's adaptive_mu_kkterror_red_iters. */
#define REFERENCE_ERRORS 4

typedef struct {
    real mu, smallest_mu, largest_mu;
    int adaptive; /* Mehrotra's rule sets mu; otherwise it is monotone */
    real references[REFERENCE_ERRORS];
    int reference_count;
    int final_steps;          /* with the smallest mu */
    int jammed_steps, raises; /* steps in a row that the bounds cut short, and how often mu rose for that */
} ip_barrier;

typedef enum { UNTESTED, CONVEX, NOT_CONVEX } qp_convexity;

typedef struct {
    /* A client may read and write these members. */
    nlp problem; /* first, as problem/report.h asks */
    solve_settings settings;
    const method_hooks *hooks; /* null between solves */
    constraint_vector multiplier;
    pair_vector dual;       /* 0 where a stage lacks the pair */
    primal_vector gradient; /* of the Lagrangian, without the bounds' part */
    ip_scaling scaling;
    ip_step step;
    ip_residuals residuals;
    int iterations, factorisations, restoration_iterations;
    real function_seconds;
    int skips_restoration; /* a solve ends as infeasible where the restoration phase would begin */

    /* A client may read these. */
    primal_vector fixed; /* 1 where the bounds of a row meet; otherwise 0 */
    ip_pairs pairs;
    real delta_w;            /* the Hessian regularisation of the last factorisation */
    real first_stationarity; /* at the start of the last ip_converge */
    int off_centre;          /* the iterate is a warm start that still lies against its bounds */

    /* The rest is private to the core. */
    kkt_system kkt;
    ip_point points[2]; /* the iterate and the trial point */
    int current;
    char has_fixed[BLOCKS], has_capped[BLOCKS];
    primal_vector cap, share, offset; /* see dual_regularisation.h; the last two are valid if has_capped */
    constraint_vector estimate;       /* another step for the multipliers, valid if has_estimate */
    pair_vector inverse_distance, inverse_dual; /* the latter is 0 where a stage lacks the pair */
    /* A member of a union is written by the function beside it, which overwrites the other members. */
    union {
        pair_vector over_distance; /* ip_set_complementarity_target: the target of d y, divided by d */
        pair_vector is_active;     /* method_vjp */
    } target;
    union {
        primal_vector diagonal;       /* ip_factor, or method_vjp */
        primal_vector cost_curvature; /* ip_scale_by_derivatives */
        primal_vector bfgs_step;      /* ip_differentiate_after_step */
    } matrix;
    union {
        primal_vector right_side;      /* ip_newton_step, or method_vjp */
        primal_vector stationarity;    /* ip_measure_residuals */
        primal_vector gradient_change; /* ip_differentiate_after_step */
        primal_vector cost_slope;      /* ip_scale_by_derivatives */
        primal_vector by_bound;        /* method_vjp, after its solve */
    } columns;
    union {
        constraint_vector zero;         /* ip_zero_rows */
        constraint_vector soc_residual; /* second_order_correction */
        constraint_vector delta_c;      /* ip_feasibility_restoration */
        constraint_vector sizes;        /* ip_scale_by_derivatives */
        constraint_vector right_side;   /* method_vjp */
    } rows;

    ip_barrier barrier;
    ip_filter filter;
    real penalty_weight; /* of the soft constraints' costs: 1 except in the restoration phase */
    real last_delta_w;   /* the last regularisation that was needed */
    real min_delta_w;    /* for the next iteration: it shortens steps that the line search had to cut */
    real secant_delta_w; /* stands in for the curvature that Gauss-Newton leaves out, if uses_secant */
    real target_mu;      /* of the present step */
    real given_mu;       /* options.mu0, or 0 */
    real hessian_drift;  /* how far the iterate has moved since the Hessian was computed */
    real step_length;
    int backtracks;              /* of the last line search */
    int short_steps, tiny_steps; /* how many of each have come in a row */
    int keeps_residuals;         /* the equalities contradict each other, but by less than their tolerance */
    int has_estimate, uses_secant;
    int factored;  /* ip_factor_ahead has done the first factorisation */
    int is_saddle; /* the restoration phase has met negative curvature in its last factorisation */
    real restored_infeasibility; /* where that phase last ended */
    int second_chances;          /* how often the solve has gone on from a dead end */
    qp_convexity convexity;
    int qp_starts;
    int has_converged, cold_iterations; /* of the last solve, and of the last cold one that converged */
    int gives_up_at;                    /* the iteration that ends a warm start, or 0 */
#if SENSITIVITIES
    int is_optimal, has_sensitivity_factors, derivative_status;
    primal_vector by_bounds[2];
#endif
} ip_solver;

#endif
