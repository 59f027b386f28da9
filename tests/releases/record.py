"""Writes an archive of what a release leaves with its users, with the nlpgen that is installed.

"solvers" are solver folders, their pickles and dumps. "objects" are pickles of all other public objects.
For a new release, run both on an x86-64 Linux machine with PyTorch, and commit the archives:

    python tests/releases/record.py solvers tests/releases/COMMIT.tar.xz
    python tests/releases/record.py objects tests/releases/objects/COMMIT.tar.xz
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


def record_solvers():
    for name, kind in KINDS.items():
        record(name, *kind)


def regulator():
    """Its functions pickle by names that every reader has. It has each kind of attribute."""
    model = nlpgen.nlp.ConvexSymbolicModel(4)
    model.nvar, model.E, model.xinitidx = 2, [[0, 1]], [1]
    model.objective, model.eq = ca.sumsqr, ca.sum1
    model.lb, model.soft_bounds = [-1, -5], nlpgen.Soft([1], 5)
    model.ubidx[1:], model.lbN = [0], [0, -5]
    return model


def plain_objects():
    options = nlpgen.CodeOptions("kept")
    options.nlp.integrator.type, options.maxit = nlpgen.nlp.integrators.IRK4, 17
    external, tune = nlpgen.nlp.ExternalFunctionModel(), nlpgen.tune
    external.set_main_callback("/models/bowl.c")
    external.minlpPostBranching[1] = "rule.c"
    errors = [each for each in vars(nlpgen.errors).values() if isinstance(each, type)]
    return {
        "options": options,
        "group": options.nlp,
        "model": regulator(),
        "external": external,
        "dump": nlpgen.dump.Dump(regulator(), options, [("u", [0], [0], "")], [{"xinit": np.ones(1)}]),
        "qp": KINDS["qp"][0](),
        "curve": nlpgen.modelling.InterpolationFit([0, 1, 2, 3], [0, 1, 8, 27]),
        "cause": nlpgen.results.Cause.STALLED,
        "errors": [kind("why") for kind in (*errors, nlpgen.dump.DumpError)],
        "scenario": tune.Scenario([1], [[2]]),
        "learned": tune.Learned(np.ones(2), 0.5, [0.7], {0: 0.5}, 0),
        "functions": [
            nlpgen.nlp.integrate,
            nlpgen.modelling.smooth_max,
            tune.learn,
            nlpgen.Problem.from_opti,
        ],
    }


def symbolic_objects():
    sets, problem = nlpgen.sets, fit()
    cube = problem.variable("cube", (2, 1, 2))
    inside = sets.Ball2(1, 2).contains(cube)
    problem.subject_to(inside)
    factors = [sets.Box(0, 1), sets.BallInf(), sets.Zero(), sets.SecondOrderCone(), sets.Finite([[1, 2]])]
    product = sets.Product(*((2, each) for each in factors))
    return {"problem": problem, "cube": cube, "inside": inside, "game": game(), "product": product}


def solver_objects():
    from nlpgen.run.derivative_check import WrongDerivative

    data = [{"target": np.full((2, 2), each)} for each in (0.1, 0.2)]
    options = options_for("tuned", {"sensitivities": 1})
    tuned = nlpgen.tune.autotune(fit(), options, data, trials=1)
    return {
        "tuned": tuned,
        "result": tuned.solver.solve(FIT),
        "wrong": WrongDerivative("ineq", 1, 2, 3, 0.5, 0.25),
        "signature": tuned.solver._signature,
    }


def record_objects():
    """Leaves plain.pickle, symbolic.pickle, solver.pickle and torch.pickle, each with a dict."""
    from nlpgen.torch import SolverLayer

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        groups = {"plain": plain_objects(), "symbolic": symbolic_objects(), "solver": solver_objects()}
    groups["torch"] = {"layer": SolverLayer(groups["solver"]["tuned"].solver, "target", "x")}
    for name, objects in groups.items():
        with ca.global_pickle_context():
            Path(f"{name}.pickle").write_bytes(pickle.dumps(objects))
    Path("casadi_version").write_text(ca.__version__)


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    write, target = (
        {"solvers": record_solvers, "objects": record_objects}[sys.argv[1]],
        Path(sys.argv[2]).absolute(),
    )
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write()
        with tarfile.open(target, "w:xz", preset=9) as archive:
            archive.add(".", filter=anonymous)
