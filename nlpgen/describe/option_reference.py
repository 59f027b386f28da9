"""The tables of docs/options.md. `python -m nlpgen.describe.option_reference` prints them."""

from __future__ import annotations

from itertools import groupby

from nlpgen.describe.option_table import OPTIONS, Option


def option_reference() -> str:
    tables = (
        _table("Options", ("Option", "Default", "Meaning"), _honoured()),
        _table("Accepted without effect", ("Options", "Why"), _without_effect()),
    )
    return "\n".join(tables)


def _honoured() -> list[tuple[str, ...]]:
    return [
        (f"`{option.name}`", _default(option), option.meaning) for option in OPTIONS.values() if option.check
    ]


def _default(option: Option) -> str:
    in_float = "" if option.float_default is None else f"; in float `{option.float_default!r}`"
    return "unset" if option.default in (None, ()) else f"`{option.default!r}`{in_float}"


def _without_effect() -> list[tuple[str, ...]]:
    idle = [o for o in OPTIONS.values() if not o.check]
    return [
        (", ".join(f"`{option.name}`" for option in options), reason)
        for reason, options in groupby(idle, key=lambda option: option.meaning)
    ]


def _table(title: str, header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = ("| " + " | ".join(row) + " |\n" for row in (header, ("---",) * len(header), *rows))
    return f"## {title}\n\n" + "".join(lines)


if __name__ == "__main__":
    print(option_reference(), end="")
