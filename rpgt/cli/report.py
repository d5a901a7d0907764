"""`rpgt report`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from rpgt.cli import console
from rpgt.cli.draw import add_drawing
from rpgt.cli.options import add_diagram, scenario_from
from rpgt.cli.parsing import Parser, add_output, command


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
        help="only these, comma-separated: notation, states, diagram, probabilities, sojourn, circuits, factors, "
        "measures, equations, results, cases, graphs",
    )
    add_drawing(parser)
    return parser


def run(options: Namespace) -> None:
    from rpgt._api.documents import write_report
    from rpgt.technique.engine import Engine

    warnings = write_report(
        Engine(scenario_from(options), options.base),
        options.output,
        sections=options.sections,
        around=options.around,
        depth=options.depth,
        fragment=options.fragment,
    )
    print(f"Wrote {options.output}")
    console.warn(warnings)
