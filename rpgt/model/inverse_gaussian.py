"""The inverse Gaussian family, for mean m and shape k.

With a = √(k/t)(t/m − 1), b = √(k/t)(t/m + 1), the normal density φ and Mills' ratio R, its survival is

    Φ(−a) − exp(2k/m) Φ(−b)  =  φ(a) (R(a) − R(b))  =  φ(a) ∫ (1 − x R(x)) dx  over x from a to b.

The first form cancels and overflows in the tail, so the others are used.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from rpgt.model.law import Floats, Law
from rpgt.notation.expr import Call, Expr, exp, product, total

_LOG_ROOT_TAU = math.log(math.tau) / 2
_ASYMPTOTIC = 20  # from here, twelve terms of the series of 1 − x R(x) give every digit


@dataclass(frozen=True)
class InverseGaussian(Law):
    """Density √(shape/(2πt³)) · exp(-shape·(t - mu)²/(2·mu²·t)), whose mean is `mu`."""

    mu: Any
    shape: Any
    parameterizations: ClassVar = {
        ("mean", "shape"): lambda mean, shape: (mean, shape),
        ("mean", "sd"): lambda mean, sd: (mean, mean**3 / sd**2),
    }
    positional = True
    synonyms = ("inversegaussian", "invgauss", "wald")
    dimensions: ClassVar = {"shape": 1}
    rational_mean = True

    @classmethod
    def forms(cls) -> list[tuple[str, ...]]:
        return list(cls.parameterizations)  # a field cannot be called `mean`, but a file says so

    def mean(self) -> Expr:
        return product([self.mu])

    def second_moment(self) -> Expr:
        return total([self.mu**2, self.mu**3 / self.shape])

    def transform(self, s: Expr) -> Expr:
        return exp(self.shape * (1 - Call("sqrt", 1 + 2 * self.mu**2 * s / self.shape)) / self.mu)

    def peaks(self) -> list[tuple[float, float]]:
        """The mode of log T, and its mirror image in the mean, where the tail turns exponential."""
        offset = math.asinh(self.mu / self.shape / 2)
        width = (self.shape / self.mu * math.cosh(offset)) ** -0.5
        return [(math.log(self.mu) - offset, width), (math.log(self.mu) + offset, width)]

    def _a(self, u: Floats) -> Floats:
        return 2 * math.sqrt(self.shape / self.mu) * np.sinh((u - math.log(self.mu)) / 2)

    def log_density(self, u: Floats) -> Floats:
        return (math.log(self.shape) - u) / 2 - self._a(u) ** 2 / 2 - _LOG_ROOT_TAU

    def log_survival(self, u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            a = self._a(u)
            b = np.hypot(a, 2 * math.sqrt(self.shape / self.mu))
            log_normal = -(a**2) / 2 - _LOG_ROOT_TAU
            early = np.log1p(-np.exp(log_normal) * (_mills(-a) + _mills(b)))
            late = log_normal + np.log(_mills(a) - _mills(b))
            gap = 2 * np.exp((math.log(self.shape) - u) / 2)  # b − a
            close = gap < 0.1 * np.maximum(a, 1)
            nodes, weights = np.polynomial.legendre.leggauss(8)
            slopes = _mills_slope(a[close, None] + gap[close, None] * (1 + nodes) / 2)
            late[close] = log_normal[close] + np.log(gap[close]) + np.log(slopes @ weights / 2)
        return np.where(a < -1, early, late)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.asarray(random.wald(self.mu, self.shape, count))


def _mills(x: Floats) -> Floats:
    from scipy.special import erfcx

    return np.asarray(math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2)))


def _mills_slope(x: Floats) -> Floats:
    """−R′(x), which is 1 − x R(x)."""
    series = np.ones_like(x)
    for n in range(12, 0, -1):
        series = 1 - (2 * n + 1) * series / x**2
    return np.where(x < _ASYMPTOTIC, 1 - x * _mills(x), series / x**2)
