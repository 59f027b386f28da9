#include "src/solvers/kernels/sparse/factor.h"

static sparse_factor factor;

int solve(int count, const long long *places, const double *values, const double *least, double *x) {
    double *entries = sparse_cleared(&factor);
    for (int i = 0; i < count; i++)
        entries[places[i]] = values[i];
    const int negative = sparse_factorise(&factor, least);
    sparse_solve(&factor, x, x);
    return negative;
}
