"""YAML as a tree of texts with line numbers, with YAML's traps for formulas taken out.

Each line is preprocessed before YAML sees it: a missing space after a key's colon is put in, and commas and brackets
inside parentheses are masked by private-use characters. No line moves, so line numbers stay true.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import yaml

from rpgt.errors import RpgtError
from rpgt.formats.limits import too_deep
from rpgt.model.tree import DEEPEST, Tree

_MOST_ALIASED = 100_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SIGNS = ",[]{}"
_MASKS = "\U000f0000\U000f0001\U000f0002\U000f0003\U000f0004"
_MASK = str.maketrans(_SIGNS, _MASKS)
_UNMASK = str.maketrans(_MASKS, _SIGNS)
_QUOTED = r""""(?>[^"\\]|\\.)*+"|'(?>[^']|'')*+'"""
# Its groups are the indentation with any dashes, the key, and the value.
_KEY = re.compile(rf"""( *+(?>- ++)*+)((?:{_QUOTED}) *|[^\s'"#{{\[][^:#]*+):(?!//)(.*)""")
_FLOW_PIECE = re.compile(rf"""([{{\[,:] *+(?:{_QUOTED}))|( \#.*)|([{{,] *+[^\s'"{{}}\[\],:][^{{}}\[\],:]*+):(?=\S)""")
_FLOW_QUOTED = re.compile(rf"(?<=[{{\[,:]) *+(?:{_QUOTED})| \#.*")
_CURLY = re.compile(
    rf"""((?:^|(?<=[{{\[,:-])) *+)"""
    rf"""(?:{_QUOTED}|(?:[“„]([^“”„]*+)[”“]|‘([^‘,]*?|[^‘’]*+)’)(?= *+(?:$|[,:#\]}}])))"""
)
_BRACED_SUBSCRIPT = re.compile(r"(?<=[_^])\{\w+\}")


@dataclass
class _YamlNode:
    """A node being built, with how many values it stands for once its aliases are written out."""

    tree: Tree
    size: int = 1
    key: Tree | None = None

    def add(self, child: _YamlNode) -> None:
        """Add the next item of a list, or the next key or value of a mapping."""
        self.size += child.size
        if self.tree.items is not None:
            self.tree.items.append(child.tree)
        elif self.key is None:
            self.key = child.tree
        elif self.tree.pairs is not None:
            self.tree.pairs.append((self.key, child.tree))
            self.key = None


def compose(text: str, origin: str) -> Tree:
    """The tree of a YAML text. Every scalar stays a text, as it was typed."""
    lines = re.split("\r\n|\r|\n", text)
    try:
        return _tree(yaml.parse("\n".join(_preprocessed(lines)), Loader=_LOADER), origin)
    except yaml.MarkedYAMLError as error:
        raise _explained(error, lines, origin) from None
    except (yaml.YAMLError, UnicodeError):
        bad = next((n for n, line in enumerate(lines, 1) if not line.replace("\t", " ").isprintable()), 1)
        raise RpgtError("this line holds a control character", "remove it", f"{origin}:{bad}") from None


def single_quoted(text: str) -> str:
    """The text as a YAML value in single quotes."""
    return "'" + text.replace("'", "''") + "'"


def _preprocessed(lines: list[str]) -> list[str]:
    result = []
    text_column: int | None = None  # lines indented past this carry on a text, and are left as they are
    open_brackets = 0
    for line in lines:
        line = re.sub("[\u00a0\u202f\u2007\x85\u2028\u2029]", " ", line)
        indent = len(line) - len(line.lstrip(" "))
        if not line.strip() or (text_column is not None and indent > text_column):
            result.append(line)
            continue
        text_column = None
        head = ""
        if "“" in line or "‘" in line:
            line = _CURLY.sub(_straightened, line)
        if not open_brackets:
            if entry := _KEY.match(line):
                indentation, key, value = entry.groups()
                head = f"{indentation}{key}: "
                line = value.lstrip()
                if line[:1] not in ("", "{", "[", "#", "&"):
                    text_column = len(indentation)
            elif dashes := re.match(" *(?:- +)*", line):
                head = dashes[0]
                line = line.removeprefix(head)
        if open_brackets or line[:1] in ("{", "["):
            start = "," if open_brackets else ""  # so that the patterns see the line's first key as one in a list
            line = _FLOW_PIECE.sub(lambda m: m[1] or m[2] or f"{m[3]}: ", start + _masked(line))[len(start) :]
            bare = _FLOW_QUOTED.sub("", start + line)
            open_brackets = max(0, open_brackets + sum(map(bare.count, "{[")) - sum(map(bare.count, "}]")))
        result.append(head + line)
    return result


