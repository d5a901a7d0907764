"""The package's docstring is the index of why a claim may be undecided, so it must keep up with the code."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import rpgt.checking

FOLDER = Path(rpgt.checking.__file__).parent
LISTED = re.findall(r'^- "([^"]+)".*: ([\w.]+)$', rpgt.checking.__doc__, re.MULTILINE)


@pytest.mark.parametrize(("words", "module"), LISTED)
def test_each_listed_reason_is_in_the_module_beside_it(words, module):
    assert words in inspect.getsource(
        import_module(module if module.startswith("rpgt.") else f"rpgt.checking.{module}")
    )


def test_each_refusal_of_an_exact_value_is_listed():
    paths = [
        FOLDER / "balls.py",
        FOLDER / "evaluation_point.py",
        FOLDER.parent / "evaluation" / "clocks" / "typed_integrals.py",
        *FOLDER.glob("matrix_solution/*.py"),
    ]
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    messages = re.findall(r'raise \w+Error\(\s*f?"([^"]+)"', source)
    assert messages
    assert [message for message in messages if not any(words in message for words, _ in LISTED)] == []
