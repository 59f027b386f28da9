"""The plot of `benchmarks.speed`: each solver's time on each problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

LABELS = {"nlpgen": "nlpgen", "fatrop": "Fatrop", "ipopt": "IPOPT"}


def save_plot(path: Path, problems: Sequence[str], milliseconds: Mapping[str, Sequence[float]]) -> None:
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for (solver, label), marker in zip(LABELS.items(), "os^", strict=True):
        if solver in milliseconds:
            axes.plot(milliseconds[solver], problems, marker, label=label)
    axes.set(xscale="log", xlabel="Cold solve from Python, median ms")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
