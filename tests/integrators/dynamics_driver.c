/* Evaluates a generated model's dynamics at many points, one a lane. The solver does not show Hessians. */
#include "src/generated/model.c"

#include <stdlib.h>

static vec *gather(const double *rows, int width, int first, int count) {
    vec *block = aligned_alloc(sizeof(vec), (size_t)(width + N_PARAMETERS + 1) * sizeof(vec));
    for (int lane = 0; lane < LANES; lane++) {
        const int row = first + lane < count ? first + lane : first;
        for (int i = 0; i < width; i++)
            LANE(block[i], lane) = rows ? (real)rows[row * width + i] : (real)NAN;
    }
    return block;
}

/* Each row of `results` receives the values, and then all that `derivatives` gives. */
void evaluate(int count, const double *z, const double *p, const double *weights, double *results) {
    const model_term *term = &model_terms[TERM_DYNAMICS];
    const int width = term->rows + term->computed;
    for (int first = 0; first < count; first += LANES) {
        vec *zs = gather(z, N_VARIABLES, first, count), *ps = gather(p, N_USER_PARAMETERS, first, count);
        vec *ws = gather(weights, term->rows, first, count), *out = gather(0, width, first, count);
        /* NaN shows a read of what was never written, and a write past the end. */
        vec *scratch = gather(0, MODEL_SCRATCH + 1, first, count);
        if (term_kinds[TERM_DYNAMICS]->prepare)
            term_kinds[TERM_DYNAMICS]->prepare(zs, ps, ws, ps + term->prepared_at, scratch);
        term_kinds[TERM_DYNAMICS]->values(zs, ps, ws, out, scratch);
        term_kinds[TERM_DYNAMICS]->derivatives(zs, ps, ws, out + term->rows, scratch);
        const int within_bounds = isnan(LANE(scratch[MODEL_SCRATCH], 0));
        for (int lane = 0; lane < LANES && first + lane < count; lane++) {
            for (int i = 0; i < width; i++)
                results[(first + lane) * width + i] = within_bounds ? LANE(out[i], lane) : INFINITY;
        }
        free(zs), free(ps), free(ws), free(out), free(scratch);
    }
}
