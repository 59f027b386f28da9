/* Gondzio's centrality corrector (1996), for a convex QP. A few products d y that stray far from mu cut a
 * step short. The corrector looks at a longer step, and changes the target of those that would stray there.
 */
#include "steps.h"

#define SHORT_ENOUGH ((real)0.7) /* a longer step is not worth another solve */

/* The longer step is LONGER_FACTOR times the present one, plus LONGER_BY. */
#define LONGER_FACTOR ((real)1.5)
#define LONGER_BY ((real)0.2)

#define PRODUCT_RANGE 10 /* a product strays if it is not within this factor of mu */

static real longer(real to_boundary) { return real_min(1, LONGER_FACTOR * to_boundary + LONGER_BY); }

static real reach(const ip_step *step) {
    return real_min(1, step->primal_to_boundary) * real_min(1, step->dual_to_boundary);
}

void ip_correct_centrality(ip_solver *ip) {
    const ip_step *step = &ip->step;
    if (real_min(step->primal_to_boundary, step->dual_to_boundary) > SHORT_ENOUGH)
        return;
    const real primal = longer(step->primal_to_boundary), dual = longer(step->dual_to_boundary);
    const real reach_before = reach(step);
    const vec least = vec_of(ip->barrier.mu / PRODUCT_RANGE), most = vec_of(PRODUCT_RANGE * ip->barrier.mu);
    pair_vector *target = &ip->target.over_distance, *target_before = &ip_trial(ip)->distance;
    *target_before = *target;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec product = (ip_iterate(ip)->distance.at[b][j] + primal * step->distance.at[b][j]) *
                                (ip->dual.at[b][j] + dual * step->dual.at[b][j]);
            const vec change = vec_max(vec_min(vec_max(product, least), most) - product, -most);
            target->at[b][j] += ip->pairs.present.at[b][j] * change * ip->inverse_distance.at[b][j];
        }
    }
    ip_search_direction(ip);
    if (reach(step) < reach_before) {
        *target = *target_before;
        ip_search_direction(ip);
    }
}
