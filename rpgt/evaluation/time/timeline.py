"""Measures at a time and totals up to a time, for a whole array of times at once.

Where every clock can be expanded into phases, the values come from the transient solution of a Markov chain.
Otherwise they come from the renewal equations, or past a pause from Laplace transforms. Each value carries a bound on
its error through the expression.
"""

from __future__ import annotations

import decimal
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError, command_name, quoted
from rpgt.evaluation.clocks.episodes import ErlangBranch
from rpgt.evaluation.clocks.races import SMALLEST_LOG
from rpgt.evaluation.decimals import DecimalSolution
from rpgt.evaluation.time.kernel import EpisodeKernel
from rpgt.evaluation.time.markov import TimedChain
from rpgt.evaluation.time.paused import TransformInverter
from rpgt.evaluation.time.renewal import RenewalSolver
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
NonFloats = dict[int, Decimal | RpgtError]  # by index of time: a value too small for a float, or why there is none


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
    """A measure's values at some times, with a bound on the absolute error of each."""

    values: Floats
    errors: Floats
    others: NonFloats


class _ExpandedSolution(DecimalSolution):
    """The solution with every phase-type clock expanded, which may leave a Markov chain."""

    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        with suppress(MissingValueError):
            found = super().branches(clock, needed=True)
            return found if needed or sum(branch.stages for branch in found or ()) <= _MOST_STAGES else None
        return None


