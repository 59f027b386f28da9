#include "tape.h"

#define PADDING 8       /* Rows are padded to the widest vec, MOST_LANES in the generator. */
#define CACHED_DEPTH 64 /* A product's operands stay in the caches for this many terms. */

/* With `tabled` a constant, the loops that call this have no branch. */
KERNEL int slot_of(tape_slots s, int tabled, int i, int k) {
    const int place = s.first + i * s.down + k * s.across;
    return tabled ? tape_indices[place] : place;
}

static void place_constants(real *slots, tape_step step) {
    for (int i = 0; i < step.rows; i++) {
        for (int j = 0; j < step.columns; j++)
            slots[slot_of(step.a, step.a.tabled, i, j)] = tape_constants[step.out + i * step.columns + j];
    }
}

KERNEL void copy_as(real *slots, tape_step step, int from_table, int to_table) {
    for (int i = 0; i < step.rows; i++) {
        for (int j = 0; j < step.columns; j++)
            slots[slot_of(step.b, to_table, i, j)] = slots[slot_of(step.a, from_table, i, j)];
    }
}

static void copy(real *slots, tape_step step) {
    if (step.a.tabled && !step.b.tabled)
        copy_as(slots, step, 1, 0);
    else
        copy_as(slots, step, step.a.tabled, step.b.tabled);
}

KERNEL real term_of(const real *slots, tape_step step, int dot, int a_tabled, int b_tabled, int i, int k) {
    const real a = slots[slot_of(step.a, a_tabled, i, k)];
    return dot ? a * slots[slot_of(step.b, b_tabled, i, k)] : a;
}

KERNEL void add_up_as(real *slots, tape_step step, int dot, int a_tabled, int b_tabled) {
    for (int i = 0; i < step.rows; i++) {
        real sums[4] = {0, 0, 0, 0}; /* With several, an addition need not wait for the one before. */
        int k = 0;
        for (; k + 4 <= step.depth; k += 4) {
            UNROLL for (int way = 0; way < 4; way++) {
                sums[way] += term_of(slots, step, dot, a_tabled, b_tabled, i, k + way);
            }
        }
        for (; k < step.depth; k++)
            sums[0] += term_of(slots, step, dot, a_tabled, b_tabled, i, k);
        slots[step.out + i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}

static void add_up(real *slots, tape_step step) {
    if (step.kind == STEP_DOT)
        add_up_as(slots, step, 1, step.a.tabled, step.b.tabled);
    else
        add_up_as(slots, step, 0, step.a.tabled, 0);
}

static void run_scalar(tape_memory *tape, tape_step step) {
    real *slots = tape_at(tape, 0), *in = (real *)tape->arguments;
    for (int k = 0; k < step.depth; k++)
        in[k] = slots[slot_of(step.a, step.a.tabled, 0, k)];
    for (int part = step.b.first; part < step.b.first + step.b.down; part++)
        tape_scalar_formulas[part](in, slots + step.out, (real *)tape->scratch);
}

KERNEL vec gather(const real *slots, tape_slots column, int first) {
    if (!column.tabled && column.across == 1)
        return vec_load(slots + column.first + first);
    if (!column.tabled && column.across == 0)
        return vec_of(slots[column.first]);
    vec values = vec_zero();
    if (column.tabled) {
        UNROLL for (int lane = 0; lane < LANES; lane++) {
            LANE(values, lane) = slots[tape_indices[column.first + first + lane]];
        }
    } else {
        UNROLL for (int lane = 0; lane < LANES; lane++) {
            LANE(values, lane) = slots[column.first + (first + lane) * column.across];
        }
    }
    return values;
}

static void add_up_in_lanes(real *slots, tape_step step) {
    const int dot = step.kind == STEP_LANE_DOT, factors = dot ? 2 : 1;
    for (int k = 0; k < step.depth; k += factors) {
        const tape_slots a = tape_columns[step.a.first + k], b = tape_columns[step.a.first + k + factors - 1];
        for (int first = 0; first < step.columns; first += LANES) {
            const vec term =
                dot ? gather(slots, a, first) * gather(slots, b, first) : gather(slots, a, first);
            vec_store(slots + step.out + first, k > 0 ? vec_load(slots + step.out + first) + term : term);
        }
    }
}

static void run_in_lanes(tape_memory *tape, tape_step step) {
    real *slots = tape_at(tape, 0);
    vec *in = tape->arguments, *out = in + step.depth;
    for (int first = 0; first < step.columns; first += LANES) {
        for (int k = 0; k < step.depth; k++)
            in[k] = gather(slots, tape_columns[step.a.first + k], first);
        for (int part = step.b.first; part < step.b.first + step.b.down; part++)
            tape_lane_formulas[part](in, out, tape->scratch);
        for (int i = 0; i < step.rows; i++)
            vec_store(slots + step.out + i * step.columns + first, out[i]);
    }
}

static void multiply(real *slots, tape_step step) {
    for (int first = 0; first < step.depth; first += CACHED_DEPTH) {
        strided_multiply(&(strided_product){
            .rows = step.rows,
            .vecs = VECS_FOR(step.columns),
            .depth = step.depth - first < CACHED_DEPTH ? step.depth - first : CACHED_DEPTH,
            .a = slots + step.a.first + first * step.a.across,
            .b = slots + step.b.first + first * step.b.down,
            .c = slots + step.out,
            .a_down = step.a.down,
            .a_across = step.a.across,
            .b_down = step.b.down,
            .c_down = (step.columns + PADDING - 1) / PADDING * PADDING,
            .adds = first > 0,
            .lower = step.kind == STEP_LOWER_PRODUCT,
        });
    }
}

void tape_run(tape_memory *tape, int procedure) {
    real *slots = tape_at(tape, 0);
    for (int number = tape_procedures[procedure]; number < tape_procedures[procedure + 1]; number++) {
        const tape_step step = tape_steps[number];
        if (step.kind == STEP_CONSTANTS)
            place_constants(slots, step);
        else if (step.kind == STEP_COPY)
            copy(slots, step);
        else if (step.kind == STEP_SUM || step.kind == STEP_DOT)
            add_up(slots, step);
        else if (step.kind == STEP_LANE_SUM || step.kind == STEP_LANE_DOT)
            add_up_in_lanes(slots, step);
        else if (step.kind == STEP_SCALAR)
            run_scalar(tape, step);
        else if (step.kind == STEP_MAP)
            run_in_lanes(tape, step);
        else if (TAPE_HAS_PRODUCTS)
            multiply(slots, step);
    }
}

int tape_prepare(tape_memory *tape, const real *parameters) {
    if (!tape->has_constants)
        tape_run(tape, TAPE_SETUP);
    tape->has_constants = 1;
    real *slots = tape_at(tape, TAPE_PARAMETERS_AT);
    vec nans = vec_zero();
    int i = 0, valid = 1;
    for (; i + LANES <= TAPE_PARAMETERS; i += LANES) {
        const vec given = vec_load(parameters + i);
        nans = vec_select(given == given, nans, vec_of(1));
        vec_store(slots + i, given);
    }
    for (; i < TAPE_PARAMETERS; i++)
        valid &= !isnan(slots[i] = parameters[i]);
    tape_run(tape, TAPE_PREPARE);
    return valid && vec_sum(nans) == 0;
}
