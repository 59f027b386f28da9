/* Rows are the constraints lower <= value <= upper of a first-order method. Spare lanes have no limits. */
#ifndef NLPGEN_ROWS_H
#define NLPGEN_ROWS_H

#include "../../abi/call.h"
#include "../../kernels/simd/reciprocal.h"
#include "vectors.h"

typedef struct {
    row_vector lower, upper;
#if SOFT_ROWS
    /* Passing the lower [0] or upper [1] limit by e costs linear e + quadratic e^2 / 2, or infinity. */
    row_vector linear[2], quadratic[2];
#endif
} row_limits;

typedef struct {
    vec linear, quadratic;
} row_softness;

/* A positive `direction` selects the upper limit, here and below, and any other the lower one. */
KERNEL row_softness softness_towards(const row_limits *limits, int v, vec direction) {
#if SOFT_ROWS
    return (row_softness){vec_select(direction > 0, limits->linear[1].at[v], limits->linear[0].at[v]),
                          vec_select(direction > 0, limits->quadratic[1].at[v], limits->quadratic[0].at[v])};
#else
    return (void)limits, (void)v, (void)direction, (row_softness){vec_of(REAL_INFINITY), vec_zero()};
#endif
}

KERNEL vec limit_towards(const row_limits *limits, int v, vec direction) {
    return vec_select(direction > 0, limits->upper.at[v], limits->lower.at[v]);
}

KERNEL vmask is_hard(const row_limits *limits, int v, vec direction) {
    return softness_towards(limits, v, direction).linear == REAL_INFINITY;
}

KERNEL vmask is_equality(const row_limits *limits, int v) {
    return (limits->lower.at[v] == limits->upper.at[v]) & is_hard(limits, v, vec_of(1));
}

KERNEL vmask has_limits(const row_limits *limits, int v) {
    return vec_is_finite(limits->lower.at[v]) | vec_is_finite(limits->upper.at[v]);
}

KERNEL vec within_limits(const row_limits *limits, int v, vec value) {
    return vec_min(limits->upper.at[v], vec_max(limits->lower.at[v], value));
}

/* The proximal operator: the z that minimises rho (value - z)^2 / 2 plus the penalty of z. */
KERNEL vec prox_of_limits(const row_limits *limits, int v, vec value, vec rho) {
    const vec within = within_limits(limits, v, value), beyond = value - within;
    if (!SOFT_ROWS)
        return within;
    const row_softness soft = softness_towards(limits, v, beyond);
    const vec excess =
        vec_max(rho * vec_abs(beyond) - soft.linear, vec_zero()) * vec_reciprocal(rho + soft.quadratic);
    return within + vec_select(beyond > 0, excess, -excess);
}

KERNEL vec soft_penalty(const row_limits *limits, int v, vec value) {
    const vec beyond = value - within_limits(limits, v, value), excess = vec_abs(beyond);
    const row_softness soft = softness_towards(limits, v, beyond);
    return vec_where((soft.linear < REAL_INFINITY) & (excess > 0),
                     excess * (soft.linear + (real)0.5 * soft.quadratic * excess));
}

/* The largest KKT residuals of the rows so far, lane by lane. */
typedef struct {
    vec equalities, inequalities, complementarity, stationarity, nan_check;
} row_errors;

#define NO_ROW_ERRORS ((row_errors){vec_zero(), vec_zero(), vec_zero(), vec_zero(), vec_zero()})

/* Adds one vec of rows. `multiplier` is a subgradient of the limits' penalty at z, and `unit` converts the
 * value to the user's units. */
KERNEL void add_row_errors(row_errors *errors, const row_limits *limits, int v, vec value, vec z,
                           vec multiplier, vec unit) {
    const vec distance = vec_where(has_limits(limits, v) | (multiplier != 0), vec_abs(value - z));
    const vec beyond = value - within_limits(limits, v, value);
    /* Two values beyond the same soft limit differ only in the penalty's gradient, so their gap is 0. */
    const vec gap = SOFT_ROWS
                        ? vec_select(beyond * (z - within_limits(limits, v, z)) > 0, vec_zero(), distance)
                        : distance;
    const vec violation = unit * vec_select(is_hard(limits, v, beyond), vec_abs(beyond), gap);
    const vmask fixed = is_equality(limits, v);
    errors->equalities = vec_max(vec_where(fixed, violation), errors->equalities);
    errors->inequalities = vec_max(vec_select(fixed, vec_zero(), violation), errors->inequalities);
    const vec weight = vec_select(is_hard(limits, v, beyond) | (beyond == 0), vec_abs(multiplier),
                                  vec_max(vec_abs(multiplier), softness_towards(limits, v, beyond).linear));
    errors->complementarity = vec_max(vec_select(fixed, vec_zero(), gap * weight), errors->complementarity);
    if (SOFT_ROWS) /* the penalty's gradient at the value differs from the multiplier by this much */
        errors->stationarity =
            vec_max(vec_where(multiplier != 0, softness_towards(limits, v, multiplier).quadratic * distance),
                    errors->stationarity);
    errors->nan_check += 0 * distance; /* keeps a NaN, which the maxima would drop */
}

#if PRINTLEVEL > 1
/* Writes a line of printlevel 2. `titles`, unless null, go into a heading for the two further numbers. */
static inline void log_progress(const method_hooks *hooks, const char *titles, int iterations, real cost,
                                const solve_errors *errors, real first, real second) {
    if (titles)
        LOG_LINE(hooks, "    it           cost    res_eq  res_ineq    rsnorm rcompnorm %s\n", titles);
    LOG_LINE(hooks, "%6d %14.7e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e\n", iterations, (double)cost,
             (double)errors->equalities, (double)errors->inequalities, (double)errors->stationarity,
             (double)errors->complementarity, (double)first, (double)second);
}
#endif

static inline int violates_limits(const solve_errors *errors, const solve_errors *tolerance) {
    return errors->equalities > tolerance->equalities || errors->inequalities > tolerance->inequalities;
}

static inline solve_errors largest_errors(const row_errors *errors, real stationarity) {
    return (solve_errors){real_max(vec_largest(errors->stationarity), stationarity),
                          vec_largest(errors->equalities) + vec_sum(errors->nan_check),
                          vec_largest(errors->inequalities), vec_largest(errors->complementarity)};
}

#endif
