"""The diagram at one point as a graph of configurations, each a state with the clocks that are in progress in it.

Most states have one configuration. A state has several where a clock is chosen on entry, or where a clock that it
holds, in a pause or for an instant, may or may not have been in progress before.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from rpgt.model.distribution_families import Exponential
from rpgt.model.law import Law
from rpgt.model.measure_kinds import Transition
from rpgt.model.scenario import Point

Clocks = frozenset[str]
_NO_CLOCKS: Clocks = frozenset()


class Configuration(NamedTuple):
    """A state, with the clocks that run in it and those that only keep their elapsed time."""

    state: int
    running: Clocks = _NO_CLOCKS
    held: Clocks = _NO_CLOCKS
    instant: bool = False


class SimulatedArrow(NamedTuple):
    """An arrow between configurations, with numbers put in. Its weight is a rate, or else a chance."""

    source: Configuration
    target: Configuration
    clock: str | None
    weight: float
    carried: Clocks = _NO_CLOCKS  # the clocks that keep the time that they have left
    move: Transition | None = None  # None if it only starts a run, or lets time pass in an absorbing state


class ConfigurationGraph:
    """The arrows that can be reached from `start`, which is one more state, and the laws of their clocks.

    With `until_failure`, a failed state leads straight back to the start.
    """

    def __init__(self, point: Point, until_failure: bool) -> None:
        self._point, self._model, self._until_failure = point, point.model, until_failure
        self._live, self._kept = cache(self._live_arrows), cache(self._kept_clocks)
        self.laws: dict[str, Law] = {}
        self.start = Configuration(len(self._model.names), instant=True)

        arrows = []
        for state, initial in self._model.initial.items():
            if weight := float(point.number(initial.expr)):
                for target, chance in self._entries(state, _NO_CLOCKS):
                    arrows.append(SimulatedArrow(self.start, target, None, weight * chance))
        seen = {self.start}
        for arrow in arrows:  # a breadth-first search: the list grows as it is read
            if arrow.target not in seen:
                seen.add(arrow.target)
                arrows += self._leaving(arrow.target)
        self.configurations = sorted(seen, key=lambda found: (found.state, sorted(found.running), sorted(found.held)))
        carried = {(arrow.target, clock) for arrow in arrows for clock in arrow.carried}
        self.arrows = [a for a in arrows if (a.source, a.clock) in carried or not self._always_loses(a)]

    def _ends_life(self, state: int) -> bool:
        return self._until_failure and self._model.marks[state].failed

    def _live_arrows(self, state: int) -> dict[int, float]:
        """The weight of each arrow out of the state that can be taken at these values."""
        weights: dict[int, float] = {}
        for number in () if self._ends_life(state) else self._model.arrows_from[state]:
            label = self._model.label(number)
            weight = float(self._point.number(label.weight)) if label.weight is not None else 0.0
            if weight and label.clock:
                if label.clock not in self.laws:
                    self.laws[label.clock] = self._point.law(label.clock).map(float)
                law = self.laws[label.clock]
                if isinstance(law, Exponential) and law.rate == 0:
                    continue
            if weight:
                weights[number] = weight
        return weights

    def _clocks_with_arrows(self, state: int) -> Clocks:
        return frozenset(filter(None, (self._model.label(number).clock for number in self._live(state))))

    def _kept_clocks(self, state: int) -> Clocks:
        """The clocks that can be carried into the state. An instant one keeps those that the states after it keep."""
        model, kept = self._model, set()
        reached = [state]
        for other in reached:  # the list grows as it is read
            if model.marks[other].instant:
                onward = {model.targets[number] for number in self._live(other) if not model.label(number).restart}
                reached += onward.difference(reached)
            elif not self._ends_life(other):
                kept |= {*self._clocks_with_arrows(other), *model.marks[other].paused}
        return frozenset(kept)

    def _entries(self, state: int, carried: Clocks) -> Iterator[tuple[Configuration, float]]:
        """Each configuration that an entry into the state can give, with its chance."""
        if self._ends_life(state) or self._model.marks[state].instant:
            yield Configuration(state, held=carried, instant=True), 1.0
            return
        able = self._clocks_with_arrows(state)
        choice = self._model.choices.get(state, {})
        running, held = able.difference(choice) | (able & carried), carried - able
        if not choice or not carried.isdisjoint(choice):
            yield Configuration(state, running, held), 1.0
            return
        for clock, expr in choice.items():
            if chance := float(self._point.number(expr)):
                yield Configuration(state, running | (able & {clock}), held), chance

    def _leaving(self, source: Configuration) -> list[SimulatedArrow]:
        """The arrows out of a configuration. One into a state that chooses a clock is split by what is chosen."""
        if self._ends_life(source.state):
            return [SimulatedArrow(source, self.start, None, 1.0)]
        arrows = []
        for number, weight in self._live(source.state).items():
            label, state = self._model.label(number), int(self._model.targets[number])
            if label.clock and label.clock not in source.running:
                continue
            in_progress = (source.running | source.held) - {label.clock}
            carried = in_progress & self._kept(state) if in_progress and not label.restart else _NO_CLOCKS
            move = Transition(source.state, state, label.clock, label.event)
            for target, chance in self._entries(state, carried):
                arrows.append(SimulatedArrow(source, target, label.clock, weight * chance, carried, move))
        return arrows or [SimulatedArrow(source, source, None, 1.0, source.held)]

    def _always_loses(self, arrow: SimulatedArrow) -> bool:
        """Whether the arrow's clock, when it starts afresh, always ends after a rival of bounded length."""
        if arrow.clock is None:
            return False
        low, high = self.laws[arrow.clock].support()
        for rival in arrow.source.running - {arrow.clock}:
            rival_low, rival_high = self.laws[rival].support()
            is_tie = low == high == rival_low == rival_high  # refused when it happens
            if rival_high <= low and not is_tie:
                return True
        return False
