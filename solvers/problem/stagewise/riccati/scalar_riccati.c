/* Every loop over a stage's entries is written out, and the compiler drops the zeros of G. Sums on the way
 * from one stage to the next are split in two, which shortens the wait. */
#include "../../../../generated/pattern.h"
#include "riccati.h"

enum { NX = N_STATES, NZ = N_VARIABLES, SOME_NX = AT_LEAST_ONE(N_STATES) };

#define SYMMETRIC_AT(i, j) ((i) >= (j) ? MATRIX_AT(i, j) : MATRIX_AT(j, i))

/* An entry of a stage, given the stage's lane of its block's first vec. */
#define AT(stage, entry) ((stage)[(entry) * LANES])
#define STAGE_OF(blocks, k) ((real *)(blocks)[(unsigned)(k) / LANES] + (unsigned)(k) % LANES)

/* The compiler may drop this from a sum, as it may not drop 0. */
#define NOTHING ((real) - 0.0)

/* sum + G_ij x, for reals and for vecs */
#define PLUS_SLOPE(sum, slopes, stride, i, j, x)                                                             \
    (dynamics_pattern[i][j] == PATTERN_ZERO  ? (sum)                                                         \
     : dynamics_pattern[i][j] == PATTERN_ONE ? (sum) + (x)                                                   \
                                             : (sum) + (slopes)[dynamics_pattern[i][j] * (stride)] * (x))

static const real *slopes_of(const nlp *problem, int k) {
    return (const real *)(problem->results[(unsigned)k / LANES] + DYNAMICS_SLOPES_AT) + (unsigned)k % LANES;
}

/* One step of M = L' D L, from the last row up. Entries are `stride` apart. */
KERNEL int eliminate_row(real *m, int stride, int j) {
    const real pivot = m[MATRIX_AT(j, j) * stride], inverse = reciprocal(pivot);
    m[MATRIX_AT(j, j) * stride] = inverse;
    UNROLL for (int i = j - 1; i >= 0; i--) {
        const real factor = m[MATRIX_AT(j, i) * stride] * inverse;
        UNROLL for (int l = 0; l <= i; l++) m[MATRIX_AT(i, l) * stride] -=
            factor * m[MATRIX_AT(j, l) * stride];
        m[MATRIX_AT(j, i) * stride] = factor;
    }
    return pivot > SMALLEST_PIVOT;
}

static NOINLINE int eliminate_states(real *m, int stride) {
    int positive = 1;
    UNROLL for (int j = NX - 1; j >= 0; j--) positive &= eliminate_row(m, stride, j);
    return positive;
}

/* x <- M \ x, for an M that eliminate_states has factored */
static NOINLINE void divide(const real *m, int stride, real *x) {
    for (int j = NX - 1; j >= 0; j--) {
        for (int i = 0; i < j; i++)
            x[i] -= m[MATRIX_AT(j, i) * stride] * x[j];
    }
    for (int j = 0; j < NX; j++) {
        x[j] *= m[MATRIX_AT(j, j) * stride];
        for (int i = 0; i < j; i++)
            x[j] -= m[MATRIX_AT(j, i) * stride] * x[i];
    }
}

/* P <- (R + P^-1)^-1, as R^-1 (R^-1 + P)^-1 P, which subtracts nothing. */
static NOINLINE int soften(real *cost_to_go, const real *delta_c) {
    real sum[MATRIX_AT(SOME_NX, 0)], columns[SOME_NX][SOME_NX];
    for (int i = 0; i < NX; i++) {
        for (int j = 0; j <= i; j++)
            sum[MATRIX_AT(i, j)] = columns[i][j] = columns[j][i] = AT(cost_to_go, MATRIX_AT(i, j));
        sum[MATRIX_AT(i, i)] += reciprocal(AT(delta_c, i));
    }
    if (!eliminate_states(sum, 1))
        return 0;
    for (int j = 0; j < NX; j++) {
        divide(sum, 1, columns[j]);
        for (int i = j; i < NX; i++)
            AT(cost_to_go, MATRIX_AT(i, j)) = QUOTIENT(columns[j][i], AT(delta_c, i));
    }
    return 1;
}

/* M += G' P G */
KERNEL void add_cost_to_go(real *m, const real *next, const real *slopes) {
    UNROLL for (int j = NZ - 1; j >= 0; j--) {
        real column[SOME_NX];
        UNROLL for (int i = 0; i < NX; i++) {
            real sums[2] = {NOTHING, NOTHING};
            UNROLL for (int l = 0; l < NX; l++) {
                sums[l & 1] = PLUS_SLOPE(sums[l & 1], slopes, LANES, l, j, AT(next, SYMMETRIC_AT(i, l)));
            }
            column[i] = sums[0] + sums[1];
        }
        UNROLL for (int i = 0; i <= j; i++) {
            UNROLL for (int l = 0; l < NX; l++) {
                m[MATRIX_AT(j, i)] = PLUS_SLOPE(m[MATRIX_AT(j, i)], slopes, LANES, l, i, column[l]);
            }
        }
    }
}

