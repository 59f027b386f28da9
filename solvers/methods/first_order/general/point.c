#include "point.h"

solve_cause general_load_limits(general_point *point, const real *lower, const real *upper, int first,
                                real tolerance) {
    solve_cause cause = CAUSE_NONE;
    point->fault = NO_FAULT, point->fault_order = 0;
    point->cost = (real)NAN;
    for (int i = 0; i < first; i++)
        point->lower[i] = -REAL_INFINITY, point->upper[i] = REAL_INFINITY;
    for (int i = first; i < LIMIT_COUNT; i++) {
        const solve_cause found =
            load_bounds(lower[i - first], upper[i - first], tolerance, &point->lower[i], &point->upper[i]);
        if (cause == CAUSE_NONE && found != CAUSE_NONE)
            cause = found, point->fault = i;
    }
    return cause;
}

int general_start_cold(general_point *point, const real *guess) {
    int valid = 1;
    for (int i = 0; i < VARIABLE_COUNT; i++) {
        const real lower = point->lower[i], upper = point->upper[i];
        point->x[i] = load_guess(guess[i], default_start(lower, upper), lower, upper, &valid);
        point->stationarity[i] = 0;
    }
    for (int i = 0; i < LIMIT_COUNT; i++)
        point->multiplier[i] = point->violation[i] = 0;
    return valid;
}
