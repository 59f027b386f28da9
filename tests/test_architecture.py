import ast
import re
from pathlib import Path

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


def test_every_folder_of_c_is_described():
    for folder in (ROOT / "solvers").iterdir():
        assert re.search(rf"`(solvers/)?{folder.name}`", PAGE), folder.name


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
