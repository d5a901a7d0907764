"""Every measure of a diagram, as a Markov reward on its `PhaseChain`.

With x the solution of the chain's equations, and r(i) what a unit of x(i) earns:

- MTSF, μ, p and V are Σ x(i) · r(i) over the transient nodes of a chain that is absorbed at the right moves;
- a long-run measure is a ratio of two such sums in each closed class, weighted by the chance of ending there;
- a Laplace transform is the sum for a chain that is discounted at the rate s;
- a measure at a time comes from the matrix exponential, or with general clocks by inverting that transform.
"""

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
from rpgt.model.measure_kinds import Reward, Transition
from rpgt.model.rewards import is_failure_free, linear_parts, reward_of, spell_of
from rpgt.notation.expr import ONE, ZERO, Query
from rpgt.technique.measures import InfiniteError

TIME = Reward(lambda state: ONE)
FLOAT_ERROR = 1e-9  # relative; allowed to anything that is computed in floats
# Of the Fourier series that inverts a transform.
_DAMPING = 20.0
_TERMS = 28
_AVERAGED = 12
RewardTerms = list[tuple[Reward, Number]]  # the measures of a linear sum, each with its factor
_linear_parts = lru_cache(maxsize=8)(linear_parts)


class MatrixSolver:
    """The measures of one diagram at one point. An infinite one raises `InfiniteError`."""

    def __init__(self, diagram: EditableDiagram, values: PointValues, never_regenerative: frozenset[int]) -> None:
        self.diagram = diagram
        self.model = diagram.model
        self.values = values
        self.never_regenerative = never_regenerative
        self.error = 0.0  # the largest relative error that a result so far may have, beyond its arithmetic's
        self._chains: dict[Hashable, PhaseChain] = {}

    @cached_property
    def initial(self) -> dict[int, Number]:
        """The chance of starting in each state, where it is not 0."""
        chances = {state: self.values.nonzero(chance) for state, chance in self.diagram.initial.items()}
        return {state: chance for state, chance in chances.items() if chance is not None}

    def _chain(self, key: Hashable, start: int | None = None, **options: Any) -> PhaseChain:
        """The chain from this state, or from the diagram's start. `key` must tell the `options` apart."""
        if (key, start) not in self._chains:
            starts = self.initial if start is None else {start: self.values.one}
            self._chains[key, start] = chain = PhaseChain(self.diagram, self.values, starts, **options)
            if chain.uses_quadrature:
                self.error = max(self.error, FLOAT_ERROR)
        return self._chains[key, start]

    def query(self, query: Query) -> Number:
        """Return the value of one measure."""
        states = [self.model.index[name] for name in query.states]
        if query.name in ("total", "laplace"):
            return self.accumulated(query)
        if reward := reward_of(query, self.model):
            if query.arguments:
                time = self.values.parameters.number(query.arguments[0])
                return self.at_time([(reward, self.values.one)], is_failure_free(query, self.model), time)
            return self.long_run(reward, TIME)
        if spell := spell_of(query, self.model):
            return self.long_run(*spell.rewards(self.model))
        match query.name:
            case "mtsf":
                return self.mtsf()
            case "V" | "Vfree":
                return self.factor(states[0], states[1], failure_free=query.name == "Vfree")
            case "sojourn":
                return self.reward_until_absorption(self._chain("stay", states[0], stops=lambda move: True), TIME)
            case "sojourn'":
                return self.reward_until_absorption(self.step(states[0]), TIME)
        source, target = states[0], states[1]
        via = frozenset(self.model.index[name] for name in query.via) if query.via or query.name == "direct" else None
        if query.name == "m":
            return self.contribution(source, target, via)
        return self.transition(source, target, via)

    def rate(self, row: MatrixRow, reward: Reward) -> Number:
        """Return r(i), the reward that a unit of a node's x earns."""
        if reward.counts:
            counted = (
                weight for move, _, weight in row.moves if reward.counts(Transition(move.source, move.target, None, ""))
            )
            return sum(counted, self.values.zero)
        if reward is TIME:
            return sum(time for _, time in row.time)
        return sum(time * self.values.number(reward.weight(state)) for state, time in row.time)

    def earned(self, chain: PhaseChain, weights: Mapping[Node, Number], reward: Reward) -> Number:
        """Return Σ x(i) · r(i), where `weights` holds x."""
        return sum((x * self.rate(chain.rows[node], reward) for node, x in weights.items()), self.values.zero)

    def reward_until_absorption(self, chain: PhaseChain, reward: Reward) -> Number:
        """Return the mean reward earned before the walk ends."""
        if chain.classes:
            raise InfiniteError
        return self.earned(chain, chain.transient, reward)

    def long_run(self, reward: Reward, per: Reward) -> Number:
        """Return the long-run ratio of two rewards, such as up time per unit of time."""
        chain = self._chain("whole")
        result = self.values.zero
        for chance, cycle in chain.stationary:
            denominator = self.earned(chain, cycle, per)
            if denominator == 0:
                raise InfiniteError
            result = result + chance * self.earned(chain, cycle, reward) / denominator
        return result

    def mtsf(self) -> Number:
        """Return the mean time to the first failure."""
        chain = self._chain("free", failure_free=True)
        if any(not self.model.marks[members[0][0]].failed for members in chain.classes):
            raise InfiniteError
        return self.earned(chain, chain.transient, TIME)

    def mean_count(self, chain: PhaseChain, chosen: Callable[[StateChange, frozenset[int]], bool]) -> Number:
        """Return the mean number of chosen moves before the walk ends. `chosen` also gets the states passed."""
        for members in chain.classes:
            if any(chosen(move, passed) for node in members for move, passed, _ in chain.rows[node].moves):
                raise InfiniteError
        counts = []
        for node, x in chain.transient.items():
            for move, passed, weight in chain.rows[node].moves:
                if chosen(move, passed):
                    counts.append(x * weight)
        return sum(counts, self.values.zero)

    def factor(self, base: int, state: int, *, failure_free: bool) -> Number:
        """Return V(base, state): the mean number of regenerations at the state between two at the base."""
        if state == base:
            return self.values.one
        chain = self._chain(
            ("V", failure_free),
            base,
            failure_free=failure_free,
            stops=lambda move: move.regenerates and move.target == base,
        )
        return self.mean_count(chain, lambda move, _: move.regenerates and move.target == state)

    def step(self, source: int, *, failure_free: bool = False) -> PhaseChain:
        """Return the chain from a regeneration point to the next."""
        return self._chain(
            ("step", failure_free), source, failure_free=failure_free, stops=lambda move: move.regenerates
        )

    def transition(self, source: int, target: int, via: frozenset[int] | None, s: Number | None = None) -> Number:
        """Return p(i,j), or with `s` the transform q*(i,j)(s); through just the states `via`, if given."""
        stop = target if target in self.never_regenerative else None

        def stops(move: StateChange) -> bool:
            return move.regenerates or move.target == stop

        chain = self._chain(("p", stop, via, s if s is None else str(s)), source, stops=stops, via=via, s=s)
        return self.mean_count(
            chain, lambda move, passed: stops(move) and move.target == target and via in (None, passed)
        )

    def contribution(self, source: int, target: int, via: frozenset[int] | None) -> Number:
        """Return m(i,j), which is minus the slope of q*(i,j)(s) at s = 0.

        In balls that is a central difference, and in floats a complex-step derivative.
        """
        if self.values.arithmetic is BALLS and not self.step(source).uses_quadrature:
            h = flint.arb(2) ** -(flint.ctx.prec // 3)
            slope = (self.transition(source, target, via, -h) - self.transition(source, target, via, h)) / (2 * h)
            return slope + flint.arb(0, slope.abs_upper() * h)
        self.error = max(self.error, FLOAT_ERROR)
        tiny = 1e-40j  # an imaginary step, which needs no subtraction
        return self.values.one * (-self.in_floats.transition(source, target, via, tiny).imag / tiny.imag)

    @cached_property
    def in_floats(self) -> MatrixSolver:
        """The same solver in floats, which alone can take a complex s."""
        if self.values.arithmetic is FLOATS:
            return self
        return MatrixSolver(self.diagram, PointValues(self.values.parameters, FLOATS), self.never_regenerative)

    # Time

    def accumulated(self, query: Query) -> Number:
        """Return `total` or `laplace` of a linear sum of measures, whose constant part is earned all the time."""
        values = self.values
        summed, argument = query.arguments
        exact = values.parameters.number(argument)  # t or s
        number = values.arithmetic.number(exact)
        parts = _linear_parts(summed, self.model)
        result = values.number(parts.get(None, ZERO)) * (number if query.name == "total" else 1 / number)
        for failure_free in (False, True):
            terms = [
                (self._reward(part), values.number(factor))
                for part, factor in parts.items()
                if part and is_failure_free(part, self.model) == failure_free
            ]
            if terms and query.name == "laplace":
                result = result + self.laplace(terms, failure_free, number)
            elif terms and exact:
                result = result + self.at_time(terms, failure_free, exact, cumulative=True)
        return result

    def _reward(self, query: Query) -> Reward:
        if (reward := reward_of(query, self.model)) is None:
            raise NoMatrixSolutionError(f"{query.name} is neither a share of time nor a count")
        return reward

    def laplace(self, terms: RewardTerms, failure_free: bool, s: Number, even_until: float = 0) -> Number:
        """Return the Laplace transform, at s, of a sum of measures over time."""
        chain = self._chain(("laplace", failure_free, str(s)), failure_free=failure_free, s=s, even_until=even_until)
        return sum(factor * self.earned(chain, chain.transient, reward) for reward, factor in terms)

    def at_time(self, terms: RewardTerms, failure_free: bool, time: Fraction, *, cumulative: bool = False) -> Number:
        """Return a sum of measures at the time, or if `cumulative` its integral up to then."""
        values = self.values
        chain = self._chain("free" if failure_free else "whole", failure_free=failure_free)
        if chain.uses_quadrature and time:
            in_floats = [(reward, float(factor)) for reward, factor in terms]
            return values.one * self._inverted(in_floats, failure_free, float(time), cumulative)
        if chain.uses_quadrature:  # at t = 0, where the series has no value
            return sum(p * f * values.number(r.weight(state)) for state, p in self.initial.items() for r, f in terms)
        nodes = list(chain.rows)
        rates = {pair: -value for pair, value in chain.entries(nodes).items()}
        earnings = [sum(factor * self.rate(row, reward) for reward, factor in terms) for row in chain.rows.values()]
        start = [chain.inflow.get(node, values.zero) for node in nodes]
        t = values.arithmetic.number(time)
        if cumulative:  # one more node gathers what is earned, scaled so that it is no faster than the rest
            scale = max(abs(float(earning)) for earning in earnings) or 1
            rates |= {(n, len(nodes)): earning / scale for n, earning in enumerate(earnings)}
            return scale * values.arithmetic.evolve(rates, [*start, values.zero], t)[-1]
        chances = values.arithmetic.evolve(rates, start, t)
        return sum(chance * earning for chance, earning in zip(chances, earnings, strict=True))

    def _inverted(self, terms: RewardTerms, failure_free: bool, time: float, cumulative: bool) -> float:
        """Invert the transform by the Euler algorithm (Abate and Whitt): a Fourier series with binomial averaging.

        It converges slowly near a jump, so its error is judged by comparison with half as many terms.
        """
        sums = [0.0]
        for k in range(_TERMS + _AVERAGED + 1):
            s = complex(_DAMPING / 2, k * math.pi) / time
            term = (self.in_floats.laplace(terms, failure_free, s, 3 * time) / (s if cumulative else 1)).real
            sums.append(sums[-1] + (-1) ** k * term / (1 if k else 2))

        def averaged(count: int) -> float:
            weighted = sum(math.comb(_AVERAGED, k) * sums[count + 1 + k] for k in range(_AVERAGED + 1))
            return float(math.exp(_DAMPING / 2) / time / 2**_AVERAGED * weighted)

        value = averaged(_TERMS)
        truncation = 3 * abs(averaged(_TERMS // 2) - value)
        discretization = 1e-7 * (time if cumulative else 1) * sum(abs(factor) for _, factor in terms)
        self.error = max(self.error, (truncation + discretization) / max(abs(value), 1e-300))
        return value
