"""The diagram file as JSON. Numbers are kept as they were typed, and every value knows its line."""

from __future__ import annotations

import json
import re

from rpgt.errors import RpgtError
from rpgt.formats.decoding import STRAIGHT_QUOTES
from rpgt.formats.limits import too_deep
from rpgt.formats.native.yaml_file import read_tree
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, document
from rpgt.model.draft import Draft
from rpgt.model.structure import Model
from rpgt.model.tree import DEEPEST, Tree

_TOKEN = re.compile(r'"(?>[^"\\]++|\\.)*+"|[\n\[\]{}]|[^\s,:"\[\]{}]++')
_SURROGATE = re.compile("[\ud800-\udfff]")


def recognises(start: str) -> bool:
    """Whether the text is a JSON object, or the start of a long one. A brace is not enough, as YAML has them too."""
    try:
        return isinstance(json.loads(start.translate(STRAIGHT_QUOTES), parse_int=str), dict)
    except json.JSONDecodeError:
        return bool(re.match(r'\{\s*+"', start)) and len(start) > 20_000
    except RecursionError:
        return True


def read(source: Source, draft: Draft) -> None:
    read_tree(_tree(_valid_json(source), source), source, draft)


def _valid_json(source: Source) -> str:
    """The text, or if only that makes it JSON, the text with a word processor's quotes and spaces undone."""
    errors = []
    for text in (source.text, source.text.translate(STRAIGHT_QUOTES)):
        try:
            json.loads(text, parse_int=len, parse_float=len, object_pairs_hook=len)  # only checks, and builds nothing
        except json.JSONDecodeError as error:
            errors.append(error)
        except RecursionError:
            raise too_deep(source.origin, DEEPEST) from None
        else:
            return text
    furthest = max(errors, key=lambda error: error.pos)
    remedy = "double each backslash" if "escape" in furthest.msg else "check the commas, quotes and brackets here"
    cause = f"this is not JSON ({furthest.msg.removesuffix(' at')} at column {furthest.colno})"
    raise RpgtError(cause, remedy, source.at(furthest.lineno))


def _tree(text: str, source: Source) -> Tree:
    """The tree of a text that is known to be JSON."""
    stack: list[tuple[int, list[Tree]]] = [(1, [])]  # each open bracket's line, and the values in it so far
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in ("[", "{"):
            stack.append((line, []))
            if len(stack) > DEEPEST:
                raise too_deep(source.at(line), DEEPEST)
        elif token in ("]", "}"):
            start, parts = stack.pop()
            if token == "]":
                closed = Tree(source.origin, start, items=parts)
            else:
                closed = Tree(source.origin, start, pairs=list(zip(parts[::2], parts[1::2], strict=True)))
            stack[-1][1].append(closed)
        else:
            stack[-1][1].append(Tree(source.origin, line, _scalar(token, source.at(line))))
    return stack[0][1][0]


def _scalar(token: str, place: str) -> str:
    if token.lstrip("-") in ("NaN", "Infinity"):
        raise RpgtError(f"{token} is not a finite number", "give a finite one", place)
    if token[0] != '"':
        return "" if token == "null" else token
    return _SURROGATE.sub("\ufffd", json.loads(token)) if "\\" in token else token[1:-1]


def write(model: Model) -> str:
    transitions = [{"from": source, "to": target, **keys} for source, target, keys in arrows(model)]
    return json.dumps(document(model) | {"transitions": transitions}, indent=2, ensure_ascii=False) + "\n"
