/* Bound propagation: a linear row and the bounds of its other variables limit each variable. It finds most
 * nodes that logic rules out, such as a dwell time, without a solve. Results are rounded outwards. */
#include "steps.h"

#define MOST_SWEEPS 8                /* over the stages; continuous bounds could go on narrowing for ever */
#define ROUNDING (16 * REAL_EPSILON) /* the relative error of a row's activity */

/* A bound that moves by less than this share of the width is kept, but sets off nothing. */
#define NOTABLE ((real)0.02)

/* The minimum activity of sign * row, without the `open` terms that have no finite one. */
typedef struct {
    real least, size;
    int open;
} activity;

static real least_of_term(const region *r, real slope, int at) {
    return slope * (slope > 0 ? r->lower.at[at] : r->upper.at[at]);
}

static void mark_pending(deductions *d, int stage, int is_state) {
    d->is_pending[stage] = 1;
    if (is_state && stage > 0)
        d->is_pending[stage - 1] = 1;
}

/* Imposes slope * variable <= cap. */
static void cap_term(const model_logic *logic, deductions *d, int stage, const linear_term *term, real slope,
                     real cap) {
    real *lower = &d->implied.lower.at[term->at], *upper = &d->implied.upper.at[term->at];
    real *bound = slope > 0 ? upper : lower, limit = cap / slope;
    if (logic->is_integer[term->at]) {
        limit = (cap + logic->inequality_tolerance) / slope;
        limit = slope > 0 ? floor(limit) : ceil(limit) + 0;
    }
    limit = real_clamp(limit, *lower, *upper);
    const real width = *upper - *lower, moved = fabs(limit - *bound);
    *bound = limit;
    if (moved > (logic->is_integer[term->at] ? 0 : NOTABLE * (isfinite(width) ? width : 1 + fabs(limit))))
        mark_pending(d, stage + term->stage_offset, term->is_state);
}

/* Uses sign * row <= limit. */
static int narrow_by_side(const model_logic *logic, deductions *d, int stage, const linear_row *row,
                          real sign, real limit) {
    const linear_term *first = logic->terms + row->first_term, *end = logic->terms + row->end_term;
    activity sum = {0, row->size + fabs(limit), 0};
    for (const linear_term *term = first; term < end; term++) {
        const real least = least_of_term(&d->implied, sign * term->slope, term->at);
        if (isfinite(least))
            sum.least += least, sum.size += fabs(least);
        else if (++sum.open > 1)
            return 1;
    }
    real slack = limit - sum.least + ROUNDING * sum.size;
    if (sum.open == 0 && slack < 0) {
        if (-slack > (row->constraint < N_STATES ? logic->equality_tolerance : logic->inequality_tolerance))
            return 0;
        slack = 0;
    }
    for (const linear_term *term = first; term < end; term++) {
        const real slope = sign * term->slope, least = least_of_term(&d->implied, slope, term->at);
        if (sum.open > 0 && isfinite(least))
            continue;
        const real cap = slack + (sum.open > 0 ? 0 : least);
        if (cap < -least_of_term(&d->implied, -slope, term->at))
            cap_term(logic, d, stage, term, slope, cap);
    }
    return 1;
}

static int propagate_stage(const model_logic *logic, deductions *d, int stage) {
    d->is_pending[stage] = 0;
    for (int i = logic->first_row[stage]; i < logic->first_row[stage + 1]; i++) {
        const linear_row *row = &logic->rows[i];
        if ((isfinite(row->upper) && !narrow_by_side(logic, d, stage, row, 1, row->upper)) ||
            (isfinite(row->lower) && !narrow_by_side(logic, d, stage, row, -1, -row->lower)))
            return 0;
    }
    return 1;
}

/* Sweeps forwards and backwards in turn. */
static int propagate(const model_logic *logic, deductions *d) {
    for (int sweep = 0, busy = N_LINEAR_ROWS > 0; busy && sweep < MOST_SWEEPS; sweep++) {
        busy = 0;
        for (int k = 0; k < N_STAGES; k++) {
            const int stage = sweep % 2 ? N_STAGES - 1 - k : k;
            for (int again = 0; again < 2 && d->is_pending[stage]; again++) {
                busy = 1;
                if (!propagate_stage(logic, d, stage))
                    return 0;
            }
        }
    }
    return 1;
}

static int integer_place(int i) { return flat_place(integer_variables[i].stage, integer_variables[i].slot); }

int logic_narrow_root(model_logic *logic, deductions *d) {
    d->implied = logic->hard;
    for (int stage = 0; stage < N_STAGES; stage++)
        d->is_pending[stage] = 1;
    const int feasible = propagate(logic, d);
    logic->implied = d->implied;
    return feasible;
}

static int restrict_integer(deductions *d, int i, int lower, int upper) {
    real *low = &d->implied.lower.at[integer_place(i)], *high = &d->implied.upper.at[integer_place(i)];
    if ((real)lower > *low || (real)upper < *high)
        mark_pending(d, integer_variables[i].stage, integer_variables[i].slot < N_STATES);
    *low = real_max(*low, (real)lower);
    *high = real_min(*high, (real)upper);
    return *low <= *high;
}

int logic_narrow_to_box(const model_logic *logic, deductions *d, integer_box *box) {
    d->implied = logic->implied;
    for (int stage = 0; stage < N_STAGES; stage++)
        d->is_pending[stage] = 0;
    int feasible = 1;
    for (int i = 0; i < N_INTEGERS; i++)
        feasible &= restrict_integer(d, i, box->lower[i], box->upper[i]);
    if (!feasible || !propagate(logic, d))
        return 0;
    for (int i = 0; i < N_INTEGERS; i++) {
        box->lower[i] = (int)d->implied.lower.at[integer_place(i)];
        box->upper[i] = (int)d->implied.upper.at[integer_place(i)];
    }
    return 1;
}

int logic_narrow_to_value(const model_logic *logic, deductions *d, int i, int value) {
    return restrict_integer(d, i, value, value) && propagate(logic, d);
}
