"""The text of a label that was typed in HTML or LaTeX."""

from __future__ import annotations

import html
import re
from collections import defaultdict

from rpgt.errors import RpgtError
from rpgt.notation.names import GREEK
from rpgt.notation.tokens import without_latex

_TAG = re.compile(r"<(/?)([A-Za-z][\w:]*+)([^<>]*+)>|<!--[^<>]*+>")
_BREAKS = frozenset({"br", "div", "p", "li", "tr", "td", "hr", "h1", "h2", "h3", "h4", "h5", "h6"})
_EMPTY = frozenset({"br", "hr", "img", "meta", "wbr"})
STRUCK = "✗"  # stands round what is crossed out, so that a formula with such a part is refused and not misread
_UNSEEN = re.compile(
    r"display:\s*+none|visibility:\s*+hidden|(?<![-\w])(?:font-size|opacity):\s*+0(?![.\d])"
    r"|(?<![-\w])color:\s*+(?:transparent|rgba\([\d, ]{0,20},\s*+0\))"
)
_SHIFTED = re.compile(r"vertical-align:\s*+(sub|sup)")
_SCRIPT = re.compile(r"([_^])\x01([^\x01\x02]*+)\x02")
_BRACED = re.compile(r"_\{([^{}]*+)\}")


def from_html(markup: str) -> str:
    """Lines of text, with subscripts as `_{1}` and superscripts as `^(2)`, and without what cannot be seen."""
    if "<" not in markup:
        return unescaped(markup)
    pieces, start = [], 0
    endings: dict[str, list[str | None]] = defaultdict(list)  # what closes each open element; None if it is unseen
    unseen = 0
    for tag in _TAG.finditer(markup):
        name = (tag[2] or "").lower()
        if not unseen:
            pieces.append(unescaped(markup[start : tag.start()]) + "\n" * (name in _BREAKS))
        start = tag.end()
        if tag[1] and endings[name]:
            ending = endings[name].pop()
            unseen -= ending is None
            pieces.append("" if unseen else ending or "")
        elif name and not tag[1] and name not in _EMPTY:
            opening, ending = _signs(name, tag[3])
            endings[name].append(ending)
            unseen += ending is None
            pieces.append("" if unseen else opening)
    text = _SCRIPT.sub(_script, "".join(pieces) + ("" if unseen else unescaped(markup[start:])))
    return re.sub(r"(?<=\w)\}_\{", "", text).replace("\x01", "").replace("\x02", "")


def _signs(name: str, attributes: str) -> tuple[str, str | None]:
    """What stands for an element's start and for its end."""
    if name in ("style", "script") or _UNSEEN.search(attributes):
        return "", None
    if name in ("s", "strike", "del") or "line-through" in attributes:
        return STRUCK, STRUCK
    shifted = _SHIFTED.search(attributes)
    shift = name if name in ("sub", "sup") else shifted and shifted[1]
    return ("_\x01" if shift == "sub" else "^\x01", "\x02") if shift else ("", "")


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
