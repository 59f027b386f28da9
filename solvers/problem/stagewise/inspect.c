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

#ifdef N_EPIGRAPH_SLACKS
#include "slacks.h"

/* Makes the slacks of z tight, and leaves the path constraints and their slopes in epigraph_rows. */
static void tighten_stage(nlp *problem, const stage_range *range, vec *z) {
    vec *p = problem->spare_parameters, *far = problem->epigraph_rows, *rows = problem->spare_results[1];
    vec *weights = problem->spare_results[0];
    const term_kind *kind = &term_kinds[TERM_PATH][range->kind[TERM_PATH]];
    for (int i = 0; i < N_PATH; i++)
        weights[i] = vec_zero();
    if (kind->prepare)
        kind->prepare(z, p, weights, p + model_terms[TERM_PATH].prepared_at, problem->scratch);
    for (int level = 0; level < EPIGRAPH_LEVELS; level++) {
        set_slacks_of_level(range, level, FAR_SLACK, 0, z);
        kind->values(z, p, weights, far, problem->scratch);
        set_slacks_of_level(range, level, 0, 0, z);
        kind->values(z, p, weights, rows, problem->scratch);
        tighten_level(range, level, far, rows, 0, z);
    }
    kind->derivatives(z, p, weights, problem->epigraph_rows, problem->scratch);
}

/* The chain rule through a tight slack: its slope in `slopes` goes to the largest of its pieces. Equal pieces
 * share it, as in CasADi. */
static void eliminate_slack(const nlp *problem, const epigraph_slack *slack, real tight, vec *slopes) {
    const model_term *path = &model_terms[TERM_PATH];
    const vec *rows = problem->epigraph_rows, *entries = rows + path->rows;
    const real slope = LANE(slopes[slack->variable], 0);
    real largest = slack->floor - tight;
    int ties = 1;
    for (int pass = 0; pass < 2 && slope != 0; pass++) { /* the first finds the largest, the second adds */
        for (int e = 0; e < path->jacobian_count; e++) {
            const int row = path->jacobian[e].row;
            if (path->jacobian[e].column != slack->variable || row < slack->first_row ||
                row >= slack->first_row + slack->row_count || LANE(entries[e], 0) == 0)
                continue;
            const real piece = LANE(rows[row], 0);
            if (pass == 0 && !(piece < largest))
                ties = piece == largest ? ties + 1 : 1, largest = piece;
            for (int k = 0; pass == 1 && !(piece < largest) && k < path->jacobian_count; k++) {
                if (path->jacobian[k].row == row)
                    slopes[path->jacobian[k].column] += slope / (real)ties * entries[k];
            }
        }
    }
}

/* Writes the Jacobian of the user's own function, from the results `out` of its term at tight slacks. */
static void eliminate_slacks(nlp *problem, const stage_range *range, const model_term *term, int rows,
                             const vec *z, const vec *out, double *jacobian) {
    vec *slopes = problem->neighbour[1];
    for (int row = 0, e = 0; row < rows; row++) {
        for (int i = 0; i < N_VARIABLES; i++)
            slopes[i] = vec_zero();
        for (; e < term->jacobian_count && term->jacobian[e].row == row; e++)
            slopes[term->jacobian[e].column] = out[term->rows + e];
        for (int j = N_EPIGRAPH_SLACKS - 1; j >= 0; j--) {
            const epigraph_slack *slack = &range->slacks[j];
            if (slack->row_count > 0)
                eliminate_slack(problem, slack, LANE(z[slack->variable], 0), slopes);
        }
        for (int i = 0; i < N_VARIABLES; i++) {
            if (range->variable[i] >= 0)
                jacobian[row * range->nvar + range->variable[i]] = (double)LANE(slopes[i], 0);
        }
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
#ifdef N_EPIGRAPH_SLACKS
    const int has_slacks = role != TERM_DYNAMICS && range->slacks[0].row_count > 0;
    if (has_slacks)
        tighten_stage(problem, range, variables);
#endif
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
#ifdef N_EPIGRAPH_SLACKS
    if (has_slacks)
        eliminate_slacks(problem, range, term, rows, variables, out, jacobian);
#endif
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
            values[row] =
                (double)(quantity == QUANTITY_INEQ_VIOLATION ? user_violation(problem, stage, row)
                                                             : quantity_at(problem, quantity, stage, row));
    }
}
