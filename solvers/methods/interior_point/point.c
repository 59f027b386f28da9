/* Points: their functions, residuals and barrier terms. */
#include "../../kernels/simd/elementary.h"
#include "steps.h"

/* A distance below this share of its bound has lost too many digits when it is measured from the variable. */
#define CANCELLATION BY_PRECISION(1e-6, 1e-3)

/* This many distances can be multiplied without overflow or underflow. */
#define FACTORS_PER_LOG (REAL_IS_FLOAT ? 1 : 8)

void ip_evaluate_functions(ip_solver *ip, ip_point *point) {
    const real before = ip_function_clock(ip);
    point->cost = nlp_values(&ip->problem, &point->primal, &point->residual);
    ip->function_seconds += ip_function_clock(ip) - before;
}

int ip_linearise(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    const real before = ip_function_clock(ip);
    const int finite =
        nlp_linearise(&ip->problem, &point->primal, &ip->multiplier, &point->cost, &point->residual);
    ip->function_seconds += ip_function_clock(ip) - before;
    return finite;
}

/* Returns -sum log d plus the linear damping term. Products save most of the logarithms. */
static real barrier_term(const ip_solver *ip, const ip_point *point) {
    vec logs = vec_zero(), product = vec_of(1), linear = vec_zero();
    int factors = 0;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            product *= point->distance.at[b][j];
            if (++factors == FACTORS_PER_LOG) {
                logs += vec_log(product);
                product = vec_of(1);
                factors = 0;
            }
        }
        /* The damping leaves out the constant -bound, which for a far bound would drown the rest. */
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            linear += side.sign * point->primal.at[b][side.row] * ip->pairs.damping.at[b][j];
        }
    }
    if (factors > 0)
        logs += vec_log(product);
    return vec_sum(linear - logs);
}

void ip_weigh_point(ip_solver *ip, ip_point *point) {
    vec absolute = vec_zero(), squared = vec_zero(), penalty = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *residual = point->residual.at[b], *weight = ip->scaling.weight.at[b];
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec weighted = weight[i] * residual[i];
            absolute += vec_abs(weighted);
            squared += weighted * weighted;
        }
        const problem_bounds *bounds = &ip->problem.bounds;
        for (int j = 0; j < N_SOFT; j++) {
            const vec excess = ip->pairs.present.at[b][N_SIDES + j] * point->distance.at[b][N_SIDES + j];
            penalty += excess * (bounds->linear[b][j] + bounds->quadratic[b][j] * excess / 2);
        }
    }
    point->infeasibility = vec_sum(absolute);
    point->squared_residual = vec_sum(squared);
    point->penalty = vec_sum(penalty);
    point->barrier = barrier_term(ip, point);
}

int ip_measure_point(ip_solver *ip, ip_point *point) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *residual = point->residual.at[b] + N_STATES;
        const vec *weight = ip->scaling.weight.at[b] + N_STATES;
        for (int i = 0; i < N_PATH; i++)
            residual[i] = vec_where(weight[i] > 0, residual[i] - point->primal.at[b][N_VARIABLES + i]);
    }
    ip_weigh_point(ip, point);
    return isfinite(point->cost + point->infeasibility + point->barrier);
}

int ip_evaluate(ip_solver *ip, ip_point *point) {
    ip_evaluate_functions(ip, point);
    return ip_measure_point(ip, point);
}

/* A distance is carried along rather than recomputed, so it keeps its digits beside a large bound. Whichever
 * of it and the variable is the more accurate then corrects the other. */
static void reconcile_distances(const ip_solver *ip, ip_point *point, int b) {
    UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
        const bound_side side = bound_sides[j];
        const vec bound = bound_of_side(&ip->problem.bounds, b, j);
        vec *value = &point->primal.at[b][side.row], *distance = &point->distance.at[b][j];
        const vec offset = j < N_SOFT
                               ? ip->pairs.present.at[b][N_SIDES + j] * point->distance.at[b][N_SIDES + j]
                               : vec_zero();
        const vec measured = side.sign * (*value - bound) + offset;
        const vec rounding = CANCELLATION * (vec_abs(bound) + offset);
        const vmask present = ip->pairs.present.at[b][j] > 0;
        *value =
            vec_select(present & (measured <= rounding), bound + side.sign * (*distance - offset), *value);
        *distance = vec_select(present & (measured > rounding), measured, *distance);
    }
}

/* The slack reset: a slack moves to its constraint's value if that keeps half of each distance. Without it,
 * `heavy_slack` and `cam` fail. */
static void reset_slacks(const ip_solver *ip, ip_point *point) {
    for (int b = 0; N_PATH > 0 && b < BLOCKS; b++) {
        vec move[AT_LEAST_ONE(N_PATH)];
        for (int i = 0; i < N_PATH; i++) {
            const vmask free =
                (ip->fixed.at[b][N_VARIABLES + i] == 0) & (ip->scaling.weight.at[b][N_STATES + i] > 0);
            move[i] =
                vec_where(free, point->residual.at[b][N_STATES + i] - point->primal.at[b][N_VARIABLES + i]);
        }
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row < N_VARIABLES)
                continue;
            vec *m = &move[side.row - N_VARIABLES];
            const vec least = -point->distance.at[b][j] / 2;
            const vmask blocked = (ip->pairs.present.at[b][j] > 0) & (side.sign * *m < least);
            *m = vec_select(blocked, vec_zero(), *m);
        }
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row >= N_VARIABLES)
                point->distance.at[b][j] +=
                    side.sign * ip->pairs.present.at[b][j] * move[side.row - N_VARIABLES];
        }
        for (int i = 0; i < N_PATH; i++)
            point->primal.at[b][N_VARIABLES + i] += move[i];
    }
}

int ip_evaluate_trial_point(ip_solver *ip, real length) {
    const ip_point *from = ip_iterate(ip);
    ip_point *trial = ip_trial(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++)
            trial->primal.at[b][i] = from->primal.at[b][i] + length * ip->step.primal.at[b][i];
        for (int j = 0; j < N_PAIRS; j++)
            trial->distance.at[b][j] = from->distance.at[b][j] + length * ip->step.distance.at[b][j];
        reconcile_distances(ip, trial, b);
    }
    ip_evaluate_functions(ip, trial);
    reset_slacks(ip, trial);
    return ip_measure_point(ip, trial);
}

int ip_differentiate(ip_solver *ip, real cost_weight) {
    const real before = ip_function_clock(ip);
    const int finite = nlp_differentiate(&ip->problem, &ip_iterate(ip)->primal, &ip->multiplier);
    ip->function_seconds += ip_function_clock(ip) - before;
#if CAN_KEEP_HESSIAN
    ip->hessian_drift = ip->problem.keeps_hessian ? ip->hessian_drift : 0;
    ip->problem.keeps_hessian = 0;
#endif
    if (finite)
        nlp_lagrangian_gradient(&ip->problem, cost_weight, &ip->multiplier, &ip->gradient);
    return finite;
}
