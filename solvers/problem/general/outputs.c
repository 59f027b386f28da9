#include "../../abi/report.h"

void report_outputs(ip_solver *ip, real *outputs) {
    tape_memory *tape = &ip->problem.tape;
    put_variables(&ip->problem, &ip_iterate(ip)->primal);
    for (int i = 0; DUALS_AT >= 0 && i < FLAT_SIZE; i++) {
        *tape_at(tape, DUALS_AT + i) = quantity_at(ip, QUANTITY_NL_LB_VAR_DUAL, i % N_STAGES, i / N_STAGES);
        *tape_at(tape, DUALS_AT + FLAT_SIZE + i) =
            quantity_at(ip, QUANTITY_NL_UB_VAR_DUAL, i % N_STAGES, i / N_STAGES);
    }
    tape_run(tape, TAPE_OUTPUTS);
    for (int i = 0; i < OUTPUT_COUNT; i++)
        outputs[i] = *tape_read(tape, OUTPUTS_AT + i);
}
