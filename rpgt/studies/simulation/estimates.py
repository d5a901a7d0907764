"""Estimates from the totals of the runs, with 95 % confidence intervals.

Each measure is a ratio of totals, or an expression in such ratios. It is computed from all groups of replications, and
then with each group left out, which gives the jackknife interval. Its width falls as one over the root of the events.

A measure at a time that is the same in nearly all runs, as R(t) is where few fail, gets the Clopper–Pearson interval
instead. Interval arithmetic carries that through an expression, and keeps every interval within what is possible.
"""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, command_name, quoted
from rpgt.model.law import Floats
from rpgt.model.measure_kinds import Reward, Share
from rpgt.model.measures import definition_of
from rpgt.model.rewards import reward_of, spell_of
from rpgt.model.scenario import Point
from rpgt.notation.document import Inline, Line
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Div, Expr, Pow, Query, subexpressions
from rpgt.notation.text import plain, rounded, rounded_to_error
from rpgt.studies.simulation.intervals import (
    Bounds,
    clopper_pearson,
    enclosure,
    half_width,
    jackknife,
    rests_on_few_runs,
    standard_error,
)
from rpgt.studies.simulation.requests import earned_by, observed, time_of
from rpgt.studies.simulation.runs import LifetimeTotals, LongRunTotals
from rpgt.studies.simulation.tables import EventTables
from rpgt.studies.simulation.transient import TransientResults

_FEWEST_OBSERVED = 50  # an interval needs so many of the events that a measure rests on
_FEWEST_FOR_VARIANCE = 500  # failures, as a sample variance is far from normal with fewer
UNDEFINED = "it is not defined in the long run"
_FEW_RUNS = "too few runs differed in the failures or other events that it rests on"
_NUMPY_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh")


class Estimate(NamedTuple):
    """A simulated value with its 95 % confidence interval, from a `Simulation`. It unpacks as a tuple.

    Attributes
    ----------
    value : float or None
        The estimate; None where the runs give none.
    low, high : float or None
        The ends of the interval; None where the runs cannot support one. A warning then says why.
    """

    value: float | None
    low: float | None
    high: float | None


def estimate_cells(estimate: Estimate) -> list[Inline | Line]:
    """An estimate and its interval as two cells of a table, rounded by the interval's width."""
    value, low, high = estimate
    if value is None or low is None or high is None:
        return ["none" if value is None else rounded(value, 3), "none"]
    error = (high - low) / 20 if high > low else 0
    shown = [rounded_to_error(Decimal(x), error) if error else Decimal(x) for x in (value, low, high)]
    return [shown[0], (shown[1], " to ", shown[2])]


class _Observation(NamedTuple):
    """What the runs say of one measure."""

    samples: Floats  # the jackknife samples, or just the value
    possible: Bounds
    interval: Bounds | None = None  # where it does not come from the jackknife
    doubt: str = ""  # why it has no interval


class _NoEstimateError(Exception):
    """The runs give no estimate; the message says why."""


def _reachable_graph(tables: EventTables) -> Any:
    """The graph of the nodes that the start leads to."""
    import networkx

    whole = networkx.DiGraph(zip(tables.sources.tolist(), tables.targets.tolist(), strict=True))
    return whole.subgraph({tables.start, *networkx.descendants(whole, tables.start)})


