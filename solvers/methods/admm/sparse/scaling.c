/* Ruiz equilibration of [P A'; A 0], with cost scaling. The factors are powers of 2, so scaling rounds
 * nothing. Unlike in OSQP they ignore q, so that the vectors can change while the factorisation stays. */
#include "state.h"

#define RUIZ_PASSES 10          /* OSQP's default */
#define LEAST_NORM ((real)1e-4) /* a pass clamps norms to this range, as OSQP limits its scaling */
#define LARGEST_NORM ((real)1e4)
#define CONVEXITY_MARGIN ((real)1e-4) /* of P's largest entry, so that data rounded to a few digits pass */

/* The power of 2 that is nearest to size^-power. */
static real factor_for(real size, real power) {
    const real doublings = power * rough_log2(real_clamp(size, LEAST_NORM, LARGEST_NORM));
    const int bias = 100; /* makes the sum positive, so that the cast rounds down */
    return size > 0 ? rough_exp2((real)(bias - (int)(doublings + (bias + (real)0.5)))) : 1;
}

static void raise_to(real *size, real value) { *size = real_max(*size, fabs(value)); }

static void measure_p(const sparse_qp *qp, var_vector *sizes) {
    EACH_VAR_VEC(v) sizes->at[v] = vec_zero();
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        for (int e = p_starts[j]; e < p_starts[j + 1]; e++)
            raise_to(ENTRIES(*sizes) + j, qp->P[e]), raise_to(ENTRIES(*sizes) + p_rows[e], qp->P[e]);
    }
}

/* One Ruiz pass divides each row and column by the root of its max norm. Returns whether any changed. */
static int scale_rows_and_columns(sparse_qp *qp) {
    real *columns = ENTRIES(qp->spare[0]), *rows = ENTRIES(qp->spare_rows);
    measure_p(qp, &qp->spare[0]);
    EACH_ROW_VEC(v) qp->spare_rows.at[v] = vec_zero();
    int changed = 0;
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        real size = columns[j];
        for (int e = a_starts[j]; e < a_starts[j + 1]; e++)
            raise_to(&size, qp->A[e]), raise_to(rows + a_rows[e], qp->A[e]);
        ENTRIES(qp->x_to_user)[j] *= columns[j] = factor_for(size, (real)0.5);
        changed |= columns[j] != 1;
    }
    for (int i = 0; i < ROW_COUNT; i++) {
        ENTRIES(qp->from_user)[i] *= rows[i] = factor_for(rows[i], (real)0.5);
        changed |= rows[i] != 1;
    }
    for (int j = 0; changed && j < VARIABLE_COUNT; j++) {
        for (int e = p_starts[j]; e < p_starts[j + 1]; e++)
            qp->P[e] *= columns[j] * columns[p_rows[e]];
        for (int e = a_starts[j]; e < a_starts[j + 1]; e++)
            qp->A[e] *= columns[j] * rows[a_rows[e]];
    }
    return changed;
}

/* Makes the columns of P that are not empty about 1 in size, on average. */
static void scale_cost(sparse_qp *qp) {
    vec sum = vec_zero(), count = vec_zero();
    measure_p(qp, &qp->spare[0]);
    EACH_VAR_VEC(v) sum += qp->spare[0].at[v], count += vec_where(qp->spare[0].at[v] > 0, vec_of(1));
    const real factor = factor_for(vec_sum(sum) * reciprocal(real_max(vec_sum(count), 1)), 1);
    qp->cost_from_user *= factor;
    for (int e = 0; e < P_COUNT; e++)
        qp->P[e] *= factor;
}

static void ruiz_equilibrate(sparse_qp *qp) {
    admm *s = &qp->rows;
    EACH_VAR_VEC(v) qp->x_to_user.at[v] = vec_of(1);
    EACH_ROW_VEC(v) qp->from_user.at[v] = s->rho_scale.at[v] = vec_of(1);
    qp->cost_from_user = 1;
    for (int pass = 0, changed = SCALES; pass < RUIZ_PASSES && changed; pass++) {
        scale_cost(qp);
        changed = scale_rows_and_columns(qp);
    }
    EACH_VAR_VEC(v) qp->x_from_user.at[v] = vec_reciprocal(qp->x_to_user.at[v]);
    EACH_ROW_VEC(v) s->to_user.at[v] = vec_reciprocal(qp->from_user.at[v]);
    s->cost_to_user = reciprocal(qp->cost_from_user);
}

/* Diagonal dominance settles most cases without a factorisation. */
static int has_convex_cost(sparse_qp *qp) {
    real *dominance = ENTRIES(qp->spare[0]), largest = 0;
    int dominant = 1;
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        dominance[j] = 0;
        for (int e = p_starts[j]; e < p_starts[j + 1]; e++) {
            if (p_rows[e] == j && qp->P[e] < 0)
                return 0;
            dominance[j] += p_rows[e] == j ? 2 * qp->P[e] : -fabs(qp->P[e]);
            dominance[p_rows[e]] -= fabs(qp->P[e]);
            raise_to(&largest, qp->P[e]);
        }
    }
    for (int j = 0; j < VARIABLE_COUNT; j++)
        dominant &= dominance[j] >= 0;
    return dominant || is_convex(qp, CONVEXITY_MARGIN * largest);
}

static int differ(const real *a, const real *b, int count) {
    vec unequal = vec_zero();
    int i = 0, found = 0;
    for (; i + LANES <= count; i += LANES)
        unequal = vec_select(vec_load(a + i) == vec_load(b + i), unequal, vec_of(1));
    for (; i < count; i++)
        found |= a[i] != b[i];
    return found || vec_any(unequal > 0);
}

solve_cause take_matrices(sparse_qp *qp, const qp_data *data) {
    const int new_p = !qp->has_matrices || (MATRICES_VARY && differ(qp->given, data->P, P_COUNT));
    if (!new_p && !(MATRICES_VARY && differ(qp->given + P_COUNT, data->A, A_COUNT)))
        return CAUSE_NONE;
    real nan_check = 0;
    for (int e = 0; e < P_COUNT; e++)
        nan_check += 0 * (qp->given[e] = qp->P[e] = data->P[e]);
    for (int e = 0; e < A_COUNT; e++)
        nan_check += 0 * (qp->given[P_COUNT + e] = qp->A[e] = data->A[e]);
    qp->has_matrices = 0;
    admm_forget_factors(&qp->rows);
    if (nan_check != 0)
        return QP_IS_TAPED ? CAUSE_START_NOT_FINITE : CAUSE_BAD_INPUT;
    ruiz_equilibrate(qp);
    qp->has_matrices = !new_p || has_convex_cost(qp);
    return qp->has_matrices ? CAUSE_NONE : CAUSE_NOT_CONVEX;
}
