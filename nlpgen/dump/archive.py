"""A dump is <tag>.json for the formulation and, beside it, <tag>.problem1.json, ... for the data."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from nlpgen._core.hashing import hash_bytes
from nlpgen.describe.conversion import reject
from nlpgen.describe.options import CodeOptions
from nlpgen.dump.documents import DumpError, document_text, read_document
from nlpgen.dump.fields import field, read_data, write_data
from nlpgen.dump.formulation import read_formulation, write_formulation
from nlpgen.nlp.symbolic_model import SymbolicModel

Location = str | os.PathLike[str]
_PROBLEM_FILE = re.compile(r"(.*)\.problem([0-9]+)\.json", re.IGNORECASE)


class Dump(NamedTuple):
    """What `load` returns.

    Attributes:
        model: The model, with its functions as they were traced.
        options: Its options.
        outputs: Its declared outputs, for `generate_solver`.
        problems: The dicts for `solve`, in the order in which they were saved.
    """

    model: SymbolicModel
    options: CodeOptions
    outputs: list[tuple[Any, ...]]
    problems: list[dict[str, Any]]


def save_formulation(
    model: SymbolicModel,
    options: CodeOptions | None = None,
    outputs: Any = None,
    label: str | None = None,
    path: Location | None = None,
) -> tuple[str, str]:
    """Write a model with its options and outputs into a JSON file.

    Args:
        model: A stage-wise model without C functions.
        options: As for `generate_solver`.
        outputs: As for `generate_solver`.
        label: The start of the tag. The default is the solver's name.
        path: The folder, which is made if need be. The default is the current one.

    Returns:
        The tag, which is the label and a hash of the content, and the path of the file.

    Raises:
        ModelError: The model is malformed, or holds something that a dump cannot.

    Example:
        >>> model = nlpgen.nlp.SymbolicModel(3)
        >>> model.nvar, model.npar, model.objective = 1, 1, lambda z, p: (z - p) ** 2
        >>> tag, file = nlpgen.dump.save_formulation(model, path="report")
        >>> file = nlpgen.dump.save_problem({"all_parameters": [1, 2, 3]}, tag, path="report")
        >>> model, options, outputs, problems = nlpgen.dump.load(tag, path="report")
        >>> model.N, len(problems)
        (3, 1)
    """
    if not hasattr(model, "N"):
        reject("model", model, "a stage-wise model. For a Problem or a Game, send the program that states it")
    if label and not (isinstance(label, str) and re.fullmatch(r"\w[\w. -]*", label)):
        reject("label", label, "letters, digits, spaces and any of _ . -, as it starts a file name")
    content = write_formulation(model, options, outputs)
    text = document_text(content).encode()
    tag = f"{label or content['options']['name']}_{hash_bytes(text)[:10]}"
    file = Path(path or "", f"{tag}.json").absolute()
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(text)
    return tag, str(file)


def save_problem(problem: Mapping[str, Any], tag: Location, path: Location | None = None) -> str:
    """Add the data of one solve to a dump.

    Args:
        problem: The dict for `solve`.
        tag: The tag from `save_formulation`, or the path of any file of the dump.
        path: The dump's folder. The default is the current one.

    Returns:
        The path of the new file.

    Raises:
        DumpError: There is no such dump.
    """
    if not isinstance(problem, Mapping):
        reject("problem", problem, "the dict that `solve` takes")
    data = {str(key): write_data(f"problem[{key!r}]", value) for key, value in problem.items()}
    text = document_text({"problem": data}).encode()
    formulation = _formulation_file(tag, path)
    number = max((number for number, _ in _problem_files(formulation)), default=0)
    while True:  # Another process may take a number first.
        number += 1
        file = formulation.with_suffix(f".problem{number}.json")
        with suppress(FileExistsError), file.open("xb") as stream:
            stream.write(text)
            return str(file)


def load(tag: Location, path: Location | None = None) -> Dump:
    """Read a dump. Nothing in its files is run.

    Args:
        tag: The tag from `save_formulation`, or the path of any file of the dump.
        path: The dump's folder. The default is the current one.

    Returns:
        The model, the options, the outputs and the list of problems.

    Raises:
        DumpError: The dump is missing, damaged, or of a later version of the format.
    """
    formulation = _formulation_file(tag, path)
    model, options, outputs = read_document(formulation, read_formulation)
    problems = [read_document(file, _read_problem) for _, file in sorted(_problem_files(formulation))]
    return Dump(model, options, outputs, problems)


def _read_problem(document: dict[str, Any]) -> dict[str, Any]:
    data = field(document, "problem", dict)
    return {key: read_data(f"problem[{key!r}]", value) for key, value in data.items()}


def _formulation_file(tag: Location, path: Location | None) -> Path:
    if not isinstance(tag, (str, os.PathLike)):
        reject("tag", tag, "the first of the two results of dump.save_formulation")
    given = Path(path or "", tag).absolute()
    if match := _PROBLEM_FILE.fullmatch(given.name):
        file = given.parent / f"{match[1]}.json"
    else:
        file = given if given.suffix.lower() == ".json" else given.parent / f"{given.name}.json"
    if not file.is_file():
        raise DumpError(f"There is no dump {file}. Give the tag that dump.save_formulation returned.")
    return file


def _problem_files(formulation: Path) -> list[tuple[int, Path]]:
    matches = ((_PROBLEM_FILE.fullmatch(file.name), file) for file in formulation.parent.iterdir())
    return [(int(match[2]), file) for match, file in matches if match and match[1] == formulation.stem]