class Estimator:
    """The estimator of measures from the totals of the tasks. `over_time` has each reward's results and number."""

    def __init__(
        self,
        point: Point,
        long_run: tuple[EventTables, LongRunTotals] | None,
        lives: tuple[EventTables, LifetimeTotals] | None,
        over_time: Mapping[Query, tuple[TransientResults, int]],
    ) -> None:
        self.point, self.model = point, point.model
        self._long_run, self._lives, self._over_time = long_run, lives, over_time
        self._untimed: dict[Query, _Observation] = {}
        self._doubts: list[str] = []  # about the measure that is being observed

    def estimate(self, expr: Expr, point: Point) -> tuple[Estimate, str]:
        """The estimate of an expression in the measures, with the reason why any part of it is missing.

        The point gives the names that the diagram does not depend on, such as t.
        """
        with np.errstate(all="ignore"):
            try:
                seen = {query: self._observe(query, point) for query in observed([expr])}
            except _NoEstimateError as reason:
                return Estimate(None, None, None), str(reason)
            return _combined(expr, seen, point)

    def _observe(self, query: Query, point: Point) -> _Observation:
        if query.timed:
            return self._at_time(query, time_of(query, point))
        if query not in self._untimed:
            self._doubts = []
            if spell := spell_of(query, self.model):
                samples = self._over_classes(*spell.rewards(self.model))
            elif reward := reward_of(query, self.model):
                samples = self._over_classes(reward, None)
            else:
                samples = self._time_to_failure(variance=query.name == "tsf_variance")
            greatest = 1 if isinstance(definition_of(query, self.model), Share) else np.inf
            doubt = self._doubts[0] if self._doubts else ""
            self._untimed[query] = _Observation(np.atleast_1d(samples).clip(0, greatest), (0, greatest), doubt=doubt)
        return self._untimed[query]

    def _at_time(self, query: Query, time: float) -> _Observation:
        results, reward = self._over_time[earned_by(query)]
        means, runs, least, greatest = results.sample(reward, time, total=query.name == "total")
        samples = (jackknife(means) / jackknife(np.ones(len(means)))).clip(least, greatest)
        if least == greatest:
            return _Observation(samples[:1], (least, greatest))
        if not rests_on_few_runs(means, scale=greatest if greatest < np.inf else 0):
            return _Observation(samples, (least, greatest))
        if greatest == np.inf:  # a count, to which one rare run could add any amount
            return _Observation(samples, (least, greatest), doubt=_FEW_RUNS)
        return _Observation(samples[:1], (least, greatest), clopper_pearson(samples[0], runs, least, greatest))

    def _time_to_failure(self, *, variance: bool) -> Any:
        """The samples of its mean or variance, or infinity if the system can reach a state that never fails.

        A life T is a cycle C, and unless that ends in failure (F), another life. So E[T] = E[C]/P(F), and
        E[T²] = (E[C²] + 2 E[C; not F] E[T])/P(F).
        """
        import networkx

        assert self._lives
        tables, lives = self._lives
        graph = _reachable_graph(tables)
        traps = np.array(sorted(set(graph) - networkx.ancestors(graph, tables.start) - {tables.start}), dtype=int)
        if len(traps):
            bounded = any(law.support()[1] < np.inf for law in tables.laws)
            if bounded and not lives.taken[:, np.isin(tables.targets, traps)].any():
                raise _NoEstimateError(
                    "it is infinite if the system can reach a state that never fails, which was not seen"
                )
            return np.float64(np.inf)
        if lives.failures.sum() < (_FEWEST_FOR_VARIANCE if variance else _FEWEST_OBSERVED):
            raise _NoEstimateError(f"too few failures were seen ({lives.failures.sum():.0f})")
        if lives.unfinished.any():
            raise _NoEstimateError("some lives were too long to follow to their end")
        failures = jackknife(lives.failures)
        mean = jackknife(lives.times) / failures
        if not variance:
            return mean
        return (jackknife(lives.squares) + 2 * jackknife(lives.survived) * mean) / failures - mean**2

    @cached_property
    def classes(self) -> list[list[int]]:
        """The closed classes of nodes that the long run can end in."""
        import networkx

        assert self._long_run
        return sorted(sorted(nodes) for nodes in networkx.attracting_components(_reachable_graph(self._long_run[0])))

    def never_taken(self) -> list[str]:
        """The recurrent arrows that no run took."""
        if self._long_run is None:
            return []
        tables, totals = self._long_run
        recurrent = np.isin(tables.sources, [node for nodes in self.classes for node in nodes])
        taken = set(compress(tables.moves, totals.counts.sum((0, 1)) > 0))
        missed = [move for move in dict.fromkeys(compress(tables.moves, recurrent)) if move and move not in taken]
        return [f"{self.model.names[move.source]} -> {self.model.names[move.target]}" for move in missed]

    def _over_classes(self, reward: Reward, per: Reward | None) -> Any:
        """The reward per unit of another, or of time: the mean over closed classes, by their shares of the runs."""
        assert self._long_run
        tables, totals = self._long_run
        shares = np.ones((1, 1))
        if len(self.classes) > 1:
            settled = np.array([totals.settled_in[:, nodes].sum(1) for nodes in self.classes]).T  # by group and class
            if settled.sum() < totals.settled_in.sum() or settled.sum(0).min() < _FEWEST_OBSERVED:
                self._doubts.append("too few runs reached each of the system's endings")
            samples = jackknife(settled)
            shares = samples / samples.sum(1, keepdims=True)
        total: Any = 0.0
        for share, nodes in zip(shares.T, self.classes, strict=True):
            inside = np.flatnonzero(np.isin(tables.sources, nodes))
            if tables.moves[inside[0]] is None:  # an absorbing state, whose ratio is known
                state = int(tables.states[nodes[0]])
                total = total + share * (self._weight(reward, state) / self._weight(per, state))
            elif share[0]:
                total = total + share * self._ratio(self._earned(reward, inside), self._earned(per, inside))
        return total

    def _weight(self, reward: Reward | None, state: int) -> np.float64:
        """What the state earns per unit of time. A reward of None is time itself."""
        return np.float64(1 if reward is None else self.point.number(reward.weight(state)))

    def _earned(self, reward: Reward | None, inside: Any) -> Floats:
        """The reward earned on these arrows, by group and half. Notes a doubt if it rests on too few events."""
        assert self._long_run
        tables, totals = self._long_run
        if reward is None:
            return np.asarray(totals.times[..., inside].sum(2))
        seen = totals.counts[..., inside].sum((0, 1))
        if reward.counts:  # what is rare is the counted move
            amounts = totals.counts
            weights = np.array([float(reward.counts(move)) for n in inside if (move := tables.moves[n])])
            rare = [seen[weights == 1].sum()] if weights.any() else []
        else:  # what is rare is any weight but the most common one
            amounts = totals.times
            nodes = tables.sources[inside]
            weights = np.array([self._weight(reward, state) for state in tables.states[nodes].tolist()])
            lasting = tables.takes_time[nodes]
            rare = sorted(seen[lasting & (weights == weight)].sum() for weight in set(weights[lasting]))[:-1]
        if rare and sum(rare) < _FEWEST_OBSERVED:
            self._doubts.append(f"too few failures or other events that it rests on were seen ({sum(rare):.0f})")
        return np.asarray(amounts[..., inside] @ weights)

    def _ratio(self, numerator: Floats, denominator: Floats) -> Floats:
        """The samples of a ratio of totals. Notes a doubt if it differs between the two halves of the runs."""
        halves = jackknife(numerator) / jackknife(denominator)
        drift = halves[:, 1] - halves[:, 0]
        if abs(drift[0]) > 4.5 * standard_error(drift) + 1e-12 * abs(halves[0, 0]) and not self._doubts:
            self._doubts.append("the runs were still drifting, so they are too short for this system")
        return np.asarray(jackknife(numerator.sum(1)) / jackknife(denominator.sum(1)))


