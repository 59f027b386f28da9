/* The storage of a stage-wise problem's Newton system. */
#ifndef NLPGEN_STAGEWISE_KKT_SYSTEM_H
#define NLPGEN_STAGEWISE_KKT_SYSTEM_H

#include "riccati.h"

typedef struct {
    riccati recursion;
    vec slack_weight[BLOCKS][AT_LEAST_ONE(N_PATH)]; /* D / (1 + delta_c D), for the slack's diagonal D */
    vec slack_delta_c[BLOCKS][AT_LEAST_ONE(N_PATH)];
    int packed_at; /* the problem's count of differentiations when its dynamics were copied */
} kkt_system;

static inline void kkt_forget(kkt_system *kkt) { kkt->packed_at = 0; }
static inline void kkt_skip_multipliers(kkt_system *kkt, int skip) {
    kkt->recursion.skips_multipliers = skip;
}

#endif
