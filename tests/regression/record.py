"""Writes expected.tsv anew: python -m tests.regression.record

Rounding differs between processors, and on a nonconvex problem it can lead to another minimum. So each case
is solved with several vector widths, with and without fused products, and the table keeps the worst outcome.
"""

import csv
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.generated import Choices, Generated
from benchmarks.outcome import judge_ours
from benchmarks.robustness import GROUP_OF, GROUPS, INSTANCES

TABLE = Path(__file__).with_name("expected.tsv")
UNFUSED = {"build.flags": "-ffp-contract=off"}
PROCESSORS = [Choices(), Choices(lanes=4), Choices(lanes=2, settings=UNFUSED)]


def outcomes(name, choices):
    """For each instance: solved means flag 1 at a point that passes the independent check."""
    problem = GROUPS[GROUP_OF[name]][name]()
    solver = Generated(problem, choices)
    instances = problem.instances(INSTANCES[GROUP_OF[name]])
    return [judge_ours(problem.multistage, data, solver.solve(data)) for data in instances]


def rows(name):
    found = []
    for instance, runs in enumerate(zip(*(outcomes(name, each) for each in PROCESSORS), strict=True)):
        if all(run.solved for run in runs):
            worst = 1, f"{max(run.cost for run in runs):.9g}", max(run.iterations for run in runs)
        else:
            worst = "any", "inf", "inf"
        found.append([name, instance, *worst])
    return found


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        recorded = [row for each in pool.map(rows, GROUP_OF) for row in each]
    with TABLE.open("w") as table:
        writer = csv.writer(table, delimiter="\t", lineterminator="\n")
        writer.writerows([["problem", "instance", "flag", "cost", "iterations"], *recorded])
