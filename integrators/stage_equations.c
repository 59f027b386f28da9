/* A damped Newton method for the stage equations. It starts from k = 0, as an explicit guess is far off for a
 * stiff ODE. nlpgen/nlp/simulation.py takes the same steps on numbers. */
#include "stage_equations.h"

#define MOST_ITERATIONS 50
#define MOST_HALVINGS 30

/* A residual, relative to the terms that it sums, has converged at ROUNDING. Terms that cancel inside the
 * rate, as in exp(y) - 1, can put that out of reach, so below NEAR it has also converged once it stalls. */
#define ROUNDING (16 * MODEL_EPSILON)
#define NEAR ((real)sqrt(MODEL_EPSILON))
/* States are taken to be at least this large, except in the test against ROUNDING. */
#define SMALL_STATE (1000 * NEAR)

typedef struct {
    const flow *f;
    int step, size;
    real length; /* of the step, without its sign */
    const vec *y, *z, *p;
    vec *k, *residual, *correction, *scratch;
    vec *terms, *gains; /* of `measure`; in between they are spare room */
} iterate;

/* Zero stands in for a slope that is not finite, as that of |y| y at 0 may be: the step itself exists. */
static vec slope_of(state_slope entry, const vec *slopes) {
    if (entry.slope < 0)
        return vec_of(entry.constant);
    return vec_where(vec_is_finite(slopes[entry.slope]), slopes[entry.slope]);
}

void stage_equations_factor(const flow *f, int step, vec *scratch) {
    const lane_lu lu = stage_factors(f, scratch);
    for (int i = 0; i < lu.size * lu.size; i++)
        lu.entries[i] = vec_zero();
    for (int i = 0; i < lu.size; i++)
        lu.entries[i * lu.size + i] = vec_of(1);
    for (int i = 0; i < f->stages; i++) {
        const vec *slopes = rate_record(f, scratch, step, i).slopes;
        for (int e = 0; e < f->state_slope_count; e++) {
            const state_slope entry = f->state_slopes[e];
            const vec slope = slope_of(entry, slopes);
            vec *row = lu.entries + i * f->states + entry.row;
            for (int j = 0; j < f->stages; j++)
                row[(j * f->states + entry.column) * lu.size] -= f->a[i][j] * slope;
        }
    }
    lane_lu_factor(lu);
}

/* residual_i = rate(Y_i) - k_i */
static void evaluate(const iterate *it) {
    const flow *f = it->f;
    for (int i = 0; i < f->stages; i++) {
        const record r = rate_record(f, it->scratch, it->step, i);
        combine(f->states, it->y, f->a[i], f->stages, it->k, r.point);
        f->rate.linearise(r.point, it->z, it->p, it->residual + i * f->states, r.slopes,
                          it->scratch + f->at.maps);
    }
    for (int n = 0; n < it->size; n++)
        it->residual[n] -= it->k[n];
}

/* terms = |k_i| + |J_i| (|y| + sum_j |a_ij k_j|), to which rounding errors are proportional; gains = |J_i| 1
 */
static void size_terms(const iterate *it) {
    const flow *f = it->f;
    vec *reach = it->scratch + f->at.point;
    for (int i = 0; i < f->stages; i++) {
        const vec *slopes = rate_record(f, it->scratch, it->step, i).slopes;
        vec *terms = it->terms + i * f->states, *gains = it->gains + i * f->states;
        for (int n = 0; n < f->states; n++) {
            terms[n] = vec_abs(it->k[i * f->states + n]);
            gains[n] = vec_zero();
            reach[n] = vec_abs(it->y[n]);
            for (int j = 0; j < f->stages; j++)
                reach[n] += vec_abs(f->a[i][j] * it->k[j * f->states + n]);
        }
        for (int e = 0; e < f->state_slope_count; e++) {
            const state_slope entry = f->state_slopes[e];
            const vec gain = vec_abs(slope_of(entry, slopes));
            terms[entry.row] += gain * reach[entry.column];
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
    const flow *f = it->f;
    vec *next = it->terms, along = vec_zero();
    for (int n = 0; n < it->size; n++)
        next[n] = it->residual[n];
    lane_lu_solve(stage_factors(f, it->scratch), next);
    for (int n = 0; n < it->size; n++) {
        const vec change = it->correction[n];
        const vec scale = SMALL_STATE + vec_abs(it->y[n % f->states]) + it->length * vec_abs(change);
        along += (change + 2 * next[n]) * change / (scale * scale);
    }
    return ((along >= 0) & vec_is_finite(along)) == 0;
}

/* One Newton step in the `moving` lanes, halved in the `damped` ones while it overshoots. */
static void correct(const iterate *it, vmask moving, vmask damped) {
    vec *before = it->gains, fraction = vec_of(1);
    stage_equations_factor(it->f, it->step, it->scratch);
    for (int n = 0; n < it->size; n++) {
        before[n] = it->k[n];
        it->correction[n] = vec_where(moving, it->residual[n]);
    }
    lane_lu_solve(stage_factors(it->f, it->scratch), it->correction);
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

vmask stage_equations_solve(const flow *f, int step, const vec *y, const vec *z, const vec *p, vec *scratch) {
    const int size = f->stages * f->states;
    vec *own = scratch + f->at.newton;
    real length = 0;
    for (int i = 0; i < f->stages; i++)
        length += real_max(f->b[i], -f->b[i]);
    const iterate it = {
        .f = f,
        .step = step,
        .size = size,
        .length = length,
        .y = y,
        .z = z,
        .p = p,
        .scratch = scratch,
        .k = scratch + f->at.slopes,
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
