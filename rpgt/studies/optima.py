"""Best values within bounds, and break-even values.

Each range is mapped to [0, 1], and a place in it is called a share. The whole range is scanned first, so that a lesser
peak does not hide a better one. The best points of the scan are then refined: by Brent's bounded minimization for one
range, and by Nelder–Mead for several. Lists of choices are tried exhaustively. A break-even value is a change of sign
in the scan, refined by Brent's root finder.

One range costs about a hundred values of the measure, and several up to about a thousand each. Nothing proves the
result global: a peak or a pair of roots that is narrower than the scan can be missed.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice, pairwise, product
from operator import attrgetter, itemgetter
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
from rpgt.studies.systems import System, varied_names, with_overlap_remedy

_SCAN = 48  # intervals in the first scan of a range
_MOST_CHOICES = 2000
ParameterValues = dict[str, Fraction]  # a value for each varied name


class SearchRange(NamedTuple):
    """A name that varies between two bounds: continuously, or if it is a number of steps, by `whole` numbers."""

    name: str
    low: Fraction
    high: Fraction
    whole: bool

    def at(self, share: float) -> Fraction:
        """The value at a share of the range: on a logarithmic scale where the bounds span decades, else linear."""
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        low, high = float(self.low), float(self.high)
        value = low * (high / low) ** share if 0 < 50 * low < high else low + share * (high - low)
        return Fraction(round(value)) if self.whole else as_fraction(value)

    def scan(self) -> list[float]:
        """The shares to try first. They crowd towards a lower bound of 0, where rates have their effect."""
        shares = np.linspace(0, 1, _SCAN + 1).tolist()
        if not self.low:
            shares += np.logspace(-9, -2, 15).tolist()
        return sorted(shares)


class SearchResult(NamedTuple):
    """The point that a search found, the measure there, and the names that lie on a bound."""

    at: ParameterValues
    value: Decimal
    on_bound: list[str]
    warnings: list[str]


class Search:
    """The systems and the ranges and choices to search, with a record of the points that failed."""

    def __init__(self, systems: Sequence[System], vary: Mapping[str, object], progress: Progress | None) -> None:
        if not vary:
            example = for_caller(command="--vary T=1:100", python='vary={"T": (1, 100)}')
            raise RpgtError("no parameter is varied", f"add its bounds, as in {example}")
        self.systems, self.progress = systems, progress
        self.names = varied_names(vary, systems)
        self.ranges: list[SearchRange] = []
        self.choices: dict[str, list[Fraction]] = {}
        for name, given in zip(self.names, vary.values(), strict=True):
            if isinstance(given, tuple) and len(given) == 2:
                given = ":".join(str(read_number(end)) for end in given)
            if isinstance(given, str) and given.count(":") == 1:
                low, high = read_bounds(given)
                whole = any(name in system.step_counts for system in systems)
                if whole:
                    low, high = Fraction(math.ceil(low)), Fraction(math.floor(high))
                if low >= high:
                    raise RpgtError(
                        f"the range {quoted(given)} is empty", f"give two different bounds, or use {option('set')}"
                    )
                self.ranges.append(SearchRange(name, low, high, whole))
            else:
                self.choices[name] = read_values(given)
        if math.prod(map(len, self.choices.values())) > _MOST_CHOICES:
            raise RpgtError(f"there are more than {_MOST_CHOICES:,} choices", "give bounds such as T=1:100")
        self.failures: list[RpgtError] = []
        self.tried = 0

    def values(self, at: ParameterValues) -> list[Decimal] | None:
        """The measure in each system; None at an impossible point."""
        self.tried += 1
        if self.progress:
            self.progress(self.tried, self.tried + 60)  # the total is not known
        try:
            return [system.value(expr, at) for system in self.systems for expr in system.measures.values()]
        except (MissingValueError, UnmarkedError):
            raise
        except RpgtError as error:
            simulated = for_caller(command="`rpgt sweep --simulate`", python="rpgt.sweep(…, simulate=True)")
            self.failures.append(with_overlap_remedy(error, f"read the answer from a table or plot of {simulated}"))
            return None

    def warnings(self) -> list[str]:
        """The models' warnings, and one more if some points had no value."""
        found = [warning for system in self.systems for warning in system.warnings]
        if self.failures:
            found.append(f"some values within the bounds were passed over: {self.failures[0]._problems[0].cause}")
        return list(dict.fromkeys(found))


