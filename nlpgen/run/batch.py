"""Shares the problems of `Solver.solve_batch` among threads."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import Any

from nlpgen._core.progress import progress_bar
from nlpgen._core.signature import Signature
from nlpgen.build.cpu import processors
from nlpgen.errors import ProblemError
from nlpgen.run import _runtime
from nlpgen.run.forms import Floats

Result = tuple[dict[str, Floats], int, _runtime.Info]

# Chunks are small enough for the threads to end together, and large enough that they seldom want the GIL.
_CHUNKS_A_THREAD = 50
_LARGEST_CHUNK = 64


def solve_batch(
    solver: _runtime.Runtime,
    signature: Signature,
    problems: Iterable[Mapping[str, Any]],
    threads: int | None,
    progress: bool | None,
) -> list[Result]:
    if isinstance(problems, Mapping):
        raise ProblemError("solve_batch takes a list of problem dicts, but got one dict.")
    if threads is not None and (not hasattr(threads, "__index__") or threads < 1):
        raise ProblemError(
            f"threads is {threads!r}, expected a whole number from 1, or None for all processors."
        )
    listed = list(problems)
    count = min(processors() if threads is None else operator.index(threads), max(len(listed), 1))
    before = list(takewhile(lambda field: field.key != "warm_start", signature.inputs))
    warm_start_at = sum(field.size for field in before) if len(before) < len(signature.inputs) else -1
    batch = _runtime.Batch(solver, listed, warm_start_at)

    size = min(len(listed) // (count * _CHUNKS_A_THREAD) + 1, _LARGEST_CHUNK)
    chunks = iter([range(first, min(first + size, len(listed))) for first in range(0, len(listed), size)])
    with progress_bar(len(listed), "solves", progress) as advance, ThreadPoolExecutor(count) as pool:
        try:
            others = [pool.submit(batch.work, chunks, advance) for _ in range(count - 1)]
            batch.work(chunks, advance)
            for other in others:
                other.result()
        finally:
            batch.stopped = True
    return batch.results
