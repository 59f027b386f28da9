"""A solver as a differentiable PyTorch layer."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nlpgen._core.extras import require
from nlpgen.errors import DerivativeError, KinkWarning, ProblemError
from nlpgen.run.derivatives import input_field, output_field
from nlpgen.run.solver import Solver

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")


class SolverLayer(torch.nn.Module):
    """A PyTorch module that solves with its tensors as inputs, and is differentiable in them.

    Args:
        solver: A solver that has derivatives.
        inputs: The key of `solve` for each tensor that the layer takes.
        outputs: The keys of the output that the layer returns: one key, or a list.
        fixed: Further entries of the problem dict, which are the same for all instances.
        threads: The number of threads that solve a batch. None takes all processors.

    Raises:
        DerivativeError: The solver has no code for derivatives.
        ProblemError: A key is not an output, or not an input with derivatives.
    """

    def __init__(
        self,
        solver: Solver,
        inputs: str | Sequence[str],
        outputs: str | Sequence[str],
        fixed: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__()
        self.solver, self.fixed, self.threads = solver, dict(fixed or {}), threads
        self.single_output = isinstance(outputs, str)
        self.inputs = [inputs] if isinstance(inputs, str) else list(inputs)
        self.outputs = [outputs] if isinstance(outputs, str) else list(outputs)
        self.ranks = [len(input_field(solver._signature, key).shape) or 1 for key in self.inputs]
        for key in self.outputs:
            output_field(solver._signature, key)

    def forward(self, *tensors: torch.Tensor) -> Any:
        """Solve each instance, on the CPU and in double precision.

        Args:
            *tensors: One for each key of `inputs`. A tensor with one more dimension than its key has one
                instance a row. The others serve all instances.

        Returns:
            One tensor if `outputs` is one key, and otherwise a tuple.

        Raises:
            DerivativeError: The solve of an instance failed.
            ProblemError: The number of tensors is wrong, or they differ in their numbers of instances.
        """
        if len(tensors) != len(self.inputs):
            raise ProblemError(
                f"The layer takes {len(self.inputs)} tensors, {self.inputs}, but got {len(tensors)}."
            )
        pairs = list(zip(tensors, self.ranks, strict=True))
        counts = {len(tensor) for tensor, rank in pairs if tensor.dim() > rank}
        if len(counts) > 1:
            raise ProblemError(f"The layer's tensors differ in their numbers of instances: {sorted(counts)}.")
        count = max(counts, default=1)
        batched = [
            tensor if tensor.dim() > rank else tensor.expand(count, *tensor.shape) for tensor, rank in pairs
        ]
        results = tuple(result if counts else result[0] for result in _Solve.apply(self, *batched))
        return results[0] if self.single_output else results


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, layer: SolverLayer, *tensors: torch.Tensor) -> tuple[torch.Tensor, ...]:
        arrays = [tensor.detach().cpu().double().numpy().copy() for tensor in tensors]
        problems = [
            layer.fixed | dict(zip(layer.inputs, row, strict=True)) for row in zip(*arrays, strict=True)
        ]
        results = layer.solver.solve_batch(problems, layer.threads, progress=False)
        for number, (_, exitflag, _) in enumerate(results):
            if exitflag != 1:
                twin = copy.copy(layer.solver)
                twin.reset()
                twin.solve(problems[number])
                raise DerivativeError(f"Instance {number} of the batch has no solution. {twin.explain()}")
        ctx.layer, ctx.problems, ctx.tensors = layer, problems, [tensor.detach() for tensor in tensors]
        dtype = tensors[0].dtype if tensors[0].is_floating_point() else torch.float64
        stacked = (np.array([output[key] for output, _, _ in results]) for key in layer.outputs)
        return tuple(torch.as_tensor(array, dtype=dtype, device=tensors[0].device) for array in stacked)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, *weights: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        """Solves each instance again, which takes less memory than keeping a workspace for each instance."""
        layer, gradients = ctx.layer, []
        solver, arrays = copy.copy(layer.solver), [each.cpu().double().numpy() for each in weights]
        with warnings.catch_warnings(action="ignore", category=KinkWarning):
            for problem, *row in zip(ctx.problems, *arrays, strict=True):
                solver.reset()
                solver.solve(problem)
                gradients.append(solver.vjp(dict(zip(layer.outputs, row, strict=True))))
        return None, *(
            torch.as_tensor(np.array([each[key] for each in gradients])).reshape(tensor.shape).to(tensor)
            for key, tensor in zip(layer.inputs, ctx.tensors, strict=True)
        )
