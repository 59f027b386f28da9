/* The iterations, and when to check, adapt and polish. */
#include "admm.h"

#define CHECK_PERIOD 10

/* Beyond these, the multipliers of the solve before are more likely in the way than of help. */
#define MOST_WARM_ITERATIONS 1000

/* rho changes only by more than this many doublings, as that takes a factorisation. */
#define LEAST_CHANGE 2
#define LARGEST_RHO BY_PRECISION(1e6, 1e3)

/* Periods grow by these factors, so that what does not help never takes most of the time. */
#define ADAPTATION_SLOWING ((real)1.2)
#define POLISHING_SLOWING ((real)1.5)

void admm_assess_rows(admm *s, real stationarity) {
    row_errors errors = NO_ROW_ERRORS;
    EACH_ROW_VEC(v)
    add_row_errors(&errors, &s->limits, v, s->reached.at[v], s->z.at[v], s->y.at[v], s->to_user.at[v]);
    s->errors = largest_errors(&errors, stationarity);
    s->errors.complementarity *= s->cost_to_user;
}

typedef struct {
    int active_set_changed, nearly_feasible;
} step_report;

static step_report project(admm *s) {
    const admm_steps *steps = &s->steps[ADMM_ITERATING];
    const real alpha = s->tuning.alpha;
    vec changed = vec_zero(), violation = vec_zero();
    EACH_ROW_VEC(v) {
        const vec y = s->y.at[v], reached = s->reached.at[v], rho = steps->rho.at[v];
        const vec pushed = s->z.at[v] + alpha * (reached - s->z.at[v]) + y * steps->inverse.at[v];
        const vec z = s->z.at[v] = nearest_allowed(&s->limits, v, pushed, rho);
        const vec next = s->y.at[v] = rho * (pushed - z);
        changed = vec_select((s->limits.lower.at[v] < s->limits.upper.at[v]) & (y * next <= 0) & (y != next),
                             vec_of(1), changed);
        violation = vec_max(violation, vec_abs(reached - z) * s->to_user.at[v]);
    }
    const solve_errors *tolerance = &s->settings.tolerance;
    return (step_report){vec_any(changed > 0),
                         !vec_any(violation > real_max(tolerance->equalities, tolerance->inequalities))};
}

/* Over-relaxation leaves (alpha - 1) rho (A x - z) in the dual residual, which would hide a rho that is too
 * small. So the balance is taken without that part, which leaves 2 - alpha of the rest. */
static real true_balance(void *qp, admm *s) {
    const real alpha = s->tuning.alpha;
    s->sides = s->y;
    EACH_ROW_VEC(v)
    s->y.at[v] -= (alpha - 1) * s->steps[ADMM_ITERATING].rho.at[v] * (s->reached.at[v] - s->z.at[v]);
    qp_assess(qp, s);
    s->y = s->sides;
    return s->balance + rough_log2(2 - alpha);
}

static void adapt(void *qp, admm *s) {
    const real change = true_balance(qp, s) * (real)0.5;
    if (fabs(change) > LEAST_CHANGE)
        s->rho = real_clamp(s->rho * rough_exp2(real_clamp(change, -10, 10)), 1 / LARGEST_RHO, LARGEST_RHO);
    admm_choose_steps(s, 1);
}

typedef struct {
    real patience, adaptation_period;
    int settled, since_check, since_adaptation, since_polishing;
    int polishing_debt; /* what the last attempt has cost, in iterations */
    int has_kept;       /* the kept iterate is that of the check before */
} schedule;

static void log_iterate(void *qp, admm *s, const method_hooks *hooks) {
#if PRINTLEVEL > 1 && FIRST_ORDER
    if (s->iterations > s->logged)
        log_progress(hooks, s->logged ? 0 : "     step   factors", s->iterations, qp_cost(qp, s), &s->errors,
                     s->rho, (real)s->factorisations);
    s->logged = s->iterations;
#endif
    (void)qp, (void)s, (void)hooks;
}

static solve_cause check(void *qp, admm *s, schedule *when, const method_hooks *hooks) {
    log_iterate(qp, s, hooks);
    if (!isfinite(s->errors.equalities + s->errors.stationarity))
        return CAUSE_STALLED;
    const solve_cause cause = when->has_kept ? admm_divergence(qp, s) : CAUSE_NONE;
    if (cause == CAUSE_NONE)
        admm_keep(qp, s);
    when->since_check = 0;
    when->has_kept = 1;
    return cause;
}

static int should_polish(const schedule *when) {
    return ((real)when->settled >= when->patience || (real)when->since_polishing >= 8 * when->patience) &&
           when->since_polishing >= when->polishing_debt;
}

static solve_cause iterate(void *qp, admm *s, schedule *when, const method_hooks *hooks) {
    solve_cause cause = qp_step(qp, s, ADMM_ITERATING);
    if (cause != CAUSE_NONE)
        return cause;
    const step_report report = project(s);
    when->settled = report.active_set_changed ? 0 : when->settled + 1;
    when->since_polishing++;
    const int adapts = ADAPTS && (real)++when->since_adaptation >= when->adaptation_period;
    const int checks = ++when->since_check >= CHECK_PERIOD || adapts;
    cause = limits_reached(&s->settings, ++s->iterations, checks ? hooks : 0);
    if ((checks || report.nearly_feasible || cause != CAUSE_NONE) && admm_is_solved(qp, s))
        return CAUSE_CONVERGED;
    if (checks && cause == CAUSE_NONE)
        cause = check(qp, s, when, hooks);
    if (adapts && cause == CAUSE_NONE) {
        adapt(qp, s);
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

static schedule first_schedule(const admm *s) {
    return (schedule){.patience = s->tuning.polishing_patience,
                      .adaptation_period = s->tuning.adaptation_period};
}

static schedule start_cold(admm *s) {
    EACH_ROW_VEC(v) s->y.at[v] = vec_zero(), s->z.at[v] = within_limits(&s->limits, v, vec_zero());
    s->rho = s->tuning.rho;
    admm_choose_steps(s, 0);
    return first_schedule(s);
}

solve_cause admm_solve(void *qp, admm *s, int warm, const method_hooks *hooks) {
    s->rho = warm ? s->rho : s->tuning.rho;
    solve_cause cause = POLISHES && warm && admm_polish(qp, s)
                            ? CAUSE_CONVERGED
                            : limits_reached(&s->settings, s->iterations, 0);
    if (cause == CAUSE_NONE)
        admm_choose_steps(s, 0);
    schedule when = first_schedule(s);
    while (cause == CAUSE_NONE) { /* limits_reached bounds this loop */
        if (warm && s->iterations >= MOST_WARM_ITERATIONS)
            warm = 0, when = start_cold(s);
        cause = iterate(qp, s, &when, hooks);
    }
    if (cause == CAUSE_ITERATION_LIMIT && admm_is_solved(qp, s))
        cause = CAUSE_CONVERGED;
    log_iterate(qp, s, hooks);
    return cause;
}
