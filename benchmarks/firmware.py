"""Run the cartpole's closed loop bare-metal on an emulated Cortex-M4F, in single precision.

It needs gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm. The firmware is examples/firmware.
"""

from __future__ import annotations

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generated import Choices, Generated
from benchmarks.problems.reference import cartpole

FIRMWARE = Path(__file__).parents[1] / "examples" / "firmware"
CORTEX_M4F = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
FLAGS = [*CORTEX_M4F, "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"]
METHODS = ("PDIP_NLP", "SQP_NLP")
SAMPLES, START = 100, (0.3, 0.5, 0, 0)  # as in controller.c


@dataclass(frozen=True)
class Run:
    cost: float
    host_cost: float
    flash_bytes: int
    static_bytes: int
    stack_bytes: int
    instructions: float  # of a mean solve
    symbols: list[str]


def generated(method: str, settings: dict[str, Any]) -> Generated:
    choices = Choices(settings={"name": "cartpole", "solvemethod": method} | settings)
    return Generated(cartpole(), choices, outputs=[("force", 0, 0)])


def closed_loop_cost(solver: Any, method: str) -> float:
    problem, state, cost = cartpole(), np.array(START, float), 0.0
    for _ in range(SAMPLES):
        output, exitflag, _ = solver.solve(
            {"xinit": state} | ({"warm_start": 1} if method == "PDIP_NLP" else {})
        )
        assert exitflag == 1, solver.explain()
        z = np.r_[output["force"], state]
        cost += float(problem.cost(z, None))
        state = solver.dynamics(z)[0]
    return cost


def run(method: str, optlevel: int, host_in_double: bool = True) -> Run:
    settings = {"floattype": "float", "build.target": "arm-none-eabi", "build.target_flags": FLAGS}
    made = generated(method, settings | {"optlevel": optlevel})
    folder = made.folder.with_name("cartpole")

    def printed(*command: object) -> str:
        done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    printed(
        *("arm-none-eabi-gcc", *FLAGS, "-Os", "-Iinclude", f"-DUSES_SQP={int(method == 'SQP_NLP')}"),
        *(*FIRMWARE.glob("*.c"), "lib_target/libcartpole.a", "-lm", "-o", "firmware.elf"),
        *("-nostartfiles", "--specs=nano.specs", "-T", FIRMWARE / "board.ld"),
    )
    # With -icount, an instruction takes one nanosecond of the board's time.
    words = printed(
        *("qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-nic", "none", "-semihosting"),
        *("-icount", "shift=0", "-kernel", "firmware.elf"),
    ).split()
    cost, microseconds, stack = (
        int(words[words.index(key) + 1]) for key in ("cost_in_thousandths", "microseconds", "stack_bytes")
    )
    code, data, zeros = map(int, printed("arm-none-eabi-size", "firmware.elf").splitlines()[1].split()[:3])
    symbols = printed("arm-none-eabi-nm", "--format=just-symbols", "firmware.elf").split()
    host = generated(method, {"optlevel": 0}) if host_in_double else made
    instructions = 1000 * microseconds / SAMPLES
    return Run(
        cost / 1000,
        closed_loop_cost(host.solver, method),
        code + data,
        data + zeros,
        stack,
        instructions,
        symbols,
    )


def main() -> None:
    print("method   optlevel    cost  in double   flash  static RAM  stack  instructions a solve")
    for method in METHODS:
        for optlevel in (1, 2):
            r = run(method, optlevel)
            print(
                f"{method:8} {optlevel:8} {r.cost:7.3f} {r.host_cost:10.3f} {r.flash_bytes:7} "
                f"{r.static_bytes:11} "
                f"{r.stack_bytes:6} {r.instructions:21.0f}"
            )


if __name__ == "__main__":
    main()
