/* What ADMM computes from P and A. */
#include "state.h"

void times_p(const sparse_qp *qp, const x_vector *x, x_vector *product) {
    const real *in = CONST_ENTRIES(*x);
    real *out = ENTRIES(*product);
    product->at[X_VECS - 1] = vec_zero();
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

void times_a(const sparse_qp *qp, const x_vector *x, const row_vector *y, row_vector *of_x, x_vector *of_y) {
    const real *weights = CONST_ENTRIES(*y);
    real *rows = ENTRIES(*of_x);
    EACH_ROW_VEC(v) of_x->at[v] = vec_zero();
    of_y->at[X_VECS - 1] = vec_zero();
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        const real own = CONST_ENTRIES(*x)[j];
        real sum = 0;
        for (int e = a_starts[j]; e < a_starts[j + 1]; e++) {
            rows[a_rows[e]] += qp->A[e] * own;
            sum += qp->A[e] * weights[a_rows[e]];
        }
        ENTRIES(*of_y)[j] = sum;
    }
}

static real log_of_share(vec part, vec whole) {
    return rough_log2(vec_largest(part) + REAL_EPSILON) - rough_log2(vec_largest(whole) + REAL_EPSILON);
}

void qp_assess(void *back_end, admm *s) {
    sparse_qp *qp = back_end;
    times_p(qp, &qp->x, &qp->bend);
    times_a(qp, &qp->x, &s->y, &s->reached, &qp->reaction);
    vec user = vec_zero(), dual = vec_zero(), terms = vec_zero(), primal = vec_zero(), values = vec_zero();
    vec flaws = vec_zero();
    EACH_X_VEC(v) {
        const vec bend = qp->bend.at[v], reaction = qp->reaction.at[v],
                  slope = vec_abs(bend + qp->q.at[v] + reaction);
        user = vec_max(user, slope * qp->x_from_user.at[v]);
        dual = vec_max(dual, slope);
        terms = vec_max(vec_max(terms, vec_abs(qp->q.at[v])), vec_max(vec_abs(bend), vec_abs(reaction)));
        flaws += 0 * slope;
    }
    EACH_ROW_VEC(v) {
        primal = vec_max(primal, vec_abs(s->reached.at[v] - s->z.at[v]));
        values = vec_max(values, vec_max(vec_abs(s->reached.at[v]), vec_abs(s->z.at[v])));
    }
    admm_assess_rows(s, vec_largest(user) * s->cost_to_user + vec_sum(flaws));
    s->balance = log_of_share(primal, values) - log_of_share(dual, terms);
}

void qp_keep(void *back_end, int restore) {
    sparse_qp *qp = back_end;
    *(restore ? &qp->x : &qp->kept_x) = restore ? qp->kept_x : qp->x;
}

real qp_imbalance(void *back_end, const row_vector *change) {
    sparse_qp *qp = back_end;
    times_a(qp, &qp->x, change, &qp->spare_rows, &qp->spare[0]);
    vec sum = vec_zero();
    EACH_X_VEC(v)
    sum += vec_abs(qp->spare[0].at[v]) * reach_of(qp->x.at[v]) * vec_max(qp->x_from_user.at[v], vec_of(1));
    return vec_sum(sum);
}

real qp_slope(void *back_end, const admm *s, real *curvature) {
    sparse_qp *qp = back_end;
    x_vector *move = &qp->spare[0];
    EACH_X_VEC(v) move->at[v] = qp->x.at[v] - qp->kept_x.at[v];
    times_p(qp, move, &qp->spare[1]);
    *curvature = x_dot(move, &qp->spare[1]);
    return (void)s, x_dot(move, &qp->q) + x_dot(move, &qp->bend);
}

real qp_cost(void *back_end, admm *s) {
    const sparse_qp *qp = back_end;
    return qp->constant + s->cost_to_user * (x_dot(&qp->x, &qp->q) + (real)0.5 * x_dot(&qp->x, &qp->bend));
}
