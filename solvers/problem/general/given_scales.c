/* The scales that the user has given for a problem without stages. */
#include "../given_scales.h"

void nlp_given_scales(const nlp *problem, primal_vector *scale) {
    (void)problem;
    for (int i = 0; i < FLAT_VARIABLES; i++)
        FLAT_ENTRY(*scale, i) = variable_scales[i];
}
