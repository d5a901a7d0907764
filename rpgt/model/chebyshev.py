"""Piecewise Chebyshev interpolation of a logarithm, and integrals of its exponential that keep their digits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from rpgt.model.law import Floats

_DEGREE = 24
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(12)
_TOLERANCE = 1e-12  # of a logarithm, and so the relative error of its exponential
_NARROWEST = 1e-11  # of a panel, relative to its place
_MOST_PANELS = 1500  # that are tried
_GENTLE = 6  # a change in the logarithm over which the Gauss rule has every digit
_NEGLIGIBLE = 45  # a fall in the logarithm


class RoughFunctionError(ArithmeticError):
    """A function is too rough or too noisy to interpolate."""


@dataclass(frozen=True, eq=False)
class Interpolant:
    """A function that is a Chebyshev series on each panel between `ends`, and a straight line beyond them."""

    ends: Floats
    coefficients: Floats  # by degree, then by panel

    def __call__(self, u: Floats) -> Floats:
        """The values at these places."""
        inside = np.clip(u, self.ends[0], self.ends[-1])
        panel = np.clip(np.searchsorted(self.ends, inside) - 1, 0, len(self.ends) - 2)
        low, high = self.ends[panel], self.ends[panel + 1]
        x = ((inside - low) - (high - inside)) / (high - low)
        values = chebyshev.chebval(x, self.coefficients[:, panel], tensor=False)
        return np.asarray(values + (u - inside) * np.where(u < inside, *self.end_slopes()))

    def end_slopes(self) -> tuple[float, float]:
        """The slopes at the first and at the last end."""
        degrees = np.arange(_DEGREE + 1)
        first = -self.coefficients[:, 0] @ (degrees**2 * (-1) ** degrees) / (self.ends[1] - self.ends[0])
        last = self.coefficients[:, -1] @ degrees**2 / (self.ends[-1] - self.ends[-2])
        return 2 * float(first), 2 * float(last)

    def knots(self) -> Floats:
        """The places at which the function was taken, in order."""
        return np.unique(_spread(self.ends[:-1], self.ends[1:], _NODES))

    def log_integrals(self, lows: Floats, highs: Floats) -> Floats:
        """The logarithm of the integral of the exponential over each cell. No cell may hold one of the `knots`."""
        totals = np.full(len(lows), -np.inf)
        least_needed = np.maximum(self(lows), self(highs)) - _NEGLIGIBLE
        cells = np.flatnonzero(lows < highs)
        lows, highs = lows[cells], highs[cells]
        while len(cells):
            logs = self(_spread(lows, highs, _GAUSS_NODES))
            top, change = logs.max(1), np.ptp(logs, axis=1)
            middles = (lows + highs) / 2
            done = (change < _GENTLE) | (middles == lows) | (middles == highs)
            sums = np.exp(logs[done] - top[done, None]) @ _GAUSS_WEIGHTS * (highs - lows)[done] / 2
            np.logaddexp.at(totals, cells[done], top[done] + np.log(sums))
            split = ~done & (top + change / 10 > least_needed[cells])  # the ends lie a little beyond the nodes
            cells = np.tile(cells[split], 2)
            lows, highs = np.append(lows[split], middles[split]), np.append(middles[split], highs[split])
        return totals


def interpolate(
    function: Callable[[Floats], Floats], ends: Floats, matters: Callable[[Floats], bool] = lambda _: True
) -> Interpolant:
    """Bisect the panels between these ends until a series of degree 24 follows the function on each.

    The function may be NaN or infinite. A panel that no series follows is given up if `matters` says of its
    values that they do not. At either side it is then left out, and between others it is taken to be constant.
    """
    lows, highs = ends[:-1], ends[1:]
    panels: list[tuple[float, float, Floats, bool]] = []  # low, high, coefficients, and whether they follow it
    tried = 0
    while len(lows):
        tried += len(lows)
        if tried > _MOST_PANELS:
            raise RoughFunctionError
        places = _spread(lows, highs, _NODES)
        halves = []
        for low, high, values in zip(lows, highs, function(places.ravel()).reshape(places.shape), strict=True):
            finite = values[np.isfinite(values)]
            reach = max(abs(low), abs(high), 1)
            if len(finite) == len(values) and (series := _series(values, reach / (high - low))) is not None:
                panels.append((low, high, series, True))
            elif len(finite) and matters(values) and high - low > _NARROWEST * reach:
                halves += [(low, (low + high) / 2), ((low + high) / 2, high)]
            else:
                level = finite.min() if len(finite) else -1 / _TOLERANCE
                panels.append((low, high, np.eye(_DEGREE + 1)[0] * level, False))
        lows, highs = np.array(halves).reshape(-1, 2).T
    panels.sort(key=lambda panel: panel[0])
    followed = [n for n, panel in enumerate(panels) if panel[3]]
    if not followed:
        raise RoughFunctionError
    starts, stops, coefficients, _ = zip(*panels[followed[0] : followed[-1] + 1], strict=True)
    return Interpolant(np.array([*starts, stops[-1]]), np.array(coefficients).T)


def _series(values: Floats, narrowness: float) -> Floats | None:
    """The coefficients for a panel's values, if they have converged. `narrowness` is its place over its width."""
    coefficients: Floats = values @ _TO_COEFFICIENTS
    noise = 1e-15 * narrowness * np.ptp(values)  # from the rounding of the places
    allowed = _TOLERANCE * max(1, np.abs(values).min() / 10)
    if np.abs(values).max() * 1e-15 > allowed:  # the large values would drown the small ones
        return None
    return coefficients if np.abs(coefficients[-3:]).max() < allowed + noise else None


def _spread(lows: Floats, highs: Floats, nodes: Floats) -> Floats:
    """Nodes on [-1, 1] moved to each interval, in a row for each."""
    return (lows[:, None] * (1 - nodes) + highs[:, None] * (1 + nodes)) / 2
