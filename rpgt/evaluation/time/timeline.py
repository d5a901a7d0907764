"""Measures at a time and totals up to a time, for a whole array of times at once."""

from __future__ import annotations

import decimal
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError, quoted
from rpgt.evaluation.clocks.episodes import Branch
from rpgt.evaluation.decimals import DecimalSolution
from rpgt.evaluation.solution import EpisodeChain
from rpgt.evaluation.time.kernel import EpisodeKernel
from rpgt.evaluation.time.renewal import Renewal
from rpgt.model.measure_kinds import Reward
from rpgt.model.queries import inlined, is_timed
from rpgt.model.rewards import is_failure_free, linear_parts, timed_reward
from rpgt.notation.evaluate import WIDE, fold, transcendental
from rpgt.notation.expr import Expr, Query, T, children, symbols
from rpgt.notation.text import plain
from rpgt.solvers import Floats
from rpgt.solvers.elimination import summed
from rpgt.solvers.transient.markov_chain import MarkovChain

_MOST_STAGES = 100
_LATEST = 1e150
_SMALLEST = 1e-305
_ROUNDING, _NINE_DIGITS = 1e-13, 1e-9  # relative errors: of a Markov chain's values, and of any that needs no remark


@dataclass(frozen=True)
class _Bounded:
    """Values, each with a bound on its absolute error."""

    value: Any
    error: Any = 0.0
    gridded: bool = False  # whether a part comes from the renewal equations, whose error is always stated

    def __add__(self, other: _Bounded) -> _Bounded:
        return _Bounded(self.value + other.value, self.error + other.error, self.gridded or other.gridded)

    def __neg__(self) -> _Bounded:
        return _Bounded(-self.value, self.error, self.gridded)

    def __mul__(self, other: _Bounded) -> _Bounded:
        error = self.error * abs(other.value) + other.error * abs(self.value)
        return _Bounded(self.value * other.value, error, self.gridded or other.gridded)

    def __truediv__(self, other: _Bounded) -> _Bounded:
        value = self.value / other.value
        error = (self.error + abs(value) * other.error) / np.maximum(abs(other.value) - other.error, 0)
        return _Bounded(value, error, self.gridded or other.gridded)


class OverTime(NamedTuple):
    values: Floats
    errors: Floats
    others: dict[int, Decimal | RpgtError]  # by index: a value too small for a float, or why there is none


class _Phased(DecimalSolution):
    """With every phase-type clock unfolded, which may leave a Markov chain."""

    def branches(self, clock: str, *, needed: bool) -> list[Branch] | None:
        with suppress(MissingValueError):
            found = super().branches(clock, needed=True)
            return found if needed or sum(branch.stages for branch in found or ()) <= _MOST_STAGES else None
        return None


