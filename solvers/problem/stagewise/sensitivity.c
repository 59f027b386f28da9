/* Sensitivities of a stage-wise problem: its outputs, its inputs, and the derivatives that only they need. */
#include "../sensitivity.h"

/* The relative step of central differences, about epsilon^(1/3). Their error is then about 1e-10. */
#define DIFFERENCE ((real)1e-5)

int nlp_spread_weights(nlp *problem, const constraint_vector *multipliers, const double *weights,
                       primal_vector *of_primal, constraint_vector *of_multipliers) {
    int offered = 1;
    (void)problem, (void)multipliers;
    *of_primal = (primal_vector){0};
    *of_multipliers = (constraint_vector){0};
    for (const output_range *range = output_ranges; range < output_ranges + N_OUTPUT_RANGES; range++) {
        const short *rows = output_rows + range->rows_at;
        for (int stage = range->first; stage < range->first + range->count; stage++) {
            for (int i = 0; i < range->row_count; i++, weights++) {
                if (*weights == 0)
                    continue;
                if (range->quantity == QUANTITY_PRIMAL)
                    STAGE_ENTRY(*of_primal, stage, rows[i]) += *weights;
                else if (range->quantity == QUANTITY_NL_EQ_DUAL)
                    STAGE_ENTRY(*of_multipliers, stage, rows[i]) += *weights;
                else if (range->quantity == QUANTITY_NL_IP_INEQ_DUAL)
                    STAGE_ENTRY(*of_multipliers, stage, N_STATES + rows[i]) += *weights;
                else
                    offered = 0;
            }
        }
    }
    for (int at = BFGS_OUTPUTS_AT; at < OUTPUT_COUNT; at++)
        offered &= *weights++ == 0;
    return offered;
}

/* Adds `factor` times a term's part of the Lagrangian's gradient to `slope`. Returns the term's rows. */
static const vec *add_slope(nlp *problem, term_role role, int b, const vec *z, const vec *multipliers,
                            vec factor, vec *slope) {
    const model_term *term = &model_terms[role];
    const vec *weights = multipliers + term->first_row;
    vec *out = problem->spare_results[1];
    term_evaluate(problem, role, TERM_DERIVATIVES, b, z, weights, out);
    for (int e = 0; e < term->jacobian_count; e++) {
        const matrix_entry entry = term->jacobian[e];
        const vec value = (role == TERM_COST ? factor : factor * weights[entry.row]) * out[term->rows + e];
        slope[entry.column] += vec_where(vec_is_finite(value), value); /* a row that counts is finite */
    }
    return out;
}

#if !HESSIAN_EXACT
void nlp_measure_hessian(nlp *problem, const primal_vector *point, const constraint_vector *multipliers) {
    vec *z = problem->neighbour[0], *column = problem->neighbour[1];
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            z[i] = point->at[b][i];
        for (int j = 0; j < N_VARIABLES; j++) {
            const vec step = DIFFERENCE * (1 + vec_abs(z[j]));
            for (int i = 0; i < N_VARIABLES; i++)
                column[i] = vec_zero();
            for (int sign = -1; sign <= 1; sign += 2) {
                z[j] = point->at[b][j] + (real)sign * step;
                for (term_role role = TERM_COST; role < N_TERMS; role++) {
                    if (model_terms[role].rows > 0 && !model_terms[role].linear)
                        add_slope(problem, role, b, z, multipliers->at[b], (real)sign / (2 * step), column);
                }
            }
            z[j] = point->at[b][j];
            for (int i = j; i < N_VARIABLES; i++)
                problem->measured_hessian[b][i * (i + 1) / 2 + j] = column[i];
        }
    }
    problem->has_measured_hessian = 1;
}
#endif

