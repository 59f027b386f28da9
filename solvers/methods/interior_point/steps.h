/* The steps of the core, by the file that holds them. Clients include core.h instead. */
#ifndef NLPGEN_IP_STEPS_H
#define NLPGEN_IP_STEPS_H

#include "../../../generated/ip_client.h"
#include "core.h"

#define UPDATES_BFGS (HESSIAN_BFGS && !client.owns_hessian)

#define IS_GAUSS_NEWTON (NLP_HAS_STAGES && !HESSIAN_EXACT && !HESSIAN_BFGS && !client.owns_hessian)

#define BOUND_PUSH ((real)0.03) /* the bound push, kappa_1 and kappa_2; W&B: 0.01 */
#define MU_0 ((real)0.2)        /* times cost_scale */

/* A variable has outgrown its scale at this multiple of it. The damping KAPPA_D, for which W&B have 1e-4,
 * holds a row that only its barrier moves within 1 / KAPPA_D scales of its bound. That has to be less than
 * OUTGROWN, or the row and its scale would raise each other without end, as in QSCFXM1. */
#define OUTGROWN 3
#define KAPPA_D ((real)0.4)

/* solve.c: returns CAUSE_NONE unless a limit ends the solve. */
INTERNAL solve_cause ip_count_iteration(ip_solver *ip);

/* termination.c */
typedef struct {
    int striving_steps, idle_steps;
    real excess; /* the largest ratio of an error to its tolerance, before the idle steps */
} ip_progress;
/* Returns CAUSE_NONE if the solve goes on. */
INTERNAL solve_cause ip_check_termination(ip_solver *ip, ip_progress *progress);
/* Whether the violations, times `margin`, are within the tolerances. */
INTERNAL int ip_is_feasible(const ip_solver *ip, real margin);
INTERNAL real ip_largest_multiplier(const ip_solver *ip); /* scaled */
INTERNAL int ip_is_optimal(ip_solver *ip);
INTERNAL int ip_is_at_rounding_level(const ip_solver *ip);

/* start.c: sets the gradient and the filter for a first iterate. */
INTERNAL void ip_begin_iterating(ip_solver *ip);
INTERNAL int ip_has_outgrown_scaling(ip_solver *ip);
/* Raises the scales to the iterate's sizes, and adapts all that depends on them. */
INTERNAL void ip_rescale(ip_solver *ip);
INTERNAL void ip_raise_duals(ip_solver *ip, real mu);

/* warm_start.c: how far the full step would take a distance or a dual below zero, after scaling. */
typedef struct {
    real distance, dual, mean_dual;
} ip_overshoot;
INTERNAL ip_overshoot ip_measure_overshoot(ip_solver *ip);
/* A warm start lies against its bounds, and crawls if others become active. The first function returns
 * the mu that would free the present step, or 0 if none is needed. The second moves the iterate inwards. */
INTERNAL real ip_mu_to_unblock(ip_solver *ip);
INTERNAL int ip_recentre(ip_solver *ip, real mu);

/* qp_start.c: the second function ends the iteration, and returns 0 if its new point is not finite. */
INTERNAL int ip_needs_qp_start(const ip_solver *ip);
INTERNAL int ip_start_qp(ip_solver *ip);

/* centrality.c: improves a search direction that has Mehrotra's corrector. Uses the trial point's space. */
INTERNAL void ip_correct_centrality(ip_solver *ip);

/* bounds.c: finds the rows that are fixed, the pairs that are present and the constraints that count. */
INTERNAL void ip_classify_bounds(ip_solver *ip);
INTERNAL void ip_find_far_bounds(ip_solver *ip);
/* A row is pushed inside its bound by `share` times its size, but no further than mu / dual. */
typedef struct {
    real share, mu;
    int only_on_bound; /* a row that has some room stays where it is */
} ip_push;
#define NO_PUSH ((ip_push){.mu = REAL_INFINITY})
/* Pushes the iterate inside its bounds and evaluates it, with derivatives. Returns 0 if something is not
 * finite. */
