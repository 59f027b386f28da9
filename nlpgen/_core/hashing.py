"""The hash that names sources, libraries and cache entries."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping


def hash_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def hash_values(*values: object) -> str:
    """The values may be anything that JSON can hold."""
    return hash_bytes(json.dumps(values, sort_keys=True).encode())


def hash_files(files: Mapping[str, bytes]) -> str:
    return hash_values({path: hash_bytes(data) for path, data in files.items()})
