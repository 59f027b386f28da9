/* Calls the model's functions, a block of stages at a time. */
#include "../problem/nlp.h"
#include "callbacks.h"

static term_function *function_for(const term_kind *kind, term_task task) {
    return task == TERM_VALUES ? kind->values : task == TERM_DERIVATIVES ? kind->derivatives : kind->prepare;
}

void term_evaluate(nlp *problem, term_role role, term_task task, int block, const vec *z, const vec *weights,
                   vec *out) {
    const model_term *term = &model_terms[role];
    const int count = task == TERM_VALUES        ? term->rows
                      : task == TERM_DERIVATIVES ? term->computed
                                                 : term->prepared;
    const int *kind = problem->kind[role] + block * LANES;

    /* The first kind writes all lanes; each later one replaces the lanes from its own first onward. */
    for (int lane = 0; lane < LANES; lane++) {
        if (lane > 0 && kind[lane] == kind[lane - 1])
            continue;
        term_function *function = kind[lane] < 0 ? 0 : function_for(&term->kinds[kind[lane]], task);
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
    if (IS_CALLBACK(role) && task != TERM_PREPARE)
        callbacks_add(problem, role, task == TERM_DERIVATIVES, block, z, weights, out);
#endif
}

real nlp_values(nlp *problem, const primal_vector *point, constraint_vector *rows) {
    vec cost = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            if (model_terms[role].rows > 0)
                term_evaluate(problem, role, TERM_VALUES, b, point->at[b], 0,
                              problem->results[b] + model_terms[role].stored_at);
        }
        cost += term_values(problem, b, &model_terms[TERM_COST])[0];

        const vec *reached = term_values(problem, b, &model_terms[TERM_DYNAMICS]);
        for (int i = 0; i < N_STATES; i++)
            rows->at[b][i] =
                reached[i] - vec_next(point->at[b][i], b + 1 < BLOCKS ? point->at[b + 1][i] : vec_zero());

        const vec *path = term_values(problem, b, &model_terms[TERM_PATH]);
        for (int i = 0; i < N_PATH; i++)
            rows->at[b][N_STATES + i] = path[i];
    }
    return vec_sum(cost);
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

int nlp_differentiate(nlp *problem, const primal_vector *point, const constraint_vector *multipliers) {
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            const model_term *term = &model_terms[role];
            if (term->rows == 0 || (term->linear && problem->differentiations > 0))
                continue;
            const vec *weights = multipliers->at[b] + term->first_row;
            vec *out = problem->results[b] + term->stored_at;
            term_evaluate(problem, role, TERM_DERIVATIVES, b, point->at[b], weights, out);
            if (!all_finite(out + term->rows, term->computed - term->rows) &&
                !term_repair(problem, role, b, point->at[b], weights))
                return 0;
        }
    }
    problem->differentiations++;
    return 1;
}
