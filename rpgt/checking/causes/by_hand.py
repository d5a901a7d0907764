"""RPGT as it is worked by hand, from p's and μ's through paths and circuits, with room for a slip at each step.

    V(base, j) = Σ over the paths from the base to j of (Π p) / Π (1 − L)

where there is a factor 1 − L for each state on the path, and L sums that state's circuits, each worked like a path.
With r(i) earned from the regeneration point i to the next, a long-run measure is Σ V · r / Σ V · μ′. MTSF is
Σ V · μ′ / (1 − L of the start), where failed states absorb. The p's and r's come from the matrix solution.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.checking.matrix_solution.arithmetic import FLOATS
from rpgt.checking.matrix_solution.solver import TIME
from rpgt.errors import UnavailableError
from rpgt.model.measure_kinds import Reward, Transition
from rpgt.model.rewards import reward_of, spell_of
from rpgt.notation.expr import Expr, Query
from rpgt.technique.circuits import Path
from rpgt.technique.factors import PathEnumeration, Term

EVERYWHERE = -1


@dataclass(frozen=True)
class MethodErrors:
    """The ways in which a calculation departs from the method. By default there are none."""

    multiplied_at: int | None = None  # the state whose circuits each get a factor of their own, or EVERYWHERE
    no_inner_circuits: bool = False  # a circuit's own circuits are left out
    no_touching_circuits: bool = False  # a circuit that meets the path twice is left out
    no_circuits_at: int | None = None  # the state whose circuits are all left out, or EVERYWHERE
    omitted_circuit: frozenset[tuple[int, int]] | None = None  # by its transitions
    omitted_path: Path | None = None
    sojourn_at: int | None = None  # the state whose μ is used for its μ′, or EVERYWHERE
    sojourn_in_numerator: bool = False  # and in the numerator too
    given: Mapping[Expr, float] = field(default_factory=dict)  # steps with values that are not their own


def transitions_of(circuit: Path) -> frozenset[tuple[int, int]]:
    """Return a circuit's transitions, which are the same from whichever state it is begun."""
    return frozenset(pairwise(circuit))


