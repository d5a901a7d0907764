"""The `rpgt` command. Exit status: 0 done, 1 a claim is wrong, 2 bad input."""

from __future__ import annotations

import codecs
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rpgt import __version__
from rpgt.cli.parsing import Parser
from rpgt.cli.waiting import ticking
from rpgt.errors import RpgtError

COMMANDS = (
    "analyze",
    "draw",
    "report",
    "sweep",
    "sensitivity",
    "optimize",
    "simulate",
    "check",
    "convert",
    "examples",
    "new",
    "course",
)


def _parser() -> Parser:
    parser = Parser(
        prog="rpgt",
        description="Reliability of repairable systems by the Regenerative Point Graphical Technique.",
        epilog="Start with: rpgt analyze cold-standby --steps",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rpgt {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"rpgt.cli.{name}")
        module.add(commands).set_defaults(run=module.run)
    return parser


def _spell(error: UnicodeError) -> tuple[str, int]:
    from rpgt.render.terminal import spelled

    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")
    try:
        parser = _parser()
        options = parser.parse_args(argv)
        if options.command is None:
            parser.print_help()
            return 0
        with ticking():
            status: int | None = options.run(options)
        sys.stdout.flush()
    except RpgtError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status or 0
