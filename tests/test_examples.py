import os
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
os.environ["MPLBACKEND"] = "Agg"


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_an_example_runs_and_saves_the_files_it_names(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    description = runpy.run_path(str(example), run_name="__main__")["__doc__"]
    for name in re.findall(r"\w+\.png", description):
        assert (tmp_path / name).stat().st_size > 1000


def test_the_readme_program_solves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], names)
    assert names["exitflag"] == 1
