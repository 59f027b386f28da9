/* The interior-point core as its clients see it: the method itself, SQP, branch-and-bound and games. They use
 * the functions here and the open members of ip_solver. The core reaches them only through `ip_client`. */
#ifndef NLPGEN_IP_CORE_H
#define NLPGEN_IP_CORE_H

#include "../../abi/call.h"
#include "state.h"

typedef enum { SEARCH_MOVED, SEARCH_FAILED, SEARCH_NOT_FINITE } search_result;

/* Each client defines a constant `client` of this type in its client.h, so the compiler resolves all of it.
 * Zero is the plain method's choice. */
typedef struct {
    /* Replaces the filter line search: moves along ip->step, by ip_accept_trial_point. */
    search_result (*line_search)(ip_solver *ip);
    /* Is asked after each ip_measure_residuals. Nonzero ends ip_converge with CAUSE_CUT_OFF. */
    int (*should_stop)(ip_solver *ip);
    int owns_hessian;     /* the core updates no BFGS matrices and estimates no curvature */
    int starts_at_guess;  /* a cold start stays as near to the guess as the functions' domains allow */
    int hides_iterations; /* the core does not log them */
    int sizes_by_bounds;  /* a variable between two near bounds takes half their width as its size */
} ip_client;

/* The core's part of method_load and method_report. */
INTERNAL solve_cause ip_load(ip_solver *ip, const solver_call *call);
INTERNAL solve_summary ip_report(ip_solver *ip, const solver_call *call, solve_cause cause);

/* Solves the loaded problem: cold, or warm after a shift of the horizon if that is due. */
INTERNAL solve_cause ip_solve(ip_solver *ip, int warm);

/* Prepares the first iterate with its derivatives. Returns 0 if they are not finite. */
typedef enum {
    START_COLD,    /* from the guess, with new scaling */
    START_CENTRED, /* from the iterate's variables, with new duals */
    START_WARM     /* from the whole iterate */
} ip_start_kind;
INTERNAL int ip_start(ip_solver *ip, ip_start_kind kind);
INTERNAL solve_cause ip_converge(ip_solver *ip); /* iterates from there until the solve ends */
INTERNAL solve_cause ip_solve_from(ip_solver *ip, ip_start_kind kind); /* does both */

/* The horizon's shift moves the iterate one stage towards the present. */
INTERNAL int ip_should_shift(ip_solver *ip);
INTERNAL void ip_shift_iterate(ip_solver *ip);

/* Does the first factorisation of ip_converge ahead of time, and returns the regularisation that it needed,
 * from `min_delta_w` up. The client has to make that part of the problem's Hessian. */
INTERNAL real ip_factor_ahead(ip_solver *ip, real min_delta_w, real last_delta_w);
/* Whether the Hessian, plus this regularisation, is positive definite along the constraints. */
INTERNAL int ip_has_right_inertia(ip_solver *ip, real delta_w);

/* The multipliers times the residuals: what removing those would add to the cost, to first order. */
INTERNAL real ip_saved_by_violations(ip_solver *ip);

/* These evaluate the functions at a point. Each returns 0 if something is not finite. */
INTERNAL int ip_evaluate(ip_solver *ip, ip_point *point);
INTERNAL int ip_evaluate_trial_point(ip_solver *ip, real length);
/* First puts the iterate's variables within their bounds, and its slacks at their constraints. */
INTERNAL int ip_measure_iterate(ip_solver *ip);
/* Updates the derivatives and `gradient`. The cost's weight is 1, or 0 in the restoration phase. */
INTERNAL int ip_differentiate(ip_solver *ip, real cost_weight);
/* The same with a BFGS update. The stored derivatives must still be those at `before`. */
INTERNAL int ip_differentiate_after_step(ip_solver *ip, const primal_vector *before);

/* Makes the trial point the iterate, with new multipliers and derivatives. If those are not finite, it
 * returns 0 and keeps the old iterate. */
INTERNAL int ip_accept_trial_point(ip_solver *ip, real length);

