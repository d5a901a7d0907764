"""A report's sections: the names that they are chosen by, and their order in a paper."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from rpgt.errors import RpgtError, listed, nearest, quoted
from rpgt.notation.document import Equation, Inline, Line, Section, table
from rpgt.notation.expr import Num
from rpgt.render.manuscript import DIAGRAM

_TITLES = {
    "notation": "Notation",
    "states": "States",
    "diagram": DIAGRAM,
    "probabilities": "Transition probabilities",
    "sojourn": "Mean sojourn times",
    "circuits": "Circuits and base state",
    "factors": "Probability factors",
    "measures": "",  # one section for each measure, under its own title
    "equations": "State equations",
    "results": "Results",
    "cases": "Particular cases",
    "graphs": "Tables and graphs",
}
_NAMES = {title: name for name, title in _TITLES.items()}
_OTHER_NAMES = {title.casefold(): name for title, name in _NAMES.items()} | {"tables": "graphs"}


def chosen(texts: Iterable[str] | None) -> set[str]:
    """Each text holds one name, or several with commas between. None chooses all."""
    if texts is None:
        return set(_TITLES)
    asked = [name.strip().casefold() for text in texts for name in str(text).split(",") if name.strip()]
    names = [_OTHER_NAMES.get(name, name) for name in asked]
    choices = f"choose from {listed(_TITLES)}"
    if not names:
        raise RpgtError("no section is chosen", choices)
    for name in names:
        if name not in _TITLES:
            close = nearest(name, _TITLES)
            raise RpgtError(f"no section {quoted(name)}", f"did you mean {quoted(close)}?" if close else choices)
    return set(names)


def ordered(sections: Iterable[Section], names: Collection[str], *, results_first: bool) -> tuple[Section, ...]:
    """The chosen sections in a paper's order. Results that follow the measures do not repeat their formulas."""
    order = ["results"] * results_first + list(_TITLES)
    named = [(name, section) for section in sections if (name := _NAMES.get(section.title, "measures")) in names]
    if not results_first and any(name == "measures" for name, _ in named):
        named = [(name, _values(section) if name == "results" else section) for name, section in named]
    return tuple(section for _, section in sorted(named, key=lambda pair: order.index(pair[0])))


def _values(results: Section) -> Section:
    rows: list[list[Inline | Line]] = []
    for block in results.blocks:
        if isinstance(block, Equation) and (block.value is not None or isinstance(block.forms[-1], Num)):
            rows.append([block.forms[0], block.forms[-1] if block.value is None else block.value])
    if not rows:
        return results
    words = (block for block in results.blocks if not isinstance(block, Equation))
    return Section(results.title, (table(["Measure", "Value"], rows), *words))
