#include "settings.h"

#define MOST_ITERATIONS ((real)1e9) /* an int holds this many */

int read_settings(const real *inputs, solve_settings *settings) {
    require_ieee_arithmetic();
    const real iterations = SETTING(inputs, MAXIT);
    const real warm_start = input_or(inputs, WARM_START_AT, 0), shift = input_or(inputs, SHIFT_AT, 0);
    const solve_errors tolerance = {
        SETTING(inputs, TOL_STATIONARITY),
        SETTING(inputs, TOL_EQUALITIES),
        SETTING(inputs, TOL_INEQUALITIES),
        SETTING(inputs, TOL_COMPLEMENTARITY),
    };
    *settings = (solve_settings){
        .tolerance = tolerance,
        .max_iterations = iterations >= 0 ? (int)real_min(iterations, MOST_ITERATIONS) : 0,
        .timeout = input_or(inputs, TIMEOUT_AT, REAL_INFINITY),
        .warm_start = warm_start != 0 || input_or(inputs, REINITIALIZE_AT, 1) == 0,
        .shift = shift < 0 ? SHIFT_IF_ADVANCED : shift > 0,
    };
    if (settings->timeout < 0)
        settings->timeout = REAL_INFINITY;
    return SETTINGS_ARE_ALLOWED(inputs);
}