def _straightened(match: re.Match[str]) -> str:
    """A whole value in a word processor's quotes gets single ones, in which a backslash is only a backslash."""
    inside = match[2] or match[3]
    return match[1] + single_quoted(inside) if inside else match[0]


def _masked(line: str) -> str:
    """The line with masks for the commas and brackets inside matched parentheses and in `λ_{1}`."""
    line = _BRACED_SUBSCRIPT.sub(lambda match: match[0].translate(_MASK), line)
    blanked = _FLOW_QUOTED.sub(lambda match: " " * len(match[0]), line)
    pieces = []
    depth = start = 0
    for bracket in re.finditer("[()]", blanked):
        if bracket[0] == "(" and not depth:
            pieces.append(line[start : bracket.start()])
            start = bracket.start()
        elif bracket[0] == ")" and depth == 1:
            pieces.append(line[start : bracket.start()].translate(_MASK))
            start = bracket.start()
        depth = max(0, depth + (1 if bracket[0] == "(" else -1))
    return "".join(pieces) + line[start:]


def _tree(events: Any, origin: str) -> Tree:
    """The tree of the one document in the YAML parser's events."""
    root = _YamlNode(Tree(origin, 1, items=[]))
    stack = [root]
    anchors: dict[str, _YamlNode] = {}
    repeated = 0
    for event in events:
        line = event.start_mark.line + 1
        place = f"{origin}:{line}"
        if isinstance(event, yaml.CollectionEndEvent):
            done = stack.pop()
            stack[-1].add(done)
        elif isinstance(event, yaml.AliasEvent):
            node = anchors.get(event.anchor or "")
            if node is None or any(node is parent for parent in stack):
                raise RpgtError("a value starts with *", "put the value in single quotes", place)
            repeated += node.size
            if repeated > _MOST_ALIASED:
                cause = f"aliases repeat more than {_MOST_ALIASED:,} values"
                raise RpgtError(cause, "write the values out", place)
            stack[-1].add(node)
        elif isinstance(event, yaml.NodeEvent):
            if getattr(event, "tag", None):
                raise RpgtError("a value starts with !", "put it in single quotes", place)
            if isinstance(event, yaml.ScalarEvent):
                node = _YamlNode(Tree(origin, line, event.value.translate(_UNMASK)), 1 + len(event.value) // 4)
                stack[-1].add(node)
            elif isinstance(event, yaml.SequenceStartEvent):
                node = _YamlNode(Tree(origin, line, items=[]))
                stack.append(node)
            else:
                node = _YamlNode(Tree(origin, line, pairs=[]))
                stack.append(node)
            if event.anchor:
                anchors[event.anchor] = node
            if len(stack) > DEEPEST:
                raise too_deep(place, DEEPEST)
    first, *others = root.tree.items or [Tree(origin, 1, "")]
    for other in others:
        if other.text != "":
            raise RpgtError("a second document starts here", "keep one diagram to a file", other.place)
    return first


def _explained(error: yaml.MarkedYAMLError, lines: list[str], origin: str) -> RpgtError:
    """The parser's error with a remedy. Where a value needs quotes, its line is shown with them."""
    if "nesting" in (error.problem or ""):  # the parser has no class for this error
        return too_deep(origin, DEEPEST)
    suspects = [min(mark.line, len(lines) - 1) for mark in (error.problem_mark, error.context_mark) if mark]
    cause = f"YAML cannot read this line ({error.problem})"
    for number in suspects:
        line = lines[number]
        place = f"{origin}:{number + 1}"
        if re.match(r"\s*\t", line):
            return RpgtError("this line is indented with a tab", "indent with spaces", place)
        if not _is_valid_yaml(line) and (entry := _KEY.match(line)):
            indentation, key, value = entry.groups()
            value = value.strip()
            if "\\" in value and '"' in value:
                fixed = value.replace('"', "'")
            elif re.match(r"\{[^{}]*:", value):
                return RpgtError(cause, "match its braces, and put formulas in single quotes", place)
            else:
                fixed = single_quoted(value)
            return RpgtError(cause, f"write it as {indentation.lstrip()}{key}: {fixed[:200]}", place)
    remedy = "check its indentation, and the brackets and quotes here and on the line before"
    return RpgtError(cause, remedy, f"{origin}:{suspects[0] + 1}" if suspects else origin)


def _is_valid_yaml(line: str) -> bool:
    try:
        _tree(yaml.parse(_preprocessed([line])[0], Loader=_LOADER), "")
    except (yaml.YAMLError, RpgtError):
        return False
    return True
