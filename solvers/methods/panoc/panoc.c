/* PANOC, Algorithm 2 of OpEn: each step averages the projected gradient step and an L-BFGS step. Here every
 * trial is also projected on U. So the functions are never evaluated outside U, psi can stand in for the
 * trial's forward-backward envelope, which it bounds from above, and a rejected trial needs no gradient.
 *
 * If U is a box, L-BFGS learns the Hessian of psi, and otherwise the Jacobian of the fixed-point residual. */
#include "panoc.h"

#define GAMMA_L ((real)0.95)   /* gamma times the Lipschitz estimate L; the paper needs less than 1 */
#define MOST_TAU_TRIALS 10     /* after these, the line search falls back on tau = 0 */
#define MOST_GAMMA_HALVINGS 60 /* in one iteration; 2^-60 is below the rounding of a double */
#define DIVERGED ((real)1e20)  /* a larger u or -psi counts as unbounded */
#define PSI_ROUNDINGS 100      /* changes of psi within this many rounding errors are noise */
#define CLOCK_PERIOD 8         /* iterations between looks at the clock and for an interrupt */
#define MOST_IDLE_ITERATIONS (100 + 10 * LBFGS_MEMORY) /* in a row with no better psi or residual */

static panoc_point *trial_of(panoc *s) { return &s->points[!s->current]; }

static vec within_box(const panoc *s, int v, vec u) {
    return vec_min(s->upper.at[v], vec_max(s->lower.at[v], u));
}

void panoc_project(void *problem, const panoc *s, var_vector *u) {
    EACH_VAR_VEC(v) u->at[v] = within_box(s, v, u->at[v]);
    if (VARIABLE_SETS > 0)
        project_variables(problem, u);
}

void panoc_evaluate(void *problem, panoc *s, panoc_point *point) {
    const real c = s->penalty, inverse = 1 / c;
    point->psi = point->cost = smooth_values(problem, &point->u, &s->values);
    s->evaluations++;
    if (!s->has_rows)
        return;
    EACH_LIMITED_VEC(s, v)
    s->z.at[v] = prox_of_limits(&s->limits, v, s->values.at[v] + inverse * s->y.at[v], vec_of(c));
    if (ROW_SETS > 0)
        project_rows(problem, &s->z);
    vec sum = vec_zero();
    EACH_LIMITED_VEC(s, v) {
        const vec beyond = s->values.at[v] + inverse * s->y.at[v] - s->z.at[v];
        s->y_next.at[v] = c * beyond;
        sum += (real)0.5 * c * beyond * beyond;
        if (SOFT_ROWS)
            sum += soft_penalty(&s->limits, v, s->z.at[v]);
    }
    point->psi += vec_sum(sum);
}

static int differentiate(void *problem, panoc *s, panoc_point *point) {
    smooth_gradient(problem, &s->y_next, &point->gradient);
    return isfinite(var_dot(&point->gradient, &point->gradient));
}

/* Sets step = T_gamma(u) - u. The box is shifted by u, as a difference of points would lose a short step. */
static void forward_backward_step(void *problem, panoc *s, panoc_point *point) {
    EACH_VAR_VEC(v) {
        const vec u = point->u.at[v];
        point->step.at[v] =
            vec_min(s->upper.at[v] - u, vec_max(s->lower.at[v] - u, -s->gamma * point->gradient.at[v]));
    }
    if (VARIABLE_SETS > 0) {
        EACH_VAR_VEC(v) s->direction.at[v] = point->u.at[v] + point->step.at[v];
        project_variables(problem, &s->direction);
        EACH_VAR_VEC(v) point->step.at[v] += s->direction.at[v] - (point->u.at[v] + point->step.at[v]);
    }
}

static void set_gamma(void *problem, panoc *s, real gamma) {
    s->gamma = gamma;
    if (VARIABLE_SETS > 0)
        s->memory.count = 0;
    forward_backward_step(problem, s, panoc_iterate(s));
}

static real rounding_of(const panoc_point *point) {
    return PSI_ROUNDINGS * MODEL_EPSILON * (fabs(point->cost) + fabs(point->psi));
}

/* Evaluates the trial u + (1 - tau) step + tau direction. Returns whether its gradient is finite and its psi
 * is sufficiently below the forward-backward envelope at u, psi + gradient' step + |step|^2 / (2 gamma). */
