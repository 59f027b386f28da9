/* A step size for each row. */
#include "admm.h"

/* Relative to rho. Conjugate gradients need a matrix that is better conditioned. */
#define OF_EQUALITY (INDIRECT ? 30 : BY_PRECISION(1e3, 1e2))
#define OF_FREE_ROW BY_PRECISION(1e-6, 1e-3)
#define OF_HELD_ROW BY_PRECISION(1e7, 1e3)
#define OF_RELEASED_ROW BY_PRECISION(1e-8, 1e-4)

/* Features below this count as zero, and the policy moves a step size by at most this many doublings. */
#define SMALL_FEATURE ((real)1e-6)
#define POLICY_RANGE 12

void admm_begin_call(admm *s, const real *inputs) {
    s->tuning = (admm_tuning){
        real_max(SETTING(inputs, ADMM_RHO), REAL_EPSILON),
        SETTING(inputs, ADMM_ALPHA),
        real_max(SETTING(inputs, ADMM_ADAPTATION_PERIOD), 1),
        real_max(SETTING(inputs, ADMM_POLISHING_PATIENCE), 1),
        {SETTING(inputs, ADMM_POLICY_OFFSET), SETTING(inputs, ADMM_POLICY_SLACK),
         SETTING(inputs, ADMM_POLICY_RESIDUAL), SETTING(inputs, ADMM_POLICY_MULTIPLIER)},
    };
    s->iterations = s->factorisations = s->polished = s->logged = 0;
    s->errors = UNKNOWN_ERRORS;
}

/* Each feature is a logarithm, scaled to lie between about 0 and 1. */
static real policy_factor(const admm *s, int i) {
    const real z = CONST_ENTRIES(s->z)[i], *weights = s->tuning.policy;
    const real slack = real_min(z - CONST_ENTRIES(s->limits.lower)[i], CONST_ENTRIES(s->limits.upper)[i] - z);
    const real features[3] = {real_clamp(slack, 0, 1000), fabs(CONST_ENTRIES(s->reached)[i] - z),
                              fabs(CONST_ENTRIES(s->y)[i])};
    real doublings = weights[0];
    for (int k = 0; k < 3; k++)
        doublings += weights[1 + k] * rough_log2(1 + features[k] * (1 / SMALL_FEATURE)) * (real)0.05;
    /* Whole doublings, so that a settled iterate keeps its factorisation. */
    return rough_exp2((real)(int)real_clamp(doublings, -POLICY_RANGE, POLICY_RANGE));
}

static void adopt(admm_steps *steps, int v, vec rho) {
    if (!vec_any(rho != steps->rho.at[v]))
        return;
    steps->factored = 0;
    steps->rho.at[v] = rho;
    steps->inverse.at[v] = vec_reciprocal(rho);
}

void admm_choose_steps(admm *s, int by_policy) {
    const real *weights = s->tuning.policy;
    by_policy &= weights[0] != 0 || weights[1] != 0 || weights[2] != 0 || weights[3] != 0;
    EACH_ROW_VEC(v) {
        vec factor = vec_of(1);
        for (int lane = 0; by_policy && lane < LANES; lane++)
            LANE(factor, lane) = policy_factor(s, v * LANES + lane);
        factor = vec_select(has_limits(&s->limits, v), factor, vec_of(OF_FREE_ROW));
        factor = vec_select(is_equality(&s->limits, v), vec_of(OF_EQUALITY), factor);
        adopt(&s->steps[ADMM_ITERATING], v, s->rho * factor * s->metric.at[v]);
    }
}

void admm_choose_polishing_steps(admm *s) {
    EACH_ROW_VEC(v) {
        const vec side = vec_abs(s->sides.at[v]),
                  stiffness = softness_towards(&s->limits, v, s->sides.at[v]).stiffness;
        const vec rho =
            s->rho * s->metric.at[v] * vec_select(side == 1, vec_of(OF_HELD_ROW), vec_of(OF_RELEASED_ROW));
        adopt(&s->steps[ADMM_STEP_SETS - 1], v, vec_select((side > 1) & (stiffness > 0), stiffness, rho));
    }
}
