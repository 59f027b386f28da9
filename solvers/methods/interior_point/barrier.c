/* The update of the barrier parameter mu: step A-3 of W&B. It is adaptive, by Mehrotra's rule, while the
 * optimality error falls. Otherwise it is monotone: held until its barrier problem is solved. The switch
 * between the two is that of Nocedal, Waechter and Waltz (2009). */
#include "steps.h"

/* The smallest mu is the tolerance over SMALLEST_MU_MARGIN; W&B (7): 10. It is
 * lower, by up to MOST_LOWERED, where the barrier's damping would otherwise spoil the stationarity of a small
 * variable. */
#define MOST_LOWERED BY_PRECISION(1e-4, 1e-1)
#define SMALLEST_MU_MARGIN 11
#define LARGEST_MU 1000 /* times cost_scale, after IPOPT's mu_max_fact */

/* A barrier problem is solved when its error is KAPPA_EPSILON mu. W&B have 10, but solving a nonconvex one
 * that closely can take very many steps. */
#define KAPPA_EPSILON 300
#define KAPPA_MU ((real)0.2) /* W&B (7), whose theta_mu = 1.5 is the square root in decrease_mu */
#define MOST_DECREASES 8     /* in one iteration */

#define SUFFICIENT_PROGRESS ((real)0.999) /* after IPOPT's adaptive_mu_kkterror_red_fact */
#define FIRST_MONOTONE_MU ((real)0.8)     /* IPOPT's adaptive_mu_monotone_init_factor */

/* Mehrotra's centring parameter sigma has a floor, which is high where regularisation makes the affine step
 * promise too much. */
#define SIGMA_MIN ((real)1e-4)
#define SIGMA_MIN_REGULARISED ((real)0.5)

/* Jammed steps in a row mean that mu fell too early, so it is raised by MU_RAISE, a few times a solve.
 * `epidemic` and `robot_arm` need it. */
#define MOST_JAMMED_STEPS 2
#define MOST_RAISES 3
#define MU_RAISE 20

/* The filter reset of step A-3: a new mu is a new barrier problem. */
static void set_mu(ip_solver *ip, real mu) {
    ip_barrier *barrier = &ip->barrier;
    mu = real_clamp(mu, barrier->smallest_mu, barrier->largest_mu);
    if (mu != barrier->mu)
        ip->filter.count = 0;
    barrier->mu = mu;
}

void ip_limit_mu(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    const real tolerance = ip_complementarity_tolerance(ip);
    const real undamped = ip->settings.tolerance.stationarity * ip->scaling.smallest_scale / KAPPA_D;
    barrier->smallest_mu = real_clamp(undamped, MOST_LOWERED * tolerance, tolerance) / SMALLEST_MU_MARGIN;
    barrier->mu = real_max(barrier->mu, barrier->smallest_mu);
    barrier->largest_mu = real_max(LARGEST_MU * ip->scaling.cost_scale, barrier->mu);
}

int ip_is_held_by_damping(const ip_solver *ip) {
    const real mu = ip->barrier.mu;
    return mu <= ip->barrier.smallest_mu && ip->residuals.dual * ip->scaling.cost_scale < 2 * KAPPA_D * mu;
}

/* The damping of many slacks adds up in one variable, as in PRIMAL1, and acts as that of a smaller one would.
 */
void ip_lower_smallest_mu(ip_solver *ip) {
    ip->scaling.smallest_scale = KAPPA_D * ip->barrier.smallest_mu / ip->settings.tolerance.stationarity;
    ip_limit_mu(ip);
}

void ip_restart_barrier(ip_solver *ip, real mu) {
    ip->barrier = (ip_barrier){.mu = mu, .adaptive = 1};
    ip_limit_mu(ip);
}

static int makes_progress(const ip_solver *ip) {
    const ip_barrier *barrier = &ip->barrier;
    int progress = barrier->reference_count < REFERENCE_ERRORS || ip_has_qp_start(ip);
    for (int i = 0; i < REFERENCE_ERRORS; i++)
        progress |= ip_optimality_error(ip) < SUFFICIENT_PROGRESS * barrier->references[i];
    return progress;
}

