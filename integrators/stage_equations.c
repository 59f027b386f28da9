/* A damped Newton method for the stage equations. It starts from k = 0, as an explicit guess is far off for a
 * stiff ODE. nlpgen/nlp/simulation.py takes the same steps on numbers. */
#include "stage_equations.h"

/* These limits only bound the time of a step that fails. They were chosen by experiment, as were the factors
 * 16 and 1000 below. */
#define MOST_ITERATIONS 50
#define MOST_HALVINGS 30

/* A residual, relative to the terms that it sums, has converged at ROUNDING. Terms that cancel inside the
 * rate, as in exp(y) - 1, can put that out of magnitudes, so below NEAR it has also converged once it stalls.
 */
#define ROUNDING (16 * MODEL_EPSILON)
#define NEAR ((real)sqrt(MODEL_EPSILON))
/* States are taken to be at least this large, except in the test against ROUNDING. */
#define SMALL_STATE (1000 * NEAR)

typedef struct {
    const integrator *rk;
    int step, size;
    real length; /* the absolute length of the step */
    const vec *y, *z, *p;
    vec *k, *residual, *correction, *scratch;
    vec *terms, *gains; /* `measure` fills them; between its calls they are spare room */
} iterate;

/* Zero stands in for a partial that is not finite, as that of |y| y at 0 may be: the step itself exists. */
static vec partial_of(state_partial entry, const vec *partials) {
    if (entry.partial < 0)
        return vec_of(entry.constant);
    return vec_where(vec_is_finite(partials[entry.partial]), partials[entry.partial]);
}

void stage_equations_factor(const integrator *rk, int step, vec *scratch) {
    const lane_lu lu = stage_factors(rk, scratch);
    for (int i = 0; i < lu.size * lu.size; i++)
        lu.entries[i] = vec_zero();
    for (int i = 0; i < lu.size; i++)
        lu.entries[i * lu.size + i] = vec_of(1);
    for (int i = 0; i < rk->stages; i++) {
        const vec *partials = rate_record(rk, scratch, step, i).partials;
        for (int e = 0; e < rk->state_partial_count; e++) {
            const state_partial entry = rk->state_partials[e];
            const vec partial = partial_of(entry, partials);
            vec *row = lu.entries + i * rk->states + entry.row;
            for (int j = 0; j < rk->stages; j++)
                row[(j * rk->states + entry.column) * lu.size] -= rk->a[i][j] * partial;
        }
    }
    lane_lu_factor(lu);
}

/* residual_i = rate(Y_i) - k_i */
static void evaluate(const iterate *it) {
    const integrator *rk = it->rk;
    for (int i = 0; i < rk->stages; i++) {
        const record r = rate_record(rk, it->scratch, it->step, i);
        combine(rk->states, it->y, rk->a[i], rk->stages, it->k, r.point);
        rk->rate.linearise(r.point, it->z, it->p, it->residual + i * rk->states, r.partials,
                           it->scratch + rk->at.maps);
    }
    for (int n = 0; n < it->size; n++)
        it->residual[n] -= it->k[n];
}

/* terms = |k_i| + |J_i| (|y| + sum_j |a_ij k_j|), to which rounding errors are proportional. The gains are
 * the row sums of |J_i|. */
static void size_terms(const iterate *it) {
    const integrator *rk = it->rk;
    vec *magnitudes = it->scratch + rk->at.point;
    for (int i = 0; i < rk->stages; i++) {
        const vec *partials = rate_record(rk, it->scratch, it->step, i).partials;
        vec *terms = it->terms + i * rk->states, *gains = it->gains + i * rk->states;
        for (int n = 0; n < rk->states; n++) {
            terms[n] = vec_abs(it->k[i * rk->states + n]);
            gains[n] = vec_zero();
            magnitudes[n] = vec_abs(it->y[n]);
            for (int j = 0; j < rk->stages; j++)
                magnitudes[n] += vec_abs(rk->a[i][j] * it->k[j * rk->states + n]);
        }
        for (int e = 0; e < rk->state_partial_count; e++) {
            const state_partial entry = rk->state_partials[e];
            const vec gain = vec_abs(partial_of(entry, partials));
            terms[entry.row] += gain * magnitudes[entry.column];
            gains[entry.row] += gain;
        }
    }
}

