"""YAML as a tree of texts with line numbers, with YAML's traps for formulas taken out.

Each line is mended before YAML sees it: a missing space after a key's colon is put in, and commas and
brackets inside parentheses are hidden. No line moves, so line numbers stay true.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import yaml

from rpgt.errors import RpgtError
from rpgt.model.tree import DEEPEST, Tree

MOST_REPEATED = 100_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SIGNS, _STAND_INS = ",[]{}", "\U000f0000\U000f0001\U000f0002\U000f0003\U000f0004"
_HIDE, _SHOW = str.maketrans(_SIGNS, _STAND_INS), str.maketrans(_STAND_INS, _SIGNS)
_QUOTED = r""""(?>[^"\\]|\\.)*+"|'(?>[^']|'')*+'"""
_KEY = re.compile(rf"""( *+(?>- ++)*+)((?:{_QUOTED}) *|[^\s'"#{{\[][^:#]*+):(?!//)(.*)""")
_FLOW_PIECE = re.compile(rf"""([{{\[,:] *+(?:{_QUOTED}))|( \#.*)|([{{,] *+[^\s'"{{}}\[\],:][^{{}}\[\],:]*+):(?=\S)""")
_FLOW_QUOTED = re.compile(rf"(?<=[{{\[,:]) *+(?:{_QUOTED})| \#.*")
_CURLY = re.compile(
    rf"""((?:^|(?<=[{{\[,:-])) *+)"""
    rf"""(?:{_QUOTED}|(?:[“„]([^“”„]*+)[”“]|‘([^‘,]*?|[^‘’]*+)’)(?= *+(?:$|[,:#\]}}])))"""
)
_BRACED_SUBSCRIPT = re.compile(r"(?<=[_^])\{\w+\}")


@dataclass
class _Open:
    """A node being built, with how many values it stands for once its aliases are written out."""

    tree: Tree
    size: int = 1
    key: Tree | None = None

    def add(self, child: _Open) -> None:
        self.size += child.size
        if self.tree.items is not None:
            self.tree.items.append(child.tree)
        elif self.key is None:
            self.key = child.tree
        elif self.tree.pairs is not None:
            self.tree.pairs.append((self.key, child.tree))
            self.key = None


def compose(text: str, origin: str) -> Tree:
    lines = re.split("\r\n|\r|\n", text)
    try:
        return _tree(yaml.parse("\n".join(_mended(lines)), Loader=_LOADER), origin)
    except yaml.MarkedYAMLError as error:
        raise _explained(error, lines, origin) from None
    except (yaml.YAMLError, UnicodeError):
        bad = next((n for n, line in enumerate(lines, 1) if not line.replace("\t", " ").isprintable()), 1)
        raise RpgtError("this line holds a control character", "remove it", f"{origin}:{bad}") from None


def _mended(lines: list[str]) -> list[str]:
    result = []
    text_column: int | None = None  # lines indented past this carry on a text, and are left as they are
    open_brackets = 0
    for line in lines:
        line = re.sub("[\u00a0\u202f\u2007\x85\u2028\u2029]", " ", line)
        indent = len(line) - len(line.lstrip(" "))
        if not line.strip() or (text_column is not None and indent > text_column):
            result.append(line)
            continue
        text_column, head = None, ""
        if "“" in line or "‘" in line:
            line = _CURLY.sub(_straightened, line)
        if not open_brackets:
            key = _KEY.match(line)
            head = f"{key[1]}{key[2]}: " if key else re.match(" *(?:- +)*", line)[0]  # type: ignore[index]
            line = key[3].lstrip() if key else line[len(head) :]
            if key and line[:1] not in ("", "{", "[", "#", "&"):
                text_column = len(key[1])
        if open_brackets or line[:1] in ("{", "["):
            start = "," if open_brackets else ""
            line = _FLOW_PIECE.sub(lambda m: m[1] or m[2] or f"{m[3]}: ", start + _hidden(line))[len(start) :]
            bare = _FLOW_QUOTED.sub("", start + line)
            open_brackets = max(0, open_brackets + sum(map(bare.count, "{[")) - sum(map(bare.count, "}]")))
        result.append(head + line)
    return result


def _straightened(match: re.Match[str]) -> str:
    """A whole value in a word processor's quotes gets single ones, in which a backslash is only a backslash."""
    inside = match[2] or match[3]
    return "{}'{}'".format(match[1], inside.replace("'", "''")) if inside else match[0]


