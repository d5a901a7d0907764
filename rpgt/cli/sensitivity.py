"""`rpgt sensitivity`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, study_arguments
from rpgt.cli.parsing import Parser, add_json, add_output, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "sensitivity",
        "Rank the parameters by their effect on a measure.",
        "cold-standby --measure mtsf",
        "three-out-of-four --measure profit -o bars.png",
    )
    add_diagram(parser)
    parser.add_argument(
        "--measure",
        "-m",
        default="availability",
        metavar="MEASURE",
        help="the measure to study (default: availability)",
    )
    add_output(parser, "also draw a bar chart, as .png, .svg or .pdf", required=False)
    add_json(parser)
    return parser


def run(options: Namespace) -> None:
    with console.progress_bar("Differentiating") as progress:
        result = rpgt.sensitivity(**study_arguments(options), measure=options.measure, progress=progress)
    if options.output:
        result.save(options.output)
    if options.json:
        console.show_json(result._json(), result._document().warnings)
    else:
        console.show(result._document())
