#ifndef NLPGEN_PROBE_H
#define NLPGEN_PROBE_H

#include "storage.h"

/* As nlpgen_abi.evaluate. Of `problem` it uses the scratch space alone. */
INTERNAL void nlp_probe(nlp *problem, term_role role, int stage, const real *z, const real *p, real *value,
                        real *jacobian);

#endif
