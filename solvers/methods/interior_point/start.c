/* Initialisation, W&B section 3.6: the starting point, from the guess or from the last solve, and its
 * scaling. */
#include "steps.h"

#define LEAST_BOUND_PUSH ((real)1e-7) /* for a client that starts at its guess */
#define THETA_MAX_FACTOR 3            /* W&B (21): 1e4 */

/* A linear cost leaves the barrier as the only curvature, so it starts with this mu, times cost_scale. With
 * less, `flip` ends in poor minima. */
#define MU_0_LINEAR 1

/* A warm start's products are at least the smallest mu over this. More would spoil an optimal start. */
#define WARM_PRODUCT_DIVISOR 1000

/* The scaling is also outgrown when the cost has changed by this many cost scales. */
#define OUTGROWN_COST ((real)1e5)

solve_cause ip_load(ip_solver *ip, const solver_call *call) {
    ip_attach(ip, call->hooks);
    ip->settings = call->settings;
    ip->iterations = ip->factorisations = ip->restoration_iterations = 0;
    ip->function_seconds = 0;
    ip->given_mu = SETTING(call->inputs, MU0);
#if SENSITIVITIES
    ip->is_optimal = ip->has_sensitivity_factors = 0;
#endif
    return nlp_load(&ip->problem, call->inputs, ip->settings.tolerance.inequalities);
}

int ip_has_outgrown_scaling(ip_solver *ip) {
    const real change = fabs(ip_iterate(ip)->cost - ip->scaling.cost_when_scaled);
    return ip->residuals.growth > OUTGROWN || change > OUTGROWN_COST * ip->scaling.cost_scale;
}

static void scale_iterate(ip_solver *ip) {
    ip_scale_by_magnitudes(ip, 0);
    ip_scale_by_derivatives(ip, 1);
    ip_find_far_bounds(ip);
    ip_weigh_point(ip, ip_iterate(ip));
}

/* The cost's scale grows no more than the cost has, or a quadratic one would have. Near a singularity its
 * slope says little of its size, as in `predator_prey_fit`. */
void ip_rescale(ip_solver *ip) {
    ip_scaling *scaling = &ip->scaling;
    const real growth = real_max(ip->residuals.growth, 1);
    const real most = real_max(growth * growth * scaling->cost_scale,
                               fabs(ip_iterate(ip)->cost - scaling->cost_when_scaled));
    scale_iterate(ip);
    if (!ip_has_qp_start(ip))
        scaling->cost_scale = real_min(scaling->cost_scale, most);
    ip_reset_caps(ip);
    ip_limit_mu(ip);
    ip->barrier.reference_count = 0;
    ip_begin_iterating(ip);
    ip_measure_residuals(ip);
}

static void centre(ip_solver *ip) {
    const real usual =
        (ip->scaling.cost_is_curved || HESSIAN_BFGS ? MU_0 : MU_0_LINEAR) * ip->scaling.cost_scale;
    ip_restart_barrier(ip, ip->given_mu > 0 ? ip->given_mu : usual);
    ip_centre_duals(ip, ip->barrier.mu);
}

static int start_centred(ip_solver *ip) {
    ip->multiplier = (constraint_vector){0};
    ip->dual = (pair_vector){0};
    if (!ip_place_iterate(ip, (ip_push){BOUND_PUSH, REAL_INFINITY, 0}))
        return 0;
    centre(ip);
    return 1;
}

/* A push needs a size, and sizes need derivatives. So a variable of unknown size first stays on its bound,
 * unless the functions are not finite there. */
static int start_cold(ip_solver *ip) {
    const ip_push push = {client.starts_at_guess ? LEAST_BOUND_PUSH : BOUND_PUSH, REAL_INFINITY, 0};
    ip->multiplier = (constraint_vector){0};
    ip->dual = (pair_vector){0};
    ip_iterate(ip)->primal = ip->problem.guess;
    clip_to_bounds(&ip->problem.bounds, &ip_iterate(ip)->primal, N_VARIABLES);
    ip_forget_scales(ip);
    int finite = 0;
    for (int needs_all = 0; needs_all <= 1 && !finite; needs_all++) {
        ip_scale_by_magnitudes(ip, needs_all);
        ip_push_variables(ip, push);
        finite = ip_linearise(ip);
    }
    if (!finite)
        return 0;
    ip_scale_by_derivatives(ip, 0);
    const ip_push second_push = {push.share, push.mu, 1};
    if ((ip_push_variables(ip, second_push) && !ip_linearise(ip)) || !ip_complete_iterate(ip, push))
        return 0;
    centre(ip);
    if (HESSIAN_BFGS)
        nlp_restart_bfgs(&ip->problem, ip->scaling.cost_scale, &ip->scaling.scale);
    return 1;
}

/* Raises each product d y to mu, and clears the duals of pairs that the new bounds lack. */
void ip_raise_duals(ip_solver *ip, real mu) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++)
            ip->dual.at[b][j] = ip->pairs.present.at[b][j] *
                                vec_max(mu / ip_iterate(ip)->distance.at[b][j], ip->dual.at[b][j]);
    }
    ip_match_multipliers(ip);
}

/* A stale scaling is made anew. While that changes the cost's by more than this factor, it stays stale. */
#define SETTLED 2

static void renew_scaling(ip_solver *ip) {
    const real before = ip->scaling.cost_scale;
    ip_forget_scales(ip);
    scale_iterate(ip);
    ip->scaling.is_stale = SETTLED * ip->scaling.cost_scale < before;
}

/* A warm start keeps the scaling, and bets that the active set holds, so that a step or two will do. */
static int start_warm(ip_solver *ip) {
    ip_raise_duals(ip, 0);
    if (!ip_place_iterate(ip, NO_PUSH))
        return 0;
    if (ip->scaling.is_stale)
        renew_scaling(ip);
    ip_restart_barrier(ip, 0);
    ip_raise_duals(ip, ip->barrier.mu / WARM_PRODUCT_DIVISOR);
    return 1;
}

int ip_start(ip_solver *ip, ip_start_kind kind) {
    if (!nlp_is_modelled(&ip->problem))
        kkt_forget(&ip->kkt);
    ip_classify_bounds(ip);
    ip->off_centre = kind == START_WARM;
    ip->penalty_weight = 1;
    ip->convexity = UNTESTED;
    ip->hessian_drift = ip->min_delta_w = ip->delta_w = ip->last_delta_w = ip->secant_delta_w =
        ip->step_length = 0;
    ip->restored_infeasibility = 0;
    ip->short_steps = ip->tiny_steps = ip->qp_starts = ip->second_chances = 0;
    ip->keeps_residuals = ip->uses_secant = ip->step.is_inexact = ip->factored = 0;
    if (!(kind == START_COLD ? start_cold(ip) : kind == START_WARM ? start_warm(ip) : start_centred(ip)))
        return 0;
    ip_reset_caps(ip);
    return 1;
}

void ip_begin_iterating(ip_solver *ip) {
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
    filter_initialise(&ip->filter, ip_iterate(ip)->infeasibility, THETA_MAX_FACTOR);
}
