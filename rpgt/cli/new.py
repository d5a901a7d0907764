"""`rpgt new`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.parsing import Parser, add_output, as_keywords, command
from rpgt.model.standard import REPAIRS, SPARES, SYSTEMS


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "new",
        "Write the diagram file of a standard system. The units of k-out-of-n and standby are identical; in series "
        "and parallel, each has its own rates.",
        "k-out-of-n --units 4 --needed 3 --servers 2",
        "standby --units 3 --spares warm --switch --repair general -o mine.yaml",
    )
    add_option = parser.add_argument
    add_option("system", choices=SYSTEMS, help="the kind of system")
    add_option(
        "--units", "-n", type=int, default=2, metavar="N", help="the number of units, spares included (default: 2)"
    )
    add_option("--needed", "-k", type=int, metavar="K", help="how many must work (k-out-of-n needs it; 1 for standby)")
    add_option(
        "--spares",
        choices=SPARES,
        help="a waiting spare never fails (cold), fails at its own rate (warm), or fails as a working unit does (hot) "
        "(default: hot for k-out-of-n, cold for standby)",
    )
    add_option("--servers", type=int, default=1, metavar="R", help="how many repairs can go on at once (default: 1)")
    add_option("--switch", action="store_true", help="make the switch to a spare imperfect, so that it can fail")
    add_option(
        "--repair", choices=REPAIRS, default="exponential", help="the kind of repair time (default: exponential)"
    )
    add_output(parser, "save the diagram as this file, which must not exist yet", required=False)
    return parser


def run(options: Namespace) -> None:
    given = as_keywords(options, "system", "units", "needed", "spares", "servers", "switch", "repair")
    console.save_or_print(rpgt.new(**given), options.output)
