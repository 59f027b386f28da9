/* PANOC: each step lies between the projected gradient step and a quasi-Newton step, and has to get below the
 * forward-backward envelope. Here every trial is projected on U. So the functions are never evaluated outside
 * it, psi itself can judge a trial, and one that fails needs no gradient.
 *
 * With a box for U, L-BFGS learns the Hessian of psi. With other sets it learns the Jacobian of step / gamma.
 */
#include "panoc.h"

#define SAFETY ((real)0.95) /* gamma times the Lipschitz constant */
#define MOST_TRIALS 10
#define MOST_HALVINGS 60
#define DIVERGED ((real)1e20)

/* Iterations in a row that improve neither psi, beyond its rounding, nor the least residual. */
#define MOST_IDLE_ITERATIONS (100 + 10 * LBFGS_MEMORY)

static vec within_box(const panoc *s, int v, vec u) {
    return vec_min(s->upper.at[v], vec_max(s->lower.at[v], u));
}

void panoc_project(void *problem, const panoc *s, u_vector *u) {
    EACH_U_VEC(v) u->at[v] = within_box(s, v, u->at[v]);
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
    s->z.at[v] = nearest_allowed(&s->limits, v, s->values.at[v] + inverse * s->y.at[v], vec_of(c));
    if (ROW_SETS > 0)
        project_rows(problem, &s->z);
    vec sum = vec_zero();
    EACH_LIMITED_VEC(s, v) {
        const vec beyond = s->values.at[v] + inverse * s->y.at[v] - s->z.at[v];
        s->weights.at[v] = c * beyond;
        sum += (real)0.5 * c * beyond * beyond;
        if (SOFT_ROWS)
            sum += soft_penalty(&s->limits, v, s->z.at[v]);
    }
    point->psi += vec_sum(sum);
}

static int differentiate(void *problem, panoc *s, panoc_point *point) {
    smooth_gradient(problem, &s->weights, &point->gradient);
    return isfinite(u_dot(&point->gradient, &point->gradient));
}

/* Taken as a difference of points, a short step would be lost to rounding. */
static void find_step(void *problem, panoc *s, panoc_point *point) {
    EACH_U_VEC(v) {
        const vec u = point->u.at[v];
        point->step.at[v] =
            vec_min(s->upper.at[v] - u, vec_max(s->lower.at[v] - u, -s->gamma * point->gradient.at[v]));
    }
    if (VARIABLE_SETS > 0) {
        EACH_U_VEC(v) s->direction.at[v] = point->u.at[v] + point->step.at[v];
        project_variables(problem, &s->direction);
        EACH_U_VEC(v) point->step.at[v] += s->direction.at[v] - (point->u.at[v] + point->step.at[v]);
    }
}

static void set_gamma(void *problem, panoc *s, real gamma) {
    s->gamma = gamma;
    if (VARIABLE_SETS > 0)
        s->memory.count = 0;
    find_step(problem, s, panoc_iterate(s));
}

static real rounding_of(const panoc_point *point) {
    return 100 * MODEL_EPSILON * (fabs(point->cost) + fabs(point->psi));
}

/* Evaluates the trial that takes the share tau of the direction. Returns whether it has got far enough below
 * the envelope, with a finite gradient. */
static int try_step(void *problem, panoc *s, real tau) {
    const panoc_point *point = panoc_iterate(s);
    panoc_point *trial = &s->points[!s->current];
    EACH_U_VEC(v) {
        const vec u = point->u.at[v], forward = u - s->gamma * point->gradient.at[v],
                  step = point->step.at[v];
        const vec averaged = tau > 0 ? u + step + tau * (s->direction.at[v] - step) : forward;
        trial->u.at[v] = vec_select(within_box(s, v, forward) == forward, averaged, forward);
    }
    panoc_project(problem, s, &trial->u);
    panoc_evaluate(problem, s, trial);
    const real margin = (real)0.5 * (1 + SAFETY) * u_dot(&point->step, &point->step) / (2 * s->gamma);
    return trial->psi <= point->psi + u_dot(&point->gradient, &point->step) + margin + rounding_of(point) &&
           differentiate(problem, s, trial);
}

