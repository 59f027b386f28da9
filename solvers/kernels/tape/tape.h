/* Functions and derivatives as steps over one array of numbers. nlpgen/_general/tape writes the tables.
 *
 * The caller fills the slots of its variables, runs a procedure, and reads the results from theirs.
 */
#ifndef NLPGEN_TAPE_H
#define NLPGEN_TAPE_H

#include "../../../generated/config.h"
#include "../dense/strided.h"

typedef struct {
    vec slots[TAPE_LENGTH / LANES];
    vec arguments[AT_LEAST_ONE(TAPE_ARGUMENTS)], scratch[AT_LEAST_ONE(TAPE_SCRATCH)];
    int has_constants;
} tape_memory;

static inline real *tape_at(tape_memory *tape, int slot) { return (real *)tape->slots + slot; }
static inline const real *tape_read(const tape_memory *tape, int slot) {
    return (const real *)tape->slots + slot;
}

/* Takes TAPE_PARAMETERS numbers, and computes all that depends on them alone. Returns 0 if one is NaN. */
INTERNAL int tape_prepare(tape_memory *tape, const real *parameters);

/* `procedure` is one of the constants TAPE_<name>. */
INTERNAL void tape_run(tape_memory *tape, int procedure);

/* What follows is for the generated tables. */

#if TAPE_LENGTH < 65536
typedef unsigned short tape_index;
#else
typedef int tape_index;
#endif

/* A matrix of slots. Entry (i, k) is first + i down + k across or, if `tabled`, tape_indices of that. */
typedef struct {
    int first, down, across, tabled;
} tape_slots;

/* i counts rows, j columns and k the depth. The rows of `out` are padded to 8 entries from STEP_MAP on. */
typedef enum {
    STEP_CONSTANTS,    /* a(i, j) = the next of tape_constants from `out` on */
    STEP_COPY,         /* b(i, j) = a(i, j) */
    STEP_SUM,          /* out(i) = sum a(i, k) */
    STEP_DOT,          /* out(i) = sum a(i, k) b(i, k) */
    STEP_SCALAR,       /* out(i) = formula of a(0, k); its parts are b.down from b.first */
    STEP_MAP,          /* out(i, j) = such a formula of entry j of tape_columns[a.first + k] */
    STEP_LANE_SUM,     /* out(0, j) = the sum of those entries */
    STEP_LANE_DOT,     /* out(0, j) = the sum of their products in pairs */
    STEP_PRODUCT,      /* out(i, j) = sum a(i, k) b(k, j) */
    STEP_LOWER_PRODUCT /* the same, for j <= i at least */
} tape_step_kind;

typedef struct {
    tape_step_kind kind;
    int rows, columns, depth;
    int out;
    tape_slots a, b;
} tape_step;

typedef void lane_formula(const vec *in, vec *out, vec *scratch);
typedef void scalar_formula(const real *in, real *out, real *scratch);

INTERNAL lane_formula *const tape_lane_formulas[];
INTERNAL scalar_formula *const tape_scalar_formulas[];
INTERNAL const tape_step tape_steps[];
INTERNAL const int tape_procedures[]; /* the first step of each procedure */
INTERNAL const tape_slots tape_columns[];
INTERNAL const tape_index tape_indices[];
INTERNAL const real tape_constants[];

#endif
