/* One model function at one point, in the user's order of variables, for debugging. */
#include "probe.h"

#include "callbacks.h"

void nlp_probe(nlp *problem, term_role role, int stage, const real *z, const real *p, real *value,
               real *jacobian) {
    const stage_run *run = run_of_stage(stage);
    const model_term *term = &model_terms[role];
    const int rows = role == TERM_COST ? 1 : role == TERM_DYNAMICS ? run->neq : run->nh;
    for (int i = 0; i < rows * run->nvar; i++)
        jacobian[i] = 0;
    for (int i = 0; i < rows; i++)
        value[i] = 0;
    if (run->kind[role] < 0)
        return;
#if CALLBACK_TERMS
    if (IS_CALLBACK(role)) {
        callbacks_probe(problem, role, stage, z, p, value, jacobian);
        return;
    }
#endif

    vec *variables = problem->neighbour[0], *parameters = problem->probe_parameters;
    vec *weights = problem->spare_results[0], *out = problem->spare_results[1];
    for (int i = 0; i < N_VARIABLES; i++)
        variables[i] = vec_of(run->variable[i] < 0 ? 0 : (real)z[run->variable[i]]);
    for (int i = 0; i < N_USER_PARAMETERS; i++)
        parameters[i] = vec_of(i < run->npar ? (real)p[i] : 0);
    for (int i = 0; i < N_STAGE_CONSTANTS; i++)
        parameters[N_USER_PARAMETERS + i] = vec_of(run->constants[i]);
    for (int i = 0; i < term->rows; i++)
        weights[i] = vec_zero();

    const term_kind *kind = &term->kinds[run->kind[role]];
    if (kind->prepare)
        kind->prepare(variables, parameters, weights, parameters + term->prepared_at, problem->scratch);
    kind->derivatives(variables, parameters, weights, out, problem->scratch);

    for (int i = 0; i < rows; i++)
        value[i] = LANE(out[i], 0);
    for (int e = 0; e < term->jacobian_count; e++) {
        const matrix_entry entry = term->jacobian[e];
        if (entry.row < rows && run->variable[entry.column] >= 0)
            jacobian[entry.row * run->nvar + run->variable[entry.column]] = LANE(out[term->rows + e], 0);
    }
}
