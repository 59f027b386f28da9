/* The BFGS matrices as inputs and outputs. There they cover all of the user's variables, in the user's order;
 * in the solver they cover the slots that enter nonlinearly. */
#include "bfgs.h"

/* The place of entry (i, j), i != j, in a strictly lower triangle by rows. */
static int below_diagonal(int i, int j) { return i > j ? TRIANGLE(i - 1, j) : TRIANGLE(j - 1, i); }

static int count_below_diagonal(int size) { return size * (size - 1) / 2; }

#if BFGS_INPUTS

/* An entry that is not given is infinite. So is a zero on the diagonal, which is what a variable without
 * curvature exports. */
static void load_stage(nlp *problem, const stage_range *range, int stage, const real *diagonal,
                       const real *lower) {
    vec *given = problem->given_bfgs[stage / LANES];
    for (int i = 0; i < N_CURVED; i++) {
        const int row = range->variable[curved_slots[i]];
        for (int j = 0; j < i; j++) {
            const int column = range->variable[curved_slots[j]];
            if (row >= 0 && column >= 0)
                LANE(given[TRIANGLE(i, j)], stage % LANES) = (real)lower[below_diagonal(row, column)];
        }
        if (row >= 0 && diagonal[row] > 0)
            LANE(given[TRIANGLE(i, i)], stage % LANES) = (real)diagonal[row];
    }
}

int nlp_load_bfgs(nlp *problem, const real *inputs) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < TRIANGLE(N_CURVED, 0); i++)
            problem->given_bfgs[b][i] = vec_of(REAL_INFINITY);
    }
    int valid = 1;
    const real *diagonal = inputs + BFGS_DIAGONAL_AT, *lower = inputs + BFGS_LOWER_AT;
    for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++) {
        for (int stage = range->first; stage < range->first + range->count; stage++) {
            load_stage(problem, range, stage, diagonal, lower);
            for (int i = 0; i < range->nvar; i++)
                valid &= *diagonal++ >= 0;
            for (int i = 0; i < count_below_diagonal(range->nvar); i++)
                valid &= !isnan(*lower++);
        }
    }
    return valid;
}

/* The lanes in which the matrix is positive definite. Its Cholesky factor goes to `factor`. */
static vmask is_definite(const vec *matrix, vec *factor) {
    vmask definite = vec_of(1) > 0;
    for (int i = 0; i < N_CURVED; i++) {
        for (int j = 0; j <= i; j++) {
            vec rest = matrix[TRIANGLE(i, j)];
            for (int k = 0; k < j; k++)
                rest -= factor[TRIANGLE(i, k)] * factor[TRIANGLE(j, k)];
            if (j == i)
                definite &= rest > 0;
            factor[TRIANGLE(i, j)] =
                j < i ? rest / factor[TRIANGLE(j, j)] : vec_sqrt(vec_select(definite, rest, vec_of(1)));
        }
    }
    return definite;
}

void nlp_apply_given_bfgs(nlp *problem, int block) {
    vec *matrix = bfgs_matrix(problem, block);
    const vec *given = problem->given_bfgs[block];
    for (int i = 0; i < N_CURVED; i++) {
        for (int j = 0; j <= i; j++) {
            /* The default's entries off the diagonal suit its own diagonal only. */
            const vmask replaced =
                vec_is_finite(given[TRIANGLE(i, i)]) | vec_is_finite(given[TRIANGLE(j, j)]);
            const vec entry = given[TRIANGLE(i, j)];
            matrix[TRIANGLE(i, j)] = vec_select(vec_is_finite(entry), entry,
                                                vec_select(replaced, vec_zero(), matrix[TRIANGLE(i, j)]));
        }
    }
    /* The updates never cure an indefinite matrix, so such a one keeps only its diagonal. */
    const vmask definite = is_definite(matrix, problem->bfgs_factor);
    for (int i = 0; i < N_CURVED; i++) {
        for (int j = 0; j < i; j++)
            matrix[TRIANGLE(i, j)] = vec_where(definite, matrix[TRIANGLE(i, j)]);
    }
}

#endif

#if BFGS_OUTPUTS

/* Returns the end of what it wrote. */
static real *export_stage(const nlp *problem, const stage_range *range, int stage, int lower, real *outputs) {
    const vec *matrix = problem->results[stage / LANES] + bfgs_matrix_at();
    const int count = lower ? count_below_diagonal(range->nvar) : range->nvar;
    for (int i = 0; i < count; i++)
        outputs[i] = 0;
    for (int i = 0; i < N_CURVED; i++) {
        const int row = range->variable[curved_slots[i]];
        if (!lower && row >= 0)
            outputs[row] = LANE(matrix[TRIANGLE(i, i)], stage % LANES);
        for (int j = 0; lower && row >= 0 && j < i; j++) {
            const int column = range->variable[curved_slots[j]];
            if (column >= 0)
                outputs[below_diagonal(row, column)] = LANE(matrix[TRIANGLE(i, j)], stage % LANES);
        }
    }
    return outputs + count;
}

void nlp_export_bfgs(const nlp *problem, real *outputs) {
    for (int lower = 0; lower < BFGS_OUTPUTS; lower++) {
        for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++) {
            for (int stage = range->first; stage < range->first + range->count; stage++)
                outputs = export_stage(problem, range, stage, lower, outputs);
        }
    }
}

void nlp_clear_bfgs(nlp *problem) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < TRIANGLE(N_CURVED, 0); i++)
            bfgs_matrix(problem, b)[i] = vec_zero();
    }
}

#endif
