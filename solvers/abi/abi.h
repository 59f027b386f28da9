/* The binary interface through which the Python runtime calls any generated solver.
 *
 * A solver named S exports one function, `const nlpgen_abi *S_abi(void)`. Members are only ever added
 * at the end of these structs, along with a higher NLPGEN_ABI_VERSION.
 */
#ifndef NLPGEN_ABI_H
#define NLPGEN_ABI_H

#include <stddef.h>

#define NLPGEN_ABI_VERSION 1
#define NLPGEN_WORKSPACE_ALIGNMENT 64
#define NLPGEN_NOT_PREPARED (-12)

/* What a solver needs from its surroundings. Each function may be null. */
typedef struct {
    void *context;
    double (*clock)(void *context);               /* seconds since any fixed moment */
    void (*log)(void *context, const char *line); /* the line ends with a newline */
    int (*interrupted)(void *context);            /* asked once an iteration; nonzero ends the solve */
} nlpgen_hooks;

typedef enum { NLPGEN_OBJECTIVE, NLPGEN_DYNAMICS, NLPGEN_INEQUALITIES } nlpgen_function;

typedef enum {
    NLPGEN_SMOOTH,
    NLPGEN_AT_KINK, /* there is a result, but the derivative may not exist */
    NLPGEN_NO_SOLUTION,
    NLPGEN_NOT_UNIQUE,
    NLPGEN_NOT_OFFERED /* for an output that has a weight */
} derivative_status;

/* The workspace is `workspace_bytes` long and aligned to NLPGEN_WORKSPACE_ALIGNMENT. Filled with zeros it
 * is a fresh solver. It holds no pointers, so a copy of its bytes is a copy of the solver's state.
 * The manifest lists what the arrays `inputs`, `outputs` and `info` hold. */
typedef struct {
    int version;
    size_t workspace_bytes;
    size_t input_count, output_count, info_count;

    /* Returns the exit flag. */
    int (*solve)(void *workspace, const double *inputs, double *outputs, double *info,
                 const nlpgen_hooks *hooks);

    /* A model function of one stage (0-based, in range) and its dense row-major Jacobian with respect
     * to z. Leaves the state of the solver as it is. Null for a problem without stages. */
    void (*evaluate)(void *workspace, nlpgen_function function, int stage, const double *z, const double *p,
                     double *value, double *jacobian);

    /* One quantity of the last solve (see generated/results.h), for the rows of one stage. */
    void (*inspect)(const void *workspace, int quantity, int stage, double *values);

    /* `solve` in two phases; null unless the method has them, as SQP does. The entries of xinit among
     * `inputs` may be infinite. Without a `prepare` before it, `feedback` does nothing and returns
     * NLPGEN_NOT_PREPARED. */
    void (*prepare)(void *workspace, const double *inputs, const nlpgen_hooks *hooks);
    int (*feedback)(void *workspace, const double *xinit, double *outputs, double *info,
                    const nlpgen_hooks *hooks);

    /* The gradient of weights' outputs with respect to the inputs, at the last solution; null if the solver
     * has no code for it. Returns a derivative_status. */
    int (*vjp)(void *workspace, const double *weights, double *gradient);
} nlpgen_abi;

#endif
