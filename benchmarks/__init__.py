"""Benchmarks of nlpgen, run from a checkout: `python -m benchmarks.<name>`.

speed         cold solves and build times of the reference problems, beside IPOPT and Fatrop
horizon       how build time, code size, solve time and memory grow with the horizon
robustness    how many untuned problems are solved, beside IPOPT
cutest        the open half of CUTEst, beside IPOPT
degenerate_qp the interior-point method on degenerate QPs, beside PIQP
units         whether other units, and large numbers for infinite bounds, change a solve
warm_start    iterations saved by warm starts in closed loop
real_time     real-time SQP in closed loop, beside acados
mixed_integer branch-and-bound beside Bonmin, and on two threads
derivatives   the cost of a vjp, and a batch on two threads
firmware      size and instructions of a closed loop on an emulated Cortex-M4F
server_load   the TCP server under four clients, and its memory
general       problems without stages, beside IPOPT; their failures; and how they scale
qp            ADMM beside OSQP: the Maros-Meszaros set, and warm starts
panoc         PANOC beside IPOPT
methods       all methods on the reference problems, in closed loop
autotune      the iterations that the autotuner saves
riccati       the Riccati factorisation as a share of the core's peak rate
known_optima  whether IPOPT confirms the optima of the classic problems
"""
