/* The ADMM iteration, and the schedule of termination checks, rho updates and polishing. */
#include "admm.h"

#define CHECK_PERIOD 10                /* iterations between checks of the residuals and certificates */
#define MOST_WARM_ITERATIONS 1000      /* after these, a warm start's multipliers are dropped as misleading */
#define LEAST_RHO_CHANGE 2             /* in doublings; a smaller change is not worth a factorisation */
#define MOST_RHO_CHANGE 10             /* in doublings, for one update */
#define RHO_MAX BY_PRECISION(1e6, 1e3) /* in double, OSQP's limit of rho and of 1 / rho */
#define UNSETTLED_PATIENCE 8 /* polishing waits this many times longer while the active set changes */

/* Each attempt lengthens the wait for the next by this factor, so futile ones never take most of the time. */
#define ADAPTATION_SLOWING ((real)1.2)
#define POLISHING_SLOWING ((real)1.5)

void admm_row_residuals(admm *s, real stationarity) {
    row_errors errors = NO_ROW_ERRORS;
    EACH_ROW_VEC(v)
    add_row_errors(&errors, &s->limits, v, s->Ax.at[v], s->z.at[v], s->y.at[v], s->to_user.at[v]);
    s->errors = largest_errors(&errors, stationarity);
    s->errors.complementarity *= s->cost_to_user;
}

typedef struct {
    int active_set_changed, nearly_feasible;
} step_report;

/* The over-relaxation by alpha, the projection that gives z, and the dual update of y. */
static step_report update_z_and_y(admm *s) {
    const admm_steps *steps = &s->steps[ADMM_ITERATING];
    const real alpha = s->tuning.alpha;
    vec changed = vec_zero(), violation = vec_zero();
    EACH_ROW_VEC(v) {
        const vec y = s->y.at[v], Ax = s->Ax.at[v], rho = steps->rho.at[v];
        const vec relaxed = s->z.at[v] + alpha * (Ax - s->z.at[v]) + y * steps->inverse.at[v];
        const vec z = s->z.at[v] = prox_of_limits(&s->limits, v, relaxed, rho);
        const vec next = s->y.at[v] = rho * (relaxed - z);
        changed = vec_select((s->limits.lower.at[v] < s->limits.upper.at[v]) & (y * next <= 0) & (y != next),
                             vec_of(1), changed);
        violation = vec_max(violation, vec_abs(Ax - z) * s->to_user.at[v]);
    }
    const solve_errors *tolerance = &s->settings.tolerance;
    return (step_report){vec_any(changed > 0),
                         !vec_any(violation > real_max(tolerance->equalities, tolerance->inequalities))};
}

/* Over-relaxation leaves (alpha - 1) rho (A x - z) in the dual residual, which would hide a rho that is too
 * small. The ratio is taken without that part, and corrected for the factor 2 - alpha on the rest. */
static real unrelaxed_log_ratio(void *qp, admm *s) {
    const real alpha = s->tuning.alpha;
    EACH_ROW_VEC(v)
    s->y.at[v] -= (alpha - 1) * s->steps[ADMM_ITERATING].rho.at[v] * (s->Ax.at[v] - s->z.at[v]);
    qp_residuals(qp, s);
    s->y = s->kept_y; /* the check has just kept this iterate */
    return s->log_ratio + rough_log2(2 - alpha);
}

/* OSQP's adaptive rho: rho *= sqrt(primal residual / dual residual). */
static void adapt_rho(void *qp, admm *s) {
    const real change = unrelaxed_log_ratio(qp, s) * (real)0.5;
    if (fabs(change) > LEAST_RHO_CHANGE)
        s->rho = real_clamp(s->rho * rough_exp2(real_clamp(change, -MOST_RHO_CHANGE, MOST_RHO_CHANGE)),
                            1 / RHO_MAX, RHO_MAX);
    admm_choose_steps(s, 1);
}

