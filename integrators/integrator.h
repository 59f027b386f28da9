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

#define MOST_RK_STAGES 4

/* A function of (y, z, p). Its derivatives are kept as their distinct entries, `slopes` and `curvatures`, in
 * an order that only its own functions know. A `bent` argument is one that has second derivatives. */
typedef struct {
    int slope_count, curvature_count, bent_count;
    void (*values)(const vec *y, const vec *z, const vec *p, vec *out, vec *scratch);
    void (*linearise)(const vec *y, const vec *z, const vec *p, vec *out, vec *slopes, vec *scratch);
    /* out = (d map / d y)' weights, and the second derivatives of weights' map */
    void (*reverse)(const vec *y, const vec *z, const vec *p, const vec *slopes, const vec *weights, vec *out,
                    vec *curvatures, vec *scratch);
    /* out = the derivative along (dy, dz); bent = that direction's bent entries. For the rate of an
     * explicit method this covers a whole step, from the records of all its stages, in registers. */
    void (*forward)(const vec *slopes, const vec *dy, const vec *dz, vec *bent, vec *out, vec *scratch);
    /* out = curvatures bent */
    void (*react)(const vec *curvatures, const vec *bent, vec *out, vec *scratch);
} flow_map;

/* Where an entry of the result comes from: the row and the position in `columns` of a first derivative, or
 * two such positions for a second one. A row of -1 gives zero. */
typedef struct {
    short row, column;
} flow_source;

/* An entry of d rate / d y: the rate's slope of that number, or `constant` if the number is -1. */
typedef struct {
    short row, column;
    int slope;
    real constant;
} state_slope;

/* Places in the scratch space, in vecs. Only implicit methods have room at `factors` and `newton`. */
typedef struct {
    int tape, sensitivities, hessian, bent, reaction, slopes, point, total, result, direction;
    int factors, newton, maps;
} flow_places;

typedef struct flow_method flow_method;
INTERNAL const flow_method explicit_runge_kutta;
INTERNAL const flow_method implicit_runge_kutta;

typedef struct {
    flow_map start, rate, finish;
    int states, rows, variables; /* the sizes of y, the result and z */

    const flow_method *method;
    int stages, steps;
    real a[MOST_RK_STAGES][MOST_RK_STAGES], b[MOST_RK_STAGES]; /* the tableau times the step length */
    int state_slope_count;
    const state_slope *state_slopes; /* for implicit methods */

    int column_count, curved_count;
    const short *columns; /* the entries of z that matter; those with second derivatives first */
    int jacobian_count, hessian_count;
    const flow_source *sources; /* of the Jacobian's entries, then the Hessian's */
    flow_places at;
} flow;

/* Both write what a term_function does, and NaN in the lanes where an implicit step fails. Without
 * `weights`, the Hessian's entries stay as they are. */
INTERNAL void flow_values(const flow *f, const vec *z, const vec *p, vec *out, vec *scratch);
INTERNAL void flow_derivatives(const flow *f, const vec *z, const vec *p, const vec *weights, vec *out,
                               vec *scratch);

#endif
