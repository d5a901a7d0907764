"""`rpgt convert`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from rpgt.cli import console
from rpgt.cli.options import add_diagram, scenario_from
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
    from rpgt._api.convert import write_converted

    warnings = write_converted(scenario_from(options), options.base, options.output)
    print(f"Wrote {options.output}")
    console.warn(warnings)
