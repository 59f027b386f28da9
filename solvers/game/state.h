/* A Nash equilibrium, by the interior-point method on both players' optimality conditions at once.
 *
 * Each player has a copy of the latent variables and of their equations. The Hessian is shifted until each
 * player's own problem is convex, which leads away from points that are a maximum or a saddle for one of
 * them.
 */
#ifndef NLPGEN_GAME_STATE_H
#define NLPGEN_GAME_STATE_H

#include "../interior_point/state.h"

#define REMEMBERED_ERRORS 4

typedef struct {
    ip_solver ip; /* first, so that the line search finds the rest */
    pair_vector kept_dual;
    constraint_vector kept_multiplier;
    real errors[REMEMBERED_ERRORS]; /* of the latest iterates */
} game_solver;

#endif
