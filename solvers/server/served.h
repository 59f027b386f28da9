/* What the server knows of its solver. served.c is generated. */
#ifndef NLPGEN_SERVED_H
#define NLPGEN_SERVED_H

#include "abi.h"

typedef struct {
    const char *key;
    size_t size;
    size_t width; /* of a matrix, or of a stage if all have the same; else 0 */
    int required, is_address, is_sparse;
    double default_value;
    size_t omissible_count;
    const size_t *omissible;      /* the entries that a shorter value leaves out, in rising order */
    const double *default_values; /* one for each entry, or null */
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
