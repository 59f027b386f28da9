#include "../report.h"

void nlp_write_outputs(nlp *problem, const primal_vector *primal, real *outputs) {
    tape_memory *tape = &problem->tape;
    put_variables(problem, primal);
    for (int i = 0; DUALS_AT >= 0 && i < FLAT_SIZE; i++) {
        *tape_at(tape, DUALS_AT + i) =
            quantity_at(problem, QUANTITY_NL_LB_VAR_DUAL, i % N_STAGES, i / N_STAGES);
        *tape_at(tape, DUALS_AT + FLAT_SIZE + i) =
            quantity_at(problem, QUANTITY_NL_UB_VAR_DUAL, i % N_STAGES, i / N_STAGES);
    }
    tape_run(tape, TAPE_OUTPUTS);
    for (int i = 0; i < OUTPUT_COUNT; i++)
        outputs[i] = *tape_read(tape, OUTPUTS_AT + i);
}
