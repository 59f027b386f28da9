/* The order of the pivots is fixed, so one may vanish although the matrix is regular: that of a variable
 * without curvature, if it comes before its constraints. Such a pivot is raised, and refinement mends the
 * step.
 */
#include "../kkt.h"

/* A pivot is raised to PIVOT_ROUNDINGS rounding errors of the curvature that its later constraints would give
 * it, but no further than this, after scaling. */
#define LEAST_PIVOT BY_PRECISION(1e-6, 1e-3)
#define PIVOT_ROUNDINGS BY_PRECISION(100, 1)

/* Iterative refinement ends at this share of the right side, or when a round fails to halve the residual. One
 * that raises it is undone. */
#define REFINED_SHARE BY_PRECISION(1e-12, 1e-4)
#define MOST_REFINEMENTS 8

static vec part_entry(const nlp *problem, part_name part, int row, int b) {
    return derivative_parts[part].count ? vec_load(part_values(problem, part) + row * N_STAGES + b * LANES)
                                        : vec_zero();
}

static void fill_vectors(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix) {
    kkt->cost_weight = matrix->cost_weight, kkt->constraint_weight = matrix->constraint_weight;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            kkt->diagonal.at[i][b] = matrix->diagonal->at[b][i] +
                                     matrix->cost_weight * part_entry(problem, PART_COST_DIAGONAL, i, b) +
                                     matrix->constraint_weight * part_entry(problem, PART_ROW_DIAGONAL, i, b);
            kkt->scale.at[i][b] = matrix->scale->at[b][i] * (1 / matrix->cost_scale);
        }
        for (int i = N_VARIABLES; i < N_PRIMAL; i++) {
            kkt->inverse_slack_diagonal.at[i][b] =
                1 / vec_max(matrix->diagonal->at[b][i], vec_of(1 / KKT_REMOVED));
            kkt->delta_c.at[i][b] = matrix->delta_c ? matrix->delta_c->at[b][i - N_VARIABLES] : vec_zero();
            kkt->diagonal.at[i][b] = -kkt->inverse_slack_diagonal.at[i][b] - kkt->delta_c.at[i][b];
            kkt->scale.at[i][b] = matrix->weight->at[b][i - N_VARIABLES];
        }
    }
}

static void choose_least_pivots(kkt_system *kkt, const nlp *problem, real cost_scale) {
    real *least = FLAT(kkt->least_pivot), *share = FLAT(kkt->residual);
    const real *slopes = part_values(problem, PART_JACOBIAN), *scale = FLAT(kkt->scale);
    for (int b = 0; LATE_SLOPES > 0 && b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            kkt->least_pivot.at[i][b] = vec_zero();
        for (int i = N_VARIABLES; i < N_PRIMAL; i++) {
            const vec weight = kkt->scale.at[i][b];
            kkt->residual.at[i][b] = vec_min(LEAST_PIVOT * cost_scale * weight * weight,
                                             -PIVOT_ROUNDINGS * REAL_EPSILON / kkt->diagonal.at[i][b]);
        }
    }
    for (const late_slope *e = late_slopes; e < late_slopes + LATE_SLOPES; e++)
        least[e->column] = real_max(least[e->column], share[e->row] * slopes[e->number] * slopes[e->number]);
    for (const flat_index *j = linked_variables; j < linked_variables + LINKED_VARIABLES; j++)
        least[*j] = LEAST_PIVOT / (cost_scale * scale[*j] * scale[*j]);
}

static void add_part(real *entries, const nlp *problem, part_name part, product_kind kind, real weight) {
    const real *values = part_values(problem, part);
    const sparse_index *places = part_places[part];
    for (int e = 0, count = weight > 0 ? derivative_parts[part].count : 0; e < count; e++) {
        entries[places[e]] += weight * values[e];
        if (SPARSE_SIDES == 2 && kind == TIMES_BOTH)
            entries[places[e] + (places[e] < SPARSE_ENTRIES ? SPARSE_ENTRIES : -SPARSE_ENTRIES)] +=
                weight * values[e];
    }
}

/* Without costs, the players seek feasibility together, and the matrix is symmetric. */
static int players_compete(const kkt_system *kkt) { return N_PLAYERS > 1 && kkt->cost_weight > 0; }

/* Returns the number of negative pivots. */
static int factorise(kkt_system *kkt, const nlp *problem, int coupled) {
    real *entries = sparse_cleared(&kkt->factor);
    for (int i = 0; i < SPARSE_SIZE; i++)
        entries[diagonal_entries[i].place] = FLAT(kkt->diagonal)[diagonal_entries[i].index];
    add_part(entries, problem, PART_JACOBIAN, TIMES_BOTH, 1);
    add_part(entries, problem, PART_COST_CURVATURE, TIMES_BOTH, kkt->cost_weight);
    add_part(entries, problem, PART_ROW_CURVATURE, TIMES_BOTH, kkt->constraint_weight);
    if (N_PLAYERS > 1 && coupled) {
        add_part(entries, problem, PART_JACOBIAN_COUPLING, players_compete(kkt) ? TIMES_MATRIX : TIMES_BOTH,
                 1);
        add_part(entries, problem, PART_COST_COUPLING, TIMES_MATRIX, kkt->cost_weight);
        add_part(entries, problem, PART_ROW_COUPLING, TIMES_MATRIX,
                 players_compete(kkt) ? kkt->constraint_weight : 0);
    }
    return sparse_factorise(&kkt->factor, FLAT(kkt->least_pivot));
}

