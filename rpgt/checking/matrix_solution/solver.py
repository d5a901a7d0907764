"""Every measure of a diagram, from its matrix."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import flint

from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.chain import MatrixRow, Node, PhaseChain, StateChange
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.model.measure_kinds import Reward
from rpgt.model.rewards import is_failure_free, linear_parts, reward_of, spell_of
from rpgt.notation.expr import ONE, ZERO, Query
from rpgt.technique.measures import InfiniteError

TIME = Reward(lambda state: ONE)
_DAMPING, _TERMS, _AVERAGED = 20.0, 28, 12  # of the Fourier series that inverts a transform (Abate and Whitt)
Terms = list[tuple[Reward, Number]]  # the measures of a linear sum, each with its factor
_linear_parts = lru_cache(maxsize=8)(linear_parts)


class MatrixSolver:
    def __init__(self, diagram: EditableDiagram, values: PointValues, never_regenerative: frozenset[int]) -> None:
        self.diagram, self.model, self.values, self.never_regenerative = (
            diagram,
            diagram.model,
            values,
            never_regenerative,
        )
        self.error = 0.0  # the largest relative error that a result so far may have, beyond its arithmetic's
        self._chains: dict[Hashable, PhaseChain] = {}

    @cached_property
    def initial(self) -> dict[int, Number]:
        chances = {state: self.values.nonzero(chance) for state, chance in self.diagram.initial.items()}
        return {state: chance for state, chance in chances.items() if chance is not None}

    def chain(self, key: Hashable, start: int | None = None, **options: Any) -> PhaseChain:
        if (key, start) not in self._chains:
            starts = self.initial if start is None else {start: self.values.one}
            self._chains[key, start] = PhaseChain(self.diagram, self.values, starts, **options)
            self.error = max(self.error, 1e-9 * self._chains[key, start].integrated)
        return self._chains[key, start]

    def query(self, query: Query) -> Number:
        states = [self.model.index[name] for name in query.states]
        if query.name in ("total", "laplace"):
            return self.accumulated(query)
        if reward := reward_of(query, self.model):
            if query.arguments:
                time = self.values.parameters.number(query.arguments[0])
                return self.at_time([(reward, self.values.one)], is_failure_free(query, self.model), time, whole=False)
            return self.long_run(reward, TIME)
        if spell := spell_of(query, self.model):
            return self.long_run(*spell.rewards(self.model))
        match query.name:
            case "mtsf":
                return self.mtsf()
            case "V" | "Vfree":
                return self.factor(states[0], states[1], failure_free=query.name == "Vfree")
            case "sojourn":
                return self.reward_until_absorption(self.chain("stay", states[0], stops=lambda move: True), TIME)
            case "sojourn'":
                return self.reward_until_absorption(self.step(states[0]), TIME)
        via = frozenset(self.model.index[name] for name in query.via) if query.via or query.name == "direct" else None
        return (self.contribution if query.name == "m" else self.transition)(states[0], states[1], via)

    def rate(self, row: MatrixRow, reward: Reward) -> Number:
        """What a unit of a node's x earns."""
        if reward.counts:
            return sum((weight for move, _, weight in row.moves if reward.counts(*move[:2])), self.values.zero)
        if reward is TIME:
            return sum(time for _, time in row.time)
        return sum(time * self.values.number(reward.weight(state)) for state, time in row.time)

    def earned(self, chain: PhaseChain, weights: Mapping[Node, Number], reward: Reward) -> Number:
        return sum((x * self.rate(chain.rows[node], reward) for node, x in weights.items()), self.values.zero)

    def reward_until_absorption(self, chain: PhaseChain, reward: Reward) -> Number:
        if chain.classes:
            raise InfiniteError
        return self.earned(chain, chain.passage, reward)

    def long_run(self, reward: Reward, per: Reward) -> Number:
        chain, result = self.chain("whole"), self.values.zero
        for chance, cycle in chain.endings:
            bottom = self.earned(chain, cycle, per)
            if bottom == 0:
                raise InfiniteError
            result = result + chance * self.earned(chain, cycle, reward) / bottom
        return result

    def mtsf(self) -> Number:
        chain = self.chain("free", failure_free=True)
        if any(self.model.marks[members[0][0]].status != "failed" for members in chain.classes):
            raise InfiniteError
        return self.earned(chain, chain.passage, TIME)

    def counted(self, chain: PhaseChain, chosen: Callable[[StateChange, frozenset[int]], bool]) -> Number:
        """The mean number of the chosen moves before the walk ends."""
        if any(chosen(*move[:2]) for members in chain.classes for p in members for move in chain.rows[p].moves):
            raise InfiniteError
        counts = (x * w for p, x in chain.passage.items() for move, way, w in chain.rows[p].moves if chosen(move, way))
        return sum(counts, self.values.zero)

    def factor(self, base: int, state: int, *, failure_free: bool) -> Number:
        if state == base:
            return self.values.one
        chain = self.chain(
            ("V", failure_free), base, failure_free=failure_free, stops=lambda move: move[2] and move[1] == base
        )
        return self.counted(chain, lambda move, _: move[2] and move[1] == state)

    def step(self, source: int, *, failure_free: bool = False) -> PhaseChain:
        """From a regeneration point to the next."""
        return self.chain(("step", failure_free), source, failure_free=failure_free, stops=lambda move: move[2])

    def transition(self, source: int, target: int, via: frozenset[int] | None, s: Number | None = None) -> Number:
        stop = target if target in self.never_regenerative else None

        def stops(move: StateChange) -> bool:
            return move[2] or move[1] == stop

        chain = self.chain(("p", stop, via, s if s is None else str(s)), source, stops=stops, via=via, s=s)
        return self.counted(chain, lambda move, way: stops(move) and move[1] == target and via in (None, way))

    def contribution(self, source: int, target: int, via: frozenset[int] | None) -> Number:
        """m(i,j), which is minus the slope at 0 of the transform of the time to j."""
        if self.values.arithmetic is BALLS and not self.step(source).integrated:
            h = flint.arb(2) ** -(flint.ctx.prec // 3)
            slope = (self.transition(source, target, via, -h) - self.transition(source, target, via, h)) / (2 * h)
            return slope + flint.arb(0, slope.abs_upper() * h)
        self.error = max(self.error, 1e-9)
        tiny = 1e-40j  # an imaginary step, which needs no subtraction
        return self.values.one * (-self.in_floats.transition(source, target, via, tiny).imag / tiny.imag)

    @cached_property
    def in_floats(self) -> MatrixSolver:
        if self.values.arithmetic is FLOATS:
            return self
        return MatrixSolver(self.diagram, PointValues(self.values.parameters, FLOATS), self.never_regenerative)

    # Time

    def accumulated(self, query: Query) -> Number:
        """`total` or `laplace` of a linear sum of measures, whose constant part is earned all the time."""
        x, values = self.values.parameters.number(query.arguments[1]), self.values
        number, parts = values.arithmetic.number(x), _linear_parts(query.arguments[0], self.model)
        result = values.number(parts.get(None, ZERO)) * (number if query.name == "total" else 1 / number)
        for failure_free in (False, True):
            terms = [
                (self.reward(part), values.number(f))
                for part, f in parts.items()
                if part and is_failure_free(part, self.model) == failure_free
            ]
            if terms and query.name == "laplace":
                result = result + self.laplace(terms, failure_free, number)
            elif terms and x:
                result = result + self.at_time(terms, failure_free, x, whole=True)
        return result

    def reward(self, query: Query) -> Reward:
        if (reward := reward_of(query, self.model)) is None:
            raise NoMatrixSolutionError(f"{query.name} is neither a share of time nor a count")
        return reward

    def laplace(self, terms: Terms, failure_free: bool, s: Number, even_until: float = 0) -> Number:
        chain = self.chain(("laplace", failure_free, str(s)), failure_free=failure_free, s=s, even_until=even_until)
        return sum(factor * self.earned(chain, chain.passage, reward) for reward, factor in terms)

    def at_time(self, terms: Terms, failure_free: bool, time: Fraction, *, whole: bool) -> Number:
        """A sum of measures at the time, or if `whole` its integral up to then."""
        chain, values = self.chain("free" if failure_free else "whole", failure_free=failure_free), self.values
        if chain.integrated and time:
            return values.one * self.inverted([(r, float(f)) for r, f in terms], failure_free, float(time), whole=whole)
        if chain.integrated:
            return sum(p * f * values.number(r.weight(state)) for state, p in self.initial.items() for r, f in terms)
        nodes = list(chain.rows)
        rates = {pair: -value for pair, value in chain.entries(nodes).items()}
        earnings = [sum(factor * self.rate(row, reward) for reward, factor in terms) for row in chain.rows.values()]
        start = [chain.inflow.get(node, values.zero) for node in nodes]
        if whole:  # one more node gathers what is earned, scaled so that it is no faster than the rest
            scale = max(abs(float(earning)) for earning in earnings) or 1
            rates |= {(n, len(nodes)): earning / scale for n, earning in enumerate(earnings)}
            return scale * values.arithmetic.evolve(rates, [*start, values.zero], values.arithmetic.number(time))[-1]
        chances = values.arithmetic.evolve(rates, start, values.arithmetic.number(time))
        return sum(chance * earning for chance, earning in zip(chances, earnings, strict=True))

    def inverted(self, terms: Terms, failure_free: bool, time: float, *, whole: bool) -> float:
        """From the transform, by a Fourier series with Euler's averaging. It converges slowly near a jump."""
        sums = [0.0]
        for k in range(_TERMS + _AVERAGED + 1):
            s = complex(_DAMPING / 2, k * math.pi) / time
            term = (self.in_floats.laplace(terms, failure_free, s, 3 * time) / (s if whole else 1)).real
            sums.append(sums[-1] + (-1) ** k * term / (1 if k else 2))
        early, late = (
            math.exp(_DAMPING / 2) / time / 2**_AVERAGED
            * sum(math.comb(_AVERAGED, k) * sums[count + 1 + k] for k in range(_AVERAGED + 1))
            for count in (_TERMS // 2, _TERMS)
        )  # fmt: skip
        self.error = max(
            self.error,
            (3 * abs(early - late) + 1e-7 * (time if whole else 1) * sum(abs(f) for _, f in terms))
            / max(abs(late), 1e-300),
        )
        return float(late)
