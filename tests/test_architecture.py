import ast
import graphlib
import re
from pathlib import Path

import pytest

from nlpgen._core.registry import OPTIONS

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "architecture.md").read_text()
ORDER = re.findall(r"\w+", " ".join(re.findall(r"^> (.*)", PAGE, re.MULTILINE)))


def imported(tree):
    """The parts of nlpgen that it needs at run time."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "nlpgen":
            yield from node.module.split(".")[1:2] or [each.name for each in node.names]
        elif (
            getattr(node, "name", "") != "generate_solver"
            and getattr(getattr(node, "test", None), "id", "") != "TYPE_CHECKING"
        ):
            yield from imported(node)


def test_imports_follow_the_documented_order():
    for path in (ROOT / "nlpgen").rglob("*.py"):
        own = path.relative_to(ROOT / "nlpgen").parts[0].removesuffix(".py")
        if not own.startswith("__"):
            allowed = ORDER[: ORDER.index(own) + 1]
            assert set(imported(ast.parse(path.read_text()))) - {"__version__"} <= set(allowed), path


SOLVERS = ROOT / "solvers"
CORE = SOLVERS / "methods" / "interior_point"


def c_files(*folders):
    return [path for folder in folders for path in folder.rglob("*.[ch]")]


def includes():
    """(including folder, included folder) within solvers/, as paths' parts."""
    for path in c_files(SOLVERS):
        for name in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE):
            if (target := (path.parent / name).resolve()).exists():
                yield (
                    path.parent.relative_to(SOLVERS).parts,
                    target.parent.relative_to(SOLVERS.resolve()).parts,
                )


def test_includes_follow_the_documented_order():
    order = re.findall(r"^\| `solvers/(\w+)` \|", PAGE, re.MULTILINE)
    assert sorted(order) == sorted(folder.name for folder in SOLVERS.iterdir())
    assert len(order) <= 8
    for own, other in includes():
        assert order.index(other[0]) <= order.index(own[0]), (own, other)


@pytest.mark.parametrize("depth", [2, 3])
def test_no_folders_include_each_other(depth):
    sorter = graphlib.TopologicalSorter()
    for own, other in includes():
        if own[:depth] != other[:depth]:
            sorter.add(own[:depth], other[:depth])
    assert ("kernels", "simd") in list(sorter.static_order())  # a cycle raises CycleError


def test_the_core_and_what_it_builds_on_name_no_client():
    for path in c_files(CORE, SOLVERS / "problem", SOLVERS / "abi", SOLVERS / "kernels"):
        code = re.sub(r"(?s)/\*.*?\*/", "", path.read_text())
        assert not re.search(r"(?i)sqp|minlp|nash|admm|panoc", code), path


def test_clients_keep_to_the_open_members_of_the_core():
    state = re.sub(r"(?s)/\*(?! A client| The rest).*?\*/", "", (CORE / "state.h").read_text())
    writable, readable = (
        set(re.findall(r"(\w+)[,;]", part)) for part in re.split(r"/\* (?:A client|The rest).*", state)[1:3]
    )
    clients = [path.parent for path in SOLVERS.rglob("client.h") if path.parent != CORE]
    assert len(clients) == 3
    for path in c_files(*clients):
        code = path.read_text()
        assert "interior_point/steps.h" not in code, path
        for member, assignment in re.findall(r"\b(?:ip|qp)(?:->|\.)(\w+)( [-+]?= )?", code):
            assert member in (writable if assignment else writable | readable), (path, member)


def test_no_c_file_overrides_the_constant_of_an_option():
    constants = {option.constant for option in OPTIONS.values() if option.constant}
    assert "MAX_QPS" in constants
    for path in c_files(SOLVERS, ROOT / "integrators"):
        assert not constants & set(re.findall(r"#define (\w+)", path.read_text())), path


@pytest.mark.parametrize(
    "step",
    [
        "barrier problem",
        "primal-dual equations",
        "optimality error",
        "convergence check",
        "barrier parameter",
        "fraction.to.(the.)?boundary",
        "search direction",
        "inertia correction",
        "line search",
        "switching condition",
        "Armijo",
        "sufficient decrease",
        "augment the filter",
        "second-order correction",
        "minimum.step.size",
        "feasibility restoration",
        "iterative refinement",
        "automatic scaling",
    ],
)
def test_each_step_of_the_paper_is_found_by_its_name(step):
    assert any(re.search(step, path.read_text(), re.IGNORECASE) for path in c_files(CORE))


def test_the_names_in_the_description_of_the_core_exist():
    code = "".join(path.name + " " + path.read_text() for path in c_files(CORE, SOLVERS / "problem"))
    for name in re.findall(r"`([\w.]+)`", (ROOT / "docs" / "interior-point.md").read_text()):
        assert re.search(rf"\b{re.escape(name)}\b", code), name


def test_links_lead_to_files_and_headings():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```", "", page.read_text())
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
                ], (page.name, anchor)
