"""The search for a cause: put each known slip in, and keep those that reproduce what was printed.

A match is weighed before it is believed. A slip picked at random lands within a window w of a number that is off
by d with a chance of about w/(4d). The rows of a table follow one smooth curve, so each further row counts for
less. That chance, times the number of slips of the same kind that were tried, must be small; and no different
slip may fit nearly as well.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rpgt.checking.causes.slips import KINDS
from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.checking.findings import Cause, Comparison, Finding, point_text
from rpgt.checking.verdicts.numbers import CLOSE_UNITS
from rpgt.errors import RpgtError
from rpgt.notation.text import rounded
from rpgt.technique.measures import InfiniteError

_BY_CHANCE = 0.01  # the most matches of one kind that chance alone may be expected to give
_HOPELESS = 1.0  # a slip that chance would match this often can neither be named nor rival one that is
_LATER_ROWS = 0.7  # what each row counts for, as a share of the one before
_LOOSE = 300  # how much more a match must show if it does not round to what is printed
_LEAST_SHARE = 0.8  # of the likelihood of all the slips that fit


class Match(NamedTuple):
    """A slip that reproduces the printed values, and how much that shows."""

    kind: str
    slip: Slip
    values: list[float]
    misses: list[float]
    by_chance: float  # how many matches this good its kind would give by chance alone
    likelihood: float  # relative to the other matches


def find_causes(
    finding: Finding, others: Sequence[Finding], deadline: float, progress: Callable[[float], None]
) -> None:
    """Give a wrong claim its causes, or a note on what was found instead."""
    _search(WrongClaim(finding, others), deadline, progress)
    words = "it holds for exponential times", "it must hold for every distribution"
    if finding.only_exponential and finding.causes:
        finding.notes.append(", but ".join(words))
    elif finding.only_exponential:
        finding.causes.append(Cause("a general time is taken as exponential", *words))


def _search(claim: WrongClaim, deadline: float, progress: Callable[[float], None]) -> None:
    """Try each kind in turn. Name one slip for the whole claim if there is one, and else one for each row."""
    finding = claim.finding
    if not claim.wrong_rows:
        return
    matches: list[Match] = []
    for number, (kind, slips_of) in enumerate(KINDS):
        if not finding.cut_short:
            with suppress(RpgtError):  # as where there are too many paths to list
                matches += _matches(claim, kind, slips_of(claim), deadline)
            progress((number + 1) / len(KINDS))
        if claim.is_formula and any(match.by_chance < 1e-9 for match in matches):
            break  # any other slip that fits an identity so well is the same function
    inherited = [match for match in matches if match.slip.follows and match.by_chance <= _BY_CHANCE]
    finding.follows = list(inherited[0].slip.follows) if inherited else []
    whole = [m for m in matches if not m.slip.follows and (m.slip.row is None or len(claim.rows) == 1)]
    if _name_best(claim, whole) or _name_best(claim, inherited[:1]):
        return
    if len(claim.rows) > 1:
        for row in claim.wrong_rows:
            _name_best(claim, [match for match in matches if match.slip.row == row])
    if 0 < len(finding.causes) < len(claim.wrong_rows):
        rest = len(claim.wrong_rows) - len(finding.causes)
        rows = "row has" if rest == 1 else f"{rest} rows have"
        finding.notes.append(f"the other wrong {rows} no known cause")


def _matches(claim: WrongClaim, kind: str, slips: Iterator[Slip], deadline: float) -> list[Match]:
    """The slips of one kind that reproduce the printed values."""
    candidates, fitting = [], []
    for slip in slips:
        candidates.append(slip)
        if _is_late(claim, deadline):
            return []  # how many there are is not known, so a match could not be weighed
    tried = sum(slip.stands_for for slip in candidates)
    at_best = _chance_of(claim, claim.ranked_rows, 1) * tried
    for slip in candidates:
        if _is_late(claim, deadline):
            break
        worth_trying = at_best / slip.weight <= _HOPELESS
        if worth_trying and (values := _reproduced(claim, slip)) is not None:
            fitting.append(_weighed(claim, kind, slip, values, tried))
    return fitting


def _is_late(claim: WrongClaim, deadline: float) -> bool:
    """Whether the time is up, which is also noted in the finding."""
    claim.finding.cut_short = time.monotonic() >= deadline
    return claim.finding.cut_short


def _chance_of(claim: WrongClaim, rows: Iterable[int], looseness: float) -> float:
    """The chance that an unrelated slip would meet these rows, within so many times their rounding."""
    chances = sorted(min(1.0, looseness * claim.coincidence(row)) for row in rows)
    return math.prod(chance ** (_LATER_ROWS**n) for n, chance in enumerate(chances))


def _rows_of(claim: WrongClaim, slip: Slip) -> list[int]:
    """The rows that a slip must explain, the most telling first."""
    return claim.ranked_rows if slip.row is None else [slip.row]


def _reproduced(claim: WrongClaim, slip: Slip) -> dict[int, float] | None:
    """The slip's values, if they all round to the printed ones. For a whole table they need only be close."""
    loose = slip.row is None and len(claim.rows) > 1
    values = {}
    for row in _rows_of(claim, slip):
        try:
            value = slip.value(row)
        except InfiniteError:
            value = math.inf
        except (RpgtError, ArithmeticError, ValueError):
            return None
        reach = claim.tolerances[row] * 1.000001  # so that a tie may be rounded either way
        if loose:
            reach = min(claim.tolerances[row] * (2 * CLOSE_UNITS), max(reach, abs(value) / 100))
        if value != claim.printed[row] and not abs(value - claim.printed[row]) <= reach:
            return None
        values[row] = value
    return values


