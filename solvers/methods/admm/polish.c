/* Polishing: the method of multipliers with the active rows held at their limits by very large step sizes,
 * and the others let go. It starts from the iterate, so where the solution is not unique it stays near.
 *
 * A row's side is 0 if it is let go, -1 or 1 if it is held at its lower or upper limit, and -2 or 2 if it
 * lies beyond a soft one.
 */
#include "admm.h"

#define MOST_ROUNDS 8
#define MOST_REFINEMENTS 8

/* Relative to the tolerance. Above it, a first solve is refined although it would do. */
#define EXACT_ENOUGH ((real)0.1)

static vec sign_of(vec x) { return vec_select(x > 0, vec_of(1), vec_where(x < 0, vec_of(-1))); }

static vec limit_of(const admm *s, int v, vec side) {
    return vec_select(side > 0, s->limits.upper.at[v], s->limits.lower.at[v]);
}

static void hold_active_rows(admm *s) {
    EACH_ROW_VEC(v) {
        const vec y = s->y.at[v], pushed = vec_where(vec_is_finite(limit_of(s, v, y)), sign_of(y));
        const vmask passed = pushed * (s->z.at[v] - limit_of(s, v, y)) > 0;
        s->sides.at[v] =
            vec_select(is_equality(&s->limits, v), vec_of(-1),
                       vec_select(passed & (softness_towards(&s->limits, v, y).price < REAL_INFINITY),
                                  2 * pushed, pushed));
    }
}

/* Beyond a soft limit the step size is the stiffness, so the step sees the penalty as it is. */
static void aim(admm *s) {
    EACH_ROW_VEC(v) {
        const vec side = s->sides.at[v];
        const vmask passed = vec_abs(side) > 1;
        const row_softness soft = softness_towards(&s->limits, v, side);
        s->z.at[v] =
            vec_select((side == 0) | (passed & (soft.stiffness == 0)), s->z.at[v], limit_of(s, v, side));
        s->y.at[v] = vec_select(passed, sign_of(side) * soft.price, vec_where(side != 0, s->y.at[v]));
    }
}

/* The side that a row wants after a step. That makes a primal-dual active-set method. */
static vec wanted_side(const admm *s, int v) {
    const real tolerance = s->settings.tolerance.inequalities;
    const vec side = s->sides.at[v], reached = s->reached.at[v], sign = sign_of(side),
              pull = sign * s->force.at[v];
    const vec beyond = (reached - within_limits(&s->limits, v, reached)) * s->to_user.at[v];
    const vec from_free = vec_where(vec_abs(beyond) > tolerance, sign_of(beyond));
    const vec from_held =
        vec_select(pull > softness_towards(&s->limits, v, side).price, 2 * sign, vec_where(pull >= 0, sign));
    const vec from_beyond = vec_select(sign * beyond > 0, side, sign);
    const vec wanted = vec_select(side == 0, from_free, vec_select(side == sign, from_held, from_beyond));
    return vec_select(is_equality(&s->limits, v), side, wanted);
}

/* z and y become the nearest pair that the limits allow. Returns how many rows want another side. */
static int settle(admm *s) {
    vec wrong = vec_zero();
    EACH_ROW_VEC(v) {
        const vec side = s->sides.at[v], reached = s->reached.at[v], sign = sign_of(side),
                  limit = limit_of(s, v, side);
        const row_softness soft = softness_towards(&s->limits, v, side);
        const vmask passed = vec_abs(side) > 1;
        const vec excess = vec_where(passed, vec_max(sign * (reached - limit), vec_zero()));
        const vec pull = vec_select(passed, soft.price + soft.stiffness * excess,
                                    vec_min(vec_max(sign * s->force.at[v], vec_zero()), soft.price));
        s->z.at[v] = vec_select(side == 0, within_limits(&s->limits, v, reached), limit + sign * excess);
        s->y.at[v] = vec_select(is_equality(&s->limits, v), s->force.at[v], sign * pull);
        wrong += vec_where(wanted_side(s, v) != side, vec_of(1));
    }
    return (int)vec_sum(wrong);
}

static real total_error(const admm *s) {
    const solve_errors *e = &s->errors;
    return e->stationarity + e->equalities + e->inequalities + e->complementarity;
}

/* Returns -1 on success, and otherwise how many rows want another side. */
static int solve_for_sides(void *qp, admm *s) {
    real before = REAL_INFINITY;
    admm_choose_polishing_steps(s);
    for (int k = 0; k < MOST_REFINEMENTS && s->iterations < s->settings.max_iterations; k++) {
        aim(s);
        if (qp_step(qp, s, ADMM_POLISHING) != CAUSE_NONE)
            return 0;
        s->iterations++;
        const int wrong = settle(s);
        const int solved = admm_is_solved(qp, s);
        if (solved &&
            (k > 0 || wrong > 0 || total_error(s) < EXACT_ENOUGH * s->settings.tolerance.inequalities))
            return -1;
        if (wrong > 0 || !(total_error(s) < (real)0.5 * before))
            return wrong;
        before = total_error(s);
    }
    return 0;
}

int admm_polish(void *qp, admm *s) {
    admm_keep(qp, s);
    hold_active_rows(s);
    for (int round = 0, before = 0; round < MOST_ROUNDS; round++) {
        const int wrong = solve_for_sides(qp, s);
        if (wrong < 0)
            return s->polished = 1;
        if (wrong == 0 || (round > 1 && wrong > before))
            break;
        before = wrong;
        EACH_ROW_VEC(v) s->sides.at[v] = wanted_side(s, v);
    }
    s->z = s->kept_z, s->y = s->kept_y, s->reached = s->kept_reached;
    qp_keep(qp, 1);
    return 0;
}
