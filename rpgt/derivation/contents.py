"""The table of a report's sections, in a paper's order. To add one, write its builder and add one line here."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from rpgt.errors import RpgtError, listed, nearest, quoted
from rpgt.notation.document import Block, Equation, Inline, Line, Section, table
from rpgt.notation.expr import Num


class SectionEntry(NamedTuple):
    """One section of a report.

    Its `builder` is a function of this package that takes a `Context` and yields blocks. It is given by name, so
    that the command's help can list the sections without loading the solvers.
    """

    title: str
    builder: str = ""  # empty where the report fills the section itself


SECTIONS = {
    "notation": SectionEntry("Notation"),
    "states": SectionEntry("States", "states.section"),
    "diagram": SectionEntry("Transition diagram"),
    "probabilities": SectionEntry("Transition probabilities", "transitions.probabilities"),
    "sojourn": SectionEntry("Mean sojourn times", "transitions.sojourn_times"),
    "circuits": SectionEntry("Circuits and base state", "circuits.section"),
    "factors": SectionEntry("Probability factors", "factors.section"),
    "measures": SectionEntry("", "measures.sections"),  # it yields a whole section for each measure, with its own title
    "equations": SectionEntry("State equations", "equations.section"),
    "results": SectionEntry("Results", "measures.summary"),
    "cases": SectionEntry("Particular cases", "cases.section"),
    "graphs": SectionEntry("Tables and graphs"),
}


def section(id: str, blocks: Iterable[Block]) -> Section:
    """These blocks as the section with this id."""
    return Section(SECTIONS[id].title, tuple(blocks), id)


def chosen(texts: Iterable[str] | None) -> set[str]:
    """The ids of the sections that the user names. A text may hold several with commas between; None chooses all."""
    if texts is None:
        return set(SECTIONS)
    asked = [name.strip().casefold() for name in ",".join(map(str, texts)).split(",") if name.strip()]
    synonyms = {entry.title.casefold(): id for id, entry in SECTIONS.items()} | {"tables": "graphs"}
    names = [synonyms.get(name, name) for name in asked]
    choices = f"choose from {listed(SECTIONS)}"
    if not names:
        raise RpgtError("no section is chosen", choices)
    for name in names:
        if name not in SECTIONS:
            close = nearest(name, SECTIONS)
            raise RpgtError(f"no section {quoted(name)}", f"did you mean {quoted(close)}?" if close else choices)
    return set(names)


def ordered(sections: Iterable[Section], names: Collection[str], *, results_first: bool) -> tuple[Section, ...]:
    """The chosen sections in a paper's order. Results that follow the measures do not repeat their formulas."""
    order = ["results", *SECTIONS] if results_first else list(SECTIONS)
    shown = [section for section in sections if section.id in names]
    if not results_first and any(section.id == "measures" for section in shown):
        shown = [_values_only(section) if section.id == "results" else section for section in shown]
    return tuple(sorted(shown, key=lambda section: order.index(section.id)))


def _values_only(results: Section) -> Section:
    """The results with a table of values in place of their equations."""
    rows: list[list[Inline | Line]] = []
    for block in results.blocks:
        if isinstance(block, Equation) and (block.value is not None or isinstance(block.forms[-1], Num)):
            rows.append([block.forms[0], block.forms[-1] if block.value is None else block.value])
    if not rows:
        return results
    words = (block for block in results.blocks if not isinstance(block, Equation))
    return replace(results, blocks=(table(["Measure", "Value"], rows), *words))
