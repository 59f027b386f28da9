/* The Newton system of a problem without stages. Its slacks are eliminated, which with their diagonal D
 * leaves
 *
 *     [ H + diagonal   J'                 ]
 *     [ J              -1 / D - delta_c   ]
 */
#ifndef NLPGEN_GENERAL_KKT_SYSTEM_H
#define NLPGEN_GENERAL_KKT_SYSTEM_H

#include "../../kernels/sparse/factor.h"
#include "../nlp.h"

typedef struct {
    sparse_factor factor;
    flat_vector diagonal;               /* of the whole matrix */
    flat_vector inverse_slack_diagonal; /* for the constraints, 1 / D */
    flat_vector delta_c;                /* for the constraints */
    flat_vector scale;                  /* turns an equation's residual into a number without units */
    flat_vector least_pivot;
    flat_vector right_side, solution, last_solution, residual;
    real cost_weight, constraint_weight;
    int accurate; /* a solve with this factor has needed no refinement */
} kkt_system;

/* The places in the factor of each part's entries, and of the diagonal. */
typedef struct {
    flat_index index;
    sparse_index place;
} diagonal_entry;

INTERNAL const sparse_index *const part_places[N_PARTS];
INTERNAL const diagonal_entry diagonal_entries[SPARSE_SIZE];

/* The entries of PART_JACOBIAN whose variable is eliminated before its constraint, and the other variables
 * that fill links to a later constraint. */
typedef struct {
    int number;
    flat_index row, column;
} late_slope;

INTERNAL const late_slope late_slopes[];
INTERNAL const flat_index linked_variables[];

static inline void kkt_forget(kkt_system *kkt) { (void)kkt; }
static inline void kkt_skip_multipliers(kkt_system *kkt, int skip) { (void)kkt, (void)skip; }

#endif
