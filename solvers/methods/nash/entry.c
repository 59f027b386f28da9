/* Solves a game, and checks that the result is an equilibrium. */
#include "../../abi/method.h"

/* Negative curvature up to this size, after scaling, is put down to rounding. */
#define FLAT_ENOUGH BY_PRECISION(1e-5, 1e-2)

/* From a stationary point that is no equilibrium, the solve starts again this far away, to either side. */
#define ESCAPES 2
#define ESCAPE_LENGTH ((real)0.05)

#define MOST_AGREEMENTS 3 /* solves that follow the uniting of copies */

/* Gives all copies of a variable the value of one, and returns how far apart they were. */
static real unite_copies(ip_solver *ip) {
    primal_vector *point = &ip_iterate(ip)->primal;
    real *values = FLAT(ip->problem.spare[0]), apart = 0;
    for (int i = 0; i < FLAT_VARIABLES; i++) {
        if (variable_sources[i] >= 0)
            values[variable_sources[i]] = FLAT_ENTRY(*point, i);
    }
    for (int i = 0; i < FLAT_VARIABLES; i++) {
        if (variable_sources[i] >= 0) {
            apart = real_max(apart, fabs(FLAT_ENTRY(*point, i) - values[variable_sources[i]]));
            FLAT_ENTRY(*point, i) = values[variable_sources[i]];
        }
    }
    return apart;
}

/* The caller gets one copy, so the conditions have to hold for that. */
static solve_cause agree(ip_solver *ip) {
    for (int round = 0; round < MOST_AGREEMENTS; round++) {
        if (unite_copies(ip) == 0)
            return CAUSE_CONVERGED;
        if (!ip_evaluate(ip, ip_iterate(ip)) || !ip_differentiate(ip, 1))
            return CAUSE_STEP_NOT_FINITE;
        const solve_cause cause = ip_converge(ip);
        if (cause != CAUSE_CONVERGED)
            return cause;
    }
    return unite_copies(ip) == 0 ? CAUSE_CONVERGED : CAUSE_STALLED;
}

static solve_cause start_nearby(ip_solver *ip, int attempt) {
    nudge(ip, &ip_iterate(ip)->primal, attempt % 2 ? -ESCAPE_LENGTH : ESCAPE_LENGTH);
    return ip_solve_from(ip, START_CENTRED);
}

solve_cause method_run(game_solver *game, solver_call *call) {
    ip_solver *ip = &game->ip;
    solve_cause cause = ip_solve(ip, call->settings.warm_start);
    for (int attempt = 0; cause == CAUSE_CONVERGED; attempt++) {
        cause = agree(ip);
        if (cause != CAUSE_CONVERGED || ip_has_right_inertia(ip, FLAT_ENOUGH))
            break;
        cause = attempt < ESCAPES ? start_nearby(ip, attempt) : CAUSE_NO_EQUILIBRIUM;
    }
    return cause;
}

solve_cause method_load(game_solver *game, const solver_call *call) {
    for (int i = 0; i < REMEMBERED_ERRORS; i++)
        game->errors[i] = 0;
    game->nudged = 0;
    return ip_load(&game->ip, call);
}

solve_summary method_report(game_solver *game, const solver_call *call, solve_cause cause) {
    return ip_report(&game->ip, call, cause);
}
