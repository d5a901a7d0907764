"""Regeneration points: the entries into which no clock is carried, and the graph that they form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from rpgt.errors import RpgtError, listed, quoted
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label, Model
from rpgt.notation.evaluate import constant
from rpgt.notation.expr import Expr, sign
from rpgt.solvers.graphs import closed_classes, reachable
from rpgt.technique.process import Process, process_of

Entry = tuple[int, bool]  # a state, and whether it is entered with no clock carried


def vanishes(scenario: Scenario, expr: Expr) -> bool:
    """Whether substitution alone makes it 0. A default of 0 does not."""
    formula = scenario.formula(expr)
    return sign(formula) is None and constant(formula) == 0


def in_derivation(scenario: Scenario, label: Label) -> bool:
    """Whether formulas keep an arrow with this label. They lose it only where a case makes its rate 0."""
    if label.weight is not None and vanishes(scenario, label.weight):
        return False
    distribution = scenario.distribution(label.clock) if label.clock in scenario.fixed and label.clock else None
    rate = distribution.exponential_rate if distribution else None
    return rate is None or not vanishes(scenario, rate)


@dataclass(frozen=True)
class ClosedClass:
    """States that the system never leaves once there, and the regeneration points that recur among them."""

    states: tuple[int, ...]
    points: tuple[int, ...]

    @property
    def absorbing(self) -> bool:
        return len(self.states) == 1


class RegenerationGraph:
    """The regeneration points, and which can follow which.

    It depends only on which arrows exist, and not on their rates or distributions. No state is visited until
    something is asked of it, so one can be made for a diagram of any size.
    """

    def __init__(self, model: Model, process: Process, starts: Iterable[int]) -> None:
        self.model, self.process, self.starts = model, process, list(starts)
        self._next: dict[int, dict[int, tuple[int, ...]]] = {}

    @classmethod
    def of(cls, scenario: Scenario, *, failure_free: bool = False) -> RegenerationGraph:
        """The graph of the derivation, which keeps an arrow whose rate is 0 only by default."""
        model = scenario.model
        process = process_of(model, lambda label: in_derivation(scenario, label), failure_free=failure_free)
        return cls(model, process, (s for s, chance in model.initial.items() if not vanishes(scenario, chance.expr)))

    @cached_property
    def _entries(self) -> list[Entry]:
        return reachable([(state, True) for state in self.starts], self._after)

    @cached_property
    def states(self) -> list[int]:
        """Every state that can be reached."""
        return sorted({state for state, _ in self._entries})

    @cached_property
    def points(self) -> list[int]:
        """The regeneration points: the states that can be entered with no clock carried."""
        return sorted(state for state, fresh in self._entries if fresh)

    @cached_property
    def carried_into(self) -> frozenset[int]:
        """The states that can be entered while a clock runs on. Some are regeneration points by other entries."""
        return frozenset(state for state, fresh in self._entries if not fresh)

    @cached_property
    def never_regenerative(self) -> frozenset[int]:
        """The non-regenerative states."""
        return self.carried_into - set(self.points)

    def require_point(self, state: int) -> int:
        """The state, unless it is non-regenerative."""
        if state in self.never_regenerative:
            raise RpgtError(
                f"state {quoted(self.model.names[state])} is not a regeneration point, as a clock is carried into it",
                f"start from one of {self.names(self.points)}",
            )
        return state

    def _after(self, entry: Entry) -> list[Entry]:
        return [(move.target, not move.keeps) for move in self.process(entry[0])]

    def names(self, states: Iterable[int]) -> str:
        return listed(self.model.names[state] for state in states)

    @cached_property
    def classes(self) -> list[ClosedClass]:
        found = closed_classes({entry: self._after(entry) for entry in sorted(self._entries)})
        return [
            ClosedClass(tuple({state: None for state, _ in members}), tuple(s for s, fresh in members if fresh))
            for members in found
        ]

    def region(self, point: int) -> list[int]:
        """The point, and the states that a clock is carried into from it."""
        return reachable([point], lambda state: (move.target for move in self.process(state) if move.keeps))

    def next_points(self, point: int) -> dict[int, tuple[int, ...]]:
        """Each regeneration point that can come next, with the states that may be passed on the way."""
        if point not in self._next:
            region = self.region(point)
            before: dict[int, list[int]] = {state: [] for state in region}
            last: dict[int, list[int]] = {}
            for state in region:
                for move in self.process(state):
                    if not move.keeps:
                        last.setdefault(move.target, []).append(state)
                    elif move.target != state:
                        before[move.target].append(state)
            self._next[point] = {}
            for target in sorted(last):
                leading = set(reachable(last[target], before.__getitem__))
                self._next[point][target] = tuple(s for s in region if s in leading and before[s])
        return self._next[point]

    def ways(self, point: int, target: int, most: int = 12) -> list[tuple[int, ...]] | None:
        """The lists of states passed on each way to the target; None if a way can loop, or there are more."""
        found: dict[tuple[int, ...], None] = {}
        stack: list[tuple[int, ...]] = [(point,)]
        for _ in range(200 * most):
            if not stack:
                return sorted(found, key=len) if len(found) <= most else None
            way = stack.pop()
            for move in self.process(way[-1]):
                if move.target == target and (not move.keeps or target in self.never_regenerative):
                    found[tuple(islice(way, 1, None))] = None
                elif move.keeps and move.target != way[-1]:
                    if move.target in way:
                        return None
                    stack.append((*way, move.target))
        return None
