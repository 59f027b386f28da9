#include "back_end.h"

int riccati_qp_factor(riccati_call *call, int steps, const row_vector *rho) {
    riccati_qp *own = call->own;
    primal_vector *diagonal = &own->right_side; /* free until the next solve */
    EACH_STAGE_ROW(b, i, v)
    diagonal->at[b][i] = i < N_VARIABLES ? rho->at[v] + KKT_REMOVED * own->removed.at[b][i] : rho->at[v];
    const kkt_matrix matrix = {.cost_weight = 1, .constraint_weight = 1, .diagonal = diagonal};
    own->rows.factorisations++;
    return kkt_factor(&own->factors[steps], call->problem, &matrix);
}

solve_cause qp_update_x(void *qp, admm *s, int steps) {
    riccati_call *call = qp;
    riccati_qp *own = call->own;
    const stage_point *centre = call->centre;
    admm_steps *sizes = &s->steps[steps];
    if (!sizes->factored && !(sizes->factored = riccati_qp_factor(call, steps, &sizes->rho)))
        return CAUSE_NOT_CONVEX;
    EACH_STAGE_ROW(b, i, v) {
        own->right_side.at[b][i] = centre->gradient.at[b][i] + s->y.at[v] +
                                   sizes->rho.at[v] * (centre->primal.at[b][i] - s->z.at[v]);
    }
    kkt_solve(&own->factors[steps], call->problem, &own->right_side, &centre->residual, &own->step,
              &own->multiplier);
    EACH_STAGE_ROW(b, i, v) {
        const vec start = centre->primal.at[b][i],
                  step = vec_where(own->removed.at[b][i] == 0, own->step.at[b][i]);
        s->Ax.at[v] = start + step;
        s->y_tilde.at[v] = s->y.at[v] + sizes->rho.at[v] * (start - s->z.at[v] + step);
    }
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            own->multiplier.at[b][i] += centre->multiplier.at[b][i];
    }
    return CAUSE_NONE;
}

/* Makes the iterate the centre, with its variables within their hard bounds. */
static int recentre(riccati_call *call, solve_errors *errors) {
    const admm *s = &call->own->rows;
    stage_point *centre = call->centre;
    EACH_STAGE_ROW(b, i, v) {
        const vec value = s->Ax.at[v], within = within_limits(&s->limits, v, value);
        centre->primal.at[b][i] = vec_select(is_hard(&s->limits, v, value - within), within, value);
        centre->bound_multiplier.at[b][i] = s->y.at[v];
    }
    centre->multiplier = call->own->multiplier;
    return stage_measure(call->problem, &s->limits, centre, errors);
}

/* x is stationary for y_tilde, so the dual residual is y_tilde - y. The model's functions confirm success. */
void qp_residuals(void *qp, admm *s) {
    const admm_steps *sizes = &s->steps[ADMM_ITERATING];
    vec largest = vec_zero(), primal = vec_zero(), dual = vec_zero();
    EACH_ROW_VEC(v) {
        const vec r_dual = s->y_tilde.at[v] - s->y.at[v], r_prim = s->Ax.at[v] - s->z.at[v];
        largest = vec_max(largest, vec_abs(r_dual));
        primal += r_prim * r_prim * sizes->rho.at[v];
        dual += r_dual * r_dual * sizes->inverse.at[v];
    }
    s->log_ratio =
        (real)0.5 * (rough_log2(vec_sum(primal) + REAL_MIN) - rough_log2(vec_sum(dual) + REAL_MIN));
    admm_row_residuals(s, vec_largest(largest));
    if (errors_within(&s->errors, &s->settings.tolerance))
        recentre(qp, &s->errors);
}

void qp_keep(void *qp, int restore) {
    riccati_qp *own = ((riccati_call *)qp)->own;
    *(restore ? &own->multiplier : &own->kept_multiplier) = restore ? own->kept_multiplier : own->multiplier;
    *(restore ? &own->rows.y_tilde : &own->kept_y_tilde) = restore ? own->kept_y_tilde : own->rows.y_tilde;
}