int riccati_factor(riccati *r, const nlp *problem, int block, const vec *delta_c, int new_dynamics) {
    (void)new_dynamics;
    r->soft = delta_c != 0;
    for (int i = 0; r->soft && i < NX; i++)
        r->delta_c[block][i] = delta_c[i];
    for (int k = (block == BLOCKS - 1 ? N_STAGES : (block + 1) * LANES) - 1; k >= block * LANES; k--) {
        real *stage = STAGE_OF(r->matrix, k), m[MATRIX_AT(NZ, 0)];
        const int coupled = NX > 0 && k < N_STAGES - 1;
        if (coupled && r->soft && !soften(STAGE_OF(r->matrix, k + 1), STAGE_OF(r->delta_c, k)))
            return 0;
        UNROLL for (int i = 0; i < NZ; i++) {
            UNROLL for (int j = 0; j <= i; j++) m[MATRIX_AT(i, j)] = AT(stage, MATRIX_AT(i, j));
        }
        if (coupled)
            add_cost_to_go(m, STAGE_OF(r->matrix, k + 1), slopes_of(problem, k));
        int positive = 1;
        UNROLL for (int j = NZ - 1; j >= NX; j--) positive &= eliminate_row(m, 1, j);
        UNROLL for (int i = 0; i < NZ; i++) {
            UNROLL for (int j = 0; j <= i; j++) AT(stage, MATRIX_AT(i, j)) = m[MATRIX_AT(i, j)];
        }
        if (!positive)
            return 0;
    }
    return block > 0 || FREE_INITIAL_STATES == 0 || eliminate_states(STAGE_OF(r->matrix, 0), LANES);
}

/* out += P x in each lane, with the P of the stage that follows */
KERNEL void apply_cost_to_go(const riccati *r, int b, const vec *x, vec *out) {
    const vmask coupled = vec_lane_numbers() < (real)(N_STAGES - 1 - b * LANES);
    UNROLL for (int i = 0; i < NX; i++) {
        UNROLL for (int j = 0; j <= i; j++) {
            const int at = MATRIX_AT(i, j);
            const vec entry = vec_next(r->matrix[b][at], r->matrix[b + (b + 1 < BLOCKS)][at]);
            out[i] += entry * x[j];
            if (j < i)
                out[j] += entry * x[i];
        }
    }
    UNROLL for (int i = 0; i < NX; i++) out[i] = vec_where(coupled, out[i]);
}

/* x -= P R x if `softness_first`, and else x -= R P x */
static NOINLINE void apply_delta_c(const riccati *r, int k, int softness_first, real *x) {
    const real *cost_to_go = STAGE_OF(r->matrix, k + 1), *delta_c = STAGE_OF(r->delta_c, k);
    real moved[SOME_NX] = {0};
    for (int i = 0; i < NX; i++) {
        for (int j = 0; j < NX; j++)
            moved[i] += AT(cost_to_go, SYMMETRIC_AT(i, j)) * AT(delta_c, softness_first ? j : i) * x[j];
    }
    for (int i = 0; i < NX; i++)
        x[i] -= moved[i];
}

/* Calls apply_delta_c on a copy, so that x itself can stay in registers. */
KERNEL void give_way_in_registers(const riccati *r, int k, int softness_first, real *x) {
    real copy[SOME_NX];
    UNROLL for (int i = 0; i < NX; i++) copy[i] = x[i];
    apply_delta_c(r, k, softness_first, copy);
    UNROLL for (int i = 0; i < NX; i++) x[i] = copy[i];
}

/* Leaves the slope p of the cost-to-go in the states' entries of `primal`. */
KERNEL void sweep_backward(const riccati *r, const nlp *problem, primal_vector *primal) {
    real slope[SOME_NX] = {0};
    for (int k = N_STAGES - 1; k >= 0; k--) {
        const real *m = STAGE_OF(r->matrix, k), *slopes = slopes_of(problem, k);
        real *stage = STAGE_OF(primal->at, k), g[NZ];
        if (r->soft && k < N_STAGES - 1)
            give_way_in_registers(r, k, 1, slope);
        UNROLL for (int j = 0; j < NZ; j++) {
            real sums[2] = {AT(stage, j), NOTHING};
            UNROLL for (int i = 0; i < NX; i++) sums[i & 1] =
                PLUS_SLOPE(sums[i & 1], slopes, LANES, i, j, slope[i]);
            g[j] = sums[0] + sums[1];
        }
        UNROLL for (int j = NZ - 1; j >= NX; j--) {
            UNROLL for (int i = 0; i < j; i++) g[i] -= AT(m, MATRIX_AT(j, i)) * g[j];
            AT(stage, j) = -g[j] * AT(m, MATRIX_AT(j, j));
        }
        UNROLL for (int i = 0; i < NX; i++) AT(stage, i) = slope[i] = g[i];
    }
}

