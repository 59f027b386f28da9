/* What Python asks beside solving: one model function at one point, and the rows of the last solve. */
#include "../../abi/method.h"
#include "../report.h"
#include "callbacks.h"

#if CALLBACK_TERMS
/* With custom parameters, p[0] is their address. */
static void evaluate_callback(callback_data *data, term_role role, int stage, int rows, const double *z,
                              const double *p, double *value, double *jacobian) {
    const stage_range *range = range_of_stage(stage);
    for (int i = 0; i < range->nvar; i++)
        data->z[i] = (model_real)z[i];
    for (int i = 0; i < range->npar; i++)
        data->parameters[i] = (model_real)p[i];
    data->context.parameters = CUSTOM_PARAMS_AT == NOT_AN_INPUT ? 0 : (void *)(uintptr_t)p[0];
    const int valid = callbacks_call(data, role, stage, 1) == 0;
    data->context.parameters = 0;
    for (int i = 0; i < rows; i++) {
        value[i] = (double)(valid ? data->value[i] : (model_real)NAN);
        for (int j = 0; j < range->nvar; j++)
            jacobian[i * range->nvar + j] = (double)(valid ? data->jacobian[j * rows + i] : (model_real)NAN);
    }
}
#endif

/* This uses only the scratch space of `problem`, so the last solve stays as it is. */
static void evaluate_stage(nlp *problem, term_role role, int stage, const double *z, const double *p,
                           double *value, double *jacobian) {
    const stage_range *range = range_of_stage(stage);
    const model_term *term = &model_terms[role];
    const int rows = role == TERM_COST ? 1 : role == TERM_DYNAMICS ? range->neq : range->nh;
    for (int i = 0; i < rows * range->nvar; i++)
        jacobian[i] = 0;
    for (int i = 0; i < rows; i++)
        value[i] = 0;
    if (range->kind[role] < 0)
        return;
#if CALLBACK_TERMS
    if (IS_CALLBACK(role)) {
        evaluate_callback(&problem->callbacks, role, stage, rows, z, p, value, jacobian);
        return;
    }
#endif

    vec *variables = problem->neighbour[0], *parameters = problem->spare_parameters;
    vec *weights = problem->spare_results[0], *out = problem->spare_results[1];
    for (int i = 0; i < N_VARIABLES; i++)
        variables[i] = vec_of(range->variable[i] < 0 ? 0 : (real)z[range->variable[i]]);
    for (int i = 0; i < N_USER_PARAMETERS; i++)
        parameters[i] = vec_of(i < range->npar ? (real)p[i] : 0);
    for (int i = 0; i < N_STAGE_CONSTANTS; i++)
        parameters[N_USER_PARAMETERS + i] = vec_of(range->constants[i]);
    for (int i = 0; i < term->rows; i++)
        weights[i] = vec_zero();

    const term_kind *kind = &term_kinds[role][range->kind[role]];
    if (kind->prepare)
        kind->prepare(variables, parameters, weights, parameters + term->prepared_at, problem->scratch);
    kind->derivatives(variables, parameters, weights, out, problem->scratch);

    for (int i = 0; i < rows; i++)
        value[i] = (double)LANE(out[i], 0);
    for (int e = 0; e < term->jacobian_count; e++) {
        const matrix_entry entry = term->jacobian[e];
        if (entry.row < rows && range->variable[entry.column] >= 0)
            jacobian[entry.row * range->nvar + range->variable[entry.column]] =
                (double)LANE(out[term->rows + e], 0);
    }
}

void method_evaluate(void *workspace, nlpgen_function function, int stage, const double *z, const double *p,
                     double *value, double *jacobian) {
    const term_role role = function == NLPGEN_OBJECTIVE  ? TERM_COST
                           : function == NLPGEN_DYNAMICS ? TERM_DYNAMICS
                                                         : TERM_PATH;
    evaluate_stage(workspace, role, stage, z, p, value, jacobian);
}

void method_inspect(const void *workspace, int wanted, int stage, double *values) {
    const nlp *problem = workspace;
    const solve_quantity quantity = (solve_quantity)wanted;
    const stage_range *range = range_of_stage(stage);
    if (quantity == QUANTITY_FAULT) {
        const nlp_fault fault = problem->fault;
        values[0] = fault.function, values[1] = fault.stage, values[2] = fault.detail;
    } else if (quantity <= QUANTITY_STATIONARITY) {
        for (int slot = 0; slot < N_VARIABLES; slot++) {
            if (range->variable[slot] >= 0)
                values[range->variable[slot]] = (double)quantity_at(problem, quantity, stage, slot);
        }
    } else {
        for (int row = 0; row < (quantity <= QUANTITY_EQ_RESIDUAL ? range->neq : range->nh); row++)
            values[row] = (double)quantity_at(problem, quantity, stage, row);
    }
}
