"""`rpgt.draw` and `rpgt.report`."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from rpgt._api.arguments import DiagramLike, Settings, Texts, as_list, scenario_for, warn_caller
from rpgt.argument_types import explaining_wrong_types
from rpgt.derivation import contents, notation
from rpgt.derivation.assembly import derivation
from rpgt.derivation.context import MOST_STATES, Context
from rpgt.errors import Problems, RpgtError, TooLargeError, for_caller, listed, option
from rpgt.evaluation.engine import Engine
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_atomically
from rpgt.layout.neighbourhood import neighbourhood
from rpgt.notation.document import Document, Section, notes
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.options import FigureOptions, figure_options
from rpgt.render.diagram.tikz import as_tikz
from rpgt.render.documents.manuscript import expressions
from rpgt.render.documents.writers import check_fragment, lost_character_warnings, writer_for
from rpgt.studies.report_studies import studies_blocks
from rpgt.technique.structure import DiagramStructure

_PICTURES = {".svg": "svg", ".png": "png", ".pdf": "pdf", ".tex": "tikz", ".dot": "dot", ".gv": "dot"}
_MOST_STATES_SOLVED = 5_000  # unless the results are asked for by name


@explaining_wrong_types
def draw(
    diagram: DiagramLike,
    output: Destination,
    *,
    around: object = None,
    depth: int | None = None,
    fragment: bool = False,
    width: str | None = None,
    key: bool = True,
    style: str = "shapes",
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Draw a diagram.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    output : str or path
        The file to write: ``.svg``, ``.png``, ``.pdf``, ``.tex`` (TikZ) or ``.dot``.
    around : str, optional
        Draw only the neighbourhood of this state. A diagram too large to draw is shown around its initial state.
    depth : int, optional
        How many arrows the neighbourhood reaches. By default it holds up to 20 states.
    fragment : bool, optional
        Write TikZ with no preamble, to be input by a manuscript.
    width : str, optional
        The width on the page, such as ``"8.5cm"`` for one column. The units are cm, mm, in and pt. By default the
        diagram is laid out for 17 cm.
    key : bool, optional
        Whether to explain the marks under the diagram.
    style : {"shapes", "circles"}, optional
        A shape for each status, or plain circles and boxes.
    base, case, set, initial : optional
        The base state, one of the file's cases, other values and another start, as in `analyze`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    RpgtError
        If the diagram cannot be read, or the file cannot be written.

    Warns
    -----
    RpgtWarning
        If only a part is drawn, text must be under 7 pt to fit the width, pinned states overlap, a character is lost,
        or something was odd in the diagram's file.

    Examples
    --------
    >>> rpgt.draw("cold-standby", "standby.svg").name
    'standby.svg'
    """
    engine = Engine(scenario_for(diagram, case, set, initial), base, checked=False)
    kind = by_suffix(output, _PICTURES)
    refuse_own_input(engine.model, output)
    check_fragment(output, fragment)
    options = figure_options(width, key, style)._replace(turning=kind != "dot")
    drawing, warnings = _drawing(engine.structure, around, depth, options)
    warnings += drawing.warnings()
    data = as_tikz(drawing, fragment=fragment) if kind == "tikz" else drawing.rendered(kind)
    write_atomically(output, data)
    warn_caller([*engine.model.warnings, *warnings, *lost_character_warnings(output, data)])
    return Path(output)


