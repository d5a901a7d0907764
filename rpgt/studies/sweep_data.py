"""The results of a sweep, as records, tables and plots."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError, for_caller
from rpgt.evaluation.grid import GridValues
from rpgt.evaluation.results import json_number
from rpgt.model.law import Floats
from rpgt.notation.document import Block, Inline, Line, Plot, Series, joined, paragraph, table
from rpgt.notation.expr import Sym
from rpgt.notation.text import pretty, rounded, rounded_to_error
from rpgt.studies.simulated_sweep import SimulatedSweep
from rpgt.studies.simulation.estimates import Estimate, estimate_cells
from rpgt.studies.systems import System

_MISSING = "n/a"
_WIDEST_MATRIX = 6  # values of the second name
_COLUMNS_PER_TABLE = 4
_FIGURES = 7
_DURATIONS = ("mtsf", "mttf", "mut", "mdt")


class SweepAxis(NamedTuple):
    """A varied name, with its values."""

    typed: str  # the name as the user spelt it
    name: str
    values: list[Fraction]

    @property
    def floats(self) -> tuple[float, ...]:
        """The values as floats."""
        return tuple(map(float, self.values))

    def array(self) -> NDArray[Any]:
        """The values as an array: of floats where they print as the very values, which is faster; else fractions."""
        faithful = all(Fraction(repr(x)) == value for x, value in zip(self.floats, self.values, strict=True))
        return np.array(self.floats) if faithful else np.array(self.values, dtype=object)


class SweepColumn(NamedTuple):
    """One measure of one system, at every point of a sweep."""

    measure: str
    system: System
    grid: GridValues
    estimates: Sequence[Estimate] = ()  # at each point, if the values are simulated

    @property
    def title(self) -> str:
        """The measure, with the system's label if there are several systems."""
        return f"{self.measure} ({self.system.label})" if self.system.label else self.measure

    def number(self, index: int) -> float | Decimal | None:
        """The value at a point: a `Decimal` beyond the range of floats, and None where there is no value."""
        value = float(self.grid.values[index])
        return self.grid.beyond_floats.get(index) if math.isnan(value) else value

    @property
    def intervals(self) -> Floats:
        """The two ends of each simulated value's interval, or NaN."""
        return np.array([estimate[1:] for estimate in self.estimates], dtype=float)

    def shown(self, index: int) -> Inline:
        """The value at a point as a table shows it, rounded to its known error."""
        value = self.number(index)
        if value is None:
            return _MISSING
        error = float(self.grid.errors[index])
        return rounded(rounded_to_error(Decimal(value), error) if error else value, _FIGURES)


