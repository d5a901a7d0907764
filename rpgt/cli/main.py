"""The `rpgt` command. Exit status: 0 done, 1 a claim is wrong, 2 bad input, 3 a fault of rpgt's own."""

from __future__ import annotations

import codecs
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from rpgt import __version__
from rpgt.cli.elapsed import showing_elapsed_time
from rpgt.cli.parsing import Parser
from rpgt.errors import RpgtError, described, in_a_command, recording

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
        command = module.add(commands)
        command.add_argument("--debug", action="store_true", help="if rpgt itself fails, show the traceback")
        command.set_defaults(run=module.run)
    return parser


def _spell(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler that spells out what the terminal cannot show, such as `lambda` for λ."""
    from rpgt.render.documents.terminal import ascii_spelling

    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(ascii_spelling, error.object[error.start : error.end])), error.end


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")
    arguments = sys.argv[1:] if argv is None else argv
    faults: list[Exception] = []
    status = 0
    try:
        with recording(faults), in_a_command():
            status = _run(arguments)
    except RpgtError as error:
        print(error, file=sys.stderr)
        status = 2
    except KeyboardInterrupt:
        return 130  # as a shell reports SIGINT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as fault:
        faults.insert(0, fault)
    if faults:
        _report_fault(faults[0], debug="--debug" in arguments)
        return 3
    return status


def _run(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    with showing_elapsed_time():
        status: int | None = options.run(options)
    sys.stdout.flush()
    return status or 0


def _report_fault(fault: Exception, *, debug: bool) -> None:
    if debug:
        traceback.print_exception(fault)
    remedy = "send the traceback above" if debug else "run the command again with --debug, and send what it prints"
    print(f"rpgt {__version__} itself failed ({described(fault)}); to report this, {remedy}", file=sys.stderr)
