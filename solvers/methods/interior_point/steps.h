/* The parts of the interior-point method, by the file that holds them. */
#ifndef NLPGEN_IP_STEPS_H
#define NLPGEN_IP_STEPS_H

#include "state.h"

/* solve.c: solves the problem that ip->problem has been loaded with. */
INTERNAL solve_cause ip_solve(ip_solver *ip);
/* The part of ip_solve that follows ip_start. */
INTERNAL solve_cause ip_converge(ip_solver *ip);
/* Branch-and-bound provides this: whether, by ip_assess's findings, the search needs no more of this solve.
 */
INTERNAL int ip_has_shown_enough(ip_solver *ip);
/* Counts an iteration. Returns CAUSE_NONE unless a limit ends the solve. */
INTERNAL solve_cause ip_limits(ip_solver *ip);

/* start.c: the frame, and the first iterate with its derivatives. Returns 0 if they are not finite. */
typedef enum {
    START_COLD,    /* from the guess, forgetting all else */
    START_CENTRED, /* from the iterate's variables, with new duals */
    START_WARM     /* from the whole iterate */
} ip_start_kind;
INTERNAL int ip_start(ip_solver *ip, ip_start_kind kind);
/* Sets the gradient and the filter for a first iterate. */
INTERNAL void ip_begin_iterating(ip_solver *ip);
/* Moves the iterate one stage towards the present. */
INTERNAL int ip_should_shift(ip_solver *ip);
INTERNAL void ip_shift_iterate(ip_solver *ip);
/* A warm start lies against its bounds, and crawls if others become active. The first function returns the mu
 * that would free the present step, or 0 if there is no need; the second moves the iterate inwards to suit.
 */
INTERNAL real ip_mu_to_unblock(ip_solver *ip);
INTERNAL int ip_recentre(ip_solver *ip, real mu);

/* frame.c: finds the rows that are fixed, the pairs that are present and the constraints that count. */
INTERNAL void ip_classify(ip_solver *ip);
/* How far inside a bound a row is put: `margin` times its size, but no further than mu / dual. */
typedef struct {
    real margin, mu;
} ip_clearance;
#define NO_CLEARANCE ((ip_clearance){0, REAL_INFINITY})
/* Moves the iterate's variables inside their bounds and computes the rest of it, with its derivatives and, if
 * `weigh`, the weights that they suggest. Returns 0 if something is not finite. */
INTERNAL int ip_place_iterate(ip_solver *ip, ip_clearance wanted, int weigh);
/* The same with no clearance, and without derivatives. */
INTERNAL int ip_measure_iterate(ip_solver *ip);
/* To be called once, when the units are known. */
INTERNAL void ip_stiffen_anchors(ip_solver *ip);

/* scaling.c */
INTERNAL void ip_choose_units(ip_solver *ip);
INTERNAL void ip_choose_weights(ip_solver *ip);

/* point.c: evaluates the functions at a point's variables. Returns 0 if one is not finite. */
INTERNAL int ip_evaluate(ip_solver *ip, ip_point *point);
/* The two halves of ip_evaluate; between them `residual` lacks the slacks. */
INTERNAL void ip_evaluate_functions(ip_solver *ip, ip_point *point);
INTERNAL int ip_complete(ip_solver *ip, ip_point *point);
/* Evaluates the trial point at `length` along the step. */
INTERNAL int ip_try(ip_solver *ip, real length);
/* Updates the derivatives and the gradient at the iterate. Returns 0 if they are not finite. */
INTERNAL int ip_differentiate(ip_solver *ip, real cost_weight);
/* Moves variables that lie outside their bounds onto them. */
INTERNAL void ip_project(ip_solver *ip);

/* duals.c: makes the trial point the iterate, with new multipliers and derivatives. If those are not finite,
 * it returns 0 and keeps the old iterate, with its multipliers and derivatives. */
INTERNAL int ip_advance(ip_solver *ip, real length);
/* Updates the BFGS matrices. `right_side` holds the gradient at `before`, for the present multipliers. */
INTERNAL void ip_learn_curvature(ip_solver *ip, const primal_vector *before);
INTERNAL void ip_move_duals(ip_solver *ip, real mu);
INTERNAL void ip_match_multipliers(ip_solver *ip);
/* Sets the duals to mu / distance, and the multipliers to match. */
INTERNAL void ip_centre_duals(ip_solver *ip, real mu);

/* quality.c */
INTERNAL void ip_assess(ip_solver *ip);
INTERNAL int ip_within(const ip_solver *ip, real tightening);

/* newton.c: factors the system, shifting the Hessian by at least `least_shift` and until the inertia is
 * right. */
INTERNAL int ip_factor(ip_solver *ip, real least_shift, const constraint_vector *softness);
/* Makes steps aim for products d y = mu, less `correction` times those of the present step. */
INTERNAL void ip_aim(ip_solver *ip, real mu, real correction);
/* The step that would remove `residual`. */
INTERNAL void ip_newton_step(ip_solver *ip, const constraint_vector *residual);
/* The step that would remove the iterate's own residual, as far as that can be done. */
INTERNAL void ip_step_to_constraints(ip_solver *ip);

/* barrier.c */
INTERNAL void ip_restart_barrier(ip_solver *ip, real mu);
/* Chooses mu and computes the step. Returns whether the step has a second-order part. */
INTERNAL int ip_choose_step(ip_solver *ip);

/* line_search.c: moves to a point that the filter accepts, if there is one along the step. */
typedef enum { SEARCH_MOVED, SEARCH_FAILED, SEARCH_NOT_FINITE } search_result;
INTERNAL search_result ip_line_search(ip_solver *ip, int corrected);

/* restoration.c: lowers the infeasibility until the filter accepts the iterate. */
INTERNAL solve_cause ip_restore(ip_solver *ip);
/* Relaxes the bounds by half the tolerances and resets the duals. Returns 0 if that was done before. */
INTERNAL int ip_make_room(ip_solver *ip);

/* log.c */
INTERNAL void ip_log_iteration(const ip_solver *ip, int restoring);

static inline kkt_matrix ip_matrix(const ip_solver *ip, real cost_weight, real constraint_weight,
                                   const constraint_vector *softness) {
    const ip_frame *frame = &ip->frame;
    const real cost_unit = softness ? 1 : frame->cost_unit;
    return (kkt_matrix){cost_weight,  constraint_weight, &ip->diagonal, softness,
                        &frame->unit, &frame->weight,    cost_unit};
}

static inline real ip_merit(const ip_solver *ip, const ip_point *point) {
    return point->cost + point->penalty + ip->barrier.mu * point->barrier;
}

/* Of a distance or a dual, a step leaves at least this part. */
#define LEAST_MARGIN BY_PRECISION(1e-8, 1e-3)

/* The part of the way to a bound that a step may go. */
static inline real ip_longest_step(const ip_solver *ip, real reach) {
    const real margin = real_clamp(ip->barrier.mu / ip->frame.cost_unit, LEAST_MARGIN, (real)0.1);
    return real_min(1, (1 - margin) * reach);
}

#endif