def _hidden(line: str) -> str:
    """The line with stand-ins for the signs inside matched parentheses and in `λ_{1}`."""
    line = _BRACED_SUBSCRIPT.sub(lambda match: match[0].translate(_HIDE), line)
    blanked = _FLOW_QUOTED.sub(lambda match: " " * len(match[0]), line)
    pieces, depth, start = [], 0, 0
    for bracket in re.finditer("[()]", blanked):
        if bracket[0] == "(" and not depth:
            pieces.append(line[start : bracket.start()])
            start = bracket.start()
        elif bracket[0] == ")" and depth == 1:
            pieces.append(line[start : bracket.start()].translate(_HIDE))
            start = bracket.start()
        depth = max(0, depth + (1 if bracket[0] == "(" else -1))
    return "".join(pieces) + line[start:]


def _tree(events: Any, origin: str) -> Tree:
    root = _Open(Tree(origin, 1, items=[]))
    stack = [root]
    anchors: dict[str, _Open] = {}
    repeated = 0
    for event in events:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.CollectionEndEvent):
            done = stack.pop()
            stack[-1].add(done)
        elif isinstance(event, yaml.AliasEvent):
            node = anchors.get(event.anchor or "")
            if node is None or any(node is parent for parent in stack):
                raise RpgtError("a value starts with *", "put the value in single quotes", f"{origin}:{line}")
            repeated += node.size
            if repeated > MOST_REPEATED:
                cause = f"aliases repeat more than {MOST_REPEATED:,} values"
                raise RpgtError(cause, "write the values out", f"{origin}:{line}")
            stack[-1].add(node)
        elif isinstance(event, yaml.NodeEvent):
            if getattr(event, "tag", None):
                raise RpgtError("a value starts with !", "put it in single quotes", f"{origin}:{line}")
            if isinstance(event, yaml.ScalarEvent):
                node = _Open(Tree(origin, line, event.value.translate(_SHOW)), 1 + len(event.value) // 4)
                stack[-1].add(node)
            else:
                node = (
                    _Open(Tree(origin, line, items=[]))
                    if isinstance(event, yaml.SequenceStartEvent)
                    else _Open(Tree(origin, line, pairs=[]))
                )
                stack.append(node)
            if event.anchor:
                anchors[event.anchor] = node
            if len(stack) > DEEPEST:
                raise RpgtError(f"the file is nested more than {DEEPEST} deep", "flatten it", f"{origin}:{line}")
    first, *others = root.tree.items or [Tree(origin, 1, "")]
    if others := [other for other in others if other.text != ""]:
        raise RpgtError("a second document starts here", "keep one diagram to a file", f"{origin}:{others[0].line}")
    return first


def _explained(error: yaml.MarkedYAMLError, lines: list[str], origin: str) -> RpgtError:
    """Where a value needs quotes, show its line with them."""
    if "nesting" in (error.problem or ""):
        return RpgtError(f"the file is nested more than {DEEPEST} deep", "flatten it", origin)
    marks = [min(mark.line, len(lines) - 1) for mark in (error.problem_mark, error.context_mark) if mark]
    cause = f"YAML cannot read this line ({error.problem})"
    for number in marks:
        line = lines[number]
        if "\t" in line[: len(line) - len(line.lstrip())]:
            return RpgtError("this line is indented with a tab", "indent with spaces", f"{origin}:{number + 1}")
        if not _reads(line) and (key := _KEY.match(line)):
            value = key[3].strip()
            if "\\" in value and '"' in value:
                fixed = value.replace('"', "'")
            elif re.match(r"\{[^{}]*:", value):
                return RpgtError(cause, "match its braces, and put formulas in single quotes", f"{origin}:{number + 1}")
            else:
                fixed = "'{}'".format(value.replace("'", "''"))
            return RpgtError(cause, f"write it as {key[1].lstrip()}{key[2]}: {fixed[:200]}", f"{origin}:{number + 1}")
    remedy = "check its indentation, and the brackets and quotes here and on the line before"
    return RpgtError(cause, remedy, f"{origin}:{marks[0] + 1}" if marks else origin)


def _reads(line: str) -> bool:
    try:
        _tree(yaml.parse(_mended([line])[0], Loader=_LOADER), "")
    except (yaml.YAMLError, RpgtError):
        return False
    return True
