/* Calls the model's functions, a block of stages at a time. */
#include "../nlp.h"
#include "callbacks.h"

static term_function *function_for(const term_kind *kind, term_task task) {
    term_function *const functions[] = {kind->prepare, kind->values, kind->derivatives, kind->parameter_vjp};
    return functions[task];
}

void term_evaluate(nlp *problem, term_role role, term_task task, int block, const vec *z, const vec *weights,
                   vec *out) {
    const model_term *term = &model_terms[role];
    const int count = task == TERM_VALUES ? term->rows
                      : task == TERM_DERIVATIVES
                          ? (weights ? term->computed : term->rows + term->jacobian_count)
                      : task == TERM_PARAMETER_VJP ? N_USER_PARAMETERS
                                                   : term->prepared;
    const int *kind = problem->kind[role] + block * LANES;

    /* The first kind writes all lanes; each later one replaces the lanes from its own first onward. */
    for (int lane = 0; lane < LANES; lane++) {
        if (lane > 0 && kind[lane] == kind[lane - 1])
            continue;
        term_function *function = kind[lane] < 0 ? 0 : function_for(&term_kinds[role][kind[lane]], task);
        const vmask kept = vec_lane_numbers() < (real)lane;
        if (!function) {
            for (int i = 0; i < count; i++)
                out[i] = vec_where(kept, out[i]);
        } else if (lane == 0) {
            function(z, problem->parameters[block], weights, out, problem->scratch);
        } else {
            vec *spare = problem->spare_results[0];
            function(z, problem->parameters[block], weights, spare, problem->scratch);
            for (int i = 0; i < count; i++)
                out[i] = vec_select(kept, out[i], spare[i]);
        }
    }
#if CALLBACK_TERMS
    const int called = IS_CALLBACK(role) && (task == TERM_VALUES || task == TERM_DERIVATIVES);
    for (int stage = block * LANES; called && stage < (block + 1) * LANES && stage < N_STAGES; stage++)
        callbacks_add(problem, role, task == TERM_DERIVATIVES, stage, z, weights, out);
#endif
}

/* Returns the cost, and forms the rows, from the stored values of the terms. */
static real gather_values(const nlp *problem, const primal_vector *point, constraint_vector *rows) {
    vec cost = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        cost += term_values(problem, b, &model_terms[TERM_COST])[0];

        const vec *reached = term_values(problem, b, &model_terms[TERM_DYNAMICS]);
        for (int i = 0; i < N_STATES; i++)
            rows->at[b][i] = reached[i] - next_state(point, b, i);

        const vec *path = term_values(problem, b, &model_terms[TERM_PATH]);
        for (int i = 0; i < N_PATH; i++)
            rows->at[b][N_STATES + i] = path[i];
    }
    return vec_sum(cost);
}

real nlp_values(nlp *problem, const primal_vector *point, constraint_vector *rows) {
#if QUADRATIC_MODEL
    if (problem->modelled)
        return nlp_model_values(problem, point, rows);
#endif
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            if (model_terms[role].rows > 0)
                term_evaluate(problem, role, TERM_VALUES, b, point->at[b], 0,
                              problem->results[b] + model_terms[role].stored_at);
        }
    }
    return gather_values(problem, point, rows);
}

static int all_finite(const vec *values, int count) {
    vec sums[4] = {vec_zero(), vec_zero(), vec_zero(), vec_zero()};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        UNROLL for (int way = 0; way < 4; way++) sums[way] += values[i + way];
    }
    for (; i < count; i++)
        sums[0] += values[i];
    return isfinite(vec_sum((sums[0] + sums[1]) + (sums[2] + sums[3])));
}

/* The derivatives come with the values. `all` includes the terms whose derivatives are known already. */
static int differentiate_terms(nlp *problem, const primal_vector *point, const constraint_vector *multipliers,
                               int all) {
    int finite = 1;
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            const model_term *term = &model_terms[role];
            if (term->rows == 0 || (term->linear && !all))
                continue;
            const vec *weights = multipliers->at[b] + term->first_row;
            vec *out = problem->results[b] + term->stored_at;
            const int keeps = CAN_KEEP_HESSIAN && role == TERM_DYNAMICS && problem->keeps_hessian;
            term_evaluate(problem, role, TERM_DERIVATIVES, b, point->at[b], keeps ? 0 : weights, out);
            if (finite && !all_finite(out + term->rows, term->computed - term->rows))
                finite = term_repair(problem, role, b, point->at[b], weights);
        }
    }
    problem->differentiations++;
    return finite;
}

int nlp_differentiate(nlp *problem, const primal_vector *point, const constraint_vector *multipliers) {
#if QUADRATIC_MODEL
    if (problem->modelled) {
        nlp_model_differentiate(problem, point);
        return 1;
    }
#endif
    return differentiate_terms(problem, point, multipliers, 0);
}

int nlp_linearise(nlp *problem, const primal_vector *point, const constraint_vector *multipliers, real *cost,
                  constraint_vector *rows) {
    if (nlp_is_modelled(problem)) {
        *cost = nlp_values(problem, point, rows);
        return nlp_differentiate(problem, point, multipliers);
    }
    problem->fault.stage = -1;
    differentiate_terms(problem, point, multipliers, 1);
    nlp_blame_values(problem);
    *cost = gather_values(problem, point, rows);
    return problem->fault.stage < 0;
}
