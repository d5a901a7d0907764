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
from rpgt.notation.document import Document, LineBreak, Subscript, Superscript, Verbatim
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Latex
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents import word_styles
from rpgt.render.documents.manuscript import (
    GUTTER,
    PAGE_WIDTH,
    Display,
    Figure,
    FittedTable,
    Part,
    Prose,
    RichText,
    Title,
    laid_out,
)
from rpgt.render.documents.pdf import as_pngs
from rpgt.render.inline import one_line
from rpgt.render.line_breaking import FormulaRow, continues, typeset_row
from rpgt.render.optional_libraries import import_library, missing_library_error

PandocNode = dict[str, Any]
_ROOM = PAGE_WIDTH - 2  # Cambria Math is wide
_DPI = 250
_WIDEST, _TALLEST = 6.2, 7.5  # inches
_NO_ATTRIBUTES: list[Any] = ["", [], []]
_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash ",
    "^": r"\textasciicircum ",
    "~": r"\textasciitilde ",
    '"': "”",  # LibreOffice loses the rest of an equation after a straight one
}


class _PandocLatex(Latex):
    """The printer of the LaTeX that pandoc turns into Word's equations."""

    def letter(self, text: str) -> str:
        return text + " " if text.isalnum() else self.word(text)

    def word(self, text: str) -> str:
        # Quotes and dashes stand alone, or they would be joined and curled.
        runs = re.findall("""[-`'"]|[^-`'"]+""", one_line(text))
        return "{" + "".join(rf"\text{{{run.translate(str.maketrans(_SPECIAL))}}}" for run in runs) + "}"

    def sign(self, text: str) -> str:
        # Read as text, since pandoc would pair up brackets that open on one row and close on another.
        text = {TALL_OPENING: "(", TALL_CLOSING: ")", WIDE_GAP: 2 * WIDE_GAP}.get(text, text)
        return rf"\text{{{text}}}" if text[0] in "()[]′∗" + WIDE_GAP else super().sign(text)

    def bar(self, base: str) -> str:
        return rf"\overline{{{base}}}"  # LibreOffice draws pandoc's \bar as an acute accent

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"


_MATHS = _PandocLatex()


def as_word(document: Document, drawing: Drawing | None) -> bytes:
    """The document as a .docx file."""
    pandoc = _pandoc()
    parts = laid_out(document, drawing, _ROOM)
    images = iter(as_pngs([part.subject for part in parts if isinstance(part, Figure)], _DPI))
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
        raise RpgtError(f"pandoc could not write the Word file ({cause})", missing_library_error().remedy)
    return _restyled(done.stdout)


def _pandoc() -> str:
    try:
        return str(import_library("pypandoc").get_pandoc_path())
    except OSError:  # pypandoc without the program that pypandoc-binary carries
        raise missing_library_error() from None


def _restyled(package: bytes) -> bytes:
    result = io.BytesIO()
    with ZipFile(io.BytesIO(package)) as old, ZipFile(result, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, word_styles.restyled(name, old.read(name)))
        new.writestr(word_styles.FOOTER_PART, word_styles.FOOTER)
    return result.getvalue()


def _node(kind: str, content: object = None) -> PandocNode:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def _styled(style: str, inlines: list[PandocNode]) -> PandocNode:
    return _node("Div", [["", [], [["custom-style", style]]], [_node("Para", inlines)]])


def _formula(row: FormulaRow, kind: str) -> PandocNode:
    # An equation that opens with a sign needs something before it, or LibreOffice shows an error there.
    start = "\\text{\u200b}" if row[0] == "=" or continues(row) else ""
    return _node("Math", [_node(kind), start + typeset_row(_MATHS, row)])


def _text(text: RichText) -> list[PandocNode]:
    return [_words(item) if isinstance(item, str) else _formula(item, "InlineMath") for item in text]


def _words(words: str) -> PandocNode:
    if isinstance(words, LineBreak):
        return _node("LineBreak")
    kind = {Subscript: "Subscript", Superscript: "Superscript"}.get(type(words))
    return _node(kind, [_node("Str", words)]) if kind else _node("Str", words)


def _caption(style: str, kind: str, number: int, words: str) -> PandocNode:
    field = _node("RawInline", ["openxml", word_styles.field(f"SEQ {kind} \\* ARABIC", str(number))])
    return _styled(style, [_node("Str", f"{kind} "), field, _node("Str", f". {words}")])


def _blocks(part: Part, images: Iterator[bytes]) -> Iterator[PandocNode]:
    match part:
        case Title(text, number):
            level, words = (1, f"{number}. {text}") if number else (2, text)
            yield _node("Header", [level, _NO_ATTRIBUTES, _text((words,))])
        case Prose(text, aside):
            style = "Lead In" if part.keeps_with_next else "Body Text"
            yield _styled("Remark" if aside else style, _text(text))
        case Display(rows):
            for n, row in enumerate(rows):
                yield _styled("Equation Continued" if n else "Equation", [_formula(row, "DisplayMath")])
        case Verbatim(text):
            yield _node("CodeBlock", [_NO_ATTRIBUTES, text])
        case Figure(number, caption):
            yield _styled("Figure", [_image(next(images), caption)])
            yield _caption("Caption", "Figure", number, caption)
        case FittedTable(number, caption):
            yield _caption("Table Caption", "Table", number, caption)
            yield _table(part)


def _image(png: bytes, description: str) -> PandocNode:
    width, height = (pixels / _DPI for pixels in struct.unpack(">II", png[16:24]))  # from the PNG's header
    size = [["width", f"{width * min(1, _WIDEST / width, _TALLEST / height):.2f}in"]]
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return _node("Image", [["", [], size], _text((description,)), [address, ""]])


def _table(table: FittedTable) -> PandocNode:
    columns = [[_node("AlignDefault"), _node("ColWidth", (column + GUTTER) / _ROOM)] for column in table.widths]
    header, *rows = ([_NO_ATTRIBUTES, list(map(_cell, row))] for row in (table.header, *table.rows))

    head = [_NO_ATTRIBUTES, [header]]
    body = [_NO_ATTRIBUTES, 0, [], rows]
    foot = [_NO_ATTRIBUTES, []]
    return _node("Table", [_NO_ATTRIBUTES, [None, []], columns, head, [body], foot])


def _cell(text: RichText) -> list[Any]:
    if len(text) == 1 and not isinstance(text[0], str):
        text += (" ",)  # Word sets an equation that is alone in its cell as a display, in the middle
    return [_NO_ATTRIBUTES, _node("AlignDefault"), 1, 1, [_node("Plain", _text(text))]]
