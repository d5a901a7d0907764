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
from rpgt.evaluation.grid import Grid, Progress, evaluate
from rpgt.evaluation.results import json_number
from rpgt.model.studies import MOST_POINTS, read_values, too_many
from rpgt.notation.document import Block, Inline, Line, Plot, Series, joined, paragraph, table
from rpgt.notation.expr import Sym
from rpgt.notation.text import pretty, rounded, to_error
from rpgt.studies.systems import System, varied_names

MISSING = "n/a"
_WIDEST_MATRIX = 6


class Axis(NamedTuple):
    typed: str
    name: str
    values: list[Fraction]

    @property
    def floats(self) -> tuple[float, ...]:
        return tuple(map(float, self.values))

    def array(self) -> NDArray[Any]:
        """Floats where they print as the very values, which is faster; else the fractions."""
        faithful = all(Fraction(repr(x)) == value for x, value in zip(self.floats, self.values, strict=True))
        return np.array(self.floats) if faithful else np.array(self.values, dtype=object)


class Column(NamedTuple):
    measure: str
    system: System
    grid: Grid

    @property
    def title(self) -> str:
        return f"{self.measure} ({self.system.label})" if self.system.label else self.measure

    def number(self, index: int) -> float | Decimal | None:
        value = float(self.grid.values[index])
        return self.grid.beyond_floats.get(index) if math.isnan(value) else value

    def shown(self, index: int, figures: int) -> Inline:
        value, error = self.number(index), float(self.grid.errors[index])
        if value is None:
            return MISSING
        return rounded(to_error(Decimal(value), error) if error else value, figures)


@dataclass(frozen=True, eq=False)
class SweepData:
    axes: list[Axis]
    columns: list[Column]

    @cached_property
    def points(self) -> list[tuple[float, ...]]:
        return list(product(*(axis.floats for axis in self.axes)))

    @property
    def measures(self) -> list[str]:
        return list({column.measure: None for column in self.columns})

    @property
    def systems(self) -> list[System]:
        return list({column.system: None for column in self.columns})

    def rows(self, *, for_json: bool = False) -> list[dict[str, Any]]:
        """One for each system and point."""
        found = []
        for system in self.systems:
            columns = [column for column in self.columns if column.system is system]
            for index, point in enumerate(self.points):
                row: dict[str, Any] = {
                    **system.keys,
                    **{axis.typed: x for axis, x in zip(self.axes, point, strict=True)},
                }
                for column in columns:
                    value = column.number(index)
                    special = for_json and value is not None and not (isinstance(value, float) and math.isfinite(value))
                    row[column.measure] = json_number(Decimal(value)) if special and value is not None else value
                found.append(row)
        return found

    @cached_property
    def warnings(self) -> list[str]:
        found = [warning for system in self.systems for warning in system.scenario.model.warnings]
        for axis in self.axes:
            if not any(system.depends_on(axis.name) for system in self.systems):
                found.append(f"nothing here depends on {axis.name}; it may belong to a case that is not chosen")
        for column in self.columns:
            if column.grid.failures:
                index, error = min(column.grid.failures.items())
                at = ", ".join(f"{a.name} = {rounded(x)}" for a, x in zip(self.axes, self.points[index], strict=True))
                count, first = len(column.grid.failures), error._problems[0]
                points = "1 point," if count == 1 else f"{count:,} points, the first"
                found.append(f"{column.title} has no value at {points} {at}: {first.cause}; {first.remedy}")
            if column.grid.beyond_floats:
                found.append(f"{column.title} passes the range of floats; tables give such values, but plots do not")
            if np.isinf(column.grid.values).any():
                found.append(f"{column.title} is infinite at some points; tables give them, but plots do not")
            errors = column.grid.errors[~np.isnan(column.grid.values)]
            if errors.any():
                found.append(f"the error of {column.title} is below {rounded(1.5 * errors.max(), 1)}")
        return list(dict.fromkeys(found))

    def tables(self, *, figures: int = 7, most_rows: int | None = None) -> Iterator[Block]:
        """With two names and few values of the second, a matrix for each column, as papers print it."""
        first, *others = self.axes
        width = len(others[0].values) if others else 0
        if 0 < width <= _WIDEST_MATRIX:
            for column in self.columns:
                header: list[Inline | Line] = [
                    (Sym(others[0].name), "\u00a0=\u00a0", rounded(x)) for x in others[0].floats
                ]
                rows: list[list[Inline | Line]] = [
                    [rounded(x), *(column.shown(n * width + k, figures) for k in range(width))]
                    for n, x in enumerate(first.floats[:most_rows])
                ]
                yield from (paragraph(column.title), table([Sym(first.name), *header], rows))
            shown = len(first.values)
        else:
            for start in range(0, len(self.columns), 4):
                columns = self.columns[start : start + 4]
                rows = [
                    [*map(rounded, point), *(column.shown(index, figures) for column in columns)]
                    for index, point in enumerate(self.points[:most_rows])
                ]
                yield table([*(Sym(axis.name) for axis in self.axes), *(column.title for column in columns)], rows)
            shown = len(self.points)
        if most_rows is not None and shown > most_rows:
            yield paragraph(f"The first {most_rows} of {shown:,} rows are shown; save the sweep as CSV for all.")

    def plots(self, *, heatmap: bool = False) -> list[Plot]:
        """One for each measure; a heat map for each measure and system."""
        if heatmap and len(self.axes) != 2:
            raise RpgtError(
                "a heat map needs two varied names",
                for_caller(command="add a second --vary", python="add a second name to vary="),
            )
        # Time runs along the bottom, wherever it was named.
        across, *others = sorted(self.axes, key=lambda axis: axis.name != "t")

        def series(column: Column) -> list[Series]:
            values = column.grid.values.reshape(len(self.axes[0].values), -1)
            rows = values.T if across is self.axes[0] else values
            labels: list[Line] = [(Sym(a.name), " = ", rounded(x)) for a in others for x in a.floats] or [()]
            system: list[Inline] = [column.system.label] if column.system.label else []
            return [
                Series((*joined([*system, ""] if label else system), *label), tuple(row))
                for label, row in zip(labels, rows.tolist(), strict=True)
            ]

        x_label = (Sym(across.name),)
        if heatmap:
            rows = (Sym(others[0].name),), others[0].floats
            return [
                Plot(c.title, x_label, (c.title,), across.floats, tuple(series(c)), "heat", rows) for c in self.columns
            ]
        return [
            Plot(
                f"{_label(measure)} against {pretty(Sym(across.name), subscripts=True)}",
                x_label,
                (_label(measure),),
                across.floats,
                tuple(line for column in self.columns if column.measure == measure for line in series(column)),
            )
            for measure in self.measures
        ]