class Timeline:
    """The measures at a time, at one point of the parameters."""

    def __init__(self, numbers: DecimalSolution, tolerance: float | None = None) -> None:
        """A `tolerance` replaces the usual one for general clocks."""
        self.numbers, self.model, self.tolerance = numbers, numbers.model, tolerance

    @cached_property
    def _expanded(self) -> DecimalSolution:
        return _ExpandedSolution(self.numbers.at, self.numbers.graph) if self.model.clocks else self.numbers

    def at_one(self, query: Query, time: Decimal) -> Decimal:
        """One measure at one time."""
        found = self.evaluate(replace(query, arguments=(*query.arguments[:-1], T)), np.array([float(time)]))
        outcome = found.others.get(0, Decimal(repr(float(found.values[0]))))
        if isinstance(outcome, RpgtError):
            raise outcome
        return outcome

    def error(self, expr: Expr) -> float:
        """The bound on the error of a measure at the point's own t; 0 where it has nine good digits."""
        return float(self.evaluate(expr, None).errors[0]) if is_timed(expr, self.model) else 0.0

    def evaluate(self, expr: Expr, times: Floats | None) -> OverTime:
        """An expression of measures at these values of t, or at the point's own."""
        expr = inlined(expr, self.model)
        count = 1 if times is None else len(times)
        others: NonFloats = {}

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
        values = result.value
        errors = np.nan_to_num(np.broadcast_to(result.error, count), posinf=np.inf)
        if not result.gridded:  # only where terms cancel, as in 1 − R(t), does the rounding of floats show
            errors = np.where(errors > _NINE_DIGITS * np.abs(values), errors, 0)
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            others.setdefault(
                index, UnavailableError(f"{quoted(plain(expr))} has no value at this time", "it divides by zero")
            )
        return OverTime(values, errors, others)

    def _query(self, query: Query, times: Floats, others: NonFloats, *, alone: bool) -> _Bounded:
        """One measure or total. It is `alone` if it is the whole expression, and may then be smaller than a float."""
        wrong = times[~((times >= 0) & (times < _LATEST))]
        if len(wrong):
            raise RpgtError(f"{plain(query)} is asked for at time {wrong[0]:g}", "a time must be 0 or more, and finite")
        if self.model.discrete and len(wrong := times[times != np.floor(times)]):
            remedy = "in discrete time, give a whole number of steps"
            raise RpgtError(f"{plain(query)} is asked for at time {wrong[0]:g}", remedy)
        if query.name != "total":
            return self._earned(replace(query, arguments=()), times, others, total=False, alone=alone)
        terms = (
            _Bounded(float(self.numbers.value(factor)))
            * (_Bounded(times) if part is None else self._earned(part, times, others, total=True, alone=False))
            for part, factor in linear_parts(query.arguments[0], self.model).items()
        )
        return summed(terms, None)  # type: ignore[no-any-return]

    def _earned(self, query: Query, times: Floats, others: NonFloats, *, total: bool, alone: bool) -> _Bounded:
        """One reward at these times, or its `total` up to them."""
        reward, failure_free = timed_reward(query, self.model), is_failure_free(query, self.model)
        largest: Any = times if total else 1
        if reward.counts:
            largest = np.inf
        with decimal.localcontext(WIDE):
            if markov := self._markov(reward, query, failure_free):
                chain, reward_rates, at_start = markov
                values = chain.values(reward_rates, times, accumulated=total) + at_start
                if alone:
                    others.update(_below_floats(chain, reward_rates, times, values))
                values = np.clip(values, 0, largest)
                return _Bounded(values, np.where(times > 0, _ROUNDING * values, 0))
            key = "renewal", query, total, times.tobytes()
            values, errors, tolerance = self.numbers.cached(
                key, lambda: self._renewed(reward, failure_free, times, total)
            )
        what = f"the total of {query.name}" if total else query.name
        for index in np.flatnonzero(errors > tolerance * np.maximum(1, values)).tolist():
            about = f" (it is about {values[index]:.4g} ± {errors[index]:.1g})" if errors[index] < np.inf else ""
            others[index] = UnavailableError(
                f"{what} at time {times[index]:g} cannot be computed to within {tolerance:g}{about}",
                f"ask for an earlier time or for the long-run measure, or use {command_name('simulate')}",
            )
        return _Bounded(np.clip(values, 0, largest), errors, gridded=True)

    def _markov(self, reward: Reward, query: Query, failure_free: bool) -> tuple[MarkovChain, Floats, float] | None:
        """If no general clock is left: the Markov chain, what each state earns, and what is counted at time 0."""
        if self.numbers.sparse:
            return *self.numbers.sparse.over_time(reward, query, failure_free), 0.0
        chain = self._expanded.chain(failure_free)
        if any(episode.clocks for episode in chain.episodes.values()):
            return None
        timed = self.numbers.cached(("markov", failure_free), lambda: TimedChain(self._expanded, chain))
        return timed.markov, timed.reward_rates(reward), timed.at_start(reward)

    def _renewed(self, reward: Reward, failure_free: bool, times: Floats, total: bool) -> tuple[Floats, Floats, float]:
        """The values, their errors and the tolerance: by the renewal equations, or past pauses by transforms."""
        for numbers in (self.numbers, self._expanded):  # phases, where a paused clock has them, keep its age
            chain = numbers.chain(failure_free)
            if not any(episode.pauses for episode in chain.episodes.values()):
                kernels = {node: EpisodeKernel(chain.solver, node, numbers, reward) for node in chain.steps}
                start = {node: float(chance) for node, chance in numbers.initial.items()}
                renewal = RenewalSolver(kernels, start, total=total)
                renewal.tolerance = self.tolerance or renewal.tolerance
                return *renewal.values(times), renewal.tolerance
        inverter = self.numbers.cached(
            ("transforms", failure_free), lambda: TransformInverter(self.numbers, self.numbers.chain(failure_free))
        )
        tolerance = self.tolerance or inverter.tolerance
        return *inverter.values(reward, times, total, tolerance), tolerance


def _below_floats(chain: MarkovChain, reward_rates: Floats, times: Floats, values: Floats) -> NonFloats:
    """The values that are too small for floats, as decimals, where their logarithms can be had."""
    tiny = np.flatnonzero(values < _SMALLEST)
    logs = chain.log_values(reward_rates, times[tiny]) if len(tiny) else None
    if logs is None:
        return {}
    pairs = zip(tiny.tolist(), logs, strict=True)
    return {index: Decimal(log).exp() for index, log in pairs if SMALLEST_LOG < log < np.log(_SMALLEST)}


def _applied(node: Expr, operands: list[_Bounded]) -> _Bounded:
    """A power or a function of values over time. Its error is how far the operands' errors move it."""

    def at(*columns: Floats) -> Floats:
        return np.array([float(transcendental(node, list(map(Decimal, row)))) for row in zip(*columns, strict=True)])

    value = at(*(operand.value for operand in operands))
    if not any(np.any(operand.error) for operand in operands):
        return _Bounded(value)
    moved = at(*(operand.value + operand.error for operand in operands))
    return _Bounded(value, 2 * np.abs(moved - value), any(operand.gridded for operand in operands))
