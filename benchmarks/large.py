"""Large diagrams: checked numbers beside a bare sparse LU solve, and whole commands on a million states."""

from __future__ import annotations

import math
import tempfile
import warnings
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg

import rpgt
from benchmarks.families import lattice
from benchmarks.timing import best_time, show, whole_process

CASES = [
    *((f"Chain, {n:,}", (n,), 1 - 100 / n) for n in (10**4, 10**5, 10**6)),
    *((f"Grid, {n * n:,}", (n, n), 1 - 50 / n) for n in (100, 316, 1000)),
    ("Chain, 1,000,000, past floats", (10**6,), 0.5),
    ("Grid, 99,856, past floats", (316, 316), 0.05),
    ("Grid, 100,172, two wells", (317, 316), 0.5, True),
    ("17 independent units, 131,072", (2,) * 17, 0.01),
]


def bare_lu(diagram: rpgt.Diagram, up: float) -> np.ndarray:
    model = diagram._model
    rates = np.array([up, 1.0])[model.label_ids]
    outflow = scipy.sparse.diags_array(np.bincount(model.sources, rates))
    matrix = (scipy.sparse.csc_array((rates, (model.targets, model.sources))) - outflow).tocsc()
    return scipy.sparse.linalg.spsolve(matrix[1:, 1:], -matrix[1:, [0]].toarray())


def row(name: str, shape: tuple[int, ...], up: float, wells: bool = False) -> list[str]:
    diagram, found = lattice(shape, up, wells=wells), {}

    def ours(measure: str) -> None:
        afresh = rpgt.Diagram(replace(diagram._model))  # without what an earlier try has cached
        found["analysis"] = analysis = rpgt.analyze(afresh)
        found[measure] = analysis[measure].value()

    seconds = [best_time(lambda m=m: ours(m), budget=3) for m in ("mtsf", "unavailability")]
    bare = best_time(lambda: bare_lu(diagram, up), budget=3) if len(shape) < 3 else math.nan
    ratio = Decimal(repr(up))
    exact = math.prod(ratio ** (n - 1) * (1 - ratio) / (1 - ratio**n) for n in shape)
    if wells:  # the far end of the first axis is then as likely as the near one
        half = shape[0] // 2
        exact = ratio ** (shape[1] - 1) * (1 - ratio) / (1 - ratio ** shape[1])
        exact /= 2 * (1 - ratio**half) / (1 - ratio) + ratio**half
    method = found["analysis"]._engine.numbers.sparse._closed(0)[1].method
    ratios = ["" if math.isnan(bare) else f"{s / bare:.1f}" for s in reversed(seconds)]
    return [
        name,
        method,
        f"{seconds[1]:.2f}",
        *ratios,
        f"{exact:.0e}",
        f"{abs(Decimal(found['unavailability']) / exact - 1):.0e}",
    ]


def from_file(shape: tuple[int, ...], suffix: str, folder: str) -> list[str]:
    model, path = lattice(shape, 0.95)._model, Path(folder, "large" + suffix)
    rates = ["0.95", "1"] if len(shape) > 1 else ["0.9999", "1"]
    head, gap = ("from,to,rate", ",") if suffix == ".csv" else (f"{len(model.names)} {len(model.sources)}", " ")
    with path.open("w") as file:
        print(head, file=file)
        columns = zip(model.sources.tolist(), model.targets.tolist(), model.label_ids.tolist(), strict=True)
        file.writelines(f"{i}{gap}{j}{gap}{rates[label]}\n" for i, j, label in columns)
    seconds, megabytes = whole_process("analyze", str(path), "--failed", model.names[-1], "-m", "availability")
    return [
        " × ".join(f"{n:,}" for n in shape),
        suffix,
        f"{len(model.sources):,}",
        f"{seconds:.1f}",
        f"{megabytes:.0f}",
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    header = ["Diagram", "Method", "Seconds", "÷ bare LU", "MTSF ÷ bare LU", "Unavailability", "Its error"]
    show("Long-run numbers, once loaded", header, (row(*case) for case in CASES))
    with tempfile.TemporaryDirectory() as folder:
        shapes = [(100, 100), (316, 316), (1000, 1000), (10**6,)]
        files = [*((shape, ".tra") for shape in shapes), ((1000, 1000), ".csv")]
        show(
            "`rpgt analyze` of a file",
            ["States", "File", "Arrows", "Seconds", "Peak MB"],
            (from_file(*file, folder) for file in files),
        )
    rows = []
    for side in (32, 100, 316):
        diagram = lattice((side, side), 2.0)
        seconds = best_time(lambda d=diagram: rpgt.analyze(d)["availability(t)"].value(t=np.linspace(0, 100, 100)), 2)
        rows.append([f"{side * side:,}", f"{seconds:.2f}"])
    show("A(t) at 100 times up to 100, on a grid", ["States", "Seconds"], rows)


if __name__ == "__main__":
    main()
