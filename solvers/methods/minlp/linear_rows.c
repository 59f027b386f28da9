/* The linear constraints as sparse rows. Their slopes may depend on parameters, so each solve reads them. */
#include "steps.h"

static linear_term term_of(int stage, int offset, int slot, real slope) {
    return (linear_term){slope, flat_place(stage + offset, slot), (char)offset, slot < N_STATES};
}

static void keep_bounds(model_logic *logic, const problem_bounds *bounds) {
    logic->bounds = *bounds;
    logic->hard.lower.lanes = bounds->lower;
    logic->hard.upper.lanes = bounds->upper;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SOFT; j++) {
            const bound_side side = bound_sides[j];
            vec *bound = &(side.sign > 0 ? &logic->hard.lower : &logic->hard.upper)->lanes.at[b][side.row];
            *bound = vec_select(side_is_soft(bounds, b, j), vec_of(-side.sign * REAL_INFINITY), *bound);
        }
    }
}

/* Linearises at the guess, in the trial point. It does not matter if other rows are not finite there, or
 * fail. */
static void linearise_anywhere(ip_solver *ip) {
    nlp *problem = &ip->problem;
    ip_point *point = ip_trial(ip);
    point->primal = problem->guess;
    clip_to_bounds(&problem->bounds, &point->primal, N_VARIABLES);
    nlp_linearise(problem, &point->primal, ip_zero_rows(ip), &point->cost, &point->residual);
#if CALLBACK_TERMS
    problem->callbacks.error.detail = 0;
#endif
}

/* Appends the row's terms from `entry` on, which it advances. Returns whether the row is of use. */
static int read_row(model_logic *logic, ip_solver *ip, int stage, int constraint, int *entry,
                    linear_row *row) {
    const int is_dynamics = constraint < N_STATES, block = stage / LANES, lane = stage % LANES;
    const model_term *term = &model_terms[is_dynamics ? TERM_DYNAMICS : TERM_PATH];
    const int own = constraint - term->first_row;
    const vec *slopes = term_jacobian(&ip->problem, block, term);
    real constant = LANE(term_values(&ip->problem, block, term)[own], lane);
    row->size = 0;
    for (; *entry < term->jacobian_count && term->jacobian[*entry].row <= own; ++*entry) {
        const int slot = term->jacobian[*entry].column;
        const real slope = LANE(slopes[*entry], lane);
        if (term->jacobian[*entry].row < own || slope == 0)
            continue;
        const real part = slope * STAGE_ENTRY(ip_trial(ip)->primal, stage, slot);
        constant -= part;
        row->size += fabs(part) * (MODEL_EPSILON / REAL_EPSILON);
        logic->terms[row->end_term++] = term_of(stage, 0, slot, slope);
    }
    row->size += fabs(constant) * (MODEL_EPSILON / REAL_EPSILON);
    if (is_dynamics)
        logic->terms[row->end_term++] = term_of(stage, 1, own, -1);
    const int slack = flat_place(stage, N_VARIABLES + own);
    row->lower = (is_dynamics ? 0 : logic->hard.lower.at[slack]) - constant;
    row->upper = (is_dynamics ? 0 : logic->hard.upper.at[slack]) - constant;
    return isfinite(row->size) && (isfinite(row->lower) || isfinite(row->upper));
}

void logic_read(model_logic *logic, ip_solver *ip) {
    keep_bounds(logic, &ip->problem.bounds);
    logic->equality_tolerance = ip->settings.tolerance.equalities;
    logic->inequality_tolerance = ip->settings.tolerance.inequalities;
    for (int i = 0; i < N_INTEGERS; i++)
        logic->is_integer[flat_place(integer_variables[i].stage, integer_variables[i].slot)] = 1;
    linearise_anywhere(ip);
    int rows = 0, terms = 0;
    for (int stage = 0; stage < N_STAGES; stage++) {
        const char *linear = linear_constraints[range_of_stage(stage) - stage_ranges];
        logic->first_row[stage] = rows;
        for (int constraint = 0, entry = 0; constraint < N_CONSTRAINTS; constraint++) {
            linear_row row = {.first_term = terms, .end_term = terms, .constraint = constraint};
            entry = constraint == N_STATES ? 0 : entry;
            if (linear[constraint] && read_row(logic, ip, stage, constraint, &entry, &row)) {
                logic->rows[rows++] = row;
                terms = row.end_term;
            }
        }
    }
    logic->first_row[N_STAGES] = rows;
}
