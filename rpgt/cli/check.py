"""`rpgt check`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from rpgt.cli import console
from rpgt.cli.options import add_diagram, diagram_from, initial_from, pairs
from rpgt.cli.parsing import Parser, add_json, add_output, command
from rpgt.errors import RpgtError


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "check",
        "Judge a paper's printed results, and say where a wrong one slipped. They are listed under `claims:` in "
        "the diagram's file. The exit status is 1 if a claim is wrong.",
        "four-units-degradation",
        "three-out-of-four -o referee.html",
    )
    add_diagram(parser, several=True)
    parser.add_argument("--budget", type=float, metavar="SECONDS", help="time to search for causes (default: 20)")
    add_output(parser, "also write a referee's page, as .html, .docx, .pdf, .tex or .md", required=False)
    add_json(parser)
    return parser


def run(options: Namespace) -> int:
    from rpgt._api.check import check
    from rpgt.checking.checker import BUDGET
    from rpgt.checking.document import summary, warnings_of
    from rpgt.checking.results import as_json

    if options.output and len(options.file) > 1:
        raise RpgtError("a page is about one file", "check one at a time with -o")
    checks = []
    for diagram in [diagram_from(options, file) for file in options.file]:
        with console.progress_bar("Checking") as progress:
            result = check(
                diagram,
                options.output,
                base=options.base,
                case=options.case,
                set=pairs(options.set, "--set"),
                initial=initial_from(options, diagram),
                budget=BUDGET if options.budget is None else options.budget,
                progress=progress,
            )
        checks.append(result)
        if not options.json:
            print(end="\n" * (len(checks) > 1))
            console.show(summary(result._model, result._findings))
    if options.json:
        console.show_json(as_json(checks), [text for c in checks for text in warnings_of(c._model, c._findings)])
    elif options.output:
        print(f"\nWrote {options.output}")
    if options.output:
        from rpgt.render.documents import losses

        console.warn(losses(options.output, Path(options.output).read_bytes()))
    return int(any(result.counts["wrong"] for result in checks))
