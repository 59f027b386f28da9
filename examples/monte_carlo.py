"""How does a pendulum's swing-up vary with its mass? Solve many cases on threads, and on Dask workers.

Needs the extra `dask`. Saves monte_carlo.png and monte_carlo_plan.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np
from dask.distributed import Client, LocalCluster

import nlpgen


def costs(solver, problems):
    return [
        info.pobj if exitflag == 1 else np.nan
        for _, exitflag, info in solver.solve_batch(problems, threads=1)
    ]


def main():
    model = nlpgen.nlp.SymbolicModel(40)  # z = [torque, angle, speed], p = [mass]
    model.nvar, model.npar, model.E, model.xinitidx = 3, 1, np.eye(3)[1:], [1, 2]
    model.LSobjective = lambda z: [0.3 * z[0], z[1] - np.pi, 0.3 * z[2]]
    model.continuous_dynamics = lambda x, u, p: [x[1], u[0] / p[0] - casadi.sin(x[0])]
    model.lb, model.ub = [-1.5, -np.inf, -1.2], [1.5, np.inf, 1.2]
    options = nlpgen.CodeOptions("swing_up")
    options.nlp.integrator.Ts = 0.15
    solver = model.generate_solver(options)

    masses = np.random.default_rng(0).uniform(0.7, 1.3, 400)
    problems = [{"xinit": [0, 0], "all_parameters": np.full(model.N, mass)} for mass in masses]
    serial = [solver.solve(problem)[2].pobj for problem in problems]
    threaded = [info.pobj for _, _, info in solver.solve_batch(problems, threads=2)]

    # The pickled solver carries its library, so workers on other machines need no shared disk.
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        shared = client.scatter(solver, broadcast=True)
        parts = [client.submit(costs, shared, problems[first : first + 100]) for first in range(0, 400, 100)]
        distributed = np.concatenate(client.gather(parts))
    assert serial == threaded == list(distributed)
    print(f"The cost lies between {min(serial):.1f} and {max(serial):.1f}, by all three ways.")

    figure, axes = plt.subplots()
    axes.plot(masses, serial, ".")
    axes.set(xlabel="mass", ylabel="cost")
    figure.savefig("monte_carlo.png")
    nlpgen.plot.plan(solver, ["torque", "angle", "speed"], step=0.15).savefig("monte_carlo_plan.png")
    print("Saved monte_carlo.png and monte_carlo_plan.png.")


if __name__ == "__main__":  # Dask's workers import this file
    main()
