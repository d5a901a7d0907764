"""XML as a tree with line numbers. Entities are refused, nothing outside is fetched, and size and depth are capped."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from rpgt.errors import RpgtError
from rpgt.formats.limits import DEEPEST, MOST_PARTS, too_deep, too_many

_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def get(self, name: str) -> str:
        return self.attributes.get(name, "")

    def each(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator[Element]:
        stack = [self]
        while stack:
            element = stack.pop()
            if element.tag == tag:
                yield element
            stack.extend(reversed(element.children))


def parse(text: str, origin: str) -> Element:
    if text.count("<") - text.count("</") > MOST_PARTS:
        raise too_many(MOST_PARTS, "XML elements", origin)
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > DEEPEST:
            raise too_deep(f"{origin}:{element.line}")

    def declared(*_: object) -> NoReturn:
        place = f"{origin}:{parser.CurrentLineNumber + skipped}"
        raise RpgtError("the file declares XML entities or defaults, which are not read", "remove its DOCTYPE", place)

    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler = lambda data: stack[-1].pieces.append(data)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = declared
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
        raise RpgtError(
            cause, "save it again from the program that made it", f"{origin}:{error.lineno + skipped}"
        ) from None
    return stack[0].children[0]


def serialized(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    text = _ILLEGAL.sub(" ", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
