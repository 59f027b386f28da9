#include "callbacks.h"

static int rows_of(const stage_range *range, term_role role) {
    return role == TERM_COST ? 1 : role == TERM_DYNAMICS ? range->neq : range->nh;
}

static void clear(model_real *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = 0;
}

int callbacks_load(nlp *problem, const real *inputs) {
    callback_data *data = &problem->callbacks;
    data->iteration = data->error.detail = 0;
    const real address = CUSTOM_PARAMS_AT == NOT_AN_INPUT ? 0 : inputs[CUSTOM_PARAMS_AT];
    return address >= 0 && address < (real)UINTPTR_MAX;
}

int callbacks_call(callback_data *data, term_role role, int stage, int order) {
    const stage_range *range = range_of_stage(stage);
    const int rows = rows_of(range, role);
    clear(data->value, rows);
    clear(data->jacobian, order > 0 ? rows * range->nvar : 0);
    clear(data->hessian, order > 1 ? range->nvar * range->nvar : 0);
    void *parameters = CUSTOM_PARAMS_AT == NOT_AN_INPUT ? data->parameters : data->context.parameters;
    return user_function((int)role, data->z, data->multipliers, data->multipliers + N_STATES, parameters,
                         data->value, order > 0 ? data->jacobian : 0, order > 1 ? data->hessian : 0, stage,
                         data->iteration, data->context.thread + data->thread, data->context.main);
}

/* Returns whether data->value and its kin hold results. */
static int call_in_solve(nlp *problem, term_role role, int stage, int order, const vec *z) {
    callback_data *data = &problem->callbacks;
    const stage_range *range = range_of_stage(stage);
    if (data->error.detail != 0)
        return 0;
    for (int i = 0; i < N_VARIABLES; i++) {
        if (range->variable[i] >= 0)
            data->z[range->variable[i]] = (model_real)LANE(z[i], stage % LANES);
    }
    for (int i = 0; i < range->npar; i++)
        data->parameters[i] = (model_real)LANE(problem->parameters[stage / LANES][i], stage % LANES);
    const int code = callbacks_call(data, role, stage, order);
    data->error = (nlp_fault){(int)role, stage, code};
    return code == 0;
}

static void add_derivatives(const callback_data *data, term_role role, int stage, int order, vec *out) {
    const model_term *term = &model_terms[role];
    const stage_range *range = range_of_stage(stage);
    const int rows = rows_of(range, role), lane = stage % LANES;
    for (int e = 0; e < term->jacobian_count; e++) {
        const int row = term->jacobian[e].row, column = range->variable[term->jacobian[e].column];
        if (row < rows && column >= 0)
            LANE(out[e], lane) += (real)data->jacobian[column * rows + row];
    }
    out += term->jacobian_count;
    for (int e = 0; order > 1 && e < term->hessian_count; e++) {
        const int i = range->variable[term->hessian[e].row], j = range->variable[term->hessian[e].column];
        if (i >= 0 && j >= 0) { /* either triangle will do */
            const model_real one = data->hessian[j * range->nvar + i],
                             other = data->hessian[i * range->nvar + j];
            LANE(out[e], lane) += (real)(one != 0 ? one : other);
        }
    }
}

void callbacks_add(nlp *problem, term_role role, int derivatives, int stage, const vec *z, const vec *weights,
                   vec *out) {
    callback_data *data = &problem->callbacks;
    /* The Hessian of the whole Lagrangian comes with the cost, whose weights are all the multipliers. */
    const int order = derivatives ? 1 + (CALLBACK_HESSIAN && role == TERM_COST) : 0;
    const int lane = stage % LANES, rows = rows_of(range_of_stage(stage), role);
    for (int i = 0; i < N_CONSTRAINTS; i++)
        data->multipliers[i] = order > 1 ? (model_real)LANE(weights[i], lane) : 0;
    if (rows == 0)
        return;
    const int valid = call_in_solve(problem, role, stage, order, z);
    for (int i = 0; i < rows; i++)
        LANE(out[i], lane) += valid ? (real)data->value[i] : (real)NAN;
    if (derivatives && valid)
        add_derivatives(data, role, stage, order, out + model_terms[role].rows);
    else if (derivatives)
        LANE(out[model_terms[role].rows], lane) = (real)NAN;
}

/* The first stage is sampled at SAMPLES points, spread evenly over REACH (1 + |guess|) around the guess. */
#define SAMPLES 3
#define REACH 10
#define FIRST_SAMPLE ((real)0.05)
#define SAMPLE_SPACING ((real)0.4)

/* Puts the free variables at this share of their range, each a little further than the one before. */
static void vary_first_stage(const nlp *problem, real share, vec *z) {
    for (int i = 0; i < N_VARIABLES; i++) {
        const vec guess = problem->guess.at[0][i], reach = REACH * (1 + vec_abs(guess));
        const vec lower = problem->bounds.lower.at[0][i], upper = problem->bounds.upper.at[0][i];
        const vec low = vec_min(vec_max(guess - reach, lower), upper);
        const vec high = vec_min(vec_max(guess + reach, lower), upper);
        z[i] = low + (share + (real)i / (REACH * N_VARIABLES)) * (high - low);
    }
}

/* C code does not show what a row depends on. One that has no slope in a free variable, and the same value,
 * at three points far apart is taken to depend on none. */
void callbacks_excuse_first_stage(nlp *problem) {
    const callback_data *data = &problem->callbacks;
    problem_bounds *bounds = &problem->bounds;
    vec *z = problem->neighbour[0], *constant = problem->spare_results[0]; /* NaN once a row has varied */
    const int rows = stage_ranges->nh;
    for (int round = 0; round < SAMPLES; round++) {
        vary_first_stage(problem, FIRST_SAMPLE + SAMPLE_SPACING * (real)round, z);
        if (rows == 0 || !call_in_solve(problem, TERM_PATH, 0, 1, z)) {
            problem->callbacks.error.detail = 0; /* the solve has not asked for this point */
            return;
        }
        for (int row = 0; row < rows; row++) {
            int flat = round == 0 || LANE(constant[row], 0) == (real)data->value[row];
            for (int i = 0; i < N_VARIABLES; i++) {
                if (STAGE_ENTRY(bounds->lower, 0, i) < STAGE_ENTRY(bounds->upper, 0, i) &&
                    stage_ranges->variable[i] >= 0)
                    flat &= data->jacobian[stage_ranges->variable[i] * rows + row] == 0;
            }
            constant[row] = vec_of(flat ? (real)data->value[row] : (real)NAN);
        }
    }
    for (int row = 0; row < rows; row++) {
        const int slack = N_VARIABLES + row;
        const real value = LANE(constant[row], 0);
        if (value < STAGE_ENTRY(bounds->lower, 0, slack) || value > STAGE_ENTRY(bounds->upper, 0, slack)) {
            STAGE_ENTRY(bounds->lower, 0, slack) = -REAL_INFINITY;
            STAGE_ENTRY(bounds->upper, 0, slack) = REAL_INFINITY;
        }
    }
}
