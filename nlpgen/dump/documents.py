"""The files of a dump: versioned JSON."""

from __future__ import annotations

import json
import os
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

import nlpgen
from nlpgen.dump.fields import field
from nlpgen.errors import ModelError

FORMAT = "nlpgen dump"
VERSION = 1  # a change that an older release would misread raises it; every earlier version stays readable


class DumpError(ModelError):
    """A dump is missing, damaged, or of a later version of the format."""


def document_text(content: dict[str, Any]) -> str:
    made_with = {
        "nlpgen": nlpgen.__version__,
        "casadi": ca.__version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    document = {"format": FORMAT, "version": VERSION, "made_with": made_with, **content}
    lines = (f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_document(file: str | os.PathLike[str], interpret: Callable[[dict[str, Any]], Any]) -> Any:
    """What `interpret` makes of the file. Any fault in it is a DumpError that names the file."""
    try:
        # Given bytes, the parser tells UTF-8, UTF-16 and UTF-32 apart, with or without a byte-order mark.
        document = json.loads(Path(file).read_bytes())
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it is not a file of nlpgen.dump.")
        if not 1 <= field(document, "version", int) <= VERSION:
            raise ValueError(
                f"it has version {document['version']} of the format, and this release reads up to "
                f"{VERSION}. Upgrade nlpgen."
            )
        return interpret(document)
    except (OSError, ValueError, OverflowError, RecursionError) as error:
        raise DumpError(f"Cannot load {file}: {error}") from error
