"""Features of the FORCESPRO interface that nlpgen recognises and refuses, rather than ignore them."""

from __future__ import annotations

from typing import Any, NoReturn

from nlpgen.errors import ModelError

MODEL_ATTRIBUTES = {
    "intidx": "integer variables",
    "minlpPostRounding": "integer variables",
    "minlpPostBranching": "integer variables",
}

# An option, the validated values of it that ask for the feature, and the feature.
OPTION_VALUES: tuple[tuple[str, tuple[object, ...], str], ...] = (
    ("sqp_nlp.qp_method", ("fast",), "SQP Fast"),
    ("floattype", ("float",), "single precision"),
    ("callback_floattype", ("float",), "single precision"),
)
# Groups of options, any member of which asks for the feature.
OPTION_GROUPS = {"minlp": "integer variables"}


def refuse(what: str, feature: str) -> NoReturn:
    raise ModelError(f"{what} is not supported: nlpgen does not offer {feature}.")


class UnsupportedAttribute:
    """What such an attribute of a model reads as: false like any unset one, and closed to assignment."""

    def __init__(self, name: str) -> None:
        self.__dict__["name"] = name

    def __bool__(self) -> bool:
        return False

    def assign(self, value: Any) -> None:
        """Accept only what leaves the attribute unset."""
        empty = hasattr(value, "__len__") and len(value) == 0
        if not (value is None or empty or isinstance(value, UnsupportedAttribute)):
            name = self.__dict__["name"]
            refuse(f"model.{name}", MODEL_ATTRIBUTES[name])

    def __setitem__(self, stage: object, value: Any) -> None:
        self.assign(value)

    def __setattr__(self, name: str, value: Any) -> None:
        self.assign(value)


class MultistageProblem:
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        refuse(
            "MultistageProblem", "the low-level interface. State the problem as an nlpgen.nlp.SymbolicModel"
        )