INTERNAL int ip_place_iterate(ip_solver *ip, ip_push push);
/* Its first part, which returns whether a bound has moved a variable, and its part after ip_linearise. */
INTERNAL int ip_push_variables(ip_solver *ip, ip_push push);
INTERNAL int ip_complete_iterate(ip_solver *ip, ip_push push);

/* scaling.c: scales only grow until they are forgotten. A scaling has two parts. After the first, a variable
 * at zero has the scale 0 unless `needs_all`. The second needs the derivatives, and `has_slacks` once the
 * residuals have. */
INTERNAL void ip_forget_scales(ip_solver *ip);
INTERNAL void ip_scale_by_magnitudes(ip_solver *ip, int needs_all);
INTERNAL void ip_scale_by_derivatives(ip_solver *ip, int has_slacks);

/* point.c: the two halves of ip_evaluate. Between them `residual` lacks the slacks. */
INTERNAL void ip_evaluate_functions(ip_solver *ip, ip_point *point);
INTERNAL int ip_measure_point(ip_solver *ip, ip_point *point);
/* The first half for the iterate, with derivatives. */
INTERNAL int ip_linearise(ip_solver *ip);
/* The part of the second half that depends on the scaling. */
INTERNAL void ip_weigh_point(ip_solver *ip, ip_point *point);

/* multipliers.c */
INTERNAL void ip_move_duals(ip_solver *ip, real mu);
INTERNAL void ip_match_multipliers(ip_solver *ip);
/* Sets the duals to mu / distance, and the multipliers to match. */
INTERNAL void ip_centre_duals(ip_solver *ip, real mu);
/* Prepares a better step for the multipliers, where regularisation distorts the search direction's. */
INTERNAL void ip_estimate_multipliers(ip_solver *ip);

/* hessian_updates.c: ip_differentiate, when the trial point is the last iterate. */
INTERNAL int ip_differentiate_new_iterate(ip_solver *ip);

/* inertia_correction.c: factors the Newton system, with a regularisation of at least `min_delta_w` that gives
 * the right inertia. `delta_c` is null except in the restoration phase. Returns 0 if none does. */
INTERNAL int ip_factor(ip_solver *ip, real min_delta_w, const constraint_vector *delta_c);
/* Sets `convexity`, and spoils the factorisation. */
INTERNAL void ip_test_convexity(ip_solver *ip);

/* dual_regularisation.c */
INTERNAL void ip_reset_caps(ip_solver *ip);
/* Needs the leftover of a search direction that is still fresh. Returns whether it has raised a cap. */
INTERNAL int ip_raise_caps(ip_solver *ip, int is_feasible);
/* Follows a step, while the trial point is the old iterate. */
INTERNAL void ip_lower_caps(ip_solver *ip);

/* newton.c: sets the diagonal that the bounds and the regularisation add to the Hessian. */
INTERNAL void ip_fill_diagonal(ip_solver *ip, real cost_scale);
/* Makes steps aim for products d y = mu, less `correction` times dd dy of the present step. */
INTERNAL void ip_set_complementarity_target(ip_solver *ip, real mu, real correction);
/* Computes the step that would remove `residual`, or in the second function the iterate's own. */
INTERNAL void ip_newton_step(ip_solver *ip, const constraint_vector *residual);
INTERNAL void ip_search_direction(ip_solver *ip);
/* The multipliers' part of the step that keeps the residuals. ip->step stays as it is. */
INTERNAL void ip_solve_for_multipliers(ip_solver *ip, constraint_vector *step);

