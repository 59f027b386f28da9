"""The largest problem that nlpgen accepts. docs/models.md repeats these figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from nlpgen.errors import ModelError

MAX_STAGES = 100_000
MAX_PER_STAGE = {"nvar": 1000, "nh": 5000, "npar": 1_000_000}
MAX_VECTOR_ENTRIES = 20_000_000  # nvar + nh + npar, summed over the stages
MAX_MATRIX_ENTRIES = 200_000_000  # nvar^2, summed over the stages
MAX_SYMBOLS = 2_000_000  # entries of the variables and parameters of a problem without stages
MAX_FACTOR_ENTRIES = 10_000_000


def check_limit(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise ModelError(f"{what} is {size}, past the limit of {limit}. Make the model smaller.")


def check_factor(entries: int) -> None:
    """`entries` is the number of the factor's entries below the diagonal, or a lower bound on it."""
    if entries > MAX_FACTOR_ENTRIES:
        refuse_factor()


def refuse_factor() -> NoReturn:
    raise ModelError(
        f"The factor of the linear system has more than {MAX_FACTOR_ENTRIES} entries, past the limit. "
        "Make the problem smaller, or sparser: give a sum that couples many variables a variable of its own."
    )


def check_totals(nvar: Sequence[int], nh: Sequence[int], npar: Sequence[int]) -> None:
    check_limit("N * (nvar + nh + npar)", sum(nvar) + sum(nh) + sum(npar), MAX_VECTOR_ENTRIES)
    check_limit("N * nvar^2", sum(size * size for size in nvar), MAX_MATRIX_ENTRIES)
