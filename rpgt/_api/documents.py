"""`rpgt.draw` and `rpgt.report`."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from rpgt._api import Settings, Source, Texts, as_list, scenario_for
from rpgt.errors import Problems, RpgtError, TooLargeError, listed
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.layout.neighbourhood import neighbourhood
from rpgt.notation.document import Document, Section, notes
from rpgt.render import contents
from rpgt.render.documents import check_fragment, losses, writer_for
from rpgt.render.drawing import Drawing
from rpgt.render.manuscript import DIAGRAM, expressions
from rpgt.render.tikz import as_tikz
from rpgt.studies.listed import studies_section
from rpgt.technique.derivation import MOST_STATES, derivation, notation
from rpgt.technique.engine import Engine

_PICTURES = {".svg": "svg", ".png": "png", ".pdf": "pdf", ".tex": "tikz", ".dot": "dot", ".gv": "dot"}
_MOST_STATES_SOLVED = 5_000  # unless the results are asked for by name


def draw(
    diagram: Source,
    output: Destination,
    *,
    around: object = None,
    depth: int | None = None,
    fragment: bool = False,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing as `.svg`, `.png`, `.pdf`, `.tex` (TikZ) or `.dot`, and return its path.

    `around` a state, it shows only what lies within `depth` arrows. A diagram that is too large to draw is shown
    around its initial state. A `fragment` is TikZ with no preamble.
    """
    engine = Engine(scenario_for(diagram, case, set, initial), base, checked=False)
    write_drawing(engine, output, around=around, depth=depth, fragment=fragment)
    return Path(output)


def report(
    diagram: Source,
    output: Destination,
    *,
    sections: Texts | None = None,
    around: object = None,
    depth: int | None = None,
    fragment: bool = False,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing and the derivation as `.html`, `.docx`, `.pdf`, `.tex` or `.md`, and return its path.

    `sections` chooses among notation, states, diagram, probabilities, sojourn, circuits, factors, measures,
    equations, results, cases and graphs. `around` and `depth` are those of `draw`. A `fragment` is LaTeX with no
    preamble.
    """
    engine = Engine(scenario_for(diagram, case, set, initial), base)
    write_report(engine, output, sections=sections, around=around, depth=depth, fragment=fragment)
    return Path(output)


def write_drawing(
    engine: Engine, output: Destination, *, around: object, depth: int | None, fragment: bool
) -> list[str]:
    """Returns the warnings."""
    kind = by_suffix(output, _PICTURES)
    refuse_own_input(engine.model, output)
    check_fragment(output, fragment)
    drawing, warnings = _drawing(engine, around, depth)
    data = as_tikz(drawing, fragment=fragment) if kind == "tikz" else drawing.rendered(kind)
    write_whole(output, data)
    return [*engine.model.warnings, *warnings, *losses(output, data)]


def write_report(
    engine: Engine, output: Destination, *, sections: Texts | None, around: object, depth: int | None, fragment: bool
) -> list[str]:
    """Returns the warnings."""
    writer, model = writer_for(output, fragment=fragment), engine.model
    refuse_own_input(model, output)
    names = contents.chosen(None if sections is None else as_list(sections))
    drawing, warnings = _drawing(engine, around, depth) if "diagram" in names else (None, [])
    found = [Section(DIAGRAM, tuple(notes(warnings))), *_sections(engine, names, asked=sections is not None)]
    shown = contents.ordered(found, names, results_first=Path(output).suffix.lower() == ".html")
    if not shown:
        cause = f"there is nothing to write under {listed(sorted(names))}"
        raise RpgtError(cause, "choose other sections, or leave the choice out", model.origin)
    data = writer(Document(model.title or model.origin, model.source, shown), drawing)
    write_whole(output, data)
    return [*dict.fromkeys([*model.warnings, *Document("", "", tuple(found)).warnings]), *losses(output, data)]


def _drawing(engine: Engine, around: object, depth: int | None) -> tuple[Drawing, list[str]]:
    model, warnings, problems = engine.model, [], Problems()
    if depth is not None and (not isinstance(depth, int) or depth < 1):
        raise RpgtError(f"the depth cannot be {depth!r}", "give a whole number of arrows, 1 or more")
    if around is None and depth is None:
        try:
            return Drawing(engine), []
        except TooLargeError as error:
            warnings.append(f"{error.args[0]}, so only a part is drawn; choose another with --around STATE")
    with problems.at(f"{model.origin} (around)"):
        centre = next(iter(model.initial)) if around is None else model.state(around)
    problems.raise_any()
    part = neighbourhood(model, centre, depth)
    drawing = Drawing(engine, part)
    if not part.whole and not warnings:
        cause = f"too much lies within {depth or part.depth} arrows of state {model.names[centre]}"
        warnings.append(f"{cause}, so only the nearest {len(drawing.shapes)} states are drawn")
    return drawing, warnings


def _sections(engine: Engine, names: Collection[str], *, asked: bool) -> list[Section]:
    """The chosen sections, and any that come with them. What is slow for a large diagram waits to be asked for."""
    count, found = len(engine.model.names), []
    large = count > MOST_STATES
    if count > _MOST_STATES_SOLVED and not asked:
        waiting = (
            f"the measures and graphs are left out, as the diagram has more than {_MOST_STATES_SOLVED:,} states; "
            "ask for them with --sections states,diagram,results,graphs"
        )
        found.append(Section("Results", tuple(notes([waiting]))))
    else:
        derived = "results" in names if large else any(name not in ("diagram", "graphs") for name in names)
        found += derivation(engine, numeric=large).sections if derived else ()
        found += studies_section(engine) if "graphs" in names else ()
    if large:
        found.append(Section("States", tuple(notation.size_of(engine.model))))
    used = contents.ordered(found, names, results_first=False) or found
    blocks = tuple(notation.section(engine, expressions(block for section in used for block in section.blocks)))
    return [*found, Section("Notation", blocks)] if blocks else found
