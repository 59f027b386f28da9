/* Infeasibility certificates. Without a solution, the differences of the iterates converge to one: delta y
 * for primal infeasibility, delta x for dual. Unlike OSQP's tests, these have no tolerance, but a radius. */
#include "admm.h"

#define GAP_ROUNDINGS 100       /* a gap of fewer rounding errors proves nothing */
#define FEASIBLE_ROUNDINGS 1000 /* a violation of more leaves open whether any point is feasible */

/* Within the limits, delta_y' A x is at most their support function at delta_y. The iterate exceeds that by
 * `gap`, which no move within the radius may close. */
static int is_primal_infeasible(void *qp, admm *s) {
    row_vector *delta_y = &s->kept_y;
    vec gap = vec_zero(), size = vec_zero();
    EACH_ROW_VEC(v) {
        const vec moved = s->y.at[v] - delta_y->at[v];
        const vec limit = limit_towards(&s->limits, v, moved);
        const vmask counts = vec_is_finite(limit) & is_hard(&s->limits, v, moved);
        delta_y->at[v] = vec_where(counts, moved);
        gap += vec_where(counts, moved * (s->Ax.at[v] - limit));
        size += vec_abs(delta_y->at[v] * s->Ax.at[v]);
    }
    return vec_sum(gap) > GAP_ROUNDINGS * REAL_EPSILON * vec_sum(size) &&
           qp_certificate_error(qp, delta_y) < vec_sum(gap);
}

/* The cost falls along delta x faster than its curvature or any multipliers within the radius can offset. */
static int is_dual_infeasible(void *qp, admm *s) {
    vec outward = vec_zero(), largest = vec_zero(), values = vec_zero();
    EACH_ROW_VEC(v) {
        const vec moved = s->Ax.at[v] - s->kept_Ax.at[v];
        const vec limit = limit_towards(&s->limits, v, moved);
        outward += vec_where(vec_is_finite(limit), vec_abs(moved)) *
                   vec_max(s->to_user.at[v] * reciprocal(s->cost_to_user), vec_of(1));
        largest = vec_max(largest, vec_abs(s->y.at[v]));
        values = vec_max(values, vec_abs(s->Ax.at[v]) * s->to_user.at[v]);
    }
    const real allowed =
        s->settings.tolerance.inequalities + FEASIBLE_ROUNDINGS * REAL_EPSILON * vec_largest(values);
    if (real_max(s->errors.equalities, s->errors.inequalities) > allowed)
        return 0;
    real curvature;
    const real slope = qp_slope(qp, s, &curvature);
    return CERTIFICATE_RADIUS * fabs(curvature) + vec_sum(radius_at(vec_of(vec_largest(largest))) * outward) <
           -slope;
}

solve_cause admm_check_certificates(void *qp, admm *s) {
    const solve_errors *errors = &s->errors, *tolerance = &s->settings.tolerance;
    if (violates_limits(errors, tolerance) && is_primal_infeasible(qp, s))
        return CAUSE_INFEASIBLE;
    return errors->stationarity > tolerance->stationarity && is_dual_infeasible(qp, s) ? CAUSE_UNBOUNDED
                                                                                       : CAUSE_NONE;
}
