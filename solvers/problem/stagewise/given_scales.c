/* The scales that the user has given for a stage-wise model. */
#include "../given_scales.h"

void nlp_given_scales(const nlp *problem, primal_vector *scale) {
    (void)problem;
    for (int i = 0; i < N_VARIABLES; i++)
        scale->at[BLOCKS - 1][i] = vec_zero(); /* for the lanes past the last stage */
    for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++) {
        for (int stage = range->first; stage < range->first + range->count; stage++) {
            for (int i = 0; i < N_VARIABLES; i++)
                STAGE_ENTRY(*scale, stage, i) = range->scale[i];
        }
    }
}
