"""One document structure, and a writer for each kind of file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.notation.document import Document
from rpgt.render.drawing import Drawing
from rpgt.render.markdown import as_markdown
from rpgt.render.page import as_page

WRITERS: dict[str, Callable[[Document, Drawing | None], bytes]] = {
    ".html": lambda document, drawing: as_page(document, drawing).encode(),
    ".md": lambda document, _: as_markdown(document, level=1).encode(),
}


def write_document(document: Document, drawing: Drawing | None, output: Destination) -> Path:
    return write_whole(output, by_suffix(output, WRITERS)(document, drawing))
