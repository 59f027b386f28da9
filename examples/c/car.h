/* A stage of the car is z = [force, steering, x, y, speed, heading]; the last four are its states. */
enum { FORCE, STEERING, X, Y, SPEED, HEADING, N_VARIABLES };
enum { N_STATES = 4 };

/* The states a tenth of a second later and, unless it is null, their column-major Jacobian. */
void car_step(const double *z, double *next, double *jacobian);
