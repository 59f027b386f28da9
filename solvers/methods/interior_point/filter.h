/* The filter: pairs of constraint violation theta and objective phi. A new iterate must improve on each pair
 * in one or the other. */
#ifndef NLPGEN_FILTER_H
#define NLPGEN_FILTER_H

#include "../../kernels/simd/real.h"

#define FILTER_CAPACITY 32
#define THETA_MIN_FACTOR ((real)1e-4) /* W&B, before (19) */

typedef struct {
    real theta[FILTER_CAPACITY], phi[FILTER_CAPACITY];
    int count;
    real theta_max; /* no point beyond this is accepted: W&B (21) */
    real theta_min; /* the switching condition applies below this */
} ip_filter;

/* Empties the filter. Its limits are multiples of max(1, theta) at the first iterate. */
static inline void filter_initialise(ip_filter *filter, real first_theta, real theta_max_factor) {
    filter->count = 0;
    filter->theta_max = theta_max_factor * real_max(1, first_theta);
    filter->theta_min = THETA_MIN_FACTOR * real_max(1, first_theta);
}

static inline int filter_accepts(const ip_filter *filter, real theta, real phi) {
    for (int i = 0; i < filter->count; i++) {
        if (theta > filter->theta[i] && phi > filter->phi[i])
            return 0;
    }
    return theta <= filter->theta_max;
}

static inline void filter_add(ip_filter *filter, real theta, real phi) {
    int kept = 0, worst = 0;
    for (int i = 0; i < filter->count; i++) {
        if (filter->theta[i] >= theta && filter->phi[i] >= phi)
            continue;
        filter->theta[kept] = filter->theta[i];
        filter->phi[kept] = filter->phi[i];
        if (filter->theta[kept] > filter->theta[worst])
            worst = kept;
        kept++;
    }
    /* A full filter gives up its most infeasible entry. */
    const int place = kept < FILTER_CAPACITY ? kept++ : worst;
    filter->theta[place] = theta;
    filter->phi[place] = phi;
    filter->count = kept;
}

#endif