class HandCalculation:
    """The measures at one point, worked through paths and circuits with the given errors."""

    def __init__(self, point: EvaluationPoint, base: int | None, errors: MethodErrors) -> None:
        self.point = point
        self.model = point.model
        self.base = base
        self.errors = errors
        self.solver = point.solver(FLOATS)
        self._loops: dict[tuple[int, int, frozenset[int]], float] = {}

    def query(self, query: Query) -> float:
        """Return the value of one measure. What is not built from paths has its exact value."""
        if query in self.errors.given:
            return self.errors.given[query]
        if query.name in ("V", "Vfree") and query.states:
            base, state = (self.model.index[name] for name in query.states)
            return self.factor(base, state, failure_free=query.name == "Vfree")
        if query.name == "mtsf":
            return self.mtsf()
        if spell := spell_of(query, self.model):
            return self.long_run(*spell.rewards(self.model), (query, "spell"))
        if not query.arguments and (reward := reward_of(query, self.model)):
            return self.long_run(reward, TIME, query)
        return float(self.point.cached(("float", query), lambda: self.solver.query(query)))

    def enumeration(self, base: int | None, failure_free: bool) -> PathEnumeration:
        """Return the paths and circuits from a base, or raise if they cannot be listed."""
        if base is None or (found := self.point.structure.enumeration(base, failure_free=failure_free)) is None:
            raise UnavailableError("there are no paths to list")
        return found

    # The steps

    def _given(self, name: str, *states: int) -> float | None:
        given = self.errors.given
        return given.get(Query(name, tuple(self.model.names[state] for state in states))) if given else None

    def _exact_p(self, i: int, j: int, failure_free: bool) -> float:
        def chance() -> float:
            chain = self.solver.step(i, failure_free=failure_free)
            return float(self.solver.mean_count(chain, lambda move, _: move.regenerates and move.target == j))

        return self.point.cached(("p", i, j, failure_free), chance)

    def p(self, i: int, j: int, failure_free: bool) -> float:
        """Return p(i,j): the paper's wrong value where one is given for this same quantity, or the exact one."""
        exact, given = self._exact_p(i, j, failure_free), self._given("p", i, j)
        return given if given is not None and math.isclose(exact, self._exact_p(i, j, False)) else exact

    def earned(self, state: int, reward: Reward, key: object, *, failure_free: bool = False) -> float:
        """Return r(i), cached under `key`. Where it is μ or μ′, it has whatever value the errors give them."""
        solver, errors = self.solver, self.errors
        exact = self.point.cached(
            ("r", state, key, failure_free),
            lambda: float(solver.reward_until_absorption(solver.step(state, failure_free=failure_free), reward)),
        )
        if reward.counts or not (errors.given or errors.sojourn_at is not None):
            return exact
        sojourn, period = (solver.query(Query(name, (self.model.names[state],))) for name in ("sojourn", "sojourn'"))
        confused = errors.sojourn_at in (state, EVERYWHERE) and (reward is TIME or errors.sojourn_in_numerator)
        if confused and math.isclose(exact, period):
            return float(sojourn)
        for name, value in (("sojourn'", period), ("sojourn", sojourn)):
            given = self._given(name, state)
            if given is not None and math.isclose(exact, value):
                return given
        return exact

    # Paths and circuits

    def factor(self, base: int, state: int, *, failure_free: bool) -> float:
        """Return V(base, state), the sum over the paths between them."""
        if (given := self._given("Vfree" if failure_free else "V", base, state)) is not None:
            return given
        enumeration = self.enumeration(base, failure_free)
        terms = (term for term in enumeration.paths.get(state, ()) if term.path != self.errors.omitted_path)
        return sum(self.term(enumeration, term, failure_free, inner=False) for term in terms)

    def term(self, enumeration: PathEnumeration, term: Term, failure_free: bool, *, inner: bool) -> float:
        """Return (Π p) / Π (1 − L) of a path, or of a circuit if `inner`."""
        value = math.prod(self.p(i, j, failure_free) for i, j in pairwise(term.path))
        if inner and self.errors.no_inner_circuits:
            return value
        for number in term.loops:
            state, circuits = enumeration.loops[number]
            avoided = frozenset(term.path) - {state} if self.errors.no_touching_circuits else frozenset()
            key = id(enumeration), number, avoided
            if key not in self._loops:
                counted = [circuit for circuit in circuits if avoided.isdisjoint(circuit.path)]
                self._loops[key] = self.divisor(enumeration, state, counted, failure_free)
            value /= self._loops[key]
        return value

    def divisor(self, enumeration: PathEnumeration, state: int, circuits: list[Term], failure_free: bool) -> float:
        """Return 1 − L of one state."""
        errors = self.errors
        if errors.no_circuits_at in (state, EVERYWHERE):
            return 1
        if errors.omitted_circuit is not None:
            circuits = [circuit for circuit in circuits if transitions_of(circuit.path) != errors.omitted_circuit]
        chances = [self.term(enumeration, circuit, failure_free, inner=True) for circuit in circuits]
        if errors.multiplied_at in (state, EVERYWHERE):
            return math.prod(1 - chance for chance in chances)
        return 1 - sum(chances)

    # Measures

    def mtsf(self) -> float:
        """Return MTSF. The diagram must have a single start."""
        start, *others = self.point.structure.graph.starts
        enumeration = self.enumeration(None if others else start, True)
        working = (state for state in enumeration.paths if not self.model.marks[state].failed)
        time = sum(
            self.factor(start, i, failure_free=True) * self.earned(i, TIME, "time", failure_free=True) for i in working
        )
        return time / self.divisor(enumeration, start, enumeration.circuits, True)

    def long_run(self, reward: Reward, per: Reward, key: object) -> float:
        """Return the long-run ratio of two rewards."""
        states = self.enumeration(self.base, False).paths
        factors = {state: self.factor(self.base or 0, state, failure_free=False) for state in states}
        return self.summed(factors, reward, key) / self.summed(factors, per, "time" if per is TIME else (key, 0))

    def summed(self, factors: Mapping[int, float], reward: Reward, key: object) -> float:
        """Return Σ V · r. As papers do, a state whose every entry counts adds its own V."""
        if reward.counts is None:
            return sum(factor * self.earned(state, reward, key) for state, factor in factors.items())
        counts = reward.counts
        uncounted = {
            arrow.target
            for arrow in self.point.diagram.arrows
            if not counts(Transition(arrow.source, arrow.target, arrow.clock, arrow.event))
        }
        whole = set(factors) - self.point.structure.graph.carried_into - uncounted
        rest = Reward(counts=lambda move: move.target not in whole and counts(move))
        return sum(v * ((state in whole) + self.earned(state, rest, (key, self.base))) for state, v in factors.items())
