"""`rpgt check`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, diagram_from, scenario_arguments
from rpgt.cli.parsing import Parser, add_json, add_output, as_keywords, command
from rpgt.errors import RpgtError


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "check",
        "Check a paper's printed results, and look for the mistake behind a wrong one. List them under `claims:` in "
        "the diagram's file. The exit status is 1 if a claim is wrong.",
        "four-units-degradation",
        "three-out-of-four -o referee.html",
    )
    add_diagram(parser, several=True)
    parser.add_argument("--budget", type=float, metavar="SECONDS", help="time to look for mistakes (default: 20)")
    add_output(
        parser, "also write the findings as a referee's report, in .html, .docx, .pdf, .tex or .md", required=False
    )
    add_json(parser)
    return parser


def run(options: Namespace) -> int:
    from rpgt._api.check import as_json

    if options.output and len(options.file) > 1:
        raise RpgtError("a page is about one file", "check one at a time with -o")
    given = as_keywords(options, "output", "base")
    if options.budget is not None:
        given["budget"] = options.budget
    checks: list[rpgt.Check] = []
    with console.warnings_last():
        diagrams = [diagram_from(options, file) for file in options.file]  # a bad file is refused before any work
        for diagram in diagrams:
            with console.progress_bar("Checking") as progress:
                result = rpgt.check(diagram, **given, **scenario_arguments(options, diagram), progress=progress)
            if not options.json:
                if checks:
                    print()
                console.show(result._document())
            checks.append(result)
        if options.json:
            console.show_json(as_json(checks), [warning for result in checks for warning in result.warnings])
        elif options.output:
            print(f"\nWrote {options.output}")
    return int(any(result.counts["wrong"] for result in checks))
