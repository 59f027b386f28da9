/* The frame of a solve: which rows are fixed or bounded, and how an iterate is put between the bounds. */
#include "steps.h"

/* Both relative to the larger of a row's unit and its bound. */
#define NO_GAP BY_PRECISION(1e-11, 3e-7)
#define STRICT_ROOM BY_PRECISION(1e-13, 2e-7)

#define DAMPING ((real)1e-5)
#define ANCHOR_STRENGTH BY_PRECISION(1e6, 1e3)

static vmask soft_lanes(const problem_bounds *bounds, int b, int side) {
    return bounds->linear[b][side] + bounds->quadratic[b][side] > 0;
}

void ip_classify(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_frame *frame = &ip->frame;
    vec count = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        vec *fixed = frame->anchor.at[b], *present = frame->present.at[b];
        for (int i = 0; i < N_PRIMAL; i++)
            fixed[i] =
                vec_where(upper[i] - lower[i] < NO_GAP * (1 + vec_min(vec_abs(lower[i]), vec_abs(upper[i]))),
                          vec_of(1));
        for (int j = 0; j < N_SOFT; j++)
            fixed[bound_sides[j].row] =
                vec_select(soft_lanes(bounds, b, j), vec_zero(), fixed[bound_sides[j].row]);
        vec anchors = vec_zero();
        for (int i = 0; i < N_PRIMAL; i++)
            anchors += fixed[i];
        frame->anchored[b] = (char)vec_any(anchors > 0);
        for (int j = 0; j < N_SIDES; j++)
            present[j] = vec_where(vec_is_finite(bound_of_side(bounds, b, j)), 1 - fixed[bound_sides[j].row]);
        for (int j = 0; j < N_SOFT; j++)
            present[N_SIDES + j] = vec_where(soft_lanes(bounds, b, j), present[j]);
        for (int j = 0; j < N_PAIRS; j++)
            count += present[j];
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const int slack = i + N_INPUTS;
            vec *weight = &frame->weight.at[b][i]; /* a warm start keeps the weights of the solve before */
            *weight = vec_select(*weight > 0, *weight, vec_of(1));
            if (i >= N_STATES)
                *weight = vec_where(vec_is_finite(lower[slack]) | vec_is_finite(upper[slack]), *weight);
        }
    }
    frame->pair_count = vec_sum(count);
    frame->extra_room = 0;
}

static vec room_for(ip_clearance wanted, vec size, vec dual) {
    return vec_min(wanted.mu / dual, wanted.margin * size);
}

/* Puts the rows from `first` to `end` - 1 on their fixed values, or inside their hard bounds. */
static void place_rows(ip_solver *ip, int first, int end, ip_clearance wanted) {
    const problem_bounds *bounds = &ip->problem.bounds;
    for (int b = 0; b < BLOCKS; b++) {
        vec *values = ip_iterate(ip)->primal.at[b];
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        for (int i = first; i < end; i++)
            values[i] = vec_select(ip->frame.anchor.at[b][i] > 0, (lower[i] + upper[i]) / 2, values[i]);
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row < first || side.row >= end)
                continue;
            const vec bound = bound_of_side(bounds, b, j), unit = ip->frame.unit.at[b][side.row];
            const vec size = vec_min(vec_max(unit, vec_abs(bound)), upper[side.row] - lower[side.row]);
            const vec least = side.strict ? STRICT_ROOM * size : vec_zero();
            const vec room = vec_max(room_for(wanted, size, ip->dual.at[b][j]), least);
            const vec inside = side.sign * (values[side.row] - bound);
            /* The slack of a violated constraint needs room to take up the first steps. */
            const vec depth = side.row < N_VARIABLES ? room : vec_select(inside < -room, 10 * room, room);
            const vmask near = (inside < room) & ip_is_hard(ip, b, j);
            values[side.row] = vec_select(near, bound + side.sign * depth, values[side.row]);
        }
    }
}

/* Slacks start at the values of their constraints. */
static void copy_slacks(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PATH; i++)
            point->primal.at[b][N_VARIABLES + i] =
                vec_where(ip->frame.weight.at[b][N_STATES + i] > 0, point->residual.at[b][N_STATES + i]);
    }
}

static void measure_distances(ip_solver *ip, ip_clearance wanted) {
    ip_frame *frame = &ip->frame;
    ip_point *point = ip_iterate(ip);
    const real most = real_min(ip->settings.tolerance.equalities, ip->settings.tolerance.inequalities) / 10;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            const vmask present = frame->present.at[b][j] > 0;
            const vec bound = bound_of_side(&ip->problem.bounds, b, j), unit = frame->unit.at[b][side.row];
            const vec size = vec_max(unit, vec_abs(bound));
            const vec relaxation =
                vec_where(present, vec_min(RELAXATION * size, vec_of(side.strict ? 0 : most)));
            vec distance = side.sign * (point->primal.at[b][side.row] - bound) + relaxation;
            frame->relaxation.at[b][j] = relaxation;
            frame->damping.at[b][j] = vec_where(present, DAMPING / unit);
            if (j < N_SOFT) {
                const vmask soft = frame->present.at[b][N_SIDES + j] > 0;
                const vec dual = vec_max(ip->dual.at[b][j], ip->dual.at[b][N_SIDES + j]);
                /* A warm start gets back the room that the last mu left, which keeps it optimal. */
                const vec settled = vec_where(dual > 0, vec_min(ip->barrier.smallest_mu / dual, size));
                const vec room = vec_max(vec_max(room_for(wanted, size, dual), settled), STRICT_ROOM * size);
                const vec excess = vec_max(-distance, vec_zero()) + room;
                point->distance.at[b][N_SIDES + j] = vec_select(soft, excess, vec_of(1));
                frame->relaxation.at[b][N_SIDES + j] = vec_zero();
                /* The sum distance + excess would lose the room to rounding, far past the bound. */
                distance = vec_select(soft, vec_max(distance, vec_zero()) + room, distance);
            }
            point->distance.at[b][j] = vec_select(present, distance, vec_of(1));
        }
    }
}

void ip_stiffen_anchors(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->frame.inverse_unit.at[b][i] = 1 / ip->frame.unit.at[b][i];
            ip->frame.anchor.at[b][i] *=
                vec_select(nlp_is_independent(b, i), vec_of(KKT_REMOVED), inverse * inverse);
        }
    }
    ip->anchor_strength = ANCHOR_STRENGTH;
}

static int complete_iterate(ip_solver *ip, ip_clearance wanted) {
    copy_slacks(ip);
    place_rows(ip, N_VARIABLES, N_PRIMAL, wanted);
    measure_distances(ip, wanted);
    return ip_complete(ip, ip_iterate(ip));
}

int ip_place_iterate(ip_solver *ip, ip_clearance wanted, int weigh) {
    ip_point *point = ip_iterate(ip);
    place_rows(ip, 0, N_VARIABLES, wanted);
    const real before = ip_function_clock(ip);
    const int finite =
        nlp_linearise(&ip->problem, &point->primal, &ip->multiplier, &point->cost, &point->residual);
    ip_count_function_time(ip, before);
    if (finite && weigh)
        ip_choose_weights(ip);
    return finite && complete_iterate(ip, wanted);
}

#if METHOD_SQP
int ip_measure_iterate(ip_solver *ip) {
    place_rows(ip, 0, N_VARIABLES, NO_CLEARANCE);
    ip_evaluate_functions(ip, ip_iterate(ip));
    return complete_iterate(ip, NO_CLEARANCE);
}
#endif
