"""Writes an archive of solver folders, pickles and dumps, with the nlpgen that is installed.

For a new release, run this on an x86-64 Linux machine, and commit the archive beside this file:

    python tests/releases/record.py tests/releases/COMMIT.tar.xz
"""

import contextlib
import json
import pickle
import sys
import tarfile
import tempfile
from pathlib import Path

import casadi as ca
import numpy as np

import nlpgen

BOWL = """
void bowl(double *z, double *y, double *l, double *p, double *f, double *g, double *c, double *dc,
          double *h, double *dh, double *H, int stage, int iteration) {
    if (f) *f += (z[0] - p[0]) * (z[0] - p[0]);
    if (g) g[0] = 2 * (z[0] - p[0]);
}
"""


def cart():
    """It has an integrator, a table, a soft row and run-time bounds."""
    drag = ca.interpolant("drag", "bspline", [np.arange(-4.0, 5)], np.sin(np.arange(-4.0, 5)))
    model = nlpgen.nlp.SymbolicModel(6)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 1, np.eye(3)[1:], [1, 2]
    model.LSobjective = lambda z, p: [0.3 * z[0], z[1] - p[0]]
    model.continuous_dynamics = lambda x, u: [x[1], u[0] - drag(x[1])]
    model.lb, model.ubidx = [-1, -3, -3], [0]
    model.ineq, model.hu, model.soft_ineq = lambda z: z[2] ** 2, [0.25], nlpgen.Soft([0], 5, 1)
    return model


def switched():
    model = cart()
    model.intidx = [0]
    return model


def in_c():
    Path("bowl.c").write_text(BOWL)
    model = nlpgen.nlp.ExternalFunctionModel()
    model.N, model.nvar, model.npar = 1, 1, 1
    model.set_main_callback("bowl.c", "bowl")
    return model


def fit():
    problem = nlpgen.Problem()
    x, target = problem.variable("x", (2, 2)), problem.parameter("target", (2, 2))
    problem.minimize(ca.sumsqr(x - target))
    problem.subject_to(x >= 0, ca.sum1(ca.vec(x)) <= 2)
    return problem


def game():
    made = nlpgen.Game()
    u, d = made.players[0].variable("u"), made.players[1].variable("d")
    made.minimax((u - made.parameter("target")) ** 2 + u * d - d**2)
    return made


STAGED = {"nlp.integrator.Ts": 0.3, "nlp.stack_parambounds": 1}
CART = {"xinit": [0, 0.1], "all_parameters": [1.5] * 6, "ub": [1] * 6}
FIT = {"target": [[1, -1], [2, 0.5]]}
KINDS = {
    "interior_point": (cart, STAGED, CART),
    "sqp": (cart, STAGED | {"solvemethod": "SQP_NLP", "sqp_nlp.maxqps": 30, "floattype": "float"}, CART),
    "search": (switched, STAGED, CART),
    "callback": (in_c, {}, {"all_parameters": [2]}),
    "problem": (fit, {}, FIT),
    "panoc": (fit, {"solvemethod": "PANOC"}, FIT),
    "game": (game, {}, {"target": 1}),
    "qp": (lambda: nlpgen.QuadraticProgram(np.eye(2), [1, 1], [1, 2], 1, 2), {}, {"q": [1, -3]}),
}


def options_for(name, settings):
    options = nlpgen.CodeOptions(name)
    for option, value in ({"optlevel": 1, "build.flags": "-march=x86-64"} | settings).items():
        options[option] = value
    return options


def record(name, make, settings, problem):
    """Leaves the folder NAME, NAME.pickle after one solve, NAME.json with that solve, and perhaps a dump."""
    model, options = make(), options_for(name, settings)
    solver = model.generate_solver(options)
    output, exitflag, info = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    Path(f"{name}.pickle").write_bytes(pickle.dumps(solver))
    results = {
        "problem": problem,
        "output": {key: each.tolist() for key, each in output.items()},
        "it": info.it,
    }
    if make in (cart, switched):
        options.build.flags = None
        results["dump"] = nlpgen.dump.save_formulation(model, options, path="dumps")[0]
        nlpgen.dump.save_problem(problem, results["dump"], path="dumps")
    Path(f"{name}.json").write_text(json.dumps(results))


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    target = Path(sys.argv[1]).absolute()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, kind in KINDS.items():
            record(name, *kind)
        with tarfile.open(target, "w:xz", preset=9) as archive:
            archive.add(".", filter=anonymous)
