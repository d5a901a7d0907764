"""Best values within bounds, and break-even values.

The whole range is scanned first, so that a lesser peak does not hide a better one; the best points of the
scan are then refined.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import (
    MissingValueError,
    RpgtError,
    UnavailableError,
    UnmarkedError,
    for_caller,
    listed,
    option,
    quoted,
)
from rpgt.evaluation.grid import Progress, as_fraction
from rpgt.model.studies import read_bounds, read_number, read_values
from rpgt.notation.evaluate import WIDE
from rpgt.notation.text import rounded
from rpgt.studies.systems import System, varied_names

_SCAN = 48
_MOST_CHOICES = 2000
Values = dict[str, Fraction]


class Range(NamedTuple):
    name: str
    low: Fraction
    high: Fraction

    def at(self, share: float) -> Fraction:
        """Evenly by ratio where the bounds span decades."""
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        low, high = float(self.low), float(self.high)
        return as_fraction(low * (high / low) ** share if 0 < 50 * low < high else low + share * (high - low))

    def scan(self) -> list[float]:
        """Closer together towards a bound of 0, where rates have their effect."""
        near_zero = np.logspace(-9, -2, 0 if self.low else 15)
        return sorted([*np.linspace(0, 1, _SCAN + 1).tolist(), *map(float, near_zero)])


class Found(NamedTuple):
    at: Values
    value: Decimal
    on_bound: list[str]
    warnings: list[str]


class Search:
    def __init__(self, systems: Sequence[System], vary: Mapping[str, object], progress: Progress | None) -> None:
        if not vary:
            example = for_caller(command="--vary T=1:100", python='vary={"T": (1, 100)}')
            raise RpgtError("no parameter is varied", f"add its bounds, as in {example}")
        self.systems, self.progress = systems, progress
        self.names = varied_names(vary, systems)
        self.ranges: list[Range] = []
        self.choices: dict[str, list[Fraction]] = {}
        for name, given in zip(self.names, vary.values(), strict=True):
            if isinstance(given, tuple) and len(given) == 2:
                given = ":".join(str(read_number(end)) for end in given)
            if isinstance(given, str) and given.count(":") == 1:
                self.ranges.append(Range(name, *read_bounds(given)))
                if self.ranges[-1].low == self.ranges[-1].high:
                    raise RpgtError(
                        f"the range {quoted(given)} is empty", f"give two different bounds, or use {option('set')}"
                    )
            else:
                self.choices[name] = read_values(given)
        if math.prod(map(len, self.choices.values())) > _MOST_CHOICES:
            raise RpgtError(f"there are more than {_MOST_CHOICES:,} choices", "give bounds such as T=1:100")
        self.failures: list[RpgtError] = []
        self.tried = 0

    def values(self, at: Values) -> list[Decimal] | None:
        """The measure in each system; None at an impossible point."""
        self.tried += 1
        if self.progress:
            self.progress(self.tried, self.tried + 60)
        try:
            return [system.value(expr, at) for system in self.systems for expr in system.measures.values()]
        except (MissingValueError, UnmarkedError):
            raise
        except RpgtError as error:
            self.failures.append(error)
            return None

    def place(self, shares: Sequence[float], chosen: Values) -> Values:
        return chosen | {r.name: r.at(float(share)) for r, share in zip(self.ranges, shares, strict=True)}

    def warnings(self) -> list[str]:
        found = [warning for system in self.systems for warning in system.scenario.model.warnings]
        if self.failures:
            found.append(f"some values within the bounds were passed over: {self.failures[0]._problems[0].cause}")
        return found


def optimum(search: Search, sign: int) -> Found:
    """The largest value for a sign of 1, the smallest for -1."""
    if len(search.systems) != 1:
        raise RpgtError("only one system can be optimized at a time", "give one file and one case")
    worst = Decimal("-Infinity")
    seen: dict[tuple[Any, ...], tuple[Decimal, Values]] = {}

    def merit(shares: Sequence[float], chosen: Values) -> Decimal:
        at = search.place(shares, chosen)
        key = tuple(at.values())
        if key not in seen:
            values = search.values(at)
            seen[key] = (sign * values[0] if values else worst), at
        return seen[key][0]

    with decimal.localcontext(WIDE):
        for choice in product(*search.choices.values()):
            chosen = dict(zip(search.choices, choice, strict=True))
            _climb(lambda shares, chosen=chosen: merit(shares, chosen), search.ranges)  # type: ignore[misc]
        if len(search.failures) == search.tried:
            raise search.failures[0]
        best, at = max(seen.values(), key=lambda pair: pair[0])
        spread = best - min(m for m, _ in seen.values() if m > worst) if best.is_finite() else Decimal(1)
        at = _snapped(
            search, at, lambda values: sign * values[0] >= best - spread * Decimal("1e-11") or sign * values[0] == best
        )
        value = (search.values(at) or [sign * best])[0]
        poles = [r.name for r in search.ranges if _is_pole(search, at, r, value)]
    ends = {r.name: (r.low, r.high) for r in search.ranges} | {n: (min(c), max(c)) for n, c in search.choices.items()}
    on_bound = [name for name in search.names if at[name] in ends[name]]
    warnings = search.warnings()
    warnings += [f"the measure seems to have a pole at this {name}, and then it has no best value" for name in poles]
    if spread <= abs(best) * Decimal("1e-40"):
        warnings.append("the measure is the same throughout the bounds, so any value is as good")
    else:
        warnings += [
            f"the best {name} lies on its bound, {rounded(float(at[name]))}; a better one may lie beyond"
            for name in on_bound
        ]
    return Found(at, value, on_bound, warnings)


def _is_pole(search: Search, at: Values, bounds: Range, value: Decimal) -> bool:
    """Whether the measure falls to a small part of its size within a hair of the best point, on either side."""
    x = at[bounds.name]
    if not bounds.low < x < bounds.high or not value.is_finite():
        return False
    beside = [search.values(at | {bounds.name: x * (1 + Fraction(side, 10**4))}) for side in (-1, 1)]
    return all(values and 20 * abs(values[0]) < abs(value) for values in beside)


def _snapped(search: Search, at: Values, as_good: Callable[[list[Decimal]], bool]) -> Values:
    """With each name moved to a bound that is as good, since a search only ever comes near one."""
    for r in search.ranges:
        for bound in sorted((r.low, r.high), key=lambda end: abs(end - at[r.name])):
            if (values := search.values(at | {r.name: bound})) and as_good(values):
                at = at | {r.name: bound}
                break
    return at


def _climb(merit: Callable[[Sequence[float]], Decimal], ranges: list[Range]) -> None:
    """Call `merit` ever closer to its largest value in the unit cube."""
    from scipy.optimize import minimize, minimize_scalar

    size = len(ranges)
    if size > 1:
        random = np.random.default_rng(0)
        strata = np.array([random.permutation(_SCAN * size) for _ in ranges]).T
        points = [*map(tuple, ((strata + 0.5) / len(strata)).tolist()), *list(product((0.0, 1.0), repeat=size))[:64]]
    else:
        points = [(share,) for share in ranges[0].scan()] if ranges else [()]
    merits = [merit(point) for point in points]
    top = max(merits)
    if not size or not top.is_finite() or not (spread := top - sorted(m for m in merits if m.is_finite())[0]):
        return

    def loss(shares: Any) -> float:
        """Measured from the best so far, so that an availability of 1 - 1e-20 keeps its digits."""
        return min(10.0, max(-1e100, float((top - merit(np.atleast_1d(shares).tolist())) / spread)))

    ranked = sorted(range(len(points)), key=merits.__getitem__, reverse=True)
    if size == 1:
        peaks = [n for n in ranked if merits[n] >= max(merits[max(0, n - 1) : n + 2])]
        for n in peaks[:3]:
            around = points[max(0, n - 1)][0], points[min(len(points) - 1, n + 1)][0]
            minimize_scalar(loss, bounds=around, method="bounded", options={"xatol": 1e-8 * (around[1] - around[0])})
        return
    best = None
    for start in [*(points[n] for n in ranked[:2]), None]:
        x = np.array(best.x if start is None and best else start)
        simplex = np.vstack([x, x + np.diag(np.where(x > 0.5, -0.1, 0.1))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-13, "maxfev": 300 * size}
        result = minimize(loss, x, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options)
        best = result if best is None or result.fun < best.fun else best


def _dips(gap: Callable[[float], float], scanned: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Where the scan turns back from 0, the nearest that the function comes to it, or its furthest point beyond.

    Two roots, or a root and a pole, may lie between neighbouring points of the scan.
    """
    from scipy.optimize import minimize_scalar

    turns = []
    for (a, before), (_, value), (b, after) in zip(scanned, scanned[1:], scanned[2:], strict=False):
        if before * value > 0 and value * after > 0 and abs(value) < min(abs(before), abs(after)):
            turns.append((abs(value), a, b, math.copysign(1, value)))
    for height, a, b, sign in sorted(turns)[:3]:

        def signed(share: float, sign: float = sign, height: float = height) -> float:
            return float(np.nan_to_num(sign * gap(share), nan=height))

        share = minimize_scalar(signed, bounds=(a, b), method="bounded", options={"xatol": 1e-8 * (b - a)}).x
        if not math.isnan(value := gap(share)):
            yield float(share), value