static int try_step(void *problem, panoc *s, real tau) {
    const panoc_point *point = panoc_iterate(s);
    panoc_point *trial = trial_of(s);
    EACH_VAR_VEC(v) {
        const vec u = point->u.at[v], forward = u - s->gamma * point->gradient.at[v],
                  step = point->step.at[v];
        const vec averaged = tau > 0 ? u + step + tau * (s->direction.at[v] - step) : forward;
        trial->u.at[v] = vec_select(within_box(s, v, forward) == forward, averaged, forward);
    }
    panoc_project(problem, s, &trial->u);
    panoc_evaluate(problem, s, trial);
    const real margin = (real)0.5 * (1 + GAMMA_L) * var_dot(&point->step, &point->step) / (2 * s->gamma);
    return trial->psi <= point->psi + var_dot(&point->gradient, &point->step) + margin + rounding_of(point) &&
           differentiate(problem, s, trial);
}

/* L-BFGS directions follow chords of a curved boundary, and so lead into the set. Adding the outward normal
 * keeps the trial outside, so that the projection puts it on the boundary. */
static void push_outwards(panoc *s) {
    const panoc_point *point = panoc_iterate(s);
    var_vector *normal = &trial_of(s)->u;
    EACH_VAR_VEC(v) normal->at[v] = s->free.at[v] * (-s->gamma * point->gradient.at[v] - point->step.at[v]);
    const real size = var_dot(normal, normal), push = sqrt(var_dot(&s->direction, &s->direction) / size);
    if (size > var_dot(&point->step, &point->step))
        EACH_VAR_VEC(v) s->direction.at[v] += push * normal->at[v];
}

static int lbfgs_direction(panoc *s) {
    const panoc_point *point = panoc_iterate(s);
    EACH_VAR_VEC(v) {
        const vec forward = point->u.at[v] - s->gamma * point->gradient.at[v];
        s->free.at[v] = vec_where((s->lower.at[v] < forward) & (forward < s->upper.at[v]), vec_of(1));
        s->direction.at[v] = s->free.at[v] * point->step.at[v] * (1 / s->gamma);
    }
    if (!lbfgs_two_loop(&s->memory, &s->free, &s->direction))
        return 0;
    if (VARIABLE_SETS > 0)
        push_outwards(s);
    return 1;
}

/* This step fails only if the Lipschitz estimate is too small, which then doubles: gamma halves. */
static solve_cause projected_gradient_step(void *problem, panoc *s) {
    for (int k = 0; k < MOST_GAMMA_HALVINGS; k++) {
        if (try_step(problem, s, 0))
            return CAUSE_NONE;
        set_gamma(problem, s, s->gamma / 2);
    }
    return isfinite(trial_of(s)->psi) ? CAUSE_STALLED : CAUSE_STEP_NOT_FINITE;
}

/* Tries tau = 1, 1/2, and then a quarter of the last, where the paper goes on halving. */
static int line_search(void *problem, panoc *s) {
    if (!lbfgs_direction(s))
        return 0;
    real tau = 1;
    for (int k = 0; k < MOST_TAU_TRIALS; k++, tau *= k < 2 ? (real)0.5 : (real)0.25) {
        if (try_step(problem, s, tau))
            return 1;
    }
    s->memory.count = 0;
    return 0;
}

/* Accepts the trial, and updates L-BFGS and the Lipschitz estimate from the curvature along the step. */
static void advance(void *problem, panoc *s, int projected) {
    const panoc_point *before = panoc_iterate(s);
    panoc_point *now = &s->points[s->current = !s->current];
    var_vector *move = &s->memory.s[s->memory.next], *change = &s->memory.y[s->memory.next];
    forward_backward_step(problem, s, now);
    EACH_VAR_VEC(v) {
        move->at[v] = now->u.at[v] - before->u.at[v];
        change->at[v] =
            vec_where(s->lower.at[v] < s->upper.at[v], now->gradient.at[v] - before->gradient.at[v]);
    }
    const real length = var_dot(move, move), curvature = var_dot(move, change);
    if (VARIABLE_SETS > 0)
        EACH_VAR_VEC(v) change->at[v] = (before->step.at[v] - now->step.at[v]) * (1 / s->gamma);
    const int learned = lbfgs_update(&s->memory);
    if (s->gamma * curvature > length)
        set_gamma(problem, s, real_min(s->gamma / 2, GAMMA_L * length / curvature));
    else if (projected && !learned && length > 0 && s->gamma < DIVERGED)
        set_gamma(problem, s, 2 * s->gamma);
}