@explaining_wrong_types
def report(
    diagram: DiagramLike,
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
    """Write the drawing and the whole derivation as one document.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    output : str or path
        The file to write: ``.html``, ``.docx``, ``.pdf``, ``.tex`` or ``.md``. Word and PDF need the extra
        ``documents``.
    sections : str or list of str, optional
        Only these of notation, states, diagram, probabilities, sojourn, circuits, factors, measures, equations,
        results, cases and graphs.
    around : str, optional
        Draw only the neighbourhood of this state. A diagram too large to draw is shown around its initial state.
    depth : int, optional
        How many arrows the neighbourhood reaches. By default it holds up to 20 states.
    fragment : bool, optional
        Write LaTeX with no preamble, to be input by a manuscript.
    base, case, set, initial : optional
        The base state, one of the file's cases, other values and another start, as in `analyze`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    RpgtError
        If the diagram cannot be read or solved, a section is unknown, or the file cannot be written.

    Warns
    -----
    RpgtWarning
        For each note in the report, such as a formula that is left out.

    Examples
    --------
    >>> path = rpgt.report("cold-standby", "standby.md", sections=["states", "factors"])
    >>> "Probability factors" in path.read_text(encoding="utf-8")
    True
    """
    engine = Engine(scenario_for(diagram, case, set, initial), base)
    writer, model = writer_for(output, fragment=fragment), engine.model
    refuse_own_input(model, output)
    names = contents.chosen(None if sections is None else as_list(sections))
    drawing, warnings = _drawing(engine.structure, around, depth) if "diagram" in names else (None, [])
    found = [contents.section("diagram", notes(warnings)), *_sections(engine, names, asked=sections is not None)]
    shown = contents.ordered(found, names, results_first=Path(output).suffix.lower() == ".html")
    if not shown:
        cause = f"there is nothing to write under {listed(sorted(names))}"
        raise RpgtError(cause, "choose other sections, or leave the choice out", model.origin)
    data = writer(Document(model.heading, model.source, shown), drawing)
    write_atomically(output, data)
    warn_caller([*model.warnings, *Document("", "", tuple(found)).warnings, *lost_character_warnings(output, data)])
    return Path(output)


def _drawing(
    structure: DiagramStructure, around: object, depth: int | None, options: FigureOptions | None = None
) -> tuple[Drawing, list[str]]:
    """The whole diagram or a part of it, and the warnings that say so."""
    model, problems = structure.model, Problems()
    warnings = []
    if depth is not None and (not isinstance(depth, int) or depth < 1):
        raise RpgtError(f"the depth cannot be {depth!r}", "give a whole number of arrows, 1 or more")
    if around is None and depth is None:
        try:
            return Drawing(structure, None, options), []
        except TooLargeError as error:
            warnings.append(f"{error.cause}, so only a part is drawn; choose another with {option('around')}")
    with problems.at(f"{model.origin} (around)"):
        centre = next(iter(model.initial)) if around is None else model.state(around)
    problems.raise_any()
    part = neighbourhood(model, centre, depth)
    drawing = Drawing(structure, part, options)
    if not part.whole and not warnings:
        cause = f"too much lies within {depth or part.depth} arrows of state {model.names[centre]}"
        warnings.append(f"{cause}, so only the nearest {len(drawing.shapes)} states are drawn")
    return drawing, warnings


def _sections(engine: Engine, names: Collection[str], *, asked: bool) -> list[Section]:
    """The chosen sections, and any that come with them. What is slow for a large diagram waits to be asked for."""
    large = len(engine.model.names) > MOST_STATES
    found: list[Section] = []
    if len(engine.model.names) > _MOST_STATES_SOLVED and not asked:
        cause = f"the measures and graphs are left out, as the diagram has more than {_MOST_STATES_SOLVED:,} states"
        wanted = "states,diagram,results,graphs"
        remedy = for_caller(command=f"--sections {wanted}", python=f'sections="{wanted}"')
        found.append(contents.section("results", notes([f"{cause}; ask for them with {remedy}"])))
    else:
        derived = ["results"] if large else [name for name in names if name not in ("diagram", "graphs")]
        if any(name in names for name in derived):
            found += derivation(engine, numeric=large).sections
        if "graphs" in names and (studies := studies_blocks(engine.numbers)):
            found.append(contents.section("graphs", studies))
    if large:
        found.append(contents.section("states", notation.size_of(engine.model)))
    shown = contents.ordered(found, names, results_first=False) or found
    used = expressions(block for section in shown for block in section.blocks)
    if symbols := list(notation.section(Context(engine), used)):
        found.append(contents.section("notation", symbols))
    return found
