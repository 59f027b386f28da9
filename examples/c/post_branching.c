/* A template for model.minlpPostBranching. This one fixes the inputs that a switch binds for its dwell time.
 */
enum { N = 16, NVAR = 5, DWELL = 3 };

void minlpPostBranching(int stage, int index, int upward, const double *relaxed, double *lower,
                        double *upper) {
    (void)relaxed;
    const int before = (stage - 1) * NVAR + index;
    if (stage == 0 || lower[before] != upper[before] || lower[before] == upward)
        return;
    for (int later = stage + 1; later < stage + DWELL && later < N; later++)
        (upward ? lower : upper)[later * NVAR + index] = upward;
}
