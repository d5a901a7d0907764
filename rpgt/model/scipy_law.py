"""The continuous distributions of `scipy.stats`: those that are families of ours, and a law for all others."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.model.chebyshev import RoughFunctionError
from rpgt.model.law import Floats, Law
from rpgt.model.life_table import DensityTable, heavy_tail
from rpgt.notation.text import rounded

PREFIX = "scipy_"  # of a distribution's name in a file
# Our text for each of SciPy's distributions that is one of our families when its `loc` is 0.
_FAMILIES = {
    "expon": "exponential(mean={scale})",
    "gamma": "gamma(shape={a}, scale={scale})",
    "erlang": "gamma(shape={a}, scale={scale})",
    "chi2": "gamma(shape={df}/2, scale=2*{scale})",
    "weibull_min": "weibull(shape={c}, scale={scale})",
    "rayleigh": "rayleigh(scale={scale})",
    "lognorm": "lognormal(mu=log({scale}), sigma={s})",
    "invgauss": "inverse_gaussian(mean={mu}*{scale}, shape={scale})",
    "wald": "inverse_gaussian(mean={scale}, shape={scale})",
    "uniform": "uniform(low=0, high={scale})",
}
_SHIFTED_FAMILIES = {"uniform": "uniform(low={loc}, high={loc} + {scale})"}
_LEAST_FLOAT_LOG = -600.0


def is_from_scipy(value: object) -> bool:
    """Whether the value is one of SciPy's distributions, frozen or not. It does not import `scipy.stats`."""
    stats = sys.modules.get("scipy.stats")
    return stats is not None and isinstance(getattr(value, "dist", value), stats.rv_continuous | stats.rv_discrete)


def generator_named(name: str) -> Any:
    """The continuous distribution of this name in `scipy.stats`."""
    from scipy import stats

    known = {key: value for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)}
    if name not in known:
        raise RpgtError(f"scipy.stats has no continuous distribution {quoted(name)}", suggestion(name, known))
    return known[name]


def shape_names(generator: Any) -> list[str]:
    """The names of a distribution's arguments, other than `loc` and `scale`."""
    return (generator.shapes or "").replace(",", " ").split()


def taken_apart(value: Any) -> tuple[Any, dict[str, str]]:
    """A distribution's name in `scipy.stats`, or its generator if it has none there, and its arguments' texts."""
    from scipy import stats

    generator = getattr(value, "dist", value)
    if isinstance(generator, stats.rv_discrete):
        raise RpgtError(f"{generator.name} is a discrete distribution", "give a clock a continuous one")
    shapes = shape_names(generator)
    if generator is value and shapes:
        example = f"{generator.name}({', '.join(f'{name}=…' for name in shapes)}, scale=…)"
        raise RpgtError(f"the distribution {generator.name} has no arguments", f"call it with them, as in {example}")
    given = {} if generator is value else dict(zip([*shapes, "loc", "scale"], value.args, strict=False)) | value.kwds
    texts = {}
    for name, default in (dict.fromkeys(shapes) | {"loc": 0, "scale": 1}).items():
        x = np.asarray(given.get(name, default))
        if x.size != 1 or x.dtype.kind not in "iuf" or np.isnan(x):
            raise RpgtError(f"{name} of {generator.name} is not one number", "give it one")
        texts[name] = str(x.item()).removesuffix(".0")
    stock: Any = getattr(stats, str(generator.name), None)
    is_stock = type(stock) is type(generator) and (stock.a, stock.b) == (generator.a, generator.b)
    return generator.name if is_stock else generator, texts


