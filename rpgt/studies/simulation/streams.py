"""The random numbers of a set of replications: from one stream, or from synchronized streams.

Common random numbers make the difference between two nearby systems less noisy only while both use each number for
the same purpose. With one stream, the first event that differs puts them out of step for good. So
`SynchronizedStreams` gives each replication a stream for each clock and for each state, and seeds them all anew from
the number of the cycle whenever the system regenerates in its initial state. A difference then ends with its cycle.
Every time is drawn by inversion, so that it moves smoothly with the parameters.
"""

from __future__ import annotations

import math
import zlib
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpgt.model.law import Floats, Law
from rpgt.studies.simulation.tables import EventTables, Integers

_STATE_STREAMS = 32  # more states than these share streams
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # the increment of the SplitMix64 generator
_LOG_HAZARDS = np.linspace(-23, 3.7, 4096)  # of the cumulative hazard; the tails beyond have a chance of 1e-10


class Streams(ABC):
    """The source of every random number that `Replications` use."""

    @abstractmethod
    def at_nodes(self, nodes: Integers) -> tuple[Floats, Floats]:
        """For each replication, a standard exponential time for its stay, and a uniform number for its arrow."""

    @abstractmethod
    def clock_times(self, clock: int, chosen: Integers) -> Floats:
        """New times of a clock, for the chosen replications."""

    def moved(self, arrows: Integers) -> None:  # noqa: B027 (one stream has no use for it)
        """Take note of the arrow that each replication took."""

    def keep(self, mask: NDArray[np.bool_]) -> None:  # noqa: B027
        """Drop the replications that the mask does not select."""


class SingleStream(Streams):
    """All numbers from one generator, which is the fastest way."""

    def __init__(self, tables: EventTables, random: np.random.Generator) -> None:
        self._laws, self._random = tables.laws, random

    def at_nodes(self, nodes: Integers) -> tuple[Floats, Floats]:
        return self._random.standard_exponential(len(nodes)), self._random.random(len(nodes))

    def clock_times(self, clock: int, chosen: Integers) -> Floats:
        return self._laws[clock].sample(self._random, len(chosen))


class SynchronizedStreams(Streams):
    """A SplitMix64 stream for each replication and purpose, which is a clock, a state, or the seeding of cycles."""

    def __init__(self, tables: EventTables, count: int, random: np.random.Generator) -> None:
        self._laws = tables.laws
        self._stream_of_node = len(tables.clocks) + tables.states % _STATE_STREAMS
        self._starts_cycle = tables.regenerates & (tables.states[tables.targets] == min(tables.initial_states))
        # A stream is known by its clock's name or its state's number, which hold for all values of the parameters.
        purposes = [_STATE_STREAMS + zlib.crc32(clock.encode()) for clock in tables.clocks]
        purposes += range(min(_STATE_STREAMS, tables.states.max() + 1))
        self._offsets = _mixed(np.array(purposes, dtype=np.uint64) + _GOLDEN)
        self._rows = np.arange(count)  # of the replications that are kept
        self._cycles = random.integers(2**64, size=count, dtype=np.uint64)
        self._counters = np.empty((count, len(purposes)), dtype=np.uint64)
        self._seed(self._rows)

    def _seed(self, rows: Integers) -> None:
        self._cycles[rows] += _GOLDEN
        self._counters[rows] = _mixed(self._cycles[rows])[:, None] + self._offsets

    def _uniforms(self, rows: Integers, streams: Integers | int) -> Floats:
        """The next number of these streams, strictly between 0 and 1."""
        counters = self._counters.reshape(-1)
        places = rows * len(self._offsets) + streams
        counters[places] = advanced = counters[places] + _GOLDEN
        return np.asarray(((_mixed(advanced) >> np.uint64(12)) + 0.5) * 2.0**-52)

    def at_nodes(self, nodes: Integers) -> tuple[Floats, Floats]:
        streams = self._stream_of_node[nodes]
        return -np.log(self._uniforms(self._rows, streams)), self._uniforms(self._rows, streams)

    def clock_times(self, clock: int, chosen: Integers) -> Floats:
        return inverse_survival(self._laws[clock], self._uniforms(self._rows[chosen], clock))

    def moved(self, arrows: Integers) -> None:
        self._seed(self._rows[self._starts_cycle[arrows]])

    def keep(self, mask: NDArray[np.bool_]) -> None:
        self._rows = self._rows[mask]


def _mixed(counters: NDArray[Any]) -> NDArray[Any]:
    """The output function of SplitMix64."""
    bits = (counters ^ (counters >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))


def inverse_survival(law: Law, chances: Floats) -> Floats:
    """The times that the law exceeds with these chances, to about five figures.

    The logarithm of the time is interpolated in that of the cumulative hazard, as on Weibull paper.
    """
    low, high = law.support()
    if low == high:
        return np.full(len(chances), low)
    log_times = _log_quantiles(law)
    position = (np.log(-np.log(chances)) - _LOG_HAZARDS[0]) / (_LOG_HAZARDS[1] - _LOG_HAZARDS[0])
    position = np.maximum(position, 0)
    below = position.astype(np.intp)
    return np.asarray(np.exp(log_times[below] + (position - below) * (log_times[below + 1] - log_times[below])))


@lru_cache(maxsize=64)
def _log_quantiles(law: Law) -> Floats:
    """The logarithm of the time at which each of `_LOG_HAZARDS` is reached, by bisection."""
    least, greatest = law.support()
    low = np.full(len(_LOG_HAZARDS), math.log(max(least, 1e-300)))
    high = np.full(len(_LOG_HAZARDS), math.log(min(greatest, 1e300)))
    log_survivals = -np.exp(_LOG_HAZARDS)
    with np.errstate(all="ignore"):
        for _ in range(40):
            middle = (low + high) / 2
            is_early = law.log_survival(middle) > log_survivals
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    return np.asarray((low + high) / 2)
