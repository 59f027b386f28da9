/* The steps of the core, by the file that holds them. Clients include core.h instead. */
#ifndef NLPGEN_IP_STEPS_H
#define NLPGEN_IP_STEPS_H

#include "../../../generated/ip_client.h"
#include "core.h"

#define UPDATES_BFGS (HESSIAN_BFGS && !client.owns_hessian)

/* Bounds move outwards by BOUND_RELAXATION * max(|bound|, scale), so that an interior exists: W&B (35). */
#define BOUND_RELAXATION BY_PRECISION(1e-9, 1e-6)

/* solve.c: returns CAUSE_NONE unless a limit ends the solve. */
INTERNAL solve_cause ip_count_iteration(ip_solver *ip);

/* start.c: sets the gradient and the filter for a first iterate. */
INTERNAL void ip_begin_iterating(ip_solver *ip);
/* A warm start lies against its bounds, and crawls if others become active. The first function returns
 * the mu that would free the present step, or 0 if none is needed. The second moves the iterate inwards. */
INTERNAL real ip_mu_to_unblock(ip_solver *ip);
INTERNAL int ip_recentre(ip_solver *ip, real mu);

/* bounds.c: finds the rows that are fixed, the pairs that are present and the constraints that count. */
INTERNAL void ip_classify_bounds(ip_solver *ip);
/* A row is pushed inside its bound by `share` times its size, but no further than mu / dual. */
typedef struct {
    real share, mu;
} ip_push;
#define NO_PUSH ((ip_push){0, REAL_INFINITY})
/* Pushes the iterate inside its bounds and evaluates it, with derivatives. With `rescale`, those also set the
 * scaling of the functions. Returns 0 if something is not finite. */
INTERNAL int ip_place_iterate(ip_solver *ip, ip_push push, int rescale);
/* To be called once, when the scaling is known. */
INTERNAL void ip_weigh_fixed_rows(ip_solver *ip);

/* scaling.c */
INTERNAL void ip_scale_variables(ip_solver *ip);
INTERNAL void ip_scale_functions(ip_solver *ip);

/* point.c: the two halves of ip_evaluate. Between them `residual` lacks the slacks. */
INTERNAL void ip_evaluate_functions(ip_solver *ip, ip_point *point);
INTERNAL int ip_measure_point(ip_solver *ip, ip_point *point);
/* Moves variables that lie outside their original bounds onto them. */
INTERNAL void ip_project(ip_solver *ip);

/* multipliers.c */
INTERNAL void ip_move_duals(ip_solver *ip, real mu);
INTERNAL void ip_match_multipliers(ip_solver *ip);
/* Sets the duals to mu / distance, and the multipliers to match. */
INTERNAL void ip_centre_duals(ip_solver *ip, real mu);

/* inertia_correction.c: factors the Newton system, with a regularisation of at least `min_delta_w` that gives
 * the right inertia. `delta_c` is null except in the restoration phase. Returns 0 if none does. */
INTERNAL int ip_factor(ip_solver *ip, real min_delta_w, const constraint_vector *delta_c);

/* newton.c: sets the diagonal that the bounds and the regularisation add to the Hessian. */
INTERNAL void ip_fill_diagonal(ip_solver *ip, real cost_scale);
/* Makes steps aim for products d y = mu, less `correction` times dd dy of the present step. */
INTERNAL void ip_set_complementarity_target(ip_solver *ip, real mu, real correction);
/* Computes the step that would remove `residual`, or in the second function the iterate's own. */
INTERNAL void ip_newton_step(ip_solver *ip, const constraint_vector *residual);
INTERNAL void ip_search_direction(ip_solver *ip);

/* barrier.c */
INTERNAL void ip_restart_barrier(ip_solver *ip, real mu);
/* Chooses mu and sets the complementarity target. Returns whether that includes Mehrotra's corrector. */
INTERNAL int ip_update_barrier_parameter(ip_solver *ip);

/* line_search.c: moves to a point that the filter accepts, if there is one along the step. */
INTERNAL search_result ip_filter_line_search(ip_solver *ip, int has_corrector);

/* restoration.c: lowers the infeasibility until the filter accepts the iterate. */
INTERNAL solve_cause ip_feasibility_restoration(ip_solver *ip);
/* Relaxes the bounds by half the tolerances and resets the duals. Returns 0 if that was done before. */
INTERNAL int ip_relax_bounds(ip_solver *ip);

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
                        delta_c ? 1 : ip->scaling.cost_scale};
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
