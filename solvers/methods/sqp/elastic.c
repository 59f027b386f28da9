/* The elastic form of a QP, which is always feasible: the inputs' bounds and the dynamics hold, and all else
 * may be violated at an l1 penalty. */
#include "state.h"

/* The penalty, relative to cost_scale / scale, is far above the usual multipliers, yet leaves digits for the
 * tolerance. In float, 1e4 kept the QP of a limit x^2 <= 1 from converging at x = 3. */
#define L1_PENALTY BY_PRECISION(1e4, 1e3)

void sqp_make_elastic(sqp_solver *sqp, int elastic) {
    problem_bounds *bounds = &sqp->qp.problem.bounds;
    for (int b = 0; elastic != sqp->is_elastic && b < BLOCKS; b++) {
        for (int j = 0; j < N_SOFT; j++) {
            const int row = bound_sides[j].row;
            const vmask hard = (bounds->linear[b][j] + bounds->quadratic[b][j] == 0) &
                               (vec_lane_numbers() < (real)(N_STAGES - b * LANES));
            if (elastic)
                sqp->elastic[b][j] =
                    vec_select(nlp_is_independent(b, row), vec_zero(), vec_where(hard, vec_of(1)));
            const vec penalty =
                elastic ? L1_PENALTY * sqp->qp.scaling.cost_scale / sqp->qp.scaling.scale.at[b][row]
                        : vec_zero();
            bounds->linear[b][j] = vec_select(sqp->elastic[b][j] > 0, penalty, bounds->linear[b][j]);
        }
    }
    sqp->is_elastic = elastic;
}

static vec excess_of(sqp_solver *sqp, int b, int side) {
    return sqp->elastic[b][side] * sqp->qp.pairs.present.at[b][N_SIDES + side] *
           ip_iterate(&sqp->qp)->distance.at[b][N_SIDES + side];
}

void sqp_blame_violation(sqp_solver *sqp) {
    real largest = 0;
    for (int stage = 0; stage < N_STAGES; stage++) {
        for (int j = 0; j < N_SOFT; j++) {
            const vec excess = excess_of(sqp, stage / LANES, j);
            if (LANE(excess, stage % LANES) <= largest)
                continue;
            largest = LANE(excess, stage % LANES);
            sqp->qp.problem.fault = fault_of_bound(stage, bound_sides[j].row);
        }
    }
}

sqp_violation sqp_measure_violation(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    vec largest = vec_zero(), sum = vec_zero(), penalty = vec_zero();
    for (int b = 0; sqp->is_elastic && b < BLOCKS; b++) {
        for (int j = 0; j < N_SOFT; j++) {
            const vec excess = excess_of(sqp, b, j);
            largest = vec_max(largest, excess);
            sum += excess / qp->scaling.scale.at[b][bound_sides[j].row];
            penalty += excess * qp->problem.bounds.linear[b][j];
        }
    }
    return (sqp_violation){vec_largest(largest), vec_sum(sum), vec_sum(penalty)};
}
