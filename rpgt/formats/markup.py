"""The text of a label that was typed in HTML or LaTeX."""

from __future__ import annotations

import html
import re

from rpgt.errors import RpgtError
from rpgt.notation.names import GREEK
from rpgt.notation.tokens import without_latex

_TAG = re.compile(r"<(/?)([A-Za-z][\w:]*+)([^<>]*+)>|<!--[^<>]*+>")
_BREAKS = frozenset({"br", "div", "p", "li", "tr", "td", "hr", "h1", "h2", "h3", "h4", "h5", "h6"})
_STRUCK = frozenset({"s", "strike", "del"})
_SHIFTED = re.compile(r"vertical-align:\s*+(sub|sup)")
_SCRIPT = re.compile(r"([_^])\x01([^\x01\x02]*+)\x02")
_BRACED = re.compile(r"_\{([^{}]*+)\}")


def from_html(markup: str) -> str:
    """Lines of text, with subscripts as `_{1}` and superscripts as `^(2)`."""
    if "<" not in markup:
        return unescaped(markup)
    pieces, start = [], 0
    shifts: list[bool] = []  # whether each open span lowers or raises its text
    for tag in _TAG.finditer(markup):
        closing, name = bool(tag[1]), (tag[2] or "").lower()
        pieces.append(unescaped(markup[start : tag.start()]))
        start = tag.end()
        if name == "span" and not closing:
            shifted = _SHIFTED.search(tag[3])
            shifts.append(bool(shifted))
            name = shifted[1] if shifted else name
        elif name == "span" and shifts and shifts.pop():
            name = "sub"
        if name in ("sub", "sup"):
            pieces.append("\x02" if closing else "_\x01" if name == "sub" else "^\x01")
        elif name in _BREAKS:
            pieces.append("\n")
        elif name in _STRUCK:  # shown, so that a formula with a part crossed out is refused and not misread
            pieces.append("~")
    text = _SCRIPT.sub(_script, "".join(pieces) + unescaped(markup[start:]))
    return re.sub(r"(?<=\w)\}_\{", "", text).replace("\x01", "").replace("\x02", "")


def unescaped(text: str) -> str:
    try:
        return html.unescape(text)
    except ValueError:
        raise RpgtError("a character's number is too long", "correct the entity") from None


def _script(match: re.Match[str]) -> str:
    inside = match[2].strip()
    gap = match[2][len(match[2].rstrip()) :]
    if not inside.strip("'′’"):
        return inside + gap
    return (f"_{{{inside}}}" if match[1] == "_" else f"^({inside})") + gap


def lines_of(text: str) -> list[str]:
    return [line for line in (" ".join(line.split()) for line in text.split("\n")) if line]


def as_words(text: str) -> str:
    """A name or description as it would be typed without markup: `S_{0}` and `$S_0$` are both `S0`."""
    if "\\" in text or text.count("$") > 1:
        text = re.sub(r"\\([A-Za-z]++)", lambda match: GREEK.get(match[1], match[0]), without_latex(text))
        text = re.sub(r"_(?=[0-9])", "", text)
    return " ".join(_BRACED.sub(lambda match: match[1] if match[1][:1].isdigit() else f"_{match[1]}", text).split())
