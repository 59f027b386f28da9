/* The tight slacks of a stage-wise problem. */
#include "slacks.h"

#define FIRST_SLACK (N_VARIABLES - N_EPIGRAPH_SLACKS)

void set_slacks_of_level(const stage_range *range, int level, real value, int lane, vec *z) {
    for (int j = 0; j < N_EPIGRAPH_SLACKS; j++) {
        if (range->slacks[j].level == level && range->slacks[j].row_count > 0)
            LANE(z[range->slacks[j].variable], lane) = value;
    }
}

void tighten_level(const stage_range *range, int level, const vec *far, const vec *rows, int lane, vec *z) {
    for (const epigraph_slack *slack = range->slacks; slack < range->slacks + N_EPIGRAPH_SLACKS; slack++) {
        if (slack->level != level || slack->row_count == 0)
            continue;
        real kink = slack->floor;
        for (int i = slack->first_row; i < slack->first_row + slack->row_count; i++) {
            const real piece = LANE(rows[i], lane);
            kink = LANE(far[i], lane) < piece && piece > kink ? piece : kink;
        }
        LANE(z[slack->variable], lane) = isfinite(kink) ? kink : 0;
    }
}

void nlp_tighten_slacks(nlp *problem, const primal_vector *point, primal_vector *tight) {
    vec *z = problem->neighbour[0], *far = problem->epigraph_rows, *rows = problem->spare_results[1];
    const stage_range *range = stage_ranges, *ranges[LANES];
    for (int b = 0; b < BLOCKS; b++) {
        int lanes = 0;
        for (int stage = b * LANES; lanes < LANES && stage < N_STAGES; stage++) {
            range += stage == range->first + range->count;
            ranges[lanes++] = range;
        }
        for (int i = 0; i < N_VARIABLES; i++)
            z[i] = point->at[b][i];
        for (int level = 0; level < EPIGRAPH_LEVELS; level++) {
            for (int lane = 0; lane < lanes; lane++)
                set_slacks_of_level(ranges[lane], level, FAR_SLACK, lane, z);
            term_evaluate(problem, TERM_PATH, TERM_VALUES, b, z, 0, far);
            for (int lane = 0; lane < lanes; lane++)
                set_slacks_of_level(ranges[lane], level, 0, lane, z);
            term_evaluate(problem, TERM_PATH, TERM_VALUES, b, z, 0, rows);
            for (int lane = 0; lane < lanes; lane++)
                tighten_level(ranges[lane], level, far, rows, lane, z);
        }
        for (int i = FIRST_SLACK; i < N_VARIABLES; i++)
            tight->at[b][i] = z[i];
    }
}
