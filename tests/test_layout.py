"""Rules for the source as a whole. The order of the packages is import-linter's to check."""

import ast
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "rpgt").rglob("*.py")
}
CLASSES = [node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]


def imports_of(tree):
    """Every import, also inside a function or for the type checker alone."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports_of(tree)) & set(TREES) for module, tree in TREES.items()}
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError, with the circle
    assert order.index("rpgt.technique.circuits") < order.index("rpgt.technique.base_state")


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], *extras["notebook"], *extras["documents"]]
    declared = {canonicalize_name(Requirement(text).name) for text in requirements}
    imported = {name.partition(".")[0] for tree in TREES.values() for name in imports_of(tree)}
    homes = packages_distributions()
    libraries = imported - set(sys.stdlib_module_names) - {"rpgt", "IPython"}  # only IPython loads the cell magic
    assert "PIL" in libraries
    assert [name for name in libraries if not declared & set(map(canonicalize_name, homes.get(name, [name])))] == []


def test_every_class_says_what_it_is():
    assert [node.name for node in CLASSES if not ast.get_docstring(node)] == []


def test_no_two_classes_share_a_name():
    assert [name for name, count in Counter(node.name for node in CLASSES).items() if count > 1] == []
