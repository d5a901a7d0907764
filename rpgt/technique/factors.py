"""The probability factors, built from paths and circuits.

    V(ξ,j) = Σ over simple paths ξ→j of  Π p / Π over states k ≠ ξ on the path of (1 − L(k | states before k))
    L(k|S) = Σ over circuits at k that avoid S of  Π p / Π over inner states m of (1 − L(m | S, states before m))

The circuits at one state add inside one factor. L(k|S) depends only on the states that k can still reach and
be reached from once S is removed, so each loop factor is found once and then shared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rpgt.notation.expr import Expr, product, total
from rpgt.solvers.graphs import reachable
from rpgt.technique.circuits import MOST_POINTS, Path, mask_of, too_many
from rpgt.technique.regeneration import RegenerationGraph

MOST_TERMS = 6000
_MOST_STEPS = 300_000


class Term(NamedTuple):
    """A path or circuit, and the numbers of the loop factors that divide it."""

    path: Path
    loops: tuple[int, ...]


class Loop(NamedTuple):
    state: int
    terms: list[Term]


class Enumeration:
    """The paths from one base to every point, its own circuits, and the loop factors that they need."""

    def __init__(self, graph: RegenerationGraph, base: int) -> None:
        points = reachable([base], graph.next_points) if len(graph.points) <= MOST_POINTS else None
        if points is None or len(points) > MOST_POINTS:
            raise too_many("states")
        self.base = base
        self.loops: list[Loop] = []  # each uses only those before it
        self.paths: dict[int, list[Term]] = {point: [] for point in sorted(points)}
        self.circuits: list[Term] = []
        self._after = {point: list(graph.next_points(point)) for point in points}
        self._before: dict[int, list[int]] = {point: [] for point in points}
        for point in points:
            for following in self._after[point]:
                self._before[following].append(point)
        self._numbers: dict[tuple[int, int], int | None] = {}
        self._components: dict[tuple[int, int], int] = {}
        self._steps = self.size = 0
        for term in self._simple_paths(base, mask_of(points)):
            self.paths[term.path[-1]].append(term)
            self._count()
            if base in self._after[term.path[-1]]:
                self.circuits.append(Term((*term.path, base), term.loops))

    def _count(self) -> None:
        self.size += 1
        if self.size > MOST_TERMS:
            raise too_many("paths")

    def _simple_paths(self, start: int, allowed: int) -> Iterator[Term]:
        stack = [(Term((start,), ()), allowed & ~(1 << start))]
        while stack:
            term, left = stack.pop()
            yield term
            self._steps += 1
            if self._steps > _MOST_STEPS:
                raise too_many("paths")
            longer = []
            for state in self._after[term.path[-1]]:
                if left >> state & 1:
                    loop = self._loop(state, left)
                    loops = term.loops if loop is None else (*term.loops, loop)
                    longer.append((Term((*term.path, state), loops), left & ~(1 << state)))
            stack += reversed(longer)

    def _loop(self, state: int, allowed: int) -> int | None:
        """The number of L(state | all that is not allowed), or None if it has no circuit."""
        key = state, self._component(state, allowed)
        if key not in self._numbers:
            terms = []
            for term in self._simple_paths(*key):
                if state in self._after[term.path[-1]]:
                    terms.append(Term((*term.path, state), term.loops))
                    self._count()
            self._numbers[key] = len(self.loops) if terms else None
            if terms:
                self.loops.append(Loop(state, terms))
        return self._numbers[key]

    def _component(self, state: int, allowed: int) -> int:
        if (state, allowed) not in self._components:
            forward = mask_of(reachable([state], lambda k: (n for n in self._after[k] if allowed >> n & 1)))
            both = reachable([state], lambda k: (n for n in self._before[k] if forward >> n & 1))
            self._components[state, allowed] = mask_of(both)
            self._steps += forward.bit_count()
        return self._components[state, allowed]


def in_terms(terms: list[Term], chance: Callable[[Path], Expr], loop: Callable[[int], Expr]) -> Expr:
    """The sum of the terms, given how to write a path's chance and a loop factor."""
    return total(chance(term.path) / product(1 - loop(n) for n in term.loops) for term in terms)


class FactorsInProbabilities:
    """Sums of terms in the p's alone, with the loop factors written out where that stays within `most` p's."""

    def __init__(self, enumeration: Enumeration, p: Callable[[int, int], Expr], most: int) -> None:
        self._p, self._most = p, most
        self._sizes: list[int] = []
        self._loops: list[Expr | None] = []
        for loop in enumeration.loops:
            self._loops.append(self.written_out(loop.terms))
            self._sizes.append(self._size(loop.terms))

    def _size(self, terms: list[Term]) -> int:
        return sum(len(term.path) - 1 + sum(self._sizes[n] for n in term.loops) for term in terms)

    def chance(self, path: Path) -> Expr:
        return product(self._p(i, j) for i, j in pairwise(path))

    def written_out(self, terms: list[Term]) -> Expr | None:
        if self._size(terms) > self._most:
            return None
        return in_terms(terms, self.chance, self._loops.__getitem__)  # type: ignore[arg-type]
