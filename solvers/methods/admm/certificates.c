/* Without a solution, the iterates run off along a direction that proves it. Each proof
 * is accepted only if it rules out all points far beyond the size of the iterate. */
#include "admm.h"

/* In roundings of the rows: a larger violation leaves open whether any point is feasible. */
#define NEARLY_FEASIBLE 1000

/* For any x within the limits, change' A x is at most the support of the limits along `change`. */
static int proves_infeasible(void *qp, admm *s) {
    row_vector *change = &s->kept_y;
    vec gap = vec_zero(), size = vec_zero();
    EACH_ROW_VEC(v) {
        const vec moved = s->y.at[v] - change->at[v];
        const vec limit = vec_select(moved > 0, s->limits.upper.at[v], s->limits.lower.at[v]);
        const vmask counts = vec_is_finite(limit) & is_hard(&s->limits, v, moved);
        change->at[v] = vec_where(counts, moved);
        gap += vec_where(counts, moved * (s->reached.at[v] - limit));
        size += vec_abs(change->at[v] * s->reached.at[v]);
    }
    return vec_sum(gap) > 100 * REAL_EPSILON * vec_sum(size) && qp_imbalance(qp, change) < vec_sum(gap);
}

static int proves_unbounded(void *qp, admm *s) {
    vec resistance = vec_zero(), largest = vec_zero(), values = vec_zero();
    EACH_ROW_VEC(v) {
        const vec moved = s->reached.at[v] - s->kept_reached.at[v];
        const vec limit = vec_select(moved > 0, s->limits.upper.at[v], s->limits.lower.at[v]);
        resistance += vec_where(vec_is_finite(limit), vec_abs(moved)) *
                      vec_max(s->to_user.at[v] * reciprocal(s->cost_to_user), vec_of(1));
        largest = vec_max(largest, vec_abs(s->y.at[v]));
        values = vec_max(values, vec_abs(s->reached.at[v]) * s->to_user.at[v]);
    }
    const real allowed =
        s->settings.tolerance.inequalities + NEARLY_FEASIBLE * REAL_EPSILON * vec_largest(values);
    if (real_max(s->errors.equalities, s->errors.inequalities) > allowed)
        return 0;
    real curvature;
    const real slope = qp_slope(qp, s, &curvature);
    return PROOF_REACH * fabs(curvature) + vec_sum(reach_of(vec_of(vec_largest(largest))) * resistance) <
           -slope;
}

solve_cause admm_divergence(void *qp, admm *s) {
    const solve_errors *errors = &s->errors, *tolerance = &s->settings.tolerance;
    if ((errors->equalities > tolerance->equalities || errors->inequalities > tolerance->inequalities) &&
        proves_infeasible(qp, s))
        return CAUSE_INFEASIBLE;
    return errors->stationarity > tolerance->stationarity && proves_unbounded(qp, s) ? CAUSE_UNBOUNDED
                                                                                     : CAUSE_NONE;
}
