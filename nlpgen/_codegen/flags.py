"""The compiler flags that nlpgen's own builds, the Makefile and CMakeLists.txt have in common."""

ARITHMETIC = ("-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast", "-fno-tree-slp-vectorize")
# These follow everyone else's flags, and undo -ffast-math and its parts: see solvers/kernels/simd/ieee.h.
IEEE_ARITHMETIC = ("-fno-unsafe-math-optimizations", "-fno-finite-math-only", "-fno-trapping-math")
SEPARATE_SECTIONS = ("-ffunction-sections", "-fdata-sections")  # so that a linker can drop what is unused
OPTIMISATION = {0: "-O1", 1: "-Os", 2: "-O2", 3: "-O2"}


def lane_flags(lanes: int) -> list[str]:
    return [f"-DNLPGEN_LANES={lanes}"] if lanes else []
