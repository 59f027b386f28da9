"""Send a solver's TCP server many requests from several clients on loopback, and watch its memory."""

from __future__ import annotations

import argparse
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nlpgen
from benchmarks.generated import Choices, Generated, positive
from benchmarks.problems.reference import cartpole

CLIENTS, ROUNDS = 4, 5


def converse(client: nlpgen.tcp.RemoteSolver, count: int) -> int:
    """Returns the number of solves that failed."""
    problems = ({"xinit": [0, 0.3 + 1e-3 * (i % 7), 0, 0], "warm_start": 1} for i in range(count))
    return sum(client.solve(problem)[1] != 1 for problem in problems)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=positive, default=100_000)
    each = -(-parser.parse_args().requests // (CLIENTS * ROUNDS))
    solver = Generated(cartpole(), Choices(), outputs=[("force", 0, 0)]).solver
    with nlpgen.tcp.start(solver) as first, ThreadPoolExecutor(CLIENTS) as pool:
        clients = [first, *(nlpgen.tcp.connect(first.port) for _ in range(CLIENTS - 1))]
        print("requests  failed  requests a second  server's resident kB")
        for number in range(1, ROUNDS + 1):
            began = time.perf_counter()
            failed = sum(pool.map(converse, clients, [each] * CLIENTS))
            rate = CLIENTS * each / (time.perf_counter() - began)
            resident = re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{first.pid}/status").read_text())[0]
            print(f"{number * CLIENTS * each:8} {failed:7} {rate:18.0f} {resident:>21}")


if __name__ == "__main__":
    main()
