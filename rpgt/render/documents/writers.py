"""The writer for each kind of document file, chosen by the file's suffix."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.output import Destination, by_suffix
from rpgt.notation.document import Document
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents.latex import as_latex
from rpgt.render.documents.markdown_file import as_markdown_file
from rpgt.render.documents.page import as_page
from rpgt.render.documents.pdf import as_pdf
from rpgt.render.documents.word import as_word
from rpgt.render.optional_libraries import import_library
from rpgt.render.tex import missing_characters

Writer = Callable[[Document, Drawing | None], bytes]
_LIBRARIES = {".docx": ("pypandoc", "typst"), ".pdf": ("typst",)}


def _page(document: Document, drawing: Drawing | None) -> bytes:
    """The HTML page. The diagram stands beside its text, so the empty section kept for the diagram is dropped."""
    sections = tuple(section for section in document.sections if section.blocks)
    return as_page(replace(document, sections=sections), drawing).encode()


WRITERS: dict[str, Writer] = {
    ".html": _page,
    ".docx": as_word,
    ".pdf": as_pdf,
    ".tex": as_latex,
    ".md": as_markdown_file,
}


def writer_for(output: Destination, *, fragment: bool = False) -> Writer:
    """The function that writes this kind of file. Call it before any long work: it refuses what cannot be written."""
    writer = by_suffix(output, WRITERS)
    check_fragment(output, fragment)
    for name in _LIBRARIES.get(Path(output).suffix.lower(), ()):
        import_library(name)
    return partial(as_latex, fragment=True) if fragment else writer


def check_fragment(output: Destination, fragment: bool) -> None:
    """Refuse to write a fragment of anything but LaTeX."""
    if fragment and Path(output).suffix.lower() != ".tex":
        raise RpgtError("only LaTeX is written as a fragment", "end the name in .tex", os.fspath(output))


def lost_character_warnings(output: Destination, data: bytes) -> list[str]:
    """Warnings about what this file could not hold."""
    lost = missing_characters(data.decode()) if Path(output).suffix.lower() == ".tex" else []
    if not lost:
        return []
    return [
        f"pdflatex has no letter for {listed(map(quoted, lost), 5)}, so each stands as its code, such as "
        f"[U+{ord(lost[0]):04X}]; the other formats keep them"
    ]
