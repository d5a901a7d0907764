"""`rpgt draw`."""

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
        "draw",
        "Draw the diagram.",
        "cold-standby -o standby.svg",
        "cold-standby -o figure.tex --fragment",
        "three-out-of-four -o part.png --around 1 --depth 1",
    )
    add_diagram(parser)
    add_output(parser, "a .svg, .png, .pdf, .tex (TikZ) or .dot file")
    add_drawing(parser)
    return parser


def add_drawing(parser: Parser) -> None:
    parser.add_argument("--around", metavar="STATE", help="draw only the neighbourhood of this state")
    parser.add_argument(
        "--depth", type=int, metavar="N", help="the neighbourhood's reach in arrows (default: up to 20 states)"
    )
    parser.add_argument("--fragment", action="store_true", help="write LaTeX with no preamble, for \\input")


def run(options: Namespace) -> None:
    with console.writing(options.output):
        rpgt.draw(
            **diagram_arguments(options),
            output=options.output,
            around=options.around,
            depth=options.depth,
            fragment=options.fragment,
        )
