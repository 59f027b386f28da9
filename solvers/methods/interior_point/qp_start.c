/* Mehrotra's starting point (1992), for a convex QP whose steps the bounds cut short. Its model is exact and
 * its solution does not depend on the start, so it takes the whole affine step, and then moves inside its
 * bounds by as much as that step went past them. From there on it needs neither a line search nor a monotone
 * mu. The Netlib QPs take twice as many iterations without it, or fail. */
#include "steps.h"

/* The first start follows a first step shorter than FIRST_BLOCKED, and later ones any step shorter than
 * BLOCKED. */
#define MOST_STARTS 5
#define NEARLY_FEASIBLE ((real)1e-3) /* a new start would throw away too much below this scaled violation */
#define FIRST_BLOCKED ((real)0.5)
#define BLOCKED ((real)3e-3)

/* Without a strict interior the multipliers are not unique, and may drift until rounding spoils every step. A
 * new start forgets them. It follows MOST_FINAL_STEPS at the smallest mu, as in `qp_without_interior`. */
#define MOST_FINAL_STEPS 6
#define HUGE_MULTIPLIER ((real)1e5)

/* The push is PUSH_FACTOR times the largest scaled overshoot, and at least LEAST_PUSH. The duals get their
 * own largest overshoot, plus MEAN_DUAL_SHARE of their mean. */
#define PUSH_FACTOR ((real)1.5)
#define LEAST_PUSH ((real)0.3)
#define MEAN_DUAL_SHARE ((real)0.1)

static int has_drifted(const ip_solver *ip) {
    return ip_has_qp_start(ip) && ip->barrier.final_steps > MOST_FINAL_STEPS &&
           ip_largest_multiplier(ip) > HUGE_MULTIPLIER;
}

int ip_needs_qp_start(const ip_solver *ip) {
    if (!nlp_is_qp() || ip->convexity == NOT_CONVEX || ip->off_centre || ip->qp_starts >= MOST_STARTS)
        return 0;
    if (has_drifted(ip))
        return 1;
    if (ip->iterations > 0 && ip->residuals.primal < NEARLY_FEASIBLE)
        return 0;
    const real blocked = ip->iterations == 0 && ip->qp_starts == 0 ? FIRST_BLOCKED : BLOCKED;
    return real_min(ip->step.primal_to_boundary, ip->step.dual_to_boundary) < blocked;
}

int ip_start_qp(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    ip_set_complementarity_target(ip, 0, 0);
    ip_search_direction(ip);
    if (ip_may_be_convex_qp(ip))
        ip_test_convexity(ip);
    if (!ip_is_convex_qp(ip))
        return 1;
    ip->qp_starts++;

    const ip_overshoot overshoot = ip_measure_overshoot(ip);
    const real push = real_max(PUSH_FACTOR * overshoot.distance, LEAST_PUSH);
    const real mu = push * (overshoot.dual + MEAN_DUAL_SHARE * overshoot.mean_dual) * ip->scaling.cost_scale;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            point->primal.at[b][i] += ip->step.primal.at[b][i];
    }
    if (!ip_place_iterate(ip, (ip_push){push, REAL_INFINITY, 0}))
        return 0;
    ip_restart_barrier(ip, real_max(mu, ip->barrier.mu));
    ip_centre_duals(ip, ip->barrier.mu);
    ip_rescale(ip);
    return 1;
}
