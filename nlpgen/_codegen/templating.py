"""Renders the files of templates/."""

from __future__ import annotations

from functools import cache
from typing import Any

import jinja2

from nlpgen._codegen.project import cmake_words, make_words, shell_words
from nlpgen._codegen.statements import literal
from nlpgen._codegen.tables import wrapped
from nlpgen._core import resources


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["real"] = literal
    environment.filters |= {quote.__name__: quote for quote in (shell_words, make_words, cmake_words)}
    environment.filters["wrapped"] = wrapped
    return environment


def render(template: str, /, **values: Any) -> str:
    return _templates().get_template(f"{template}.jinja").render(**values)


def generated(file: str, template: str = "", /, **values: Any) -> dict[str, str]:
    """One file of src/generated/, by its path. Its template has the file's name, unless another is given."""
    return {f"src/generated/{file}": render(template or file, **values)}


def seam(name: str, header: str) -> dict[str, str]:
    """generated/<name>.h, which gives C code the header that the generator chooses from a later layer."""
    return generated(f"{name}.h", "seam.h", what=name, header=header)
