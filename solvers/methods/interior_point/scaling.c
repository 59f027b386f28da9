/* Automatic scaling: a typical size for each variable, each constraint and the cost. Every estimate is a
 * value of the problem, or a ratio of such values, so it changes with the user's units and the iterates do
 * not.
 *
 * A variable's size is its own magnitude. One that is zero takes the size at which it would matter to the
 * rows and the cost, whose sizes follow in turn from the variables that are known. Bounds only limit a size,
 * because a wide one may stand for none. A size that proves too small is raised during the solve: see
 * ip_rescale. */
#include "../../problem/given_scales.h"
#include "steps.h"

/* A magnitude or residual below NOISE, and below NOISE_TOLERANCES tolerances on equalities, says nothing of a
 * size: the state of a system at rest is such noise. The same holds for a row's distance from its limit,
 * which is rounding below NO_ROOM, as in the Netlib QPs, and for any size below NO_SIZE. */
#define NOISE ((real)1e-5)
#define NOISE_TOLERANCES 10
#define NO_ROOM ((real)1e-10)
#define NO_SIZE ((real)1e-14)

#define STANDS_FOR_NONE ((real)9e5) /* a limit this far away gives no size: users write 1e6 for infinity */

/* A derived size is DERIVED_FACTOR times the move that changes a row by that row's size, but at most
 * WIDTH_SHARE of the width between the bounds. A known size is raised to KNOWN_SHARE of it, and to
 * MINIMUM_SHARE of the distance to the cost's own minimum. */
#define DERIVED_FACTOR 3
#define WIDTH_SHARE ((real)0.5)
#define KNOWN_SHARE ((real)0.3)
#define MINIMUM_SHARE ((real)0.3)

/* Each round derives sizes from those of the round before. Without stages the chains can be long, and their
 * errors multiply: QGFRDXPN would reach 1e11. */
#define MOST_ROUNDS 5
#define LARGEST_DERIVED (NLP_HAS_STAGES ? (real)1e12 : (real)1e6)
#define SEED_SHARE ((real)0.1) /* of its width, for a variable that no round reaches */

/* The cost's size is the most that it can fall by a move of one variable's size. A guess may be the cost's
 * minimum, so it is at least CURVATURE_SHARE of the rise by curvature. cost_scale is COST_SHARE of it. */
#define CURVATURE_SHARE ((real)1e-2)
#define COST_SHARE ((real)0.1)
#define NEARBY ((real)0.05) /* the scaled distance at which change_nearby samples the cost */

#define EACH_VARIABLE(b, i)                                                                                  \
    for (int b = 0; b < SIZE_BLOCKS; b++)                                                                    \
        for (int i = 0; i < N_VARIABLES; i++)

/* What is known of the variables. Only the first SIZE_BLOCKS blocks count. */
typedef struct {
    primal_vector *size; /* 0 while it is unknown */
    primal_vector *width, *slope, *curvature;
    real noise;
} estimate;

static vmask above_noise(const estimate *e, int b, int i, vec size) {
    return size > e->noise * vec_min(e->width->at[b][i], vec_of(1));
}

/* Raises the sizes to the iterate's magnitudes, and finds the widths. */
static void measure_variables(ip_solver *ip, const estimate *e) {
    const problem_bounds *bounds = &ip->problem.bounds;
    EACH_VARIABLE(first, i) {
        vec magnitude = vec_zero(), width = vec_zero();
        for (int b = first; b < BLOCKS; b += SIZE_BLOCKS) {
            magnitude = vec_max(vec_abs(ip_iterate(ip)->primal.at[b][i]), magnitude);
            width = vec_max(bounds->upper.at[b][i] - bounds->lower.at[b][i], width);
        }
        magnitude = largest_over_stages(magnitude);
        width = e->width->at[first][i] = largest_over_stages(width);
        if (client.sizes_by_bounds)
            magnitude = vec_max(vec_where(width < STANDS_FOR_NONE, WIDTH_SHARE * width), magnitude);
        const vec known = vec_where(above_noise(e, first, i, magnitude), vec_min(magnitude, width));
        e->size->at[first][i] = vec_max(known, e->size->at[first][i]);
    }
}

