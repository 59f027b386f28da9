/* What a method gets from its caller for the length of one call. */
#ifndef NLPGEN_HOOKS_H
#define NLPGEN_HOOKS_H

#include "../kernels/simd/real.h"

/* For the user's C functions. */
typedef struct {
    void *parameters;   /* customParams */
    void (*main)(void); /* takes the place of the main callback, unless it is null */
    int thread;
} callback_context;

/* The functions are those of nlpgen_hooks, but the clock counts from the start of the call, so that a float
 * can hold its seconds. Each may be null. */
typedef struct {
    void *context;
    real (*clock)(void *context);
    void (*log)(void *context, const char *line);
    int (*interrupted)(void *context);
    callback_context callbacks;
} method_hooks;

#endif
