/* Single shooting: a forward sweep simulates the states stage by stage, and an adjoint sweep over the stored
 * Jacobians gives the gradient. The costs and constraints of all stages run in vector lanes. */
#include "../../../problem/stagewise/callbacks.h"
#include "state.h"

#if SCALAR_RICCATI
#include "../../../../generated/pattern.h"
#endif

#define DYNAMICS (&model_terms[TERM_DYNAMICS])

/* Only this stage's lane counts. The others compute on the states of an earlier sweep. */
static void step_forwards(nlp *problem, primal_vector *primal, int stage) {
    const int b = stage / LANES, lane = stage % LANES, kind = problem->kind[TERM_DYNAMICS][stage];
    vec *out = problem->spare_results[1];
    if (kind >= 0)
        term_kinds[TERM_DYNAMICS][kind].values(primal->at[b], problem->parameters[b], 0, out,
                                               problem->scratch);
    for (int i = 0; kind < 0 && i < N_STATES; i++)
        out[i] = vec_zero();
#if CALLBACK_TERMS
    if (IS_CALLBACK(TERM_DYNAMICS))
        callbacks_add(problem, TERM_DYNAMICS, 0, stage, primal->at[b], 0, out);
#endif
    vec *next = primal->at[(stage + 1) / LANES];
    const vmask own = vec_lane_numbers() == (real)((lane + 1) % LANES);
    UNROLL for (int i = 0; i < N_STATES; i++) next[i] =
        vec_select(own, vec_previous(out[i], out[i]), next[i]);
}

real smooth_values(void *back_end, const var_vector *u, row_vector *values) {
    shooting_solver *solver = back_end;
    nlp *problem = &solver->stages.problem;
    primal_vector *primal = &solver->stages.point.primal;
    callbacks_count(problem, solver->method.iterations);
    for (int b = 0; b < BLOCKS; b++) {
        UNROLL for (int i = 0; i < N_VARIABLES; i++) {
            if (place_in_u(b, i) >= 0)
                primal->at[b][i] =
                    vec_select(nlp_is_independent(b, i), u->at[place_in_u(b, i)], primal->at[b][i]);
        }
    }
    for (int stage = 0; N_STATES > 0 && stage < N_STAGES - 1; stage++)
        step_forwards(problem, primal, stage);
    vec cost = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            if (role != TERM_DYNAMICS && model_terms[role].rows > 0)
                term_evaluate(problem, role, TERM_VALUES, b, primal->at[b], 0,
                              problem->results[b] + model_terms[role].stored_at);
        }
        cost += term_values(problem, b, &model_terms[TERM_COST])[0];
    }
    EACH_LIMITED_VEC(&solver->method, v) {
        const int b = v / N_PRIMAL, i = v % N_PRIMAL;
        const vec value = i < N_VARIABLES ? primal->at[b][i]
                                          : term_values(problem, b, &model_terms[TERM_PATH])[i - N_VARIABLES];
        values->at[v] = vec_where(has_limits(&solver->method.limits, v), value);
    }
    return vec_sum(cost);
}

/* Adds J' later to `sum`. J's entries lie LANES apart, and a small J's pattern is unrolled. */
KERNEL void add_transposed(const real *jacobian, const real *later, real *sum) {
#if SCALAR_RICCATI
    UNROLL for (int j = 0; j < N_VARIABLES; j++) {
        UNROLL for (int i = 0; i < N_STATES; i++) {
            if (dynamics_pattern[i][j] != PATTERN_ZERO)
                sum[j] += dynamics_pattern[i][j] == PATTERN_ONE
                              ? later[i]
                              : jacobian[dynamics_pattern[i][j] * LANES] * later[i];
        }
    }
#else
    const matrix_entry *entries = DYNAMICS->jacobian;
    for (int e = 0, count = DYNAMICS->jacobian_count; e < count; e++)
        sum[entries[e].column] += jacobian[e * LANES] * later[entries[e].row];
#endif
}

/* The multiplier of a stage's dynamics is the gradient along the next stage's states. */
static void sweep_backwards(const nlp *problem, primal_vector *gradient) {
    real later[AT_LEAST_ONE(N_STATES)], sum[N_VARIABLES];
    UNROLL for (int i = 0; i < N_STATES; i++) later[i] = STAGE_ENTRY(*gradient, N_STAGES - 1, i);
    for (unsigned stage = N_STAGES - 1; stage-- > 0;) {
        real *own = (real *)gradient->at[stage / LANES] + stage % LANES;
        UNROLL for (int i = 0; i < N_VARIABLES; i++) sum[i] = own[i * LANES];
        add_transposed((const real *)term_jacobian(problem, (int)(stage / LANES), DYNAMICS) + stage % LANES,
                       later, sum);
        UNROLL for (int i = 0; i < N_VARIABLES; i++) own[i * LANES] = sum[i];
        UNROLL for (int i = 0; i < N_STATES; i++) later[i] = sum[i];
    }
}

/* Leaves the total gradient in the point's, from which entry.c takes the multipliers. */
void smooth_gradient(void *back_end, const row_vector *weights, var_vector *gradient) {
    shooting_solver *solver = back_end;
    nlp *problem = &solver->stages.problem;
    stage_point *point = &solver->stages.point;
    for (int b = 0; b < BLOCKS; b++) {
        UNROLL for (int i = 0; i < N_CONSTRAINTS; i++) point->multiplier.at[b][i] =
            i < N_STATES ? vec_zero() : STAGE_ROW(*weights, b, N_INPUTS + i);
    }
    const real nan_if_failed = nlp_differentiate(problem, &point->primal, &point->multiplier) ? 0 : (real)NAN;
    nlp_lagrangian_gradient(problem, 1, &point->multiplier, &point->gradient);
    EACH_LIMITED_VEC(&solver->method, v) point->gradient.at[v / N_PRIMAL][v % N_PRIMAL] += weights->at[v];
    if (N_STATES > 0)
        sweep_backwards(problem, &point->gradient);
    for (int b = 0; b < BLOCKS; b++) {
        UNROLL for (int i = 0; i < N_VARIABLES; i++) {
            if (place_in_u(b, i) >= 0)
                gradient->at[place_in_u(b, i)] =
                    nan_if_failed + vec_where(nlp_is_independent(b, i), point->gradient.at[b][i]);
        }
    }
}
