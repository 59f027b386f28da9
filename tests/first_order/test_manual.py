import re
from pathlib import Path

import pytest


@pytest.mark.parametrize("page", ["admm", "panoc"])
def test_the_program_of_the_manual_solves(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert names["exitflag"] == 1
