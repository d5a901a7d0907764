"""`rpgt.sweep`, and what it gives."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, Texts, as_list, systems_for
from rpgt._api.display import DocumentResult
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import RpgtError, for_caller, option
from rpgt.evaluation.grid import Progress
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_atomically
from rpgt.notation.document import Block, Document, Section, notes
from rpgt.render.documents import sheets
from rpgt.render.documents.markdown import blocks_as_markdown
from rpgt.render.plots import figure as plots
from rpgt.studies.simulated_sweep import SimulationOptions
from rpgt.studies.sweep import run_sweep
from rpgt.studies.sweep_data import SweepData


class Sweep(DocumentResult):
    """Measures over a grid of values, from `sweep`. Print it for a table; a notebook adds the plots."""

    def __init__(self, data: SweepData) -> None:
        self._data = data

    def __repr__(self) -> str:
        kind = "Simulated sweep" if self._data.simulation else "Sweep"
        return f"<{kind} of {', '.join(self._data.measures)} at {len(self._data.points):,} points>"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One dict for each point, with the varied names as they were typed and then the measures.

        It has ``file`` and ``case`` too, where there are several. A measure is None at an impossible point.
        A simulated row has ``simulated``, and the ends of each 95 % interval, as in ``mtsf low`` and ``mtsf high``.
        """
        return self._data.rows()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know about the values, such as points at which a measure has none."""
        return tuple(self._data.warnings)

    def to_pandas(self) -> Any:
        """Give the rows as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each point, and a column for each key of `rows`.

        Examples
        --------
        >>> rpgt.sweep("one-unit", vary={"λ": [0.5, 0.25]}, measure="mtsf").to_pandas()
              λ  mtsf
        0  0.50   2.0
        1  0.25   4.0
        """
        import pandas

        return pandas.DataFrame(self.rows)

    @explaining_wrong_types
    def save(self, output: Destination, *, heatmap: bool = False) -> Path:
        """Write the sweep as a table or a plot.

        Parameters
        ----------
        output : str or path
            A table (``.csv``, ``.xlsx``, ``.json``, ``.md``, ``.tex``) or a plot (``.png``, ``.svg``, ``.pdf``).
        heatmap : bool, optional
            Plot two varied names as a heat map, and not as a family of curves.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        RpgtError
            If the suffix is none of these, or the file cannot be written.

        Examples
        --------
        >>> rpgt.sweep("one-unit", vary={"λ": "0.01:0.05:0.01"}).save("availability.csv").name
        'availability.csv'
        """
        for system in self._data.systems:
            refuse_own_input(system.scenario.model, output)
        return write_atomically(output, by_suffix(output, WRITERS)(self._data, heatmap))

    def _document(self, *, brief: bool = True) -> Document:
        data = self._data
        blocks: list[Block] = [*data.tables(most_rows=25), *data.plots()] if brief else list(data.tables())
        titles = dict.fromkeys(s.scenario.model.heading for s in data.systems)
        return Document("; ".join(titles), "", (Section("Sweep", (*blocks, *notes(data.warnings))),))


def _plot(kind: str) -> Callable[[SweepData, bool], bytes]:
    return lambda data, heatmap: plots.rendered(data.plots(heatmap=heatmap), kind)


WRITERS: dict[str, Callable[[SweepData, bool], bytes]] = {
    ".csv": lambda data, _: sheets.as_csv(*data.sheet()),
    ".xlsx": lambda data, _: sheets.as_workbook(*data.sheet(), [*data.method, *data.warnings]),
    ".json": lambda data, _: json.dumps(data.rows(for_json=True), indent=2, ensure_ascii=False).encode(),
    ".md": lambda data, _: (blocks_as_markdown(data.tables()) + "\n").encode(),
    ".tex": lambda data, _: sheets.as_latex_tables(data.tables()),
    **{suffix: _plot(kind) for suffix, kind in plots.FORMATS.items()},
}


@explaining_wrong_types
def sweep(
    diagram: DiagramLike | Sequence[DiagramLike],
    *,
    vary: Mapping[str, object],
    measure: Texts = "availability",
    case: Texts | None = None,
    set: Settings = None,
    initial: object = None,
    simulate: bool = False,
    seed: int | None = None,
    events: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Tabulate measures against one or two names.

    Parameters
    ----------
    diagram : Diagram, str or path, or a list of them
        A diagram, or a path or bundled name for `load`. Several are set side by side.
    vary : mapping
        One or two names, of which the time ``t`` may be one. Each has a list of numbers, or a range such as
        ``"0.01:0.05:0.01"``, which includes its end.
    measure : str or list of str, optional
        The measures, or expressions in them.
    case : str or list of str, optional
        Cases of the file, to set side by side. The case ``"default"`` is the file as it stands.
    set, initial : optional
        Other values and another start, as in `analyze`.
    simulate : bool, optional
        Estimate the measures by simulation, with 95 % intervals and common random numbers. This works even where
        general clocks overlap.
    seed : int, optional
        With ``simulate``, the seed of the random numbers. The default is 0.
    events : int, optional
        With ``simulate``, the amount of work for each point, from 50,000 events up.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Sweep
        The values, to print, save or hand to pandas.

    Raises
    ------
    OverlapError
        If general clocks overlap, so that the sweep needs ``simulate``.
    RpgtError
        If a name, a range or a measure cannot be read, or a parameter has no value.

    Examples
    --------
    >>> rpgt.sweep("one-unit", vary={"λ": [0.5, 0.25]}, measure="mtsf").rows
    [{'λ': 0.5, 'mtsf': 2.0}, {'λ': 0.25, 'mtsf': 4.0}]
    """
    if not simulate and (seed is not None or events is not None):
        cause = f"{option('seed' if seed is not None else 'events')} is for a simulated sweep"
        raise RpgtError(cause, f"add {for_caller(command='--simulate', python='simulate=True')}, or leave it out")
    simulation = SimulationOptions(0 if seed is None else seed, events) if simulate else None
    return Sweep(run_sweep(systems_for(diagram, case, set, initial, as_list(measure)), vary, progress, simulation))
