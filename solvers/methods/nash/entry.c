#include "../../abi/method.h"
#include "../interior_point/call.h"

/* Negative curvature up to this size, in the units of the frame, is put down to rounding. */
#define FLAT_ENOUGH BY_PRECISION(1e-5, 1e-2)

#define ESCAPES 2
#define ESCAPE_LENGTH ((real)0.05)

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
    for (int round = 0; round < 3; round++) {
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

static int both_have_a_minimum(ip_solver *ip) {
    return ip_factor(ip, FLAT_ENOUGH, 0) && ip->shift == FLAT_ENOUGH;
}

static solve_cause start_nearby(ip_solver *ip, int attempt) {
    nudge(ip, &ip_iterate(ip)->primal, attempt % 2 ? -ESCAPE_LENGTH : ESCAPE_LENGTH);
    return ip_start(ip, START_CENTRED) ? ip_converge(ip) : CAUSE_START_NOT_FINITE;
}

static solve_cause find_equilibrium(ip_solver *ip) {
    solve_cause cause = ip_solve(ip);
    for (int attempt = 0; cause == CAUSE_CONVERGED; attempt++) {
        cause = agree(ip);
        if (cause != CAUSE_CONVERGED || both_have_a_minimum(ip))
            break;
        cause = attempt < ESCAPES ? start_nearby(ip, attempt) : CAUSE_NO_EQUILIBRIUM;
    }
    return cause;
}

int method_solve(game_solver *game, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    ip_solver *ip = &game->ip;
    for (int i = 0; i < REMEMBERED_ERRORS; i++)
        game->errors[i] = 0;
    game->nudged = 0;
    const solve_cause cause = ip_begin_call(ip, inputs, hooks);
    return ip_end_call(ip, cause == CAUSE_NONE ? find_equilibrium(ip) : cause, outputs, info);
}
