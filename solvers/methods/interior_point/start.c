/* Initialisation, W&B section 3.6: the starting point, from the guess or from the last solve. */
#include "steps.h"

#define BOUND_PUSH ((real)0.03)       /* the bound push, kappa_1 and kappa_2; W&B: 0.01 */
#define LEAST_BOUND_PUSH ((real)1e-7) /* for a client that starts at its guess */
#define MU_0 ((real)0.1)              /* times cost_scale */
#define THETA_MAX_FACTOR 10           /* W&B (21): 1e4 */

/* A warm start's products are at least the smallest mu over this. More would spoil an optimal start. */
#define WARM_PRODUCT_DIVISOR 1000

/* A warm start is free if its step goes this far before it meets a bound, in the primal and in the dual. */
#define FREE_PRIMAL_STEP ((real)0.9)
#define FREE_DUAL_STEP ((real)0.1)
#define RECENTRING_GAIN 10 /* recentring pays only if it raises the mean product by this factor */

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

static int start_centred(ip_solver *ip, real push, int rescale) {
    ip->multiplier = (constraint_vector){0};
    ip->dual = (pair_vector){0};
    if (!ip_place_iterate(ip, (ip_push){push, REAL_INFINITY}, rescale))
        return 0;
    const real mu = ip->given_mu > 0 ? ip->given_mu : MU_0 * ip->scaling.cost_scale;
    ip_restart_barrier(ip, mu);
    ip_centre_duals(ip, mu);
    return 1;
}

static int start_cold(ip_solver *ip) {
    ip_iterate(ip)->primal = ip->problem.guess;
    ip_scale_variables(ip);
    if (!start_centred(ip, client.starts_at_guess ? LEAST_BOUND_PUSH : BOUND_PUSH, 1))
        return 0;
    if (HESSIAN_BFGS)
        nlp_restart_bfgs(&ip->problem, ip->scaling.cost_scale, &ip->scaling.scale);
    return 1;
}

#if NLP_HAS_STAGES
int ip_should_shift(ip_solver *ip) {
    const int shift = ip->settings.shift;
    return shift == SHIFT_IF_ADVANCED
               ? nlp_has_advanced(&ip->problem, &ip_iterate(ip)->primal, &ip->scaling.inverse_scale)
               : shift;
}

void ip_shift_iterate(ip_solver *ip) {
    nlp_shift(ip_iterate(ip)->primal.at[0], N_VARIABLES, N_PRIMAL);
    nlp_shift(ip->multiplier.at[0], N_CONSTRAINTS, N_CONSTRAINTS);
    nlp_shift(ip->dual.at[0], N_PAIRS, N_PAIRS);
    if (HESSIAN_BFGS)
        nlp_shift_bfgs(&ip->problem);
}
#endif

/* Raises each product d y to mu, and clears the duals of pairs that the new bounds lack. */
static void raise_duals(ip_solver *ip, real mu) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++)
            ip->dual.at[b][j] = ip->pairs.present.at[b][j] *
                                vec_max(mu / ip_iterate(ip)->distance.at[b][j], ip->dual.at[b][j]);
    }
    ip_match_multipliers(ip);
}

/* A warm start keeps the scaling, and bets that the active set holds, so that a step or two will do. */
static int start_warm(ip_solver *ip) {
    raise_duals(ip, 0);
    if (!ip_place_iterate(ip, NO_PUSH, 0))
        return 0;
    ip_restart_barrier(ip, 0);
    raise_duals(ip, ip->barrier.mu / WARM_PRODUCT_DIVISOR);
    return 1;
}

int ip_start(ip_solver *ip, ip_start_kind kind) {
    if (!nlp_is_modelled(&ip->problem))
        kkt_forget(&ip->kkt);
    ip_classify_bounds(ip);
    ip->off_centre = kind == START_WARM;
    ip->penalty_weight = 1;
    ip->hessian_drift = ip->min_delta_w = ip->delta_w = ip->last_delta_w = ip->step_length = 0;
    ip->short_steps = ip->regularised_steps = ip->tiny_steps = ip->inconsistent_equalities =
        ip->step.is_inexact = ip->factored = 0;
    if (!(kind == START_COLD   ? start_cold(ip)
          : kind == START_WARM ? start_warm(ip)
                               : start_centred(ip, BOUND_PUSH, 0)))
        return 0;
    ip_weigh_fixed_rows(ip);
    return 1;
}

void ip_begin_iterating(ip_solver *ip) {
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
    filter_initialise(&ip->filter, ip_iterate(ip)->infeasibility, THETA_MAX_FACTOR);
}

/* How far the full step would take a distance or a dual below zero, after scaling. */
static real overshoot(ip_solver *ip) {
    vec most = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec scale = ip->scaling.scale.at[b][bound_sides[j < N_SIDES ? j : j - N_SIDES].row];
            const vec distance = ip_iterate(ip)->distance.at[b][j] + ip->step.distance.at[b][j];
            const vec dual = ip->dual.at[b][j] + ip->step.dual.at[b][j];
            most = vec_max(most, vec_max(-distance / scale, -dual * scale * (1 / ip->scaling.cost_scale)));
        }
    }
    return vec_largest(most);
}

real ip_mu_to_unblock(ip_solver *ip) {
    if (!ip->off_centre ||
        (ip->step.primal_to_boundary > FREE_PRIMAL_STEP && ip->step.dual_to_boundary > FREE_DUAL_STEP))
        return 0;
    const real beyond = overshoot(ip), mu = MU_0 * ip->scaling.cost_scale * real_min(beyond * beyond, 1);
    return mu > RECENTRING_GAIN * ip->residuals.mean_product ? mu : 0;
}

int ip_recentre(ip_solver *ip, real mu) {
    ip->off_centre = 0;
    ip_restart_barrier(ip, mu);
    if (!ip_place_iterate(ip, (ip_push){real_min(sqrt(mu / ip->scaling.cost_scale), BOUND_PUSH), mu}, 0))
        return 0;
    raise_duals(ip, mu);
    ip_begin_iterating(ip);
    return 1;
}
