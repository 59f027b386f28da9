/* Scales a call's data for ADMM, and unscales the result. The data are inputs, or a tape computes them. */
#include "../../../abi/method.h"
#include "../report.h"

#if QP_IS_TAPED

static int index_of(int row) { return row_indices[row]; }

static solve_cause load_limits(sparse_qp *qp, const solver_call *call) {
    return taped_load(&qp->point, &qp->tape, call);
}

static int start_cold(sparse_qp *qp, const real *inputs) {
    return general_start_cold(&qp->point, inputs + TAPE_PARAMETERS);
}

/* The functions are quadratic, so their values and derivatives at 0 determine them. */
static qp_data read_data(sparse_qp *qp, const real *inputs) {
    tape_memory *tape = &qp->tape;
    (void)inputs;
    for (int j = 0; j < VARIABLE_COUNT; j++)
        *tape_at(tape, VARIABLES_AT + j) = 0;
    tape_run(tape, TAPE_DATA);
    return (qp_data){tape_read(tape, P_AT), tape_read(tape, Q_AT), tape_read(tape, A_AT),
                     tape_read(tape, OFFSETS_AT), *tape_read(tape, COSTS_AT)};
}

static void write_outputs(sparse_qp *qp, real *outputs) { taped_outputs(&qp->point, &qp->tape, outputs); }

#else

static int index_of(int row) { return VARIABLE_COUNT + row; }

static solve_cause load_limits(sparse_qp *qp, const solver_call *call) {
    return general_load_limits(&qp->point, call->inputs + L_AT, call->inputs + U_AT, VARIABLE_COUNT,
                               call->settings.tolerance.inequalities);
}

static int start_cold(sparse_qp *qp, const real *inputs) {
    int valid = general_start_cold(&qp->point, inputs + X_AT);
    for (int i = 0; i < ROW_COUNT; i++) {
        qp->point.multiplier[index_of(i)] = isfinite(inputs[Y_AT + i]) ? inputs[Y_AT + i] : 0;
        valid &= !isnan(inputs[Y_AT + i]);
    }
    return valid;
}

static qp_data read_data(sparse_qp *qp, const real *inputs) {
    return (void)qp, (qp_data){inputs + P_AT, inputs + Q_AT, inputs + A_AT, 0, 0};
}

static void write_outputs(sparse_qp *qp, real *outputs) {
    for (int j = 0; j < VARIABLE_COUNT; j++)
        outputs[j] = qp->point.x[j];
    for (int i = 0; i < ROW_COUNT; i++)
        outputs[VARIABLE_COUNT + i] = qp->point.multiplier[index_of(i)];
}

#endif

static solve_cause take_vectors(sparse_qp *qp, const qp_data *data) {
    admm *s = &qp->rows;
    real nan_check = 0 * (qp->constant = data->constant);
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        ENTRIES(qp->q)[j] = data->q[j] * ENTRIES(qp->x_to_user)[j] * qp->cost_from_user;
        ENTRIES(qp->x)[j] = qp->point.x[j] * ENTRIES(qp->x_from_user)[j];
    }
    nan_check += 0 * var_dot(&qp->q, &qp->x_to_user);
    s->limits.lower.at[ROW_VECS - 1] = vec_of(-REAL_INFINITY); /* for the spare lanes */
    s->limits.upper.at[ROW_VECS - 1] = vec_of(REAL_INFINITY);
    s->y.at[ROW_VECS - 1] = vec_zero();
    for (int i = 0; i < ROW_COUNT; i++) {
        const real offset = QP_IS_TAPED ? data->offset[i] : 0, scale = ENTRIES(qp->from_user)[i];
        ENTRIES(s->limits.lower)[i] = (qp->point.lower[index_of(i)] - offset) * scale;
        ENTRIES(s->limits.upper)[i] = (qp->point.upper[index_of(i)] - offset) * scale;
        ENTRIES(s->y)[i] = qp->point.multiplier[index_of(i)] * ENTRIES(s->to_user)[i] * qp->cost_from_user;
        if (QP_IS_TAPED && !isfinite(offset))
            qp->point.fault = index_of(i), nan_check = 1;
    }
    return nan_check == 0 ? CAUSE_NONE : QP_IS_TAPED ? CAUSE_START_NOT_FINITE : CAUSE_BAD_INPUT;
}

