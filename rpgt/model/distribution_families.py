"""The families of distributions that a clock may have.

To add one, write a frozen dataclass here. Its name in snake case is its name in a file, and its fields are its
arguments. It enters `LAWS` by itself, and no other code needs to know of it.

1. Choose its base. T is the time, and u = log t: logarithms keep a pole at 0 and a far tail in range.
   - `_GammaMixture`, for a mixture of gamma times: write `mixture` alone. Copy `Lindley`.
   - `_PowerHazard`, for survival exp(-(t/scale)^shape): write `mean`, `second_moment` and `_shape_and_log_scale`.
     Copy `Weibull`.
   - `Law`, for any other: write `mean` and `second_moment` (formulas), `log_density` (of log T, at u), `log_survival`
     (at u), `peaks` (the centre and width of each peak of log T) and `sample`. Copy `Lognormal`.
2. Where they apply, write `transform` (E[exp(-sT)], for closed formulas), `support` (if T is bounded) and `faults`
   (if "every argument is above 0" is not the rule). `faults` must refuse arguments that make the mean infinite.
   A formula may `Call` what is in `notation.functions`, where Γ(x) is `factorial` of x - 1.
3. Where they apply, set `parameterizations` (other arguments, such as `mean` and `sd`), `synonyms`, `positional`
   (names may be omitted), `dimensions` (each argument's power of time), `whole_arguments`, `chance_arguments`
   and `rational_mean`.
4. Give it a row under "Distributions" in docs/diagram-file.md, and an entry in the list `LAWS` of
   tests/checking/test_matrix_solution.py, which compares two solutions for it.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from rpgt.model.inverse_gaussian import InverseGaussian as InverseGaussian
from rpgt.model.law import LAWS as LAWS  # import it from here, where it is filled
from rpgt.model.law import Floats, Law
from rpgt.notation.expr import ONE, ZERO, Call, Expr, Num, exp, product, total

_LOG_TINY = -600  # exp of this is near the least float


class _GammaMixture(Law):
    """A time that is one of several gamma times, each with its chance."""

    rational_mean = True

    @abstractmethod
    def mixture(self) -> list[tuple[Any, Any, Any]]: ...

    def _possible_parts(self) -> list[tuple[float, float, float]]:
        return [(chance, shape, rate) for chance, shape, rate in self.mixture() if chance]

    def mean(self) -> Expr:
        return total(ONE * chance * shape / rate for chance, shape, rate in self.mixture())

    def second_moment(self) -> Expr:
        return total(ONE * chance * shape * (shape + 1) / rate**2 for chance, shape, rate in self.mixture())

    def transform(self, s: Expr) -> Expr:
        return total(chance * (rate / (rate + s)) ** shape for chance, shape, rate in self.mixture())

    def peaks(self) -> list[tuple[float, float]]:
        return [(math.log(max(shape, 1) / rate), min(1, shape**-0.5)) for _, shape, rate in self._possible_parts()]

    def log_density(self, u: Floats) -> Floats:
        return self._log_mixed(_log_gamma_density, u)

    def log_survival(self, u: Floats) -> Floats:
        return self._log_mixed(_log_gamma_survival, u)

    def _log_mixed(self, log_part: Callable[..., Floats], u: Floats) -> Floats:
        logs = [math.log(chance) + log_part(k, u + math.log(rate)) for chance, k, rate in self._possible_parts()]
        return np.asarray(np.logaddexp.reduce(logs))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        chances, shapes, rates = np.array(self._possible_parts(), dtype=float).T
        part = random.choice(len(chances), count, p=chances) if len(chances) > 1 else 0
        return np.asarray(random.standard_gamma(shapes[part], count) / rates[part])


def _log_gamma_density(shape: float, u: Floats) -> Floats:
    """At rate 1. It is measured from the mode, with Stirling's series, as the plain form cancels for a large shape."""
    if shape < 100:
        peak = shape * math.log(shape) - shape - math.lgamma(shape)
    else:
        peak = math.log(shape / math.tau) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3)
    offset = u - math.log(shape)
    return peak + shape * (offset - np.expm1(offset))


def _log_gamma_survival(shape: float, u: Floats) -> Floats:
    """At rate 1: the logarithm of the regularized upper incomplete gamma function Q(shape, exp(u))."""
    from scipy.special import gammaincc

    x = np.exp(u)
    result: Floats = np.log(gammaincc(shape, x))
    near = u < _LOG_TINY  # x underflows, so take the first term of the series for 1 - Q
    far = (result < _LOG_TINY) & np.isfinite(x)
    result[near] = np.log(-np.expm1(shape * u[near] - math.lgamma(shape + 1)))
    if far.any():  # Legendre's continued fraction, where the survival itself underflows
        fraction = x[far]
        for n in range(40, 0, -1):
            fraction = x[far] + 2 * n - 1 - shape + n * (shape - n) / fraction
        result[far] = _log_gamma_density(shape, u[far]) - np.log(fraction)
    return result


