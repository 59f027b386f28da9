/* Gives Python the last solve's quantities, indexed by the user's variables and constraints. */
#include "../../../abi/method.h"
#include "point.h"

/* limit_sources: for each of [x; g], the constraint entries that give its limits, or -1. */
#include "../../../../generated/limit_sources.h"

/* The caller's `values` are zeros. */
void method_inspect(const void *workspace, int quantity, int stage, double *values) {
    const general_point *point = workspace;
    (void)stage;
    if (quantity == QUANTITY_FAULT) { /* as in solvers/problem/general/inspect.c */
        const int at = point->fault;
        values[0] = at < VARIABLE_COUNT ? at : -1;
        values[1] = at >= 0 ? limit_sources[at][0] : -1;
        values[2] = at >= 0 ? limit_sources[at][1] : -1;
        values[3] = point->fault_order;
    }
    for (int i = 0; i < VARIABLE_COUNT && (quantity == QUANTITY_PRIMAL || quantity == QUANTITY_STATIONARITY);
         i++)
        values[i] = (double)(quantity == QUANTITY_PRIMAL ? point->x[i] : point->stationarity[i]);
    for (int i = 0; i < LIMIT_COUNT && quantity == QUANTITY_INEQ_VIOLATION; i++) {
        const int source = limit_sources[i][point->violation[i] > 0];
        if (source >= 0 && !(fabs(point->violation[i]) <= (real)values[source]))
            values[source] = (double)fabs(point->violation[i]);
    }
}
