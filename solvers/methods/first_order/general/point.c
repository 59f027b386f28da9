#include "point.h"

static solve_cause check_limits(flat_point *point, const real *lower, const real *upper, int first,
                                real tolerance) {
    point->fault = NO_FAULT, point->fault_order = 0;
    for (int i = 0; i < LIMIT_COUNT - first; i++) {
        if (!bounds_are_ordered(as_bound(lower[i]), as_bound(upper[i]), tolerance)) {
            point->fault = first + i;
            return isnan(lower[i]) || isnan(upper[i]) ? CAUSE_BAD_INPUT : CAUSE_CROSSED_BOUNDS;
        }
    }
    return CAUSE_NONE;
}

solve_cause flat_start(flat_point *point, const real *guess, const real *lower, const real *upper, int first,
                       solve_settings *settings) {
    solve_cause cause = check_limits(point, lower, upper, first, settings->tolerance.inequalities);
    settings->warm_start &= point->reusable && cause == CAUSE_NONE;
    if (settings->warm_start)
        return cause;
    for (int i = 0; i < VARIABLE_COUNT; i++) {
        real start = guess[i];
        if (isnan(start))
            cause = CAUSE_BAD_INPUT;
        if (!(fabs(start) < NO_BOUND))
            start = first > 0 ? 0 : real_clamp(central_start(lower[i], upper[i]), lower[i], upper[i]);
        point->x[i] = fabs(start) < NO_BOUND ? start : 0;
        point->stationarity[i] = 0;
    }
    for (int i = 0; i < LIMIT_COUNT; i++)
        point->multiplier[i] = point->violation[i] = 0;
    return cause;
}
