/* A problem without stages whose functions are on a tape. */
#ifndef NLPGEN_TAPED_H
#define NLPGEN_TAPED_H

#include "../../../kernels/tape/tape.h"
#include "point.h"

/* Computes and loads the limits. A NaN among them is a constraint that nothing satisfies. */
static inline solve_cause taped_load(general_point *point, tape_memory *tape, const solver_call *call) {
    const int valid = tape_prepare(tape, call->inputs);
    const solve_cause cause =
        general_load_limits(point, tape_read(tape, LOWER_LIMITS_AT), tape_read(tape, UPPER_LIMITS_AT), 0,
                            call->settings.tolerance.inequalities);
    return !valid ? CAUSE_BAD_INPUT : cause == CAUSE_NONE ? CAUSE_NONE : CAUSE_CROSSED_BOUNDS;
}

static inline void taped_outputs(const general_point *point, tape_memory *tape, real *outputs) {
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
