/* The last solve, by the entries of the user's variables and constraints. */
#include "../../abi/method.h"
#include "../report.h"

/* limit_sources: for each place of a flat vector, the constraint entries that give its limits.
 * A negative number names none. */
#include "../../../generated/limit_sources.h"

/* The variable, the entries that give its lower and its upper limit, and the order of the derivative. */
static void inspect_fault(nlp_fault fault, double *values) {
    const int known = fault.index >= 0;
    values[0] = known && fault.index < FLAT_VARIABLES ? variable_sources[fault.index]
                : known                               ? -1
                                                      : fault.index;
    values[1] = known ? limit_sources[fault.index][0] : -1;
    values[2] = known ? limit_sources[fault.index][1] : -1;
    values[3] = fault.order;
}

/* The caller's `values` are zeros. */
void method_inspect(const void *workspace, int wanted, int stage, double *values) {
    const nlp *problem = workspace;
    const solve_quantity quantity = (solve_quantity)wanted;
    (void)stage;
    if (quantity == QUANTITY_FAULT)
        inspect_fault(problem->fault, values);
    for (int i = 0; quantity <= QUANTITY_STATIONARITY && i < FLAT_VARIABLES; i++) {
        const int source = variable_sources[i];
        const real value = quantity_at(problem, quantity, i % N_STAGES, i / N_STAGES);
        if (source >= 0 && !(fabs(value) <= fabs((real)values[source]))) /* a latent variable occurs twice */
            values[source] = (double)value;
    }
    for (int i = 0; quantity == QUANTITY_INEQ_VIOLATION && i < FLAT_ROWS; i++) {
        const real violation = user_violation(problem, i % N_STAGES, i / N_STAGES);
        const int source = limit_sources[FLAT_VARIABLES + i][violation > 0];
        if (source >= 0 && !(fabs(violation) <= (real)values[source])) /* the rows of its slacks share it */
            values[source] = (double)fabs(violation);
    }
}