def optimum(search: Search, sign: int) -> SearchResult:
    """Find the best point: where the measure is largest for a sign of 1, or smallest for -1."""
    if len(search.systems) != 1:
        raise RpgtError("only one system can be optimized at a time", "give one file and one case")
    worst = Decimal("-Infinity")  # the merit of an impossible point
    seen: dict[tuple[Fraction, ...], tuple[Decimal, ParameterValues]] = {}

    def merit(chosen: ParameterValues, shares: Sequence[float]) -> Decimal:
        return merit_at(chosen | {r.name: r.at(float(share)) for r, share in zip(search.ranges, shares, strict=True)})

    def merit_at(at: ParameterValues) -> Decimal:
        key = tuple(at.values())
        if key not in seen:
            values = search.values(at)
            seen[key] = (sign * values[0] if values else worst), at
        return seen[key][0]

    with decimal.localcontext(WIDE):
        for choice in product(*search.choices.values()):
            chosen = dict(zip(search.choices, choice, strict=True))
            _maximize(partial(merit, chosen), search.ranges)
        if len(search.failures) == search.tried:
            raise search.failures[0]
        for steps in (r for r in search.ranges if r.whole):
            _climb(merit_at, max(seen.values(), key=itemgetter(0))[1], steps)
        best, at = max(seen.values(), key=itemgetter(0))
        spread = best - min(m for m, _ in seen.values() if m > worst) if best.is_finite() else Decimal(1)
        as_good = best - spread * Decimal("1e-11")
        at = _snapped_to_bounds(search, at, lambda value: sign * value >= as_good)
        values = search.values(at)
        value = values[0] if values else sign * best
        poles = [r.name for r in search.ranges if _is_pole(search, at, r, value)]

    ends = {r.name: (r.low, r.high) for r in search.ranges}
    ends |= {name: (min(choices), max(choices)) for name, choices in search.choices.items()}
    on_bound = [name for name in search.names if at[name] in ends[name]]
    warnings = search.warnings()
    warnings += [f"the measure seems to have a pole at this {name}, and then it has no best value" for name in poles]
    if best.is_finite() and spread <= abs(best) * Decimal("1e-40"):
        warnings.append("the measure is the same throughout the bounds, so any value is as good")
    else:
        for name in on_bound:
            others = "between its choices, which alone are tried, or beyond" if name in search.choices else "beyond"
            warnings.append(
                f"the best {name} lies on its bound, {rounded(float(at[name]))}; a better one may lie {others}"
            )
    return SearchResult(at, value, on_bound, warnings)


def _climb(merit_at: Callable[[ParameterValues], Decimal], at: ParameterValues, steps: SearchRange) -> None:
    """Move a whole number by 1 while that is better, since rounding makes plateaus on which a search can stop."""
    for move in (-1, 1):
        for _ in range(_SCAN):
            beside = at | {steps.name: at[steps.name] + move}
            if not steps.low <= beside[steps.name] <= steps.high or merit_at(beside) <= merit_at(at):
                break
            at = beside


def _is_pole(search: Search, at: ParameterValues, bounds: SearchRange, value: Decimal) -> bool:
    """Whether the measure falls to a small part of its size within a hair of the best point, on either side."""
    x = at[bounds.name]
    if bounds.whole or not bounds.low < x < bounds.high or not value.is_finite():
        return False
    beside = [search.values(at | {bounds.name: x * (1 + Fraction(side, 10**4))}) for side in (-1, 1)]
    return all(values and 20 * abs(values[0]) < abs(value) for values in beside)


