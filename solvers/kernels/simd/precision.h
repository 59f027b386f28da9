/* Which parts compute in float. A solver's folder has its own version of this file. */
#ifndef SOLVER_IS_FLOAT
#define SOLVER_IS_FLOAT 0
#define MODEL_IS_FLOAT 0
#endif