/* The stages' costs add up, and the barrier has terms for each stage, so the sum is divided by the root of
 * their number: between the total and the mean. */
static void measure_cost_derivatives(ip_solver *ip, const estimate *e) {
    const real share = NLP_HAS_STAGES ? 1 / sqrt((real)N_STAGES) : 1;
    nlp_cost_derivatives(&ip->problem, e->slope, e->curvature);
    EACH_VARIABLE(first, i) {
        vec slope = vec_zero(), curvature = vec_zero();
        for (int b = first; b < BLOCKS; b += SIZE_BLOCKS) {
            const vmask moves = ip_fixed(ip, b, i) == 0;
            slope += vec_where(moves, vec_abs(e->slope->at[b][i]));
            curvature += vec_where(moves, vec_abs(e->curvature->at[b][i]));
        }
        slope = e->slope->at[first][i] = share * sum_over_stages(slope);
        curvature = e->curvature->at[first][i] = share * sum_over_stages(curvature);
        const vec to_minimum = vec_where(curvature > 0, vec_min(slope / curvature, e->width->at[first][i]));
        e->size->at[first][i] =
            vec_max(vec_where(above_noise(e, first, i, to_minimum), MINIMUM_SHARE * to_minimum),
                    e->size->at[first][i]);
    }
}

/* A row's size is the largest of its terms, its residual and its distance from its limits; 0 if all vanish.
 */
static void size_rows(ip_solver *ip, const estimate *e, int has_slacks, constraint_vector *rows) {
    const problem_bounds *bounds = &ip->problem.bounds;
    const ip_point *point = ip_iterate(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec residual = vec_abs(point->residual.at[b][i]);
            rows->at[b][i] = vec_where(residual > e->noise, residual);
        }
        for (int i = N_STATES; i < N_CONSTRAINTS; i++) {
            const int slack = i + N_INPUTS;
            const vec residual = point->residual.at[b][i];
            const vec value = has_slacks ? residual + point->primal.at[b][slack] : residual;
            const vec room = vec_min(value - bounds->lower.at[b][slack], bounds->upper.at[b][slack] - value);
            const vec size = vec_where((room < STANDS_FOR_NONE) & (vec_abs(room) > NO_ROOM), vec_abs(room));
            rows->at[b][i] = has_slacks ? vec_max(rows->at[b][i], size) : size;
        }
    }
    nlp_raise_row_sizes(&ip->problem, e->size, rows);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            rows->at[b][i] =
                vec_where((ip->scaling.weight.at[b][i] > 0) & (rows->at[b][i] > NO_SIZE), rows->at[b][i]);
    }
}

static real size_cost(ip_solver *ip, const estimate *e) {
    vec fall = vec_zero(), rise = vec_zero(), sum = vec_zero(), count = vec_zero();
    EACH_VARIABLE(b, i) {
        const vec size = e->size->at[b][i], slope = e->slope->at[b][i], curvature = e->curvature->at[b][i];
        const vec own = slope * vec_min(slope / curvature, size);
        fall = vec_max(own, fall);
        rise = vec_max(curvature * size * size, rise);
        sum += own;
        count += vec_where(own > 0, vec_of(1));
    }
    ip->scaling.cost_is_curved = vec_largest(rise) > 0;
    /* Without stages, many variables share the cost as the stages do, as in the case `cam`. */
    const real shared = NLP_HAS_STAGES ? 0 : vec_sum(sum) / sqrt(real_max(vec_sum(count), 1));
    return real_max(real_max(vec_largest(fall), shared), CURVATURE_SHARE * vec_largest(rise));
}

