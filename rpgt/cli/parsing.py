"""What the commands' argument parsers share. A command's module imports nothing heavy until it runs."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any, NoReturn

from rpgt.errors import RpgtError


class Parser(argparse.ArgumentParser):
    """An argument parser that raises `RpgtError` where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise RpgtError(message, f"see `{self.prog} --help`")


def command(commands: Any, name: str, description: str, *examples: str) -> Parser:
    """Add a command's parser. The first sentence of the description stands for it in `rpgt --help`."""
    summary = description.partition(". ")[0].rstrip(".")
    parser: Parser = commands.add_parser(
        name,
        help=summary[0].lower() + summary[1:],
        description=textwrap.fill(description, 78),
        epilog="examples:\n" + "\n".join(f"  rpgt {name} {example}".rstrip() for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    return parser


def as_keywords(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """These options, as keyword arguments of the same names."""
    return {name: getattr(options, name) for name in names}


def add_measures(parser: Parser, help_text: str = "give only this measure, such as mtsf; may be repeated") -> None:
    """Add `--measure`, which may be repeated."""
    parser.add_argument("--measure", "-m", action="append", default=[], metavar="MEASURE", help=help_text)


def add_vary(parser: Parser, help_text: str) -> None:
    """Add `--vary`, which may be repeated."""
    parser.add_argument("--vary", action="append", default=[], metavar="NAME=VALUES", help=help_text)


def add_json(parser: Parser) -> None:
    """Add `--json`."""
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def add_output(parser: Parser, help_text: str, *, required: bool = True) -> None:
    """Add `--output`."""
    parser.add_argument("--output", "-o", metavar="OUT", required=required, help=help_text)
