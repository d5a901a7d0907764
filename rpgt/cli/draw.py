"""`rpgt draw`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from rpgt.cli import console
from rpgt.cli.options import add_diagram, scenario_from
from rpgt.cli.parsing import Parser, add_output, command


def add(commands: Any) -> Parser:
    parser = command(commands, "draw", "Draw the diagram.", "cold-standby -o standby.svg")
    add_diagram(parser)
    add_output(parser, "a .svg, .png, .pdf or .dot file")
    return parser


def run(options: Namespace) -> None:
    from rpgt._api.documents import write_drawing
    from rpgt.technique.engine import Engine

    engine = Engine(scenario_from(options), options.base, checked=False)
    print(f"Wrote {write_drawing(engine, options.output)}")
    console.warn(engine.model.warnings)
