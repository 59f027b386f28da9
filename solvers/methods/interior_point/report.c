#include "../../abi/report.h"

static int is_fixed(const ip_solver *ip, int stage, int row) {
    return STAGE_ENTRY(ip->frame.anchor, stage, row) > 0;
}

/* A row that its bounds fix has one multiplier, which goes to the side that its sign names. */
static real side_dual(const ip_solver *ip, int stage, int row, real sign) {
    if (is_fixed(ip, stage, row))
        return fixed_at_an_end(stage, row) ? 0 : real_max(sign * STAGE_ENTRY(ip->gradient, stage, row), 0);
    for (int j = 0; j < N_SIDES; j++) {
        if (bound_sides[j].row == row && bound_sides[j].sign == sign)
            return STAGE_ENTRY(ip->dual, stage, j);
    }
    return 0;
}

/* A soft row cannot be violated. */
static real path_violation(const ip_solver *ip, int stage, int row) {
    const ip_point *point = &ip->points[ip->current];
    const problem_bounds *bounds = &ip->problem.bounds;
    const int slack = N_VARIABLES + row;
    for (int j = 0; j < N_SOFT; j++) {
        if (bound_sides[j].row == slack && STAGE_ENTRY(ip->frame.present, stage, N_SIDES + j) > 0)
            return 0;
    }
    const real value =
        STAGE_ENTRY(point->primal, stage, slack) + STAGE_ENTRY(point->residual, stage, N_STATES + row);
    return value - real_clamp(value, STAGE_ENTRY(bounds->lower, stage, slack),
                              STAGE_ENTRY(bounds->upper, stage, slack));
}

real quantity_at(const ip_solver *ip, solve_quantity quantity, int stage, int row) {
    const ip_point *point = &ip->points[ip->current];
    switch (quantity) {
    case QUANTITY_PRIMAL:
        return STAGE_ENTRY(point->primal, stage, row);
    case QUANTITY_NL_LB_VAR_DUAL:
        return side_dual(ip, stage, row, 1);
    case QUANTITY_NL_UB_VAR_DUAL:
        return side_dual(ip, stage, row, -1);
    case QUANTITY_LOWER_BOUND:
        return STAGE_ENTRY(ip->problem.bounds.lower, stage, row);
    case QUANTITY_UPPER_BOUND:
        return STAGE_ENTRY(ip->problem.bounds.upper, stage, row);
    case QUANTITY_STATIONARITY:
        return is_fixed(ip, stage, row) ? 0
                                        : STAGE_ENTRY(ip->gradient, stage, row) -
                                              side_dual(ip, stage, row, 1) + side_dual(ip, stage, row, -1);
    case QUANTITY_NL_EQ_DUAL:
        return STAGE_ENTRY(ip->multiplier, stage, row);
    case QUANTITY_EQ_RESIDUAL:
        return STAGE_ENTRY(point->residual, stage, row);
    case QUANTITY_NL_IP_INEQ_DUAL:
        return STAGE_ENTRY(ip->multiplier, stage, N_STATES + row);
    case QUANTITY_NL_INEQ_SLACK:
        return side_dual(ip, stage, N_VARIABLES + row, 1) + side_dual(ip, stage, N_VARIABLES + row, -1);
    case QUANTITY_INEQ_VIOLATION:
        return path_violation(ip, stage, row);
    default:
        return 0;
    }
}
