"""A document for Word, through pandoc: native equations, real tables, and captions that Word numbers.

Pandoc is given its own tree rather than Markdown, so that nothing in the user's text can be read as markup.
"""

from __future__ import annotations

import base64
import io
import json
import re
import struct
import subprocess
from collections.abc import Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from rpgt.errors import RpgtError
from rpgt.notation.document import Document, Verbatim
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Latex
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents import word_styles
from rpgt.render.documents.manuscript import (
    GUTTER,
    PAGE,
    Display,
    Figure,
    Grid,
    Part,
    Prose,
    Text,
    Title,
    laid_out,
    one_line,
)
from rpgt.render.documents.pdf import pictures
from rpgt.render.extras import library, missing
from rpgt.render.line_breaking import Row, set_row

Node = dict[str, Any]
_ROOM = PAGE - 2  # Cambria Math is wide
_DPI = 250
_WIDEST, _TALLEST = 6.2, 7.5  # inches
_PLAIN: list[Any] = ["", [], []]
_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash ",
    "^": r"\textasciicircum ",
    "~": r"\textasciitilde ",
    '"': "”",  # LibreOffice loses the rest of an equation after a straight one
}


class _Maths(Latex):
    """The LaTeX that pandoc turns into Word's equations."""

    def letter(self, text: str) -> str:
        return text + " " if text.isalnum() else self.word(text)

    def word(self, text: str) -> str:
        # Quotes and dashes stand alone, or they would be joined and curled.
        runs = re.findall("""[-`'"]|[^-`'"]+""", one_line(text))
        return "{" + "".join(rf"\text{{{''.join(_SPECIAL.get(c, c) for c in run)}}}" for run in runs) + "}"

    def sign(self, text: str) -> str:
        # Read as text, since pandoc would pair up brackets that open on one row and close on another.
        text = {TALL_OPENING: "(", TALL_CLOSING: ")", WIDE_GAP: 2 * WIDE_GAP}.get(text, text)
        return rf"\text{{{text}}}" if text[0] in "()[]′∗" + WIDE_GAP else super().sign(text)

    def bar(self, base: str) -> str:
        return rf"\overline{{{base}}}"  # LibreOffice draws pandoc's \bar as an acute accent

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"


_MATHS = _Maths()


def as_word(document: Document, drawing: Drawing | None) -> bytes:
    pandoc = _pandoc()
    parts = laid_out(document, drawing, _ROOM)
    images = iter(pictures([part.subject for part in parts if isinstance(part, Figure)], _DPI))
    titles = (("title", document.title), ("subtitle", document.source))
    tree = {
        "pandoc-api-version": [1, 23],
        "meta": {key: _node("MetaInlines", _text((one_line(text),))) for key, text in titles if text},
        "blocks": [node for part in parts for node in _blocks(part, images)],
    }
    command = [pandoc, "--from=json", "--to=docx", "--output=-"]
    done = subprocess.run(command, input=json.dumps(tree).encode(), capture_output=True, check=False)
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split())[:200]
        raise RpgtError(f"pandoc could not write the Word file ({cause})", missing().remedy)
    return _restyled(done.stdout)


def _pandoc() -> str:
    try:
        return str(library("pypandoc").get_pandoc_path())
    except OSError:  # pypandoc without the program that pypandoc-binary carries
        raise missing() from None


def _restyled(package: bytes) -> bytes:
    result = io.BytesIO()
    with ZipFile(io.BytesIO(package)) as old, ZipFile(result, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, word_styles.restyled(name, old.read(name)))
        new.writestr(word_styles.FOOTER_PART, word_styles.FOOTER)
    return result.getvalue()


def _node(kind: str, content: object = None) -> Node:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def _styled(style: str, inlines: list[Node]) -> Node:
    return _node("Div", [["", [], [["custom-style", style]]], [_node("Para", inlines)]])


def _formula(row: Row, kind: str) -> Node:
    # An equation that opens with a sign needs something before it, or LibreOffice shows an error there.
    start = "\\text{\u200b}" * (row[0] in ("=", "+", "-", "×"))
    return _node("Math", [_node(kind), start + set_row(_MATHS, row)])


def _text(text: Text) -> list[Node]:
    return [_node("Str", item) if isinstance(item, str) else _formula(item, "InlineMath") for item in text]


def _caption(style: str, kind: str, number: int, words: str) -> Node:
    field = _node("RawInline", ["openxml", word_styles.field(f"SEQ {kind} \\* ARABIC", str(number))])
    return _styled(style, [_node("Str", f"{kind} "), field, _node("Str", f". {words}")])


def _blocks(part: Part, images: Iterator[bytes]) -> Iterator[Node]:
    match part:
        case Title(text, number):
            yield _node("Header", [1 if number else 2, _PLAIN, _text((f"{number}. {text}" if number else text,))])
        case Prose(text, aside):
            yield _styled("Remark" if aside else "Lead In" if part.leads else "Body Text", _text(text))
        case Display(rows):
            for n, row in enumerate(rows):
                yield _styled("Equation Continued" if n else "Equation", [_formula(row, "DisplayMath")])
        case Verbatim(text):
            yield _node("CodeBlock", [_PLAIN, text])
        case Figure(number, caption):
            yield _styled("Figure", [_image(next(images), caption)])
            yield _caption("Caption", "Figure", number, caption)
        case Grid(number, caption):
            yield _caption("Table Caption", "Table", number, caption)
            yield _table(part)


def _image(png: bytes, description: str) -> Node:
    across, down = (pixels / _DPI for pixels in struct.unpack(">II", png[16:24]))
    size = [["width", f"{across * min(1, _WIDEST / across, _TALLEST / down):.2f}in"]]
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return _node("Image", [["", [], size], _text((description,)), [address, ""]])


def _table(grid: Grid) -> Node:
    def row(cells: tuple[Text, ...]) -> list[Any]:
        # Word sets an equation that is alone in its cell as a display, in the middle.
        texts = (_text((*cell, " ") if len(cell) == 1 and not isinstance(cell[0], str) else cell) for cell in cells)
        return [_PLAIN, [[_PLAIN, _node("AlignDefault"), 1, 1, [_node("Plain", text)]] for text in texts]]

    columns = [[_node("AlignDefault"), _node("ColWidth", (column + GUTTER) / _ROOM)] for column in grid.widths]
    body = [[_PLAIN, 0, [], list(map(row, grid.rows))]]
    return _node("Table", [_PLAIN, [None, []], columns, [_PLAIN, [row(grid.header)]], body, [_PLAIN, []]])
