/* The barrier parameter mu. While the errors fall it is chosen by Mehrotra's probing; when they do not, it is
 * held until its subproblem is solved (Nocedal, Waechter and Waltz, 2009). */
#include "steps.h"

#define REFERENCE_COUNT ((int)(sizeof(((ip_barrier *)0)->references) / sizeof(real)))

/* Steps that the bounds keep cutting short mean that mu fell too early. */
#define MOST_JAMMED_STEPS 3
#define MOST_RAISES 5
#define RAISE 20

/* In units of mu. Loose, because solving a nonconvex subproblem closely can take very many steps. */
#define SUBPROBLEM_TOLERANCE 60

static void set_mu(ip_solver *ip, real mu) {
    ip_barrier *barrier = &ip->barrier;
    mu = real_clamp(mu, barrier->smallest_mu, barrier->largest_mu);
    if (mu != barrier->mu)
        ip->filter.count = 0;
    barrier->mu = mu;
}

void ip_restart_barrier(ip_solver *ip, real mu) {
    const real smallest = ip->tightening *
                          real_min(ip->settings.tolerance.complementarity, ip->frame.cost_unit * (real)1e-3) /
                          11;
    ip->barrier = (ip_barrier){
        .mu = real_max(mu, smallest),
        .smallest_mu = smallest,
        .largest_mu = real_max(1000 * ip->frame.cost_unit, mu),
        .adaptive = 1,
    };
}

static real overall_error(const ip_solver *ip) {
    return ip->quality.dual + ip->quality.primal + ip->quality.mean_product / ip->frame.cost_unit;
}

static int makes_progress(const ip_solver *ip) {
    const ip_barrier *barrier = &ip->barrier;
    int progress = barrier->reference_count < REFERENCE_COUNT;
    for (int i = 0; i < REFERENCE_COUNT; i++)
        progress |= overall_error(ip) < (real)0.999 * barrier->references[i];
    return progress;
}

static int subproblem_solved(const ip_solver *ip) {
    const ip_quality *quality = &ip->quality;
    const real mu = ip->barrier.mu, unit = ip->frame.cost_unit;
    const real off_centre = (quality->largest_product - mu) / unit;
    const real error = real_max(real_max(quality->dual, quality->primal), off_centre);
    return error <= SUBPROBLEM_TOLERANCE * mu / unit || ip->idle_steps > 0;
}

static void lower_mu(ip_solver *ip) {
    const real mu = ip->barrier.mu;
    set_mu(ip, mu * real_min((real)0.2, sqrt(mu / ip->frame.cost_unit)));
}

/* Leaves the step for mu = 0 in place, and returns how much of its second-order term to correct for. */
static real probe(ip_solver *ip) {
    ip_aim(ip, 0, 0);
    kkt_skip_multipliers(&ip->kkt, 1);
    ip_step_to_constraints(ip);
    kkt_skip_multipliers(&ip->kkt, 0);
    const ip_step *step = &ip->step;
    const real primal = real_min(1, step->primal_reach), dual = real_min(1, step->dual_reach);
    const real *products = step->mixed_products, mean = ip->quality.mean_product;
    const real change = primal * products[0] + dual * products[1] + primal * dual * products[2];
    const real ratio = real_max(0, 1 + change / (ip->frame.pair_count * mean));
    /* The probe promises too much where the Hessian is shifted, or the constraints are far from holding. */
    const real predicted = mean * real_clamp(ratio * ratio, ip->shift > 0 ? (real)0.5 : (real)1e-4, 1);
    const real lag = (real)1e-2 * ip->frame.cost_unit * ip->quality.primal;
    set_mu(ip, real_max(predicted, real_min(lag, mean / 2)));
    return sqrt(primal * dual);
}

static void switch_mode(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    if (barrier->adaptive && !makes_progress(ip)) {
        barrier->adaptive = 0;
        set_mu(ip, (real)0.8 * ip->quality.mean_product);
    } else if (!barrier->adaptive && subproblem_solved(ip)) {
        barrier->adaptive = makes_progress(ip);
        for (int i = 0; i < 8 && !barrier->adaptive && (i == 0 || (!ip->idle_steps && subproblem_solved(ip)));
             i++)
            lower_mu(ip);
    }
}

int ip_choose_step(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    real correction = 0;
    if (ip->frame.pair_count == 0) {
        set_mu(ip, 0);
    } else if (barrier->jammed >= MOST_JAMMED_STEPS && barrier->raises < MOST_RAISES) {
        barrier->raises++;
        barrier->jammed = 0;
        set_mu(ip, RAISE * real_max(barrier->mu, ip->quality.mean_product));
    } else {
        switch_mode(ip);
        if (barrier->adaptive) {
            barrier->references[barrier->reference_count++ % REFERENCE_COUNT] = overall_error(ip);
            if (ip->off_centre && ip->quality.mean_product <= 2 * barrier->smallest_mu)
                set_mu(ip, 0); /* a warm start has no lower mu to look for */
            else
                correction = probe(ip);
        }
    }
    ip_aim(ip, barrier->mu, correction);
    ip_step_to_constraints(ip);
    return correction > 0;
}
