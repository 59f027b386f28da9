/* What the generator provides for a problem without stages, besides its tape.
 *
 * The algorithms' vectors serve as plain storage here: a "stage" is a number that has no meaning. A flat
 * vector has their rows one after the other, so the variables and then the constraints, each with some
 * padding.
 */
#ifndef NLPGEN_GENERAL_MODEL_H
#define NLPGEN_GENERAL_MODEL_H

#include "../../kernels/tape/tape.h"
#include "../bounds.h"
#ifdef N_EPIGRAPH_SLACKS
#include "../epigraph.h"
#endif

#define FLAT_VARIABLES (N_VARIABLES * N_STAGES)
#define FLAT_ROWS (N_PATH * N_STAGES)
#define FLAT_SIZE (FLAT_VARIABLES + FLAT_ROWS)

typedef struct {
    vec at[N_PRIMAL][BLOCKS];
} flat_vector;

#define FLAT(vector) ((real *)(vector).at)
#define FLAT_ENTRY(vector, index) STAGE_ENTRY(vector, (index) % N_STAGES, (index) / N_STAGES)

#if FLAT_SIZE < 65536
typedef unsigned short flat_index;
#else
typedef int flat_index;
#endif

/* In a game each variable and constraint has a player. A coupling is the slope of a constraint, or of a
 * player's gradient, along the other player's variables. */
typedef enum {
    PART_GRADIENT,
    PART_JACOBIAN,
    PART_JACOBIAN_COUPLING,
    PART_COST_DIAGONAL, /* the second derivatives start here */
    PART_ROW_DIAGONAL,
    PART_COST_CURVATURE, /* below the diagonal */
    PART_ROW_CURVATURE,
    PART_COST_COUPLING,
    PART_ROW_COUPLING,
    N_PARTS
} part_name;

typedef struct {
    int row, column, length;
} entry_run;

typedef struct {
    flat_index row, column;
} single_entry;

/* `count` derivatives on the tape. Those of a matrix are its runs along rows, then its single entries. The
 * gradient and the diagonals are flat vectors, or empty. */
typedef struct {
    int at, count, varies;
    int run_count, single_count;
    const entry_run *runs;
    const single_entry *singles;
} derivative_part;

INTERNAL const derivative_part derivative_parts[N_PARTS];

/* For each variable, its number among the user's, or -1 for padding and for the slack of a kink. */
INTERNAL const int variable_sources[FLAT_VARIABLES];

#if GIVEN_SCALES
/* For each variable, the scale that the user has given, or 0. */
INTERNAL const real variable_scales[FLAT_VARIABLES];
#endif

#endif