/* One round. The first also raises the known sizes. Returns whether an unknown size was found. */
static int derive_sizes(ip_solver *ip, const estimate *e, constraint_vector *rows, int is_first) {
    const real cost = size_cost(ip, e), inverse_cost = cost > 0 ? 1 / cost : 0;
    primal_vector *by_rows = &ip_trial(ip)->primal; /* the inverse of the move that matters to some row */
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            rows->at[b][i] = vec_where(rows->at[b][i] > 0, 1 / rows->at[b][i]);
    }
    nlp_column_sizes(&ip->problem, rows, by_rows);
    vec found = vec_zero();
    EACH_VARIABLE(b, i) {
        const vec size = e->size->at[b][i], by_row = by_rows->at[b][i];
        const vec by_cost = vec_max(e->slope->at[b][i] * inverse_cost,
                                    vec_sqrt(CURVATURE_SHARE * inverse_cost * e->curvature->at[b][i]));
        /* Rows that rest at the start are too small, so the cost has an equal say for an unknown size. */
        const vmask both = (size == 0) & (by_cost > 0);
        const vec move = 1 / vec_max(by_cost, vec_select(both, vec_sqrt(by_cost * by_row), by_row));
        const vec limit = vec_min(WIDTH_SHARE * e->width->at[b][i], vec_of(LARGEST_DERIVED));
        const vec derived =
            vec_where((move < 1 / NO_SIZE) & (move > NO_SIZE), vec_min(DERIVED_FACTOR * move, limit));
        e->size->at[b][i] =
            vec_select(size > 0, vec_max(size, (is_first ? KNOWN_SHARE : 0) * derived), derived);
        found += vec_where(size == 0, derived);
    }
    return vec_any(found > 0);
}

static int has_unknown_sizes(const estimate *e) {
    vec unknown = vec_zero();
    EACH_VARIABLE(b, i) unknown += vec_where(e->size->at[b][i] == 0, e->width->at[b][i]);
    return vec_any(unknown > 0);
}

/* Gives unknown sizes a share of their width, or if that stands for none, the size `otherwise`. */
static void seed_sizes(const estimate *e, real otherwise) {
    EACH_VARIABLE(b, i) {
        const vec width = e->width->at[b][i];
        const vec seed =
            vec_select((width > 0) & (width < STANDS_FOR_NONE), SEED_SHARE * width, vec_of(otherwise));
        e->size->at[b][i] = vec_select(e->size->at[b][i] > 0, e->size->at[b][i], seed);
    }
}

/* The user's own scales replace the estimates. Their width of 0 keeps them from being outgrown. */
static void impose_given_scales(ip_solver *ip, const estimate *e) {
#if GIVEN_SCALES
    primal_vector *given = &ip_trial(ip)->primal;
    nlp_given_scales(&ip->problem, given);
    EACH_VARIABLE(first, i) {
        vec scale = vec_zero();
        for (int b = first; b < BLOCKS; b += SIZE_BLOCKS)
            scale = vec_max(given->at[b][i], scale);
        scale = largest_over_stages(scale);
        e->size->at[first][i] = vec_select(scale > 0, scale, e->size->at[first][i]);
        e->width->at[first][i] = vec_select(scale > 0, vec_zero(), e->width->at[first][i]);
    }
#endif
    (void)ip, (void)e;
}

/* BFGS knows no curvature, so the cost is sampled at a point nearby, as `lorenz` needs: it starts at the
 * minimum. */
static real change_nearby(ip_solver *ip) {
    ip_point *point = ip_iterate(ip), *nearby = ip_trial(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            /* Equal moves would miss a cost on differences. */
            const vec value = point->primal.at[b][i],
                      move = NEARBY * (real)(1 + i % 3) * ip->scaling.scale.at[b][i];
            nearby->primal.at[b][i] = vec_min(value + move, (value + ip->problem.bounds.upper.at[b][i]) / 2);
        }
    }
    ip_evaluate_functions(ip, nearby);
    const real change = fabs(nearby->cost - point->cost) / sqrt((real)N_STAGES);
    if (QUADRATIC_MODEL) { /* nlp_make_model reads the stored values, which must be the iterate's */
        nearby->primal = point->primal;
        ip_evaluate_functions(ip, nearby);
    }
    return isfinite(change) ? change : 0;
}

