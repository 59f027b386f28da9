/* Newton steps. The duals and the excesses of soft sides are eliminated here, so the linear system has only
 * variables, slacks and multipliers:
 *
 *     a pair's new dual is  pull - (y / d) dd,  with  pull = (aimed product) / d.
 */
#include "steps.h"

/* Shifts of the Hessian, relative to cost_unit / unit^2. */
#define FIRST_SHIFT ((real)1e-2)
#define SMALLEST_SHIFT BY_PRECISION(1e-20, 1e-10)
#define LARGEST_SHIFT BY_PRECISION(1e30, 1e15)
#define SHIFT_ATTEMPTS 64

#define MOST_SHIFTED_STEPS 30
#define REFINEMENTS 4

/* What a soft side's excess e adds: the curvature and slope of its cost and barrier. */
typedef struct {
    vmask soft;
    vec curvature, slope;
} excess_model;

static excess_model model_excess(const ip_solver *ip, int b, int side) {
    const int pair = N_SIDES + side;
    const vec quadratic = ip->penalty_weight * ip->problem.bounds.quadratic[b][side];
    const vec linear = ip->penalty_weight * ip->problem.bounds.linear[b][side];
    return (excess_model){
        .soft = ip->frame.present.at[b][pair] > 0,
        .curvature = quadratic + ip->dual.at[b][pair] * ip->inverse_distance.at[b][pair],
        .slope = linear + quadratic * ip->points[ip->current].distance.at[b][pair] - ip->pull.at[b][pair],
    };
}

static vec stiffness_of(const ip_solver *ip, int b, int pair) {
    return ip->dual.at[b][pair] * ip->inverse_distance.at[b][pair];
}

static void fill_diagonal(ip_solver *ip, real cost_unit) {
    const real shift = ip->shift * cost_unit, anchor = ip->anchor_strength * cost_unit;
    for (int b = 0; b < BLOCKS; b++) {
        vec *diagonal = ip->diagonal.at[b];
        for (int i = 0; i < N_PRIMAL; i++)
            diagonal[i] = anchor * ip_anchor(ip, b, i);
        for (int i = 0; shift > 0 && i < N_VARIABLES; i++)
            diagonal[i] += shift * ip->frame.inverse_unit.at[b][i] * ip->frame.inverse_unit.at[b][i];
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            vec stiffness = stiffness_of(ip, b, j);
            if (j < N_SOFT) { /* two springs in series */
                const excess_model excess = model_excess(ip, b, j);
                stiffness = vec_select(
                    excess.soft, stiffness * excess.curvature / (stiffness + excess.curvature), stiffness);
            }
            diagonal[bound_sides[j].row] += stiffness;
        }
    }
}

/* A shift damps all variables alike, although the wrong curvature may lie in a few constraints. Where that
 * has gone on for long, the constraints' curvature is left out instead, for as long as the steps stay good.
 */
static int factor_without_constraints(ip_solver *ip) {
    const int steps = ip->shifted_steps - MOST_SHIFTED_STEPS;
    if (!HESSIAN_EXACT || METHOD_SQP || !ip->frame.cost_is_curved || ip->shift > 0 || steps < 0)
        return 0;
    const int went_well = ip->halvings < 3 && ip->step_length > (real)0.01;
    int used = steps == 0 || (went_well && steps < 2 * MOST_SHIFTED_STEPS);
    if (used) {
        const kkt_matrix matrix = ip_matrix(ip, 1, 0, 0);
        ip->factorisations++;
        used = kkt_factor(&ip->kkt, &ip->problem, &matrix);
    }
    ip->shifted_steps = used ? ip->shifted_steps + 1 : 0;
    return used;
}

int ip_factor(ip_solver *ip, real least_shift, const constraint_vector *softness) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) { /* one division gives both */
            const vec distance = ip_iterate(ip)->distance.at[b][j], present = ip->frame.present.at[b][j];
            const vec dual = ip->dual.at[b][j] + (1 - present), inverse = 1 / (distance * dual);
            ip->inverse_distance.at[b][j] = inverse * dual;
            ip->inverse_dual.at[b][j] = inverse * distance * present;
        }
    }
    const real cost_weight = softness ? 0 : 1; /* in a quadratic model, all curvature is the cost's */
    const kkt_matrix matrix =
        ip_matrix(ip, cost_weight, nlp_is_modelled(&ip->problem) ? cost_weight : 1, softness);
    ip->shift = least_shift;
    for (int attempt = 0; attempt < SHIFT_ATTEMPTS && ip->shift <= LARGEST_SHIFT; attempt++) {
        fill_diagonal(ip, matrix.cost_unit);
        ip->factorisations++;
        if (kkt_factor(&ip->kkt, &ip->problem, &matrix)) {
            if (attempt > 0)
                ip->last_shift = ip->shift;
            ip->shifted_steps = ip->shift > 0 && !softness ? ip->shifted_steps + 1 : 0;
            return 1;
        }
        if (attempt == 0 && !softness && factor_without_constraints(ip))
            return 1;
        const real guess = ip->last_shift > 0 ? real_max(ip->last_shift / 2, SMALLEST_SHIFT) : FIRST_SHIFT;
        ip->shift = attempt == 0 && guess > ip->shift ? guess : ip->shift * (ip->last_shift > 0 ? 8 : 100);
    }
    return 0;
}

