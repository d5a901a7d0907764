"""How often `rpgt check` names a planted slip, and whether it ever calls a right claim wrong.

Each seeded random diagram gets one right claim and one with a slip in it. Tables come from the generator matrix
in this file, and formulas in the p's from its own listing of paths, so neither is made by the checker's code.

    python -m benchmarks.slips [DIAGRAMS [FIRST_SEED]]
"""

from __future__ import annotations

import random
import re
import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

import rpgt


@dataclass(frozen=True)
class System:
    """State 0 is up. The label g is a clock of two stages at rate ν, and any other label is a rate."""

    size: int
    arrows: tuple[tuple[int, int, str], ...]
    failed: frozenset[int]
    busy: frozenset[int]
    values: dict[str, float]
    start: int = 0
    restart: bool = False
    leak: tuple[int, str, str] | None = None  # in this state's outflow, a symbol and what is written for it

    @property
    def timed(self) -> set[int]:
        return {source for source, _, label in self.arrows if label == "g"}

    def text(self, claim: str = "") -> str:
        restart = ", restart: true" * self.restart
        lines = [f"  - {i} -> {j}: {{rate: {label}{'(t)' * (label == 'g')}{restart}}}" for i, j, label in self.arrows]
        return "\n".join(
            [
                f"states: {list(range(self.size))}\ninitial: {self.start}",
                f"failed: {sorted(self.failed)}\nbusy: {sorted(self.busy)}\ntransitions:",
                *lines,
                "clocks: {g: erlang(shape=2, rate=ν)}" * bool(self.timed),
                f"parameters: {{{', '.join(f'{name}: {value}' for name, value in self.values.items())}}}",
                f"claims:\n  - {claim}" * bool(claim),
            ]
        )

    def generator(self, values: dict[str, float]) -> np.ndarray:
        """Node 2i is state i, and 2i + 1 is state i in the clock's second stage."""
        rates, timed = np.zeros((2 * self.size,) * 2), self.timed
        for i, j, label in self.arrows:
            if label == "g":
                rates[2 * i, 2 * i + 1] = rates[2 * i + 1, 2 * j] = values["ν"]
        for i, j, label in self.arrows:
            for stage in (0, 1) if label != "g" else ():
                carried = stage and i in timed and j in timed and not self.restart
                rates[2 * i + stage, 2 * j + carried] += values[label]
        rates -= np.diag(rates.sum(1))
        if self.leak:
            state, old, new = self.leak
            for node in (2 * state, 2 * state + 1):
                rates[node, node] += values[old] - values[new]
        return rates

    def value(self, measure: str, **changed: float) -> float:
        values = self.values | changed
        rates, start = self.generator(values), np.eye(2 * self.size)[2 * self.start]
        up = np.array([node // 2 not in self.failed for node in range(len(rates))])
        if measure == "mtsf":
            return float(np.linalg.solve(-rates[up][:, up].T, start[up]).sum())
        if measure == "availability(t)":
            return float(start @ expm(rates * values["t"]) @ up)
        weights = np.linalg.solve(np.vstack([np.ones(len(rates)), rates.T[1:]]), np.eye(len(rates))[0])
        return float(weights @ (up if measure == "availability" else [n // 2 in self.busy for n in range(len(up))]))

    def connected(self) -> bool:
        reach = np.eye(self.size, dtype=bool)
        for _ in range(self.size):
            for i, j, _ in self.arrows:
                reach[i] |= reach[j]
        return bool(reach.all())


def random_system(dice: random.Random, *, clock: bool) -> System:
    size = dice.randint(4, 7)
    pairs = {(dice.randrange(j), j) for j in range(1, size)} | {(j, dice.randrange(j)) for j in range(1, size)}
    pairs |= {tuple(dice.sample(range(size), 2)) for _ in range(dice.randint(1, 3))}
    labels = {(i, j): f"{'λ' if i < j else 'μ'}{dice.randint(1, 4)}" for i, j in sorted(pairs)}
    if clock:  # one repair goes on through a further failure
        ends = [(i, j) for i, j in labels if 0 < i < j]
        for state in dice.choice(ends) if ends else ():
            labels[min(pair for pair in labels if pair[0] == state)] = "g"
    names = sorted({"ν" if label == "g" else label for label in labels.values()})
    values = {name: dice.randint(2, 30) / 100 if name[0] == "λ" else dice.randint(4, 30) / 10 for name in names}
    failed = {size - 1, *dice.sample(range(2, size), dice.randint(0, 2))}
    busy = dice.sample(range(1, size), dice.randint(1, size - 1))
    return System(
        size, tuple((*pair, label) for pair, label in labels.items()), frozenset(failed), frozenset(busy), values
    )


class ByHand(NamedTuple):
    """RPGT's formulas in p's and μ's, written out from the paths, for a diagram of rates."""

    system: System
    multiplied: int | None = None
    without: tuple[int, ...] = ()  # a path, or a circuit from its least state round to it again

    def paths(self, start: int, allowed: set[int]) -> list[tuple[int, ...]]:
        found = [(start,)]
        for path in found:
            found += [(*path, j) for i, j, _ in self.system.arrows if i == path[-1] and j in allowed - set(path)]
        return found

    def circuits(self, state: int, allowed: set[int]) -> list[tuple[int, ...]]:
        closing = {i for i, j, _ in self.system.arrows if j == state}
        circuits = [(*path, state) for path in self.paths(state, allowed) if path[-1] in closing]
        return [circuit for circuit in circuits if set(pairwise(circuit)) != set(pairwise(self.without))]

    def term(self, path: tuple[int, ...], allowed: set[int]) -> str:
        text = "*".join(f"p({i},{j})" for i, j in pairwise(path)) or "1"
        for place, state in enumerate(path):
            if state != path[0]:
                text += f"/({self.divisor(state, allowed - set(path[:place]))})"
        return text

    def divisor(self, state: int, allowed: set[int]) -> str:
        terms = [self.term(circuit, allowed) for circuit in self.circuits(state, allowed)]
        if state == self.multiplied and terms:
            return "*".join(f"(1 - {term})" for term in terms)
        return " - ".join(["1", *terms])

    def summed(self, states: set[int], allowed: set[int]) -> str:
        paths = [path for path in self.paths(0, allowed) if path[-1] in states and path != self.without]
        return " + ".join(f"{self.term(path, allowed)}*sojourn({path[-1]})" for path in paths) or "0"

    def formula(self, measure: str) -> str:
        every = set(range(self.system.size))
        up = every - self.system.failed
        if measure == "mtsf":
            text = f"({self.summed(up, up)})/({self.divisor(0, up)})"
        else:
            top = self.summed(up if measure == "availability" else set(self.system.busy), every)
            text = f"({top})/({self.summed(every, every)})"
        return self.leaking(text) if self.system.leak else text

    def leaking(self, text: str) -> str:
        state, old, new = self.system.leak
        rates = {j: label for i, j, label in self.system.arrows if i == state}
        outflow = f"({' + '.join(rates.values()).replace(old, new, 1)})"
        text = re.sub(rf"p\({state},(\d)\)", lambda found: f"({rates[int(found[1])]}/{outflow})", text)
        return text.replace(f"sojourn({state})", f"(1/{outflow})")


class Plant(NamedTuple):
    kind: str
    words: str  # that name exactly this slip
    system: System | None = None  # the diagram that was solved in place of the right one
    formula: str | None = None  # or the formula that was used
    measure: str | None = None


def on_diagram(kind: str, system: System, dice: random.Random) -> Plant:
    rates = [arrow for arrow in system.arrows if arrow[2] != "g"]
    i, j, label = arrow = dice.choice(rates)
    other = dice.choice([name for name in system.values if name not in (label, "ν")])
    state, rest = dice.randrange(1, system.size), tuple(a for a in system.arrows if a != arrow)
    elsewhere = dice.choice([k for k in range(system.size) if k not in (i, j)])
    words, changes = {
        "symbol on an arrow": (
            f"{other} is written for {label} on the arrow {i} → {j}",
            {"arrows": (*rest, (i, j, other))},
        ),
        "symbol in an outflow": (f"{other} is written for {label} in state {i}'s", {"leak": (i, label, other)}),
        "arrow dropped": (f"{i} → {j} is dropped", {"arrows": rest}),
        "arrow reversed": (f"{i} → {j} is reversed", {"arrows": (*rest, (j, i, label))}),
        "up and failed": (f"state {state} is counted as", {"failed": system.failed ^ {state}}),
        "busy and idle": (f"state {state} is counted as", {"busy": system.busy ^ {state}}),
        "initial state": (f"starts from state {state}", {"start": state}),
        "clock restarted": ("is restarted", {"restart": True}),
        "mean as a rate": (f"1/{label} is used", {"values": system.values | {label: 1 / system.values[label]}}),
        "other value": (f"belongs to {label} =", {"values": system.values | {label: dice.randint(1, 99) / 100}}),
        "unknown: two slips": ("", {"arrows": (*rest, (i, j, other)), "failed": system.failed ^ {state}}),
        "unknown: arrow astray": ("", {"arrows": (*rest, (i, elsewhere, label))}),
    }[kind]
    return Plant(kind, words, replace(system, **changes))


def in_working(kind: str, system: System, measure: str, dice: random.Random) -> Plant:
    hand, every = ByHand(system), set(range(system.size))
    state = dice.randrange(system.size)
    if kind == "circuits multiplied":
        return Plant(kind, f"state {state} are multiplied", formula=ByHand(system, multiplied=state).formula(measure))
    route = dice.choice(hand.circuits(state, every) if kind == "circuit left out" else hand.paths(0, every)[1:])
    return Plant(kind, f"the {kind.split()[0]} (", formula=ByHand(system, without=route).formula(measure))


def stay_for_period(system: System, measure: str) -> Plant:
    points = rpgt.analyze(rpgt.loads(system.text())).regeneration_points
    cycle, stays = (" + ".join(f"V(0,{i})*{name}({i})" for i in points) for name in ("sojourn'", "sojourn"))
    return Plant("μ for μ′", "μ is used for μ′", formula=f"{measure}*({cycle})/({stays})")


def plant_of(kind: str, system: System, measure: str, dice: random.Random) -> Plant:
    if kind in IN_WORKING:
        return in_working(kind, system, measure, dice)
    if kind == "μ for μ′":
        return stay_for_period(system, measure)
    if kind == "other measure":
        return Plant(kind, "another measure", system, measure="busy" if measure == "availability" else "availability")
    if kind == "symbol in a formula":
        text = rpgt.analyze(rpgt.loads(system.text()))[measure].text
        use = dice.choice(list(re.finditer("[λμ][0-9]", text)))
        other = dice.choice([name for name in system.values if name != use[0]])
        return Plant(kind, f"{other} is written for {use[0]}", formula=text[: use.start()] + other + text[use.end() :])
    if kind in IN_COPYING:
        return Plant(kind, {"mistyped digit": "is typed for"}.get(kind, kind), system)
    return on_diagram(kind, system, dice)


IN_WORKING = ("circuits multiplied", "circuit left out", "path left out")
IN_COPYING = ("shifted", "transposed", "mistyped digit")
WITH_CLOCK = ("clock restarted", "μ for μ′")
IN_BOTH = (
    *IN_WORKING,
    *WITH_CLOCK,
    *("symbol on an arrow", "symbol in an outflow", "arrow dropped", "arrow reversed", "up and failed"),
    *("busy and idle", "initial state", "mean as a rate", "other measure"),
)
UNKNOWN = ("unknown: two slips", "unknown: arrow astray")
KINDS = {
    "formula": (*IN_BOTH, "symbol in a formula", *UNKNOWN),
    "table": (*IN_BOTH, "other value", *IN_COPYING, *UNKNOWN),
    "number": (*IN_BOTH, "other value", *UNKNOWN),
}
SHAPES = ("formula", "table", "formula", "table", "number")
MEASURES = {
    "busy and idle": ["busy"],
    "initial state": ["mtsf", "availability(t)"],
    "μ for μ′": ["availability", "busy"],
}


class Case:
    """One diagram, one measure, and the points at which a paper would print it."""

    def __init__(self, kind: str, shape: str, dice: random.Random) -> None:
        self.kind, self.shape, self.dice = kind, shape, dice
        by_hand = kind in (*IN_WORKING, "symbol in a formula", "symbol in an outflow")
        self.system = random_system(dice, clock=kind in WITH_CLOCK or (not by_hand and dice.random() < 0.2))
        choices = MEASURES.get(kind, ["mtsf", "availability", "busy", "availability(t)"])
        timeless = shape == "formula" or kind in (*IN_WORKING, "other measure", "transposed")
        self.measure = dice.choice([m for m in choices if not (timeless and "(t)" in m)])
        self.places, count = dice.randint(3, 8), dice.randint(5, 11) if shape == "table" else 1
        names = dice.sample(sorted(self.system.values), 2 if kind == "transposed" else 1)
        steps = {"t": 0.5} if "(t)" in self.measure else {name: 0.02 if name[0] == "λ" else 0.3 for name in names}
        self.axes = {
            n: [round(step * (k + 1), 2) for k in range(3 if names[1:] else count)] for n, step in steps.items()
        }
        self.step = next(iter(steps.values()))

    def points(self) -> list[dict[str, float]]:
        points: list[dict[str, float]] = [{}]
        for name, values in self.axes.items():
            points = [point | {name: value} for point in points for value in values]
        return points

    def numbers(self, plant: Plant) -> list[float]:
        points = self.points()
        if plant.formula:
            measure = rpgt.analyze(rpgt.loads(self.system.text()))[plant.formula]
            return [measure.value(point) for point in points]
        if plant.kind == "shifted":
            points = [{name: value + self.step for name, value in point.items()} for point in points]
        if plant.kind == "transposed":
            points = [points[3 * (n % 3) + n // 3] for n in range(9)]
        return [plant.system.value(plant.measure or self.measure, **point) for point in points]

    def formula(self, plant: Plant) -> str:
        if plant.formula:
            return plant.formula
        if plant.system.leak:
            return ByHand(plant.system).formula(self.measure)
        text = rpgt.analyze(rpgt.loads(plant.system.text()))[plant.measure or self.measure].text
        inverted = re.match(r"1/(\w+)", plant.words)
        return text.replace(inverted[1], f"(1/{inverted[1]})") if inverted else text

    def checked(self, plant: Plant, places: int | None = None):
        if self.shape == "formula":
            return self.check(f"""{{measure: {self.measure}, formula: "{self.formula(plant)}"}}""")
        printed = [f"{value:.{places or self.places}f}" for value in self.numbers(plant)]
        if plant.kind == "mistyped digit":
            row = self.dice.randrange(len(printed))
            place = self.dice.choice([n for n, c in enumerate(printed[row]) if c != "."][1:])
            digit = self.dice.choice([d for d in "0123456789" if d != printed[row][place]])
            printed[row] = printed[row][:place] + digit + printed[row][place + 1 :]
        return self.check(f"{{measure: {self.measure}, vary: {self.axes}, printed: [{', '.join(printed)}]}}")

    def check(self, claim: str):
        return rpgt.check(rpgt.loads(self.system.text(claim))).claims[0]

    def right(self) -> Plant:
        by_hand = self.shape == "formula" and not self.system.timed and self.dice.random() < 0.5
        return Plant("", "", self.system, ByHand(self.system).formula(self.measure) if by_hand else None)

    def outcome(self, plant: Plant, found) -> str:
        """A cause is equivalent if it is the same function: it is named for the formula, or still at ten places."""
        if found.cause is None:
            return "no cause"
        if plant.words and plant.words in found.cause:
            return "planted"
        if self.shape == "formula":
            return "equivalent"
        finer = None if plant.kind == "mistyped digit" else self.checked(plant, 10).cause
        return "equivalent" if finer and finer.split(";")[0] == found.cause.split(";")[0] else "false"


class Result(NamedTuple):
    shape: str
    kind: str
    right: str  # the verdict on the right claim
    said: str  # what was said of the wrong one


def trial(seed: int, shape: str = "", kind: str = "") -> Result:
    """A slip that leaves the printed result standing, or leaves no result to print, is drawn again."""
    dice, shape = random.Random(seed), shape or SHAPES[seed % len(SHAPES)]
    kind = kind or dice.choice(KINDS[shape])
    while True:
        case = Case(kind, shape, dice)
        try:
            plant = plant_of(kind, case.system, case.measure, dice)
            if plant.system and not _is_printable(case, plant):
                continue
            found = case.checked(plant)
        except (rpgt.RpgtError, IndexError, np.linalg.LinAlgError):
            continue
        if found.verdict == "wrong":
            return Result(shape, kind, case.checked(case.right()).verdict, case.outcome(plant, found))


def _is_printable(case: Case, plant: Plant) -> bool:
    system = plant.system
    usable = system.connected() and system.failed and system.busy and system.start not in system.failed
    return bool(usable) and all(0 < value < 1e6 for value in case.numbers(plant))


def main() -> None:
    count, first = (*map(int, sys.argv[1:3]), *(400, 0)[len(sys.argv) - 1 :])
    started, results = time.monotonic(), [trial(seed) for seed in range(first, first + count)]
    groups = {
        f"{shape}s{', 5 to 11 rows' * (shape == 'table')}": [
            r for r in results if r.shape == shape and r.kind not in UNKNOWN
        ]
        for shape in KINDS
    } | {"slips of no known kind": [r for r in results if r.kind in UNKNOWN], "all": results}
    print(f"{'Wrong claims':<24}{'count':>7}{'planted':>9}{'equivalent':>12}{'no cause':>10}{'false':>7}{'named':>8}")
    for title, group in groups.items():
        said = Counter(result.said for result in group)
        named = (said["planted"] + said["equivalent"]) / max(len(group), 1)
        counts = f"{said['planted']:>9}{said['equivalent']:>12}{said['no cause']:>10}{said['false']:>7}"
        print(f"{title:<24}{len(group):>7}{counts}{named:>8.0%}")
    verdicts = Counter(result.right for result in results)
    print("Right claims: " + ", ".join(f"{verdicts[v]} {v}" for v in ("holds", "close", "undecided", "wrong")))
    print(f"{count} diagrams in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