/* The test on the optimality error E_mu of W&B (5). After a tiny step that no bound has jammed, no more
 * can be gained either. */
static int barrier_problem_solved(const ip_solver *ip) {
    const ip_residuals *residuals = &ip->residuals;
    const real mu = ip->barrier.mu, cost_scale = ip->scaling.cost_scale;
    const real complementarity = (residuals->largest_product - mu) / cost_scale;
    const real primal = ip->keeps_residuals ? 0 : residuals->primal; /* mu must not wait for what stays */
    const real error = real_max(real_max(residuals->dual, primal), complementarity);
    return error <= KAPPA_EPSILON * mu / cost_scale || (ip->tiny_steps > 0 && ip->barrier.jammed_steps == 0);
}

/* The monotone (Fiacco-McCormick) update, repeated while the iterate solves the new problem too. */
static void decrease_mu(ip_solver *ip) {
    for (int i = 0; i < MOST_DECREASES && (i == 0 || (!ip->tiny_steps && barrier_problem_solved(ip))); i++)
        set_mu(ip, ip->barrier.mu * real_min(KAPPA_MU, sqrt(ip->barrier.mu / ip->scaling.cost_scale)));
}

/* Mehrotra's predictor: mu follows from how far the affine step, which aims for mu = 0, would lower the mean
 * product. Leaves that step in place, and returns the weight of its second-order term in the corrector. */
static real predict_by_affine_step(ip_solver *ip) {
    ip_set_complementarity_target(ip, 0, 0);
    kkt_skip_multipliers(&ip->kkt, 1);
    ip_search_direction(ip);
    kkt_skip_multipliers(&ip->kkt, 0);
    const ip_step *step = &ip->step;
    const real primal = real_min(1, step->primal_to_boundary), dual = real_min(1, step->dual_to_boundary);
    const real *products = step->mixed_products, mean = ip->residuals.mean_product;
    const real change = primal * products[0] + dual * products[1] + primal * dual * products[2];
    const real ratio = real_max(0, 1 + change / (ip->pairs.near_count * mean));
    const real sigma = real_clamp(ratio * ratio, ip->delta_w > 0 ? SIGMA_MIN_REGULARISED : SIGMA_MIN, 1);
    set_mu(ip, mean * sigma);
    return sqrt(primal * dual);
}

static void choose_mode(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    if (barrier->adaptive && !makes_progress(ip)) {
        barrier->adaptive = 0;
        set_mu(ip, FIRST_MONOTONE_MU * ip->residuals.mean_product);
    } else if (!barrier->adaptive && barrier_problem_solved(ip)) {
        barrier->adaptive = makes_progress(ip);
        if (!barrier->adaptive)
            decrease_mu(ip);
    }
}

int ip_update_barrier_parameter(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    real correction = 0;
    if (ip->pairs.near_count == 0) {
        set_mu(ip, 0);
    } else if (barrier->jammed_steps >= MOST_JAMMED_STEPS && barrier->raises < MOST_RAISES &&
               !ip_has_qp_start(ip)) {
        barrier->raises++;
        barrier->jammed_steps = 0;
        set_mu(ip, MU_RAISE * real_max(barrier->mu, ip->residuals.mean_product));
    } else {
        choose_mode(ip);
        if (barrier->adaptive) {
            barrier->references[barrier->reference_count++ % REFERENCE_ERRORS] = ip_optimality_error(ip);
            if (ip->off_centre && ip->residuals.mean_product <= 2 * barrier->smallest_mu)
                set_mu(ip, 0); /* a warm start has no lower mu to look for */
            else
                correction = predict_by_affine_step(ip);
        }
    }
    barrier->final_steps += barrier->mu <= barrier->smallest_mu;
    ip_set_complementarity_target(ip, barrier->mu, correction);
    return correction > 0;
}
