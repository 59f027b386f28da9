/* What the generator provides for a stage-wise model: its functions, and tables that describe it. */
#ifndef NLPGEN_MODEL_H
#define NLPGEN_MODEL_H

#include "../bounds.h"
#ifdef N_EPIGRAPH_SLACKS
#include "../epigraph.h"
#endif

typedef enum { TERM_COST, TERM_DYNAMICS, TERM_PATH, N_TERMS } term_role;

/* Evaluates one function for a block. `weights` are the multipliers of its rows. */
typedef void term_function(const vec *z, const vec *p, const vec *weights, vec *out, vec *scratch);

typedef struct {
    term_function *prepare;     /* out = what depends on the parameters alone; null if nothing does */
    term_function *values;      /* out = rows */
    term_function *derivatives; /* out = rows, Jacobian entries, entries of the Hessian of weights' rows */
    /* For z = [z; v] and weights = [y; w]: the gradient of y' J v + w' rows with respect to the user's
     * parameters. Null unless sensitivities need it. */
    term_function *parameter_vjp;
} term_kind;

typedef struct {
    short row, column;
} matrix_entry;

/* The cost, the dynamics or the path constraints of all stages. Every kind has the same rows and entries. */
typedef struct {
    int rows, first_row; /* its place among the constraints */
    int jacobian_count, hessian_count;
    const matrix_entry *jacobian; /* by rows */
    const matrix_entry *hessian;  /* the lower triangle */
    int computed;                 /* how many results `derivatives` gives: a BFGS Hessian is not among them */
    int stored_at;                /* its results' place in a block's storage */
    int prepared_at, prepared;    /* the place and number of the results of `prepare` among the parameters */
    int linear;                   /* its derivatives do not change during a solve */
} model_term;

/* model_terms */
#include "../../../generated/terms.h"

INTERNAL const term_kind *const term_kinds[N_TERMS];

/* For e from 0 to a constant count. Written out, a loop over a term's entries needs no table. */
#if defined(PRAGMA)
#define MOST_WRITTEN_OUT 200
#define EACH_ENTRY(e, count, statement)                                                                      \
    if ((count) <= MOST_WRITTEN_OUT) {                                                                       \
        PRAGMA(GCC unroll 200) for (int e = 0; e < (count); e++) statement;                                  \
    } else                                                                                                   \
        for (int e = 0; e < (count); e++)                                                                    \
        statement
#else
#define EACH_ENTRY(e, count, statement)                                                                      \
    for (int e = 0; e < (count); e++)                                                                        \
    statement
#endif

/* Values of stage_range.variable that name no variable of the user. */
enum { SLOT_UNUSED = -1, SLOT_HELPER = -2, SLOT_SLACK = -3 };

/* A bound is `value`, or input number at + stride (stage - first stage of the range). */
typedef struct {
    real value;
    int at, stride;
} bound_source;

/* Consecutive stages that differ in their run-time data alone. */
typedef struct {
    int first, count;
    int nvar, npar, neq, nh;     /* the user's sizes */
    int guess_at, parameters_at; /* the first stage's place among the inputs */
    int kind[N_TERMS];           /* -1 where the stage has no such function */
    int like_next;               /* the following range has the same variables and rows */
    short variable[N_VARIABLES]; /* the user's index of each variable */
    char idle[N_VARIABLES];      /* nothing mentions or bounds the variable */
    bound_source lower[N_PRIMAL], upper[N_PRIMAL];
    real linear[AT_LEAST_ONE(N_SOFT)], quadratic[AT_LEAST_ONE(N_SOFT)];
    real constants[AT_LEAST_ONE(N_STAGE_CONSTANTS)]; /* they follow the user's parameters */
#if GIVEN_SCALES
    real scale[N_VARIABLES]; /* 0 where none is given */
#endif
#ifdef N_EPIGRAPH_SLACKS
    epigraph_slack slacks[N_EPIGRAPH_SLACKS]; /* they are the last variables, the inner ones first */
#endif
} stage_range;

INTERNAL const stage_range stage_ranges[N_STAGE_RANGES];

/* The variables that xinit and xfinal fix. */
INTERNAL const short initial_slots[AT_LEAST_ONE(N_INITIAL)];
INTERNAL const short final_slots[AT_LEAST_ONE(N_FINAL)];

/* A stretch of the outputs: for `count` stages from `first`, `row_count` rows of one quantity. */
typedef struct {
    int quantity, first, count;
    int rows_at, row_count; /* in output_rows, as rows of the solver's own vectors */
} output_range;

INTERNAL const output_range output_ranges[AT_LEAST_ONE(N_OUTPUT_RANGES)];
INTERNAL const short output_rows[];

#if HESSIAN_BFGS
/* The variables that the BFGS matrix covers, and its first value: the lower triangle by rows. */
INTERNAL const short curved_slots[AT_LEAST_ONE(N_CURVED)];
INTERNAL const real bfgs_start[AT_LEAST_ONE(N_CURVED * (N_CURVED + 1) / 2)];
#endif

static inline const stage_range *range_of_stage(int stage) {
    const stage_range *range = stage_ranges;
    for (int i = 1; i < N_STAGE_RANGES && stage >= range->first + range->count; i++)
        range++;
    return range;
}

/* The user's inequality that a path constraint is or serves, or -1 if it serves the cost. */
static inline int user_row_of(int stage, int row) {
#ifdef N_EPIGRAPH_SLACKS
    const epigraph_slack *slacks = range_of_stage(stage)->slacks;
    for (int j = 0; j < N_EPIGRAPH_SLACKS; j++) {
        if (row >= slacks[j].first_row && row < slacks[j].first_row + slacks[j].row_count)
            return slacks[j].user_row;
    }
#endif
    return (void)stage, row;
}

#endif
