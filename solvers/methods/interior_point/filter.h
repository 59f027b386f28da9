/* The filter: pairs of infeasibility and barrier cost that a new iterate must improve on in one or the other.
 */
#ifndef NLPGEN_FILTER_H
#define NLPGEN_FILTER_H

#include "../../kernels/simd/real.h"

#define FILTER_CAPACITY 32

typedef struct {
    real infeasibility[FILTER_CAPACITY], merit[FILTER_CAPACITY];
    int count;
    real too_infeasible;  /* no point beyond this is accepted */
    real nearly_feasible; /* below this, a step that promises a lower merit has to deliver it */
} ip_filter;

static inline int filter_accepts(const ip_filter *filter, real infeasibility, real merit) {
    for (int i = 0; i < filter->count; i++) {
        if (infeasibility > filter->infeasibility[i] && merit > filter->merit[i])
            return 0;
    }
    return infeasibility <= filter->too_infeasible;
}

static inline void filter_add(ip_filter *filter, real infeasibility, real merit) {
    int kept = 0, worst = 0;
    for (int i = 0; i < filter->count; i++) {
        if (filter->infeasibility[i] >= infeasibility && filter->merit[i] >= merit)
            continue;
        filter->infeasibility[kept] = filter->infeasibility[i];
        filter->merit[kept] = filter->merit[i];
        if (filter->infeasibility[kept] > filter->infeasibility[worst])
            worst = kept;
        kept++;
    }
    /* A full filter gives up its most infeasible entry. */
    const int place = kept < FILTER_CAPACITY ? kept++ : worst;
    filter->infeasibility[place] = infeasibility;
    filter->merit[place] = merit;
    filter->count = kept;
}

#endif
