"""Estimates from the sums of the runs, with intervals by the jackknife over independent groups of lanes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, command_name, listed, quoted
from rpgt.model.distribution_families import Floats
from rpgt.model.measure_kinds import Reward
from rpgt.model.rewards import reward_of, spell_of
from rpgt.model.scenario import Point
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Div, Expr, Pow, Query, walk
from rpgt.notation.text import plain
from rpgt.studies.simulation.machine import Machine
from rpgt.studies.simulation.runs import Lives, LongRun

FEWEST_EVENTS = 50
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


class UnseenError(Exception):
    """Why there is no estimate."""


def graph_of(machine: Machine) -> Any:
    import networkx

    whole = networkx.DiGraph(zip(machine.sources.tolist(), machine.targets.tolist(), strict=True))
    return whole.subgraph({machine.start, *networkx.descendants(whole, machine.start)})


def _samples(sums: Floats) -> Floats:
    """The sums over all groups, then over all but each one."""
    return np.concatenate([sums.sum(0, keepdims=True), sums.sum(0) - sums])


def _spread(samples: Floats) -> float:
    return float(np.sqrt(len(samples) - 2) * samples[1:].std())


class Estimator:
    def __init__(
        self, point: Point, long_run: tuple[Machine, LongRun] | None, lives: tuple[Machine, Lives] | None
    ) -> None:
        self.point, self.model, self._long_run, self._lives = point, point.model, long_run, lives
        self.doubts: list[str] = []  # why the last estimate has no interval

    def estimate(self, expr: Expr) -> Estimate:
        from scipy.special import stdtrit

        self.doubts = []
        try:
            with np.errstate(all="ignore"):
                divisors = (node.denominator for node in walk(expr) if isinstance(node, Div))
                if any(np.atleast_1d(fold(divisor, self._leaf))[0] == 0 for divisor in divisors):
                    raise UnseenError("it divides by zero")
                samples = np.atleast_1d(fold(expr, self._leaf))
        except UnseenError as reason:
            self.doubts = [str(reason)]
            return Estimate(None, None, None)
        value = float(samples[0])
        if np.isnan(value) or (np.isinf(value) and self.doubts):
            self.doubts = self.doubts or [UNDEFINED]
            return Estimate(None, None, None)
        if self.doubts:
            return Estimate(value, None, None)
        steady = len(samples) == 1 or np.isinf(value)
        half = 0.0 if steady else float(stdtrit(len(samples) - 2, 0.975)) * _spread(samples)
        return Estimate(value, value - half, value + half)

    def _leaf(self, node: Expr) -> Any:
        if not any(isinstance(part, Query) for part in walk(node)):
            return np.float64(self.point.number(node))
        match node:
            case Query("mtsf"):
                return self._mtsf()
            case Query() if spell := spell_of(node, self.model):
                return self._over_classes(*spell.rewards(self.model))
            case Query() if reward := reward_of(node, self.model):
                return self._over_classes(reward, None)
            case Pow(base, exponent):
                return fold(base, self._leaf) ** fold(exponent, self._leaf)
            case Call(function, operand) if function in _NUMPY_FUNCTIONS:
                return getattr(np, function)(fold(operand, self._leaf))
        raise RpgtError(f"{quoted(plain(node))} cannot be simulated", f"use {command_name('analyze')} for it")

    def _mtsf(self) -> Any:
        import networkx

        assert self._lives
        machine, lives = self._lives
        graph = graph_of(machine)
        traps = np.array(sorted(set(graph) - networkx.ancestors(graph, machine.start) - {machine.start}), dtype=int)
        if len(traps):
            bounded = any(law.support()[1] < np.inf for law in machine.laws)
            if bounded and not lives.taken[:, np.isin(machine.targets, traps)].any():
                raise UnseenError("it is infinite if the system can reach a state that never fails, which was not seen")
            return np.float64(np.inf)
        if lives.failures.sum() < FEWEST_EVENTS:
            raise UnseenError(f"too few failures were seen ({lives.failures.sum():.0f})")
        if lives.unfinished.any():
            raise UnseenError("some lives were too long to follow to their end")
        return _samples(lives.times) / _samples(lives.failures)

    @cached_property
    def classes(self) -> list[list[int]]:
        import networkx

        assert self._long_run
        return sorted(sorted(states) for states in networkx.attracting_components(graph_of(self._long_run[0])))

    def never_taken(self) -> list[str]:
        """The recurrent arrows that no run took."""
        if self._long_run is None:
            return []
        machine, run = self._long_run
        recurrent = np.isin(machine.sources, [state for states in self.classes for state in states])
        missed = np.flatnonzero(recurrent & (run.counts.sum((0, 1)) == 0))
        return [
            " -> ".join(self.model.names[end] for end in machine.arrows[n][:2])
            for n in missed
            if machine.arrows[n].real
        ]

    def _over_classes(self, reward: Reward, per: Reward | None) -> Any:
        """The reward per unit of another, or of time, in each closed class, weighted by the share of lanes there."""
        assert self._long_run
        machine, run = self._long_run
        lanes = np.array([run.settled_in[:, states].sum(1) for states in self.classes]).T
        if len(self.classes) > 1 and (lanes.sum() < run.settled_in.sum() or lanes.sum(0).min() < FEWEST_EVENTS):
            self.doubts.append("too few runs reached each of the system's endings")
        shares = _samples(lanes) / _samples(lanes).sum(1, keepdims=True) if len(self.classes) > 1 else np.ones((1, 1))
        total: Any = 0.0
        for share, states in zip(shares.T, self.classes, strict=True):
            inside = np.flatnonzero(np.isin(machine.sources, states))
            if len(states) == 1 and not machine.arrows[inside[0]].real:
                top, bottom = (
                    np.float64(1 if r is None else self.point.number(r.weight(states[0]))) for r in (reward, per)
                )
                total = total + share * (top / bottom)
            elif share[0]:
                total = total + share * self._ratio(self._earned(reward, inside), self._earned(per, inside))
        return total

    def _earned(self, reward: Reward | None, inside: Any) -> Floats:
        """By group and half."""
        assert self._long_run
        machine, run = self._long_run
        if reward is None:
            return np.asarray(run.times[..., inside].sum(2))
        arrows, seen = [machine.arrows[n] for n in inside], run.counts[..., inside].sum((0, 1))
        counts: Callable[[int, int], bool] | None = reward.counts
        weights = np.array(
            [
                float(counts(a.source, a.target) if counts else self.point.number(reward.weight(a.source)))
                for a in arrows
            ]
        )
        # What is rare is the counted move, or any weight but the most common one.
        events = {weight: seen[weights == weight].sum() for weight in set(weights.tolist())}
        rare = events.get(1.0) if counts else sum(sorted(events.values())[:-1]) if len(events) > 1 else None
        if rare is not None and rare < FEWEST_EVENTS:
            self.doubts.append(f"too few failures or other events that it rests on were seen ({rare:.0f})")
        return np.asarray((run.counts if counts else run.times)[..., inside] @ weights)

    def _ratio(self, top: Floats, bottom: Floats) -> Floats:
        halves = _samples(top) / _samples(bottom)
        drift = halves[:, 1] - halves[:, 0]
        if abs(drift[0]) > 4.5 * _spread(drift) + 1e-12 * abs(halves[0, 0]) and not self.doubts:
            self.doubts.append("the runs were still drifting, so they are too short for this system")
        return np.asarray(_samples(top.sum(1)) / _samples(bottom.sum(1)))


def about_tails(machine: Machine) -> list[str]:
    samples = (law.sample(np.random.default_rng(0), 20_000) for law in machine.laws)
    heavy = [clock for clock, times in zip(machine.clocks, samples, strict=True) if times.std() > 2.1 * times.mean()]
    return [f"{listed(heavy)} has a heavy tail, so the intervals may be too narrow"] if heavy else []
