/* The barrier parameter mu. While the errors fall it is chosen by Mehrotra's probing; when they do not, it is
 * held until its subproblem is solved (Nocedal, Waechter and Waltz, 2009). */
#include "steps.h"

#define REFERENCE_COUNT ((int)(sizeof(((ip_barrier *)0)->references) / sizeof(real)))

static void set_mu(ip_solver *ip, real mu) {
    ip_barrier *barrier = &ip->barrier;
    mu = real_clamp(mu, barrier->smallest_mu, barrier->largest_mu);
    if (mu != barrier->mu)
        ip->filter.count = 0;
    barrier->mu = mu;
}

void ip_restart_barrier(ip_solver *ip, real mu) {
    const real smallest = ip->tightening *
                          real_min(ip->settings.tolerance.complementarity, ip->frame.cost_unit * (real)1e-3) / TUNE(LASTMU, 11);
    ip->barrier = (ip_barrier){
        .mu = real_max(mu, smallest),
        .smallest_mu = smallest,
        .largest_mu = real_max(TUNE(MUMAX, 1e3) * ip->frame.cost_unit, mu),
        .adaptive = TUNE(ADAPT, 1),
    };
}

static real overall_error(const ip_solver *ip) {
    return ip->quality.dual + ip->quality.primal + ip->quality.mean_product / ip->frame.cost_unit;
}

static int makes_progress(const ip_solver *ip) {
    const ip_barrier *barrier = &ip->barrier;
    int progress = barrier->reference_count < TUNE(NREF, REFERENCE_COUNT);
    for (int i = 0; i < TUNE(NREF, REFERENCE_COUNT); i++)
        progress |= overall_error(ip) < TUNE(REFRED, 0.999) * barrier->references[i];
    return progress;
}

static int subproblem_solved(const ip_solver *ip) {
    const ip_quality *quality = &ip->quality;
    const real mu = ip->barrier.mu, unit = ip->frame.cost_unit;
    const real off_centre = (quality->largest_product - mu) / unit;
    return real_max(real_max(quality->dual, quality->primal), off_centre) <= TUNE(KEPS, 10) * mu / unit ||
           ip->idle_steps > 0;
}

static void lower_mu(ip_solver *ip) {
    const real mu = ip->barrier.mu;
    set_mu(ip, mu * real_min((real)0.2, sqrt(mu / ip->frame.cost_unit)));
}

/* Leaves the step for mu = 0 in place, and returns how much of its second-order term to correct for. */
static real probe(ip_solver *ip) {
    ip_aim(ip, 0, 0);
    ip_newton_step(ip, &ip_iterate(ip)->residual);
    const ip_step *step = &ip->step;
    const real primal = real_min(1, step->primal_reach), dual = real_min(1, step->dual_reach);
    const real *products = step->mixed_products, mean = ip->quality.mean_product;
    const real change = primal * products[0] + dual * products[1] + primal * dual * products[2];
    const real ratio = real_max(0, 1 + change / (ip->frame.pair_count * mean));
    const real lag = real_max(ip->frame.cost_unit * TUNE(LAGP, 1e-2) * ip->quality.primal, TUNE(LAGG, 0) * (ip->shift > 0 || TUNE(LAGGA, 0)) * fabs(nlp_cost_slope(&ip->problem, &step->primal)) / ip->frame.pair_count);
    set_mu(ip, real_max(mean * real_clamp(pow(ratio, TUNE(SIGP, 2)), ip->shift > 0 ? TUNE(SIGSH, 0.5) : TUNE(SIGMIN, 1e-4), TUNE(SIGMAX, 1)),
                        real_min(lag, TUNE(LAGCAP, 0.5) * mean)));
    return pow(primal * dual, TUNE(CORRP, 0.5));
    return TUNE(CORR, 2) == 0   ? 0
           : TUNE(CORR, 2) == 1 ? 1
           : TUNE(CORR, 2) == 2 ? primal * dual
           : TUNE(CORR, 2) == 3 ? real_min(primal, dual)
                                : sqrt(primal * dual);
}

int ip_choose_step(ip_solver *ip) {
    ip_barrier *barrier = &ip->barrier;
    real correction = 0;
    if (ip->frame.pair_count == 0) {
        set_mu(ip, 0);
    } else if (ip->jammed >= TUNE(JAMN, 3) && ip->raises < TUNE(JAMMAX, 5)) {
        ip->raises++;
        ip->jammed = 0;
        barrier->adaptive = barrier->adaptive && TUNE(JAMAD, 1);
        set_mu(ip, TUNE(JAMF, 20) * real_max(barrier->mu, ip->quality.mean_product));
    } else {
        if (barrier->adaptive && (!makes_progress(ip) || (TUNE(SHIFTMONO, 0) && ip->shift > 0))) {
            barrier->adaptive = 0;
            set_mu(ip, TUNE(MONOF, 0.8) * ip->quality.mean_product);
        } else if (!barrier->adaptive && subproblem_solved(ip)) {
            barrier->adaptive =
                TUNE(ADAPT, 1) && makes_progress(ip) && !(TUNE(SHIFTMONO, 0) && ip->shift > 0);
            for (int i = 0;
                 i < 8 && !barrier->adaptive && (i == 0 || (!ip->idle_steps && subproblem_solved(ip))); i++)
                lower_mu(ip);
        }
        if (barrier->adaptive) {
            barrier->references[barrier->reference_count++ % (int)TUNE(NREF, REFERENCE_COUNT)] =
                overall_error(ip);
            correction = probe(ip);
        }
    }
    ip_aim(ip, barrier->mu, correction);
    ip_newton_step(ip, &ip_iterate(ip)->residual);
    return correction > 0;
}
