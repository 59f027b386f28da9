/* The first iterate, from the guess or from the last solve. */
#include "steps.h"

#define COLD_MARGIN ((real)0.03)
#define COLD_MU ((real)0.1) /* relative to the cost's unit */

/* SQP linearises at its cold start, so that has to stay as near to the guess as a function's domain allows.
 */
#define GUESS_MARGIN (METHOD_SQP ? (real)1e-7 : COLD_MARGIN)

static int start_centred(ip_solver *ip, real margin, int weigh) {
    ip->multiplier = (constraint_vector){0};
    ip->dual = (pair_vector){0};
    if (!ip_place_iterate(ip, (ip_clearance){margin, REAL_INFINITY}, weigh))
        return 0;
    const real mu = ip->first_mu > 0 ? ip->first_mu : COLD_MU * ip->frame.cost_unit;
    ip_restart_barrier(ip, mu);
    ip_centre_duals(ip, mu);
    return 1;
}

static int start_cold(ip_solver *ip) {
    ip_iterate(ip)->primal = ip->problem.guess;
    ip_choose_units(ip);
    if (!start_centred(ip, GUESS_MARGIN, 1))
        return 0;
#if HESSIAN_BFGS
    nlp_restart_curvature(&ip->problem, ip->frame.cost_unit, &ip->frame.unit);
#endif
    return 1;
}

#if !GENERAL_PROBLEM
int ip_should_shift(ip_solver *ip) {
    const int shift = ip->settings.shift;
    return shift == SHIFT_IF_ADVANCED
               ? nlp_has_advanced(&ip->problem, &ip_iterate(ip)->primal, &ip->frame.inverse_unit)
               : shift;
}

void ip_shift_iterate(ip_solver *ip) {
    nlp_shift(ip_iterate(ip)->primal.at[0], N_VARIABLES, N_PRIMAL);
    nlp_shift(ip->multiplier.at[0], N_CONSTRAINTS, N_CONSTRAINTS);
    nlp_shift(ip->dual.at[0], N_PAIRS, N_PAIRS);
#if HESSIAN_BFGS
    nlp_shift_curvature(&ip->problem);
#endif
}
#endif

/* Raises each product d y to mu, and clears the duals of pairs that the new bounds lack. */
static void raise_duals(ip_solver *ip, real mu) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++)
            ip->dual.at[b][j] = ip->frame.present.at[b][j] *
                                vec_max(mu / ip_iterate(ip)->distance.at[b][j], ip->dual.at[b][j]);
    }
    ip_match_multipliers(ip);
}

/* Bets that the same bounds stay active, so that one or two Newton steps will do. The units stay too. */
static int start_warm(ip_solver *ip) {
    raise_duals(ip, 0);
    if (!ip_place_iterate(ip, NO_CLEARANCE, 0))
        return 0;
    ip_restart_barrier(ip, 0);
    raise_duals(ip, ip->barrier.mu / 1000); /* any more would spoil a start that is optimal already */
    return 1;
}

int ip_start(ip_solver *ip, ip_start_kind kind) {
    if (!nlp_is_modelled(&ip->problem))
        kkt_forget(&ip->kkt);
    ip_classify(ip);
    ip->off_centre = kind == START_WARM;
    ip->penalty_weight = 1;
    ip->drift = ip->least_shift = ip->shift = ip->last_shift = ip->step_length = 0;
    ip->short_steps = ip->shifted_steps = ip->idle_steps = ip->content = ip->step.leak = ip->factored = 0;
    if (!(kind == START_COLD   ? start_cold(ip)
          : kind == START_WARM ? start_warm(ip)
                               : start_centred(ip, COLD_MARGIN, 0)))
        return 0;
    ip_stiffen_anchors(ip);
    return 1;
}

void ip_begin_iterating(ip_solver *ip) {
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
    const real scale = real_max(1, ip_iterate(ip)->infeasibility);
    ip->filter = (ip_filter){.too_infeasible = 10 * scale, .nearly_feasible = (real)1e-4 * scale};
}

/* How far the full step would take a distance or a dual below zero, in scaled units. */
static real overshoot(ip_solver *ip) {
    vec most = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec unit = ip->frame.unit.at[b][bound_sides[j < N_SIDES ? j : j - N_SIDES].row];
            const vec distance = ip_iterate(ip)->distance.at[b][j] + ip->step.distance.at[b][j];
            const vec dual = ip->dual.at[b][j] + ip->step.dual.at[b][j];
            most = vec_max(most, vec_max(-distance / unit, -dual * unit * (1 / ip->frame.cost_unit)));
        }
    }
    return vec_largest(most);
}

real ip_mu_to_unblock(ip_solver *ip) {
    if (!ip->off_centre || (ip->step.primal_reach > (real)0.9 && ip->step.dual_reach > (real)0.1))
        return 0;
    const real beyond = overshoot(ip), mu = COLD_MU * ip->frame.cost_unit * real_min(beyond * beyond, 1);
    return mu > 10 * ip->quality.mean_product ? mu : 0;
}

int ip_recentre(ip_solver *ip, real mu) {
    ip->off_centre = 0;
    ip_restart_barrier(ip, mu);
    if (!ip_place_iterate(ip, (ip_clearance){real_min(sqrt(mu / ip->frame.cost_unit), COLD_MARGIN), mu}, 0))
        return 0;
    raise_duals(ip, mu);
    ip_begin_iterating(ip);
    return 1;
}
