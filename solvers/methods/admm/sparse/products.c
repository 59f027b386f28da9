/* Products with P and A, and the residuals and certificates that need them. */
#include "state.h"

void times_p(const sparse_qp *qp, const var_vector *x, var_vector *product) {
    const real *in = CONST_ENTRIES(*x);
    real *out = ENTRIES(*product);
    product->at[VAR_VECS - 1] = vec_zero();
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        real sum = 0;
        out[j] = 0;
        for (int e = p_starts[j]; e < p_starts[j + 1]; e++) {
            out[p_rows[e]] += qp->P[e] * in[j];
            sum += p_rows[e] < j ? qp->P[e] * in[p_rows[e]] : 0;
        }
        out[j] += sum;
    }
}

void times_a(const sparse_qp *qp, const var_vector *x, const row_vector *y, row_vector *Ax, var_vector *Aty) {
    const real *weights = CONST_ENTRIES(*y);
    real *rows = ENTRIES(*Ax);
    EACH_ROW_VEC(v) Ax->at[v] = vec_zero();
    Aty->at[VAR_VECS - 1] = vec_zero();
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        const real own = CONST_ENTRIES(*x)[j];
        real sum = 0;
        for (int e = a_starts[j]; e < a_starts[j + 1]; e++) {
            rows[a_rows[e]] += qp->A[e] * own;
            sum += qp->A[e] * weights[a_rows[e]];
        }
        ENTRIES(*Aty)[j] = sum;
    }
}

static real log_relative(vec part, vec whole) {
    return rough_log2(vec_largest(part) + REAL_EPSILON) - rough_log2(vec_largest(whole) + REAL_EPSILON);
}

/* As in OSQP's update of rho, each residual is relative to the largest of its terms. */
void qp_residuals(void *back_end, admm *s) {
    sparse_qp *qp = back_end;
    times_p(qp, &qp->x, &qp->Px);
    times_a(qp, &qp->x, &s->y, &s->Ax, &qp->Aty);
    vec user = vec_zero(), dual = vec_zero(), terms = vec_zero(), primal = vec_zero(), values = vec_zero();
    vec nan_check = vec_zero();
    EACH_VAR_VEC(v) {
        const vec Px = qp->Px.at[v], Aty = qp->Aty.at[v], r_dual = vec_abs(Px + qp->q.at[v] + Aty);
        user = vec_max(user, r_dual * qp->x_from_user.at[v]);
        dual = vec_max(dual, r_dual);
        terms = vec_max(vec_max(terms, vec_abs(qp->q.at[v])), vec_max(vec_abs(Px), vec_abs(Aty)));
        nan_check += 0 * r_dual;
    }
    EACH_ROW_VEC(v) {
        primal = vec_max(primal, vec_abs(s->Ax.at[v] - s->z.at[v]));
        values = vec_max(values, vec_max(vec_abs(s->Ax.at[v]), vec_abs(s->z.at[v])));
    }
    admm_row_residuals(s, vec_largest(user) * s->cost_to_user + vec_sum(nan_check));
    s->log_ratio = log_relative(primal, values) - log_relative(dual, terms);
}

void qp_keep(void *back_end, int restore) {
    sparse_qp *qp = back_end;
    *(restore ? &qp->x : &qp->kept_x) = restore ? qp->kept_x : qp->x;
}

real qp_certificate_error(void *back_end, const row_vector *delta_y) {
    sparse_qp *qp = back_end;
    times_a(qp, &qp->x, delta_y, &qp->spare_rows, &qp->spare[0]);
    vec sum = vec_zero();
    EACH_VAR_VEC(v)
    sum += vec_abs(qp->spare[0].at[v]) * radius_at(qp->x.at[v]) * vec_max(qp->x_from_user.at[v], vec_of(1));
    return vec_sum(sum);
}

real qp_slope(void *back_end, const admm *s, real *curvature) {
    sparse_qp *qp = back_end;
    var_vector *move = &qp->spare[0];
    EACH_VAR_VEC(v) move->at[v] = qp->x.at[v] - qp->kept_x.at[v];
    times_p(qp, move, &qp->spare[1]);
    *curvature = var_dot(move, &qp->spare[1]);
    return (void)s, var_dot(move, &qp->q) + var_dot(move, &qp->Px);
}

real qp_cost(void *back_end, admm *s) {
    const sparse_qp *qp = back_end;
    return qp->constant + s->cost_to_user * (var_dot(&qp->x, &qp->q) + (real)0.5 * var_dot(&qp->x, &qp->Px));
}
