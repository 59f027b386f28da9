/* What the server knows of its solver. served.c is generated. */
#ifndef NLPGEN_SERVED_H
#define NLPGEN_SERVED_H

#include "abi.h"

typedef struct {
    size_t count;
    const size_t *at;
} served_list;

/* As InputField in nlpgen/_core/signature.py. */
typedef struct {
    const char *key;
    size_t size;
    int required, is_address, is_symmetric;
    double default_value;
    const double *default_values; /* one for each entry, or null */
    double no_bound;              /* the infinity that null stands for among bounds; else 0 */
    served_list omissible;        /* the entries that a shorter value leaves out, in rising order */
    served_list shape, stage_sizes, matrix, pattern;
} served_input;

typedef struct {
    const char *key; /* escaped for JSON */
    size_t size;
} served_result;

/* Each list ends with a null key. */
typedef struct {
    const nlpgen_abi *(*abi)(void);
    const served_input *inputs;
    const served_result *outputs, *info;
    const char *solver_id;          /* as JSON */
    const char *const *description; /* the signature as JSON, in pieces */
    int has_user_code;              /* which need not be safe in threads */
} served_solver;

extern const served_solver served;

#endif