/* Stores each stage's z, and in `reached` the states that it leads to before the term R y. */
KERNEL void sweep_forward(const riccati *r, const nlp *problem, primal_vector *primal,
                          constraint_vector *reached) {
    real z[NZ] = {0};
    if (FREE_INITIAL_STATES > 0) {
        real first[SOME_NX];
        UNROLL for (int i = 0; i < NX; i++) first[i] = -STAGE_ENTRY(*primal, 0, i);
        divide(STAGE_OF(r->matrix, 0), LANES, first);
        UNROLL for (int i = 0; i < NX; i++) z[i] = first[i];
    } else if (SENSITIVITIES) {
        UNROLL for (int i = 0; i < NX; i++) z[i] =
            QUOTIENT(-STAGE_ENTRY(*primal, 0, i), LANE(r->matrix[0][MATRIX_AT(i, i)], 0));
    }
    for (int k = 0; k < N_STAGES; k++) {
        const real *m = STAGE_OF(r->matrix, k), *slopes = slopes_of(problem, k);
        real *stage = STAGE_OF(primal->at, k), *offset = STAGE_OF(reached->at, k), next[SOME_NX];
        UNROLL for (int j = NX; j < NZ; j++) {
            real sums[2] = {AT(stage, j), NOTHING};
            UNROLL for (int i = 0; i < NX; i++) sums[i & 1] -= AT(m, MATRIX_AT(j, i)) * z[i];
            z[j] = sums[0] + sums[1];
            UNROLL for (int i = NX; i < j; i++) z[j] -= AT(m, MATRIX_AT(j, i)) * z[i];
        }
        UNROLL for (int j = 0; j < NZ; j++) AT(stage, j) = z[j];
        UNROLL for (int i = 0; i < NX; i++) {
            next[i] = AT(offset, i);
            UNROLL for (int j = 0; j < NZ; j++) next[i] = PLUS_SLOPE(next[i], slopes, LANES, i, j, z[j]);
        }
        if (r->soft && k < N_STAGES - 1) {
            UNROLL for (int i = 0; i < NX; i++) AT(offset, i) = next[i];
            give_way_in_registers(r, k, 0, next);
        }
        UNROLL for (int i = 0; i < NX; i++) z[i] = next[i];
    }
}

/* What does not depend on the stage before or after runs in lanes, outside the two sweeps. */
void riccati_solve(riccati *r, const nlp *problem, primal_vector *primal, const constraint_vector *b,
                   constraint_vector *y) {
    for (int block = 0; NX > 0 && block < BLOCKS; block++) { /* g += G' P b */
        const vec *slopes = problem->results[block] + DYNAMICS_SLOPES_AT;
        vec p_times_b[SOME_NX] = {vec_zero()}, *g = primal->at[block];
        apply_cost_to_go(r, block, b->at[block], p_times_b);
        UNROLL for (int j = 0; j < NZ; j++) {
            vec sum = g[j];
            UNROLL for (int i = 0; i < NX; i++) sum = PLUS_SLOPE(sum, slopes, 1, i, j, p_times_b[i]);
            g[j] = sum;
        }
    }
    sweep_backward(r, problem, primal);
    for (int block = 0; block < BLOCKS; block++) { /* b - R p */
        UNROLL for (int i = 0; i < NX; i++) {
            const vec slope = r->slope[block][i] = next_state(primal, block, i);
            y->at[block][i] = r->soft ? b->at[block][i] - r->delta_c[block][i] * slope : b->at[block][i];
        }
    }
    sweep_forward(r, problem, primal, y);
    for (int j = 0; N_STAGES % LANES > 0 && j < NZ; j++)
        primal->at[BLOCKS - 1][j] =
            vec_where(vec_lane_numbers() < (real)(N_STAGES % LANES), primal->at[BLOCKS - 1][j]);
    for (int block = 0; !r->skips_multipliers && block < BLOCKS; block++) { /* y = P x + p */
        vec x[SOME_NX], sum[SOME_NX];
        UNROLL for (int i = 0; i < NX; i++) {
            x[i] = r->soft ? y->at[block][i] : next_state(primal, block, i);
            sum[i] = r->slope[block][i];
        }
        apply_cost_to_go(r, block, x, sum);
        UNROLL for (int i = 0; i < NX; i++) y->at[block][i] = sum[i];
    }
}
