"""`rpgt.draw` and `rpgt.report`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rpgt._api import Settings, Source, scenario_for
from rpgt.errors import TooLargeError
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.render.documents import WRITERS, write_document
from rpgt.render.drawing import Drawing
from rpgt.studies.listed import studies_section
from rpgt.technique.derivation import derivation
from rpgt.technique.engine import Engine


def draw(
    diagram: Source,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing as `.svg`, `.png`, `.pdf` or `.dot`, and return its path."""
    return write_drawing(Engine(scenario_for(diagram, case, set, initial), base, checked=False), output)


def write_drawing(engine: Engine, output: Destination) -> Path:
    kind = by_suffix(output, {".svg": "svg", ".png": "png", ".pdf": "pdf", ".dot": "dot", ".gv": "dot"})
    return write_whole(output, Drawing(engine).rendered(kind))


def report(
    diagram: Source,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing and the whole derivation as one document, and return its path."""
    write_report(Engine(scenario_for(diagram, case, set, initial), base), output)
    return Path(output)


def write_report(engine: Engine, output: Destination) -> Sequence[str]:
    """Returns the warnings."""
    by_suffix(output, WRITERS)
    try:
        drawing, warnings = Drawing(engine), []
    except TooLargeError as error:
        drawing, warnings = None, [str(error)]
    document = derivation(engine, warnings=warnings)
    document = replace(document, sections=(*document.sections, *studies_section(engine)))
    write_document(document, drawing, output)
    return document.warnings