def _weighed(claim: WrongClaim, kind: str, slip: Slip, values: dict[int, float], tried: float) -> Match:
    misses = {row: 0 if v == claim.printed[row] else abs(v - claim.printed[row]) for row, v in values.items()}
    looseness = max(1.0, *(miss / claim.tolerances[row] for row, miss in misses.items()))
    by_chance = _chance_of(claim, values, looseness) * tried / slip.weight
    likelihood = slip.weight / tried
    if looseness >= 1.001:  # it is close, but does not round to what is printed
        by_chance *= _LOOSE
        likelihood *= 0.1 * looseness ** -min(len(values), 20)
    return Match(kind, slip, list(values.values()), list(misses.values()), by_chance, likelihood)


def _name_best(claim: WrongClaim, matches: list[Match]) -> bool:
    """Add the likeliest match as a cause, if it beats both chance and its rivals. Returns whether it did."""
    finding = claim.finding
    groups = _alike(claim, matches)
    if not groups or min(match.by_chance for match in groups[0]) > _BY_CHANCE:
        return False
    shares = [max(match.likelihood for match in group) for group in groups]
    if shares[0] < _LEAST_SHARE * sum(shares):
        some = "; or ".join(group[0].slip.text for group in groups[:3])
        finding.notes.append(f"{len(groups)} different slips fit, and the digits cannot tell them apart: {some}")
        return False
    best, *same = groups[0]
    finding.causes.append(Cause(best.kind, best.slip.text, _evidence(claim, best), best.slip.lights))
    others = list(dict.fromkeys(match.slip.text for match in same if match.slip.text != best.slip.text))
    if others and not claim.is_formula and not best.slip.follows and best.slip.row is None:
        finding.notes.append(f"the same numbers come if {'; or if '.join(others[:2])}")
    return True


def _alike(claim: WrongClaim, matches: list[Match]) -> list[list[Match]]:
    """The matches in groups that give the same values, the likeliest group first."""
    groups: list[list[Match]] = []
    for match in matches:
        for group in groups:
            pairs = zip(_rows_of(claim, match.slip), match.values, group[0].values, strict=False)
            exact = match.slip.row is None and group[0].slip.row is None and not claim.is_formula
            if all(a == b or abs(a - b) <= (1e-9 * abs(a) if exact else 2 * claim.tolerances[n]) for n, a, b in pairs):
                group.append(match)
                break
        else:
            groups.append([match])
    return sorted(groups, key=lambda group: -max(match.likelihood for match in group))


def _evidence(claim: WrongClaim, match: Match) -> str:
    if claim.is_formula:
        rough = max(match.misses) > 1e-8 * max(map(abs, claim.printed))  # as rounded coefficients leave it
        within = f" to {_rounded_up(max(match.misses))}" if rough else ""
        return (match.slip.evidence or "with that slip put in, the printed formula comes out") + within
    if len(match.values) == 1:
        row = claim.rows[_rows_of(claim, match.slip)[0]]
        return match.slip.evidence or f"with that slip put in, {_printed(row)} comes out"
    rows = "both rows are" if len(match.values) == 2 else f"all {len(match.values)} rows are"
    misses = zip(claim.ranked_rows, match.misses, strict=True)
    if beyond := [miss for row, miss in misses if miss > claim.tolerances[row] * 1.001]:
        return f"with that slip put in, {rows} met to {_rounded_up(max(beyond))}"
    return f"with that slip put in, {rows} met to the last printed place"


def _printed(row: Comparison) -> str:
    text = row.style.text if row.style else "the printed value"
    return text + (f" at {point_text(row.at)}" if row.at else "")


def _rounded_up(miss: float) -> str:
    """The miss rounded up to one figure, and written without an exponent down to 1e-9."""
    unit = 10.0 ** math.floor(math.log10(miss))
    text = rounded(math.ceil(miss / unit) * unit, 1)
    return f"{float(text):.{-round(math.log10(unit))}f}".rstrip("0") if 1e-9 < miss < 1e-3 else text