def _combined(expr: Expr, seen: Mapping[Query, _Observation], point: Point) -> tuple[Estimate, str]:
    """The estimate of an expression from those of its measures, and the reason why any part of it is missing."""

    def samples_of(node: Expr) -> Any:
        if not subexpressions(Query, node):
            return np.array([float(point.number(node))])
        match node:
            case Query():
                return seen[node].samples
            case Pow(base, exponent):
                return fold(base, samples_of) ** fold(exponent, samples_of)
            case Call(function, operand) if function in _NUMPY_FUNCTIONS:
                return getattr(np, function)(fold(operand, samples_of))
        raise RpgtError(f"{quoted(plain(node))} cannot be simulated", f"use {command_name('analyze')} for it")

    def bounds(of_measures: Mapping[Query, Bounds]) -> Bounds:
        def bounds_of(node: Expr) -> Bounds | None:
            if isinstance(node, Query):
                return of_measures[node]
            return None if subexpressions(Query, node) else (float(point.number(node)),) * 2

        return enclosure(expr, bounds_of)

    doubt = next((each.doubt for each in seen.values() if each.doubt), "")
    is_scarce = any(each.interval for each in seen.values())
    if any(fold(node.denominator, samples_of)[0] == 0 for node in subexpressions(Div, expr)):
        return Estimate(None, None, None), _FEW_RUNS if is_scarce else "it divides by zero"
    samples = fold(expr, samples_of)
    value = low = high = float(samples[0])
    if np.isnan(value) or (np.isinf(value) and (doubt or is_scarce)):
        return Estimate(None, None, None), doubt or (_FEW_RUNS if is_scarce else UNDEFINED)
    if doubt:
        return Estimate(value, None, None), doubt
    if np.isinf(value):
        return Estimate(value, value, value), ""

    if is_scarce:
        low, high = bounds({query: each.interval or (each.samples[0],) * 2 for query, each in seen.items()})
    if len(samples) > 1:
        margin = half_width(samples)
        low, high = low - margin, high + margin
    if not np.isfinite(high - low):
        return Estimate(value, None, None), _FEW_RUNS
    least, greatest = bounds({query: each.possible for query, each in seen.items()})
    return Estimate(value, min(value, max(low, least)), max(value, min(high, greatest))), ""
