"""The probability factors, built from paths and circuits.

    V(ξ,j) = Σ over simple paths ξ→j of  Π p / Π over states k ≠ ξ on the path of (1 − L(k | states before k))
    L(k|S) = Σ over circuits at k that avoid S of  Π p / Π over inner states m of (1 − L(m | S, states before m))

The circuits at one state add inside one factor. L(k|S) depends only on the states that k can still reach and
be reached from once S is removed, so each loop factor is found once and then shared.

In a paper, a path (0,1,2) stands for its Π p, here p(0,1) p(1,2), and the L of a state m may be written V(m,m).
`PathEnumeration` lists the terms of both sums, by depth-first search, and `sum_of_terms` is the sum itself.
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
    """A loop factor L(k|S): the state k, and a term for each of its circuits that avoid S."""

    state: int
    terms: list[Term]


class PathEnumeration:
    """The simple paths from one base to every point, its own circuits, and the loop factors that they need.

    Sets of states, such as `allowed`, are bit masks.
    """

    def __init__(self, graph: RegenerationGraph, base: int) -> None:
        if len(graph.points) > MOST_POINTS:
            raise too_many("states")
        points = reachable([base], graph.next_points)
        if len(points) > MOST_POINTS:
            raise too_many("states")
        self.base = base
        self.loops: list[Loop] = []  # each uses only those before it
        self.paths: dict[int, list[Term]] = {point: [] for point in sorted(points)}
        self.circuits: list[Term] = []
        self._successors = {point: list(graph.next_points(point)) for point in points}
        self._predecessors: dict[int, list[int]] = {point: [] for point in points}
        for point in points:
            for following in self._successors[point]:
                self._predecessors[following].append(point)
        self._loop_numbers: dict[tuple[int, int], int | None] = {}
        self._components: dict[tuple[int, int], int] = {}
        self._steps = 0  # the work done
        self.size = 0  # the number of terms
        for term in self._simple_paths(base, mask_of(points)):
            self.paths[term.path[-1]].append(term)
            self._count_term()
            if base in self._successors[term.path[-1]]:
                self.circuits.append(Term((*term.path, base), term.loops))

    def _count_term(self) -> None:
        self.size += 1
        if self.size > MOST_TERMS:
            raise too_many("paths")

    def _simple_paths(self, start: int, allowed: int) -> Iterator[Term]:
        """Every simple path from the start within `allowed`, with the loop factors that divide it."""
        stack = [(Term((start,), ()), allowed & ~(1 << start))]
        while stack:
            term, unvisited = stack.pop()
            yield term
            self._steps += 1
            if self._steps > _MOST_STEPS:
                raise too_many("paths")
            longer = []
            for state in self._successors[term.path[-1]]:
                if unvisited >> state & 1:
                    loop = self._loop(state, unvisited)
                    loops = term.loops if loop is None else (*term.loops, loop)
                    longer.append((Term((*term.path, state), loops), unvisited & ~(1 << state)))
            stack += reversed(longer)

    def _loop(self, state: int, allowed: int) -> int | None:
        """The number of L(state | all that is not allowed), or None if it has no circuit."""
        key = state, self._component(state, allowed)
        if key not in self._loop_numbers:
            terms = []
            for term in self._simple_paths(*key):
                if state in self._successors[term.path[-1]]:
                    terms.append(Term((*term.path, state), term.loops))
                    self._count_term()
            self._loop_numbers[key] = len(self.loops) if terms else None
            if terms:
                self.loops.append(Loop(state, terms))
        return self._loop_numbers[key]

    def _component(self, state: int, allowed: int) -> int:
        """The strongly connected component of the state within `allowed`."""
        if (state, allowed) not in self._components:
            forward = mask_of(reachable([state], lambda k: (n for n in self._successors[k] if allowed >> n & 1)))
            component = reachable([state], lambda k: (n for n in self._predecessors[k] if forward >> n & 1))
            self._components[state, allowed] = mask_of(component)
            self._steps += forward.bit_count()
        return self._components[state, allowed]


def sum_of_terms(terms: list[Term], chance: Callable[[Path], Expr], loop: Callable[[int], Expr]) -> Expr:
    """Σ Π p / Π (1 − L) over the terms, given how to write a path's Π p and a loop factor L."""
    return total(chance(term.path) / product(1 - loop(n) for n in term.loops) for term in terms)


class FactorsInProbabilities:
    """Sums of terms in the p's alone, with the loop factors written out where that stays within `most` p's."""

    def __init__(self, enumeration: PathEnumeration, p: Callable[[int, int], Expr], most: int) -> None:
        self._p, self._most = p, most
        self._sizes: list[int] = []
        self._loops: list[Expr | None] = []
        for loop in enumeration.loops:
            self._loops.append(self.written_out(loop.terms))
            self._sizes.append(self._size(loop.terms))

    def _size(self, terms: list[Term]) -> int:
        """How many p's the terms have when written out."""
        return sum(len(term.path) - 1 + sum(self._sizes[n] for n in term.loops) for term in terms)

    def chance(self, path: Path) -> Expr:
        """Π p along the path."""
        return product(self._p(i, j) for i, j in pairwise(path))

    def written_out(self, terms: list[Term]) -> Expr | None:
        """The sum of the terms with every L written out in p's; None if that takes too many."""
        if self._size(terms) > self._most:
            return None
        return sum_of_terms(terms, self.chance, self._loops.__getitem__)  # type: ignore[arg-type]
