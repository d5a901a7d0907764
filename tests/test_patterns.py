"""Regular expressions that mean the same on every Python that rpgt accepts.

Before Python 3.11.5, a possessive repeat of a group, `(?:…)*+`, keeps what its last, failed round consumed. An atomic
group, `(?>…)*+`, gives that back itself. Before 3.12.8 and 3.13.1, a capture inside such a repeat can be lost.
"""

import ast
import re
from pathlib import Path
from re import _parser

import pytest

import rpgt


def texts_in(path):
    """Each string in the file, with a letter for what an f-string puts in."""
    tree = ast.parse(path.read_text("utf-8"))
    joined = [node for node in ast.walk(tree) if isinstance(node, ast.JoinedStr)]
    pieces = {id(piece) for node in joined for piece in node.values}
    for node in joined:
        yield "".join(piece.value if isinstance(piece, ast.Constant) else "x" for piece in node.values)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in pieces:
            yield node.value


def operations(part):
    if isinstance(part, _parser.SubPattern):
        for name, argument in part:
            yield str(name), argument
            yield from operations(argument)
    elif isinstance(part, list | tuple):
        for inner in part:
            yield from operations(inner)


def is_safe(pattern):
    for name, argument in operations(_parser.parse(pattern)):
        if name == "POSSESSIVE_REPEAT":
            inside = [name for name, _ in operations(argument[2])]
            simple = inside[0] in ("ATOMIC_GROUP", "IN", "LITERAL", "NOT_LITERAL", "ANY")
            if len(argument[2]) > 1 or not simple or "SUBPATTERN" in inside:
                return False
    return True


@pytest.mark.parametrize(
    ("pattern", "safe"),
    [(r"(?>\w|-(?=\w))++", True), (r"[ab]*+", True), (r"(?:\w|-(?=\w))++", False), (r"(?>(a)|b)*+", False)],
)
def test_the_rule(pattern, safe):
    assert is_safe(pattern) == safe


def test_every_possessive_group_is_atomic():
    texts = (text for path in Path(rpgt.__file__).parent.rglob("*.py") for text in texts_in(path))
    patterns = [text for text in texts if re.search(r"(?<!\\)\)(?:[*+?]|\{[\d,]+\})\+", text)]
    assert len(patterns) > 10
    assert [pattern for pattern in patterns if not is_safe(pattern)] == []


def test_an_arrow_with_no_spaces_round_it():
    assert rpgt.loads("flowchart LR\nA-->B\nB-.->C-1\nC-1==>A").states == ("A", "B", "C-1")
