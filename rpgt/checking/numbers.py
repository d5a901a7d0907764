"""Verdicts on printed numbers.

A number holds if the exact value rounds to it, and is close within five units of its last place and 1 %.
"""

from __future__ import annotations

from rpgt.checking.balls import Ball, as_decimal
from rpgt.checking.findings import INFINITE, Finding, Row, Verdict, point_text, worst
from rpgt.checking.second.arithmetic import ball
from rpgt.checking.sites import Bench, Route, Site, reason_of
from rpgt.errors import RpgtError
from rpgt.model.claims import Cell, Claim, Printed
from rpgt.notation.evaluate import wide
from rpgt.notation.expr import Expr
from rpgt.notation.text import rounded
from rpgt.technique.measures import InfiniteError

CLOSE_UNITS = 5


def judge_numbers(claim: Claim, measure: Expr, bench: Bench) -> Finding:
    rows = [_row(claim, measure, cell, bench) for cell in claim.cells]
    finding = Finding(claim, measure, claim.scenario, worst(row.verdict for row in rows), rows)
    finding.samples = [row for row in rows if row.verdict != "undecided"]
    if open_rows := [row for row in rows if row.verdict == "undecided"]:
        first = open_rows[0]
        place = f"at {point_text(first.at)}, " if first.at and len(open_rows) < len(rows) else ""
        finding.reason = place + first.reason
    return finding


def _row(claim: Claim, measure: Expr, cell: Cell, bench: Bench) -> Row:
    printed = cell.printed
    row = Row(cell.at, INFINITE if printed.value is None else wide(printed.value), None, "undecided", style=printed)
    try:
        site = bench.site(claim.scenario, cell.at)
        row = _judged(row._replace(site=site), printed, site, measure, site.first)
        if row.verdict == "undecided":  # more digits are printed than quadrature gives, but a formula may have them
            site = bench.site(claim.scenario, cell.at, exactly=True)
            row = _judged(row, printed, site, measure, site.first)
        return row if row.verdict in ("holds", "close") else _judged(row, printed, site, measure, site.confirmed)
    except RpgtError as error:
        return row._replace(verdict="undecided", reason=reason_of(error))


def _judged(row: Row, printed: Printed, site: Site, measure: Expr, route: Route) -> Row:
    try:
        exact = site.value(measure, route)
    except InfiniteError:
        return row._replace(exact=INFINITE, verdict="holds" if printed.value is None else "wrong")
    verdict = verdict_on(printed, exact)
    doubt = f"the exact value is known only to ±{rounded(float(exact.rad()), 1)}, which is too rough to decide"
    return row._replace(
        exact=as_decimal(exact),
        verdict=verdict,
        error=float(ball(printed.unit) / 2 + exact.rad()),
        reason=doubt * (verdict == "undecided"),
    )


def verdict_on(printed: Printed, exact: Ball) -> Verdict:
    """A ball's comparisons are true only where they hold for all that it may stand for."""
    if printed.value is None:
        return "wrong"
    gap, unit = abs(exact - ball(printed.value)), ball(printed.unit)
    sharp = exact.rad() <= (unit / 100 if printed.unit else abs(exact.mid()) * 1e-8)
    if gap <= unit / 2 or (sharp and not gap > unit / 2):  # a tie may be rounded either way
        return "holds"
    if gap > CLOSE_UNITS * unit or (gap > unit / 2 and gap > abs(exact) / 100):
        return "wrong"
    if sharp or (gap > unit / 2 and gap <= CLOSE_UNITS * unit and gap <= abs(exact) / 100):
        return "close"
    return "undecided"
