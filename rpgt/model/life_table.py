"""The numbers of a distribution of which only the density or only the hazard can be computed.

All is in logarithms, over u = log t, where a pole at 0 and a heavy tail are both straight lines. The given function is
interpolated. A density is then summed from the right into the survival, and a hazard from the left into the cumulative
hazard, so that no digit is lost by subtraction; and that is interpolated too.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpgt.model.chebyshev import Interpolant, RoughFunctionError, interpolate
from rpgt.model.law import Floats

# Log times that are looked at first. They miss t = 1, at which a formula may well be 0/0.
_WIDENING = 24 * 1.6 ** np.arange(1, 15)
SCAN = np.concatenate([-_WIDENING[::-1], np.arange(-24, 25, 3), _WIDENING[:6], [600]]) + 0.123
_FINE_SCAN = np.arange(-24, 25, 0.5) + 0.123
LEAST_LOG = -3e5  # smaller numbers are never reported
_LEAST_FLOAT_LOG = -600.0
_HEAVIEST_TAIL = 1 + 1e-6  # the least power of 1/t in the survival that counts as giving a finite mean
_LEVEL = 1e-9  # a slope that may be 0 but for rounding

LogFunction = Callable[[Floats], Floats]


class LifeTable(ABC):
    """The numerical methods of a `Law`, from tables. `total` is the chance that the time ends, before it is made 1."""

    total: float
    has_mean: bool
    given: Interpolant  # the logarithm of t times the density or the hazard

    @abstractmethod
    def log_density(self, u: Floats) -> Floats:
        """As `Law.log_density`."""

    @abstractmethod
    def log_survival(self, u: Floats) -> Floats:
        """As `Law.log_survival`."""

    @abstractmethod
    def matters_at(self, u: Floats) -> NDArray[np.bool_]:
        """Whether the given function still has weight at these log times, which lie beyond the table."""

    @cached_property
    def peaks(self) -> list[tuple[float, float]]:
        """Each local maximum of the density of log T, with the distance in which it falls by a third or so."""
        u = self._grid(128)
        logs = self.log_density(u)
        is_peak = (logs[1:-1] > logs[:-2]) & (logs[1:-1] >= logs[2:]) & (logs[1:-1] > logs.max() - 100)
        tops = sorted(np.flatnonzero(is_peak) + 1, key=lambda top: -logs[top])[:20]
        found = [(float(u[top]), float(np.abs(u[logs < logs[top] - 0.5] - u[top]).min())) for top in tops]
        return found + heavy_tail(self.log_survival, *max(found))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """Independent draws by inversion: the cumulative hazard at T is exponential."""
        return np.exp(np.interp(np.log(random.standard_exponential(count)), *self._inverse))

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        """The logarithm of the cumulative hazard, and the log times at which it is reached."""
        u = self._grid(1024)
        hazards = np.maximum.accumulate(-self.log_survival(u))
        drawn = (hazards > 1e-11) & (hazards < 100)
        return np.log(hazards[drawn]), u[drawn]

    def _grid(self, steps: int) -> Floats:
        """Log times that cut each panel into so many steps, and close in on the bulk if one panel holds it all."""
        knots = self.given.knots()
        logs = self.log_density(knots)
        bulk = np.flatnonzero(logs > logs.max() - 120)
        knots = knots[max(bulk[0] - 1, 0) : bulk[-1] + 2]
        return np.unique(np.linspace(knots[:-1], knots[1:], steps // 16 + 1))


class DensityTable(LifeTable):
    """A table from the density of log T. It reaches down to `least_log`, and has panels that end at the `bumps`."""

    def __init__(self, log_density: LogFunction, bumps: Iterable[float], least_log: float = LEAST_LOG) -> None:
        self.given = given = _tabulated(log_density, np.union1d(SCAN, list(bumps)), least_log, math.inf)
        self._knots = knots = given.knots()
        rise, fall = given.end_slopes()
        first, last = given(knots[[0, -1]])
        cells = given.log_integrals(knots[:-1], knots[1:])
        self._beyond = np.logaddexp.accumulate([_log_tail(last, -fall), *cells[::-1]])[::-1]
        self._log_total = np.logaddexp(self._beyond[0], _log_tail(first, rise))
        self.total = math.exp(self._log_total) if self._log_total < 700 else math.inf
        self.has_mean = -fall > _HEAVIEST_TAIL

    def matters_at(self, u: Floats) -> NDArray[np.bool_]:
        return self.given(u) > -100

    def log_density(self, u: Floats) -> Floats:
        return np.asarray(self.given(u) - self._log_total)

    def log_survival(self, u: Floats) -> Floats:
        ends = self.given.ends
        logs = self._log_survival(np.maximum(u, ends[0]))
        early = u < ends[0]
        logs[early] = np.log1p(-np.exp(self.log_density(u[early])) / self.given.end_slopes()[0])
        return np.minimum(logs, 0)

    @cached_property
    def _log_survival(self) -> Interpolant:
        def summed(u: Floats) -> Floats:
            after = np.minimum(np.searchsorted(self._knots, u), len(self._knots) - 1)
            logs = np.logaddexp(self._beyond[after], self.given.log_integrals(u, self._knots[after]))
            return np.asarray(logs - self._log_total)

        return interpolate(summed, self.given.ends)


class HazardTable(LifeTable):
    """A table from log(t h(t)), for the hazard h. Its panels end at the `bumps`."""

    def __init__(self, log_hazard: LogFunction, bumps: Iterable[float]) -> None:
        places = np.union1d(SCAN, list(bumps))
        try:
            self.given, is_cut_short = _tabulated(log_hazard, places, LEAST_LOG, 25), False
        except RoughFunctionError:  # a periodic hazard can be followed only until the survival is beyond floats
            self.given, is_cut_short = _tabulated(log_hazard, np.union1d(places, _FINE_SCAN), LEAST_LOG, 7), True
        given = self.given
        self._knots = knots = given.knots()
        rise, last_slope = given.end_slopes()
        first, last = given(knots[[0, -1]])
        self._before = np.logaddexp.accumulate([_log_tail(first, rise), *given.log_integrals(knots[:-1], knots[1:])])
        self.is_finite_at_0 = self._before[0] < math.inf
        in_all = np.logaddexp(self._before[-1], _log_tail(last, -last_slope))
        self.total = -math.expm1(-math.exp(min(in_all, 10)))
        self.has_mean = is_cut_short or (last_slope > -_LEVEL and last > math.log(_HEAVIEST_TAIL))
        if is_cut_short and self._before[-1] < math.log(300):
            raise RoughFunctionError

    def matters_at(self, u: Floats) -> NDArray[np.bool_]:
        return np.where(u < self.given.ends[0], self.given(u) > -100, self._before[-1] < math.log(100))

    def log_density(self, u: Floats) -> Floats:
        return self.given(u) + self.log_survival(u)

    def log_survival(self, u: Floats) -> Floats:
        return -np.exp(np.minimum(self._log_cumulative(u), 700))

    @cached_property
    def _log_cumulative(self) -> Interpolant:
        def summed(u: Floats) -> Floats:
            before = np.maximum(np.searchsorted(self._knots, u, side="right") - 1, 0)
            return np.asarray(np.logaddexp(self._before[before], self.given.log_integrals(self._knots[before], u)))

        return interpolate(summed, self.given.ends)


def heavy_tail(log_survival: LogFunction, centre: float, width: float) -> list[tuple[float, float]]:
    """More places for quadrature's nodes, each with a width, if the tail reaches far past the last peak."""
    u = centre + width * 1.2 ** np.arange(80)
    u = u[u < 600]
    logs = log_survival(u) + u  # of the mean's integrand
    reach = u[logs > logs.max() - 36].max() - centre
    if reach < 12 * width:
        return []
    return [(centre + float(reach) / 8, float(reach) / 64), (centre + float(reach) / 2, float(reach) / 16)]


def _tabulated(function: LogFunction, places: Floats, least: float, most: float) -> Interpolant:
    """The function, from where it first passes `least` to where it last does, or to where it reaches `most`."""
    values = function(places)
    within = np.flatnonzero(values > least)
    if not len(within):
        raise RoughFunctionError
    too_large = np.flatnonzero(values > most)
    last = min([within[-1] + 1, *too_large[too_large > within[0]][:1]])

    def matters(values: Floats) -> bool:
        if np.isfinite(values).all():
            return bool(values.max() > least and values.min() < most)
        # Where the formula's digits run out, the table may end sooner, once the rest is beyond the range of floats.
        known = values[np.isfinite(values)]
        return bool(known.max() > _LEAST_FLOAT_LOG and known.min() < min(most, 7))

    return interpolate(function, places[max(within[0] - 1, 0) : last + 1], matters)


def _log_tail(log_start: float, decay: float) -> float:
    """The logarithm of the integral of an exponential that starts so high and falls at this rate."""
    return log_start - math.log(decay) if decay > _LEVEL else math.inf
