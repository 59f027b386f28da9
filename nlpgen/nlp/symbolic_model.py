"""The stage-wise models, whose functions are written in Python or in C."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from nlpgen._stagewise.freeze import freeze_model
from nlpgen.describe.model import ModelDescription
from nlpgen.describe.options import CodeOptions

if TYPE_CHECKING:
    from nlpgen.run.solver import Solver


class SymbolicModel(ModelDescription):
    """An optimal control problem of N stages, each with variables z and parameters p:

        minimise    the sum over the stages of objective(z, p)
        subject to  E z_next = eq(z, p),  lb <= z <= ub,  hl <= ineq(z, p) <= hu,
                    z_first[xinitidx] = xinit,  z_last[xfinalidx] = xfinal.

    Attributes are set in any order, for all stages or by stage. docs/models.md lists them.
    """

    def generate_solver(self, options: CodeOptions | None = None, outputs: Any = None) -> Solver:
        """Write and build the solver in ./<options.name>/, and return it loaded.

        Each output is (name, stages, indices[, kind]). Without any, `solve` returns every stage.
        """
        problem, settings = freeze_model(self, options, outputs)
        from nlpgen.generate import generate  # describing a model needs none of the back end

        return generate(problem, settings)


class ConvexSymbolicModel(SymbolicModel):
    """A convex model, whose optimum is global. One that is visibly not convex is refused."""

    must_be_convex = True


class ExternalFunctionModel(SymbolicModel):
    """A model whose functions all come from the C function given to `set_main_callback`."""

    needs_main_callback = True
