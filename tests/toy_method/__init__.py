"""Projected gradient descent: the method of one Python file and one C folder in docs/extending.md."""

from pathlib import Path

from nlpgen import ModelError
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.options import Key, Option
from nlpgen._core.signature import POSITIVE, InfoField
from nlpgen._general.first_order import gradient_parts
from nlpgen.describe.option_checks import positive
from nlpgen.results import COMMON_INFO_FIELDS, Cause


def check(problem, settings):
    if problem.rows.numel():
        raise ModelError('Gradient descent takes only bounds on variables. Choose "PDIP_NLP".')


def parts(problem, settings):
    return gradient_parts(problem, settings)[0]


DESCENT = Method(
    name="DESCENT",
    title="projected gradient descent",
    solvemethod="DESCENT",
    back_ends={
        Structure.GENERAL: BackEnd(
            "methods/descent", "descent_solver", parts, check, location=Path(__file__).parent / "descent"
        )
    },
    options=(Option("descent.step", 0.1, positive, "The step size.", key=Key(POSITIVE)),),
    info=(*COMMON_INFO_FIELDS, InfoField("active", True, "variables that lie at a bound")),
    endings={Cause.ITERATION_LIMIT: Ending(("Raise options.descent.step if the cost falls slowly.",))},
    hessian="none",
)
