#include "../report.h"

void nlp_write_outputs(nlp *problem, const primal_vector *primal, real *outputs) {
    for (const output_range *range = output_ranges; range < output_ranges + N_OUTPUT_RANGES; range++) {
        const short *rows = output_rows + range->rows_at;
        for (int stage = range->first; stage < range->first + range->count; stage++) {
            for (int i = 0; i < range->row_count; i++) {
                *outputs++ = range->quantity == QUANTITY_PRIMAL
                                 ? STAGE_ENTRY(*primal, stage, rows[i])
                                 : quantity_at(problem, (solve_quantity)range->quantity, stage, rows[i]);
            }
        }
    }
}