/* A row with a multiplier starts at that limit. */
static void start_rows(sparse_qp *qp) {
    admm *s = &qp->rows;
    times_a(qp, &qp->x, &s->y, &s->Ax, &qp->Aty);
    EACH_ROW_VEC(v) {
        const vec y = s->y.at[v] = without_absent_limits(&s->limits, v, s->y.at[v]);
        s->z.at[v] =
            vec_select(y != 0, limit_towards(&s->limits, v, y), within_limits(&s->limits, v, s->Ax.at[v]));
    }
}

/* A certificate is returned in place of y or x, scaled to a largest entry of 1. */
static void normalise(real *values, int count) {
    real largest = REAL_MIN;
    for (int i = 0; i < count; i++)
        largest = real_max(largest, fabs(values[i]));
    for (int i = 0; i < count; i++)
        values[i] *= reciprocal(largest);
}

static void take_result(sparse_qp *qp, solve_cause cause) {
    admm *s = &qp->rows;
    general_point *point = &qp->point;
    const row_vector *y = cause == CAUSE_INFEASIBLE ? &s->kept_y : &s->y;
    EACH_VAR_VEC(v) {
        qp->spare[0].at[v] =
            (cause == CAUSE_UNBOUNDED ? qp->x.at[v] - qp->kept_x.at[v] : qp->x.at[v]) * qp->x_to_user.at[v];
        qp->spare[1].at[v] =
            (qp->Px.at[v] + qp->q.at[v] + qp->Aty.at[v]) * qp->x_from_user.at[v] * s->cost_to_user;
    }
    for (int j = 0; j < VARIABLE_COUNT; j++)
        point->x[j] = ENTRIES(qp->spare[0])[j], point->stationarity[j] = ENTRIES(qp->spare[1])[j];
    EACH_ROW_VEC(v)
    qp->spare_rows.at[v] = (s->Ax.at[v] - within_limits(&s->limits, v, s->Ax.at[v])) * s->to_user.at[v];
    for (int i = 0; i < ROW_COUNT; i++) {
        point->multiplier[index_of(i)] = CONST_ENTRIES(*y)[i] * ENTRIES(qp->from_user)[i] * s->cost_to_user;
        point->violation[index_of(i)] = ENTRIES(qp->spare_rows)[i];
    }
    if (cause == CAUSE_INFEASIBLE)
        normalise(point->multiplier, LIMIT_COUNT);
    if (cause == CAUSE_UNBOUNDED)
        normalise(point->x, VARIABLE_COUNT);
}

solve_cause method_load(sparse_qp *qp, const solver_call *call) {
    admm_load(&qp->rows, call);
    return load_limits(qp, call);
}

solve_cause method_run(sparse_qp *qp, solver_call *call) {
    if (!call->settings.warm_start && !start_cold(qp, call->inputs))
        return CAUSE_BAD_INPUT;
    const qp_data data = read_data(qp, call->inputs);
    solve_cause cause = take_matrices(qp, &data);
    if (cause == CAUSE_NONE)
        cause = take_vectors(qp, &data);
    if (cause == CAUSE_NONE) {
        start_rows(qp);
        cause = admm_solve(qp, &qp->rows, call->settings.warm_start, call->hooks, admm_log);
        qp->point.cost = qp_cost(qp, &qp->rows);
        take_result(qp, cause);
    }
    return admm_end_run(call, cause);
}

solve_summary method_report(sparse_qp *qp, const solver_call *call, solve_cause cause) {
    if (is_refusal(cause))
        start_cold(qp, call->inputs);
    write_outputs(qp, call->outputs);
    return admm_report(&qp->rows, cause, qp->point.cost, call->info);
}
