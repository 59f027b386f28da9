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

    Args:
        N: The number of stages. It may also be set later, as `model.N`.

    Example:
        >>> model = nlpgen.nlp.SymbolicModel(5)
        >>> model.nvar = 2  # z = [u, x]
        >>> model.objective = lambda z: z[0] ** 2 + 10 * z[1] ** 2
        >>> model.eq, model.E = lambda z: z[1] + z[0], [[0, 1]]
        >>> model.lb, model.ub = [-1, -5], [1, 5]
        >>> model.xinitidx = [1]
    """

    def generate_solver(self, options: CodeOptions | None = None, outputs: Any = None) -> Solver:
        """Trace and check the model, and write and build its solver in ./<options.name>/.

        Args:
            options: The solver's name, method and settings. None takes the defaults.
            outputs: A list of (name, stages, indices[, kind]), each of which gives one flat vector. Stages
                and indices are an int, a range or a list, count from 0, and are empty for all. A kind such
                as "nl_eq_dual" selects multipliers. Without any outputs, `solve` returns every stage.

        Returns:
            The solver, loaded.

        Raises:
            ModelError: The model, an option or an output is malformed.
            BuildError: The solver could not be compiled or written.

        Example:
            >>> solver = model.generate_solver(nlpgen.CodeOptions("regulator"), [("u", [], 0)])
            >>> output, exitflag, info = solver.solve({"xinit": 3})
            >>> exitflag, output["u"][:2].round(3)
            (1, array([-1., -1.]))
        """
        problem, settings = freeze_model(self, options, outputs)
        from nlpgen.generate import generate  # describing a model needs none of the back end

        return generate(problem, settings)


class ConvexSymbolicModel(SymbolicModel):
    """A SymbolicModel that is convex, so that its optimum is global. One that is visibly not is refused.

    Args:
        N: The number of stages. It may also be set later, as `model.N`.
    """

    must_be_convex = True


class ExternalFunctionModel(SymbolicModel):
    """A model whose functions all come from the C function given to `set_main_callback`.

    Args:
        N: The number of stages. It may also be set later, as `model.N`.
    """

    needs_main_callback = True
