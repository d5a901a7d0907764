"""The distributions that a clock may have. Adding one is one class here.

A law's fields hold expressions while formulas are derived, and floats once values are put in. The numeric
methods work in u = log t and return logarithms, so that poles at 0 and far tails stay in range.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from rpgt.notation.expr import ONE, ZERO, Call, Expr, Num, exp, product, total

Floats = NDArray[np.float64]
LAWS: dict[str, type[Law]] = {}


@dataclass(frozen=True)
class Law(ABC):
    """A family of distributions. Its fields are its arguments, and its name in a file is the class's in lower case."""

    # Other sets of arguments that fix the law, each with the function that gives its own from them.
    parameterizations: ClassVar[dict[tuple[str, ...], Callable[..., tuple[Expr, ...]]]] = {}
    # Whether books agree on the order and meaning of the arguments.
    positional: ClassVar[bool] = False
    # Other names that a file may use for the family.
    synonyms: ClassVar[tuple[str, ...]] = ()
    # The power of time that each argument has, but for `mean` and `sd`. Empty where an argument has none.
    dimensions: ClassVar[dict[str, int]] = {}
    # The arguments that must be whole numbers, and those that are probabilities.
    whole_arguments: ClassVar[tuple[str, ...]] = ()
    chance_arguments: ClassVar[tuple[str, ...]] = ()
    # Whether the mean is a rational function of the arguments, and so is exact in fractions.
    rational_mean: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if not cls.__name__.startswith("_"):
            LAWS[cls.__name__.lower()] = cls

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    def map(self, function: Callable[[Any], Any]) -> Self:
        return type(self)(*(function(getattr(self, name)) for name in self.names()))

    def faults(self) -> Iterator[str]:
        """What is wrong with exact values of the arguments."""
        yield from (f"{name} must be above 0" for name in self.names() if getattr(self, name) <= 0)

    @abstractmethod
    def mean(self) -> Expr: ...

    def transform(self, s: Expr) -> Expr | None:
        """The Laplace transform of the density, if it has a closed form."""
        return None

    def mixture(self) -> list[tuple[Any, Any, Any]] | None:
        """The law as gamma times (chance, shape, rate). With whole shapes it is phase-type."""
        return None

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @abstractmethod
    def bulk(self) -> list[tuple[float, float]]:
        """The centre and the width, in log t, of each place where the law has its weight."""

    @abstractmethod
    def log_density(self, u: Floats) -> Floats:
        """The logarithm of the density of log T."""

    @abstractmethod
    def log_survival(self, u: Floats) -> Floats: ...

    @abstractmethod
    def sample(self, random: np.random.Generator, count: int) -> Floats: ...


class _GammaMixture(Law):
    """A time that is one of several gamma times, each with its chance."""

    rational_mean = True

    @abstractmethod
    def mixture(self) -> list[tuple[Any, Any, Any]]: ...

    def _parts(self) -> list[tuple[float, float, float]]:
        return [part for part in self.mixture() if part[0]]

    def mean(self) -> Expr:
        return total(ONE * chance * shape / rate for chance, shape, rate in self.mixture())

    def transform(self, s: Expr) -> Expr:
        return total(chance * (rate / (rate + s)) ** shape for chance, shape, rate in self.mixture())

    def bulk(self) -> list[tuple[float, float]]:
        return [(math.log(max(shape, 1) / rate), min(1, shape**-0.5)) for _, shape, rate in self._parts()]

    def log_density(self, u: Floats) -> Floats:
        parts = [math.log(c) + _log_gamma_density(k, u + math.log(rate)) for c, k, rate in self._parts()]
        return np.asarray(np.logaddexp.reduce(parts))

    def log_survival(self, u: Floats) -> Floats:
        parts = [math.log(c) + _log_gamma_survival(k, u + math.log(rate)) for c, k, rate in self._parts()]
        return np.asarray(np.logaddexp.reduce(parts))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        chances, shapes, rates = np.array(self._parts(), dtype=float).T
        part = random.choice(len(chances), count, p=chances) if len(chances) > 1 else 0
        return np.asarray(random.standard_gamma(shapes[part], count) / rates[part])


def _log_gamma_density(shape: float, u: Floats) -> Floats:
    # Measured from the mode, with Stirling's series, since the plain form cancels for a large shape.
    if shape < 100:
        peak = shape * math.log(shape) - shape - math.lgamma(shape)
    else:
        peak = math.log(shape / math.tau) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3)
    offset = u - math.log(shape)
    return peak + shape * (offset - np.expm1(offset))


def _log_gamma_survival(shape: float, u: Floats) -> Floats:
    from scipy.special import gammaincc

    x = np.exp(u)
    result: Floats = np.log(gammaincc(shape, x))
    near, far = u < -600, (result < -600) & np.isfinite(x)
    result[near] = np.log(-np.expm1(shape * u[near] - math.lgamma(shape + 1)))
    if far.any():  # Legendre's continued fraction, where the survival itself underflows
        fraction = x[far]
        for n in range(40, 0, -1):
            fraction = x[far] + 2 * n - 1 - shape + n * (shape - n) / fraction
        result[far] = _log_gamma_density(shape, u[far]) - np.log(fraction)
    return result


