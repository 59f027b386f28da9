/* The problem as the algorithms see it: minimise f(z) subject to c(z, s) = 0 and bounds on z and s.
 * The Lagrangian is f + multipliers' c. */
#ifndef NLPGEN_NLP_H
#define NLPGEN_NLP_H

#include "bounds.h"

/* The structure's storage.h. It defines `nlp` and NLP_HAS_STAGES, and the functions nlp_is_qp,
 * nlp_is_modelled, nlp_discard_model, nlp_is_fixed_at_an_end, callbacks_attach, callbacks_count and
 * callbacks_failed. */
#include "../../generated/nlp.h"

/* A derivative that is not finite is taken from a neighbouring point. First derivatives decide on optimality,
 * so their neighbour is as near as rounding allows. Second derivatives only shape the step, and grow without
 * limit towards a kink. */
#define JACOBIAN_NUDGE ((MODEL_IS_FLOAT || REAL_IS_FLOAT ? 8 : 500) * MODEL_EPSILON)
#define HESSIAN_NUDGE ((real)1e-4)

/* A number in [0, 1) that varies with i. Variables that move by it do not keep their differences. */
static inline real scattered(int i) { return (real)(i * 7 % 17) / 17; }

/* Reads the parameters, the bounds and the guess. Returns CAUSE_NONE, or what is wrong with them; the guess
 * is finite in either case. `tolerance` is that on inequalities. */
INTERNAL solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance);

/* Returns f, and stores F(z) - (next states) and h(z) in `rows`: the slacks are left to the caller. */
INTERNAL real nlp_values(nlp *problem, const primal_vector *point, constraint_vector *rows);

/* Updates the derivatives. Returns 0, and sets `fault`, if a first derivative that matters is not finite;
 * a second derivative that is not finite is approximated. */
INTERNAL int nlp_differentiate(nlp *problem, const primal_vector *point,
                               const constraint_vector *multipliers);

/* nlp_differentiate and nlp_values at once, which is quicker. Returns 0, and sets `fault`, if anything that
 * matters is not finite. */
INTERNAL int nlp_linearise(nlp *problem, const primal_vector *point, const constraint_vector *multipliers,
                           real *cost, constraint_vector *rows);

/* With QUADRATIC_MODEL: makes the problem its own quadratic model at the last nlp_linearise, until
 * `modelled` is cleared. The next two functions then stand in for nlp_values and nlp_differentiate. */
INTERNAL void nlp_make_model(nlp *problem, const primal_vector *point);
INTERNAL real nlp_model_values(nlp *problem, const primal_vector *point, constraint_vector *rows);
INTERNAL void nlp_model_differentiate(nlp *problem, const primal_vector *point);
/* Replaces a step's states, from the second stage on, by the response of the linearised dynamics. */
INTERNAL void nlp_simulate_step(const nlp *problem, primal_vector *step);

/* Sets `fault` to the first function whose value was not finite in the last call of nlp_values. */
INTERNAL void nlp_blame_values(nlp *problem);

/* gradient = cost_weight grad f + J' multipliers, with respect to z and s. */
INTERNAL void nlp_lagrangian_gradient(nlp *problem, real cost_weight, const constraint_vector *multipliers,
                                      primal_vector *gradient);

/* Returns the cost's slope along a direction. */
INTERNAL real nlp_cost_slope(const nlp *problem, const primal_vector *direction);

/* The cost's gradient, and the diagonal of its Hessian. */
INTERNAL void nlp_cost_derivatives(nlp *problem, primal_vector *slope, primal_vector *curvature);

/* A variable has one size for all stages, in every lane of the first block. Without stages, each entry is
 * another variable. So sizes fill SIZE_BLOCKS blocks, and the two functions combine the lanes that share one.
 */
#define SIZE_BLOCKS (NLP_HAS_STAGES ? 1 : BLOCKS)
KERNEL vec largest_over_stages(vec x) { return NLP_HAS_STAGES ? vec_of(vec_largest(x)) : x; }
KERNEL vec sum_over_stages(vec x) { return NLP_HAS_STAGES ? vec_of(vec_sum(x)) : x; }

/* For the Jacobian J, the first raises the size of each row i to the largest |J(i, j)| columns[j]. The second
 * sets that of each column j to the largest |J(i, j)| rows[i]. Stages that share a function share its rows'
 * sizes. */
INTERNAL void nlp_raise_row_sizes(nlp *problem, const primal_vector *columns, constraint_vector *rows);
INTERNAL void nlp_column_sizes(nlp *problem, const constraint_vector *rows, primal_vector *columns);

/* The lanes in which no dynamics determine a row: the inputs, and the first stage's states. Such a row can
 * be fixed by removing it from the linear system. */
static inline vmask nlp_is_independent(int block, int row) {
    const real stages = row < N_STATES ? (block == 0 ? 1 : 0) : row < N_VARIABLES ? LANES : 0;
    return vec_lane_numbers() < stages;
}

/* Moves each stage's values to the stage before, as the horizon recedes. A block has `rows` vecs of them,
 * `stride` after those of the block before. */
INTERNAL void nlp_shift(vec *values, int rows, int stride);

/* Whether the new initial values are nearer to the second stage of an earlier solution than to its first. The
 * scales may be null. */
INTERNAL int nlp_has_advanced(const nlp *problem, const primal_vector *solution,
                              const primal_vector *inverse_scale);

/* With HESSIAN_BFGS: the first matrices, and their shift with the horizon. */
INTERNAL void nlp_restart_bfgs(nlp *problem, real cost_scale, const primal_vector *scale);
INTERNAL void nlp_shift_bfgs(nlp *problem);

/* The BFGS update, for a `change` of the Lagrangian's gradient along `step`. */
INTERNAL void nlp_update_bfgs(nlp *problem, const primal_vector *step, const primal_vector *change);

/* With BFGS_OUTPUTS: writes the diagonals of all stages and, if that is 2, then their strictly lower
 * triangles. A solve without an iterate clears them first, so as not to report those of an earlier one. */
INTERNAL void nlp_export_bfgs(const nlp *problem, real *outputs);
INTERNAL void nlp_clear_bfgs(nlp *problem);

#ifdef N_EPIGRAPH_SLACKS
#include "user_measures.h"
#endif

#endif
