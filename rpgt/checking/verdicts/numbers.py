"""Verdicts on printed numbers.

A number holds if the exact value rounds to it, and is close within five units of its last place and 1 %. It is
close too where its digits were cut off, or where the zeros that end a whole number only fill its places.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from rpgt.checking.balls import Ball, as_decimal, from_decimal, widened
from rpgt.checking.evaluation_point import EvaluationPoint, Evaluator, SolutionCache, reason_of
from rpgt.checking.findings import INFINITE, Comparison, Finding, Verdict, point_text, worst
from rpgt.errors import RpgtError
from rpgt.model.ball_formulas import as_ball
from rpgt.model.claims import Claim, ClaimedValue, Printed
from rpgt.notation.evaluate import to_decimal
from rpgt.notation.expr import Expr
from rpgt.notation.text import rounded, rounded_to_error
from rpgt.technique.measures import InfiniteError

CLOSE_UNITS = 5  # of the last printed place


def judge_numbers(claim: Claim, measure: Expr, cache: SolutionCache) -> Finding:
    """Judge a printed number or table. It takes the verdict of its worst row."""
    rows = [_judge_cell(claim, measure, cell, cache) for cell in claim.cells]
    finding = Finding(claim, measure, claim.scenario, worst(row.verdict for row in rows), rows)
    finding.samples = [row for row in rows if row.verdict != "undecided"]
    if undecided := [row for row in rows if row.verdict == "undecided"]:
        first = undecided[0]
        place = f"at {point_text(first.at)}, " if first.at and len(undecided) < len(rows) else ""
        finding.reason = place + first.reason
    if finding.verdict == "close":
        finding.notes += _how_shortened(rows)
    return finding


def _how_shortened(rows: list[Comparison]) -> list[str]:
    """A note on the way of shortening numbers that gives every row, if there is one."""
    pairs = [(row.style, from_decimal(row.exact)) for row in rows if row.style and row.style.value and row.exact]
    if all(_is_cut_off(printed, widened(exact, 1e-30)) for printed, exact in pairs):
        return ["the digits are cut off, not rounded"]
    if all(_has_fewer_figures(printed, exact) or _verdict_on(printed, exact) == "holds" for printed, exact in pairs):
        return ["it is rounded to fewer figures than it shows, as its last zeros only fill their places"]
    return []


def _is_cut_off(printed: Printed, exact: Ball) -> bool:
    """Whether the exact value starts with the printed digits. One digit says too little, unless it is far down."""
    if printed.value is None or not (abs(printed.value) >= 10 * printed.unit or printed.unit <= Fraction(1, 1000)):
        return False
    dropped = (-exact if exact < 0 else exact) - as_ball(abs(printed.value))
    same_sign = not printed.value or (exact < 0) == (printed.value < 0)
    return bool(same_sign and not dropped < 0 and dropped < as_ball(printed.unit))


def _has_fewer_figures(printed: Printed, exact: Ball) -> bool:
    """Whether it is a whole number such as 56200, which is the exact value rounded to two figures or more."""
    if printed.value is None or printed.unit != 1:
        return False
    digits = str(abs(printed.value.numerator))
    zeros = len(digits) - max(2, len(digits.rstrip("0")))
    return zeros > 0 and bool(abs(exact - as_ball(printed.value)) <= as_ball(Fraction(10**zeros, 2)))


def _judge_cell(claim: Claim, measure: Expr, cell: ClaimedValue, cache: SolutionCache) -> Comparison:
    """RPGT alone may find that a number holds or is close. Any other verdict needs both routes."""
    printed = cell.printed
    row = Comparison(
        cell.at, INFINITE if printed.value is None else to_decimal(printed.value), None, "undecided", style=printed
    )
    try:
        point = cache.point(claim.scenario, cell.at)
        row = _judged(row._replace(point=point), printed, point, measure, point.by_rpgt)
        if row.verdict == "undecided":  # more digits are printed than quadrature gives, but a formula may have them
            point = cache.point(claim.scenario, cell.at, exactly=True)
            row = _judged(row, printed, point, measure, point.by_rpgt)
        if row.verdict in ("holds", "close"):
            return row
        return _judged(row, printed, point, measure, point.confirmed)
    except RpgtError as error:
        return row._replace(verdict="undecided", reason=reason_of(error))


def _judged(
    row: Comparison, printed: Printed, point: EvaluationPoint, measure: Expr, evaluator: Evaluator
) -> Comparison:
    try:
        exact = point.value(measure, evaluator)
    except InfiniteError:
        return row._replace(exact=INFINITE, verdict="holds" if printed.value is None else "wrong")
    verdict = _verdict_on(printed, exact)
    doubt = f"the exact value is known only to ±{rounded(float(exact.rad()), 1)}, which is too rough to decide"
    value: Decimal | None = as_decimal(exact)
    if verdict == "undecided" and exact.rad() > 0:  # give only the digits that are known, if there are two
        value = rounded_to_error(as_decimal(exact), float(exact.rad())) if 100 * exact.rad() < abs(exact) else None
    return row._replace(
        exact=value,
        verdict=verdict,
        tolerance=float(as_ball(printed.unit) / 2 + exact.rad()),
        reason=doubt if verdict == "undecided" else "",
    )


def _verdict_on(printed: Printed, exact: Ball) -> Verdict:
    """Compare one number. A ball's comparisons are true only where they hold for all that it may stand for."""
    if printed.value is None:
        return "wrong"
    gap = abs(exact - as_ball(printed.value))
    unit = as_ball(printed.unit)
    one_percent = abs(exact) / 100
    sharp = exact.rad() <= (unit / 100 if printed.unit else abs(exact.mid()) * 1e-8)  # its own error is negligible
    misrounded = gap > unit / 2
    if gap <= unit / 2 or (sharp and not misrounded):  # a tie may be rounded either way
        return "holds"
    if misrounded and (_is_cut_off(printed, exact) or _has_fewer_figures(printed, exact)):
        return "close"
    if gap > CLOSE_UNITS * unit or (gap > one_percent and (sharp or gap > unit)):
        return "wrong"
    if sharp or (misrounded and gap <= CLOSE_UNITS * unit and gap <= one_percent):
        return "close"
    return "undecided"
