"""Features of the FORCESPRO interface that nlpgen recognises and refuses, rather than ignore them."""

from __future__ import annotations

from typing import Any

from nlpgen.errors import ModelError


class MultistageProblem:
    """FORCESPRO's low-level interface, which nlpgen does not offer. Use `nlp.SymbolicModel`.

    Args:
        *args: Ignored.
        **kwargs: Ignored.

    Raises:
        ModelError: Always.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise ModelError(
            "MultistageProblem is not supported: nlpgen does not offer the low-level interface. State the "
            "problem as an nlpgen.nlp.SymbolicModel."
        )
