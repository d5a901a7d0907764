"""`rpgt report`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.draw import add_drawing
from rpgt.cli.options import add_diagram, diagram_arguments
from rpgt.cli.parsing import Parser, add_output, as_keywords, command
from rpgt.derivation.contents import SECTIONS


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "report",
        "Write the diagram and its derivation as one document.",
        "cold-standby -o report.html",
        "cold-standby -o paper.docx",
        "cold-standby -o part.tex --fragment --sections factors,measures",
    )
    add_diagram(parser)
    add_output(parser, "a .html, .docx, .pdf, .tex or .md file")
    parser.add_argument(
        "--sections",
        action="append",
        metavar="NAMES",
        help=f"write only these sections, comma-separated: {', '.join(SECTIONS)}",
    )
    add_drawing(parser)
    return parser


def run(options: Namespace) -> None:
    given = as_keywords(options, "output", "sections", "around", "depth", "fragment")
    with console.writing(options.output):
        rpgt.report(**diagram_arguments(options), **given)
