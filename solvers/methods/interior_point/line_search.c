/* The filter line search, with second-order corrections. The margins are those of Waechter and Biegler. */
#include "steps.h"

#define INFEASIBILITY_MARGIN ((real)1e-5)
#define MERIT_MARGIN ((real)1e-8)
#define ARMIJO_FRACTION ((real)1e-8)
#define MOST_GROWTH 2 /* of the infeasibility, in one step */
#define CORRECTIONS 4
#define HALVINGS 50

typedef struct {
    real merit, infeasibility, slope;
    real merit_noise;      /* changes of the merit that mean nothing */
    real switching_length; /* beyond it, the step promises more for the merit than for feasibility */
    int finite;            /* some trial point was finite */
} search;

static search begin_search(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    const real unit = ip->frame.cost_unit, mu = ip->barrier.mu;
    search s = {.merit = ip_merit(ip, point),
                .infeasibility = point->infeasibility,
                .switching_length = REAL_INFINITY};
    s.slope =
        nlp_cost_slope(&ip->problem, &ip->step.primal) + ip->step.penalty_slope + mu * ip->step.barrier_slope;
    s.merit_noise = 50 * MODEL_EPSILON * (fabs(point->cost) + point->penalty + mu * fabs(point->barrier));
    if (s.slope < 0)
        s.switching_length = pow(s.infeasibility, (real)1.1) / pow(-s.slope / unit, (real)2.3);
    return s;
}

static int seeks_merit(const ip_solver *ip, const search *s, real length) {
    return length > s->switching_length && s->infeasibility <= ip->filter.nearly_feasible;
}

static int acceptable(ip_solver *ip, const search *s, real length) {
    const ip_point *trial = ip_trial(ip);
    const real merit = ip_merit(ip, trial) - s->merit_noise, gain = s->merit - merit;
    if (!filter_accepts(&ip->filter, trial->infeasibility, merit))
        return 0;
    /* The filter alone trades any loss of feasibility for a lower cost, even where the linearisation has long
     * stopped holding. The first step is free, because a guess is often feasible and far away. */
    const real harmless = 200 * ip->filter.nearly_feasible;
    if (ip->iterations > 0 && trial->infeasibility > MOST_GROWTH * real_max(s->infeasibility, harmless))
        return 0;
    if (seeks_merit(ip, s, length))
        return gain >= -ARMIJO_FRACTION * length * s->slope;
    if (-gain > (real)1e5 * real_max(fabs(s->merit), 10 * ip->frame.cost_unit))
        return 0;
    return trial->infeasibility < (1 - INFEASIBILITY_MARGIN) * s->infeasibility ||
           gain >= MERIT_MARGIN * ip->frame.cost_unit * s->infeasibility;
}

static search_result accept(ip_solver *ip, const search *s, real judged_length, real length) {
    if (!seeks_merit(ip, s, judged_length)) {
        filter_add(&ip->filter, (1 - INFEASIBILITY_MARGIN) * s->infeasibility,
                   s->merit - MERIT_MARGIN * ip->frame.cost_unit * s->infeasibility);
    }
    if (ip_advance(ip, length))
        return SEARCH_MOVED;
    /* The values were finite there and the derivatives were not: stop short of that point. */
    return ip_try(ip, length / 2) && ip_advance(ip, length / 2) ? SEARCH_MOVED : SEARCH_NOT_FINITE;
}

/* Bends a rejected step back towards the constraints. Returns the length that was accepted, or 0. */
static real correct(ip_solver *ip, const search *s, real first_length) {
    constraint_vector *residual = &ip->spare_rows;
    *residual = ip_iterate(ip)->residual;
    real length = first_length, before = REAL_INFINITY;
    for (int round = 0; round < CORRECTIONS && ip_trial(ip)->infeasibility < (real)0.99 * before; round++) {
        before = ip_trial(ip)->infeasibility;
        for (int b = 0; b < BLOCKS; b++) {
            for (int i = 0; i < N_CONSTRAINTS; i++)
                residual->at[b][i] = length * residual->at[b][i] + ip_trial(ip)->residual.at[b][i];
        }
        ip_newton_step(ip, residual);
        length = ip_longest_step(ip, ip->step.primal_reach);
        if (!ip_try(ip, length))
            break;
        if (acceptable(ip, s, first_length))
            return length;
    }
    return 0;
}

static real shortest_length(const ip_solver *ip, const search *s) {
    real shortest = INFEASIBILITY_MARGIN;
    if (s->slope < 0) {
        shortest = real_min(shortest, MERIT_MARGIN * ip->frame.cost_unit * s->infeasibility / -s->slope);
        if (s->infeasibility <= ip->filter.nearly_feasible)
            shortest = real_min(shortest, s->switching_length);
    }
    return (real)0.05 * shortest;
}

/* Near a solution, the merit and the infeasibility can be too flat to judge a step that still improves the
 * duals: all that it changes is within rounding, or within the relaxation of the bounds. */
static int too_fine_to_judge(ip_solver *ip, const search *s, real length) {
    const ip_point *trial = ip_trial(ip);
    const real rows = (real)N_STAGES * N_CONSTRAINTS;
    const real feasible = (real)1e-2 * ip->settings.tolerance.equalities * real_max(1, rows / 100);
    const real noise =
        20 * s->merit_noise + ip->quality.relaxation_cost + (real)1e-3 * ip->barrier.smallest_mu;
    return trial->infeasibility <= real_max(feasible, s->infeasibility) && fabs(length * s->slope) <= noise &&
           ip_merit(ip, trial) - s->merit <= noise;
}

search_result ip_line_search(ip_solver *ip, int corrected) {
    search s = begin_search(ip);
    real length = ip_longest_step(ip, ip->step.primal_reach);
    ip->halvings = 0;
    if (corrected) {
        /* The corrector need not descend, so it has one chance. */
        if (ip_try(ip, length) && acceptable(ip, &s, length)) {
            ip->idle_steps = 0;
            return accept(ip, &s, length, length);
        }
        ip_aim(ip, ip->barrier.mu, 0);
        ip_step_to_constraints(ip);
        s = begin_search(ip);
        length = ip_longest_step(ip, ip->step.primal_reach);
    }

    const real shortest = shortest_length(ip, &s);
    for (int halvings = 0; halvings < HALVINGS && (halvings == 0 || length >= shortest);
         halvings++, length /= 2) {
        ip->halvings = halvings;
        if (!ip_try(ip, length))
            continue;
        s.finite = 1;
        const int good = acceptable(ip, &s, length);
        if (good || (halvings == 0 && too_fine_to_judge(ip, &s, length))) {
            ip->idle_steps = good ? 0 : ip->idle_steps + 1;
            return accept(ip, &s, length, length);
        }
        if (halvings == 0 && N_CONSTRAINTS > 0 && ip_trial(ip)->infeasibility >= s.infeasibility &&
            ip_trial(ip)->infeasibility > 0) {
            const real bent = correct(ip, &s, length);
            if (bent > 0)
                return accept(ip, &s, length, bent);
            ip_step_to_constraints(ip);
        }
    }
    if (s.finite)
        return SEARCH_FAILED;
    nlp_blame_values(&ip->problem);
    return SEARCH_NOT_FINITE;
}
