"""An edit to a file that nlpgen wrote survives, in place or in a copy that a warning names."""

import re
import warnings
from pathlib import Path

import pytest

from nlpgen import NlpgenWarning
from tests import toy
from tests.callbacks import cart_model

EDIT = "/* my edit */\n"


def edit(path):
    path.write_text(path.read_text() + EDIT)
    return path.read_text()


def named_copies(generate):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        generate()
    paths = [path for each in caught for path in re.findall(r"/\S+/edited/\S+\w", str(each.message))]
    assert len(caught) == bool(paths) and all(each.category is NlpgenWarning for each in caught)
    return [Path(path).read_text() for path in paths]


@pytest.mark.parametrize(
    "again", [{"extra": {"old.h": ""}}, {"factor": 2}], ids=["the same solver", "one without that file"]
)
@pytest.mark.parametrize("name", ["factor.c", "old.h"])
def test_an_edited_file_is_kept_once_for_each_edit(tmp_path, name, again):
    texts = []
    for _ in range(2):
        folder = toy.generate(tmp_path, extra={"old.h": ""})
        texts.append(edit(folder / name))
        assert named_copies(lambda: toy.generate(tmp_path, **again)) == texts[-1:]
        assert toy.factor_of(folder) == again.get("factor", 1)
    assert named_copies(lambda: toy.generate(tmp_path, 3)) == []
    assert [path.read_text() for path in sorted(folder.glob(f"edited/*/{name}"))] == texts


def test_an_edit_that_was_compiled_by_loading_is_still_the_users(tmp_path):
    folder = toy.generate(tmp_path)
    (folder / "factor.c").write_text(mine := toy.sources(7).files["factor.c"])
    (folder / "lib/libtoy.so").unlink()
    assert toy.factor_of(folder) == 7
    assert named_copies(lambda: toy.generate(tmp_path, 2)) == [mine]


def test_the_folders_copy_of_a_c_file_may_be_edited_and_named_as_the_source(generate, tmp_path):
    def generated(*files):
        return named_copies(lambda: generate(cart_model.in_c(*files), folder=tmp_path))

    copy, makefile, helper = (
        tmp_path / "tested/user/cart.c",
        tmp_path / "tested/Makefile",
        tmp_path / "help.c",
    )
    helper.write_text("int helper;\n")
    assert generated(cart_model.SOURCE) == []
    mine = edit(copy)
    assert generated(copy) == [] and copy.read_text() == mine
    assert generated(cart_model.SOURCE) == [mine]

    # Beside a file from elsewhere it gets another place in the folder, but the next run still needs it.
    for _ in range(2):
        assert generated(copy, helper) == [] and copy.read_text() == cart_model.SOURCE.read_text()
    makefile.write_text(text := makefile.read_text() + "# mine\n")
    assert generated(copy, helper) == [text]
