/* Projections on balls, second-order cones and finite sets. A point within its set stays exactly as it is. */
#include "state.h"

static real distance(const real *x, const int *members, int size, const real *from) {
    real sum = 0;
    for (int i = 0; i < size; i++) {
        const real offset = x[members[i]] - (from ? from[i] : 0);
        sum += offset * offset;
    }
    return sqrt(sum);
}

static void onto_ball(real *x, const int *members, int size, real radius, const real *centre) {
    const real away = distance(x, members, size, centre);
    for (int i = 0; away > radius && i < size; i++)
        x[members[i]] = centre[i] + (x[members[i]] - centre[i]) * (radius / away);
}

/* The cone is |x| <= slope t, where t is the last member. */
static void onto_cone(real *x, const int *members, int size, real slope) {
    const real norm = distance(x, members, size - 1, 0), t = x[members[size - 1]];
    if (norm <= slope * t && t >= 0)
        return;
    const real height = x[members[size - 1]] = real_max(slope * norm + t, 0) / (1 + slope * slope);
    for (int i = 0; i < size - 1; i++)
        x[members[i]] *= height > 0 ? slope * height / norm : 0;
}

static void onto_nearest(real *x, const int *members, int size, const real *points, int count) {
    const real *nearest = points;
    real least = REAL_INFINITY;
    for (const real *point = points; point < points + count * size; point += size) {
        const real away = distance(x, members, size, point);
        if (away < least)
            least = away, nearest = point;
    }
    for (int i = 0; i < size; i++)
        x[members[i]] = nearest[i];
}

static void project(const taped_panoc *solver, int first, int count, real *x) {
    for (const set_record *set = set_records + first; set < set_records + first + count; set++) {
        const real *data = tape_read(&solver->tape, set->data_at);
        if (set->kind == SET_BALL)
            onto_ball(x, set_members + set->first, set->size, data[0], data + 1);
        else if (set->kind == SET_CONE)
            onto_cone(x, set_members + set->first, set->size, data[0]);
        else
            onto_nearest(x, set_members + set->first, set->size, data, set->points);
    }
}

void project_variables(void *problem, var_vector *u) { project(problem, 0, VARIABLE_SETS, ENTRIES(*u)); }
void project_rows(void *problem, row_vector *rows) {
    project(problem, VARIABLE_SETS, ROW_SETS, ENTRIES(*rows));
}

void choose_point(void *problem, int k, var_vector *u) {
    const tape_memory *tape = &((taped_panoc *)problem)->tape;
    real *x = ENTRIES(*u);
    for (const set_record *set = set_records; set < set_records + VARIABLE_SETS; set++) {
        const int count = set->kind == SET_FINITE ? set->points : 0;
        for (int i = 0; k >= 0 && k < count && i < set->size; i++)
            x[set_members[set->first + i]] = *tape_read(tape, set->data_at + k * set->size + i);
        k -= count;
    }
}

int first_bad_set(const taped_panoc *solver) {
    for (int k = 0; k < VARIABLE_SETS + ROW_SETS; k++) {
        const set_record *set = &set_records[k];
        const real *data = tape_read(&solver->tape, set->data_at);
        const int count = set->kind == SET_FINITE ? set->points * set->size
                          : set->kind == SET_BALL ? 1 + set->size
                                                  : 1;
        int good = set->kind == SET_FINITE || data[0] >= 0;
        for (int i = set->kind == SET_BALL ? 1 : 0; i < count; i++) /* a radius may be infinite */
            good &= isfinite(data[i]) != 0;
        if (!good)
            return k;
    }
    return -1;
}
