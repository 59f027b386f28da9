/* A Nash equilibrium, by the interior-point method on both players' optimality conditions at once.
 *
 * Each player has a copy of the latent variables and of their equations. The Hessian is regularised until
 * each player's own problem is convex, which leads away from points that are a maximum or a saddle for one of
 * them. The thresholds in this folder were chosen by experiment.
 */
#ifndef NLPGEN_NASH_STATE_H
#define NLPGEN_NASH_STATE_H

#include "../interior_point/core.h"

#define REMEMBERED_ERRORS 4 /* the nonmonotone line search compares with the worst of so many errors */

typedef struct {
    ip_solver ip; /* first, so that the line search finds the rest */
    pair_vector kept_dual;
    constraint_vector kept_multiplier;
    real errors[REMEMBERED_ERRORS]; /* of the latest iterates */
    int nudged;
} game_solver;

/* Breaks the symmetry that can hold an iterate on a maximum. The copies of a variable move alike. */
static inline void nudge(const ip_solver *ip, primal_vector *vector, real length) {
    for (int i = 0; i < FLAT_VARIABLES; i++) {
        const real share = scattered(variable_sources[i] + 1) + (real)0.5;
        if (FLAT_ENTRY(ip->fixed, i) == 0)
            FLAT_ENTRY(*vector, i) += length * share * FLAT_ENTRY(ip->scaling.scale, i);
    }
}

#endif
