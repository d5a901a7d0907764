"""How each reader's time and memory grow: a file of one size, and one ten times as large.

`python -m benchmarks.readers` prints the table; with `--million` it loads a million states instead.
"""

from __future__ import annotations

import gc
import math
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import rpgt

STATES = 250
_STEPS = ((1, "0.001"), (-1, "0.5"), (37, "0.002"), (-37, "0.25"))
_ALONE = """import resource, sys, time, rpgt
start = time.process_time()
rpgt.load(sys.argv[1])
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)"""


def _arrows(states: int) -> Iterator[tuple[int, int, str]]:
    return ((state, (state + step) % states, rate) for state in range(states) for step, rate in _STEPS)


def _list(path: Path, states: int) -> None:
    header, row = (
        ("from,to,rate", "S{},S{},{}\n") if path.suffix == ".csv" else (f"{states} {4 * states}", "{} {} {}\n")
    )
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines(row.format(*arrow) for arrow in _arrows(states))


def _converted(path: Path, states: int) -> None:
    _list(source := path.with_name("source.csv"), states)
    with warnings.catch_warnings(action="ignore"):
        rpgt.convert(source, path)


def _equations(path: Path, states: int) -> None:
    def inflow(state: int) -> str:
        return " + ".join(f"{rate} P{(state - step) % states}" for step, rate in _STEPS)

    path.write_text("".join(f"dP{state}/dt = -0.753 P{state} + {inflow(state)}\n" for state in range(states)))


def _matrix(path: Path, states: int) -> None:
    """A full matrix with as many cells as the other files have arrows."""
    names = [f"S{n}" for n in range(math.isqrt(4 * states))]
    rows = ([row, *(str(1 - len(names)) if column == row else "1" for column in names)] for row in names)
    path.write_text("".join(",".join(row) + "\n" for row in (["", *names], *rows)))


_WRITERS: dict[str, tuple[str, Callable[[Path, int], None]]] = {
    "YAML": (".yaml", _converted),
    "JSON": (".json", _converted),
    "draw.io": (".drawio", _converted),
    "DOT": (".dot", _converted),
    "Mermaid": (".mmd", _converted),
    "GraphML": (".graphml", _converted),
    "xlsx": (".xlsx", _converted),
    "CSV list": (".csv", _list),
    "CSV matrix": (".csv", _matrix),
    "PRISM": (".tra", _list),
    "DRN": (".drn", _converted),
    "equations": (".txt", _equations),
}


def _cost(load: Callable[[], object]) -> tuple[float, float]:
    """The least processor time of three runs, and the peak of memory in a fourth, in MB."""
    times = []
    for _ in range(3):
        gc.collect()
        start = time.process_time()
        load()
        times.append(time.process_time() - start)
    tracemalloc.start()
    load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return max(min(times), 1e-6), peak / 1e6


def _growth(folder: Path) -> None:
    print(f"{4 * STATES:,} arrows against {40 * STATES:,}")
    print(f"{'reader':<12}{'seconds':>18}{'ratio':>7}{'MB':>16}{'ratio':>7}")
    for name, (suffix, write) in _WRITERS.items():
        costs = []
        for states in (STATES, 10 * STATES):
            write(path := folder / f"{states}{suffix}", states)
            costs.append(_cost(partial(rpgt.load, path)))
        (short, small), (long, large) = costs
        print(f"{name:<12}{short:9.3f}{long:9.3f}{long / short:7.1f}{small:8.1f}{large:8.1f}{large / small:7.1f}")


def _million(folder: Path) -> None:
    print("1,000,000 states and 4,000,000 arrows, each in a process of its own (Linux)")
    for suffix in (".tra", ".csv"):
        _list(path := folder / f"million{suffix}", 1_000_000)
        seconds, megabytes = map(float, subprocess.check_output([sys.executable, "-c", _ALONE, path]).split())
        print(f"{suffix:<6}{seconds:6.1f} s{megabytes:7.0f} MB")


def main(*, million: bool = False) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (_million if million else _growth)(Path(folder))


if __name__ == "__main__":
    main(million="--million" in sys.argv)
