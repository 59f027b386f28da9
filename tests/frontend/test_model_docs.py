"""The pages on models and options say what the code does."""

import re
from pathlib import Path

from nlpgen._stagewise.freeze import freeze_model
from nlpgen.describe import capacity
from nlpgen.describe.identifiers import MAX_NAME_LENGTH
from nlpgen.describe.option_reference import option_reference
from nlpgen.describe.option_table import MAX_INTEGRATOR_STEPS

DOCS = Path(__file__).parents[2] / "docs"
MODELS = (DOCS / "models.md").read_text(encoding="utf-8")


def test_the_option_tables_are_current():
    assert (DOCS / "options.md").read_text(encoding="utf-8").endswith("-->\n\n" + option_reference())


def test_the_size_limits_are_current():
    stated = re.findall(r"\| ([0-9,]+) \|", MODELS.partition("## Size limits")[2])
    assert [int(limit.replace(",", "")) for limit in stated] == [
        capacity.MAX_STAGES,
        *capacity.MAX_PER_STAGE.values(),
        capacity.MAX_VECTOR_ENTRIES,
        capacity.MAX_MATRIX_ENTRIES,
        MAX_INTEGRATOR_STEPS,
        MAX_NAME_LENGTH,
    ]


def test_each_example_leaves_a_valid_model():
    names = {}
    for example in re.findall(r"(?s)```python\n(.*?)```", MODELS):
        exec(example, names)
        problem, _ = freeze_model(names["model"], names["options"], names.get("outputs"))
    assert [stage.nh for stage in problem.stages[:2]] == [0, 1]