def break_even(search: Search) -> Found:
    """Where the measure is 0, or is the same in two systems. The lowest such value comes first."""
    from scipy.optimize import brentq

    if len(search.ranges) != 1 or search.choices or len(search.systems) > 2:
        example = for_caller(command="--vary R=0:1000", python='vary={"R": (0, 1000)}')
        raise RpgtError(
            "a break-even value needs one name with bounds", f"give one such as {example}, and at most two systems"
        )
    (bounds,) = search.ranges

    def gap(share: float) -> float:
        values = search.values(search.place([share], {}))
        if not values or not all(value.is_finite() for value in values):
            return math.nan
        return float(WIDE.subtract(*values) if len(values) == 2 else values[0])

    scanned = [(share, gap(share)) for share in bounds.scan()]
    known = [(share, value) for share, value in scanned if not math.isnan(value)]
    if not known:
        raise search.failures[0] if search.failures else UnavailableError("the measure is infinite", "choose another")
    if not any(value for _, value in known):
        raise UnavailableError("it breaks even everywhere within the bounds", "vary a parameter that matters")
    typical = float(np.median([abs(value) for _, value in known]))
    known = sorted([*known, *_dips(gap, known)])
    roots = [share for share, value in known if value == 0]
    leaps: list[float] = []
    for (a, before), (b, after) in pairwise(known):
        if before < 0 < after or after < 0 < before:
            crossing = brentq(lambda share: np.nan_to_num(gap(share)), a, b, xtol=1e-15 * b, disp=False)
            is_root = abs(gap(crossing)) <= 1e-5 * min(abs(before), abs(after)) + 1e-9 * typical
            (roots if is_root else leaps).append(crossing)
    what = "the difference between the two systems" if len(search.systems) == 2 else "the measure"
    places = listed(rounded(float(bounds.at(share)), 6) for share in leaps)
    leaping = f"{what} changes sign at {bounds.name} = {places} by a pole or a jump, without passing through 0"
    if not roots:
        share, nearest = min(known, key=lambda pair: abs(pair[1]))
        one_sided = (
            f"{what} is {'above' if nearest > 0 else 'below'} 0 wherever it was tried, and comes nearest at "
            f"{bounds.name} = {rounded(float(bounds.at(share)), 6)}, where it is {nearest:.6g}"
        )
        cause = f"there is no break-even {bounds.name} within the bounds: {leaping if leaps else one_sided}"
        raise UnavailableError(cause, "widen the bounds")
    first, *others = (bounds.at(share) for share in sorted(roots))
    warnings = search.warnings() + [f"it also breaks even at {bounds.name} = {rounded(float(x))}" for x in others[:10]]
    warnings += [leaping] if leaps else []
    at = {bounds.name: first}
    value = (search.values(at) or [Decimal(0)])[0] if len(search.systems) == 2 else Decimal(0)
    return Found(at, value, [bounds.name] * (first in (bounds.low, bounds.high)), warnings)
