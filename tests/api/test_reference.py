"""Every public name can be looked up: it has a NumPy-style docstring, whose examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import rpgt

PUBLIC = {name: getattr(rpgt, name) for name in rpgt.__all__}
CLASSES = {name: kind for name, kind in PUBLIC.items() if inspect.isclass(kind)}
MEMBERS = {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in vars(kind).items()
    if not member.startswith("_") and isinstance(value, property | cached_property | type(lambda: 0))
}
FUNCTIONS = {name: value for name, value in (PUBLIC | MEMBERS).items() if inspect.isfunction(value)}


def section(thing, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", inspect.getdoc(thing), re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def described(thing, title):
    """The names in a section that have a description under them."""
    entries = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", section(thing, title), re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC | MEMBERS)
def test_it_has_a_docstring_of_its_own(name):
    text = (PUBLIC | MEMBERS)[name].__doc__
    assert text and text.splitlines()[0].endswith(".")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_result_and_errors(name):
    function = FUNCTIONS[name]
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert described(function, "Parameters") == parameters
    assert described(function, "Returns")
    raised = described(function, "Raises")
    assert raised <= set(CLASSES)
    assert raised or not parameters


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields(name):
    kind = CLASSES[name]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    public = {field for field in (*fields, *getattr(kind, "_fields", ())) if not field.startswith("_")}
    assert public <= described(kind, "Attributes")


@pytest.mark.parametrize("name", [*FUNCTIONS, "rpgt"])
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(FUNCTIONS.get(name, rpgt)), {"rpgt": rpgt}, name, None, 0
    )
    report = []
    failed, tried = doctest.DocTestRunner().run(example, out=report.append)
    assert tried
    assert not failed, "".join(report)


def test_the_reference_lists_every_name():
    page = (Path(__file__).parents[2] / "docs" / "reference.md").read_text("utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: rpgt\.(\w+)", page, re.MULTILINE)) == sorted(PUBLIC)