/* Sets gamma from the first Lipschitz estimate, a finite difference of gradients along a short step. */
static void estimate_lipschitz(void *problem, panoc *s) {
    panoc_point *point = panoc_iterate(s), *trial = trial_of(s);
    const real distance = sqrt(sqrt(MODEL_EPSILON)) * (1 + max_norm(&point->u));
    const real length = distance / real_max(max_norm(&point->gradient), distance);
    EACH_VAR_VEC(v) trial->u.at[v] = point->u.at[v] - length * point->gradient.at[v];
    panoc_project(problem, s, &trial->u);
    panoc_evaluate(problem, s, trial);
    differentiate(problem, s, trial);
    EACH_VAR_VEC(v) {
        trial->u.at[v] -= point->u.at[v];
        trial->gradient.at[v] =
            vec_where(s->lower.at[v] < s->upper.at[v], trial->gradient.at[v] - point->gradient.at[v]);
    }
    const real gamma =
        GAMMA_L * sqrt(var_dot(&trial->u, &trial->u) / var_dot(&trial->gradient, &trial->gradient));
    s->gamma = gamma > 0 && gamma < 1 / MODEL_EPSILON ? gamma : 1;
}

/* The paper's termination test, after a projected gradient step: the norm of the new gradient plus U's
 * multiplier, which is -gradient - step / gamma at the step's start. */
static real termination_residual(panoc *s) {
    const panoc_point *point = panoc_iterate(s), *trial = trial_of(s);
    vec largest = vec_zero();
    EACH_VAR_VEC(v) {
        const vmask fixed = s->lower.at[v] == s->upper.at[v];
        const vec normal = -(s->gamma * point->gradient.at[v] + point->step.at[v]) * (1 / s->gamma);
        const vec multiplier = vec_where(point->step.at[v] != -s->gamma * point->gradient.at[v], normal);
        s->u_multiplier.at[v] = vec_select(fixed, -trial->gradient.at[v], multiplier);
        largest = vec_max(largest, vec_abs(trial->gradient.at[v] + s->u_multiplier.at[v]));
    }
    return vec_largest(largest);
}

/* A gradient step may be too short to reach a better point of a finite set, so each is tried. Returns whether
 * the iterate has moved. */
static int try_finite_points(void *problem, panoc *s) {
    int moved = 0;
#if FINITE_POINTS > 0
    for (int k = 0; k < FINITE_POINTS; k++) {
        panoc_point *point = panoc_iterate(s), *trial = trial_of(s);
        trial->u = point->u;
        choose_point(problem, k, &trial->u);
        panoc_evaluate(problem, s, trial);
        if (trial->psi < point->psi - rounding_of(point) && differentiate(problem, s, trial))
            s->current = !s->current, moved = 1;
    }
    panoc_evaluate(problem, s, panoc_iterate(s));
    set_gamma(problem, s, s->gamma);
#endif
    (void)problem;
    if (moved)
        s->errors.stationarity = REAL_INFINITY;
    return moved;
}

/* The last step is always a projected gradient step, which reaches bounds exactly and gives multipliers. */
solve_cause panoc_minimise(void *problem, panoc *s, real tolerance, const method_hooks *hooks) {
    panoc_evaluate(problem, s, panoc_iterate(s));
    if (!isfinite(panoc_iterate(s)->psi) || !differentiate(problem, s, panoc_iterate(s)))
        return CAUSE_START_NOT_FINITE;
    if (s->gamma == 0)
        estimate_lipschitz(problem, s);
    forward_backward_step(problem, s, panoc_iterate(s));
    real least_residual = REAL_INFINITY, least_psi = REAL_INFINITY;
    for (int k = 1, idle = 0;; k++) { /* MOST_INNER_ITERATIONS bounds this loop */
        const panoc_point *point = panoc_iterate(s);
        const real residual = max_norm(&point->step) / s->gamma; /* the fixed-point residual */
        idle = residual < least_residual || point->psi < least_psi - rounding_of(point) ? 0 : idle + 1;
        least_residual = real_min(least_residual, residual), least_psi = real_min(least_psi, point->psi);
        solve_cause cause =
            limits_reached(&s->settings, s->iterations + 1, k % CLOCK_PERIOD == 1 ? hooks : 0);
        if (cause == CAUSE_NONE && (point->psi < -DIVERGED || max_norm(&point->u) > DIVERGED))
            cause = CAUSE_UNBOUNDED;
        if (cause == CAUSE_NONE && idle > MOST_IDLE_ITERATIONS)
            cause = CAUSE_STALLED;
        const int last = cause != CAUSE_NONE || k >= MOST_INNER_ITERATIONS;
        const int projected = last || residual <= tolerance || !line_search(problem, s);
        const solve_cause failure = projected ? projected_gradient_step(problem, s) : CAUSE_NONE;
        if (failure != CAUSE_NONE) {
            s->errors.stationarity = residual;
            return cause == CAUSE_UNBOUNDED ? cause : failure;
        }
        s->iterations++;
        s->errors.stationarity = projected ? termination_residual(s) : REAL_INFINITY;
        advance(problem, s, projected);
        if (s->errors.stationarity <= tolerance && cause != CAUSE_UNBOUNDED && !try_finite_points(problem, s))
            return CAUSE_CONVERGED;
        if (last)
            return cause;
    }
}
