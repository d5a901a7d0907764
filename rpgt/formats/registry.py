"""The formats. Each is a module, loaded when needed, that has:

`recognises(start)`, whether a file that starts with this text is its own;
`read(source, draft)`;
`write(model)`, unless it cannot be written: text, bytes, or for several files their texts by suffix.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from rpgt.errors import RpgtError
from rpgt.formats.decoding import start_of
from rpgt.formats.limits import LARGEST_FILE, LARGEST_LIST


class Format(NamedTuple):
    name: str
    module: str
    suffixes: tuple[str, ...]
    largest: int = LARGEST_FILE
    magic: bytes | None = None
    numbered: bool = False  # whether states are numbers and rates are values
    writer: str = "write"

    @property
    def code(self) -> Any:
        return import_module(f"rpgt.formats.{self.module}")


# Content is tried in this order.
FORMATS = (
    Format("an Excel workbook", "tables.workbook", (".xlsx",), magic=b"PK\x03\x04"),
    Format("GraphML", "drawings.graphml", (".graphml",)),
    Format("draw.io", "drawings.drawio", (".drawio", ".dio", ".xml", ".svg", ".png"), magic=b"\x89PNG"),
    Format("JSON", "native.json_file", (".json",)),
    Format("DOT", "drawings.dot", (".dot", ".gv")),
    Format("Mermaid", "drawings.mermaid", (".mmd", ".mermaid")),
    Format("Mermaid", "drawings.mermaid", (".md",), writer="write_page"),
    YAML := Format("YAML", "native.yaml_file", (".yaml", ".yml")),
    Format("Storm's DRN", "model_checkers.drn", (".drn",), LARGEST_LIST, numbered=True),
    Format("PRISM's format", "model_checkers.prism", (".tra",), LARGEST_LIST, numbered=True),
    Format("PRISM's format", "model_checkers.prism", (".pexp",), LARGEST_LIST, numbered=True, writer="write_combined"),
    Format("state equations", "tables.equations", ()),
    Format("CSV", "tables.delimited", (".csv",), LARGEST_LIST),
    Format("a text table", "tables.delimited", (".tsv", ".txt"), LARGEST_LIST, writer="write_tabbed"),
)
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
_SHARED_SUFFIXES = (".txt", ".xml")
_COMPANIONS = dict.fromkeys((".lab", ".sta", ".srew", ".trew", ".rew"), "give the .tra file of the same name")
_COMPANIONS |= dict.fromkeys((".sm", ".prism", ".jani"), "export its transitions from PRISM or Storm, and give those")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Office file", "save it as .xlsx, with no password"),
    b"%PDF": ("a PDF file", "copy its state equations into a text file, or redraw its diagram in draw.io"),
    b"\xff\xd8\xff": ("a JPEG picture", "give the drawing that it was made from"),
    b"\x1f\x8b": ("a compressed file", "unpack it first"),
    b"\xfd7zXZ": ("a compressed file", "unpack it first"),
    b"{\\rtf": ("a rich-text file", "save it as plain text"),
}


def format_of(data: bytes, suffix: str, origin: str) -> Format:
    """By the suffix, unless it leaves the format open or the file is plainly binary."""
    for magic, (what, remedy) in _FOREIGN.items():
        if data.startswith(magic):
            raise RpgtError(f"this is {what}, which rpgt cannot read", remedy, origin)
    if suffix in _COMPANIONS:
        raise RpgtError(f"a {suffix} file does not list transitions", _COMPANIONS[suffix], origin)
    if binary := next((kind for kind in FORMATS if kind.magic and data.startswith(kind.magic)), None):
        return binary
    if suffix in BY_SUFFIX and suffix not in _SHARED_SUFFIXES:
        return BY_SUFFIX[suffix]
    start = start_of(data)
    return next((kind for kind in FORMATS if kind.code.recognises(start)), BY_SUFFIX.get(suffix, YAML))