void ip_aim(ip_solver *ip, real mu, real correction) {
    /* No distance is asked to fall far below its relaxation, which bounds y / d. At the last mu a variable
     * aims for the relaxation itself, which is the user's bound. A slack may stay beyond that. */
    ip->aimed_mu = mu;
    const real nearest = mu > ip->barrier.smallest_mu ? (real)0.1 : mu > 0;
    for (int b = 0; b < BLOCKS; b++) {
        UNROLL_SIDES for (int j = 0; j < N_PAIRS; j++) {
            vec product = mu * ip->frame.present.at[b][j];
            if (j < N_SIDES && bound_sides[j].row < N_VARIABLES)
                product = vec_max(product, nearest * ip->frame.relaxation.at[b][j] * ip->dual.at[b][j]);
            if (correction > 0)
                product -= correction * ip->step.distance.at[b][j] * ip->step.dual.at[b][j];
            ip->pull.at[b][j] = product * ip->inverse_distance.at[b][j];
        }
    }
}

static void fill_right_side(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *out = ip->right_side.at[b];
        for (int i = 0; i < N_PRIMAL; i++)
            out[i] = vec_where(ip_anchor(ip, b, i) == 0, ip->gradient.at[b][i]);
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            vec pull = ip->pull.at[b][j];
            if (j < N_SOFT) {
                const excess_model excess = model_excess(ip, b, j);
                const vec stiffness = stiffness_of(ip, b, j);
                const vec blend =
                    (pull * excess.curvature + stiffness * excess.slope) / (stiffness + excess.curvature);
                pull = vec_select(excess.soft, blend, pull);
            }
            out[bound_sides[j].row] -=
                bound_sides[j].sign * (pull - ip->aimed_mu * ip->frame.damping.at[b][j]);
        }
    }
}

/* A fixed state or slack is held by a stiff spring, which is a dual regularisation of its equality. This
 * moves the spring's force into the right side, takes back what the row gave way, and returns how much that
 * was. */
static real take_back_leak(ip_solver *ip) {
    vec leak = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; ip->frame.anchored[b] && i < N_PRIMAL; i++) {
            const vec given = vec_where(ip->frame.anchor.at[b][i] > 0, ip->step.primal.at[b][i]);
            ip->step.primal.at[b][i] -= given;
            ip->right_side.at[b][i] += ip->diagonal.at[b][i] * given;
            leak = vec_max(leak, vec_abs(given) * ip->frame.inverse_unit.at[b][i]);
        }
    }
    return vec_largest(leak);
}

static void step_distances(ip_solver *ip, int b) {
    vec *change = ip->step.distance.at[b];
    UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
        const bound_side side = bound_sides[j];
        change[j] = side.sign * ip->frame.present.at[b][j] * ip->step.primal.at[b][side.row];
    }
    for (int j = 0; j < N_SOFT; j++) {
        const excess_model excess = model_excess(ip, b, j);
        const vec stiffness = stiffness_of(ip, b, j), force = ip->pull.at[b][j] - excess.slope;
        const vec yield = 1 / (stiffness + excess.curvature), moved = change[j];
        change[N_SIDES + j] = vec_where(excess.soft, (force - stiffness * moved) * yield);
        change[j] = vec_select(excess.soft, (force + excess.curvature * moved) * yield, moved);
    }
}

static void step_pairs(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_step *step = &ip->step;
    vec primal_rate = vec_zero(), dual_rate = vec_zero(), barrier_slope = vec_zero(),
        penalty_slope = vec_zero();
    vec products[3] = {vec_zero(), vec_zero(), vec_zero()};
    for (int b = 0; b < BLOCKS; b++) {
        step_distances(ip, b);
        for (int j = 0; j < N_PAIRS; j++) {
            const vec dual = ip->dual.at[b][j], change = step->distance.at[b][j];
            const vec relative = change * ip->inverse_distance.at[b][j];
            const vec dual_change = step->dual.at[b][j] = ip->pull.at[b][j] - dual * (1 + relative);
            primal_rate = vec_max(-relative, primal_rate);
            dual_rate = vec_max(-dual_change * ip->inverse_dual.at[b][j], dual_rate);
            barrier_slope -= relative;
            products[0] += dual * change;
            products[1] += point->distance.at[b][j] * dual_change;
            products[2] += change * dual_change;
        }
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) barrier_slope +=
            bound_sides[j].sign * ip->frame.damping.at[b][j] * step->primal.at[b][bound_sides[j].row];
        for (int j = 0; j < N_SOFT; j++) {
            const vec price =
                bounds->linear[b][j] + bounds->quadratic[b][j] * point->distance.at[b][N_SIDES + j];
            penalty_slope += price * step->distance.at[b][N_SIDES + j];
        }
    }
    step->primal_reach = 1 / vec_largest(primal_rate);
    step->dual_reach = 1 / vec_largest(dual_rate);
    step->barrier_slope = vec_sum(barrier_slope);
    step->penalty_slope = vec_sum(penalty_slope);
    for (int i = 0; i < 3; i++)
        step->mixed_products[i] = vec_sum(products[i]);
}

void ip_newton_step(ip_solver *ip, const constraint_vector *residual) {
    fill_right_side(ip);
    const real negligible =
        real_max((real)1e-2 * ip->quality.primal, (real)1e-4 * ip->settings.tolerance.equalities);
    real leak = REAL_INFINITY;
    for (int round = 0; round < REFINEMENTS; round++) {
        kkt_solve(&ip->kkt, &ip->problem, &ip->right_side, residual, &ip->step.primal, &ip->step.multiplier);
        const real before = leak;
        leak = take_back_leak(ip);
        if (!(leak > negligible && leak < before / 2))
            break;
    }
    ip->step.leak = leak > negligible;
    step_pairs(ip);
}

void ip_step_to_constraints(ip_solver *ip) {
    if (ip->content)
        ip->spare_rows = (constraint_vector){0};
    ip_newton_step(ip, ip->content ? &ip->spare_rows : &ip_iterate(ip)->residual);
}
