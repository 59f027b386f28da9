#include "riccati.h"

#include "../../../kernels/dense/dense.h"

enum { NX = N_STATES, NZ = N_VARIABLES, STRIDE = VARIABLE_VECS };

#if N_INPUTS <= SHORT_LOOP
#define UNROLL_INPUTS UNROLL
#else
#define UNROLL_INPUTS
#endif

KERNEL vec columns_before(int column, int v, vec x) {
    return vec_where(vec_lane_numbers() < (real)(column - v * LANES), x);
}

/* One step of M = L' D L, from the last row up: turns row j into its row of L, keeps its row of D L in
 * `kept`, and updates the rows from `first` to j - 1. */
KERNEL int eliminate_row(vec (*matrix)[STRIDE], int first, int j, vec *kept, real *inverse_pivot) {
    const real pivot = ENTRY(matrix[j], j);
    if (!(pivot > SMALLEST_PIVOT))
        return 0;
    const real inverse = inverse_pivot[j] = reciprocal(pivot);
    for (int v = 0; v <= j / LANES; v++) {
        kept[v] = matrix[j][v];
        matrix[j][v] = (v < j / LANES ? kept[v] : columns_before(j, v, kept[v])) * inverse;
    }
    for (int i = j - 1; i >= first; i--) {
        const real factor = ENTRY(kept, i);
        for (int v = 0; v <= i / LANES; v++)
            matrix[i][v] -= factor * matrix[j][v];
    }
    return 1;
}

static NOINLINE int eliminate_states(vec (*matrix)[STRIDE], real *inverse_pivot) {
    vec kept[STRIDE];
    for (int j = NX - 1; j >= 0; j--) {
        if (!eliminate_row(matrix, 0, j, kept, inverse_pivot))
            return 0;
    }
    return 1;
}

/* P <- (R + P^-1)^-1, as R^-1 (R^-1 + P)^-1 P, which subtracts nothing. */
static NOINLINE int soften(vec (*cost_to_go)[STRIDE], const vec *delta_c, riccati_scratch *scratch) {
    vec(*sum)[STRIDE] = scratch->product;
    real inverse_pivot[STATE_VECS * LANES];
    for (int i = 0; i < NX; i++) {
        for (int v = 0; v < STATE_VECS; v++)
            sum[i][v] = cost_to_go[i][v];
        ENTRY(sum[i], i) += reciprocal(CONST_ENTRY(delta_c, i));
    }
    if (!eliminate_states(sum, inverse_pivot))
        return 0;
    for (int v = 0; v < STATE_VECS; v++) {
        for (int j = NX - 1; j >= 0; j--) {
            for (int i = 0; i < j; i++)
                cost_to_go[i][v] -= ENTRY(sum[j], i) * cost_to_go[j][v];
        }
        for (int j = 0; j < NX; j++) {
            cost_to_go[j][v] *= inverse_pivot[j];
            for (int i = 0; i < j; i++)
                cost_to_go[j][v] -= ENTRY(sum[j], i) * cost_to_go[i][v];
        }
        for (int j = 0; j < NX; j++)
            cost_to_go[j][v] = QUOTIENT(cost_to_go[j][v], CONST_ENTRY(delta_c, j));
    }
    dense_mirror(cost_to_go[0], STRIDE, NX);
    return 1;
}

int dense_riccati_factor(riccati *r, int first, int end) {
    riccati_stage *stages = r->stages;
    riccati_scratch *scratch = &r->scratch;
    vec *product = scratch->product[0];
    for (int k = end - 1; k >= first; k--) {
        riccati_stage *stage = &stages[k];
        vec *matrix = stage->hessian[0];
        if (NX > 0 && k < N_STAGES - 1) {
            if (r->soft && !soften(stage[1].hessian, stage->delta_c, scratch))
                return 0;
            /* M = H + G' P G */
            const vec *dynamics = stage->dynamics[0];
            dense_multiply((dense_product){DENSE_ASSIGN, NX, stage[1].hessian[0], dynamics, product, STRIDE},
                           NX, NZ);
            dense_multiply_lower((dense_product){DENSE_ADD, NX, dynamics, product, matrix, STRIDE}, NZ);
        }
        UNROLL_INPUTS for (int j = NZ - 1; j >= NX; j--) {
            if (!eliminate_row(stage->hessian, NX, j, scratch->product[j], stage->inverse_pivot))
                return 0;
        }
        /* P = M_xx - L_ux' D L_ux. Left alone, the rounding errors' skew part would grow like the open loop.
         */
        const int inputs_at = NX * STRIDE;
        dense_multiply_lower((dense_product){DENSE_SUBTRACT, N_INPUTS, product + inputs_at,
                                             matrix + inputs_at, matrix, STRIDE},
                             NX);
        dense_mirror(matrix, STRIDE, NX);
    }
    return first > 0 || FREE_INITIAL_STATES == 0 || eliminate_states(stages->hessian, stages->inverse_pivot);
}

