/* One damped BFGS matrix a stage (Powell 1978). */
#include "bfgs.h"

/* Powell's damping: along a step, the curvature keeps at least this share of its value. He has 0.2. */
#define DAMPING ((real)0.4)

/* A matrix that predicts a larger change of the gradient than is measured shrinks, by at most this factor,
 * as in self-scaling BFGS. Both values were chosen by experiment. */
#define SHRINKAGE ((real)0.5)

void nlp_restart_bfgs(nlp *problem, real cost_scale, const primal_vector *scale) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *matrix = bfgs_matrix(problem, b);
        for (int i = 0; i < N_CURVED; i++) {
            const vec size = scale->at[b][curved_slots[i]];
            const vec scale = BFGS_START_GIVEN ? vec_of(1) : cost_scale / (size * size);
            for (int j = 0; j <= i; j++)
                matrix[TRIANGLE(i, j)] = bfgs_start[TRIANGLE(i, j)] * scale;
        }
#if BFGS_INPUTS
        nlp_apply_given_bfgs(problem, b);
#endif
    }
}

void nlp_shift_bfgs(nlp *problem) { nlp_shift(bfgs_matrix(problem, 0), TRIANGLE(N_CURVED, 0), TERM_STORAGE); }

/* B += r r' / s'r - Bs s'B / s'Bs, where r blends the gradient's change with Bs until s'r is large enough.
 * A stage's curvature is often negative even at the solution. Blending that in would inflate B in the other
 * directions step after step, so B then only flattens along s. */
static void update(vec *matrix, const vec *step, const vec *change, vec *b_step, vec *blend) {
    for (int i = 0; i < N_CURVED; i++) {
        const vec own = step[curved_slots[i]];
        vec sum = matrix[TRIANGLE(i, i)] * own;
        for (int j = 0; j < i; j++) {
            sum += matrix[TRIANGLE(i, j)] * step[curved_slots[j]];
            b_step[j] += matrix[TRIANGLE(i, j)] * own;
        }
        b_step[i] = sum;
    }
    vec predicted = vec_zero(), measured = vec_zero(), predicted_norm = vec_zero(),
        measured_norm = vec_zero();
    for (int i = 0; i < N_CURVED; i++) {
        const vec own = change[curved_slots[i]];
        predicted += step[curved_slots[i]] * b_step[i];
        measured += step[curved_slots[i]] * own;
        predicted_norm += b_step[i] * b_step[i];
        measured_norm += own * own;
    }
    const vec ratio =
        vec_min(vec_max(vec_sqrt(measured_norm / predicted_norm), vec_of(SHRINKAGE)), vec_of(1));
    const vec size = vec_select(predicted > 0, ratio, vec_of(1));
    predicted *= size;

    const vec damped = vec_select(measured >= DAMPING * predicted, vec_of(1),
                                  (1 - DAMPING) * predicted / (predicted - measured));
    const vec share = vec_where(measured > 0, damped), loss = 1 / predicted;
    const vec gain =
        vec_select(measured > 0, 1 / (share * measured + (1 - share) * predicted), DAMPING * loss);
    const vmask usable = (predicted > 0) & vec_is_finite(gain * loss);
    for (int i = 0; i < N_CURVED; i++) {
        b_step[i] *= size;
        blend[i] = vec_where(usable, share * change[curved_slots[i]] + (1 - share) * b_step[i]);
        const vec added = vec_where(usable, gain * blend[i]), removed = vec_where(usable, loss * b_step[i]);
        for (int j = 0; j <= i; j++)
            matrix[TRIANGLE(i, j)] = size * matrix[TRIANGLE(i, j)] + added * blend[j] - removed * b_step[j];
    }
}

void nlp_update_bfgs(nlp *problem, const primal_vector *step, const primal_vector *change) {
    for (int b = 0; b < BLOCKS; b++)
        update(bfgs_matrix(problem, b), step->at[b], change->at[b], problem->neighbour[0],
               problem->neighbour[1]);
}
