"""Estimates from the totals of the runs, with 95 % confidence intervals by the jackknife.

Each measure is a ratio of totals, or an expression in such ratios. It is computed from all G groups of replications,
and then with each group left out. The standard error is √(G − 1) times the standard deviation of those G values, and
the interval uses Student's t with G − 1 degrees of freedom. Its width falls as one over the root of the events.
"""

from __future__ import annotations

from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, command_name, listed, quoted
from rpgt.model.law import Floats
from rpgt.model.measure_kinds import Reward
from rpgt.model.rewards import reward_of, spell_of
from rpgt.model.scenario import Point
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Div, Expr, Pow, Query, subexpressions
from rpgt.notation.text import plain
from rpgt.studies.simulation.events import EventTables
from rpgt.studies.simulation.runs import LifetimeTotals, LongRunTotals

_FEWEST_OBSERVED = 50  # an interval needs so many of the events that a measure rests on
_FEWEST_FOR_VARIANCE = 500  # failures, as a sample variance is far from normal with fewer
UNDEFINED = "it is not defined in the long run"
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


class _NoEstimateError(Exception):
    """The runs give no estimate; the message says why."""


def _reachable_graph(tables: EventTables) -> Any:
    """The graph of the nodes that the start leads to."""
    import networkx

    whole = networkx.DiGraph(zip(tables.sources.tolist(), tables.targets.tolist(), strict=True))
    return whole.subgraph({tables.start, *networkx.descendants(whole, tables.start)})


def _jackknife(sums: Floats) -> Floats:
    """The jackknife samples: the sum over all groups, then the sums over all but each one."""
    return np.concatenate([sums.sum(0, keepdims=True), sums.sum(0) - sums])


def _standard_error(samples: Floats) -> float:
    """The jackknife standard error of the first sample."""
    return float(np.sqrt(len(samples) - 2) * samples[1:].std())


class Estimator:
    """The estimator of measures from the totals of the long-run tasks and of the lifetime tasks."""

    def __init__(
        self,
        point: Point,
        long_run: tuple[EventTables, LongRunTotals] | None,
        lives: tuple[EventTables, LifetimeTotals] | None,
    ) -> None:
        self.point, self.model = point, point.model
        self._long_run, self._lives = long_run, lives
        self.doubts: list[str] = []  # why the last estimate has no interval

    def estimate(self, expr: Expr) -> Estimate:
        """The value and interval of an expression in the measures. `doubts` then says why any part is missing."""
        from scipy.special import stdtrit

        self.doubts = []
        try:
            with np.errstate(all="ignore"):
                divisors = (node.denominator for node in subexpressions(Div, expr))
                if any(np.atleast_1d(fold(divisor, self._leaf))[0] == 0 for divisor in divisors):
                    raise _NoEstimateError("it divides by zero")
                samples = np.atleast_1d(fold(expr, self._leaf))
        except _NoEstimateError as reason:
            self.doubts = [str(reason)]
            return Estimate(None, None, None)
        value = float(samples[0])
        if np.isnan(value) or (np.isinf(value) and self.doubts):
            self.doubts = self.doubts or [UNDEFINED]
            return Estimate(None, None, None)
        if self.doubts:
            return Estimate(value, None, None)
        is_exact = len(samples) == 1 or np.isinf(value)
        half_width = 0.0 if is_exact else float(stdtrit(len(samples) - 2, 0.975)) * _standard_error(samples)
        return Estimate(value, value - half_width, value + half_width)

    def _leaf(self, node: Expr) -> Any:
        """The jackknife samples of a node that is not arithmetic, or one number if it is exact."""
        if not subexpressions(Query, node):
            return np.float64(self.point.number(node))
        match node:
            case Query("mtsf" | "tsf_variance"):
                return self._time_to_failure(variance=node.name == "tsf_variance")
            case Query() if spell := spell_of(node, self.model):
                return self._over_classes(*spell.rewards(self.model))
            case Query() if reward := reward_of(node, self.model):
                return self._over_classes(reward, None)
            case Pow(base, exponent):
                return fold(base, self._leaf) ** fold(exponent, self._leaf)
            case Call(function, operand) if function in _NUMPY_FUNCTIONS:
                return getattr(np, function)(fold(operand, self._leaf))
        raise RpgtError(f"{quoted(plain(node))} cannot be simulated", f"use {command_name('analyze')} for it")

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
        failures = _jackknife(lives.failures)
        mean = _jackknife(lives.times) / failures
        if not variance:
            return mean
        return (_jackknife(lives.squares) + 2 * _jackknife(lives.survived) * mean) / failures - mean**2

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
                self.doubts.append("too few runs reached each of the system's endings")
            samples = _jackknife(settled)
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
            self.doubts.append(f"too few failures or other events that it rests on were seen ({sum(rare):.0f})")
        return np.asarray(amounts[..., inside] @ weights)

    def _ratio(self, numerator: Floats, denominator: Floats) -> Floats:
        """The samples of a ratio of totals. Notes a doubt if it differs between the two halves of the runs."""
        halves = _jackknife(numerator) / _jackknife(denominator)
        drift = halves[:, 1] - halves[:, 0]
        if abs(drift[0]) > 4.5 * _standard_error(drift) + 1e-12 * abs(halves[0, 0]) and not self.doubts:
            self.doubts.append("the runs were still drifting, so they are too short for this system")
        return np.asarray(_jackknife(numerator.sum(1)) / _jackknife(denominator.sum(1)))


def heavy_tail_warnings(tables: EventTables) -> list[str]:
    """A warning if any clock has a heavy tail, judged by a sample's coefficient of variation."""
    samples = (law.sample(np.random.default_rng(0), 20_000) for law in tables.laws)
    heavy = [clock for clock, times in zip(tables.clocks, samples, strict=True) if times.std() > 2.1 * times.mean()]
    return [f"{listed(heavy)} has a heavy tail, so the intervals may be too narrow"] if heavy else []