/* g <- g - g_j L_j: row j's share of L' \ g */
KERNEL void substitute_up(const riccati_stage *stage, int j, vec *gradient) {
    const real entry = LANE(gradient[j / LANES], j % LANES);
    for (int v = 0; v <= j / LANES; v++)
        gradient[v] -= entry * stage->hessian[j][v];
}

/* z_j = -(g_j / D_j + L_j z), for a z that is still zero from j on */
KERNEL void substitute_down(const riccati_stage *stage, int j, vec *z) {
    const vec l_times_z = vec_spread_sum(dense_dot_terms(stage->hessian[j], z, j / LANES + 1));
    const real g_over_d = CONST_ENTRY(stage->primal, j) * stage->inverse_pivot[j];
    z[j / LANES] = vec_select(vec_lane_numbers() == (real)(j % LANES), -g_over_d - l_times_z, z[j / LANES]);
}

/* Leaves the slope p of the cost-to-go in the states' entries of `primal`. */
KERNEL void sweep_backward(riccati_stage *stages, int soft) {
    for (int k = N_STAGES - 1; k >= 0; k--) {
        riccati_stage *stage = &stages[k];
        vec gradient[STRIDE];
        for (int v = 0; v < STRIDE; v++)
            gradient[v] = stage->primal[v];
        if (NX > 0 && k < N_STAGES - 1) {
            for (int v = 0; soft && v < STATE_VECS; v++)
                stage->dual[v] -= stage->delta_c[v] * stage[1].primal[v];
            /* g + G' (P b + p); p comes last, because it alone waits for the stage before */
            vec slope[STATE_VECS] = {vec_zero()};
            dense_apply_transposed(stage[1].hessian[0], STRIDE, NX, NX, stage->dual, slope, slope);
            for (int v = 0; v < STATE_VECS; v++)
                slope[v] += stage[1].primal[v];
            dense_apply_transposed(stage->dynamics[0], STRIDE, NX, NZ, slope, gradient, gradient);
        }
        UNROLL_INPUTS for (int j = NZ - 1; j >= NX; j--) substitute_up(stage, j, gradient);
        for (int v = 0; v < STRIDE; v++)
            stage->primal[v] = gradient[v];
    }
    for (int j = FREE_INITIAL_STATES - 1; j >= 0; j--)
        substitute_up(stages, j, stages->primal);
}

KERNEL void sweep_forward(riccati_stage *stages, int soft, int multipliers) {
    vec z[STRIDE] = {vec_zero()};
    if (FREE_INITIAL_STATES > 0) {
        vec states[STRIDE] = {vec_zero()};
        for (int j = 0; j < FREE_INITIAL_STATES; j++)
            substitute_down(stages, j, states);
        for (int v = 0; v < STRIDE; v++)
            z[v] = states[v];
    } else if (SENSITIVITIES) {
        vec diagonal[STRIDE];
        for (int v = 0; v < STRIDE; v++)
            diagonal[v] = vec_of(1);
        for (int i = 0; i < NX; i++)
            LANE(diagonal[i / LANES], i % LANES) = ENTRY(stages->hessian[i], i);
        for (int v = 0; v < STRIDE; v++)
            z[v] = columns_before(NX, v, VEC_QUOTIENT(-stages->primal[v], diagonal[v]));
    }
    for (int k = 0; k < N_STAGES; k++) {
        riccati_stage *stage = &stages[k];
        UNROLL_INPUTS for (int j = NX; j < NZ; j++) substitute_down(stage, j, z);
        for (int v = 0; v < STRIDE; v++)
            stage->primal[v] = z[v];

        vec next[STATE_VECS] = {vec_zero()};
        if (NX > 0 && k < N_STAGES - 1) {
            /* x = G z + b, y = P x + p */
            dense_apply(stage->dynamics[0], STRIDE, NX, NZ, z, stage->dual, next);
            if (multipliers)
                dense_apply_transposed(stage[1].hessian[0], STRIDE, NX, NX, next, stage[1].primal,
                                       stage->dual);
            for (int v = 0; soft && v < STATE_VECS; v++)
                next[v] -= columns_before(NX, v, stage->delta_c[v] * (stage->dual[v] - stage[1].primal[v]));
        }
        for (int v = 0; v < STRIDE; v++)
            z[v] = v < STATE_VECS ? next[v] : vec_zero();
    }
}

void dense_riccati_solve(riccati *r) {
    sweep_backward(r->stages, r->soft);
    sweep_forward(r->stages, r->soft, r->soft || !r->skips_multipliers);
}