INTERNAL void ip_measure_residuals(ip_solver *ip);
/* `loosening` multiplies the tolerances on stationarity and complementarity. */
INTERNAL int ip_meets_tolerances(const ip_solver *ip, real loosening);

/* Writes a line of printlevel 2, after the heading if it is the first. */
INTERNAL void ip_log_line(const ip_solver *ip, int is_first, int seeks_feasibility, real step_length);

static inline ip_point *ip_iterate(ip_solver *ip) { return &ip->points[ip->current]; }
static inline ip_point *ip_trial(ip_solver *ip) { return &ip->points[!ip->current]; }
static inline void ip_swap_points(ip_solver *ip) { ip->current = !ip->current; }
static inline real ip_cost(ip_solver *ip) { return ip_iterate(ip)->cost + ip_iterate(ip)->penalty; }
static inline real ip_mu(const ip_solver *ip) { return ip->barrier.mu; }
static inline real ip_least_gap(const ip_solver *ip) { return ip->barrier.smallest_mu * ip->pairs.count; }

/* The Lagrangian's gradient with the bounds' part, valid straight after ip_measure_residuals. */
static inline const primal_vector *ip_stationarity(const ip_solver *ip) { return &ip->columns.stationarity; }

/* A vector of zeros, valid until the next iteration. */
static inline const constraint_vector *ip_zero_rows(ip_solver *ip) {
    ip->rows.zero = (constraint_vector){0};
    return &ip->rows.zero;
}

/* The optimality error of the original problem, as a sum of its scaled parts. */
static inline real ip_optimality_error(const ip_solver *ip) {
    return ip->residuals.dual + ip->residuals.primal + ip->residuals.mean_product / ip->scaling.cost_scale;
}

/* The fraction-to-the-boundary rule, W&B (8) and (15): a step goes at most tau of the way to a bound. This
 * fraction to boundary is 1 - mu, for the scaled mu. A short step keeps up to KEPT_IF_SHORT, because the row
 * that blocked it would otherwise block each later step sooner, as in `battery`. */
#define KEPT_IF_SHORT ((real)0.02)
#define MOST_KEPT ((real)0.1)               /* of a distance, 1 - tau_min; W&B: 0.01 */
#define LEAST_KEPT BY_PRECISION(1e-8, 1e-3) /* any less of a distance would be lost to rounding */

/* Returns alpha_max, given the step length that reaches the boundary. */
static inline real ip_fraction_to_boundary(const ip_solver *ip, real to_boundary) {
    const real kept = real_clamp(ip_mu(ip) / ip->scaling.cost_scale, LEAST_KEPT, MOST_KEPT);
    return real_min(1, (1 - real_max(kept, KEPT_IF_SHORT * (1 - to_boundary))) * to_boundary);
}

/* After this many backtracks the Newton step was good for only a short way. The next one is damped by a
 * regularisation of at least POOR_MODEL_DELTA_W, as a trust region would shrink. MSS1 needs that.
 */
#define POOR_MODEL_BACKTRACKS 2
#define POOR_MODEL_DELTA_W ((real)1e-4)

/* New data that miss the last solution by this share of a size have jumped, which makes the scaling stale. */
#define IP_JUMP ((real)0.3)

/* All that START_WARM reads of an iterate. */
typedef struct {
    primal_vector primal;
    constraint_vector multiplier;
    pair_vector dual;
} ip_snapshot;

static inline void ip_save(ip_solver *ip, ip_snapshot *saved) {
    saved->primal = ip_iterate(ip)->primal, saved->multiplier = ip->multiplier, saved->dual = ip->dual;
}

static inline void ip_resume_from(ip_solver *ip, const ip_snapshot *saved) {
    ip_iterate(ip)->primal = saved->primal, ip->multiplier = saved->multiplier, ip->dual = saved->dual;
}

/* Gives the solver the caller's hooks, or with null takes them back. */
static inline void ip_attach(ip_solver *ip, const method_hooks *hooks) {
    ip->hooks = hooks;
    callbacks_attach(&ip->problem, hooks);
}

#endif
