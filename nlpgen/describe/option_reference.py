"""The tables of docs/options.md. `python -m nlpgen.describe.option_reference` prints them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

from nlpgen._core.methods import Method
from nlpgen._core.options import Option
from nlpgen._core.registry import COMMON_OPTIONS, METHODS, OPTIONS


def option_reference() -> str:
    blocks, listed = ["## Options", _options(COMMON_OPTIONS)], list[Option]()
    for method in METHODS:
        own = [option for option in method.options if option not in listed]
        blocks += [f"## {method.title[0].upper()}{method.title[1:]}", _introduction(method, listed)]
        blocks += [_options(own)] if own else []
        listed += own
    idle = groupby((each for each in OPTIONS.values() if not each.check), lambda option: option.meaning)
    rows = [(", ".join(f"`{option.name}`" for option in options), reason) for reason, options in idle]
    return "\n\n".join([*blocks, "## Accepted without effect", _table(("Options", "Why"), rows)]) + "\n"


def _introduction(method: Method, listed: list[Option]) -> str:
    choice = {"solvemethod": method.solvemethod, **method.chosen_by}
    chosen = " with ".join(f'`{name} = "{value}"`' for name, value in choice.items())
    structures = " or ".join(structure.value for structure in method.back_ends)
    lines = [f"{chosen} chooses [this method]({method.manual}) for {structures}."]
    lines += [f"Unset, `{name}` is {value}." for name, value in method.defaults.items()]
    if shared := dict.fromkeys(_name_or_group(each, method) for each in method.options if each in listed):
        lines.append(f"It also reads {', '.join(shared)}.")
    return "\n".join(lines)


def _name_or_group(option: Option, method: Method) -> str:
    """The group stands for an option only if all its members are the method's own."""
    group, dot, _ = option.name.partition(".")
    members = (each for name, each in OPTIONS.items() if each.check and name.startswith(f"{group}."))
    return f"`{group}.*`" if dot and all(each in method.options for each in members) else f"`{option.name}`"


def _options(options: Iterable[Option]) -> str:
    rows = [(f"`{option.name}`", _default(option), option.meaning) for option in options]
    return _table(("Option", "Default", "Meaning"), rows)


def _default(option: Option) -> str:
    in_float = "" if option.float_default is None else f"; in float `{option.float_default!r}`"
    return "unset" if option.default in (None, ()) else f"`{option.default!r}`{in_float}"


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in (header, ("---",) * len(header), *rows))


if __name__ == "__main__":
    print(option_reference(), end="")
