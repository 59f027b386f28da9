/* The tight slacks of a problem without stages. */
#include "../user_measures.h"

/* This defines epigraph_slacks. */
#include "../../../generated/epigraph_slacks.h"

/* Evaluates the rows with this value for all slacks of a level. */
static const real *rows_with(nlp *problem, int level, real value) {
    for (const epigraph_slack *slack = epigraph_slacks; slack < epigraph_slacks + N_EPIGRAPH_SLACKS;
         slack++) {
        if (slack->level == level)
            *tape_at(&problem->tape, VARIABLES_AT + slack->variable) = value;
    }
    tape_run(&problem->tape, TAPE_VALUES);
    return tape_read(&problem->tape, ROWS_AT);
}

void nlp_tighten_slacks(nlp *problem, const primal_vector *point, primal_vector *tight) {
    real *far = FLAT(problem->spare[0]);
    put_variables(problem, point);
    for (int level = 0; level < EPIGRAPH_LEVELS; level++) {
        const real *rows = rows_with(problem, level, FAR_SLACK);
        for (int i = 0; i < FLAT_ROWS; i++)
            far[i] = rows[i];
        rows = rows_with(problem, level, 0);
        for (const epigraph_slack *slack = epigraph_slacks; slack < epigraph_slacks + N_EPIGRAPH_SLACKS;
             slack++) {
            if (slack->level != level)
                continue;
            real kink = slack->floor;
            for (int i = slack->first_row; i < slack->first_row + slack->row_count; i++)
                kink = far[i] < rows[i] && rows[i] > kink ? rows[i] : kink;
            FLAT_ENTRY(*tight, slack->variable) = *tape_at(&problem->tape, VARIABLES_AT + slack->variable) =
                isfinite(kink) ? kink : 0;
        }
    }
}
