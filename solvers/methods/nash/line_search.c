/* A game has no cost that a step must lower. A step is judged by the error of the optimality conditions. */
#include "../interior_point/steps.h"
#include "state.h"

#define HALVINGS 30
#define JUDGED_HALVINGS 6
#define FIRST_NUDGE ((real)1e-4)

/* Near a solution of the barrier problem, errors below this many times mu are all as good. */
#define NEAR_ENOUGH 10

static real error_of(const ip_solver *ip) {
    const ip_quality *quality = &ip->quality;
    return quality->dual + quality->primal + quality->mean_product / ip->frame.cost_unit;
}

/* No variable moves much further than its own size, unless Newton's method is to be trusted. */
static real cautious_length(ip_solver *ip) {
    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec size = ip->frame.unit.at[b][i] + vec_abs(ip_iterate(ip)->primal.at[b][i]);
            largest = vec_max(largest, vec_abs(ip->step.primal.at[b][i]) / size);
        }
    }
    return 1 / vec_largest(largest);
}

/* Returns 0, and leaves the iterate as it was, unless all is finite and the error is at most `allowed`. */
static int move(game_solver *game, real length, real allowed) {
    ip_solver *ip = &game->ip;
    if (!ip_try(ip, length))
        return 0;
    const ip_quality before = ip->quality;
    if (ip_advance(ip, length)) {
        ip_assess(ip);
        if (error_of(ip) <= allowed)
            return 1;
        ip->current = !ip->current;
    }
    ip->quality = before;
    ip->dual = game->kept_dual;
    ip->multiplier = game->kept_multiplier;
    return 0;
}

static real allowed_error(game_solver *game) {
    const ip_solver *ip = &game->ip;
    game->errors[ip->iterations % REMEMBERED_ERRORS] = error_of(ip);
    real allowed = NEAR_ENOUGH * ip->barrier.mu / ip->frame.cost_unit;
    for (int i = 0; i < REMEMBERED_ERRORS; i++)
        allowed = real_max(allowed, game->errors[i]);
    return allowed;
}

search_result ip_line_search(ip_solver *ip, int corrected) {
    game_solver *game = (game_solver *)ip;
    (void)corrected;
    game->kept_dual = ip->dual;
    game->kept_multiplier = ip->multiplier;
    ip->halvings = 0;
    if (ip->shift > 0 && !game->nudged) {
        nudge(ip, &ip->step.primal, FIRST_NUDGE);
        game->nudged = 1;
    }
    const real allowed = allowed_error(game), dual_reach = ip->step.dual_reach;
    const real longest = ip_longest_step(ip, ip->step.primal_reach);
    const real cautious = real_min(longest, cautious_length(ip));

    /* Far away the error may be flat, so a long step has to keep much of its promise. */
    if (cautious < longest && move(game, longest, (1 - longest / 2) * error_of(ip)))
        return SEARCH_MOVED;
    /* A shifted step leaves a point that is no equilibrium, and the error has to grow on the way. */
    real length = cautious;
    for (int halvings = 0; ip->shift == 0 && halvings < JUDGED_HALVINGS; halvings++, length /= 2) {
        if (move(game, length, (1 - (real)1e-2 * length) * allowed))
            return SEARCH_MOVED;
        ip->step.dual_reach = real_min(dual_reach, length / 2);
    }
    /* A local minimum of the error is no place to stay either. */
    ip->step.dual_reach = dual_reach;
    length = cautious;
    for (int halvings = 0; halvings < HALVINGS; halvings++, length /= 2) {
        if (move(game, length, REAL_MAX))
            return SEARCH_MOVED;
    }
    nlp_blame_values(&ip->problem);
    return SEARCH_NOT_FINITE;
}
