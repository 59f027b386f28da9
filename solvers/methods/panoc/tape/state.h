/* PANOC on a problem without stages. */
#ifndef NLPGEN_PANOC_TAPE_STATE_H
#define NLPGEN_PANOC_TAPE_STATE_H

#include "../../first_order/general/taped.h"
#include "../panoc.h"

typedef struct {
    general_point point;
    panoc method;
    tape_memory tape;
} taped_panoc;

/* A ball's data are its radius and centre, a cone's its slope, and a finite set's its points. */
typedef enum { SET_BALL, SET_CONE, SET_FINITE } set_kind;

/* A set's members are the variables or rows from set_members[first] on. Its data are on the tape. */
typedef struct {
    set_kind kind;
    int first, size, data_at, points;
} set_record;

/* Generated. The variables' sets come first. */
INTERNAL const set_record set_records[];
INTERNAL const int set_members[];

/* sets.c: the first set whose data leave it empty or are not finite, or -1. */
INTERNAL int first_bad_set(const taped_panoc *solver);

#endif
