/* Moves a solution one stage towards the present. */
#include "../nlp.h"

void nlp_shift(vec *values, int rows, int stride) {
    /* The last stage has its own cost and often a meaningless input, so it is no model for the one before. */
    const stage_range *range = stage_ranges;
    for (int b = 0; b < BLOCKS; b++) {
        vec moves = vec_zero();
        for (int lane = 0; lane < LANES && b * LANES + lane < N_STAGES - 2; lane++) {
            const int stage = b * LANES + lane;
            if (stage == range->first + range->count)
                range++;
            LANE(moves, lane) = stage + 1 < range->first + range->count || range->like_next;
        }
        vec *own = values + b * stride;
        for (int i = 0; i < rows; i++)
            own[i] = vec_select(moves > 0, vec_next(own[i], b + 1 < BLOCKS ? own[stride + i] : vec_zero()),
                                own[i]);
    }
}

int nlp_has_advanced(const nlp *problem, const primal_vector *solution, const primal_vector *inverse_scale) {
    real gain = 0;
    for (int i = 0; N_STAGES > 2 && i < N_INITIAL; i++) {
        const int slot = initial_slots[i];
        const real value = STAGE_ENTRY(problem->bounds.lower, 0, slot);
        const real weight = inverse_scale ? STAGE_ENTRY(*inverse_scale, 0, slot) : 1;
        const real from_first = (value - STAGE_ENTRY(*solution, 0, slot)) * weight;
        const real from_second = (value - STAGE_ENTRY(*solution, N_STAGES > 1, slot)) * weight;
        gain += from_first * from_first - from_second * from_second;
    }
    return gain > 0;
}
