"""Sweeps, times, general clocks and simulation, each beside the plain way to do it."""

from __future__ import annotations

import math
import random
import tracemalloc

import numpy as np
import scipy.linalg

import rpgt
from benchmarks import families
from benchmarks.timing import best_time, show

PAPER = "three-out-of-four"


class Plain:
    """The 14-state paper as a NumPy matrix."""

    def __init__(self) -> None:
        self.arrows, failed = families.paper(PAPER)
        self.values = {name: float(value) for name, value in rpgt.load(PAPER).graph.graph["parameters"].items()}
        self.up = np.array([str(state) not in failed for state in range(14)])
        self.ends = tuple(np.array([int(arrow[end]) for arrow in self.arrows]) for end in (0, 1))

    def generator(self, **changed: float) -> np.ndarray:
        values, matrix = self.values | changed, np.zeros((14, 14))
        matrix[self.ends] = [values[rate] for _, _, rate in self.arrows]
        return matrix - np.diag(matrix.sum(1))

    def availability(self, **changed: float) -> float:
        matrix = self.generator(**changed).T
        matrix[0] = 1
        return np.linalg.solve(matrix, np.eye(14)[0]) @ self.up


def event_loop(events: int) -> float:
    """Cold standby with a fixed repair time, written for that system alone."""
    down, left, total, up, draw = 0, math.inf, 0.0, 0.0, random.Random(0).expovariate
    for _ in range(events):
        failure = draw(0.1) if down < 2 else math.inf
        wait = min(failure, left)
        total += wait
        up += wait if down < 2 else 0
        if failure < left:
            down, left = down + 1, left - wait if down else 2.0
        else:
            down, left = down - 1, 2.0 if down == 2 else math.inf
    return up / total


def common_random_numbers() -> None:
    """By how much they divide the noise of a difference, for two repairmen, over 24 seeds."""
    rates = [f"{arrow}: λ" for arrow in ("OK -> A", "OK -> B", "A -> AB", "B -> AB")]
    repairs = ["A -> OK: g(t)", "AB -> B: g(t)", "B -> OK: h(t)", "AB -> A: h(t)"]
    diagram = rpgt.loads(f"failed: [AB]\ntransitions: [{', '.join(rates + repairs)}]\nparameters: {{λ: 0.1}}")
    values = {"g": "weibull(shape=2, mean=T)", "h": "weibull(shape=2, mean=T)", "T": 2}
    measures = ["availability", "mtsf", "reliability(30)", "total(availability, 50)", "availability(50)"]
    rows = []
    for name, pair in (("λ", [0.1, 0.105]), ("T", [2, 2.1])):
        options = {"vary": {name: pair}, "measure": measures, "set": values, "simulate": True, "events": 50_000}
        tables = [rpgt.sweep(diagram, seed=seed, **options).to_pandas()[measures] for seed in range(24)]
        first, second = np.array(tables).swapaxes(0, 1)
        gains = np.sqrt((first.var(0) + second.var(0)) / (second - first).var(0))
        rows.append([name, *(f"{gain:.1f}" for gain in gains)])
    show("Noise of a difference with independent runs, over that with common numbers", ["Varied", *measures], rows)


def main() -> None:
    plain, diagram = Plain(), rpgt.load(PAPER)
    xs, ys, times = np.arange(1, 101) / 1000, np.arange(1, 101) / 100, np.linspace(0, 100, 1000)
    generator, standby = plain.generator(), rpgt.load("cold-standby-general")
    pairs = {
        "100 × 100 sweep, against a NumPy solve per point": (
            lambda: rpgt.sweep(diagram, vary={"β1": xs, "α1": ys})._data.columns[0].grid.values,
            lambda: [plain.availability(β1=x, α1=y) for x in xs for y in ys],
        ),
        "A(t) at 1,000 times, against SciPy's `expm` per time": (
            lambda: rpgt.analyze(diagram)["availability(t)"].value(t=times),
            lambda: [scipy.linalg.expm(generator * t)[0] @ plain.up for t in times],
        ),
    }
    rows = []
    for name, (ours, theirs) in pairs.items():
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-10)
        rows.append([name, f"{best_time(theirs) / best_time(ours, tries=20):.1f}"])

    def simulated(events: int) -> float:
        return rpgt.simulate(standby, measure="availability", events=events)["availability"].value

    assert abs(simulated(10**6) - event_loop(10**6)) < 1e-3
    ratio = 24 * best_time(lambda: event_loop(10**6)) / best_time(lambda: simulated(24 * 10**6))
    rows.append(["Simulated events on one core, against a Python loop", f"{ratio:.1f}"])
    show("Studies", ["Task", "Times as fast"], rows)

    peaks = []
    for events in (13 * 10**6, 52 * 10**6):
        tracemalloc.start()
        simulated(events)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(
        f"The simulation's peak memory is {peaks[0] / 1e6:.1f} MB, "
        f"and {peaks[1] / peaks[0]:.2f} times that for 4 times the events."
    )

    common_random_numbers()

    text = rpgt.examples("cold-standby-general")
    three = families.diagram(families.spares(2), parameters={"a": 0.1}).graph.copy()
    for _, _, data in three.edges(data=True):
        data["rate"] = data["rate"].replace("b", "g(t)")
    systems = {
        "Cold standby, fixed repair": (standby, {}),
        "The same, restarted": (rpgt.loads(text.replace("S2: λ", "S2: {rate: λ, restart: true}")), {}),
        "The same, Weibull repair": (standby, {"set": {"g": "weibull(shape=2, scale=2)"}}),
        "Parallel, Weibull repair": (rpgt.load("parallel-general"), {}),
        "Three in cold standby": (rpgt.from_networkx(three), {"set": {"g": "deterministic(2)"}}),
        "Age replacement": (rpgt.load("age-replacement"), {}),
        "Haggag, fixed repairs": (diagram, {"case": "fixed-times"}),
    }

    def numbers(system: rpgt.Diagram, options: dict) -> float:
        analysis = rpgt.analyze(system, **options)
        return analysis.mtsf.value() + analysis.availability.value()

    rows = [[name, f"{1000 * best_time(lambda pair=pair: numbers(*pair)):.1f}"] for name, pair in systems.items()]
    show("MTSF and availability with general clocks, once loaded", ["System", "ms"], rows)


if __name__ == "__main__":
    main()
