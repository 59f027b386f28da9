/* The steps that make a stage's slacks tight, one level after the other. The stage is in one lane of z. */
#ifndef NLPGEN_STAGEWISE_SLACKS_H
#define NLPGEN_STAGEWISE_SLACKS_H

#include "../user_measures.h"

INTERNAL void set_slacks_of_level(const stage_range *range, int level, real value, int lane, vec *z);

/* `far` and `rows` are the path constraints with that level's slacks at FAR_SLACK and at 0. */
INTERNAL void tighten_level(const stage_range *range, int level, const vec *far, const vec *rows, int lane,
                            vec *z);

#endif
