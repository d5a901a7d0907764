"""RPGT as it is worked by hand, from p's and μ's through paths and circuits, with room for a slip at each step."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.checking.matrix_solution.arithmetic import FLOATS, NoMatrixSolutionError
from rpgt.checking.matrix_solution.solver import TIME
from rpgt.model.measure_kinds import Reward
from rpgt.model.rewards import reward_of, spell_of
from rpgt.notation.expr import Query
from rpgt.technique.circuits import Path
from rpgt.technique.factors import Enumeration, Term

EVERYWHERE = -1


@dataclass(frozen=True)
class MethodErrors:
    """How the working departs from the method."""

    multiplied: int | None = None  # the state whose circuits each get a factor of their own, or EVERYWHERE
    flat: bool = False  # a circuit's own inner circuits are left out
    apart: bool = False  # a circuit that meets the path twice is left out
    bare: int | None = None  # the state whose circuits are all left out, or EVERYWHERE
    circuit: frozenset[tuple[int, int]] | None = None  # the moves of a circuit that is left out
    path: Path | None = None  # a path that is left out
    stay: int | None = None  # the state whose μ is used for its μ′, or EVERYWHERE
    stay_on_top: bool = False  # and in the numerator too
    given: Mapping[Query, float] = field(default_factory=dict)  # steps with values that are not their own


def transitions_of(circuit: Path) -> frozenset[tuple[int, int]]:
    return frozenset(pairwise(circuit))


class HandCalculation:
    def __init__(self, point: EvaluationPoint, base: int | None, errors: MethodErrors) -> None:
        self.point, self.model, self.base, self.errors = point, point.model, base, errors
        self.solver = point.solver(FLOATS)
        self._loops: dict[tuple[int, int, frozenset[int]], float] = {}

    def query(self, query: Query) -> float:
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

    def enumeration(self, base: int | None, failure_free: bool) -> Enumeration:
        if base is None or (found := self.point.structure.enumeration(base, failure_free=failure_free)) is None:
            raise NoMatrixSolutionError("there are no paths to list")
        return found

    # The steps

    def _asked(self, name: str, *states: int) -> float | None:
        given = self.errors.given
        return given.get(Query(name, tuple(self.model.names[state] for state in states))) if given else None

    def _exact_p(self, i: int, j: int, failure_free: bool) -> float:
        def chance() -> float:
            chain = self.solver.step(i, failure_free=failure_free)
            return float(self.solver.counted(chain, lambda move, _: move[2] and move[1] == j))

        return self.point.cached(("p", i, j, failure_free), chance)

    def p(self, i: int, j: int, failure_free: bool) -> float:
        exact, given = self._exact_p(i, j, failure_free), self._asked("p", i, j)
        return given if given is not None and math.isclose(exact, self._exact_p(i, j, False)) else exact

    def earned(self, state: int, reward: Reward, key: object, *, failure_free: bool = False) -> float:
        """r_i. Where that is μ or μ′, it has whatever value the working gives them."""
        exact = self.point.cached(
            ("r", state, key, failure_free),
            lambda: float(
                self.solver.reward_until_absorption(self.solver.step(state, failure_free=failure_free), reward)
            ),
        )
        errors = self.errors
        if reward.counts or not (errors.given or errors.stay is not None):
            return exact
        stay, period = (self.solver.query(Query(name, (self.model.names[state],))) for name in ("sojourn", "sojourn'"))
        if (
            errors.stay in (state, EVERYWHERE)
            and math.isclose(exact, period)
            and (reward is TIME or errors.stay_on_top)
        ):
            return float(stay)
        for name, value in (("sojourn'", period), ("sojourn", stay)):
            if (given := self._asked(name, state)) is not None and math.isclose(exact, value):
                return given
        return exact

    # Paths and circuits

    def factor(self, base: int, state: int, *, failure_free: bool) -> float:
        if (given := self._asked("Vfree" if failure_free else "V", base, state)) is not None:
            return given
        enumeration = self.enumeration(base, failure_free)
        terms = (term for term in enumeration.paths.get(state, ()) if term.path != self.errors.path)
        return sum(self.term(enumeration, term, failure_free, inner=False) for term in terms)

    def term(self, enumeration: Enumeration, term: Term, failure_free: bool, *, inner: bool) -> float:
        value = math.prod(self.p(i, j, failure_free) for i, j in pairwise(term.path))
        for number in () if inner and self.errors.flat else term.loops:
            state, circuits = enumeration.loops[number]
            avoided = frozenset(term.path) - {state} if self.errors.apart else frozenset()
            key = id(enumeration), number, avoided
            if key not in self._loops:
                kept = [circuit for circuit in circuits if avoided.isdisjoint(circuit.path)]
                self._loops[key] = self.divisor(enumeration, state, kept, failure_free)
            value /= self._loops[key]
        return value

    def divisor(self, enumeration: Enumeration, state: int, circuits: list[Term], failure_free: bool) -> float:
        """1 − L of one state."""
        errors = self.errors
        if errors.bare in (state, EVERYWHERE):
            return 1
        kept = (c for c in circuits if errors.circuit is None or transitions_of(c.path) != errors.circuit)
        chances = [self.term(enumeration, circuit, failure_free, inner=True) for circuit in kept]
        return math.prod(1 - c for c in chances) if errors.multiplied in (state, EVERYWHERE) else 1 - sum(chances)

    # Measures

    def mtsf(self) -> float:
        start, *others = self.point.structure.graph.starts
        enumeration = self.enumeration(None if others else start, True)
        working = (state for state in enumeration.paths if self.model.marks[state].status != "failed")
        time = sum(
            self.factor(start, i, failure_free=True) * self.earned(i, TIME, "time", failure_free=True) for i in working
        )
        return time / self.divisor(enumeration, start, enumeration.circuits, True)

    def long_run(self, reward: Reward, per: Reward, key: object) -> float:
        points = self.enumeration(self.base, False).paths
        factors = {state: self.factor(self.base or 0, state, failure_free=False) for state in points}
        top, bottom = self.summed(factors, reward, key), self.summed(factors, per, "time" if per is TIME else (key, 0))
        return top / bottom

    def summed(self, factors: Mapping[int, float], reward: Reward, key: object) -> float:
        """Σ V r. As papers do, a state whose every entry counts adds its own V."""
        if reward.counts is None:
            return sum(factor * self.earned(state, reward, key) for state, factor in factors.items())
        counts: Callable[[int, int], bool] = reward.counts
        arrows, carried = self.point.diagram.arrows, self.point.structure.graph.carried_into
        whole = set(factors) - carried - {arrow.target for arrow in arrows if not counts(*arrow[:2])}
        rest = Reward(counts=lambda source, target: target not in whole and counts(source, target))
        return sum(v * ((state in whole) + self.earned(state, rest, (key, self.base))) for state, v in factors.items())