/* C functions and long integrators have no routine for the parameter VJP, so central differences stand in. */
static void parameter_vjp_by_differences(nlp *problem, term_role role, int b, const nlp_adjoint *adjoint,
                                         vec *out) {
    const model_term *term = &model_terms[role];
    vec *slope = problem->neighbour[0];
    for (int k = 0; k < N_USER_PARAMETERS; k++) {
        vec *parameter = &problem->parameters[b][k];
        const vec value = *parameter,
                  step = vec_select(vec_is_finite(value), DIFFERENCE * (1 + vec_abs(value)), vec_of(1));
        out[k] = vec_zero();
        for (int i = 0; i < N_VARIABLES; i++)
            slope[i] = vec_zero();
        for (int sign = -1; sign <= 1; sign += 2) {
            const vec factor = (real)sign / (2 * step);
            *parameter = value + (real)sign * step;
            term_prepare(problem, role, b);
            const vec *rows = add_slope(problem, role, b, adjoint->point->at[b], adjoint->multipliers->at[b],
                                        factor, slope);
            for (int i = 0; role != TERM_COST && i < term->rows; i++)
                out[k] += vec_where(vec_is_finite(rows[i]),
                                    factor * adjoint->w->at[b][term->first_row + i] * rows[i]);
        }
        for (int i = 0; i < N_VARIABLES; i++)
            out[k] += slope[i] * adjoint->v->at[b][i];
        *parameter = value;
    }
    term_prepare(problem, role, b);
}

static void parameter_vjp(nlp *problem, term_role role, int b, const nlp_adjoint *adjoint, vec *out) {
    const model_term *term = &model_terms[role];
    vec *both = (vec *)problem->neighbour, *weights = problem->spare_results[1];
    for (int i = 0; i < N_VARIABLES; i++)
        both[i] = adjoint->point->at[b][i], both[N_VARIABLES + i] = adjoint->v->at[b][i];
    for (int i = 0; role != TERM_COST && i < term->rows; i++) {
        weights[i] = adjoint->multipliers->at[b][term->first_row + i];
        weights[term->rows + i] = adjoint->w->at[b][term->first_row + i];
    }
    term_evaluate(problem, role, TERM_PARAMETER_VJP, b, both, weights, out);
}

static void gather_parameters(nlp *problem, const nlp_adjoint *adjoint, double *gradient) {
    for (term_role role = TERM_COST; role < N_TERMS; role++) {
        const stage_range *range = stage_ranges;
        for (int b = 0; ((PARAMETER_VJP_TERMS | DIFFERENCED_TERMS) >> role & 1) && b < BLOCKS; b++) {
            vec *out = problem->spare_parameters;
            (PARAMETER_VJP_TERMS >> role & 1 ? parameter_vjp : parameter_vjp_by_differences)(problem, role, b,
                                                                                             adjoint, out);
            for (int stage = b * LANES; stage < (b + 1) * LANES && stage < N_STAGES; stage++) {
                range += stage == range->first + range->count;
                double *own = gradient + range->parameters_at + (stage - range->first) * range->npar;
                for (int k = 0; k < range->npar; k++)
                    own[k] += LANE(out[k], stage % LANES);
            }
        }
    }
}

void nlp_gather_gradient(nlp *problem, const nlp_adjoint *adjoint, double *gradient) {
    for (int at = 0; at < INPUT_COUNT; at++)
        gradient[at] = 0;
    for (int i = 0; i < N_INITIAL; i++)
        gradient[XINIT_AT + i] = STAGE_ENTRY(*adjoint->by_lower, 0, initial_slots[i]) +
                                 STAGE_ENTRY(*adjoint->by_upper, 0, initial_slots[i]);
    for (int i = 0; i < N_FINAL; i++)
        gradient[XFINAL_AT + i] = STAGE_ENTRY(*adjoint->by_lower, N_STAGES - 1, final_slots[i]) +
                                  STAGE_ENTRY(*adjoint->by_upper, N_STAGES - 1, final_slots[i]);
    for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++) {
        for (int side = 0; side < 2 * N_PRIMAL; side++) {
            const int row = side / 2;
            const bound_source source = side % 2 ? range->upper[row] : range->lower[row];
            const primal_vector *slopes = side % 2 ? adjoint->by_upper : adjoint->by_lower;
            for (int offset = 0; source.at != NOT_AN_INPUT && offset < range->count; offset++) {
                if (!is_fixed_by_xfinal(range->first + offset, row))
                    gradient[source.at + source.stride * offset] =
                        STAGE_ENTRY(*slopes, range->first + offset, row);
            }
        }
    }
    gather_parameters(problem, adjoint, gradient);
}
