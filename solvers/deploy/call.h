/* A call from C, in terms that depend neither on the solver's structs nor on its vector width. So the
 * solver's S_interface.c may be compiled with other flags than its library. */
#ifndef NLPGEN_CALL_H
#define NLPGEN_CALL_H

#include <stddef.h>
#include <stdio.h>

#include "../kernels/simd/precision.h"

#if SOLVER_IS_FLOAT
typedef float nlpgen_real;
#else
typedef double nlpgen_real;
#endif

typedef enum { NLPGEN_REALS, NLPGEN_INTEGER, NLPGEN_ADDRESS } nlpgen_form;

/* `count` like members of a struct, one after the other, with `size` entries each. */
typedef struct {
    size_t offset;
    int count, size;
    nlpgen_form form;
    int zero_is_default;
    nlpgen_real default_value;
    const nlpgen_real *default_values; /* one for each entry, or null */
} nlpgen_members;

typedef enum { NLPGEN_DEFAULTS, NLPGEN_SOLVE, NLPGEN_PREPARE, NLPGEN_FEEDBACK } nlpgen_task;

/* Each list of members is in the order of the method's flat array, and ends with a count of 0. */
typedef struct {
    nlpgen_task task;
    const nlpgen_members *params_members, *info_members;
    size_t xinit_offset;
    void *params, *output, *info, *memory;
    FILE *log;
    void (*main_callback)(void);
} nlpgen_call;

#endif
