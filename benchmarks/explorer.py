"""How fast the explorer answers a slider: `python -m benchmarks.explorer`.

Times are CPU time from the slider's message until the numbers are sent, and until both curves are. The browser's
painting is not in them.
"""

from __future__ import annotations

import statistics
import time
from typing import NamedTuple

import rpgt

PAPERS = ("four-units-degradation", "three-out-of-four", "two-failure-types", "parallel-components", "helping-unit")
OTHER_SHAPES = ("Erlang, 2 stages", "Weibull, shape 2", "fixed time")


class Answer(NamedTuple):
    numbers: float
    curves: float


def answers(explorer, most: int | None = None) -> list[Answer]:
    """Each slider is moved down and then up, by a message like the browser's."""
    sent: list[float] = []
    for pane in (explorer._table, explorer._term):
        pane.observe(lambda _: sent.append(time.process_time()), "value")
    found = []
    for slider in list(explorer._sliders.values())[:most]:
        for value in (slider.value / 2, slider.value * 2):
            sent.clear()
            started = time.process_time()
            slider.set_state({"value": value})
            ended = time.process_time()
            found.append(Answer(max(sent, default=ended) - started, ended - started))
    return found


def _line(name: str, clock: str, found: list[Answer]) -> str:
    cells = (f"{1000 * statistics.median(times):.0f} / {1000 * max(times):.0f}" for times in zip(*found, strict=True))
    return f"{name:24}{clock:18}" + "".join(f"{cell:>14}" for cell in cells)


def main() -> None:
    print("A slider's answer in ms, median / slowest. The aim is 100.")
    print(f"{'Diagram':24}{'First clock':18}{'Numbers':>14}{'With curves':>14}")
    for name in PAPERS:
        print(_line(name, "as bundled", answers(rpgt.explorer(name))))
    for name in PAPERS[:2]:
        for shape in OTHER_SHAPES:
            explorer = rpgt.explorer(name)
            next(iter(explorer._clocks.values())).label = shape
            print(_line(name, shape, answers(explorer, most=3)))


if __name__ == "__main__":
    main()