typedef struct {
    vmask finite, rounding; /* all residuals are finite; all are within ROUNDING */
    vec error;              /* the largest relative residual */
} progress;

static progress measure(const iterate *it) {
    progress now = {every_lane(), every_lane(), vec_zero()};
    size_terms(it);
    for (int n = 0; n < it->size; n++) {
        const vec residual = vec_abs(it->residual[n]);
        now.finite &= vec_is_finite(residual + it->terms[n]);
        now.rounding &= residual <= ROUNDING * it->terms[n];
        const vec least = SMALL_STATE * (1 + it->length * it->gains[n]);
        now.error = vec_max(it->length * residual / (it->length * it->terms[n] + least), now.error);
    }
    return now;
}

/* Whether the next correction, with the same M, would undo over half of this one, or is not a number. Unlike
 * the norm of the residual, this is not ruled by the stiffest equation. */
static vmask overshoots(const iterate *it) {
    const integrator *rk = it->rk;
    vec *next = it->terms, along = vec_zero();
    for (int n = 0; n < it->size; n++)
        next[n] = it->residual[n];
    lane_lu_solve(stage_factors(rk, it->scratch), next);
    for (int n = 0; n < it->size; n++) {
        const vec change = it->correction[n];
        const vec scale = SMALL_STATE + vec_abs(it->y[n % rk->states]) + it->length * vec_abs(change);
        along += (change + 2 * next[n]) * change / (scale * scale);
    }
    return ((along >= 0) & vec_is_finite(along)) == 0;
}

/* One Newton step in the `moving` lanes, halved in the `damped` ones while it overshoots. */
static void correct(const iterate *it, vmask moving, vmask damped) {
    vec *before = it->gains, fraction = vec_of(1);
    stage_equations_factor(it->rk, it->step, it->scratch);
    for (int n = 0; n < it->size; n++) {
        before[n] = it->k[n];
        it->correction[n] = vec_where(moving, it->residual[n]);
    }
    lane_lu_solve(stage_factors(it->rk, it->scratch), it->correction);
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        for (int n = 0; n < it->size; n++)
            it->k[n] = before[n] + vec_where(moving, fraction * it->correction[n]);
        evaluate(it);
        if (vec_any(damped))
            damped &= overshoots(it);
        if (!vec_any(damped))
            return;
        fraction = vec_select(damped, fraction / 2, fraction);
    }
}

vmask stage_equations_solve(const integrator *rk, int step, const vec *y, const vec *z, const vec *p,
                            vec *scratch) {
    const int size = rk->stages * rk->states;
    vec *own = scratch + rk->at.newton;
    real length = 0;
    for (int i = 0; i < rk->stages; i++)
        length += real_max(rk->b[i], -rk->b[i]);
    const iterate it = {
        .rk = rk,
        .step = step,
        .size = size,
        .length = length,
        .y = y,
        .z = z,
        .p = p,
        .scratch = scratch,
        .k = scratch + rk->at.slopes,
        .residual = own,
        .correction = own + size,
        .terms = own + 2 * size,
        .gains = own + 3 * size,
    };
    for (int n = 0; n < size; n++)
        it.k[n] = vec_zero();
    evaluate(&it);

    /* A lane that has stopped keeps its error, and so stays converged. */
    vec previous = vec_of(REAL_INFINITY);
    for (int iteration = 0;; iteration++) {
        const progress now = measure(&it);
        const vmask stalled = (now.error <= NEAR) & (2 * now.error >= previous);
        const vmask converged = now.finite & (now.rounding | stalled), moving = now.finite & (converged == 0);
        if (!vec_any(moving) || iteration == MOST_ITERATIONS)
            return converged;
        correct(&it, moving, moving & (now.error > NEAR));
        previous = now.error;
    }
}
