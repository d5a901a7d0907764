"""Regenerative and non-regenerative states, and the graph of the regeneration points.

An entry into a state is a regeneration point if no clock is carried into it, so that the future does not depend on
the past. A state that has such an entry is regenerative, and is called a point for short. The graph has an arrow
i → j wherever j can be the next point after i, which is where a paper has a p(i,j).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from rpgt.errors import RpgtError, listed, quoted
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label, Model
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import Expr, sign
from rpgt.solvers.graphs import closed_classes, reachable
from rpgt.technique.process import NO_CLOCKS, Clocks, DiagramProcess, Move, Process

Entry = tuple[int, Clocks]  # a state, and the clocks that this entry carries into it
_MOST_WAYS = 12
_MOST_PARTIAL_WAYS = 2400


def vanishes(scenario: Scenario, expr: Expr) -> bool:
    """Whether the scenario's substitutions alone make the expression 0. A default value of 0 does not."""
    formula = scenario.formula(expr)
    return sign(formula) is None and constant_value(formula) == 0


def in_derivation(scenario: Scenario, label: Label) -> bool:
    """Whether formulas keep an arrow with this label. They lose it only where a case makes its rate 0."""
    if label.weight is not None and vanishes(scenario, label.weight):
        return False
    if not label.clock or label.clock not in scenario.substituted:
        return True
    distribution = scenario.distribution(label.clock)
    rate = distribution.exponential_rate if distribution else None
    return rate is None or not vanishes(scenario, rate)


@dataclass(frozen=True)
class ClosedClass:
    """States that the system never leaves once there, and the regeneration points that recur among them."""

    states: tuple[int, ...]
    points: tuple[int, ...]

    @property
    def absorbing(self) -> bool:
        """Whether the class is a single state."""
        return len(self.states) == 1


