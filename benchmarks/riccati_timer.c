/* Times the dense Riccati factorisation of a generated solver, and the core's peak rate with the same
 * vectors. */
#define _POSIX_C_SOURCE 199309L
#include "problem/stagewise/riccati/riccati.h"

#include <time.h>

#define CHAINS 12 /* independent sums: enough to hide the latency of two pipelined units */
#define ROUNDS 100000

static riccati recursion;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Seconds a stage. G is dense and contracting, and H the identity. */
EXPORTED double time_factorisation(void) {
    for (int k = 0; k < N_STAGES; k++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            for (int j = 0; j < N_VARIABLES; j++) {
                LANE(recursion.stages[k].hessian[i][j / LANES], j % LANES) = i == j;
                if (i < N_STATES)
                    LANE(recursion.stages[k].dynamics[i][j / LANES], j % LANES) = sin(k + i * j) / N_STATES;
            }
        }
    }
    const double began = now();
    return dense_riccati_factor(&recursion, 0, N_STAGES) ? (now() - began) / (N_STAGES - 1) : NAN;
}

/* Operations a second. `factor` is an argument so that the compiler cannot know it. */
EXPORTED double peak_rate(double factor) {
    vec sums[CHAINS], total = vec_zero();
    UNROLL for (int i = 0; i < CHAINS; i++) sums[i] = vec_of(i);
    const double began = now();
    for (int round = 0; round < ROUNDS; round++) {
        UNROLL for (int i = 0; i < CHAINS; i++) sums[i] = sums[i] * factor + factor;
    }
    UNROLL for (int i = 0; i < CHAINS; i++) total += sums[i];
    const volatile real result = vec_sum(total);
    return result > 0 ? 2.0 * LANES * CHAINS * ROUNDS / (now() - began) : NAN;
}
