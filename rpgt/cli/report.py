"""`rpgt report`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from rpgt.cli import console
from rpgt.cli.options import add_diagram, scenario_from
from rpgt.cli.parsing import Parser, add_output, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "report",
        "Write the diagram and its derivation as one document.",
        "cold-standby -o report.html",
    )
    add_diagram(parser)
    add_output(parser, "a .html or .md file")
    return parser


def run(options: Namespace) -> None:
    from rpgt._api.documents import write_report
    from rpgt.technique.engine import Engine

    warnings = write_report(Engine(scenario_from(options), options.base), options.output)
    print(f"Wrote {options.output}")
    console.warn(warnings)
