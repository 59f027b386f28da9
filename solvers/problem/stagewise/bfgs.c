/* One damped BFGS matrix a stage (Powell 1978). */
#include "../nlp.h"
#include "curvature.h"

/* Along a step, the curvature falls to no less than this part of what it was. */
#define DAMPING ((real)0.4)

/* A matrix that predicts a larger change of the gradient than is seen shrinks, by at most this factor. */
#define SHRINKAGE ((real)0.5)

void nlp_restart_curvature(nlp *problem, real cost_unit, const primal_vector *unit) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *matrix = curvature(problem, b);
        for (int i = 0; i < N_CURVED; i++) {
            const vec size = unit->at[b][curved_slots[i]];
            const vec scale = BFGS_START_GIVEN ? vec_of(1) : cost_unit / (size * size);
            for (int j = 0; j <= i; j++)
                matrix[TRIANGLE(i, j)] = bfgs_start[TRIANGLE(i, j)] * scale;
        }
#if BFGS_INPUTS
        nlp_apply_given_curvature(problem, b);
#endif
    }
}

void nlp_shift_curvature(nlp *problem) {
    nlp_shift(curvature(problem, 0), TRIANGLE(N_CURVED, 0), TERM_STORAGE);
}

/* B += r r' / s'r - Bs s'B / s'Bs, where r blends the gradient's change with Bs until s'r is large enough.
 * A stage's curvature is often negative even at the solution. Blending that in would inflate B in the other
 * directions step after step, so B then only flattens along s. */
static void update(vec *matrix, const vec *step, const vec *change, vec *pushed, vec *blend) {
    for (int i = 0; i < N_CURVED; i++) {
        const vec own = step[curved_slots[i]];
        vec sum = matrix[TRIANGLE(i, i)] * own;
        for (int j = 0; j < i; j++) {
            sum += matrix[TRIANGLE(i, j)] * step[curved_slots[j]];
            pushed[j] += matrix[TRIANGLE(i, j)] * own;
        }
        pushed[i] = sum;
    }
    vec believed = vec_zero(), seen = vec_zero(), believed_norm = vec_zero(), seen_norm = vec_zero();
    for (int i = 0; i < N_CURVED; i++) {
        const vec own = change[curved_slots[i]];
        believed += step[curved_slots[i]] * pushed[i];
        seen += step[curved_slots[i]] * own;
        believed_norm += pushed[i] * pushed[i];
        seen_norm += own * own;
    }
    const vec ratio = vec_min(vec_max(vec_sqrt(seen_norm / believed_norm), vec_of(SHRINKAGE)), vec_of(1));
    const vec size = vec_select(believed > 0, ratio, vec_of(1));
    believed *= size;

    const vec damped =
        vec_select(seen >= DAMPING * believed, vec_of(1), (1 - DAMPING) * believed / (believed - seen));
    const vec share = vec_where(seen > 0, damped), loss = 1 / believed;
    const vec gain = vec_select(seen > 0, 1 / (share * seen + (1 - share) * believed), DAMPING * loss);
    const vmask usable = (believed > 0) & vec_is_finite(gain * loss);
    for (int i = 0; i < N_CURVED; i++) {
        pushed[i] *= size;
        blend[i] = vec_where(usable, share * change[curved_slots[i]] + (1 - share) * pushed[i]);
        const vec added = vec_where(usable, gain * blend[i]), removed = vec_where(usable, loss * pushed[i]);
        for (int j = 0; j <= i; j++)
            matrix[TRIANGLE(i, j)] = size * matrix[TRIANGLE(i, j)] + added * blend[j] - removed * pushed[j];
    }
}

void nlp_learn_curvature(nlp *problem, const primal_vector *step, const primal_vector *change) {
    for (int b = 0; b < BLOCKS; b++)
        update(curvature(problem, b), step->at[b], change->at[b], problem->neighbour[0],
               problem->neighbour[1]);
}
