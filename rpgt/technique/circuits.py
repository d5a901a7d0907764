"""Primary, secondary and tertiary circuits.

The primary circuits of a state m are the simple cycles through it, which papers also call its m-cycles. Its
secondary circuits are the other cycles that share a state with a primary one, and its tertiary circuits the
remaining ones that share a state with a secondary one.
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
    """The error for a listing that would pass its budget."""
    return TooLargeError(f"there are too many {what} to list", "measures and V's come from elimination instead")


def mask_of(states: Iterable[int]) -> int:
    """A set of states as a bit mask, in which bit n stands for state n."""
    return reduce(or_, (1 << state for state in states), 0)


def route(graph: RegenerationGraph, path: Sequence[int]) -> Route:
    """A path as a paper writes it, such as (0,1,[2],0), with the non-regenerative states that it may pass."""

    def named(states: Iterable[int]) -> tuple[str, ...]:
        return tuple(graph.model.names[state] for state in states)

    return Route(named(path), tuple(named(graph.next_points(i)[j]) for i, j in pairwise(path)))


class RankedCircuits(NamedTuple):
    """One state's circuits by rank, each given by its index in `Circuits.all`."""

    primary: list[int]
    secondary: list[int]
    tertiary: list[int]


class Circuits:
    """The simple cycles of a regeneration graph."""

    def __init__(self, graph: RegenerationGraph) -> None:
        self.graph = graph
        self._ranks: dict[int, RankedCircuits] = {}

    @cached_property
    def all(self) -> list[Path] | None:
        """Every circuit, from its first state round to it again; None past the budget."""
        if len(self.graph.points) > MOST_POINTS:
            return None
        import networkx

        arrows = networkx.DiGraph((i, j) for i in self.graph.points for j in self.graph.next_points(i))
        cycles = list(islice(networkx.simple_cycles(arrows), MOST_CIRCUITS + 1))
        if len(cycles) > MOST_CIRCUITS:
            return None
        return sorted(starting_at(min(cycle), (*cycle, cycle[0])) for cycle in cycles)

    @cached_property
    def _masks(self) -> list[int]:
        if self.all is None:
            raise too_many("circuits")
        return [mask_of(circuit) for circuit in self.all]

    def of(self, state: int) -> RankedCircuits:
        """The state's primary, secondary and tertiary circuits."""
        if state not in self._ranks:
            unranked = dict(enumerate(self._masks))
            touched = 1 << state  # then the states of the rank before
            ranks = []
            for _ in RankedCircuits._fields:
                rank = [number for number, mask in unranked.items() if mask & touched]
                ranks.append(rank)
                touched = 0
                for number in rank:
                    touched |= unranked.pop(number)
            self._ranks[state] = RankedCircuits(*ranks)
        return self._ranks[state]


def starting_at(state: int, circuit: Path) -> Path:
    """The same circuit, written from this state round to it again."""
    start = circuit.index(state)
    return circuit[start:-1] + circuit[: start + 1]
