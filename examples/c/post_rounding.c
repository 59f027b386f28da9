/* A template for model.minlpPostRounding. This one keeps an input as it is until its dwell time is over. */
enum { NVAR = 5, INPUT = 0, HISTORY = 2, DWELL = 3 };

/* The input of an earlier stage. Those before the horizon are among the first stage's states. */
static double input_at(const double *plan, int stage) {
    return stage >= 0 ? plan[stage * NVAR + INPUT] : plan[HISTORY - stage - 1];
}

void minlpPostRounding(int stage, const double *relaxed, double *rounded) {
    (void)relaxed;
    const double last = input_at(rounded, stage - 1);
    for (int ago = 2; ago <= DWELL; ago++) {
        if (input_at(rounded, stage - ago) != last)
            rounded[stage * NVAR + INPUT] = last;
    }
}
