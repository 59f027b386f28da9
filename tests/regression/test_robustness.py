"""The cases of benchmarks/robustness.py, with default options, do no worse than expected.tsv records."""

import csv

import pytest

from benchmarks.generated import Choices
from benchmarks.optimality import same_cost
from benchmarks.robustness import GROUP_OF, INSTANCES
from tests.regression.record import TABLE, outcomes

with TABLE.open() as table:
    EXPECTED = {(row["problem"], int(row["instance"])): row for row in csv.DictReader(table, delimiter="\t")}


def test_the_table_has_every_case():
    cases = [(name, instance) for name, group in GROUP_OF.items() for instance in range(INSTANCES[group])]
    assert list(EXPECTED) == cases
    assert len(cases) == 305


@pytest.mark.slow
@pytest.mark.parametrize("name", GROUP_OF)
def test_each_case_keeps_its_flag_its_cost_and_about_its_iterations(name):
    quick = {"optlevel": 0} if GROUP_OF[name] == "classic" else {}  # in one stage, it changes rounding alone
    for instance, outcome in enumerate(outcomes(name, Choices(settings=quick))):
        expected = EXPECTED[name, instance]
        cost, report = float(expected["cost"]), f"instance {instance}: {outcome}"
        assert not outcome.fault, report
        if expected["flag"] == "1":
            assert outcome.solved, report
            assert outcome.cost < cost or same_cost(outcome.cost, cost), report
            assert outcome.iterations <= 2 * int(expected["iterations"]) + 10, report
