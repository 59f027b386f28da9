/* The user's callbacks after rounding and after branching. Only the integers' entries are read back. */
#include "steps.h"

static void expose(const primal_vector *vector, double *flat) {
    for (int stage = 0; stage < N_STAGES; stage++) {
        const stage_range *range = range_of_stage(stage);
        for (int slot = 0; slot < N_VARIABLES; slot++) {
            if (range->variable[slot] >= 0)
                flat[range->variable[slot]] = (double)STAGE_ENTRY(*vector, stage, slot);
        }
        flat += range->nvar;
    }
}

/* NaN gives `least`. */
static int whole_within(double value, int least, int most) {
    return value > least ? (value < most ? (int)value : most) : least;
}

void minlp_expose_relaxed(worker *own) { expose(&ip_iterate(&own->ip)->primal, own->user_relaxed); }

#if USER_ROUNDING
void minlp_user_rounding(worker *own, const integer_box *within, integer_box *plan) {
    double *rounded = own->user_arrays[0];
    for (int at = 0; at < TOTAL_VARIABLES; at++)
        rounded[at] = own->user_relaxed[at];
    for (int i = 0; i < N_INTEGERS; i++)
        rounded[integer_variables[i].at] = plan->lower[i];
    for (int stage = 0; stage < N_STAGES; stage++)
        user_post_rounding(stage, own->user_relaxed, rounded);
    for (int i = 0; i < N_INTEGERS; i++)
        plan->lower[i] =
            whole_within(floor(rounded[integer_variables[i].at] + 0.5), within->lower[i], within->upper[i]);
}
#endif

#if USER_BRANCHING
void minlp_user_branching(worker *own, const problem_bounds *bounds, node *child) {
    double *lower = own->user_arrays[0], *upper = own->user_arrays[1];
    integer_box *box = &child->box;
    expose(&bounds->lower, lower);
    expose(&bounds->upper, upper);
    for (int i = 0; i < N_INTEGERS; i++)
        lower[integer_variables[i].at] = box->lower[i], upper[integer_variables[i].at] = box->upper[i];
    const integer_variable branched = integer_variables[child->branched];
    user_post_branching(branched.stage, branched.index, child->upward, own->user_relaxed, lower, upper);
    for (int i = 0; i < N_INTEGERS; i++) { /* bounds can only tighten */
        const int least = box->lower[i], most = box->upper[i], at = integer_variables[i].at;
        box->lower[i] = whole_within(ceil(lower[at]), least, most + 1);
        box->upper[i] = -whole_within(-floor(upper[at]), -most, 1 - least);
    }
}
#endif