/* In a game the inertia that counts is that of each player's own problem. */
int kkt_factor(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix) {
    fill_vectors(kkt, problem, matrix);
    choose_least_pivots(kkt, problem, matrix->cost_scale);
    kkt->accurate = 0;
    if (factorise(kkt, problem, !players_compete(kkt)) != CONSTRAINT_COUNT && !matrix->is_convex)
        return 0;
    return !players_compete(kkt) || factorise(kkt, problem, 1) != SPARSE_SINGULAR;
}

static real scaled_size(const kkt_system *kkt, const flat_vector *vector) {
    vec largest = vec_zero();
    for (int i = 0; i < N_PRIMAL; i++) {
        for (int b = 0; b < BLOCKS; b++)
            largest = vec_max(largest, vec_abs(vector->at[i][b]) * kkt->scale.at[i][b]);
    }
    return vec_largest(largest);
}

/* Computes the residual of the solution, and returns its scaled size. */
static real find_residual(kkt_system *kkt, const nlp *problem) {
    const real *x = FLAT(kkt->solution);
    real *y = FLAT(kkt->residual);
    for (int i = 0; i < N_PRIMAL; i++) {
        for (int b = 0; b < BLOCKS; b++)
            kkt->residual.at[i][b] =
                kkt->right_side.at[i][b] - kkt->diagonal.at[i][b] * kkt->solution.at[i][b];
    }
    part_multiply(problem, PART_JACOBIAN, TIMES_BOTH, -1, x, y);
    part_multiply(problem, PART_COST_CURVATURE, TIMES_BOTH, -kkt->cost_weight, x, y);
    part_multiply(problem, PART_ROW_CURVATURE, TIMES_BOTH, -kkt->constraint_weight, x, y);
    if (N_PLAYERS > 1) {
        part_multiply(problem, PART_JACOBIAN_COUPLING, players_compete(kkt) ? TIMES_MATRIX : TIMES_BOTH, -1,
                      x, y);
        part_multiply(problem, PART_COST_COUPLING, TIMES_MATRIX, -kkt->cost_weight, x, y);
        part_multiply(problem, PART_ROW_COUPLING, TIMES_MATRIX,
                      players_compete(kkt) ? -kkt->constraint_weight : 0, x, y);
    }
    return scaled_size(kkt, &kkt->residual);
}

static void refine(kkt_system *kkt, const nlp *problem) {
    const real negligible = REFINED_SHARE * scaled_size(kkt, &kkt->right_side);
    real before = REAL_INFINITY;
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        const real error = find_residual(kkt, problem);
        kkt->accurate = round == 0 && error < negligible;
        if (error > before)
            kkt->solution = kkt->last_solution;
        if (!(error > negligible && error < before / 2))
            return;
        before = error;
        kkt->last_solution = kkt->solution;
        sparse_solve(&kkt->factor, FLAT(kkt->residual), FLAT(kkt->residual));
        for (int i = 0; i < N_PRIMAL; i++) {
            for (int b = 0; b < BLOCKS; b++)
                kkt->solution.at[i][b] += kkt->residual.at[i][b];
        }
    }
}

/* With a slack's gradient r, the unknown of its constraint is the multiplier's step less r, which is D times
 * the slack's step. */
void kkt_solve(kkt_system *kkt, const nlp *problem, const primal_vector *gradient,
               const constraint_vector *residual, primal_vector *primal_step,
               constraint_vector *multiplier_step) {
    flat_vector *slack_gradient = &kkt->residual;
    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            kkt->right_side.at[i][b] = -gradient->at[b][i];
        for (int i = N_VARIABLES; i < N_PRIMAL; i++) {
            const vec own = slack_gradient->at[i][b] = gradient->at[b][i];
            kkt->right_side.at[i][b] = kkt->delta_c.at[i][b] * own - residual->at[b][i - N_VARIABLES];
            largest = vec_max(largest, vec_abs(own));
        }
    }
    const real weight = vec_largest(largest) > 0 ? -1 : 0;
    part_multiply(problem, PART_JACOBIAN, TIMES_TRANSPOSE, weight, FLAT(*slack_gradient),
                  FLAT(kkt->right_side));
    if (N_PLAYERS > 1 && !players_compete(kkt))
        part_multiply(problem, PART_JACOBIAN_COUPLING, TIMES_TRANSPOSE, weight, FLAT(*slack_gradient),
                      FLAT(kkt->right_side));

    kkt->solution = kkt->right_side; /* for its padding */
    sparse_solve(&kkt->factor, FLAT(kkt->solution), FLAT(kkt->solution));
    if (!kkt->accurate)
        refine(kkt, problem);

    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            primal_step->at[b][i] = kkt->solution.at[i][b];
        for (int i = N_VARIABLES; i < N_PRIMAL; i++) {
            primal_step->at[b][i] = kkt->solution.at[i][b] * kkt->inverse_slack_diagonal.at[i][b];
            multiplier_step->at[b][i - N_VARIABLES] = kkt->solution.at[i][b] + gradient->at[b][i];
        }
    }
}
