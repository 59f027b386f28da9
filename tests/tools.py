"""The optional tools of the tests. Without one, a test skips and says what to install."""

import functools
import importlib.util
import os
import shutil
import subprocess
import tempfile

import pytest

PROGRAM = "#include <math.h>\n#include <stdio.h>\nint main(void) { return 0; }\n"
FUZZ_TARGET = "int LLVMFuzzerTestOneInput(const char *data, unsigned long size) { return 0; }\n"
PACKAGES = {
    "c++": "g++",
    "nm": "binutils",
    "objdump": "binutils",
    "setarch": "util-linux",
    "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "qemu-aarch64": "qemu-user",
}


def lacking(cure):
    """Where every tool should be there, as in .ci/run, a skipped test would go unnoticed."""
    (pytest.fail if os.environ.get("NLPGEN_ALL_TOOLS") else pytest.skip)(f"needs: {cure}")


def require(*programs):
    for program in programs:
        if not is_there(program):
            lacking(f"apt install {PACKAGES.get(program, program)}")


def require_module(name, cure):
    if not importlib.util.find_spec(name):
        lacking(cure)


def require_sanitizers(compiler, checks, launcher=()):
    """A compiler may come without their libraries, and a kernel or a container may keep them from running."""
    require(compiler, *launcher[:1])
    if not _sanitizers_work(compiler, checks, tuple(launcher)):
        package = "libclang-rt-dev" if compiler == "clang" else "libasan8 libubsan1 libtsan2"
        lacking(f"apt install {package}, and a system on which -fsanitize={checks} runs")


@functools.cache
def is_there(program):
    """A compiler also needs its C library's headers, which are a package of their own."""
    if not shutil.which(program):
        return False
    is_compiler = program.endswith(("cc", "clang", "c++"))
    return not is_compiler or _succeeds([program, "-fsyntax-only", "-x", "c", "-"], PROGRAM)


@functools.cache
def _sanitizers_work(compiler, checks, launcher):
    with tempfile.TemporaryDirectory() as folder:
        program, source = f"{folder}/program", FUZZ_TARGET if "fuzzer" in checks else PROGRAM
        built = _succeeds([compiler, f"-fsanitize={checks}", "-x", "c", "-", "-o", program], source)
        return built and _succeeds([*launcher, program, "-runs=1"], "")


def _succeeds(command, text):
    return subprocess.run(command, input=text, text=True, capture_output=True, check=False).returncode == 0
