"""Circuits, and the choice of the base state.

The primary circuits of a state are the simple cycles through it. Its secondary circuits are the other cycles
that share a state with a primary one, and its tertiary circuits the remaining ones that share a state with a
secondary one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import islice, pairwise
from operator import or_
from typing import NamedTuple

from rpgt.errors import RpgtError, TooLargeError, quoted
from rpgt.notation.expr import Route
from rpgt.technique.regeneration import ClosedClass, Skeleton

MOST_CIRCUITS = 3000
MOST_POINTS = 250
Path = tuple[int, ...]


def too_many(what: str) -> TooLargeError:
    return TooLargeError(f"there are too many {what} to list", "measures and V's come from elimination instead")


def mask_of(states: Iterable[int]) -> int:
    return reduce(or_, (1 << state for state in states), 0)


def route(skeleton: Skeleton, path: Sequence[int]) -> Route:
    names = skeleton.model.names
    passed = (skeleton.next_points(i)[j] for i, j in pairwise(path))
    return Route(tuple(names[s] for s in path), tuple(tuple(names[s] for s in states) for states in passed))


class Ranks(NamedTuple):
    """Numbers of circuits in `Circuits.all`."""

    primary: list[int]
    secondary: list[int]
    tertiary: list[int]


class Circuits:
    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self._ranks: dict[int, Ranks] = {}

    @cached_property
    def all(self) -> list[Path] | None:
        """Every circuit, from its first state round to it again; None past the budget."""
        if len(self.skeleton.points) > MOST_POINTS:
            return None
        import networkx

        graph = networkx.DiGraph((i, j) for i in self.skeleton.points for j in self.skeleton.next_points(i))
        cycles = list(islice(networkx.simple_cycles(graph), MOST_CIRCUITS + 1))
        return sorted(starting_at(min(c), (*c, c[0])) for c in cycles) if len(cycles) <= MOST_CIRCUITS else None

    @cached_property
    def _masks(self) -> list[int]:
        if self.all is None:
            raise too_many("circuits")
        return [mask_of(circuit) for circuit in self.all]

    def of(self, state: int) -> Ranks:
        if state not in self._ranks:
            left, touched, ranks = list(enumerate(self._masks)), 1 << state, []
            for _ in Ranks._fields:
                found = [(number, mask) for number, mask in left if mask & touched]
                left = [(number, mask) for number, mask in left if not mask & touched]
                touched = reduce(or_, (mask for _, mask in found), 0)
                ranks.append([number for number, _ in found])
            self._ranks[state] = Ranks(*ranks)
        return self._ranks[state]

    def merit(self, state: int) -> tuple[int, ...]:
        primary, secondary, tertiary = map(len, self.of(state))
        return -primary, secondary, tertiary

    def best(self, closed: ClosedClass) -> int:
        """The most primary circuits; then the fewest secondary, the fewest tertiary, and the first in the file."""
        return closed.points[0] if self.all is None else min(closed.points, key=self.merit)


def starting_at(state: int, circuit: Path) -> Path:
    start = circuit.index(state)
    return circuit[start:-1] + circuit[: start + 1]


def checked_base(skeleton: Skeleton, free: Skeleton, name: object, place: str) -> int:
    """The base that the user names, if it can be one."""
    model = skeleton.model
    try:
        state = model.state(name)
    except RpgtError as error:
        raise RpgtError(error.args[0], error.args[1], place) from None
    cycling = [closed for closed in skeleton.classes if not closed.absorbing]
    allowed = sorted(point for closed in cycling for point in closed.points)
    if not cycling:
        allowed = [p for p in free.points if model.marks[p].status != "failed" or p in free.starts]
    if state in allowed:
        return state
    if state in skeleton.never_regenerative:
        reason = "it is not a regeneration point, as a clock is carried into it"
    elif state not in skeleton.states:
        reason = "it is never reached"
    else:
        reason = "the system does not keep returning to it" if cycling else "no failure-free path leads on from it"
    remedy = f"choose one of {skeleton.names(allowed)}" if allowed else "no regeneration point recurs, so give none"
    raise RpgtError(f"state {quoted(model.names[state])} cannot be the base: {reason}", remedy, place)
