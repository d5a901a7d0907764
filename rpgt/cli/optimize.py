"""`rpgt optimize`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, study_arguments, varied
from rpgt.cli.parsing import Parser, add_json, add_vary, as_keywords, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "optimize",
        "Find the parameter values that make a measure largest or smallest, or at which it breaks even.",
        "age-replacement --maximize availability --vary T=1:100",
        "cold-standby --break-even profit --vary R=0:100",
    )
    add_diagram(parser, several=True, cases=True)
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--maximize", metavar="MEASURE", help="make this measure largest")
    goal.add_argument("--minimize", metavar="MEASURE", help="make this measure smallest")
    goal.add_argument(
        "--break-even", metavar="MEASURE", help="find where this measure is 0, or equal in two files or cases"
    )
    add_vary(parser, "a parameter to choose, with its bounds low:high or choices such as 1,2,3; may be repeated")
    add_json(parser)
    return parser


def run(options: Namespace) -> None:
    goal = as_keywords(options, "maximize", "minimize", "break_even")
    with console.progress_bar("Searching") as progress:
        result = rpgt.optimize(**study_arguments(options), **goal, vary=varied(options), progress=progress)
    if options.json:
        console.show_json(result._json(), result.warnings)
    else:
        console.show(result._document())
