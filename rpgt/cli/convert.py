"""`rpgt convert`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, diagram_arguments
from rpgt.cli.parsing import Parser, add_output, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "convert",
        "Write the diagram in another format. A warning says what that format cannot hold.",
        "cold-standby -o standby.drawio",
        "cold-standby --set lambda=0.02 -o standby.xlsx",
    )
    add_diagram(parser)
    add_output(
        parser, "a .yaml, .json, .drawio, .svg, .png, .dot, .mmd, .md, .graphml, .xlsx, .csv, .tsv, .tra or .drn file"
    )
    return parser


def run(options: Namespace) -> None:
    with console.writing(options.output):
        rpgt.convert(**diagram_arguments(options), output=options.output)
