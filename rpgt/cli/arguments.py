"""The commands and their options. Nothing heavy is imported here, so that `--help` is instant."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any, NoReturn

from rpgt import __version__
from rpgt.errors import RpgtError

MARKS = ("failed", "stopped", "reduced", "busy", "up")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RpgtError(message, f"see `{self.prog} --help`")


def _command(
    commands: Any, name: str, does: str, *examples: str, files: str | None = None
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=does[0].lower() + does[1:].partition(". ")[0].rstrip("."),
        description=textwrap.fill(does, 78),
        epilog="examples:\n" + "\n".join(f"  rpgt {name} {example}".rstrip() for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    if name == "examples":
        return parser
    parser.add_argument(
        "file", metavar="FILE", nargs=files, help="a path, a bundled name, or - for standard input"
    )
    group = parser.add_argument_group("the diagram")
    add = group.add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a number, expression or distribution",
    )
    add("--case", help="one of the file's cases")
    add("--base", metavar="STATE", help="the base state (default: by circuits)")
    add("--initial", metavar="STATE", help="the initial state, or chances such as S0=0.9,S1=0.1")
    for mark in MARKS:
        rest = ", and all others as failed" if mark == "up" else ""
        add(
            f"--{mark}",
            action="append",
            metavar="STATES",
            help=f"mark these comma-separated states as {mark}{rest}",
        )
    return parser


def _measure(parser: argparse.ArgumentParser, words: str = "only this measure; may be repeated") -> None:
    parser.add_argument("--measure", "-m", action="append", default=[], metavar="M", help=words)


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _output(parser: argparse.ArgumentParser, words: str, *, required: bool = True) -> None:
    parser.add_argument("--output", "-o", metavar="OUT", required=required, help=words)


def build() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rpgt",
        description="Reliability of repairable systems by the Regenerative Point Graphical Technique.",
        epilog="Start with: rpgt analyze cold-standby --steps",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rpgt {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    analyze = _command(
        commands,
        "analyze",
        "Give the measures as formulas and numbers.",
        "cold-standby",
        "four-units-degradation --case particular --steps",
        'one-unit --set lambda=0.02 --measure mtsf --measure "V(S0,S1)"',
    )
    analyze.add_argument("--steps", action="store_true", help="show the whole derivation")
    analyze.add_argument("--numeric", action="store_true", help="give numbers alone")
    _measure(analyze)
    _json(analyze)

    draw = _command(commands, "draw", "Draw the diagram.", "cold-standby -o standby.svg")
    _output(draw, "a .svg, .png, .pdf or .dot file")

    report = _command(
        commands,
        "report",
        "Write the diagram and its derivation as one document.",
        "cold-standby -o report.html",
    )
    _output(report, "a .html file")

    examples = _command(
        commands,
        "examples",
        "List the bundled diagrams, or print one to start from.",
        "",
        "cold-standby -o mine.yaml",
    )
    examples.add_argument("name", nargs="?", metavar="NAME")
    _output(examples, "save it under this new name", required=False)
    return parser
