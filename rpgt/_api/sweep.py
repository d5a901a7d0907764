"""`rpgt.sweep`, and what it gives."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rpgt._api import Settings, Source, Texts, as_list, systems_for
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.model.diagram import Immutable
from rpgt.notation.document import Block, Document, Section, notes
from rpgt.render import plots, sheets
from rpgt.render.markdown import blocks_as_markdown
from rpgt.render.notebook import attach_document
from rpgt.studies.sweep import SweepData, swept
from rpgt.technique.grid import Progress


class Sweep(Immutable):
    """Measures over a grid of values."""

    def __init__(self, data: SweepData) -> None:
        self._data = data

    def __repr__(self) -> str:
        return f"<Sweep of {', '.join(self._data.measures)} at {len(self._data.points):,} points>"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One for each point, keyed by the names as typed, and by `file` and `case` where there are several.

        A measure is None at an impossible point.
        """
        return self._data.rows()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._data.warnings)

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self.rows)

    def save(self, output: Destination, *, heatmap: bool = False) -> Path:
        """Write a table (.csv, .xlsx, .json, .md, .tex) or a plot (.png, .svg, .pdf), and return its path."""
        for system in self._data.systems:
            refuse_own_input(system.scenario.model, output)
        return write_whole(output, by_suffix(output, WRITERS)(self._data, heatmap))

    def _document(self, *, brief: bool = True) -> Document:
        data = self._data
        blocks: list[Block] = [*data.tables(most_rows=25), *data.plots()] if brief else list(data.tables())
        titles = dict.fromkeys(s.scenario.model.title or s.scenario.model.origin for s in data.systems)
        return Document("; ".join(titles), "", (Section("Sweep", (*blocks, *notes(data.warnings))),))


def _sheet(data: SweepData) -> tuple[list[str], Any]:
    header = [*(axis.name for axis in data.axes), *(column.title for column in data.columns)]
    return header, ([*point, *(column.number(n) for column in data.columns)] for n, point in enumerate(data.points))


def _plot(kind: str) -> Callable[[SweepData, bool], bytes]:
    return lambda data, heatmap: plots.rendered(data.plots(heatmap=heatmap), kind)


WRITERS: dict[str, Callable[[SweepData, bool], bytes]] = {
    ".csv": lambda data, _: sheets.as_csv(*_sheet(data)),
    ".xlsx": lambda data, _: sheets.as_workbook(*_sheet(data), data.warnings),
    ".json": lambda data, _: json.dumps(data.rows(for_json=True), indent=2, ensure_ascii=False).encode(),
    ".md": lambda data, _: (blocks_as_markdown(data.tables()) + "\n").encode(),
    ".tex": lambda data, _: sheets.as_latex_tables(data.tables()),
    **{suffix: _plot(kind) for suffix, kind in plots.FORMATS.items()},
}
attach_document(Sweep, Sweep._document)


def sweep(
    diagram: Source | Sequence[Source],
    *,
    vary: Mapping[str, object],
    measure: Texts = "availability",
    case: Texts | None = None,
    set: Settings = None,
    initial: object = None,
    progress: Progress | None = None,
) -> Sweep:
    """Measures against one or two names, of which `t` may be one.

    `vary` maps each name to numbers, or to a range such as `"0.01:0.05:0.01"`. Several diagrams, cases or
    measures are set side by side; the case `"default"` is the file as it stands. `progress(done, total)` is
    called as the work goes on.
    """
    return Sweep(swept(systems_for(diagram, case, set, initial, as_list(measure)), vary, progress))
