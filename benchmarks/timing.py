"""Timing and printing for the benchmarks. Times are processor times, so other work on the machine matters less."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence

# The peak of a process includes that of the one it was started from, so a small one starts it.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def best_time(work: Callable[[], object], tries: int = 7, budget: float = 2.0) -> float:
    times: list[float] = []
    while len(times) < tries and sum(times) < budget:
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def whole_process(*arguments: str) -> tuple[float, float]:
    """The seconds on the clock and the peak megabytes of one `rpgt` command, on Linux."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "rpgt", *arguments]
    seconds, megabytes = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return float(seconds), float(megabytes)


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