@dataclass(frozen=True)
class Exponential(_GammaMixture):
    rate: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (1 / mean,)}
    synonyms = ("exp",)
    dimensions: ClassVar = {"rate": -1}

    def faults(self) -> Iterator[str]:
        if self.rate < 0:
            yield "rate must not be negative"

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(1, 1, self.rate)]


@dataclass(frozen=True)
class Gamma(_GammaMixture):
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
    whole_arguments = ("shape",)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        if Fraction(self.shape).denominator != 1:
            yield "shape must be a whole number (gamma allows any)"


def _lindley_from_mean(mean: Expr) -> tuple[Expr]:
    return ((1 - mean + Call("sqrt", (mean - 1) ** 2 + 8 * mean)) / (2 * mean),)


@dataclass(frozen=True)
class Lindley(_GammaMixture):
    theta: Any
    parameterizations: ClassVar = {("mean",): _lindley_from_mean}
    positional = True

    def mixture(self) -> list[tuple[Any, Any, Any]]:
        return [(self.theta / (1 + self.theta), 1, self.theta), (1 / (1 + self.theta), 2, self.theta)]


def _balanced_hyperexponential(mean: Expr, sd: Expr) -> tuple[Expr, ...]:
    p = (1 + Call("sqrt", (sd**2 - mean**2) / (sd**2 + mean**2))) / 2
    return p, 2 * p / mean, 2 * (1 - p) / mean


@dataclass(frozen=True)
class Hyperexponential(_GammaMixture):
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
    """A survival function exp(-(t/scale)^shape)."""

    dimensions: ClassVar = {"shape": 0, "scale": 1}

    @abstractmethod
    def _form(self) -> tuple[float, float]:
        """The shape and the logarithm of the scale."""

    def bulk(self) -> list[tuple[float, float]]:
        shape, centre = self._form()
        return [(centre, 1 / shape)]

    def log_density(self, u: Floats) -> Floats:
        shape, centre = self._form()
        return math.log(shape) + shape * (u - centre) + self.log_survival(u)

    def log_survival(self, u: Floats) -> Floats:
        shape, centre = self._form()
        return -np.exp(shape * (u - centre))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        shape, centre = self._form()
        return math.exp(centre) * random.weibull(shape, count)


def _weibull_from_mean(shape: Expr, mean: Expr) -> tuple[Expr, Expr]:
    return shape, mean / Call("factorial", 1 / shape)


@dataclass(frozen=True)
class Weibull(_PowerHazard):
    shape: Any
    scale: Any
    parameterizations: ClassVar = {
        ("shape", "mean"): _weibull_from_mean,
        ("mean", "sd"): lambda mean, sd: _weibull_from_mean(Call("weibullshape", sd / mean), mean),
    }

    def mean(self) -> Expr:
        return product([self.scale, Call("factorial", 1 / self.shape)])

    def _form(self) -> tuple[float, float]:
        return self.shape, math.log(self.scale)


@dataclass(frozen=True)
class Rayleigh(_PowerHazard):
    scale: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (mean / Call("mills", ZERO),)}

    def mean(self) -> Expr:
        return product([self.scale, Call("mills", ZERO)])

    def transform(self, s: Expr) -> Expr:
        return 1 - product([s, self.scale, Call("mills", self.scale * s)])

    def _form(self) -> tuple[float, float]:
        return 2, math.log(self.scale * math.sqrt(2))


def _lognormal_from_mean(mean: Expr, sigma: Expr) -> tuple[Expr, Expr]:
    return Call("log", mean) - sigma**2 / 2, sigma


@dataclass(frozen=True)
class Lognormal(Law):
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

    def bulk(self) -> list[tuple[float, float]]:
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

    def transform(self, s: Expr) -> Expr:
        return (exp(-(self.low * s)) - exp(-(self.high * s))) / product([s, self.high - self.low])

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def bulk(self) -> list[tuple[float, float]]:
        return [(math.log(self.high), 1)]

    def log_density(self, u: Floats) -> Floats:
        inside = (np.log(self.low) < u) & (u < np.log(self.high))
        return np.where(inside, u - math.log(self.high - self.low), -np.inf)

    def log_survival(self, u: Floats) -> Floats:
        left = -self.high * np.expm1(u - np.log(self.high))
        return np.asarray(np.log(np.clip(left / (self.high - self.low), 0, 1)))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.asarray(random.uniform(self.low, self.high, count))


@dataclass(frozen=True)
class Deterministic(Law):
    """All its weight is at one time, so it has no density; `support` gives that time at both ends."""

    time: Any
    parameterizations: ClassVar = {("mean",): lambda mean: (mean,)}
    positional = True
    synonyms = ("fixed", "constant")
    dimensions: ClassVar = {"time": 1}
    rational_mean = True

    def mean(self) -> Expr:
        return product([self.time])

    def transform(self, s: Expr) -> Expr:
        return exp(-(self.time * s))

    def support(self) -> tuple[float, float]:
        return self.time, self.time

    def bulk(self) -> list[tuple[float, float]]:
        return [(math.log(self.time), 1)]

    def log_density(self, u: Floats) -> Floats:
        return np.full(u.shape, -np.inf)

    def log_survival(self, u: Floats) -> Floats:
        return np.where(u <= math.log(self.time), 0.0, -np.inf)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.full(count, float(self.time))
