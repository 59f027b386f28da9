/* Dynamics that integrate an ODE: y = start(z), some Runge-Kutta steps of y' = rate(y, z), then finish(y, z).
 *
 * Only those three maps are differentiated by the generator; the chain rule through the steps is applied
 * here, so the code does not grow with the number of steps. Everything works on a block of stages, one a
 * lane.
 */
#ifndef NLPGEN_INTEGRATOR_H
#define NLPGEN_INTEGRATOR_H

#include "../generated/config.h"
#include "../solvers/kernels/simd/lanes.h"

#define MOST_RK_STAGES 4 /* ERK4 has the most. */

/* A function of (y, z, p). Only the distinct entries of its derivatives are kept, in an order that its own
 * functions know: `partials` are the first derivatives, and `curvatures` the second ones. `nonlinear_count`
 * entries of (y, z) have second derivatives, and `tangents` are a direction's values in those entries. */
typedef struct {
    int partial_count, curvature_count, nonlinear_count;
    void (*values)(const vec *y, const vec *z, const vec *p, vec *out, vec *scratch);
    void (*linearise)(const vec *y, const vec *z, const vec *p, vec *out, vec *partials, vec *scratch);
    /* out = (d map / d y)' weights, and the second derivatives of the weighted sum of its rows */
    void (*reverse)(const vec *y, const vec *z, const vec *p, const vec *partials, const vec *weights,
                    vec *out, vec *curvatures, vec *scratch);
    /* out = the derivative along (dy, dz); tangents = that direction's nonlinear entries. For the rate of an
     * explicit method this covers a whole step, from the records of all its stages, in registers. */
    void (*forward)(const vec *partials, const vec *dy, const vec *dz, vec *tangents, vec *out, vec *scratch);
    /* out = the matrix of the curvatures times the tangents */
    void (*hessian_product)(const vec *curvatures, const vec *tangents, vec *out, vec *scratch);
} integrator_map;

/* Where an entry of the result comes from: the row and the position in `columns` of a first derivative, or
 * two such positions for a second one. A row of -1 gives zero. */
typedef struct {
    short row, column;
} integrator_source;

/* An entry of d rate / d y: the rate's partial of that number, or `constant` if the number is -1. */
typedef struct {
    short row, column;
    int partial;
    real constant;
} state_partial;

/* Places in the scratch space, in vecs. Only implicit methods have room at `factors` and `newton`.
 * `slopes` holds the k_i of a step, and their adjoints in the reverse sweep. `adjoint` holds y itself when
 * only values are computed. The maps' own scratch space starts at `maps`. */
typedef struct {
    int tape, sensitivities, hessian, tangents, products, slopes, point, adjoint, result, direction;
    int factors, newton, maps;
} integrator_places;

typedef struct integrator_method integrator_method;
INTERNAL const integrator_method explicit_runge_kutta;
INTERNAL const integrator_method implicit_runge_kutta;

typedef struct {
    integrator_map start, rate, finish;
    int states, rows, variables; /* the sizes of y, the result and z */

    const integrator_method *method;
    int stages, steps;
    real a[MOST_RK_STAGES][MOST_RK_STAGES], b[MOST_RK_STAGES]; /* the tableau times the step length */
    int state_partial_count;
    const state_partial *state_partials; /* for implicit methods */

    int column_count, curved_count;
    const short *columns; /* the entries of z that matter; those with second derivatives first */
    int jacobian_count, hessian_count;
    const integrator_source *sources; /* of the Jacobian's entries, then the Hessian's */
    integrator_places at;
} integrator;

/* Both write what a term_function does, and NaN in the lanes where an implicit step fails. Without
 * `weights`, the Hessian's entries stay as they are. */
INTERNAL void integrator_values(const integrator *rk, const vec *z, const vec *p, vec *out, vec *scratch);
INTERNAL void integrator_derivatives(const integrator *rk, const vec *z, const vec *p, const vec *weights,
                                     vec *out, vec *scratch);

#endif
