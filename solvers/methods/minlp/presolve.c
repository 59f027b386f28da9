/* Fixed integers often leave bounds without an interior, as in 0 <= power <= most * on. An interior-point
 * method is slow there. So variables with one possible value are fixed, and constraints that then hold anyway
 * are dropped. Other implied bounds are not passed on: they would only be degenerate. */
#include "steps.h"

#define NO_WIDTH BY_PRECISION(1e-11, 1e-6) /* a relative width that is only rounding */
#define TOLERANCE_MARGIN 100               /* a dropped row holds to within its tolerance over this */

static void fix_collapsed(const model_logic *logic, deductions *d) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec low = d->implied.lower.lanes.at[b][i], high = d->implied.upper.lanes.at[b][i];
            vec *lower = &d->held.lower.lanes.at[b][i], *upper = &d->held.upper.lanes.at[b][i];
            const vmask hard =
                (*lower >= logic->bounds.lower.at[b][i]) & (*upper <= logic->bounds.upper.at[b][i]);
            const vmask collapsed =
                hard & (high - low < NO_WIDTH * (1 + vec_min(vec_abs(low), vec_abs(high))));
            const vec value =
                vec_select(low == *lower, low, vec_select(high == *upper, high, (low + high) / 2));
            *lower = vec_select(collapsed, value, *lower);
            *upper = vec_select(collapsed, value, *upper);
        }
    }
}

static int always_holds(const model_logic *logic, const deductions *d, const linear_row *row) {
    const linear_term *terms = logic->terms;
    real least = 0, most = 0, size = 1 + row->size;
    for (const linear_term *term = terms + row->first_term; term < terms + row->end_term; term++) {
        const real a = term->slope * d->held.lower.at[term->at], b = term->slope * d->held.upper.at[term->at];
        least += real_min(a, b), most += real_max(a, b);
        size += a == b ? fabs(a) : 0;
    }
    const real rounding = real_min(NO_WIDTH * size, logic->equality_tolerance / TOLERANCE_MARGIN);
    return least >= row->lower - rounding && most <= row->upper + rounding;
}

static void unbind(problem_bounds *bounds, int stage, int row) {
    STAGE_ENTRY(bounds->lower, stage, row) = -REAL_INFINITY;
    STAGE_ENTRY(bounds->upper, stage, row) = REAL_INFINITY;
}

/* A row of the dynamics stays, and takes over from the bounds of the state that it determines. */
static void drop_redundant(const model_logic *logic, const deductions *d, problem_bounds *bounds) {
    for (int stage = 0; stage < N_STAGES; stage++) {
        for (int i = logic->first_row[stage]; i < logic->first_row[stage + 1]; i++) {
            const linear_row *row = &logic->rows[i];
            const int is_dynamics = row->constraint < N_STATES;
            const int own = stage + is_dynamics, slot = row->constraint + (is_dynamics ? 0 : N_INPUTS);
            const int at = flat_place(own, slot);
            if ((!is_dynamics || d->held.lower.at[at] == d->held.upper.at[at]) && always_holds(logic, d, row))
                unbind(bounds, own, slot);
        }
    }
}

void logic_simplify(const model_logic *logic, deductions *d, ip_solver *ip) {
    problem_bounds *bounds = &ip->problem.bounds;
    d->held = logic->hard;
    for (int i = 0; i < N_INTEGERS; i++) {
        INTEGER_ENTRY(d->held.lower.lanes, i) = INTEGER_ENTRY(d->implied.lower.lanes, i);
        INTEGER_ENTRY(d->held.upper.lanes, i) = INTEGER_ENTRY(d->implied.upper.lanes, i);
    }
    fix_collapsed(logic, d);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec lower = d->held.lower.lanes.at[b][i], upper = d->held.upper.lanes.at[b][i];
            vec *value = &ip_iterate(ip)->primal.at[b][i];
            *value = vec_select(lower == upper, lower, *value);
            bounds->lower.at[b][i] = vec_max(lower, logic->bounds.lower.at[b][i]);
            bounds->upper.at[b][i] = vec_min(upper, logic->bounds.upper.at[b][i]);
        }
    }
    drop_redundant(logic, d, bounds);
}

void logic_snap(const deductions *d, primal_vector *point) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            point->at[b][i] =
                vec_min(vec_max(point->at[b][i], d->held.lower.lanes.at[b][i]), d->held.upper.lanes.at[b][i]);
    }
}
