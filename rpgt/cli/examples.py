"""`rpgt examples`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.parsing import Parser, add_output, command
from rpgt.errors import RpgtError


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "examples",
        "List the bundled diagrams, or print one to start from.",
        "",
        "cold-standby -o mine.yaml",
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="the diagram to print; without it, all are listed")
    add_output(parser, "save the diagram as this file, which must not exist yet", required=False)
    return parser


def run(options: Namespace) -> None:
    from rpgt.formats.loading import bundled
    from rpgt.notation.document import Document, Section, paragraph, table

    if options.name is None:
        if options.output:
            raise RpgtError("no diagram is named to save", "write `rpgt examples NAME -o mine.yaml`")
        listing = table(["Name", "Title"], [[name, rpgt.load(path).title] for name, path in bundled().items()])
        hint = paragraph("Analyse one with `rpgt analyze NAME`, or copy it with `rpgt examples NAME -o mine.yaml`.")
        console.show(Document("Bundled diagrams", "", (Section("", (listing, hint)),)))
        return
    console.save_or_print(str(rpgt.examples(options.name)), options.output)
