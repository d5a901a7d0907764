"""Measures against one or two varied names, as tables and plots."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import Problems, RpgtError, for_caller
from rpgt.evaluation.grid import GridValues, Progress, evaluate
from rpgt.evaluation.results import json_number
from rpgt.model.studies import MOST_POINTS, read_values, too_many_points
from rpgt.notation.document import Block, Inline, Line, Plot, Series, joined, paragraph, table
from rpgt.notation.expr import Sym
from rpgt.notation.text import pretty, rounded, rounded_to_error
from rpgt.studies.systems import System, varied_names

_MISSING = "n/a"
_WIDEST_MATRIX = 6  # values of the second name
_COLUMNS_PER_TABLE = 4
_FIGURES = 7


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

    @property
    def title(self) -> str:
        """The measure, with the system's label if there are several systems."""
        return f"{self.measure} ({self.system.label})" if self.system.label else self.measure

    def number(self, index: int) -> float | Decimal | None:
        """The value at a point: a `Decimal` beyond the range of floats, and None where there is no value."""
        value = float(self.grid.values[index])
        return self.grid.beyond_floats.get(index) if math.isnan(value) else value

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
                    value = row[column.measure] = column.number(index)
                    is_finite_float = isinstance(value, float) and math.isfinite(value)
                    if for_json and value is not None and not is_finite_float:
                        row[column.measure] = json_number(Decimal(value))
                found.append(row)
        return found

    @cached_property
    def warnings(self) -> list[str]:
        """What to know about the results: idle names, missing or extreme values, and errors."""
        found = [warning for system in self.systems for warning in system.scenario.model.warnings]
        for axis in self.axes:
            if not any(system.depends_on(axis.name) for system in self.systems):
                found.append(f"nothing here depends on {axis.name}; it may belong to a case that is not chosen")
        for column in self.columns:
            grid, title = column.grid, column.title
            if grid.failures:
                index, error = min(grid.failures.items())
                at = ", ".join(f"{a.name} = {rounded(x)}" for a, x in zip(self.axes, self.points[index], strict=True))
                count = len(grid.failures)
                first = error._problems[0]
                points = "1 point," if count == 1 else f"{count:,} points, the first"
                found.append(f"{title} has no value at {points} {at}: {first.cause}; {first.remedy}")
            if grid.beyond_floats:
                found.append(f"{title} passes the range of floats; tables give such values, but plots do not")
            if np.isinf(grid.values).any():
                found.append(f"{title} is infinite at some points; tables give them, but plots do not")
            errors = grid.errors[~np.isnan(grid.values)]
            if errors.any():
                found.append(f"the error of {title} is below {rounded(1.5 * errors.max(), 1)}")
        return list(dict.fromkeys(found))

    def tables(self, *, most_rows: int | None = None) -> Iterator[Block]:
        """The sweep as tables, with a row for each point.

        With two names and few values of the second, each column is a matrix instead, as papers print it.
        """
        first, *others = self.axes
        width = len(others[0].values) if others else 0
        if 0 < width <= _WIDEST_MATRIX:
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

        def series(column: SweepColumn) -> Iterator[Series]:
            values = column.grid.values.reshape(len(self.axes[0].values), -1)
            rows = values.T if across is self.axes[0] else values
            prefix: list[Inline] = [column.system.label] if column.system.label else []
            if row_labels:
                prefix.append("")  # so that a separator follows the system's label
            for label, row in zip(row_labels or [()], rows.tolist(), strict=True):
                yield Series((*joined(prefix), *label), tuple(row))

        x_label = (Sym(across.name),)
        if heatmap:
            rows = (Sym(others[0].name),), others[0].floats
            return [
                Plot(c.title, x_label, (c.title,), across.floats, tuple(series(c)), "heat", rows) for c in self.columns
            ]
        plots = []
        for measure in self.measures:
            name = measure.upper() if measure in ("mtsf", "mttf") else measure
            caption = f"{name} against {pretty(Sym(across.name), subscripts=True)}"
            lines = tuple(line for column in self.columns if column.measure == measure for line in series(column))
            plots.append(Plot(caption, x_label, (name,), across.floats, lines))
        return plots


def run_sweep(systems: Sequence[System], vary: Mapping[str, object], progress: Progress | None = None) -> SweepData:
    """Evaluate each measure of each system over the values of one or two names. Raises if no point has a value."""
    if not 1 <= len(vary) <= 2:
        example = for_caller(command="--vary λ=0.01:0.05:0.01", python='vary={"λ": "0.01:0.05:0.01"}')
        raise RpgtError("a sweep varies one or two names", f"give one or two such as {example}")
    problems = Problems()
    axes = []
    for (typed, given), name in zip(vary.items(), varied_names(vary, systems), strict=True):
        with problems.at(""):
            axis = SweepAxis(typed, name, read_values(given))
            if name == "t" and min(axis.values) < 0:
                raise RpgtError(f"t = {rounded(min(axis.floats))} is a negative time", "start at 0 or later")
            axes.append(axis)
    problems.raise_any()
    count = math.prod(len(axis.values) for axis in axes)
    if count > MOST_POINTS:
        raise too_many_points(count)

    meshes = np.meshgrid(*(axis.array() for axis in axes), indexing="ij")
    varied = {axis.name: mesh.ravel() for axis, mesh in zip(axes, meshes, strict=True)}
    pairs = list(product(systems[0].measures, systems))
    columns: list[SweepColumn] = []

    def report(done: int, total: int) -> None:
        if progress:
            progress(len(columns) * count + done * count // total, len(pairs) * count)

    for measure, system in pairs:
        grid = evaluate(system.measures[measure], system.scenario, system.graph, varied, report)
        report(1, 1)
        columns.append(SweepColumn(measure, system, grid))
    if all(len(column.grid.failures) == count for column in columns):
        raise columns[0].grid.failures[0]
    return SweepData(axes, columns)