class RegenerationGraph:
    """The regeneration points, and which can follow which.

    It depends only on which arrows exist, and not on their rates or distributions. No state is visited until
    something is asked of it, so one can be made for a diagram of any size.
    """

    def __init__(self, model: Model, process: Process, starts: Iterable[int]) -> None:
        self.model, self.process = model, process
        self.starts = list(starts)
        self._next: dict[int, dict[int, tuple[int, ...]]] = {}

    @classmethod
    def of(cls, scenario: Scenario, *, failure_free: bool = False) -> RegenerationGraph:
        """The graph of the derivation, which keeps an arrow whose rate is 0 only by default."""
        model = scenario.model
        process = DiagramProcess(model, lambda label: in_derivation(scenario, label), failure_free=failure_free)
        starts = [state for state, chance in model.initial.items() if not vanishes(scenario, chance.expr)]
        return cls(model, process, starts)

    def is_failed(self, state: int) -> bool:
        """Whether the diagram marks the state as failed."""
        return self.model.marks[state].failed

    @cached_property
    def _entries(self) -> list[Entry]:
        return reachable([(state, NO_CLOCKS) for state in self.starts], self._after)

    @cached_property
    def states(self) -> list[int]:
        """Every state that can be reached."""
        return sorted({state for state, _ in self._entries})

    @cached_property
    def points(self) -> list[int]:
        """The regeneration points: the states that can be entered with no clock carried."""
        return sorted(state for state, carried in self._entries if not carried)

    @cached_property
    def unfailed_points(self) -> list[int]:
        """The regenerative un-failed states, over which MTSF is summed."""
        return [point for point in self.points if not self.is_failed(point)]

    @cached_property
    def carried_into(self) -> frozenset[int]:
        """The states that can be entered while a clock runs on. Some are regeneration points by other entries."""
        return frozenset(state for state, carried in self._entries if carried)

    @cached_property
    def never_regenerative(self) -> frozenset[int]:
        """The non-regenerative states."""
        return self.carried_into - set(self.points)

    @cached_property
    def only_passed(self) -> frozenset[int]:
        """The states that no move enters regeneratively: the non-regenerative ones, and perhaps the initial one."""
        entered = {target for entry in self._entries for target, carried in self._after(entry) if not carried}
        return self.carried_into - entered

    def require_point(self, state: int) -> int:
        """Return the state, or refuse it if it is non-regenerative."""
        if state in self.never_regenerative:
            raise RpgtError(
                f"state {quoted(self.model.names[state])} is not a regeneration point, as a clock is carried into it",
                f"start from one of {self.names(self.points)}",
            )
        return state

    def _after(self, entry: Entry) -> list[Entry]:
        return [(move.target, move.carried) for move in self.process(*entry)]

    def _carried_after(self, entry: Entry) -> list[Entry]:
        return [(target, carried) for target, carried in self._after(entry) if carried]

    @cached_property
    def carried_by(self) -> dict[int, Clocks]:
        """For each arrow that can carry a clock, all that it can carry."""
        found: dict[int, Clocks] = {}
        for entry in self._entries:
            for move in self.process(*entry):
                if move.carried:
                    found[move.arrow] = found.get(move.arrow, NO_CLOCKS) | move.carried
        return found

    def cutting_off(self, clock: str) -> list[int]:
        """The arrows that can end the clock before it fires."""
        arrows: set[int] = set()
        for state, carried in self._entries:
            for _, clocks in self.process.entries(state, carried):
                moves = self.process.moves(state, clocks) if clock in clocks else []
                arrows.update(move.arrow for move in moves if clock != move.clock and clock not in move.carried)
        return sorted(arrows)

    def names(self, states: Iterable[int]) -> str:
        """The states' names as a phrase, such as "S0, S1 and S2"."""
        return listed(self.model.names[state] for state in states)

    @cached_property
    def classes(self) -> list[ClosedClass]:
        """The closed classes, in one of which the system ends."""
        classes = []
        in_order = sorted(self._entries, key=lambda entry: (entry[0], not entry[1]))
        for entries in closed_classes({entry: self._after(entry) for entry in in_order}):
            states = tuple({state: None for state, _ in entries})
            points = tuple(state for state, carried in entries if not carried)
            classes.append(ClosedClass(states, points))
        return classes

    @property
    def traps(self) -> list[int]:
        """In a failure-free graph, the recurrent states from which no failure can follow."""
        return [state for closed in self.classes for state in closed.states if not self.is_failed(state)]

    def _entries_from(self, point: int) -> list[Entry]:
        return reachable([(point, NO_CLOCKS)], self._carried_after)

    def region(self, point: int) -> list[int]:
        """The point, and the states that a clock is carried into from it."""
        return list({state: None for state, _ in self._entries_from(point)})

    def moves_from(self, point: int) -> list[tuple[int, Move]]:
        """Each move that can be made from a point until the next, with the state that it leaves."""
        return [(entry[0], move) for entry in self._entries_from(point) for move in self.process(*entry)]

    def next_points(self, point: int) -> dict[int, tuple[int, ...]]:
        """Each regeneration point that can come next, with the states that may be passed on the way."""
        if point in self._next:
            return self._next[point]
        entries = self._entries_from(point)
        carried_from: dict[Entry, list[Entry]] = {entry: [] for entry in entries}
        entered_from: dict[int, list[Entry]] = {}  # for each next point
        for entry in entries:
            for target, carried in self._after(entry):
                if carried:
                    carried_from[target, carried].append(entry)
                else:
                    entered_from.setdefault(target, []).append(entry)
        region = self.region(point)
        passed = self._next[point] = {}
        for target in sorted(entered_from):
            on_the_way = reachable(entered_from[target], carried_from.__getitem__)
            moved_into = {entry[0] for entry in on_the_way for source, _ in carried_from[entry] if source != entry[0]}
            passed[target] = tuple(state for state in region if state in moved_into)
        return passed

    def ways(self, point: int, target: int) -> list[tuple[int, ...]] | None:
        """The states passed on each way from a point to the target; None if a way can loop, or there are too many."""
        found: dict[tuple[int, ...], None] = {}
        stack: list[tuple[tuple[int, ...], Clocks]] = [((point,), NO_CLOCKS)]
        for _ in range(_MOST_PARTIAL_WAYS):
            if not stack:
                return sorted(found, key=len) if len(found) <= _MOST_WAYS else None
            way, carried = stack.pop()
            for move in self.process(way[-1], carried):
                if move.target == target and (not move.carried or target in self.only_passed):
                    found[way[1:]] = None
                elif move.carried and move.target != way[-1]:
                    if move.target in way:
                        return None
                    stack.append(((*way, move.target), move.carried))
        return None