@dataclass(frozen=True)
class Exponential(_GammaMixture):
    """A constant hazard: density rate·exp(-rate·t)."""

    rate: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (1 / mean,)}
    synonyms = ("exp",)
    dimensions: ClassVar = {"rate": -1}

    def faults(self) -> Iterator[str]:
        if self.rate < 0:
            yield "rate must not be negative"

    def hazard(self) -> Expr:
        return product([self.rate])

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(1, 1, self.rate)]


@dataclass(frozen=True)
class Gamma(_GammaMixture):
    """Density rate^shape · t^(shape-1) · exp(-rate·t) / Γ(shape)."""

    shape: Any
    rate: Any
    parameterizations: ClassVar = {
        ("shape", "mean"): lambda shape, mean: (shape, shape / mean),
        ("shape", "scale"): lambda shape, scale: (shape, 1 / scale),
        ("mean", "sd"): lambda mean, sd: ((mean / sd) ** 2, mean / sd**2),
    }
    dimensions: ClassVar = {"shape": 0, "rate": -1, "scale": 1}

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(1, self.shape, self.rate)]


class Erlang(Gamma):
    """A gamma time of whole shape: the sum of `shape` exponential phases."""

    whole_arguments = ("shape",)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        if Fraction(self.shape).denominator != 1:
            yield "shape must be a whole number (gamma allows any)"


def _lindley_from_mean(mean: Expr) -> tuple[Expr]:
    return ((1 - mean + Call("sqrt", (mean - 1) ** 2 + 8 * mean)) / (2 * mean),)


@dataclass(frozen=True)
class Lindley(_GammaMixture):
    """Density θ²(1 + t)·exp(-θt) / (1 + θ): a mixture of an exponential and a two-phase Erlang time."""

    theta: Any
    parameterizations: ClassVar = {("mean",): _lindley_from_mean}
    positional = True

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(self.theta / (1 + self.theta), 1, self.theta), (1 / (1 + self.theta), 2, self.theta)]


def _balanced_hyperexponential(mean: Expr, sd: Expr) -> tuple[Expr, ...]:
    """The fit to two moments with balanced means, p/rate1 = (1 - p)/rate2."""
    p = (1 + Call("sqrt", (sd**2 - mean**2) / (sd**2 + mean**2))) / 2
    return p, 2 * p / mean, 2 * (1 - p) / mean


@dataclass(frozen=True)
class Hyperexponential(_GammaMixture):
    """Exponential at `rate1` with chance p, and otherwise at `rate2`."""

    p: Any
    rate1: Any
    rate2: Any
    parameterizations: ClassVar = {("mean", "sd"): _balanced_hyperexponential}
    dimensions: ClassVar = {"p": 0, "rate1": -1, "rate2": -1}
    chance_arguments = ("p",)

    def faults(self) -> Iterator[str]:
        if not 0 <= self.p <= 1:
            yield "p must lie between 0 and 1"
        if min(self.rate1, self.rate2) <= 0:
            yield "both rates must be above 0"

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(self.p, 1, self.rate1), (1 - self.p, 1, self.rate2)]


class _PowerHazard(Law):
    """A time whose survival function is exp(-(t/scale)^shape)."""

    dimensions: ClassVar = {"shape": 0, "scale": 1}

    @abstractmethod
    def _shape_and_log_scale(self) -> tuple[float, float]:
        """The shape, and the logarithm of the scale, which is the mode of log T."""

    def peaks(self) -> list[tuple[float, float]]:
        shape, centre = self._shape_and_log_scale()
        return [(centre, 1 / shape)]

    def log_density(self, u: Floats) -> Floats:
        shape, centre = self._shape_and_log_scale()
        return math.log(shape) + shape * (u - centre) + self.log_survival(u)

    def log_survival(self, u: Floats) -> Floats:
        shape, centre = self._shape_and_log_scale()
        return -np.exp(shape * (u - centre))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        shape, centre = self._shape_and_log_scale()
        return math.exp(centre) * random.weibull(shape, count)


def _weibull_from_mean(shape: Expr, mean: Expr) -> tuple[Expr, Expr]:
    return shape, mean / Call("factorial", 1 / shape)


@dataclass(frozen=True)
class Weibull(_PowerHazard):
    """Survival exp(-(t/scale)^shape)."""

    shape: Any
    scale: Any
    parameterizations: ClassVar = {
        ("shape", "mean"): _weibull_from_mean,
        ("mean", "sd"): lambda mean, sd: _weibull_from_mean(Call("weibullshape", sd / mean), mean),
    }

    def mean(self) -> Expr:
        return product([self.scale, Call("factorial", 1 / self.shape)])

    def second_moment(self) -> Expr:
        return product([self.scale**2, Call("factorial", 2 / self.shape)])

    def _shape_and_log_scale(self) -> tuple[float, float]:
        return self.shape, math.log(self.scale)


