#include "../../abi/report.h"

void report_outputs(solved *solver, real *outputs) {
    const primal_vector *primal = primal_of(solver);
    for (const output_range *run = output_ranges; run < output_ranges + N_OUTPUT_RANGES; run++) {
        const short *rows = output_rows + run->rows_at;
        for (int stage = run->first; stage < run->first + run->count; stage++) {
            for (int i = 0; i < run->row_count; i++) {
                *outputs++ = run->quantity == QUANTITY_PRIMAL
                                 ? STAGE_ENTRY(*primal, stage, rows[i])
                                 : quantity_at(solver, (solve_quantity)run->quantity, stage, rows[i]);
            }
        }
    }
}
