"""The diagram as a process: the moves out of each state, and which clocks run on through them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, NamedTuple

from rpgt.model.structure import Label, Model
from rpgt.notation.expr import Expr

NO_CLOCKS: frozenset[str] = frozenset()


class Move(NamedTuple):
    target: Any
    clock: str | None
    weight: Expr | None
    keeps: frozenset[str]  # with none kept, the entry is a regeneration point
    restart: bool


# The moves out of a state. The states are the diagram's numbers, or the stand-ins of a narrower question.
Process = Callable[[Any], list[Move]]


def process_of(model: Model, alive: Callable[[Label], bool], *, failure_free: bool = False) -> Process:
    """The arrows that are `alive`. In the failure-free process, nothing leaves a failed state."""
    lives = cache(lambda number: alive(model.labels[number]))

    @cache
    def arrows(state: int) -> list[tuple[int, Label]]:
        if failure_free and model.marks[state].status == "failed":
            return []
        living = (arrow for arrow in model.arrows_from[state] if lives(model.label_ids[arrow]))
        return [(model.targets[arrow], model.label(arrow)) for arrow in living]

    def clocks(state: int) -> frozenset[str]:
        return frozenset(label.clock for _, label in arrows(state) if label.clock)

    @cache
    def moves(state: int) -> list[Move]:
        running = clocks(state)
        return [
            Move(
                target,
                label.clock,
                label.weight,
                NO_CLOCKS if label.restart or not running else (running & clocks(target)) - {label.clock},
                label.restart,
            )
            for target, label in arrows(state)
        ]

    return moves


def clocks_of(process: Process, state: Hashable) -> list[str]:
    return list({move.clock: None for move in process(state) if move.clock})


class Leg(NamedTuple):
    """A state on the way from one regeneration point to the next."""

    state: int
    passed: frozenset[int] = frozenset()


class End(NamedTuple):
    """Where a step from a regeneration point ends. None stands for any way that was not asked about."""

    at: int | None


def one_step(process: Process, *, stop_at: int | None = None, via: frozenset[int] | None = None) -> Process:
    """The process from a `Leg` until the next regeneration point, or until it enters `stop_at`.

    With `via`, only a way that passes exactly those states ends in a state; the others end in `End(None)`.
    """

    def redirected(leg: Leg, move: Move) -> Move:
        if not move.keeps or move.target == stop_at:
            return move._replace(target=End(move.target if via in (None, leg.passed) else None), keeps=NO_CLOCKS)
        if via is None or move.target == leg.state:
            return move._replace(target=Leg(move.target, leg.passed))
        if move.target in via:
            return move._replace(target=Leg(move.target, leg.passed | {move.target}))
        return move._replace(target=End(None), keeps=NO_CLOCKS)

    return cache(lambda at: [redirected(at, move) for move in process(at.state)] if isinstance(at, Leg) else [])


def one_stay(process: Process) -> Process:
    """The process from a `Leg` until its first move."""

    def moves(at: Leg | End) -> list[Move]:
        leaving = process(at.state) if isinstance(at, Leg) else []
        return [move._replace(target=End(move.target), keeps=NO_CLOCKS) for move in leaving]

    return moves


def state_of(at: int | Leg) -> int:
    return at.state if isinstance(at, Leg) else at