@dataclass(frozen=True)
class Rayleigh(_PowerHazard):
    """Survival exp(-t²/(2·scale²)). Its formulas use Mills' ratio, which is √(π/2) at 0."""

    scale: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (mean / Call("mills", ZERO),)}

    def mean(self) -> Expr:
        return product([self.scale, Call("mills", ZERO)])

    def second_moment(self) -> Expr:
        return product([Num(2), self.scale**2])

    def transform(self, s: Expr) -> Expr:
        return 1 - product([s, self.scale, Call("mills", self.scale * s)])

    def _shape_and_log_scale(self) -> tuple[float, float]:
        return 2, math.log(self.scale * math.sqrt(2))


def _lognormal_from_mean(mean: Expr, sigma: Expr) -> tuple[Expr, Expr]:
    return Call("log", mean) - sigma**2 / 2, sigma


@dataclass(frozen=True)
class Lognormal(Law):
    """log T is normal, with mean `mu` and standard deviation `sigma`."""

    mu: Any
    sigma: Any
    parameterizations: ClassVar = {
        ("mean", "sigma"): _lognormal_from_mean,
        ("mean", "sd"): lambda mean, sd: _lognormal_from_mean(mean, Call("sqrt", Call("log", 1 + (sd / mean) ** 2))),
    }

    def faults(self) -> Iterator[str]:
        if self.sigma <= 0:
            yield "sigma must be above 0"

    def mean(self) -> Expr:
        return exp(self.mu + self.sigma**2 / 2)

    def second_moment(self) -> Expr:
        return exp(2 * self.mu + 2 * self.sigma**2)

    def peaks(self) -> list[tuple[float, float]]:
        return [(self.mu, self.sigma)]

    def log_density(self, u: Floats) -> Floats:
        return np.asarray(-(((u - self.mu) / self.sigma) ** 2) / 2 - math.log(self.sigma * math.tau**0.5))

    def log_survival(self, u: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr((self.mu - u) / self.sigma))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.asarray(random.lognormal(self.mu, self.sigma, count))


@dataclass(frozen=True)
class Uniform(Law):
    """A constant density between `low` and `high`."""

    low: Any
    high: Any
    parameterizations: ClassVar = {
        ("mean", "sd"): lambda mean, sd: (mean - Call("sqrt", Num(3)) * sd, mean + Call("sqrt", Num(3)) * sd)
    }
    positional = True
    dimensions: ClassVar = {"low": 1, "high": 1}
    rational_mean = True

    def faults(self) -> Iterator[str]:
        if self.low < 0:
            yield "low must not be negative"
        if self.low >= self.high:
            yield "low must be less than high"

    def mean(self) -> Expr:
        return total([self.low, self.high]) / 2

    def second_moment(self) -> Expr:
        return total([self.low**2, self.low * self.high, self.high**2]) / 3

    def transform(self, s: Expr) -> Expr:
        return (exp(-(self.low * s)) - exp(-(self.high * s))) / product([s, self.high - self.low])

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def peaks(self) -> list[tuple[float, float]]:
        return [(math.log(self.high), 1)]

    def log_density(self, u: Floats) -> Floats:
        inside = (np.log(self.low) < u) & (u < np.log(self.high))
        return np.where(inside, u - math.log(self.high - self.low), -np.inf)

    def log_survival(self, u: Floats) -> Floats:
        remaining = -self.high * np.expm1(u - np.log(self.high))  # high - t, without cancellation
        return np.asarray(np.log(np.clip(remaining / (self.high - self.low), 0, 1)))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.asarray(random.uniform(self.low, self.high, count))


@dataclass(frozen=True)
class Deterministic(Law):
    """A fixed time. It has no density, and `support` gives the time at both ends."""

    time: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (mean,)}
    positional = True
    synonyms = ("fixed", "constant")
    dimensions: ClassVar = {"time": 1}
    rational_mean = True

    def mean(self) -> Expr:
        return product([self.time])

    def second_moment(self) -> Expr:
        return product([self.time**2])

    def transform(self, s: Expr) -> Expr:
        return exp(-(self.time * s))

    def support(self) -> tuple[float, float]:
        return self.time, self.time

    def peaks(self) -> list[tuple[float, float]]:
        return [(math.log(self.time), 1)]

    def log_density(self, u: Floats) -> Floats:
        return np.full(u.shape, -np.inf)

    def log_survival(self, u: Floats) -> Floats:
        return np.where(u <= math.log(self.time), 0.0, -np.inf)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.full(count, float(self.time))
