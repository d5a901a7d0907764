"""What the commands' argument parsers share. A command's module imports nothing heavy until it runs."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any, NoReturn

from rpgt.errors import RpgtError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RpgtError(message, f"see `{self.prog} --help`")


def command(commands: Any, name: str, does: str, *examples: str) -> Parser:
    parser: Parser = commands.add_parser(
        name,
        help=does[0].lower() + does[1:].partition(". ")[0].rstrip("."),
        description=textwrap.fill(does, 78),
        epilog="examples:\n" + "\n".join(f"  rpgt {name} {example}".rstrip() for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    return parser


def add_measures(parser: Parser, words: str = "only this measure; may be repeated") -> None:
    parser.add_argument("--measure", "-m", action="append", default=[], metavar="M", help=words)


def add_vary(parser: Parser, words: str) -> None:
    parser.add_argument("--vary", action="append", default=[], metavar="NAME=VALUES", help=words)


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_output(parser: Parser, words: str, *, required: bool = True) -> None:
    parser.add_argument("--output", "-o", metavar="OUT", required=required, help=words)