def _snapped_to_bounds(search: Search, at: ParameterValues, as_good: Callable[[Decimal], bool]) -> ParameterValues:
    """The point with each name moved to a bound that is as good, since a search only ever comes near one."""
    for r in search.ranges:
        for bound in sorted((r.low, r.high), key=lambda end: abs(end - at[r.name])):
            moved = at | {r.name: bound}
            values = search.values(moved)
            if values and as_good(values[0]):
                at = moved
                break
    return at


def _scan_points(ranges: list[SearchRange]) -> Sequence[Sequence[float]]:
    """Where to look first in the unit cube: a grid for one range; for more, a Latin hypercube and some corners."""
    size = len(ranges)
    if size <= 1:
        return list(product(*(r.scan() for r in ranges)))
    random = np.random.default_rng(0)
    strata = np.array([random.permutation(_SCAN * size) for _ in ranges]).T
    corners = islice(product((0.0, 1.0), repeat=size), 64)
    return [*((strata + 0.5) / len(strata)).tolist(), *corners]


def _maximize(merit: Callable[[Sequence[float]], Decimal], ranges: list[SearchRange]) -> None:
    """Call `merit` ever closer to its largest value in the unit cube. The caller records the values."""
    from scipy.optimize import minimize

    size = len(ranges)
    points = _scan_points(ranges)
    merits = [merit(point) for point in points]
    highest = max(merits)
    if not size or not highest.is_finite():
        return
    spread = highest - min(filter(Decimal.is_finite, merits))
    if not spread:
        return

    def loss(shares: Any) -> float:
        """Measured from the best so far, so that an availability of 1 - 1e-20 keeps its digits."""
        return min(10.0, max(-1e100, float((highest - merit(np.atleast_1d(shares).tolist())) / spread)))

    def nelder_mead(start: Sequence[float]) -> Any:
        x = np.array(start)
        simplex = np.vstack([x, x + np.diag(np.where(x > 0.5, -0.1, 0.1))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-13, "maxfev": 300 * size}
        return minimize(loss, x, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options)

    ranked = sorted(range(len(points)), key=merits.__getitem__, reverse=True)
    if size == 1:
        peaks = [n for n in ranked if merits[n] >= max(merits[max(0, n - 1) : n + 2])]
        for n in peaks[:3]:
            around = points[max(0, n - 1) : n + 2]
            _brent_minimum(loss, around[0][0], around[-1][0])
    else:
        results = [nelder_mead(points[n]) for n in ranked[:2]]
        nelder_mead(min(results, key=attrgetter("fun")).x)  # a restart, since a simplex can collapse too soon


def _brent_minimum(function: Callable[[float], float], low: float, high: float) -> float:
    """Where the function has a local minimum between the bounds."""
    from scipy.optimize import minimize_scalar

    options = {"xatol": 1e-8 * (high - low)}
    return float(minimize_scalar(function, bounds=(low, high), method="bounded", options=options).x)


def _dips(gap: Callable[[float], float], scanned: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Where the scan turns back from 0, the nearest that the function comes to it, or its furthest point beyond.

    Two roots, or a root and a pole, may lie between neighbouring points of the scan.
    """

    def distance(sign: float, height: float, share: float) -> float:
        return float(np.nan_to_num(sign * gap(share), nan=height))

    turns = []
    for (a, before), (_, value), (b, after) in zip(scanned, scanned[1:], scanned[2:], strict=False):
        if before * value > 0 and value * after > 0 and abs(value) < min(abs(before), abs(after)):
            turns.append((abs(value), a, b, math.copysign(1, value)))
    for height, a, b, sign in sorted(turns)[:3]:
        share = _brent_minimum(partial(distance, sign, height), a, b)
        value = gap(share)
        if not math.isnan(value):
            yield share, value


def _first_step_beyond(gap: Callable[[float], float], steps: SearchRange, before: float, after: float) -> float:
    """The share of the first whole number at which the gap has lost the sign that it has `before`, by bisection."""
    sign = math.copysign(1, gap(before))
    while steps.at(after) - steps.at(before) > 1 and before < (middle := (before + after) / 2) < after:
        before, after = (middle, after) if sign * gap(middle) > 0 else (before, middle)
    return after


def break_even(search: Search) -> SearchResult:
    """Find the lowest value at which the measure is 0, or is the same in two systems. Others are warned of."""
    from scipy.optimize import brentq

    if len(search.ranges) != 1 or search.choices or len(search.systems) > 2:
        example = for_caller(command="--vary R=0:1000", python='vary={"R": (0, 1000)}')
        raise RpgtError(
            "a break-even value needs one name with bounds", f"give one such as {example}, and at most two systems"
        )
    (bounds,) = search.ranges

    def gap(share: float) -> float:
        values = search.values({bounds.name: bounds.at(float(share))})
        if not values or not all(value.is_finite() for value in values):
            return math.nan
        return float(WIDE.subtract(*values) if len(values) == 2 else values[0])

    # Scan the range, and look more closely where the gap turns back from 0.
    scanned = [(share, gap(share)) for share in bounds.scan()]
    known = [(share, value) for share, value in scanned if not math.isnan(value)]
    if not known:
        raise search.failures[0] if search.failures else UnavailableError("the measure is infinite", "choose another")
    if not any(value for _, value in known):
        raise UnavailableError("it breaks even everywhere within the bounds", "vary a parameter that matters")
    typical = float(np.median([abs(value) for _, value in known]))
    known = sorted([*known, *_dips(gap, known)])

    # Refine each change of sign. If the gap is not small there, it is a pole or a jump.
    roots = [share for share, value in known if value == 0]
    jumps: list[float] = []
    for (a, before), (b, after) in pairwise(known):
        if not (before < 0 < after or after < 0 < before):
            continue
        if bounds.whole:
            roots.append(_first_step_beyond(gap, bounds, a, b))
        else:
            crossing = brentq(lambda share: np.nan_to_num(gap(share)), a, b, xtol=1e-15 * b, disp=False)
            if abs(gap(crossing)) <= 1e-5 * min(abs(before), abs(after)) + 1e-9 * typical:
                roots.append(crossing)
            else:
                jumps.append(crossing)

    # Report the lowest root, or why there is none.
    what = "the difference between the two systems" if len(search.systems) == 2 else "the measure"
    places = listed(rounded(float(bounds.at(share)), 6) for share in jumps)
    by_a_jump = f"{what} changes sign at {bounds.name} = {places} by a pole or a jump, without passing through 0"
    if not roots:
        share, nearest = min(known, key=lambda pair: abs(pair[1]))
        one_sided = (
            f"{what} is {'above' if nearest > 0 else 'below'} 0 wherever it was tried, and comes nearest at "
            f"{bounds.name} = {rounded(float(bounds.at(share)), 6)}, where it is {nearest:.6g}"
        )
        cause = f"there is no break-even {bounds.name} within the bounds: {by_a_jump if jumps else one_sided}"
        raise UnavailableError(cause, "widen the bounds")
    first, *others = dict.fromkeys(bounds.at(share) for share in sorted(roots))
    warnings = search.warnings() + [f"it also breaks even at {bounds.name} = {rounded(float(x))}" for x in others[:10]]
    if jumps:
        warnings.append(by_a_jump)
    at = {bounds.name: first}
    values = search.values(at) if len(search.systems) == 2 or bounds.whole else None
    if bounds.whole and gap(min(roots)):
        warnings.append(f"{what} is not exactly 0 at a whole number of steps; this is the first after it changes sign")
    on_bound = [bounds.name] if first in (bounds.low, bounds.high) else []
    return SearchResult(at, values[0] if values else Decimal(0), on_bound, warnings)
