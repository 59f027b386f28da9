/* A game's line search, which judges a step by the optimality error of both players together. */
#include "client.h"
#include "state.h"

#define SUFFICIENT_DECREASE ((real)1e-2) /* of the error, for a step of length 1 */
#define JUDGED_BACKTRACKS 6              /* after so many, any finite point is accepted */
#define MOST_BACKTRACKS 30
#define FIRST_NUDGE ((real)1e-4) /* the scaled length of the nudge that the first regularised step gets */
#define KAPPA_EPSILON 10         /* all errors below this many mu solve the barrier problem equally well */

/* No variable moves much further than its own size, unless Newton's method is to be trusted. */
static real cautious_length(ip_solver *ip) {
    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec size = ip->scaling.scale.at[b][i] + vec_abs(ip_iterate(ip)->primal.at[b][i]);
            largest = vec_max(largest, vec_abs(ip->step.primal.at[b][i]) / size);
        }
    }
    return 1 / vec_largest(largest);
}

/* Returns 0, and leaves the iterate as it was, unless all is finite and the error is at most `allowed`. */
static int move(game_solver *game, real length, real allowed) {
    ip_solver *ip = &game->ip;
    if (!ip_evaluate_trial_point(ip, length))
        return 0;
    const ip_residuals before = ip->residuals;
    if (ip_accept_trial_point(ip, length)) {
        ip_measure_residuals(ip);
        if (ip_optimality_error(ip) <= allowed)
            return 1;
        ip_swap_points(ip);
    }
    ip->residuals = before;
    ip->dual = game->kept_dual;
    ip->multiplier = game->kept_multiplier;
    return 0;
}

static real allowed_error(game_solver *game) {
    const ip_solver *ip = &game->ip;
    game->errors[ip->iterations % REMEMBERED_ERRORS] = ip_optimality_error(ip);
    real allowed = KAPPA_EPSILON * ip_mu(ip) / ip->scaling.cost_scale;
    for (int i = 0; i < REMEMBERED_ERRORS; i++)
        allowed = real_max(allowed, game->errors[i]);
    return allowed;
}

search_result nash_line_search(ip_solver *ip) {
    game_solver *game = (game_solver *)ip;
    game->kept_dual = ip->dual;
    game->kept_multiplier = ip->multiplier;
    if (ip->delta_w > 0 && !game->nudged) {
        nudge(ip, &ip->step.primal, FIRST_NUDGE);
        game->nudged = 1;
    }
    const real allowed = allowed_error(game), dual_to_boundary = ip->step.dual_to_boundary;
    const real longest = ip_fraction_to_boundary(ip, ip->step.primal_to_boundary);
    const real cautious = real_min(longest, cautious_length(ip));

    /* Far away the error may be flat, so a long step has to keep much of its promise. */
    if (cautious < longest && move(game, longest, (1 - longest / 2) * ip_optimality_error(ip)))
        return SEARCH_MOVED;
    /* A regularised step leaves a point that is no equilibrium, and the error has to grow on the way. */
    real length = cautious;
    for (int backtracks = 0; ip->delta_w == 0 && backtracks < JUDGED_BACKTRACKS; backtracks++, length /= 2) {
        if (move(game, length, (1 - SUFFICIENT_DECREASE * length) * allowed))
            return SEARCH_MOVED;
        ip->step.dual_to_boundary = real_min(dual_to_boundary, length / 2);
    }
    /* A local minimum of the error is no place to stay either. */
    ip->step.dual_to_boundary = dual_to_boundary;
    length = cautious;
    for (int backtracks = 0; backtracks < MOST_BACKTRACKS; backtracks++, length /= 2) {
        if (move(game, length, REAL_MAX))
            return SEARCH_MOVED;
    }
    nlp_blame_values(&ip->problem);
    return SEARCH_NOT_FINITE;
}
