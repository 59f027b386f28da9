/* `stored_vec`: a vec as the solver keeps it, for model routines that may compute in another precision. */
#ifndef NLPGEN_STORED_H
#define NLPGEN_STORED_H

#include "lanes.h"

#if SOLVER_IS_FLOAT
typedef float stored_real;
#else
typedef double stored_real;
#endif

#if LANES == 1
typedef stored_real stored_vec;
#define CONVERTED(x, type) ((type)(x))
#else
typedef stored_real stored_vec __attribute__((vector_size(LANES * sizeof(stored_real))));
#define CONVERTED(x, type) __builtin_convertvector(x, type)
#endif

KERNEL vec vec_loaded(stored_vec x) { return CONVERTED(x, vec); }
KERNEL stored_vec vec_stored(vec x) { return CONVERTED(x, stored_vec); }

#endif
