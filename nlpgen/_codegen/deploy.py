"""Adds what a solver needs away from Python: the C interface, build files, an example and the TCP server.

All of it follows from the signature and from solvers/abi/method.h, so it serves every method.
"""

from __future__ import annotations

import json
import re
import struct
from dataclasses import replace

from nlpgen._codegen import members
from nlpgen._codegen.project import project_of
from nlpgen._codegen.sources import REPLACEABLE, SolverSources, Unit, as_bytes, copied_files
from nlpgen._codegen.templating import render
from nlpgen._core import resources
from nlpgen._core.hashing import hash_files, hash_values
from nlpgen._core.settings import BuildSettings, Settings
from nlpgen._core.signature import Signature, as_json, is_required
from nlpgen.results import FLAG_NAMES

_PIECE = 2000  # C99 promises string literals of 4095 characters


def deployable(sources: SolverSources, settings: Settings, main_callback: bool) -> SolverSources:
    """The last step of assembling a solver.

    `sources` have solvers/abi/, solvers/kernels/simd/ and a config.h with INPUT_COUNT and PRINTLEVEL.
    Their own code is below src/. With `main_callback`, the method calls the one that its hooks give.
    """
    build = settings.build
    in_float = "float" in (build.floattype, build.callback_floattype)
    signature = replace(sources.signature, in_float=in_float, solver_id=_solver_id(sources, build))
    values = _values(signature, settings, main_callback)
    name = signature.name
    interface = copied_files("solvers", ["deploy"]) | {
        path: render(f"deploy/{template}", **values)
        for path, template in {
            f"include/{name}.h": "solver.h",
            f"include/{name}_memory.h": "memory.h",
            f"{name}_interface.c": "interface.c",
            f"{name}_model.c": "model.c",
            "src/generated/deployment.h": "deployment.h",
            "src/solvers/kernels/simd/precision.h": "precision.h",
        }.items()
    }
    # The built-in memory comes last, where it may be of any size without putting other data out of reach.
    added = sorted((path for path in interface if path.endswith(".c")), key=lambda path: "builtin" in path)
    units = (*sources.units, *map(Unit, added))
    whole = replace(sources, signature=signature, files={**sources.files, **interface}, units=units)

    server = _server_files(signature, any(unit.users for unit in units) or bool(sources.linked))
    project = project_of(whole, build, (path for path in server if path.endswith(".c")))
    editable = {"Makefile": "Makefile", "CMakeLists.txt": "CMakeLists.txt", "example/main.c": "main.c"}
    extras = {
        path: render(f"deploy/{template}", project=project, replaceable=REPLACEABLE, **values)
        for path, template in editable.items()
    }
    return replace(whole, extras=server | extras)


def _solver_id(sources: SolverSources, build: BuildSettings) -> tuple[int, ...]:
    settings = build.optlevel, build.lanes, build.flags, build.floattype, build.callback_floattype
    digest = hash_values(as_json(sources.signature), hash_files(as_bytes(sources.files)), settings)
    return struct.unpack(">8i", bytes.fromhex(digest))


def _values(signature: Signature, settings: Settings, main_callback: bool) -> dict[str, object]:
    params, output, info = members.struct_members(signature)
    return {
        "name": signature.name,
        "summary": members.comment(signature.summary),
        "solver_id": signature.solver_id,
        "build": settings.build,
        "two_phases": settings.method.two_phases,
        "flags": FLAG_NAMES,
        "params": params,
        "params_runs": members.runs(params),
        "required": [run for run in members.runs(params) if run[0].required],
        "output": output,
        "shielded": members.possible_macros([*params, *output]),
        "info": info,
        "info_runs": members.runs(info),
        "custom": any(member.form == "address" for member in params),
        "has_xinit": any(member.name == "xinit" for member in params),
        "takes_callback": main_callback,
    }


def _server_files(signature: Signature, has_user_code: bool) -> dict[str, str]:
    folder = resources.folder("solvers")
    paths = [*sorted((folder / "server").glob("*.[ch]")), folder / "abi" / "abi.h"]
    description = json.dumps(as_json(signature), separators=(",", ":"))
    table = render(
        "deploy/served.c",
        signature=signature,
        pieces=[description[at : at + _PIECE] for at in range(0, len(description), _PIECE)],
        string=_c_string,
        is_required=is_required,
        json_text=lambda text: json.dumps(text)[1:-1],
        has_user_code=has_user_code,
    )
    copied = {f"server/{path.name}": path.read_text(encoding="utf-8") for path in paths}
    return copied | {"server/served.c": table}


def _c_string(text: str) -> str:
    plain = re.sub(rb'["\\?]', rb"\\\g<0>", text.encode())
    return '"' + re.sub(rb"[^ -~]", lambda byte: b"\\%03o" % byte[0][0], plain).decode() + '"'
