/* Values and derivatives that are not finite: whose they are, and what can stand in for them.
 *
 * Automatic differentiation gives 0/0 at points such as v = 0 in |v| v, where the first derivative exists
 * all the same. The derivative at a neighbouring point stands in there.
 */
#include "../nlp.h"

static vmask row_matters(const nlp *problem, term_role role, int block, int row) {
    if (role != TERM_PATH)
        return vec_zero() == 0;
    return vec_is_finite(problem->bounds.lower.at[block][N_VARIABLES + row]) |
           vec_is_finite(problem->bounds.upper.at[block][N_VARIABLES + row]);
}

/* Records the first lane in which a value that matters is not finite, and returns whether there is one. */
static int blame(nlp *problem, term_role role, int block, int row, int order, vmask matters, vec value) {
    value = vec_where(matters, value);
    for (int lane = 0; lane < LANES; lane++) {
        if (!isfinite(LANE(value, lane))) {
            const int stage = block * LANES + lane;
            const int serves_cost = role == TERM_PATH && user_row_of(stage, row) < 0;
            problem->fault = (nlp_fault){(int)(serves_cost ? TERM_COST : role), stage, order};
            return 1;
        }
    }
    return 0;
}

void nlp_blame_values(nlp *problem) {
    for (int b = 0; b < BLOCKS; b++) {
        for (term_role role = TERM_COST; role < N_TERMS; role++) {
            const model_term *term = &model_terms[role];
            vec sum = vec_zero();
            for (int row = 0; row < term->rows; row++)
                sum += vec_where(row_matters(problem, role, b, row), term_values(problem, b, term)[row]);
#ifdef N_EPIGRAPH_SLACKS
            for (int row = 0; !isfinite(vec_sum(sum)) && row < term->rows; row++) {
                const vec value = term_values(problem, b, term)[row];
                if (blame(problem, role, b, row, 0, row_matters(problem, role, b, row), value))
                    return;
            }
#endif
            if (blame(problem, role, b, 0, 0, vec_zero() == 0, sum))
                return;
        }
    }
}

/* The results of the term at a neighbour of z. Each variable moves by another amount, so that differences
 * of variables move too. One that would pass a bound moves the other way, unless it is fixed. */
static const vec *results_nearby(nlp *problem, term_role role, int block, const vec *z, const vec *weights,
                                 real nudge) {
    vec *nearby = problem->neighbour[0];
    for (int i = 0; i < N_VARIABLES; i++) {
        const vec lower = problem->bounds.lower.at[block][i], upper = problem->bounds.upper.at[block][i];
        const vec move = (nudge * (1 + (real)i * ((real)1 / N_VARIABLES))) * (1 + vec_abs(z[i]));
        const vmask passes = (lower < upper) & ((z[i] + move < lower) | (z[i] + move > upper));
        nearby[i] = z[i] + vec_select(passes, -move, move);
    }
    term_evaluate(problem, role, TERM_DERIVATIVES, block, nearby, weights, problem->spare_results[1]);
    return problem->spare_results[1];
}

int term_repair(nlp *problem, term_role role, int block, const vec *z, const vec *weights) {
    const model_term *term = &model_terms[role];
    vec *out = problem->results[block] + term->stored_at;
    const int hessian_at = term->rows + term->jacobian_count;

    for (int side = 1; side >= -1; side -= 2) {
        /* An infinite slope, as of sqrt at 0, is real and stays. */
        const vec *nearby = results_nearby(problem, role, block, z, weights, side * JACOBIAN_NUDGE);
        for (int i = term->rows; i < hessian_at; i++)
            out[i] = vec_select(out[i] == out[i], out[i], nearby[i]);
        nearby = results_nearby(problem, role, block, z, weights, side * HESSIAN_NUDGE);
        for (int i = hessian_at; i < term->computed; i++)
            out[i] = vec_select(vec_is_finite(out[i]), out[i], nearby[i]);
    }
    for (int i = hessian_at; i < term->computed; i++)
        out[i] = vec_where(vec_is_finite(out[i]), out[i]);

    for (int e = 0; e < term->jacobian_count; e++) {
        const matrix_entry entry = term->jacobian[e];
        const vmask moves =
            problem->bounds.lower.at[block][entry.column] < problem->bounds.upper.at[block][entry.column];
        vec *slope = out + term->rows + e;
        if (blame(problem, role, block, entry.row, 1, moves & row_matters(problem, role, block, entry.row),
                  *slope))
            return 0;
        *slope = vec_where(vec_is_finite(*slope), *slope);
    }
    return 1;
}