/* Directions are made of chords of a curved boundary, and would leave it. A push along its normal keeps the
 * trial outside, so that the projection brings it back. */
static void press_on_sets(panoc *s) {
    const panoc_point *point = panoc_iterate(s);
    u_vector *normal = &s->points[!s->current].u;
    EACH_U_VEC(v) normal->at[v] = s->free.at[v] * (-s->gamma * point->gradient.at[v] - point->step.at[v]);
    const real size = u_dot(normal, normal), push = sqrt(u_dot(&s->direction, &s->direction) / size);
    if (size > u_dot(&point->step, &point->step))
        EACH_U_VEC(v) s->direction.at[v] += push * normal->at[v];
}

static int find_direction(panoc *s) {
    const panoc_point *point = panoc_iterate(s);
    EACH_U_VEC(v) {
        const vec forward = point->u.at[v] - s->gamma * point->gradient.at[v];
        s->free.at[v] = vec_where((s->lower.at[v] < forward) & (forward < s->upper.at[v]), vec_of(1));
        s->direction.at[v] = s->free.at[v] * point->step.at[v] * (1 / s->gamma);
    }
    if (!lbfgs_apply(&s->memory, &s->free, &s->direction))
        return 0;
    if (VARIABLE_SETS > 0)
        press_on_sets(s);
    return 1;
}

/* The projected gradient step fails only if gamma is too large. */
static solve_cause plain_step(void *problem, panoc *s) {
    for (int k = 0; k < MOST_HALVINGS; k++) {
        if (try_step(problem, s, 0))
            return CAUSE_NONE;
        set_gamma(problem, s, s->gamma / 2);
    }
    return isfinite(s->points[!s->current].psi) ? CAUSE_STALLED : CAUSE_STEP_NOT_FINITE;
}

static int quick_step(void *problem, panoc *s) {
    if (!find_direction(s))
        return 0;
    real tau = 1;
    for (int k = 0; k < MOST_TRIALS; k++, tau *= k < 2 ? (real)0.5 : (real)0.25) {
        if (try_step(problem, s, tau))
            return 1;
    }
    s->memory.count = 0;
    return 0;
}

/* Moves to the trial, and lets gamma follow the curvature on the way. */
static void advance(void *problem, panoc *s, int plain) {
    const panoc_point *before = panoc_iterate(s);
    panoc_point *now = &s->points[s->current = !s->current];
    u_vector *move = &s->memory.moves[s->memory.next], *change = &s->memory.changes[s->memory.next];
    find_step(problem, s, now);
    EACH_U_VEC(v) {
        move->at[v] = now->u.at[v] - before->u.at[v];
        change->at[v] =
            vec_where(s->lower.at[v] < s->upper.at[v], now->gradient.at[v] - before->gradient.at[v]);
    }
    const real length = u_dot(move, move), curvature = u_dot(move, change);
    if (VARIABLE_SETS > 0)
        EACH_U_VEC(v) change->at[v] = (before->step.at[v] - now->step.at[v]) * (1 / s->gamma);
    const int learned = lbfgs_adopt(&s->memory);
    if (s->gamma * curvature > length)
        set_gamma(problem, s, real_min(s->gamma / 2, SAFETY * length / curvature));
    else if (plain && !learned && length > 0 && s->gamma < DIVERGED)
        set_gamma(problem, s, 2 * s->gamma);
}

/* From the change of the gradient along a short step. */
static void estimate_gamma(void *problem, panoc *s) {
    panoc_point *point = panoc_iterate(s), *trial = &s->points[!s->current];
    const real reach = sqrt(sqrt(MODEL_EPSILON)) * (1 + u_largest(&point->u));
    const real probe = reach / real_max(u_largest(&point->gradient), reach);
    EACH_U_VEC(v) trial->u.at[v] = point->u.at[v] - probe * point->gradient.at[v];
    panoc_project(problem, s, &trial->u);
    panoc_evaluate(problem, s, trial);
    differentiate(problem, s, trial);
    EACH_U_VEC(v) {
        trial->u.at[v] -= point->u.at[v];
        trial->gradient.at[v] =
            vec_where(s->lower.at[v] < s->upper.at[v], trial->gradient.at[v] - point->gradient.at[v]);
    }
    const real gamma = SAFETY * sqrt(u_dot(&trial->u, &trial->u) / u_dot(&trial->gradient, &trial->gradient));
    s->gamma = gamma > 0 && gamma < 1 / MODEL_EPSILON ? gamma : 1;
}

