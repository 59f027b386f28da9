/* Polishing guesses the active set from y, and solves the QP with those rows as equalities. Unlike OSQP, it
 * does so by the method of multipliers, with a huge rho for active rows and a tiny one for the others, and
 * corrects a wrong guess as a primal-dual active-set method does.
 *
 * A row's side, its entry of `active_set`, is 0 if it is inactive, -1 or 1 if it is held at its lower or
 * upper limit, and -2 or 2 if it violates a soft one. */
#include "admm.h"

#define MOST_POLISHING_ROUNDS 8        /* active sets that one attempt tries */
#define MOST_POLISHING_REFINEMENTS 8   /* solves for one active set */
#define POLISHING_DECREASE ((real)0.5) /* refinement goes on while the error falls by this factor */
#define EXACT_ENOUGH ((real)0.1)       /* of the tolerance; a first solve with more error is refined */
#define POLISHED (-1)

static vec sign_of(vec x) { return vec_select(x > 0, vec_of(1), vec_where(x < 0, vec_of(-1))); }

static void guess_active_set(admm *s) {
    EACH_ROW_VEC(v) {
        const vec side = sign_of(without_absent_limits(&s->limits, v, s->y.at[v]));
        const vmask passed = side * (s->z.at[v] - limit_towards(&s->limits, v, side)) > 0;
        const vmask soft = softness_towards(&s->limits, v, side).linear < REAL_INFINITY;
        s->active_set.at[v] =
            vec_select(is_equality(&s->limits, v), vec_of(-1), vec_select(passed & soft, 2 * side, side));
    }
}

/* Sets z and y for a solve. A violated soft row's rho is its quadratic weight, so its penalty is exact. */
static void set_polishing_targets(admm *s) {
    EACH_ROW_VEC(v) {
        const vec side = s->active_set.at[v];
        const vmask passed = vec_abs(side) > 1;
        const row_softness soft = softness_towards(&s->limits, v, side);
        s->z.at[v] = vec_select((side == 0) | (passed & (soft.quadratic == 0)), s->z.at[v],
                                limit_towards(&s->limits, v, side));
        s->y.at[v] = vec_select(passed, sign_of(side) * soft.linear, vec_where(side != 0, s->y.at[v]));
    }
}

/* The active-set update: a violated row enters, and one whose multiplier has the wrong sign leaves. */
static vec wanted_side(const admm *s, int v) {
    const real tolerance = s->settings.tolerance.inequalities;
    const vec side = s->active_set.at[v], Ax = s->Ax.at[v], sign = sign_of(side),
              multiplier = sign * s->y_tilde.at[v];
    const vec beyond = (Ax - within_limits(&s->limits, v, Ax)) * s->to_user.at[v];
    const vec from_free = vec_where(vec_abs(beyond) > tolerance, sign_of(beyond));
    const vec from_held = vec_select(multiplier > softness_towards(&s->limits, v, side).linear, 2 * sign,
                                     vec_where(multiplier >= 0, sign));
    const vec from_beyond = vec_select(sign * beyond > 0, side, sign);
    const vec wanted = vec_select(side == 0, from_free, vec_select(side == sign, from_held, from_beyond));
    return vec_select(is_equality(&s->limits, v), side, wanted);
}

/* Makes z feasible and y complementary to it. Returns how many rows want another side. */
static int project_polished(admm *s) {
    vec wrong = vec_zero();
    EACH_ROW_VEC(v) {
        const vec side = s->active_set.at[v], Ax = s->Ax.at[v], sign = sign_of(side),
                  limit = limit_towards(&s->limits, v, side);
        const row_softness soft = softness_towards(&s->limits, v, side);
        const vmask passed = vec_abs(side) > 1;
        const vec excess = vec_where(passed, vec_max(sign * (Ax - limit), vec_zero()));
        const vec multiplier = vec_select(passed, soft.linear + soft.quadratic * excess,
                                          vec_min(vec_max(sign * s->y_tilde.at[v], vec_zero()), soft.linear));
        s->z.at[v] = vec_select(side == 0, within_limits(&s->limits, v, Ax), limit + sign * excess);
        s->y.at[v] = vec_select(is_equality(&s->limits, v), s->y_tilde.at[v], sign * multiplier);
        wrong += vec_where(wanted_side(s, v) != side, vec_of(1));
    }
    return (int)vec_sum(wrong);
}

static real total_error(const admm *s) {
    const solve_errors *e = &s->errors;
    return e->stationarity + e->equalities + e->inequalities + e->complementarity;
}

/* Iterative refinement for one active set. Returns POLISHED, or how many rows want another side. */
static int solve_for_active_set(void *qp, admm *s) {
    real before = REAL_INFINITY;
    admm_choose_polishing_steps(s);
    for (int k = 0; k < MOST_POLISHING_REFINEMENTS && s->iterations < s->settings.max_iterations; k++) {
        set_polishing_targets(s);
        if (qp_update_x(qp, s, ADMM_POLISHING) != CAUSE_NONE)
            return 0;
        s->iterations++;
        const int wrong = project_polished(s);
        const int solved = admm_is_solved(qp, s);
        if (solved &&
            (k > 0 || wrong > 0 || total_error(s) < EXACT_ENOUGH * s->settings.tolerance.inequalities))
            return POLISHED;
        if (wrong > 0 || !(total_error(s) < POLISHING_DECREASE * before))
            return wrong;
        before = total_error(s);
    }
    return 0;
}

int admm_polish(void *qp, admm *s) {
    admm_keep(qp, s);
    guess_active_set(s);
    for (int round = 0, before = 0; round < MOST_POLISHING_ROUNDS; round++) {
        const int wrong = solve_for_active_set(qp, s);
        if (wrong == POLISHED)
            return s->polished = 1;
        if (wrong == 0 || (round > 1 && wrong > before))
            break;
        before = wrong;
        EACH_ROW_VEC(v) s->active_set.at[v] = wanted_side(s, v);
    }
    s->z = s->kept_z, s->y = s->kept_y, s->Ax = s->kept_Ax;
    qp_keep(qp, 1);
    return 0;
}
