"""Measures against one or two varied names, exact or simulated."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from rpgt.errors import Problems, RpgtError, for_caller
from rpgt.evaluation.grid import GridValues, Progress, evaluate
from rpgt.model.studies import MOST_POINTS, read_values, too_many_points
from rpgt.notation.text import rounded
from rpgt.studies.simulated_sweep import SimulatedSystem, SimulationOptions, simulate_points
from rpgt.studies.sweep_data import SweepAxis, SweepColumn, SweepData
from rpgt.studies.systems import System, varied_names, with_overlap_remedy


def run_sweep(
    systems: Sequence[System],
    vary: Mapping[str, object],
    progress: Progress | None = None,
    simulation: SimulationOptions | None = None,
    how_to_simulate: str = "",
) -> SweepData:
    """Find each measure of each system over the values of one or two names. Raises if no point has a value.

    `how_to_simulate` is the remedy where clocks overlap, if the caller's is not the option of `sweep`.
    """
    axes = _read_axes(systems, vary)
    if simulation:
        names = [axis.name for axis in axes]
        points = [dict(zip(names, values, strict=True)) for values in product(*(axis.values for axis in axes))]
        found = simulate_points(systems, points, simulation, progress)
        columns = [_simulated_column(m, s, found.systems[s]) for m, s in product(systems[0].measures, systems)]
        data = SweepData(axes, columns, found)
    else:
        remedy = how_to_simulate or f"add {for_caller(command='--simulate', python='simulate=True')}"
        data = SweepData(axes, _exact_columns(systems, axes, progress, f"{remedy} for estimates with intervals"))
    if all(len(column.grid.failures) == len(column.grid.values) for column in data.columns):
        raise data.columns[0].grid.failures[0]
    return data


def _read_axes(systems: Sequence[System], vary: Mapping[str, object]) -> list[SweepAxis]:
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
    return axes


def _simulated_column(measure: str, system: System, found: SimulatedSystem) -> SweepColumn:
    values = np.array([estimate.value for estimate in found.estimates[measure]], dtype=float)
    grid = GridValues(values, np.zeros(len(values)), {}, found.failures)
    return SweepColumn(measure, system, grid, found.estimates[measure])


def _exact_columns(
    systems: Sequence[System], axes: Sequence[SweepAxis], progress: Progress | None, how_to_simulate: str
) -> list[SweepColumn]:
    count = math.prod(len(axis.values) for axis in axes)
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
        grid.failures.update({n: with_overlap_remedy(error, how_to_simulate) for n, error in grid.failures.items()})
        columns.append(SweepColumn(measure, system, grid))
    return columns
