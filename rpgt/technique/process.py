"""The transition diagram as a process: the moves out of each state, and the clocks that they carry.

A clock is a time with a general distribution, such as a repair time with density g(t). It is in progress in a state
where it runs, and in one that it is carried into. A move carries a clock that is in progress if it neither is its
firing nor restarts it, and if in the target the clock runs, is paused or, after an instant, does one of those.

`OneStep` and `OneStay` cut the process short, so that p(i,j) and μ_i become the probability of absorption and the
mean time until it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from rpgt.model.structure import Label, Model
from rpgt.notation.expr import ONE, Expr
from rpgt.solvers.graphs import reachable

Clocks = frozenset[str]
NO_CLOCKS: Clocks = frozenset()


class Move(NamedTuple):
    """An arrow of the diagram, as seen from the state that it leaves."""

    target: Any
    clock: str | None  # the clock whose firing makes the move; None for a rate
    weight: Expr | None  # the rate, or with a clock the probability of this branch; None on an arrow with no label
    carried: Clocks  # with none, the entry is a regeneration point
    event: str
    arrow: int  # its number in the model


class Process(ABC):
    """The moves out of each state. The states are the diagram's numbers, or else `InStep` and `StepEnd`."""

    @abstractmethod
    def entries(self, state: Any, carried: Clocks) -> list[tuple[Expr, Clocks]]:
        """The clocks in progress once the state is entered. Where one is chosen, each outcome has its chance."""

    @abstractmethod
    def moves(self, state: Any, clocks: Clocks) -> list[Move]:
        """The moves out of a state in which these clocks are in progress."""

    @abstractmethod
    def is_instant(self, state: Any) -> bool:
        """Whether the state takes no time, so that the weights of its moves are chances."""

    def __call__(self, state: Any, carried: Clocks = NO_CLOCKS) -> list[Move]:
        """Every move that can follow an entry into the state with these clocks carried."""
        (_, clocks), *others = self.entries(state, carried)
        if not others:
            return self.moves(state, clocks)
        found = {move for _, clocks in self.entries(state, carried) for move in self.moves(state, clocks)}
        return sorted(found, key=lambda move: (move.arrow, sorted(move.carried)))


class DiagramProcess(Process):
    """The process of the arrows that are `alive`. If `failure_free`, nothing leaves a failed state."""

    def __init__(self, model: Model, alive: Callable[[Label], bool], *, failure_free: bool = False) -> None:
        self.model, self.failure_free = model, failure_free
        self._whole = DiagramProcess(model, alive) if failure_free else None
        self._is_alive = cache(lambda label_id: alive(model.labels[label_id]))
        self._arrows, self._running = cache(self._find_arrows), cache(self._find_running)
        self._kept, self._moves = cache(self._find_kept), cache(self._find_moves)

    def entries(self, state: int, carried: Clocks) -> list[tuple[Expr, Clocks]]:
        running, choice = self._running(state), self.model.choices.get(state, {})
        certain = carried | running.difference(choice)
        options = [(chance, certain | {clock}) for clock, chance in choice.items() if clock in running]
        return options if options and carried.isdisjoint(choice) else [(ONE, certain)]

    def moves(self, state: int, clocks: Clocks) -> list[Move]:
        return self._moves(state, clocks)

    def is_instant(self, state: int) -> bool:
        return self.model.marks[state].instant and not self._absorbs(state)

    def _absorbs(self, state: int) -> bool:
        return self.failure_free and self.model.marks[state].failed

    def _find_arrows(self, state: int) -> list[int]:
        arrows = [] if self._absorbs(state) else self.model.arrows_from[state]
        return [arrow for arrow in arrows if self._is_alive(self.model.label_ids[arrow])]

    def _find_running(self, state: int) -> Clocks:
        return frozenset(filter(None, (self.model.label(arrow).clock for arrow in self._arrows(state))))

    def _find_kept(self, state: int) -> Clocks:
        """The clocks that can be carried into the state."""
        model = self.model
        if self._whole and self.is_instant(state):  # failure changes no regeneration point before it
            return self._whole._kept(state)

        def at_once(passed: int) -> list[int]:
            arrows = self._arrows(passed) if self.is_instant(passed) else []
            return [model.targets[arrow] for arrow in arrows if not model.label(arrow).restart]

        ends = [end for end in reachable([state], at_once) if not self.is_instant(end) and not self._absorbs(end)]
        return NO_CLOCKS.union(*map(self._running, ends), *(model.marks[end].paused for end in ends))

    def _find_moves(self, state: int, clocks: Clocks) -> list[Move]:
        found = []
        for arrow in self._arrows(state):
            label, target = self.model.label(arrow), self.model.targets[arrow]
            if label.clock is None or label.clock in clocks:
                carried = (clocks & self._kept(target)) - {label.clock} if clocks and not label.restart else NO_CLOCKS
                found.append(Move(target, label.clock, self.model.weight(arrow), carried, label.event, arrow))
        return found


class InStep(NamedTuple):
    """A state on the way from one regeneration point to the next."""

    state: int
    passed: frozenset[int] = frozenset()  # the states passed so far, where a `via` asks about them


class StepEnd(NamedTuple):
    """Where a step from a regeneration point ends. None stands for any way that was not asked about."""

    state: int | None


class OneStay(Process):
    """The process from an `InStep` until its first move."""

    def __init__(self, process: Process) -> None:
        self.process = process

    def entries(self, state: InStep | StepEnd, carried: Clocks) -> list[tuple[Expr, Clocks]]:
        return self.process.entries(state.state, carried) if isinstance(state, InStep) else [(ONE, NO_CLOCKS)]

    def moves(self, state: InStep | StepEnd, clocks: Clocks) -> list[Move]:
        if isinstance(state, StepEnd):
            return []
        return [self._redirected(state, move) for move in self.process.moves(state.state, clocks)]

    def is_instant(self, state: InStep | StepEnd) -> bool:
        return isinstance(state, InStep) and self.process.is_instant(state.state)

    def _redirected(self, at: InStep, move: Move) -> Move:
        return _ending(move, move.target)


class OneStep(OneStay):
    """The process from an `InStep` until the next regeneration point, or until it enters `stop_at`.

    With `via`, only a way that passes exactly those states ends in a state; the others end in `StepEnd(None)`.
    """

    def __init__(self, process: Process, *, stop_at: int | None = None, via: frozenset[int] | None = None) -> None:
        super().__init__(process)
        self.stop_at, self.via = stop_at, via

    def _redirected(self, at: InStep, move: Move) -> Move:
        via = self.via
        if not move.carried or move.target == self.stop_at:
            return _ending(move, move.target if via in (None, at.passed) else None)
        if via is None or move.target == at.state:
            return move._replace(target=InStep(move.target, at.passed))
        if move.target in via:
            return move._replace(target=InStep(move.target, at.passed | {move.target}))
        return _ending(move, None)


def _ending(move: Move, state: int | None) -> Move:
    return move._replace(target=StepEnd(state), carried=NO_CLOCKS)


def state_of(at: Any) -> Any:
    """The diagram's number for a state of a process."""
    return at.state if isinstance(at, InStep | StepEnd) else at
