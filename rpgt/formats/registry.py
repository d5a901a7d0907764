"""The list of formats, and the choice among them. To add a format, write its module and add a line to `FORMATS`.

A format's module is imported only when it is needed. It has:

`recognises(start)`, whether a file that starts with this text is its own;
`read(source, draft)`, which adds the file's states and arrows to the draft;
`write(model)`, unless it cannot be written: text, bytes, or for several files their texts by suffix;
`embedded(picture, text)`, if the format has `pictures`: the picture's bytes with the written text inside.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from rpgt.errors import RpgtError
from rpgt.formats.decoding import start_of
from rpgt.formats.limits import LARGEST_BULK_FILE, LARGEST_FILE


class Format(NamedTuple):
    """A file format: how to tell it, and where its reader and writer are."""

    name: str  # as messages call it
    module: str  # within rpgt.formats
    suffixes: tuple[str, ...]
    largest: int = LARGEST_FILE  # in bytes
    magic: bytes | None = None  # what a binary file of this format starts with
    numbered: bool = False  # whether states are numbers and rates are values
    writer: str = "write"  # the module's function that writes it
    pictures: tuple[str, ...] = ()  # those suffixes that are pictures with the diagram inside
    unwritten: str = ""  # the suffix of a file about the states, which is read with this one but is not written

    @property
    def code(self) -> Any:
        """The format's module."""
        return import_module(f"rpgt.formats.{self.module}")


DEFAULT_FORMAT = Format("YAML", "native.yaml_file", (".yaml", ".yml"))
_PRISM = Format("PRISM's format", "model_checkers.prism", (".tra",), LARGEST_BULK_FILE, numbered=True, unwritten=".sta")
# Content is tried in this order.
FORMATS = (
    Format("an Excel workbook", "tables.workbook", (".xlsx",), magic=b"PK\x03\x04"),
    Format("GraphML", "drawings.graphml", (".graphml",)),
    Format(
        "draw.io",
        "drawings.drawio",
        (".drawio", ".dio", ".xml", ".svg", ".png"),
        magic=b"\x89PNG",
        pictures=(".svg", ".png"),
    ),
    Format("JSON", "native.json_file", (".json",)),
    Format("DOT", "drawings.dot", (".dot", ".gv")),
    Format("Mermaid", "drawings.mermaid", (".mmd", ".mermaid")),
    Format("Mermaid", "drawings.mermaid", (".md",), writer="write_page"),
    DEFAULT_FORMAT,
    Format("Storm's DRN", "model_checkers.drn", (".drn",), LARGEST_BULK_FILE, numbered=True),
    _PRISM,
    _PRISM._replace(suffixes=(".pexp",), writer="write_combined"),
    Format("state equations", "tables.equations", ()),
    Format("CSV", "tables.delimited", (".csv",), LARGEST_BULK_FILE),
    Format("a text table", "tables.delimited", (".tsv", ".txt"), LARGEST_BULK_FILE, writer="write_tabbed"),
)
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
_AMBIGUOUS_SUFFIXES = (".txt", ".xml")
# Files that may be given by mistake: a remedy by suffix, then a description and a remedy by first bytes.
_COMPANIONS = dict.fromkeys((".lab", ".sta", ".srew", ".trew", ".rew"), "give the .tra file of the same name")
_COMPANIONS |= dict.fromkeys((".sm", ".prism", ".jani"), "export its transitions from PRISM or Storm, and give those")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Office file", "save it as .xlsx, with no password"),
    b"%PDF": ("a PDF file", "copy its state equations into a text file, or redraw its diagram in draw.io"),
    b"\xff\xd8\xff": ("a JPEG picture", "give the drawing that it was made from"),
    b"\x1f\x8b": ("a compressed file", "unpack it first"),
    b"\xfd7zXZ": ("a compressed file", "unpack it first"),
    b"{\\rtf": ("a rich-text file", "save it as plain text"),
}


def format_of(data: bytes, suffix: str, origin: str) -> Format:
    """A file's format: by its first bytes if it is binary, else by its suffix, else by its text."""
    for magic, (what, remedy) in _UNREADABLE.items():
        if data.startswith(magic):
            raise RpgtError(f"this is {what}, which rpgt cannot read", remedy, origin)
    if suffix in _COMPANIONS:
        raise RpgtError(f"a {suffix} file does not list transitions", _COMPANIONS[suffix], origin)
    for kind in FORMATS:
        if kind.magic and data.startswith(kind.magic):
            return kind
    if suffix in BY_SUFFIX and suffix not in _AMBIGUOUS_SUFFIXES:
        return BY_SUFFIX[suffix]
    start = start_of(data)
    for kind in FORMATS:
        if kind.code.recognises(start):
            return kind
    return BY_SUFFIX.get(suffix, DEFAULT_FORMAT)
