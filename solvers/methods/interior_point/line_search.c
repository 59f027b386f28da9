/* The backtracking filter line search with second-order corrections: steps of W&B. Theta is the
 * constraint violation, and phi the barrier objective. */
#include "steps.h"

#define GAMMA_THETA ((real)1e-5) /* the filter's margins, W&B (18) */
#define GAMMA_PHI ((real)1e-8)   /* as in IPOPT */
#define S_THETA ((real)1.1)      /* the switching condition's powers, W&B (19) */
#define S_PHI ((real)2.3)
#define ETA_PHI ((real)1e-8)     /* the Armijo condition's factor, W&B (20), as in IPOPT */
#define GAMMA_ALPHA ((real)0.05) /* the safety factor of the minimum step size, W&B (23) */
#define KAPPA_SOC ((real)0.99)   /* a second-order correction must lower theta by this factor: step */
#define MAX_SOC 4                /* p_max in that step */
#define MOST_BACKTRACKS 50       /* 2^-50 of a step is lost to rounding */

/* Phi may grow by at most this factor of max(|phi|, PHI_FLOOR cost_scale), as with IPOPT's obj_max_inc. The
 * first steps of LUKVLI4 would raise it beyond recovery. */
#define MOST_PHI_GROWTH ((real)1e3)
#define PHI_FLOOR 100

/* Theta may grow by at most this factor of max(theta, THETA_FLOOR theta_min). The filter alone would trade
 * any loss of feasibility for a lower cost, even where the linearisation has long stopped holding, as in
 * `fed_batch_ethanol`. */
#define MOST_THETA_GROWTH 2
#define THETA_FLOOR 200

#define PHI_ROUNDINGS 50 /* a change of phi within this many rounding errors of its terms is noise */

/* A step is tiny if it changes phi by less than TINY_NOISES noises plus TINY_MU_SHARE of the smallest mu,
 * plus what the residuals are worth. It must keep theta below TINY_THETA_SHARE of the tolerance for every
 * ROWS_PER_TOLERANCE rows, or below TINY_LEFTOVERS times the leftover. */
#define TINY_LEFTOVERS 3
#define TINY_NOISES 20
#define TINY_MU_SHARE ((real)1e-3)
#define TINY_THETA_SHARE ((real)1e-2)
#define ROWS_PER_TOLERANCE 100

/* What a search knows of its start. */
typedef struct {
    real phi, theta, slope; /* the slope is that of phi along the step */
    real phi_noise;
    real switching_length; /* the switching condition holds for longer steps */
    int finite;            /* some trial point was finite */
} search;

static search begin_search(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    const real mu = ip->barrier.mu;
    search s = {.phi = ip_barrier_objective(ip, point),
                .theta = point->infeasibility,
                .switching_length = REAL_INFINITY};
    s.slope =
        nlp_cost_slope(&ip->problem, &ip->step.primal) + ip->step.penalty_slope + mu * ip->step.barrier_slope;
    s.phi_noise =
        PHI_ROUNDINGS * MODEL_EPSILON * (fabs(point->cost) + point->penalty + mu * fabs(point->barrier));
    if (s.slope < 0)
        s.switching_length = pow(s.theta, S_THETA) / pow(-s.slope / ip->scaling.cost_scale, S_PHI);
    return s;
}

/* Near feasibility, a step that promises more for phi than for theta has to meet the Armijo condition. */
static int switching_condition(const ip_solver *ip, const search *s, real length) {
    return length > s->switching_length && s->theta <= ip->filter.theta_min;
}

/* Steps: acceptability to the filter, and sufficient decrease from the iterate. */
static int acceptable(ip_solver *ip, const search *s, real length) {
    const real theta = ip_trial(ip)->infeasibility, cost_scale = ip->scaling.cost_scale;
    const real phi = ip_barrier_objective(ip, ip_trial(ip)) - s->phi_noise, decrease = s->phi - phi;
    if (ip_has_qp_start(ip))
        return 1;
    if (!filter_accepts(&ip->filter, theta, phi))
        return 0;
    /* The first step may raise theta freely, because a guess is often feasible and far away. */
    if (ip->iterations > 0 &&
        theta > MOST_THETA_GROWTH * real_max(s->theta, THETA_FLOOR * ip->filter.theta_min))
        return 0;
    if (switching_condition(ip, s, length))
        return decrease >= -ETA_PHI * length * s->slope; /* the Armijo condition */
    if (-decrease > MOST_PHI_GROWTH * real_max(fabs(s->phi), PHI_FLOOR * cost_scale))
        return 0;
    return theta < (1 - GAMMA_THETA) * s->theta || decrease >= GAMMA_PHI * cost_scale * s->theta;
}

/* Steps: augment the filter, W&B (22), and accept the trial point. */
static search_result accept(ip_solver *ip, const search *s, real judged_length, real length) {
    if (!switching_condition(ip, s, judged_length))
        filter_add(&ip->filter, (1 - GAMMA_THETA) * s->theta,
                   s->phi - GAMMA_PHI * ip->scaling.cost_scale * s->theta);
    if (ip_accept_trial_point(ip, length))
        return SEARCH_MOVED;
    /* The values were finite there and the derivatives were not, so stop short of that point. */
    return ip_evaluate_trial_point(ip, length / 2) && ip_accept_trial_point(ip, length / 2)
               ? SEARCH_MOVED
               : SEARCH_NOT_FINITE;
}