def family_text(name: str, arguments: dict[str, str]) -> str | None:
    """Our own text for the distribution, if it is of one of our families."""
    texts = _SHIFTED_FAMILIES if float(arguments["loc"]) else _FAMILIES
    is_finite = all(math.isfinite(float(text)) for text in arguments.values())
    return texts[name].format(**arguments) if name in texts and is_finite else None


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of overflow at the extreme times that quadrature looks at."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@dataclass(frozen=True)
class ScipyLaw(Law, is_family=False):
    """One of SciPy's continuous distributions, by its name there or as its generator, with its arguments."""

    generator: Any
    values: tuple[tuple[str, Any], ...]
    infinite: tuple[tuple[str, float], ...]  # the arguments that are ±∞, as a truncated normal's bound may be

    def map(self, function: Callable[[Any], Any]) -> Self:
        return replace(self, values=tuple((name, function(value)) for name, value in self.values))

    def numbers(self) -> list[Any]:
        return [value for _, value in self.values]

    def faults(self) -> Iterator[str]:
        low, high = self.support()
        if not low < high:
            yield "give it arguments that SciPy allows"
        elif low < 0:
            yield f"a time must not be negative, but this distribution starts at {rounded(low)}"
        else:
            yield from self._faults_of_tail()

    def _faults_of_tail(self) -> Iterator[str]:
        try:
            table = _survival_table(self)
        except RoughFunctionError:
            yield "its density cannot be followed to nine digits, so give its class a method _sf"
            return
        if table and not abs(table.total - 1) < 1e-10:
            yield f"its total chance must be 1, but is {rounded(table.total, 12)}"
        elif self.support()[1] == math.inf:
            with _quietly():
                has_mean = table.has_mean if table else self.support()[0] < _frozen(self).mean() < math.inf
            if not has_mean:
                yield "its mean must be finite, but is not"

    def support(self) -> tuple[float, float]:
        with _quietly():
            low, high = _frozen(self).support()
        if -1e-14 * abs(dict(self.values).get("loc", 0)) < low < 0:  # 0, but for rounding in loc + a·scale
            low = 0
        return float(low), float(high)

    def peaks(self) -> list[tuple[float, float]]:
        if table := _survival_table(self):
            low = self.support()[0]
            return [(math.log(low + math.exp(u)), width / (1 + low * math.exp(-u))) for u, width in table.peaks]
        u = _log_quantiles(self)
        found = [(u[n], max(u[n + 1] - u[n - 1], 1e-9) / 2) for n in (1, 2, 3)]
        return found if self.support()[1] < math.inf else found + heavy_tail(self.log_survival, *found[-1])

    def log_density(self, u: Floats) -> Floats:
        with _quietly():
            return _defined(_at(_frozen(self).logpdf, np.exp(u)) + u)

    def log_survival(self, u: Floats) -> Floats:
        with _quietly():
            t, low = np.exp(u), self.support()[0]
            if table := _survival_table(self):
                return np.where(t > low, table.log_survival(np.log(np.maximum(t - low, 1e-300))), 0.0)
            logs = np.minimum(_at(_frozen(self).logsf, t), 0)
        return np.where(np.isnan(logs) & (u < _log_quantiles(self)[2]), 0.0, _defined(logs))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        if table := _survival_table(self):
            return self.support()[0] + table.sample(random, count)
        return np.asarray(_frozen(self).rvs(count, random_state=random), dtype=float)


def _at(method: Callable[[Floats], Floats], t: Floats) -> Floats:
    """A method's values, with NaN where it raises an error for overflow."""
    try:
        return np.asarray(method(t))
    except OverflowError:
        halves = np.array_split(t, 2)
        return np.concatenate([_at(method, half) for half in halves]) if len(t) > 1 else np.full(1, np.nan)


def _defined(logs: Floats) -> Floats:
    """The logarithms, with that of 0 wherever SciPy's formula has overflowed."""
    return np.where(logs < np.inf, logs, -np.inf)


@lru_cache(maxsize=128)
def _frozen(law: ScipyLaw) -> Any:
    generator = generator_named(law.generator) if isinstance(law.generator, str) else law.generator
    return generator(**{name: float(value) for name, value in law.values + law.infinite})


@lru_cache(maxsize=128)
def _log_quantiles(law: ScipyLaw) -> list[float]:
    with _quietly():
        return [math.log(max(t, 1e-300)) for t in _frozen(law).ppf([0.02, 0.16, 0.5, 0.84, 0.98])]


@lru_cache(maxsize=128)
def _survival_table(law: ScipyLaw) -> DensityTable | None:
    """A table for the time past the start, if SciPy would find the survival as 1 - cdf, which loses a far tail."""
    from scipy.stats import rv_continuous

    frozen, (low, high) = _frozen(law), law.support()
    kind = type(frozen.dist)
    if high < math.inf or kind._sf is not rv_continuous._sf or kind._logsf is not rv_continuous._logsf:
        return None

    def log_density(u: Floats) -> Floats:
        logs = _defined(_at(frozen.logpdf, low + np.exp(u)) + u)
        return np.where((logs > _LEAST_FLOAT_LOG - 90) & (u > _LEAST_FLOAT_LOG), logs, np.nan)

    with _quietly():
        return DensityTable(log_density, [math.log(dict(law.values).get("scale", 1))], _LEAST_FLOAT_LOG)