typedef struct {
    real patience, adaptation_period;
    int settled, since_check, since_adaptation, since_polishing; /* settled: since the active set changed */
    int polishing_debt; /* what the last attempt has cost, in iterations */
    int has_kept;       /* the kept iterate is that of the check before */
} schedule;

static solve_cause check_divergence(void *qp, admm *s, schedule *when) {
    if (!isfinite(s->errors.equalities + s->errors.stationarity))
        return CAUSE_STALLED;
    const solve_cause cause = when->has_kept ? admm_check_certificates(qp, s) : CAUSE_NONE;
    if (cause == CAUSE_NONE)
        admm_keep(qp, s);
    when->since_check = 0;
    when->has_kept = 1;
    return cause;
}

static int should_polish(const schedule *when) {
    return ((real)when->settled >= when->patience ||
            (real)when->since_polishing >= UNSETTLED_PATIENCE * when->patience) &&
           when->since_polishing >= when->polishing_debt;
}

static solve_cause iterate(void *qp, admm *s, schedule *when, const method_hooks *hooks,
                           admm_logger *logger) {
    solve_cause cause = qp_update_x(qp, s, ADMM_ITERATING);
    if (cause != CAUSE_NONE)
        return cause;
    const step_report report = update_z_and_y(s);
    when->settled = report.active_set_changed ? 0 : when->settled + 1;
    when->since_polishing++;
    const int adapts = ADAPTS && (real)++when->since_adaptation >= when->adaptation_period;
    const int checks = ++when->since_check >= CHECK_PERIOD || adapts;
    cause = limits_reached(&s->settings, ++s->iterations, checks ? hooks : 0);
    if ((checks || report.nearly_feasible || cause != CAUSE_NONE) && admm_is_solved(qp, s))
        return CAUSE_CONVERGED;
    if (checks && cause == CAUSE_NONE) {
        if (PRINTLEVEL > 1 && logger)
            logger(qp, s, hooks);
        cause = check_divergence(qp, s, when);
    }
    if (adapts && cause == CAUSE_NONE) {
        adapt_rho(qp, s);
        when->since_adaptation = 0;
        when->adaptation_period *= ADAPTATION_SLOWING;
    }
    if (POLISHES && cause == CAUSE_NONE && should_polish(when)) {
        const int before = s->factorisations;
        if (admm_polish(qp, s))
            return CAUSE_CONVERGED;
        when->polishing_debt = POLISHING_COST * (s->factorisations - before);
        when->patience *= POLISHING_SLOWING;
        when->settled = when->since_polishing = when->has_kept = 0;
        cause = limits_reached(&s->settings, s->iterations, 0);
    }
    return cause;
}

static void start_cold(admm *s) {
    EACH_ROW_VEC(v) s->y.at[v] = vec_zero(), s->z.at[v] = within_limits(&s->limits, v, vec_zero());
    s->rho = s->tuning.rho;
    admm_choose_steps(s, 0);
}

solve_cause admm_solve(void *qp, admm *s, int warm, const method_hooks *hooks, admm_logger *logger) {
    s->rho = warm ? s->rho : s->tuning.rho;
    solve_cause cause = POLISHES && warm && admm_polish(qp, s)
                            ? CAUSE_CONVERGED
                            : limits_reached(&s->settings, s->iterations, 0);
    if (cause == CAUSE_NONE)
        admm_choose_steps(s, 0);
    const schedule first = {.patience = s->tuning.polishing_patience,
                            .adaptation_period = s->tuning.adaptation_period};
    schedule when = first;
    while (cause == CAUSE_NONE) { /* limits_reached bounds this loop */
        if (warm && s->iterations >= MOST_WARM_ITERATIONS)
            warm = 0, when = first, start_cold(s);
        cause = iterate(qp, s, &when, hooks, logger);
    }
    if (cause == CAUSE_ITERATION_LIMIT && admm_is_solved(qp, s))
        cause = CAUSE_CONVERGED;
    if (PRINTLEVEL > 1 && logger)
        logger(qp, s, hooks);
    return cause;
}