/* At the end of a projected gradient step, U answers with the force -gradient - step / gamma of its start. */
static real stationarity_after_plain_step(panoc *s) {
    const panoc_point *point = panoc_iterate(s), *trial = &s->points[!s->current];
    vec largest = vec_zero();
    EACH_U_VEC(v) {
        const vmask fixed = s->lower.at[v] == s->upper.at[v];
        const vec answer = -(s->gamma * point->gradient.at[v] + point->step.at[v]) * (1 / s->gamma);
        const vec force = vec_where(point->step.at[v] != -s->gamma * point->gradient.at[v], answer);
        s->force.at[v] = vec_select(fixed, -trial->gradient.at[v], force);
        largest = vec_max(largest, vec_abs(trial->gradient.at[v] + s->force.at[v]));
    }
    return vec_largest(largest);
}

/* A gradient step may be too short to reach a better point of a finite set, so each is tried. Returns whether
 * the iterate has moved. */
static int change_points(void *problem, panoc *s) {
    int moved = 0;
#if FINITE_POINTS > 0
    for (int k = 0; k < FINITE_POINTS; k++) {
        panoc_point *point = panoc_iterate(s), *trial = &s->points[!s->current];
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

/* Every solve ends with a plain step, which puts variables exactly on their bounds and gives their forces. */
solve_cause panoc_minimise(void *problem, panoc *s, real tolerance, const method_hooks *hooks) {
    panoc_evaluate(problem, s, panoc_iterate(s));
    if (!isfinite(panoc_iterate(s)->psi) || !differentiate(problem, s, panoc_iterate(s)))
        return CAUSE_START_NOT_FINITE;
    if (s->gamma == 0)
        estimate_gamma(problem, s);
    find_step(problem, s, panoc_iterate(s));
    real least_residual = REAL_INFINITY, least_psi = REAL_INFINITY;
    for (int k = 1, idle = 0;; k++) { /* MOST_INNER_ITERATIONS bounds this loop */
        const panoc_point *point = panoc_iterate(s);
        const real residual = u_largest(&point->step) / s->gamma;
        idle = residual < least_residual || point->psi < least_psi - rounding_of(point) ? 0 : idle + 1;
        least_residual = real_min(least_residual, residual), least_psi = real_min(least_psi, point->psi);
        solve_cause cause = limits_reached(&s->settings, s->iterations + 1, k % 8 == 1 ? hooks : 0);
        if (cause == CAUSE_NONE && (point->psi < -DIVERGED || u_largest(&point->u) > DIVERGED))
            cause = CAUSE_UNBOUNDED;
        if (cause == CAUSE_NONE && idle > MOST_IDLE_ITERATIONS)
            cause = CAUSE_STALLED;
        const int last = cause != CAUSE_NONE || k >= MOST_INNER_ITERATIONS;
        const int plain = last || residual <= tolerance || !quick_step(problem, s);
        const solve_cause failure = plain ? plain_step(problem, s) : CAUSE_NONE;
        if (failure != CAUSE_NONE) {
            s->errors.stationarity = residual;
            return cause == CAUSE_UNBOUNDED ? cause : failure;
        }
        s->iterations++;
        s->errors.stationarity = plain ? stationarity_after_plain_step(s) : REAL_INFINITY;
        advance(problem, s, plain);
        if (s->errors.stationarity <= tolerance && cause != CAUSE_UNBOUNDED && !change_points(problem, s))
            return CAUSE_CONVERGED;
        if (last)
            return cause;
    }
}
