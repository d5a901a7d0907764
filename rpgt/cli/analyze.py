"""`rpgt analyze`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, diagram_arguments
from rpgt.cli.parsing import Parser, add_json, add_measures, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "analyze",
        "Give MTSF, availability and the other measures as formulas and numbers.",
        "cold-standby",
        "four-units-degradation --case particular --steps",
        'one-unit --set lambda=0.02 --measure mtsf --measure "V(S0,S1)"',
    )
    add_diagram(parser)
    parser.add_argument("--steps", action="store_true", help="show the whole derivation")
    parser.add_argument("--numeric", action="store_true", help="give numbers alone, without formulas")
    add_measures(parser)
    add_json(parser)
    return parser


def run(options: Namespace) -> None:
    analysis = rpgt.analyze(**diagram_arguments(options), measure=options.measure)
    if options.json:
        data = analysis._json(numeric=options.numeric)
        console.show_json(data, data["warnings"])
    else:
        console.show(analysis._document(steps=options.steps, numeric=options.numeric))
