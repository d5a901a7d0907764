"""The diagram file as JSON. Numbers are kept as they were typed, and every value knows its line."""

from __future__ import annotations

import json
import re

from rpgt.errors import RpgtError
from rpgt.formats.limits import too_deep
from rpgt.formats.native.yaml_file import read_tree
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, document
from rpgt.model.draft import Draft
from rpgt.model.structure import Model
from rpgt.model.tree import DEEPEST, Tree

_TOKEN = re.compile(r'"(?>[^"\\]++|\\.)*+"|[\n\[\]{}]|[^\s,:"\[\]{}]++')
_STRAIGHT = str.maketrans("“”„\xa0\u202f", '"""  ')
_SURROGATE = re.compile("[\ud800-\udfff]")


def recognises(start: str) -> bool:
    """YAML can start with a brace too, so the text must be JSON as far as it goes."""
    try:
        return isinstance(json.loads(start.translate(_STRAIGHT), parse_int=str), dict)
    except json.JSONDecodeError:
        return bool(re.match(r'\{\s*+"', start)) and len(start) > 20_000
    except RecursionError:
        return True


def read(source: Source, draft: Draft) -> None:
    read_tree(_tree(_checked(source), source), source, draft)


def _checked(source: Source) -> str:
    """The text, or if only that makes it JSON, the text with a word processor's quotes and spaces undone."""
    errors = []
    for text in (source.text, source.text.translate(_STRAIGHT)):
        try:
            json.loads(text, parse_int=len, parse_float=len, object_pairs_hook=len)
        except json.JSONDecodeError as error:
            errors.append(error)
        except RecursionError:
            raise too_deep(source.origin, DEEPEST) from None
        else:
            return text
    last = max(errors, key=lambda error: error.pos)
    remedy = "double each backslash" if "escape" in last.msg else "check the commas, quotes and brackets here"
    cause = f"this is not JSON ({last.msg.removesuffix(' at')} at column {last.colno})"
    raise RpgtError(cause, remedy, source.at(last.lineno))


def _tree(text: str, source: Source) -> Tree:
    stack: list[tuple[int, list[Tree]]] = [(1, [])]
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
            pairs = list(zip(parts[::2], parts[1::2], strict=True)) if token == "}" else None
            stack[-1][1].append(Tree(source.origin, start, items=parts if pairs is None else None, pairs=pairs))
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
    keys = ("from", "to", "rate", "restart")
    transitions = [{key: value for key, value in zip(keys, arrow, strict=True) if value} for arrow in arrows(model)]
    return json.dumps(document(model) | {"transitions": transitions}, indent=2, ensure_ascii=False) + "\n"
