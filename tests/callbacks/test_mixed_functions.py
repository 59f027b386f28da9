from pathlib import Path

import numpy as np
import pytest

import nlpgen
from benchmarks.problems import CONTINUOUS

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "examples/c"
CAR = CONTINUOUS["car"]()
# Each single function passes its work on to the example's main callback.
RESULTS = {
    "objective": "v, d, 0, 0, 0, 0",
    "dynamics": "0, 0, v, d, 0, 0",
    "inequalities": "0, 0, 0, 0, v, d",
}
SYMBOLIC = {"objective": "objective", "dynamics": "continuous_dynamics", "inequalities": "ineq"}
TS = {"nlp.integrator.Ts": CAR.Ts}


def car_with(folder, *parts):
    model, _ = CAR.to_model()
    for part in parts:
        (folder / f"{part}.c").write_text(
            f"int car({'double *, ' * 11}int, int, int);\n"
            f"void {part}(double *z, double *p, double *v, double *d, int stage, int thread) {{\n"
            f"    car(z, 0, 0, p, {RESULTS[part]}, 0, stage, 0, thread);\n}}\n"
        )
        setattr(model, SYMBOLIC[part], None)
        setattr(model.extfuncs, part, folder / f"{part}.c")
    return model


def test_c_mixed_and_symbolic_functions_give_one_optimum(generate, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    in_c = car_with(tmp_path, *RESULTS)
    in_c.extfuncs = None
    in_c.extfuncs = "car.c"
    in_c.add_auxiliary("car_step.c")
    solvers = [generate(in_c)]
    for parts in (["dynamics"], ["objective", "inequalities"]):
        sources = {"nlp.other_srcs": [EXAMPLE / "car.c", EXAMPLE / "car_step.c"]}
        solvers.append(generate(car_with(tmp_path, *parts), TS | sources))
    symbolic = generate(CAR.to_model()[0], TS)
    for data in CAR.instances(3):
        expected, _, best = symbolic.solve(data)
        for solver in solvers:
            output, exitflag, info = solver.solve(data)
            assert exitflag == 1
            assert info.pobj == pytest.approx(best.pobj, rel=1e-7)
            np.testing.assert_allclose(output["x25"], expected["x25"], atol=1e-3)


def test_other_sources_may_come_as_one_string(tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    options = nlpgen.CodeOptions()
    options.nlp.other_srcs = "car.c car_step.c"
    problem, _ = nlpgen._stagewise.freeze.freeze_model(car_with(tmp_path, "dynamics"), options)
    assert [Path(path).name for path in problem.callbacks.files.sources] == [
        "dynamics.c",
        "car.c",
        "car_step.c",
    ]


def test_single_functions_cannot_give_an_exact_hessian(generate, tmp_path):
    with pytest.raises(nlpgen.ModelError, match="second derivatives"):
        generate(car_with(tmp_path, "dynamics"), {"nlp.hessian_approximation": "exact"})
