"""`rpgt new`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.parsing import Parser, add_output, command
from rpgt.model.standard import REPAIRS, SPARES, SYSTEMS


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "new",
        "Write the diagram of a standard system. The first two have like units; series and parallel, unlike ones.",
        "k-out-of-n --units 4 --needed 3 --servers 2",
        "standby --units 3 --spares warm --switch --repair general -o mine.yaml",
    )
    parser.add_argument("system", choices=SYSTEMS)
    parser.add_argument("--units", "-n", type=int, default=2, metavar="N", help="all units, spares too (default: 2)")
    parser.add_argument("--needed", "-k", type=int, metavar="K", help="the units that must work (standby: 1)")
    parser.add_argument("--spares", choices=SPARES, help="default: hot for k-out-of-n, cold for standby")
    parser.add_argument("--servers", type=int, default=1, metavar="R", help="repairs at one time (default: 1)")
    parser.add_argument("--switch", action="store_true", help="the change to a spare can fail")
    parser.add_argument("--repair", choices=REPAIRS, default=REPAIRS[0], help="default: exponential")
    add_output(parser, "save it under this new name", required=False)
    return parser


def run(options: Namespace) -> None:
    given = {name: getattr(options, name) for name in ("units", "needed", "spares", "servers", "switch", "repair")}
    console.hand_over(rpgt.new(options.system, **given), options.output)
