"""One function for each command."""

from __future__ import annotations

import os
import sys
from argparse import Namespace

from rpgt import _api
from rpgt.cli import console
from rpgt.cli.options import scenario_from
from rpgt.errors import RpgtError, quoted
from rpgt.formats.loading import bundled
from rpgt.formats.output import write_whole
from rpgt.notation.document import Document, Section, paragraph, table
from rpgt.technique.derivation import derivation, summary
from rpgt.technique.engine import Engine
from rpgt.technique.results import Results


def analyze(options: Namespace) -> None:
    engine = Engine(scenario_from(options, options.measure), options.base)
    if options.json:
        data = Results(engine, numeric=options.numeric, grouped=False).as_json(options.measure)
        console.show_json(data, data["warnings"])
    else:
        console.show(
            (derivation if options.steps else summary)(engine, options.measure, numeric=options.numeric)
        )


def draw(options: Namespace) -> None:
    engine = Engine(scenario_from(options), options.base, checked=False)
    _api.write_drawing(engine, options.output)
    print(f"Wrote {options.output}")
    console.warn(engine.model.warnings)


def report(options: Namespace) -> None:
    warnings = _api.write_report(Engine(scenario_from(options), options.base), options.output)
    print(f"Wrote {options.output}")
    console.warn(warnings)


def examples(options: Namespace) -> None:
    if options.name is None:
        if options.output:
            raise RpgtError("no diagram is named to save", "write `rpgt examples NAME -o mine.yaml`")
        listing = table(
            ["Name", "Title"], [[name, _api.load(path).title] for name, path in bundled().items()]
        )
        hint = paragraph(
            "Analyse one with `rpgt analyze NAME`, or copy it with `rpgt examples NAME -o mine.yaml`."
        )
        console.show(Document("Bundled diagrams", "", (Section("", (listing, hint)),)))
        return
    text = str(_api.examples(options.name))
    if options.output:
        if os.path.lexists(options.output):
            raise RpgtError(
                f"{quoted(options.output)} is already there", "choose a new name, so that it is not lost"
            )
        print(f"Wrote {write_whole(options.output, text.encode())}")
    elif console.can_show(text) and (sys.stdout.isatty() or "utf" in (sys.stdout.encoding or "utf").lower()):
        print(text, end="")
    else:  # a file that is saved from a pipe must still load
        sys.stdout.buffer.write(text.encode())
