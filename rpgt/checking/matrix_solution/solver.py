"""Every measure of a diagram, as a Markov reward on its `PhaseChain`.

With x the solution of the chain's equations, and r(i) what a unit of x(i) earns:

- MTSF, μ, p and V are Σ x(i) · r(i) over the transient nodes of a chain that is absorbed at the right moves;
- a long-run measure is a ratio of two such sums in each closed class, weighted by the chance of ending there;
- a Laplace transform is the sum for a chain that is discounted at the rate s;
- m and the variance of the time to failure come from the slopes of such transforms at s = 0;
- a measure at a time comes from the matrix exponential, or with general clocks by inverting that transform. In discrete
  time it comes from a power of the matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import flint

from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, Entries, NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.chain import PhaseChain
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.nodes import MatrixRow, Node, StateChange
from rpgt.checking.matrix_solution.over_time import inverted, without_instants
from rpgt.model.measure_kinds import Reward, indicator
from rpgt.model.rewards import is_failure_free, linear_parts, reward_of, spell_of
from rpgt.notation.expr import ONE, ZERO, Query
from rpgt.technique.measures import InfiniteError

TIME = Reward(lambda state: ONE)
FLOAT_ERROR = 1e-9  # relative; allowed to anything that is computed in floats
RewardTerms = list[tuple[Reward, Number]]  # the measures of a linear sum, each with its factor
_linear_parts = lru_cache(maxsize=8)(linear_parts)


class MatrixSolver:
    """The measures of one diagram at one point. An infinite one raises `InfiniteError`."""

    def __init__(self, diagram: EditableDiagram, values: PointValues, never_regenerative: frozenset[int]) -> None:
        self.diagram = diagram
        self.model = diagram.model
        self.values = values
        self.never_regenerative = never_regenerative
        self.error = 0.0  # the relative error that the last result may have, beyond its arithmetic's
        self._integrated = False  # whether it needed quadrature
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
            self._chains[key, start] = PhaseChain(self.diagram, self.values, starts, **options)
        if self._chains[key, start].uses_quadrature:
            self.error = max(self.error, FLOAT_ERROR)
            self._integrated = True
        return self._chains[key, start]

    def query_with_error(self, query: Query) -> tuple[Number, float]:
        """Return a measure and its relative error. One that needs quadrature is found again with twice the points."""
        value = self.query(query)
        if not self._integrated:
            return value, self.error
        finer = self._refined.query(query)
        change = abs(float(finer - value)) / max(abs(float(finer)), 1e-300)
        return finer, max(self.error, self._refined.error) + 10 * change

    @cached_property
    def _refined(self) -> MatrixSolver:
        values = PointValues(self.values.parameters, self.values.arithmetic, refined=True)
        return MatrixSolver(self.diagram, values, self.never_regenerative)

    def query(self, query: Query) -> Number:
        """Return the value of one measure."""
        self.error, self._integrated = 0.0, False
        if query.name in ("total", "laplace"):
            return self.accumulated(query)
        if reward := reward_of(query, self.model):
            if query.arguments:
                time = self.values.parameters.number(query.arguments[0])
                return self.at_time([(reward, self.values.one)], is_failure_free(query, self.model), time)
            return self.long_run(reward, TIME)
        if spell := spell_of(query, self.model):
            return self.long_run(*spell.rewards(self.model))
        states = [self.model.index[name] for name in query.states]
        match query.name:
            case "mtsf":
                return self.mtsf()
            case "tsf_variance":
                return self.variance()
            case "V" | "Vfree":
                return self.factor(states[0], states[1], failure_free=query.name == "Vfree")
            case "sojourn":
                return self.reward_until_absorption(self._chain("stay", states[0], stops=lambda move: True), TIME)
            case "sojourn'":
                return self.reward_until_absorption(self.step(states[0]), TIME)
        if not states:  # as a job's measure is, once a slip has taken the job from its only state
            raise NoMatrixSolutionError(f"{query.name} is neither a share of time nor a count")
        source, target = states[0], states[1]
        via = frozenset(self.model.index[name] for name in query.via) if query.via or query.name == "direct" else None
        if query.name == "m":
            return self.contribution(source, target, via)
        return self.transition(source, target, via)

    def rate(self, row: MatrixRow, reward: Reward) -> Number:
        """Return r(i), the reward that a unit of a node's x earns."""
        if reward.counts:
            counted = (weight for move, _, weight in row.moves if reward.counts(move.transition))
            return sum(counted, self.values.zero)
        if reward is TIME:
            return sum((time for _, time in row.time), self.values.zero)
        return sum((time * self.values.number(reward.weight(state)) for state, time in row.time), self.values.zero)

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
        if any(not self.model.marks[members[0].state].failed for members in chain.classes):
            raise InfiniteError
        return self.earned(chain, chain.transient, TIME)

    def variance(self) -> Number:
        """Return the variance of the time to failure T. The slope of R*(s) at s = 0 is −E[T²]/2."""
        mean = self.mtsf()
        marks = self.model.marks
        unfailed = Reward(lambda state: indicator(not marks[state].failed))

        def transform(solver: MatrixSolver, s: Number) -> Number:
            chain = solver._chain(("R", str(s)), failure_free=True, stops=lambda move: marks[move.target].failed, s=s)
            return solver.earned(chain, chain.transient, unfailed)

        half_square = -self._slope(transform, mean)
        variance = 2 * half_square - mean * mean
        if self.model.discrete:  # the chain in continuous time gives each step an exponential length, of variance 1
            variance = variance - mean
        if self.error:  # the subtraction loses digits where T is nearly fixed
            self.error *= 4 * abs(float(half_square)) / max(abs(float(variance)), 1e-300) or 1
        return variance

    def _slope(self, transform: Callable[[MatrixSolver, Number], Number], mean: Number) -> Number:
        """The slope at s = 0 of the transform of a time, which has about this mean.

        In balls that is a central difference, and in floats a complex-step derivative.
        """
        scale = max(float(mean), 1)
        if self.values.arithmetic is BALLS and not self._integrated:
            h = flint.arb(2) ** -(flint.ctx.prec // 3) / scale
            slope = (transform(self, h) - transform(self, -h)) / (2 * h)
            return slope + flint.arb(0, slope.abs_upper() * h * scale)
        self.error = max(self.error, FLOAT_ERROR)
        tiny = 1e-40j / scale  # an imaginary step, which needs no subtraction
        return self.values.one * (transform(self.in_floats, tiny).imag / tiny.imag)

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

    def _ends_step(self, target: int) -> Callable[[StateChange], bool]:
        """Whether a move ends the walk toward the target: a regeneration, or any entry into one that has none."""
        stop = target if target in self.never_regenerative else None
        return lambda move: move.regenerates or move.target == stop

    def _toward(self, source: int, target: int, via: frozenset[int] | None, s: Number | None = None) -> PhaseChain:
        """The chain of p(i,j), or of its transform."""
        key = "p", target if target in self.never_regenerative else None, via, str(s)
        return self._chain(key, source, stops=self._ends_step(target), via=via, s=s)

    def transition(self, source: int, target: int, via: frozenset[int] | None, s: Number | None = None) -> Number:
        """Return p(i,j), or with `s` the transform q*(i,j)(s); through just the states `via`, if given."""
        stops = self._ends_step(target)
        return self.mean_count(
            self._toward(source, target, via, s),
            lambda move, passed: stops(move) and move.target == target and via in (None, passed),
        )

    def contribution(self, source: int, target: int, via: frozenset[int] | None) -> Number:
        """Return m(i,j), which is minus the slope of q*(i,j)(s) at s = 0."""
        chain = self._toward(source, target, via)
        mean = self.earned(chain, chain.transient, TIME)
        return -self._slope(lambda solver, s: solver.transition(source, target, via, s), mean)

    @cached_property
    def in_floats(self) -> MatrixSolver:
        """The same solver in floats, which alone can take a complex s."""
        if self.values.arithmetic is FLOATS:
            return self
        values = PointValues(self.values.parameters, FLOATS, refined=self.values.refined)
        return MatrixSolver(self.diagram, values, self.never_regenerative)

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
            elif terms:
                result = result + self.at_time(terms, failure_free, exact, cumulative=True)
        return result

    def _reward(self, query: Query) -> Reward:
        if (reward := reward_of(query, self.model)) is None:
            raise NoMatrixSolutionError(f"{query.name} is neither a share of time nor a count")
        return reward

    def laplace(self, terms: RewardTerms, failure_free: bool, s: Number, even_until: float = 0) -> Number:
        """Return the Laplace transform, at s, of a sum of measures over time."""
        if self.model.discrete:
            raise NoMatrixSolutionError("discrete time has whole steps only, and no Laplace transform")
        chain = self._chain(("laplace", failure_free, str(s)), failure_free=failure_free, s=s, even_until=even_until)
        return sum(factor * self.earned(chain, chain.transient, reward) for reward, factor in terms)

    def at_time(self, terms: RewardTerms, failure_free: bool, time: Fraction, *, cumulative: bool = False) -> Number:
        """Return a sum of measures at the time, or if `cumulative` its integral up to then."""
        values = self.values
        chain = self._chain("free" if failure_free else "whole", failure_free=failure_free)
        if chain.uses_quadrature and time:
            in_floats = [(reward, float(factor)) for reward, factor in terms]
            return values.one * self._inverted(in_floats, failure_free, float(time), cumulative)
        earnings = {node: sum(f * self.rate(row, reward) for reward, f in terms) for node, row in chain.rows.items()}
        start, flows = without_instants(chain, earnings)
        if cumulative and not time:
            return start.earned
        if chain.uses_quadrature:  # at t = 0, where the series has no value
            weights = ((p * f, r.weight(node.state)) for node, p in start.to.items() for r, f in terms)
            return sum(factor * values.number(weight) for factor, weight in weights)
        number = {node: n for n, node in enumerate(flows)}
        rates = {(n, n): -chain.rows[node].out for node, n in number.items()}
        for node, flow in flows.items():
            for target, rate in flow.to.items():
                rates[number[node], number[target]] = rates.get((number[node], number[target]), 0) + rate
        chances = [start.to.get(node, values.zero) for node in flows]
        if cumulative:  # one more node gathers what is earned, scaled so that it is no faster than the rest
            scale = max(abs(float(flow.earned)) for flow in flows.values()) or 1
            rates |= {(number[node], len(flows)): flow.earned / scale for node, flow in flows.items()}
            return start.earned + scale * self._later(rates, [*chances, values.zero], time)[-1]
        chances = self._later(rates, chances, time)
        return sum(chance * flow.earned for chance, flow in zip(chances, flows.values(), strict=True))

    def _later(self, rates: Entries, chances: list[Number], time: Fraction) -> list[Number]:
        """The chances after this time, or after so many steps."""
        arithmetic = self.values.arithmetic
        if not self.model.discrete:
            return arithmetic.evolve(rates, chances, arithmetic.number(time))
        if time.denominator != 1 or time < 0:
            raise NoMatrixSolutionError("discrete time has whole steps only, and no Laplace transform")
        return arithmetic.advance(rates, chances, int(time))

    def _inverted(self, terms: RewardTerms, failure_free: bool, time: float, cumulative: bool) -> float:
        """A sum of measures at the time, or its integral, from its transform."""

        def transform(s: complex) -> complex:
            return complex(self.in_floats.laplace(terms, failure_free, s, 3 * time) / (s if cumulative else 1))

        value, truncation = inverted(transform, time)
        size = (time if cumulative else 1) * sum(abs(factor) for _, factor in terms)
        discretization = 1e-7 * max(size, abs(value))
        self.error = max(self.error, (truncation + discretization) / max(abs(value), 1e-300))
        return value
