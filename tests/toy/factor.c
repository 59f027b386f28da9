/* The part that differs from one toy solver to the next. */
double toy_factor(void) { return 1; }
