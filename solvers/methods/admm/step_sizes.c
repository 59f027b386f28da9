/* The step size of each row: rho, times the row's rho_scale, times a factor for its kind. */
#include "admm.h"

/* OSQP's factor for equalities is 1e3. Float and conjugate gradients need a better conditioned matrix. */
#define RHO_EQUALITY (INDIRECT ? 30 : BY_PRECISION(1e3, 1e2))
#define RHO_FREE BY_PRECISION(1e-6, 1e-3)     /* for a row without limits; OSQP's least rho is 1e-6 */
#define RHO_ACTIVE BY_PRECISION(1e7, 1e3)     /* in polishing, for a row that is held at a limit */
#define RHO_INACTIVE BY_PRECISION(1e-8, 1e-4) /* in polishing, for the others */

#define SMALL_FEATURE ((real)1e-6) /* the policy sees smaller features as about zero */
#define FEATURE_SCALE ((real)0.05) /* 1 / log2(1 / SMALL_FEATURE), so that a feature of 1 stays about 1 */
#define LARGEST_SLACK 1000         /* keeps the feature of a distant limit finite */
#define POLICY_RANGE 12            /* the most doublings by which the policy moves a step size */

void admm_load(admm *s, const solver_call *call) {
    const real *inputs = call->inputs;
    s->settings = call->settings;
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

/* The learned policy: log2 of row i's factor is affine in the logarithms of its slack, its primal residual
 * and its multiplier. */
static real policy_factor(const admm *s, int i) {
    const real z = CONST_ENTRIES(s->z)[i], *weights = s->tuning.policy;
    const real slack = real_min(z - CONST_ENTRIES(s->limits.lower)[i], CONST_ENTRIES(s->limits.upper)[i] - z);
    const real features[3] = {real_clamp(slack, 0, LARGEST_SLACK), fabs(CONST_ENTRIES(s->Ax)[i] - z),
                              fabs(CONST_ENTRIES(s->y)[i])};
    real doublings = weights[0];
    for (int k = 0; k < 3; k++)
        doublings += weights[1 + k] * rough_log2(1 + features[k] * (1 / SMALL_FEATURE)) * FEATURE_SCALE;
    /* Rounding to whole doublings lets a settled iterate keep its factorisation. */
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
        factor = vec_select(has_limits(&s->limits, v), factor, vec_of(RHO_FREE));
        factor = vec_select(is_equality(&s->limits, v), vec_of(RHO_EQUALITY), factor);
        adopt(&s->steps[ADMM_ITERATING], v, s->rho * factor * s->rho_scale.at[v]);
    }
}

void admm_choose_polishing_steps(admm *s) {
    EACH_ROW_VEC(v) {
        const vec side = vec_abs(s->active_set.at[v]),
                  quadratic = softness_towards(&s->limits, v, s->active_set.at[v]).quadratic;
        const vec rho =
            s->rho * s->rho_scale.at[v] * vec_select(side == 1, vec_of(RHO_ACTIVE), vec_of(RHO_INACTIVE));
        adopt(&s->steps[ADMM_STEP_SETS - 1], v, vec_select((side > 1) & (quadratic > 0), quadratic, rho));
    }
}