/* The certificate includes the change of the dynamics' multipliers. */
real qp_certificate_error(void *qp, const row_vector *delta_y) {
    riccati_call *call = qp;
    riccati_qp *own = call->own;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            own->spare_rows.at[b][i] = i < N_STATES ? own->multiplier.at[b][i] - own->kept_multiplier.at[b][i]
                                                    : STAGE_ROW(*delta_y, b, N_INPUTS + i);
        }
    }
    nlp_lagrangian_gradient(call->problem, 0, &own->spare_rows, &own->step);
    vec sum = vec_zero();
    EACH_STAGE_ROW(b, i, v) {
        sum += vec_where(own->removed.at[b][i] == 0,
                         vec_abs(own->step.at[b][i] + delta_y->at[v]) * radius_at(own->rows.Ax.at[v]));
    }
    return vec_sum(sum);
}

/* Along moves that keep the dynamics, the gradient of f is -y_tilde. */
real qp_slope(void *qp, const admm *s, real *curvature) {
    const riccati_qp *own = ((riccati_call *)qp)->own;
    vec slope = vec_zero(), change = vec_zero();
    EACH_ROW_VEC(v) {
        const vec move = s->Ax.at[v] - s->kept_Ax.at[v];
        slope -= s->y_tilde.at[v] * move;
        change -= (s->y_tilde.at[v] - own->kept_y_tilde.at[v]) * move;
    }
    *curvature = vec_sum(change);
    return vec_sum(slope);
}

real qp_cost(void *qp, admm *s) {
    solve_errors errors;
    recentre(qp, &errors);
    return (void)s, ((riccati_call *)qp)->centre->cost;
}

/* Fixed variables leave the linear system. Returns whether their set has changed. */
static int remove_fixed_variables(riccati_qp *own, stage_point *centre) {
    admm *s = &own->rows;
    vec changed = vec_zero();
    EACH_STAGE_ROW(b, i, v) {
        const vmask removed = is_equality(&s->limits, v) & nlp_is_independent(b, i);
        changed += vec_abs(own->removed.at[b][i] - vec_where(removed, vec_of(1)));
        own->removed.at[b][i] = vec_where(removed, vec_of(1));
        centre->primal.at[b][i] = vec_select(removed, s->limits.lower.at[v], centre->primal.at[b][i]);
    }
    return vec_any(changed > 0);
}

/* A row with a multiplier starts at that limit, unless it is beyond a soft one. */
static void start_rows(riccati_qp *own, const stage_point *centre) {
    admm *s = &own->rows;
    EACH_STAGE_ROW(b, i, v) {
        const vec value = s->Ax.at[v] = centre->primal.at[b][i], y = centre->bound_multiplier.at[b][i];
        const vec limit = limit_towards(&s->limits, v, y);
        const vmask passed =
            (y * (value - limit) > 0) & (softness_towards(&s->limits, v, y).linear < REAL_INFINITY);
        s->y.at[v] = s->y_tilde.at[v] = vec_where(own->removed.at[b][i] == 0, y);
        s->z.at[v] = vec_select(passed, value,
                                vec_select(s->y.at[v] != 0, limit, within_limits(&s->limits, v, value)));
        s->to_user.at[v] = vec_of(1);
    }
    own->multiplier = centre->multiplier;
    s->cost_to_user = 1;
}

solve_cause riccati_qp_solve(riccati_call *call, int warm, int new_matrices, const method_hooks *hooks) {
    riccati_qp *own = call->own;
    admm *s = &own->rows;
    stage_limits(&call->problem->bounds, &s->limits);
    EACH_STAGE_ROW(b, i, v)
    call->centre->bound_multiplier.at[b][i] =
        without_absent_limits(&s->limits, v, call->centre->bound_multiplier.at[b][i]);
    new_matrices |= remove_fixed_variables(own, call->centre);
    if (new_matrices)
        admm_forget_factors(s);
    for (int i = 0; new_matrices && i < ADMM_STEP_SETS; i++)
        kkt_forget(&own->factors[i]);
    if (!stage_measure(call->problem, &s->limits, call->centre, &s->errors))
        return CAUSE_START_NOT_FINITE;
    own->first_stationarity = s->errors.stationarity;
    if (warm && errors_within(&s->errors, &s->settings.tolerance))
        return CAUSE_CONVERGED;
    warm &= own->has_rho_scale;
    if (!warm && !(own->has_rho_scale = riccati_qp_scale_rho(call)))
        return CAUSE_NOT_CONVEX;
    start_rows(own, call->centre);
    const solve_cause cause = admm_solve(call, s, warm, hooks, call->logger);
    if (cause != CAUSE_CONVERGED && s->iterations > 0)
        recentre(call, &s->errors);
    return cause;
}
