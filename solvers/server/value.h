/* One key's value, in every form that Python's `solve` takes as nested lists. */
#ifndef NLPGEN_VALUE_H
#define NLPGEN_VALUE_H

#include "json.h"
#include "served.h"

/* Writes all of the field's entries in the solver's order, or records an error. The value lies within `depth`
 * arrays and objects. */
void read_value(json_reader *json, int depth, const served_input *field, double *values);

#endif