class Timeline:
    def __init__(self, numbers: DecimalSolution, tolerance: float | None = None) -> None:
        """A `tolerance` replaces the usual one for general clocks."""
        self.numbers, self.model, self.tolerance = numbers, numbers.model, tolerance

    @cached_property
    def _phased(self) -> DecimalSolution:
        return _Phased(self.numbers.at, self.numbers.graph) if self.model.clocks else self.numbers

    def at_one(self, query: Query, time: Decimal) -> Decimal:
        found = self.evaluate(replace(query, arguments=(*query.arguments[:-1], T)), np.array([float(time)]))
        outcome = found.others.get(0, Decimal(repr(float(found.values[0]))))
        if isinstance(outcome, RpgtError):
            raise outcome
        return outcome

    def error(self, expr: Expr) -> float:
        """The bound on the error of a measure at the point's own t; 0 where it has nine good digits."""
        return float(self.evaluate(expr, None).errors[0]) if is_timed(expr, self.model) else 0.0

    def evaluate(self, expr: Expr, times: Floats | None) -> OverTime:
        """At these values of t, or at the point's own."""
        expr, count = inlined(expr, self.model), 1 if times is None else len(times)
        others: dict[int, Decimal | RpgtError] = {}

        def leaf(node: Expr) -> _Bounded:
            if not is_timed(node, self.model) and (times is None or "t" not in symbols(node)):
                return _Bounded(np.full(count, float(self.numbers.value(node))))
            if node == T:
                return _Bounded(times)
            if isinstance(node, Query) and node.name != "laplace":
                return self._query(node, fold(node.arguments[-1], leaf).value, others, alone=node is expr)
            return _applied(node, [fold(part, leaf) for part in children(node)])

        with np.errstate(divide="ignore", invalid="ignore", under="ignore", over="ignore"):
            result = fold(expr, leaf)
        values, errors = result.value, np.nan_to_num(np.broadcast_to(result.error, count), posinf=np.inf)
        if not result.gridded:  # only where terms cancel, as in 1 − R(t), does the rounding of floats show
            errors = np.where(errors > _NINE_DIGITS * np.abs(values), errors, 0)
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            others.setdefault(
                index, UnavailableError(f"{quoted(plain(expr))} has no value at this time", "it divides by zero")
            )
        return OverTime(values, errors, others)

    def _query(self, query: Query, times: Floats, others: dict[int, Decimal | RpgtError], *, alone: bool) -> _Bounded:
        for time in times[~((times >= 0) & (times < _LATEST))][:1]:
            raise RpgtError(f"{plain(query)} is asked for at time {time:g}", "a time must be 0 or more, and finite")
        if query.name != "total":
            return self._earned(replace(query, arguments=()), times, others, total=False, alone=alone)
        terms = (
            _Bounded(float(self.numbers.value(factor)))
            * (_Bounded(times) if part is None else self._earned(part, times, others, total=True, alone=False))
            for part, factor in linear_parts(query.arguments[0], self.model).items()
        )
        return summed(terms, None)  # type: ignore[no-any-return]

    def _earned(
        self, query: Query, times: Floats, others: dict[int, Decimal | RpgtError], *, total: bool, alone: bool
    ) -> _Bounded:
        reward, failure_free = timed_reward(query, self.model), is_failure_free(query, self.model)
        with decimal.localcontext(WIDE):
            markov = self._markov(reward, query, failure_free)
            if markov is None:
                key = "renewal", query, total, times.tobytes()
                values, errors, tolerance = self.numbers.cached(
                    key, lambda: self._renewed(reward, failure_free, times, total)
                )
            else:
                rates = markov[1]
                values, errors, tolerance = markov[0].values(rates, times, accumulated=total), np.zeros(len(times)), 0.0
                tiny = np.flatnonzero((values < _SMALLEST) & alone)
                logs = markov[0].log_values(rates, times[tiny]) if len(tiny) else None
                for index, log in zip(tiny.tolist(), logs, strict=True) if logs is not None else ():
                    if -1e15 < log < np.log(_SMALLEST):
                        others[index] = Decimal(log).exp()
        for index in np.flatnonzero(errors > tolerance * np.maximum(1, values)).tolist():
            others[index] = UnavailableError(
                f"{'the total of ' * total}{query.name} at time {times[index]:g} cannot be computed to within "
                f"{tolerance:g} (it is about {values[index]:.4g} ± {errors[index]:.1g})",
                "ask for an earlier time, or for the long-run measure",
            )
        values = np.clip(values, 0, np.inf if reward.counts else times if total else 1)
        if markov is None:
            return _Bounded(values, errors, gridded=True)
        return _Bounded(values, np.where(times > 0, _ROUNDING * values, 0))

    def _markov(self, reward: Reward, query: Query, failure_free: bool) -> tuple[MarkovChain, Floats] | None:
        """The Markov chain and what each of its states earns, if no general clock is left."""
        if self.numbers.sparse:
            return self.numbers.sparse.over_time(reward, query, failure_free)
        found = self.numbers.cached(("markov", failure_free), lambda: _markov(self._phased, failure_free))
        earned = self._phased.parts(reward)
        return found and (found[0], np.array([float(sum(earned(step))) for step in found[1]]))

    def _renewed(self, reward: Reward, failure_free: bool, times: Floats, total: bool) -> tuple[Floats, Floats, float]:
        episodes = self.numbers.chain(failure_free).episodes
        kernels = {node: EpisodeKernel(episode, self.numbers, reward) for node, episode in episodes.items()}
        renewal = Renewal(kernels, {node: float(chance) for node, chance in self.numbers.initial.items()}, total=total)
        renewal.tolerance = self.tolerance or renewal.tolerance
        return *renewal.values(times), renewal.tolerance


def _markov(numbers: DecimalSolution, failure_free: bool) -> tuple[MarkovChain, list[Any]] | None:
    """The Markov chain, with the step of each of its states, if no general clock is left."""
    chain: EpisodeChain = numbers.chain(failure_free)
    if any(episode.clocks for episode in chain.episodes.values()):
        return None
    number = {node: n for n, node in enumerate(node for node, e in chain.episodes.items() if e.places)}

    def landed(node: Hashable, weight: Decimal) -> list[tuple[int, float]]:
        """A node with no place only chooses its clocks' branches, and takes no time."""
        if node in number:
            return [(number[node], float(weight))]
        return [(number[hidden], float(weight * chance)) for hidden, chance in chain.steps[node].to.items()]

    moves = [(n, *end) for node, n in number.items() for pair in chain.steps[node].to.items() for end in landed(*pair)]
    start = np.zeros(len(number))
    for state, chance in (end for pair in numbers.initial.items() for end in landed(*pair)):
        start[state] += chance
    sources, targets, rates = zip(*moves, strict=True) if moves else ((), (), ())
    return MarkovChain(sources, targets, rates, start), [chain.steps[node] for node in number]


def _applied(node: Expr, operands: list[_Bounded]) -> _Bounded:
    """A power or a function of values over time. Its error is how far the operands' errors move it."""

    def at(*columns: Floats) -> Floats:
        return np.array([float(transcendental(node, list(map(Decimal, row)))) for row in zip(*columns, strict=True)])

    value = at(*(operand.value for operand in operands))
    if not any(np.any(operand.error) for operand in operands):
        return _Bounded(value)
    moved = at(*(operand.value + operand.error for operand in operands))
    return _Bounded(value, 2 * np.abs(moved - value), any(operand.gridded for operand in operands))
