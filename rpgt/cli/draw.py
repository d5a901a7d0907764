"""`rpgt draw`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, diagram_arguments
from rpgt.cli.parsing import Parser, add_output, as_keywords, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "draw",
        "Draw the state transition diagram.",
        "cold-standby -o standby.svg",
        "cold-standby -o figure.tex --fragment",
        "inspection -o column.pdf --width 8.5cm --style circles --no-key",
        "three-out-of-four -o part.png --around 1 --depth 1",
    )
    add_diagram(parser)
    add_output(parser, "a .svg, .png, .pdf, .tex (TikZ) or .dot file")
    add_drawing(parser)
    parser.add_argument("--width", metavar="LENGTH", help="the width on the page, such as 8.5cm (default: up to 17cm)")
    parser.add_argument("--no-key", dest="key", action="store_false", help="leave out the key to the marks")
    parser.add_argument(
        "--style", default="shapes", metavar="NAME", help="shapes (the default), or plain circles and boxes: circles"
    )
    return parser


def add_drawing(parser: Parser) -> None:
    """Add the options that `draw` and `report` share."""
    parser.add_argument("--around", metavar="STATE", help="draw only the states near this one")
    parser.add_argument(
        "--depth",
        type=int,
        metavar="N",
        help="draw states up to N arrows from --around, or from the initial state (default: up to 20 states)",
    )
    parser.add_argument("--fragment", action="store_true", help="write LaTeX with no preamble, for \\input")


def run(options: Namespace) -> None:
    with console.writing(options.output):
        drawing = as_keywords(options, "output", "around", "depth", "fragment", "width", "key", "style")
        rpgt.draw(**diagram_arguments(options), **drawing)
