"""Which instructions this processor has, and which a library needs."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# The x86 extensions that a compiler may use unasked: Linux's name of each, and the compiler's macro.
_X86_MACROS = {"pni": "__SSE3__", "abm": "__LZCNT__", "bmi1": "__BMI__"} | {
    name: f"__{name.upper() if name.startswith('sse') else name.upper().replace('_', '')}__"
    for names in (
        "ssse3 sse4_1 sse4_2 sse4a popcnt movbe bmi2 adx tbm f16c fma fma4 xop gfni",
        "avx avx2 avx_vnni avx512f avx512vl avx512dq avx512bw avx512cd avx512er avx512ifma avx512vbmi",
        "avx512_vbmi2 avx512_vnni avx512_bitalg avx512_vpopcntdq avx512_bf16 avx512_fp16",
    )
    for name in names.split()
}
_MODEL_KEYS = ("vendor_id", "cpu family", "model", "CPU implementer", "CPU part")
_FEATURE_KEYS = ("flags", "Features", "features", "isa", "cpu")


@dataclass(frozen=True)
class Cpu:
    platform: str  # such as "linux-x86_64"
    model: str  # what the compiler tunes for
    features: frozenset[str]

    def needed_for(self, macros: Collection[str]) -> frozenset[str]:
        """The features that code compiled here with these predefined macros relies on."""
        if "sse2" not in self.features:  # without a table, all that the processor has may be in use
            return self.features
        return frozenset(name for name, macro in _X86_MACROS.items() if macro in macros)


def _first_processor() -> dict[str, str]:
    try:
        text = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    lines = (line.partition(":") for line in text.partition("\n\n")[0].splitlines())
    return {key.strip(): value.strip() for key, _, value in lines}


@cache
def host() -> Cpu:
    facts = _first_processor()
    features = next((facts[key].split() for key in _FEATURE_KEYS if key in facts), None)
    return Cpu(
        f"{sys.platform}-{platform.machine()}",
        " ".join(facts[key] for key in _MODEL_KEYS if key in facts),
        # Where the system does not tell, a library is trusted only on the machine that built it.
        frozenset(features or [f"machine:{platform.node()}"]),
    )


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