/* barrier.c */
INTERNAL void ip_restart_barrier(ip_solver *ip, real mu);
/* Sets the range of mu for the present scaling. */
INTERNAL void ip_limit_mu(ip_solver *ip);
/* Whether mu is at its smallest, and the barrier's damping accounts for all of the dual infeasibility. */
INTERNAL int ip_is_held_by_damping(const ip_solver *ip);
INTERNAL void ip_lower_smallest_mu(ip_solver *ip);
/* Chooses mu and sets the complementarity target. Returns whether that includes Mehrotra's corrector. */
INTERNAL int ip_update_barrier_parameter(ip_solver *ip);

/* line_search.c: moves to a point that the filter accepts, if there is one along the step. */
INTERNAL search_result ip_filter_line_search(ip_solver *ip, int has_corrector);

/* A solve goes on from this many dead ends: see recentre_feasible_iterate and at_dead_end. */
#define MOST_SECOND_CHANCES 3

/* restoration.c: lowers the infeasibility until the filter accepts the iterate. */
INTERNAL solve_cause ip_feasibility_restoration(ip_solver *ip);

static inline int row_of_pair(int pair) { return bound_sides[pair < N_SIDES ? pair : pair - N_SIDES].row; }

static inline int ip_may_be_convex_qp(const ip_solver *ip) {
    return nlp_is_qp() && ip->convexity == UNTESTED;
}
static inline int ip_is_convex_qp(const ip_solver *ip) { return nlp_is_qp() && ip->convexity == CONVEX; }
static inline int ip_has_qp_start(const ip_solver *ip) { return nlp_is_qp() && ip->qp_starts > 0; }

static inline real ip_total_delta_w(const ip_solver *ip) {
    return IS_GAUSS_NEWTON ? ip->delta_w + ip->secant_delta_w : ip->delta_w;
}

/* The user's tolerance, or for a small cost SCALED_COMPLEMENTARITY times that after scaling. */
#define SCALED_COMPLEMENTARITY 10
#define LOOSEST_COMPLEMENTARITY ((real)1e-3) /* after scaling */
static inline real ip_complementarity_tolerance(const ip_solver *ip) {
    const real given = ip->settings.tolerance.complementarity, cost_scale = ip->scaling.cost_scale;
    return real_min(given, cost_scale * real_min(SCALED_COMPLEMENTARITY * given, LOOSEST_COMPLEMENTARITY));
}

static inline void ip_log_iteration(const ip_solver *ip, int restoring) {
    if (PRINTLEVEL > 1 && !client.hides_iterations)
        ip_log_line(ip, ip->iterations == 0, restoring, ip->step_length);
}

static inline kkt_matrix ip_matrix(const ip_solver *ip, real cost_weight, real constraint_weight,
                                   const constraint_vector *delta_c) {
    return (kkt_matrix){cost_weight,
                        constraint_weight,
                        &ip->matrix.diagonal,
                        delta_c,
                        &ip->scaling.scale,
                        &ip->scaling.weight,
                        cost_weight > 0 ? ip->scaling.cost_scale : 1,
                        0};
}

/* The barrier objective phi, W&B (3a). */
static inline real ip_barrier_objective(const ip_solver *ip, const ip_point *point) {
    return point->cost + point->penalty + ip->barrier.mu * point->barrier;
}

/* The lanes in which a bound is present and may not be passed. */
static inline vmask ip_is_hard(const ip_solver *ip, int block, int side) {
    const vec *present = ip->pairs.present.at[block];
    return present[side] > (side < N_SOFT ? present[N_SIDES + side] : vec_zero());
}

/* An entry of ip->fixed. Most blocks have no fixed row, and then need not read it. */
KERNEL vec ip_fixed(const ip_solver *ip, int block, int row) {
    return ip->has_fixed[block] ? ip->fixed.at[block][row] : vec_zero();
}

/* The clock for info.fevalstime, which does not count the evaluations of a quadratic model. */
static inline real ip_function_clock(const ip_solver *ip) {
    return nlp_is_modelled(&ip->problem) ? 0 : seconds_now(ip->hooks);
}

#endif
