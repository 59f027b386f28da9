/* When a solve starts from the last one, and when it gives that up. `sensor_glitch` needs all of this. */
#include "steps.h"

/* The data have jumped if the last solution misses a row by IP_JUMP of its size. The scaling is then renewed
 * after the solve, and a last solve that had not converged is no start at all. Nor is one that misses by
 * WILD_JUMP. */
#define WILD_JUMP 1000

/* A warm start is given up after PATIENCE times the iterations of the last cold one, but no fewer than
 * LEAST_PATIENCE, if the iteration limit leaves a cold start as many. */
#define PATIENCE 2
#define LEAST_PATIENCE 30

/* A warm start is free if its step goes this far before it meets a bound, in the primal and in the dual. */
#define FREE_PRIMAL_STEP ((real)0.9)
#define FREE_DUAL_STEP ((real)0.1)
#define RECENTRING_GAIN 10 /* recentring pays only if it raises the mean product by this factor */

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

static real largest_scaled_residual(ip_solver *ip) {
    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            largest =
                vec_max(vec_abs(ip_iterate(ip)->residual.at[b][i]) * ip->scaling.weight.at[b][i], largest);
    }
    return vec_largest(largest);
}

/* A failure makes the driver start again, cold. */
static solve_cause solve_warm(ip_solver *ip) {
    if (NLP_HAS_STAGES && ip_should_shift(ip))
        ip_shift_iterate(ip);
    if (!ip_start(ip, START_WARM))
        return CAUSE_START_NOT_FINITE;
    const real miss = largest_scaled_residual(ip);
    if (miss > (ip->has_converged ? WILD_JUMP : real_max(IP_JUMP, 2 * ip->residuals.primal)))
        return CAUSE_STALLED;
    const int patience =
        PATIENCE * ip->cold_iterations > LEAST_PATIENCE ? PATIENCE * ip->cold_iterations : LEAST_PATIENCE;
    ip->gives_up_at = 2 * patience <= ip->settings.max_iterations ? patience : 0;
    const solve_cause cause = ip_converge(ip);
    ip->gives_up_at = 0;
    ip->scaling.is_stale = miss > IP_JUMP;
    return cause;
}

solve_cause ip_solve(ip_solver *ip, int warm) {
    const int before = ip->iterations;
    const solve_cause cause = warm ? solve_warm(ip) : ip_solve_from(ip, START_COLD);
    ip->has_converged = cause == CAUSE_CONVERGED;
    if (!warm && ip->has_converged)
        ip->cold_iterations = ip->iterations - before;
    return cause;
}

ip_overshoot ip_measure_overshoot(ip_solver *ip) {
    vec past_bound = vec_zero(), past_zero = vec_zero(), sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const int row = row_of_pair(j);
            const vec distance = ip_iterate(ip)->distance.at[b][j] + ip->step.distance.at[b][j];
            const vec dual = (ip->dual.at[b][j] + ip->step.dual.at[b][j]) * ip->scaling.scale.at[b][row];
            past_bound = vec_max(-distance * ip->scaling.inverse_scale.at[b][row], past_bound);
            past_zero = vec_max(-dual, past_zero);
            sum += vec_abs(dual);
        }
    }
    const real cost_scale = ip->scaling.cost_scale;
    return (ip_overshoot){vec_largest(past_bound), vec_largest(past_zero) / cost_scale,
                          vec_sum(sum) / (ip->pairs.count * cost_scale)};
}

real ip_mu_to_unblock(ip_solver *ip) {
    if (!ip->off_centre ||
        (ip->step.primal_to_boundary > FREE_PRIMAL_STEP && ip->step.dual_to_boundary > FREE_DUAL_STEP))
        return 0;
    const ip_overshoot overshoot = ip_measure_overshoot(ip);
    const real beyond = real_max(overshoot.distance, overshoot.dual);
    const real mu = MU_0 * ip->scaling.cost_scale * real_min(beyond * beyond, 1);
    return mu > RECENTRING_GAIN * ip->residuals.mean_product ? mu : 0;
}

int ip_recentre(ip_solver *ip, real mu) {
    ip->off_centre = 0;
    ip_restart_barrier(ip, mu);
    if (!ip_place_iterate(ip, (ip_push){real_min(sqrt(mu / ip->scaling.cost_scale), BOUND_PUSH), mu, 0}))
        return 0;
    ip_raise_duals(ip, mu);
    ip_begin_iterating(ip);
    return 1;
}
