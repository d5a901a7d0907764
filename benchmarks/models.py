"""Twelve states of each kind of model: the time from a loaded diagram to all its standard numbers."""

from __future__ import annotations

import rpgt
from benchmarks.timing import best_time, show
from rpgt.model.queries import standard_measures

WEIBULL, LOGNORMAL = "weibull(shape=1.7, scale=9)", "lognormal(mean=2, sigma=0.8)"
MARKS = "failed: [5, 11]\nbusy: [1, 2, 3, 4, 5, 7, 8, 9, 10, 11]\n"


def ladder(*rules: str, more: str = "") -> str:
    """Two rows of six states, by the number of failed units. Each rule is `lowest..highest step label`."""
    lines = []
    for rule in rules:
        span, step, label = rule.split(" ", 2)
        lowest, highest = map(int, span.split(".."))
        lines += [f"- {state} -> {state + int(step)}: {label}\n" for state in range(lowest, highest + 1)]
    return f"states: {list(range(12))}\n{MARKS}transitions:\n{''.join(lines)}{more}"


FAILING = "0..4 1 0.2", "6..10 1 0.3"
WEATHER = "0..5 6 0.1", "6..11 -6 0.4"
REPAIRS = "1..5 -1 g(t)", "7..11 -1 g(t)"
STANDBY = "- a{n} -> b{n}: f(t)\n- b{n} -> a{n}: g(t)\n- b{n} -> c{n}: f(t)\n- c{n} -> b{n}: g(t)\n"
DIAGRAMS = {
    "Rates alone": ladder(*FAILING, *WEATHER, "1..5 -1 0.5", "7..11 -1 0.5"),
    "Discrete time": ladder(*FAILING, *WEATHER, "1..5 -1 0.25", "7..11 -1 0.25", more="time: discrete"),
    "Instant states": ladder(
        "0..4 7 0.2", "7..11 -6 0.9", "7..11 -7 0.1", "1..5 -1 g(t)", "0..0 6 0.1", "6..6 -6 1",
        more=f"instant: [6, 7, 8, 9, 10, 11]\nclocks:\n  g: {LOGNORMAL}",
    ),
    "A repair chosen on entry": ladder(
        *FAILING, *WEATHER, "1..5 -1 0.7*g(t)", "7..11 -1 0.7*g(t)", "1..5 -1 0.3*h(t)", "7..11 -1 0.3*h(t)",
        more=f"clocks:\n  g: {LOGNORMAL}\n  h: {WEIBULL}",
    ),
    "A repair that resumes": ladder(
        *FAILING, "0..5 6 0.1", "6..11 -6 h(t)", "1..5 -1 g(t)",
        more=f"paused: {{g: [7, 8, 9, 10, 11]}}\nclocks:\n  g: {WEIBULL}\n  h: {LOGNORMAL}",
    ),
    "A typed density": ladder(
        *FAILING, *WEATHER, *REPAIRS, more="clocks:\n  g: custom(density=3 t^2/(1 + t^3)^2)"
    ),
    "All states regenerative": ladder(
        "0..4 1 f(t)", "6..10 1 f(t)", *WEATHER, *REPAIRS,
        more=f"restart: true\nclocks:\n  f: {WEIBULL}\n  g: {LOGNORMAL}",
    ),
    # Four stages of weather, in each of which the life and the repair of a cold standby run on.
    "General life and repair": "failed: [c0, c1, c2, c3]\nbusy: [b0, b1, b2, b3, c0, c1, c2, c3]\ntransitions:\n"
    + "".join(STANDBY.format(n=n) for n in range(4))
    + "".join(f"- {row}{n} -> {row}{(n + 1) % 4}: 0.{n + 1}\n" for row in "abc" for n in range(4))
    + f"clocks:\n  f: {WEIBULL}\n  g: {LOGNORMAL}",
}  # fmt: skip


def seconds(text: str) -> float:
    diagram = rpgt.loads(text)
    names = [*standard_measures(diagram._model), "count(" + diagram._model.arrow_name(0) + ")"]

    def work() -> None:
        analysis = rpgt.analyze(diagram)
        for name in names:
            analysis[name].value()

    return best_time(work)


def main() -> None:
    times = {kind: seconds(text) for kind, text in DIAGRAMS.items()}
    rows = ([kind, f"{time:.3f}", f"{time / times['Rates alone']:.0f}"] for kind, time in times.items())
    show("Twelve states", ["Kind", "Seconds", "÷ rates alone"], rows)


if __name__ == "__main__":
    main()
