/* Sensitivities of a problem without stages. nlpgen/_general/adjoint.py has the formulas. */
#include "../sensitivity.h"

/* The variables and the duals on the tape are those of the last outputs. */
int nlp_spread_weights(nlp *problem, const constraint_vector *multipliers, const double *weights,
                       primal_vector *of_primal, constraint_vector *of_multipliers) {
    tape_memory *tape = &problem->tape;
    int offered = 1;
    for (int i = 0; i < OUTPUT_COUNT; i++)
        *tape_at(tape, WEIGHTS_AT + i) = weights[i];
    tape_run(tape, TAPE_OUTPUT_VJP);
    *of_primal = (primal_vector){0};
    *of_multipliers = (constraint_vector){0};
    unflatten(tape_read(tape, OUTPUT_VJP_AT), N_VARIABLES, (vec *)of_primal->at, N_PRIMAL);
    for (int i = 0; DUALS_AT >= 0 && i < FLAT_SIZE; i++) {
        const real *lower = tape_read(tape, OUTPUT_VJP_AT + FLAT_VARIABLES + i), *upper = lower + FLAT_SIZE;
        if (i < FLAT_VARIABLES)
            offered &= *lower == 0 && *upper == 0;
        else
            FLAT_ENTRY(*of_multipliers, i - FLAT_VARIABLES) =
                FLAT_ENTRY(*multipliers, i - FLAT_VARIABLES) > 0 ? *upper : -*lower;
    }
    return offered;
}

void nlp_gather_gradient(nlp *problem, const nlp_adjoint *adjoint, double *gradient) {
    tape_memory *tape = &problem->tape;
    flatten((const vec *)adjoint->multipliers->at, N_PATH, N_PATH, tape_at(tape, MULTIPLIERS_AT));
    flatten((const vec *)adjoint->v->at, N_PRIMAL, N_VARIABLES, tape_at(tape, ADJOINT_AT));
    flatten((const vec *)adjoint->w->at, N_PATH, N_PATH, tape_at(tape, ADJOINT_AT + FLAT_VARIABLES));
    flatten((const vec *)adjoint->by_lower->at, N_PRIMAL, N_PRIMAL, tape_at(tape, BY_LOWER_AT));
    flatten((const vec *)adjoint->by_upper->at, N_PRIMAL, N_PRIMAL, tape_at(tape, BY_UPPER_AT));
    tape_run(tape, TAPE_PARAMETER_VJP);
    for (int i = 0; i < INPUT_COUNT; i++)
        gradient[i] = i < TAPE_PARAMETERS ? *tape_read(tape, PARAMETER_VJP_AT + i) : 0;
}
