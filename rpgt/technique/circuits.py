"""Primary, secondary and tertiary circuits.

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

from rpgt.errors import TooLargeError
from rpgt.notation.expr import Route
from rpgt.technique.regeneration import RegenerationGraph

MOST_CIRCUITS = 3000
MOST_POINTS = 250
Path = tuple[int, ...]


def too_many(what: str) -> TooLargeError:
    return TooLargeError(f"there are too many {what} to list", "measures and V's come from elimination instead")


def mask_of(states: Iterable[int]) -> int:
    return reduce(or_, (1 << state for state in states), 0)


def route(graph: RegenerationGraph, path: Sequence[int]) -> Route:
    names = graph.model.names
    passed = (graph.next_points(i)[j] for i, j in pairwise(path))
    return Route(tuple(names[s] for s in path), tuple(tuple(names[s] for s in states) for states in passed))


class Ranks(NamedTuple):
    """Numbers of circuits in `Circuits.all`."""

    primary: list[int]
    secondary: list[int]
    tertiary: list[int]


class Circuits:
    def __init__(self, graph: RegenerationGraph) -> None:
        self.graph = graph
        self._ranks: dict[int, Ranks] = {}

    @cached_property
    def all(self) -> list[Path] | None:
        """Every circuit, from its first state round to it again; None past the budget."""
        if len(self.graph.points) > MOST_POINTS:
            return None
        import networkx

        arrows = networkx.DiGraph((i, j) for i in self.graph.points for j in self.graph.next_points(i))
        cycles = list(islice(networkx.simple_cycles(arrows), MOST_CIRCUITS + 1))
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


def starting_at(state: int, circuit: Path) -> Path:
    start = circuit.index(state)
    return circuit[start:-1] + circuit[: start + 1]
