"""The text of a label that was typed in HTML or LaTeX."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from rpgt.errors import RpgtError
from rpgt.notation.names import GREEK
from rpgt.notation.state_label import label_runs
from rpgt.notation.tokens import without_latex

_TAG = re.compile(r"<(/?)([A-Za-z][\w:]*+)([^<>]*+)>|<!--[^<>]*+>")
_LINE_BREAKING_TAGS = frozenset({"br", "div", "p", "li", "tr", "td", "hr", "h1", "h2", "h3", "h4", "h5", "h6"})
_VOID_TAGS = frozenset({"br", "hr", "img", "meta", "wbr"})
STRUCK = "✗"  # stands round what is crossed out, so that a formula with such a part is refused and not misread
_HIDING_STYLE = re.compile(
    r"display:\s*+none|visibility:\s*+hidden|(?<![-\w])(?:font-size|opacity):\s*+0(?![.\d])"
    r"|(?<![-\w])color:\s*+(?:transparent|rgba\([\d, ]{0,20},\s*+0\))"
)
_VERTICAL_ALIGN = re.compile(r"vertical-align:\s*+(sub|sup)")
# While tags are being removed, \x01 and \x02 enclose a subscript or a superscript.
_SCRIPT = re.compile(r"([_^])\x01([^\x01\x02]*+)\x02")
_BRACED_SUBSCRIPT = re.compile(r"_\{([^{}]*+)\}")


def from_html(markup: str, *, of_state: bool = False) -> str:
    """HTML as plain lines, with subscripts as `_{1}` and superscripts as `^(2)`, and without what cannot be seen.

    In the label `of_state`, a superscript is `^{2}`.
    """
    if "<" not in markup:
        return unescaped(markup)
    pieces = []
    start = 0
    endings: dict[str, list[str | None]] = defaultdict(list)  # what closes each open element; None if it is unseen
    unseen = 0  # how many open elements hide their contents
    for tag in _TAG.finditer(markup):
        is_closing, name, attributes = tag.groups("")
        name = name.lower()
        if not unseen:
            pieces.append(unescaped(markup[start : tag.start()]))
            if name in _LINE_BREAKING_TAGS:
                pieces.append("\n")
        start = tag.end()
        marker = None
        if is_closing and endings[name]:
            marker = endings[name].pop()
            unseen -= marker is None
        elif name and not is_closing and name not in _VOID_TAGS:
            marker, ending = _markers(name, attributes)
            endings[name].append(ending)
            unseen += ending is None
        if marker and not unseen:
            pieces.append(marker)
    if not unseen:
        pieces.append(unescaped(markup[start:]))
    text = _SCRIPT.sub(partial(_script, "^{%s}" if of_state else "^(%s)"), "".join(pieces))
    return re.sub(r"(?<=\w)\}_\{", "", text).replace("\x01", "").replace("\x02", "")


def _markers(name: str, attributes: str) -> tuple[str, str | None]:
    """What stands for an element's start and for its end. The end is None if the element is hidden."""
    if name in ("style", "script") or _HIDING_STYLE.search(attributes):
        return "", None
    if name in ("s", "strike", "del") or "line-through" in attributes:
        return STRUCK, STRUCK
    shifted = _VERTICAL_ALIGN.search(attributes)
    shift = name if name in ("sub", "sup") else shifted and shifted[1]
    if shift:
        return "_\x01" if shift == "sub" else "^\x01", "\x02"
    return "", ""


def unescaped(text: str) -> str:
    """The text with HTML's entities, such as `&lambda;`, as their characters."""
    try:
        return html.unescape(text)
    except ValueError:
        raise RpgtError("a character's number is too long", "correct the entity") from None


def _script(raised: str, match: re.Match[str]) -> str:
    """A subscript or superscript as it is typed, the latter in the form `raised`. Raised primes are only primes."""
    inside = match[2].strip()
    gap = match[2][len(match[2].rstrip()) :]
    if not inside.strip("'′’"):
        return inside + gap
    return (f"_{{{inside}}}" if match[1] == "_" else raised % inside) + gap


def lines_of(text: str) -> list[str]:
    """The lines that are not blank, each with single spaces between its words."""
    return [" ".join(line.split()) for line in text.split("\n") if line.strip()]


def as_words(text: str) -> str:
    """A name as it would be typed without markup: `S_{0}` and `$S_0$` are both `S0`."""
    flattened = _BRACED_SUBSCRIPT.sub(
        lambda match: match[1] if match[1][:1].isdigit() else f"_{match[1]}", _delatexed(text)
    )
    return " ".join(flattened.split())


def label_lines(text: str) -> list[str]:
    """The lines of a state's label, which keep their subscripts and superscripts but no other LaTeX."""
    return lines_of("\n".join(map(_delatexed, text.split("\n"))))


def _delatexed(text: str) -> str:
    if "\\" in text or text.count("$") > 1:
        text = re.sub(r"\\([A-Za-z]++)", lambda match: GREEK.get(match[1], match[0]), without_latex(text))
        text = re.sub(r"_(?=[0-9])", "", text)
    return text


def as_html(label: str, escape: Callable[[str], str] = html.escape) -> list[str]:
    """The lines of a state's label, with `<sub>` and `<sup>`."""
    return [
        "".join(f"<{level}>{escape(text)}</{level}>" if level else escape(text) for text, level in line)
        for line in label_runs(label)
    ]