/* Steps, against the Maratos effect: the step is solved again for the residual that the
 * rejected trial point shows. Returns the length that was accepted, or 0. */
static real second_order_correction(ip_solver *ip, const search *s, real first_length) {
    constraint_vector *residual = &ip->rows.soc_residual;
    *residual = ip_iterate(ip)->residual;
    real length = first_length, theta_before = REAL_INFINITY;
    for (int round = 0; round < MAX_SOC && ip_trial(ip)->infeasibility < KAPPA_SOC * theta_before; round++) {
        theta_before = ip_trial(ip)->infeasibility;
        for (int b = 0; b < BLOCKS; b++) {
            for (int i = 0; i < N_CONSTRAINTS; i++)
                residual->at[b][i] = length * residual->at[b][i] + ip_trial(ip)->residual.at[b][i];
        }
        ip_newton_step(ip, residual);
        length = ip_fraction_to_boundary(ip, ip->step.primal_to_boundary);
        if (!ip_evaluate_trial_point(ip, length))
            break;
        if (acceptable(ip, s, first_length))
            return length;
    }
    return 0;
}

/* Alpha_min, W&B (23). A search that falls below it gives way to the restoration phase. */
static real minimum_step_size(const ip_solver *ip, const search *s) {
    real shortest = GAMMA_THETA;
    if (s->slope < 0) {
        shortest = real_min(shortest, GAMMA_PHI * ip->scaling.cost_scale * s->theta / -s->slope);
        if (s->theta <= ip->filter.theta_min)
            shortest = real_min(shortest, s->switching_length);
    }
    return GAMMA_ALPHA * shortest;
}

/* Bounds the change of the cost that the residuals of both points, and their rounding, could account for. */
static real worth_of_residuals(ip_solver *ip) {
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec weight = ip->scaling.weight.at[b][i];
            const vec residuals =
                vec_abs(ip_iterate(ip)->residual.at[b][i]) + vec_abs(ip_trial(ip)->residual.at[b][i]);
            sum += vec_abs(ip->multiplier.at[b][i] + ip->step.multiplier.at[b][i]) *
                   (residuals + vec_where(weight > 0, TINY_NOISES * MODEL_EPSILON / weight));
        }
    }
    return vec_sum(sum);
}

/* Very small search directions, W&B section 3.9. Near a solution a step can still improve the duals while all
 * that it does to phi and theta is within rounding, or within the leftover of the dual regularisation. */
static int is_tiny_step(ip_solver *ip, const search *s, real length) {
    const ip_point *trial = ip_trial(ip);
    const real rows = (real)N_STAGES * N_CONSTRAINTS, tolerance = ip->settings.tolerance.equalities;
    const real feasible = TINY_THETA_SHARE * tolerance * real_max(1, rows / ROWS_PER_TOLERANCE) +
                          (ip->residuals.primal < tolerance ? s->theta : 0);
    if (!(trial->infeasibility <= real_max(feasible, TINY_LEFTOVERS * ip->step.leftover)))
        return 0;
    const real noise =
        TINY_NOISES * s->phi_noise + 2 * worth_of_residuals(ip) + TINY_MU_SHARE * ip->barrier.smallest_mu;
    return fabs(length * s->slope) <= noise && ip_barrier_objective(ip, trial) - s->phi <= noise;
}

search_result ip_filter_line_search(ip_solver *ip, int has_corrector) {
    search s = begin_search(ip);
    real length = ip_fraction_to_boundary(ip, ip->step.primal_to_boundary);
    ip->backtracks = 0;
    if (has_corrector) { /* Mehrotra's corrector need not descend, so it has one chance */
        if (ip_evaluate_trial_point(ip, length) && acceptable(ip, &s, length)) {
            ip->tiny_steps = 0;
            return accept(ip, &s, length, length);
        }
        ip_set_complementarity_target(ip, ip->barrier.mu, 0);
        ip_search_direction(ip);
        s = begin_search(ip);
        length = ip_fraction_to_boundary(ip, ip->step.primal_to_boundary);
    }

    const real alpha_min = minimum_step_size(ip, &s);
    for (int k = 0; k < MOST_BACKTRACKS && (k == 0 || length >= alpha_min); k++, length /= 2) {
        ip->backtracks = k;
        if (!ip_evaluate_trial_point(ip, length))
            continue;
        s.finite = 1;
        const int good = acceptable(ip, &s, length);
        if (good || (k == 0 && is_tiny_step(ip, &s, length))) {
            ip->tiny_steps = good ? 0 : ip->tiny_steps + 1;
            return accept(ip, &s, length, length);
        }
        const real theta = ip_trial(ip)->infeasibility;
        if (k == 0 && N_CONSTRAINTS > 0 && theta >= s.theta && theta > 0) {
            const real corrected_length = second_order_correction(ip, &s, length);
            if (corrected_length > 0)
                return accept(ip, &s, length, corrected_length);
            ip_search_direction(ip);
        }
    }
    if (s.finite)
        return SEARCH_FAILED;
    nlp_blame_values(&ip->problem);
    return SEARCH_NOT_FINITE;
}
