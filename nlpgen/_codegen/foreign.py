"""C code for the functions that stay calls in an expression, such as interpolants. CasADi writes it."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca

from nlpgen._codegen.templating import generated
from nlpgen.errors import ModelError


@dataclass(frozen=True)
class ForeignFunction:
    symbol: str
    inputs: int
    outputs: int
    work: tuple[int, int, int, int]  # pointers to arguments and to results, integers, reals

    @property
    def scratch(self) -> int:
        """The vecs that call_by_lanes needs: the inputs and outputs, one lane of them, and the work arrays.

        Entries of the last two take up to 8 bytes, or two vecs of one float. One more vec aligns them.
        """
        return 3 * (self.inputs + self.outputs) + 2 * sum(self.work) + 1


def _flattened(callee: ca.Function, symbol: str) -> ca.Function:
    """The callee with all its inputs in one column, and all its outputs in another."""
    flat = ca.MX.sym("flat", callee.nnz_in())
    arguments, at = [], 0
    for i in range(callee.n_in()):
        count = callee.nnz_in(i)
        sparsity = callee.sparsity_in(i)
        arguments.append(ca.MX(sparsity, flat[at : at + count]) if count else ca.MX(sparsity))
        at += count
    results = [ca.vec(result.nz[:]) for result in callee.call(arguments) if result.nnz()]
    return ca.Function(symbol, [flat], [ca.vertcat(*results)])


class ForeignCode:
    """The code of all a solver's foreign functions. `real` is the C type in which they compute."""

    def __init__(self, callees: list[ca.Function], solver_name: str, real: str) -> None:
        options = {"with_export": False, "casadi_int": "int", "casadi_real": real}
        stem = f"{solver_name}_foreign"
        generator = ca.CodeGenerator(stem, options)
        self.functions = [_add(generator, each, f"{stem}{k}") for k, each in enumerate(callees)]
        self.scratch = max((function.scratch for function in self.functions), default=0)
        self.files = generated("foreign.c", text=generator.dump(), real=real) if callees else {}


def _add(generator: ca.CodeGenerator, callee: ca.Function, symbol: str) -> ForeignFunction:
    flat = _flattened(callee, symbol)
    try:
        generator.add(flat)
        if "#error Code generation not supported" in generator.dump():  # CasADi only warns of some
            raise RuntimeError(callee.class_name())
    except RuntimeError as error:
        raise ModelError(
            f"The model calls the casadi.Function '{callee.name()}', for which CasADi cannot generate C "
            "code. Write it with CasADi's symbolic operations, or approximate it with casadi.interpolant. "
            'For an integrator, use nlp.integrate, or "rk" with the option {"simplify": True}.'
        ) from error
    work = flat.sz_arg(), flat.sz_res(), flat.sz_iw(), flat.sz_w()
    return ForeignFunction(symbol, callee.nnz_in(), callee.nnz_out(), work)
