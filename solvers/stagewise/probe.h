#ifndef NLPGEN_PROBE_H
#define NLPGEN_PROBE_H

#include "storage.h"

/* As nlpgen_abi.evaluate. Of `problem` it uses the scratch space alone. */
INTERNAL void nlp_probe(nlp *problem, term_role role, int stage, const double *z, const double *p,
                        double *value, double *jacobian);

#endif