static void spread_over_stages(primal_vector *values) {
    for (int b = SIZE_BLOCKS; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            values->at[b][i] = values->at[0][i];
    }
}

static void store_variable_scales(ip_scaling *scaling) {
    vec smallest = vec_of(REAL_INFINITY);
    EACH_VARIABLE(b, i) {
        const vec scale = scaling->scale.at[b][i], inverse = scaling->inverse_scale.at[b][i] = 1 / scale;
        vec *growth_weight = &scaling->growth_weight.at[b][i]; /* so far it has held the width */
        *growth_weight = vec_where(*growth_weight > OUTGROWN * scale, inverse);
        smallest = vec_min(scale, smallest);
    }
    scaling->smallest_scale = vec_smallest(smallest);
    spread_over_stages(&scaling->scale);
    spread_over_stages(&scaling->inverse_scale);
}

/* A path constraint without a size, such as a square at 0 with a large limit, takes that of its limit. */
static void store_row_scales(ip_solver *ip, const constraint_vector *rows) {
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_scaling *scaling = &ip->scaling;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const int slack = i + N_INPUTS;
            const vec limit = i < N_STATES ? vec_zero()
                                           : vec_min(vec_abs(bounds->lower.at[b][slack]),
                                                     vec_abs(bounds->upper.at[b][slack]));
            const vec otherwise = vec_select((limit > NO_SIZE) & vec_is_finite(limit), limit, vec_of(1));
            const vec size = vec_select(rows->at[b][i] > 0, rows->at[b][i], otherwise), inverse = 1 / size;
            scaling->weight.at[b][i] = vec_where(scaling->weight.at[b][i] > 0, inverse);
            if (i >= N_STATES)
                scaling->scale.at[b][slack] = size, scaling->inverse_scale.at[b][slack] = inverse;
        }
    }
}

static estimate estimate_in(ip_solver *ip) {
    return (estimate){&ip->scaling.scale, &ip->scaling.growth_weight, &ip->columns.cost_slope,
                      &ip->matrix.cost_curvature,
                      real_min(NOISE, NOISE_TOLERANCES * ip->settings.tolerance.equalities)};
}

void ip_forget_scales(ip_solver *ip) { EACH_VARIABLE(b, i) ip->scaling.scale.at[b][i] = vec_zero(); }

void ip_scale_by_magnitudes(ip_solver *ip, int needs_all) {
    const estimate e = estimate_in(ip);
    measure_variables(ip, &e);
    impose_given_scales(ip, &e);
    if (needs_all)
        seed_sizes(&e, 1);
    spread_over_stages(e.size);
}

void ip_scale_by_derivatives(ip_solver *ip, int has_slacks) {
    const estimate e = estimate_in(ip);
    constraint_vector *rows = &ip->rows.sizes;
    measure_cost_derivatives(ip, &e);
    for (int round = 0, seeded = 0; round <= MOST_ROUNDS && (round == 0 || has_unknown_sizes(&e)); round++) {
        size_rows(ip, &e, has_slacks, rows);
        if (derive_sizes(ip, &e, rows, round == 0))
            continue;
        if (seeded++)
            break;
        seed_sizes(&e, 0);
    }
    seed_sizes(&e, 1);
    size_rows(ip, &e, has_slacks, rows);
    real cost = size_cost(ip, &e);
    store_variable_scales(&ip->scaling);
    store_row_scales(ip, rows);
    if (HESSIAN_BFGS)
        cost = real_max(cost, change_nearby(ip));
    ip->scaling.cost_scale = cost > 0 ? COST_SHARE * cost : 1;
    ip->scaling.cost_when_scaled = ip_iterate(ip)->cost;
    ip->scaling.is_stale = 0;
}
