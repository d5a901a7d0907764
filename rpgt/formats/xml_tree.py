"""XML as a tree with line numbers. Entities are refused, nothing outside is fetched, and size and depth are capped."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from rpgt.errors import RpgtError
from rpgt.formats.limits import DEEPEST, MOST_XML_ELEMENTS, too_deep, too_many

_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(slots=True)
class Element:
    """An XML element, with the line that it starts on."""

    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The text directly inside it."""
        return "".join(self.pieces).strip()

    def get(self, name: str) -> str:
        """An attribute's value, which is empty if there is none."""
        return self.attributes.get(name, "")

    def each(self, tag: str) -> list[Element]:
        """Its children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator[Element]:
        """The elements with this tag at any depth, itself included, in the file's order."""
        stack = [self]
        while stack:
            element = stack.pop()
            if element.tag == tag:
                yield element
            stack.extend(reversed(element.children))


def parse(text: str, origin: str) -> Element:
    """The root element of an XML text."""
    if text.count("<") - text.count("</") > MOST_XML_ELEMENTS:
        raise too_many(MOST_XML_ELEMENTS, "XML elements", origin)
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines)
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > DEEPEST:
            raise too_deep(f"{origin}:{element.line}")

    def refuse_declaration(*_: object) -> NoReturn:
        place = f"{origin}:{parser.CurrentLineNumber + skipped_lines}"
        raise RpgtError("the file declares XML entities or defaults, which are not read", "remove its DOCTYPE", place)

    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda data: stack[-1].pieces.append(data)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse_declaration
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
        place = f"{origin}:{error.lineno + skipped_lines}"
        raise RpgtError(cause, "save it again from the program that made it", place) from None
    return stack[0].children[0]


def serialized(root: ElementTree.Element) -> str:
    """The text of an XML file, indented, and without the characters that XML forbids."""
    ElementTree.indent(root)
    text = _ILLEGAL.sub(" ", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