@dataclass(frozen=True, eq=False)
class SweepData:
    """The results of a sweep: its axes, and a column for each measure of each system."""

    axes: list[SweepAxis]
    columns: list[SweepColumn]
    simulation: SimulatedSweep | None = None

    @property
    def method(self) -> list[str]:
        """A sentence that says how simulated values were found; none for exact ones."""
        if not self.simulation:
            return []
        how = f"seed {self.simulation.seed}, in about {self.simulation.events:,} events for each point"
        return [f"Simulated with {how}, with common random numbers."]

    @cached_property
    def points(self) -> list[tuple[float, ...]]:
        """Every combination of the axes' values, with the last axis changing fastest."""
        return list(product(*(axis.floats for axis in self.axes)))

    @property
    def measures(self) -> list[str]:
        """The measures, as they were typed."""
        return list({column.measure: None for column in self.columns})

    @property
    def systems(self) -> list[System]:
        """The systems, each once."""
        return list({column.system: None for column in self.columns})

    def rows(self, *, for_json: bool = False) -> list[dict[str, Any]]:
        """A record for each system and point. `for_json` turns what a JSON number cannot hold into text."""
        names = [axis.typed for axis in self.axes]
        found = []
        for system in self.systems:
            columns = [column for column in self.columns if column.system is system]
            for index, point in enumerate(self.points):
                row: dict[str, Any] = dict(system.keys)
                row.update(zip(names, point, strict=True))
                for column in columns:
                    numbers = {column.measure: column.number(index)}
                    if column.estimates:
                        _, low, high = column.estimates[index]
                        numbers |= {f"{column.measure} low": low, f"{column.measure} high": high}
                    row |= {key: _for_json(value) if for_json else value for key, value in numbers.items()}
                if self.simulation:
                    row["simulated"] = True
                found.append(row)
        return found

    def sheet(self) -> tuple[list[str], Iterator[list[float | Decimal | None]]]:
        """The header and the rows of a spreadsheet. A simulated measure has two more columns, for its interval."""
        endings = (" (simulated)", " (95 % low)", " (95 % high)") if self.simulation else ("",)
        header = [*(axis.name for axis in self.axes), *(c.title + ending for c in self.columns for ending in endings)]

        def row(index: int) -> list[float | Decimal | None]:
            cells: list[float | Decimal | None] = list(self.points[index])
            for column in self.columns:
                cells += column.estimates[index] if column.estimates else [column.number(index)]
            return cells

        return header, map(row, range(len(self.points)))

    def _at_points(self, indices: Collection[int]) -> str:
        """How many points these are, and the first of them, for a warning."""
        first = zip(self.axes, self.points[min(indices)], strict=True)
        points = "1 point," if len(indices) == 1 else f"{len(indices):,} points, the first"
        return f"at {points} {', '.join(f'{axis.name} = {rounded(x)}' for axis, x in first)}"

    @cached_property
    def warnings(self) -> list[str]:
        """What to know about the results: idle names, missing or extreme values, and errors."""
        found = [warning for system in self.systems for warning in system.warnings]
        for axis in self.axes:
            if not any(system.depends_on(axis.name) for system in self.systems):
                found.append(f"nothing here depends on {axis.name}; it may belong to a case that is not chosen")
        for column in self.columns:
            grid, title = column.grid, column.title
            if grid.failures:
                first = grid.failures[min(grid.failures)]._problems[0]
                found.append(f"{title} has no value {self._at_points(grid.failures)}: {first.cause}; {first.remedy}")
            doubts = self.simulation.systems[column.system].doubts[column.measure] if self.simulation else {}
            for reason in dict.fromkeys(doubts.values()):
                indices = [index for index in doubts if doubts[index] == reason]
                found.append(f"{title} has no interval {self._at_points(indices)}: {reason}")
            if grid.beyond_floats:
                found.append(f"{title} passes the range of floats; tables give such values, but plots do not")
            if np.isinf(grid.values).any():
                found.append(f"{title} is infinite at some points; tables give them, but plots do not")
            errors = grid.errors[~np.isnan(grid.values)]
            if errors.any():
                found.append(f"the error of {title} is below {rounded(1.5 * errors.max(), 1)}")
        if self.simulation:
            found += self.simulation.warnings
        return list(dict.fromkeys(found))

    def tables(self, *, most_rows: int | None = None) -> Iterator[Block]:
        """The sweep as tables, with a row for each point.

        With two names and few values of the second, each exact column is a matrix instead, as papers print it.
        """
        yield from map(paragraph, self.method)
        first, *others = self.axes
        width = len(others[0].values) if others else 0
        if self.simulation:
            yield from self._tables_of_estimates(most_rows)
            shown = len(self.points)
        elif 0 < width <= _WIDEST_MATRIX:
            header: list[Line] = [(Sym(others[0].name), "\u00a0=\u00a0", rounded(x)) for x in others[0].floats]
            for column in self.columns:
                rows: list[list[Inline | Line]] = [
                    [rounded(x), *(column.shown(n * width + k) for k in range(width))]
                    for n, x in enumerate(first.floats[:most_rows])
                ]
                yield paragraph(column.title)
                yield table([Sym(first.name), *header], rows)
            shown = len(first.values)
        else:
            for start in range(0, len(self.columns), _COLUMNS_PER_TABLE):
                columns = self.columns[start : start + _COLUMNS_PER_TABLE]
                rows = [
                    [*map(rounded, point), *(column.shown(index) for column in columns)]
                    for index, point in enumerate(self.points[:most_rows])
                ]
                yield table([*(Sym(axis.name) for axis in self.axes), *(column.title for column in columns)], rows)
            shown = len(self.points)
        if most_rows is not None and shown > most_rows:
            yield paragraph(f"The first {most_rows} of {shown:,} rows are shown; save the sweep as CSV for all.")

    def _tables_of_estimates(self, most_rows: int | None) -> Iterator[Block]:
        per_table = _COLUMNS_PER_TABLE // 2  # as each has its interval beside it
        for start in range(0, len(self.columns), per_table):
            header: list[Inline | Line] = [Sym(axis.name) for axis in self.axes]
            rows: list[list[Inline | Line]] = [list(map(rounded, point)) for point in self.points[:most_rows]]
            for column in self.columns[start : start + per_table]:
                header += [f"{column.title} (simulated)", "95 % interval"]
                for index, row in enumerate(rows):
                    row += [_MISSING] * 2 if index in column.grid.failures else estimate_cells(column.estimates[index])
            yield table(header, rows)

    def plots(self, *, heatmap: bool = False) -> list[Plot]:
        """A plot for each measure, or a heat map for each measure and system."""
        if heatmap and len(self.axes) != 2:
            raise RpgtError(
                "a heat map needs two varied names",
                for_caller(command="add a second --vary", python="add a second name to vary="),
            )
        # Time runs along the bottom, wherever it was named.
        across, *others = sorted(self.axes, key=lambda axis: axis.name != "t")
        row_labels: list[Line] = [(Sym(a.name), " = ", rounded(x)) for a in others for x in a.floats]

        def by_row(values: Floats) -> list[Any]:
            """What is given for each point, as a list for each curve."""
            matrix = values.reshape(len(self.axes[0].values), -1, *values.shape[1:])
            return list((matrix.swapaxes(0, 1) if across is self.axes[0] else matrix).tolist())

        def series(column: SweepColumn) -> Iterator[Series]:
            prefix: list[Inline] = [column.system.label] if column.system.label else []
            if row_labels:
                prefix.append("")  # so that a separator follows the system's label
            intervals = by_row(column.intervals) if column.estimates else []
            for n, (label, row) in enumerate(zip(row_labels or [()], by_row(column.grid.values), strict=True)):
                bars = tuple(map(tuple, intervals[n])) if intervals else ()
                yield Series((*joined(prefix), *label), tuple(row), bars)

        x_label = self._axis_label(across)
        plots = []
        if heatmap:
            rows = self._axis_label(others[0]), others[0].floats
            for column in self.columns:
                title = column.title + (_widest_interval(column) if column.estimates else "")
                plots.append(Plot(title, x_label, (title,), across.floats, tuple(series(column)), "heat", rows))
            return plots
        for measure in self.measures:
            name = measure.upper() if measure in ("mtsf", "mttf") else measure
            caption = f"{name} against {pretty(Sym(across.name), subscripts=True)}"
            remarks = []
            if measure in _DURATIONS and all(system.scenario.model.discrete for system in self.systems):
                remarks.append("steps")
            if self.simulation:
                remarks.append("simulated")
                caption += ", simulated, with 95 % intervals"
            y_label = f"{name} ({', '.join(remarks)})" if remarks else name
            lines = tuple(line for column in self.columns if column.measure == measure for line in series(column))
            plots.append(Plot(caption, x_label, (y_label,), across.floats, lines))
        return plots

    def _axis_label(self, axis: SweepAxis) -> Line:
        in_steps = all(axis.name in system.step_counts for system in self.systems)
        return (Sym(axis.name), " (steps)") if in_steps else (Sym(axis.name),)


def _for_json(value: float | Decimal | None) -> object:
    is_finite_float = isinstance(value, float) and math.isfinite(value)
    return value if value is None or is_finite_float else json_number(Decimal(value))


def _widest_interval(column: SweepColumn) -> str:
    """The remark on a simulated heat map, which has no room for error bars."""
    estimates = [
        estimate for estimate in column.estimates if estimate.value is not None and math.isfinite(estimate.value)
    ]
    margins = [max(high - value, value - low) for value, low, high in np.array(estimates, dtype=float)]
    if not margins or np.isnan(margins).any():
        return " (simulated)"
    return f" (simulated, ± {rounded(max(margins), 2)})"