def _label(measure: str) -> str:
    return measure.upper() if measure in ("mtsf", "mttf") else measure


def swept(systems: Sequence[System], vary: Mapping[str, object], progress: Progress | None = None) -> SweepData:
    if not 1 <= len(vary) <= 2:
        example = for_caller(command="--vary λ=0.01:0.05:0.01", python='vary={"λ": "0.01:0.05:0.01"}')
        raise RpgtError("a sweep varies one or two names", f"give one or two such as {example}")
    problems, axes = Problems(), []
    for (typed, given), name in zip(vary.items(), varied_names(vary, systems), strict=True):
        with problems.at(""):
            axes.append(Axis(typed, name, read_values(given)))
            if name == "t" and min(axes[-1].values) < 0:
                raise RpgtError(f"t = {rounded(min(axes[-1].floats))} is a negative time", "start at 0 or later")
    problems.raise_any()
    count = math.prod(len(axis.values) for axis in axes)
    if count > MOST_POINTS:
        raise too_many(count)
    meshes = np.meshgrid(*(axis.array() for axis in axes), indexing="ij")
    varied = {axis.name: mesh.ravel() for axis, mesh in zip(axes, meshes, strict=True)}
    pairs = [(measure, system) for measure in systems[0].measures for system in systems]
    columns: list[Column] = []

    def report(done: int, total: int) -> None:
        if progress:
            progress(len(columns) * count + done * count // total, len(pairs) * count)

    for measure, system in pairs:
        grid = evaluate(system.measures[measure], system.scenario, system.graph, varied, report)
        report(1, 1)
        columns.append(Column(measure, system, grid))
    if all(len(column.grid.failures) == count for column in columns):
        raise columns[0].grid.failures[0]
    return SweepData(axes, columns)
