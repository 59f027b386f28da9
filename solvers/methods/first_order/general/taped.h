/* A problem without stages whose functions are on a tape. */
#ifndef NLPGEN_FLAT_TAPED_H
#define NLPGEN_FLAT_TAPED_H

#include "../../../kernels/tape/tape.h"
#include "point.h"

/* Runs the tape's part that depends only on the parameters, and then flat_start. */
static inline solve_cause taped_start(flat_point *point, tape_memory *tape, const real *inputs,
                                      solve_settings *settings) {
    const int valid = tape_prepare(tape, inputs);
    const solve_cause cause = flat_start(point, inputs + TAPE_PARAMETERS, tape_read(tape, LOWER_LIMITS_AT),
                                         tape_read(tape, UPPER_LIMITS_AT), 0, settings);
    return valid ? cause : CAUSE_BAD_INPUT;
}

static inline void taped_outputs(const flat_point *point, tape_memory *tape, real *outputs) {
    for (int i = 0; i < VARIABLE_COUNT; i++)
        *tape_at(tape, VARIABLES_AT + i) = point->x[i];
    for (int i = 0; DUALS_AT >= 0 && i < LIMIT_COUNT; i++) {
        *tape_at(tape, DUALS_AT + i) = real_max(-point->multiplier[i], 0);
        *tape_at(tape, DUALS_AT + LIMIT_COUNT + i) = real_max(point->multiplier[i], 0);
    }
    tape_run(tape, TAPE_OUTPUTS);
    for (int i = 0; i < OUTPUT_COUNT; i++)
        outputs[i] = *tape_read(tape, OUTPUTS_AT + i);
}

#endif
