"""The transition diagram as a process: the moves out of each state, and the clocks that they carry.

A clock is a time with a general distribution, such as a repair time with density g(t). A move carries a clock if
the clock runs in both states, and the move neither is its firing nor restarts it.

`one_step` and `one_stay` cut the process short, so that p(i,j) and μ_i become the probability of absorption and
the mean time until it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, NamedTuple

from rpgt.model.structure import Label, Model
from rpgt.notation.expr import Expr

NO_CLOCKS: frozenset[str] = frozenset()


class Move(NamedTuple):
    """An arrow of the diagram, as seen from the state that it leaves."""

    target: Any
    clock: str | None  # the clock whose firing makes the move; None for a rate
    weight: Expr | None  # the rate, or with a clock the probability of this branch; None on an arrow with no label
    carried: frozenset[str]  # the clocks carried; with none, the entry is a regeneration point
    restart: bool


# The moves out of a state. The states are the diagram's numbers, or else `InStep` and `StepEnd`.
Process = Callable[[Any], list[Move]]


def process_of(model: Model, alive: Callable[[Label], bool], *, failure_free: bool = False) -> Process:
    """The process of the arrows that are `alive`. If `failure_free`, nothing leaves a failed state."""
    is_alive = cache(lambda label_id: alive(model.labels[label_id]))

    @cache
    def arrows(state: int) -> list[tuple[int, Label]]:
        if failure_free and model.marks[state].failed:
            return []
        living = (arrow for arrow in model.arrows_from[state] if is_alive(model.label_ids[arrow]))
        return [(model.targets[arrow], model.label(arrow)) for arrow in living]

    def clocks(state: int) -> frozenset[str]:
        return frozenset(label.clock for _, label in arrows(state) if label.clock)

    @cache
    def moves(state: int) -> list[Move]:
        running = clocks(state)
        found = []
        for target, label in arrows(state):
            carried = NO_CLOCKS
            if running and not label.restart:
                carried = (running & clocks(target)) - {label.clock}
            found.append(Move(target, label.clock, label.weight, carried, label.restart))
        return found

    return moves


def clocks_of(process: Process, state: Hashable) -> list[str]:
    """The clocks that run in a state, in the order of its moves."""
    return list({move.clock: None for move in process(state) if move.clock})


class InStep(NamedTuple):
    """A state on the way from one regeneration point to the next."""

    state: int
    passed: frozenset[int] = frozenset()  # the states passed so far, where a `via` asks about them


class StepEnd(NamedTuple):
    """Where a step from a regeneration point ends. None stands for any way that was not asked about."""

    state: int | None


def one_step(process: Process, *, stop_at: int | None = None, via: frozenset[int] | None = None) -> Process:
    """The process from an `InStep` until the next regeneration point, or until it enters `stop_at`.

    With `via`, only a way that passes exactly those states ends in a state; the others end in `StepEnd(None)`.
    """

    def redirected(at: InStep, move: Move) -> Move:
        if not move.carried or move.target == stop_at:
            return _ending(move, move.target if via in (None, at.passed) else None)
        if via is None or move.target == at.state:
            return move._replace(target=InStep(move.target, at.passed))
        if move.target in via:
            return move._replace(target=InStep(move.target, at.passed | {move.target}))
        return _ending(move, None)

    return cache(lambda at: [redirected(at, move) for move in process(at.state)] if isinstance(at, InStep) else [])


def one_stay(process: Process) -> Process:
    """The process from an `InStep` until its first move."""
    return lambda at: [_ending(move, move.target) for move in process(at.state)] if isinstance(at, InStep) else []


def _ending(move: Move, state: int | None) -> Move:
    return move._replace(target=StepEnd(state), carried=NO_CLOCKS)


def state_of(at: int | InStep) -> int:
    """The diagram's number for a state of a process."""
    return at.state if isinstance(at, InStep) else at
