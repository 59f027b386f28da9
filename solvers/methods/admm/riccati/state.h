/* ADMM as the solver of a stage-wise QP. */
#ifndef NLPGEN_ADMM_RICCATI_STATE_H
#define NLPGEN_ADMM_RICCATI_STATE_H

#include "../../first_order/stagewise/stage_solver.h"
#include "back_end.h"

typedef struct {
    stage_solver stages;
    riccati_qp qp;
} stage_admm;

#endif
