"""What is wrong with a claim on its face, which anyone can see without solving the diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from rpgt.checking.findings import Comparison, Finding, point_text
from rpgt.checking.relations import applies, claimed_at
from rpgt.checking.verdicts.dimensions import Dimensions
from rpgt.checking.verdicts.numbers import CLOSE_UNITS
from rpgt.errors import RpgtError
from rpgt.model.measure_kinds import Accumulation, Probability, Share
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined
from rpgt.notation.expr import Query, Sym
from rpgt.notation.text import rounded
from rpgt.technique.measures import InfiniteError


def sanity_faults(finding: Finding, others: Sequence[Finding]) -> Iterator[str]:
    """Yield, in words, each fault that shows in a claim itself or beside the paper's `others`."""
    claim = finding.claim
    if finding.verdict == "wrong":
        if claim.formula is not None and (fault := Dimensions(finding.scenario).fault(claim.formula, finding.measure)):
            yield fault
        if isinstance(finding.measure, Query):
            for check in (_out_of_range, _not_zero_at_first, _rising):
                yield from check(finding, finding.measure)
            yield from _sum_of_chances(finding, finding.measure, others)
        yield from _vanishing_arrows(finding)
    if finding.verdict != "undecided" and claim.formula is None:
        yield from _against_formulas(finding, others)


def _text(row: Comparison) -> str:
    value = row.style.text if row.style else rounded(row.printed or 0, 4)
    return f"{value} at {point_text(row.at)}" if row.at and row.style else value


def _out_of_range(finding: Finding, measure: Query) -> Iterator[str]:
    definition = definition_of(measure, finding.claim.scenario.model)
    if definition is None or isinstance(definition, Accumulation):
        return
    is_share = isinstance(definition, Share | Probability)
    rows = [row for row in (*finding.rows, *finding.samples) if row.printed is not None and row.verdict == "wrong"]
    gives = "it can give" if finding.claim.formula is not None else "it prints"
    if above := [row for row in rows if is_share and (row.printed or 0) > 1]:
        yield f"{finding.claim.name} cannot be above 1, yet {gives} {_text(above[0])}"
    elif below := [row for row in rows if (row.printed or 0) < 0]:
        yield f"{finding.claim.name} cannot be negative, yet {gives} {_text(below[0])}"


def _not_zero_at_first(finding: Finding, measure: Query) -> Iterator[str]:
    if measure.name != "total":
        return
    time, formula = measure.arguments[1], finding.claim.formula
    for row in finding.rows:
        point, printed = row.point, float(row.printed or 0)
        with suppress(RpgtError):
            if point and formula is not None and isinstance(time, Sym) and time.name in point.given:
                point = point.cache.point(point.scenario, point.given | {time.name: Fraction(0)})
                printed = claimed_at(finding, point)
                if abs(printed) <= max(row.tolerance, 1e-30):
                    continue
            # The moves out of an instant initial state are counted at t = 0.
            if point and printed and not point.parameters.number(time) and point.value(measure, point.by_matrix) == 0:
                yield f"a total must be 0 at t = 0, yet it is {row.style.text if row.style else rounded(printed, 4)}"
                return


def _rising(finding: Finding, measure: Query) -> Iterator[str]:
    if measure.name == "reliability" and [Sym(name) for name in finding.claim.changing] == list(measure.arguments):
        for before, after in pairwise(sorted(finding.rows, key=lambda row: list(row.at.values()))):
            if float(after.printed or 0) > float(before.printed or 0) + before.tolerance + after.tolerance:
                yield f"reliability cannot rise with time, yet it prints {_text(before)} and {_text(after)}"
                return


def _sum_of_chances(finding: Finding, measure: Query, others: Sequence[Finding]) -> Iterator[str]:
    """The claimed p's out of one state that do not sum to 1."""
    row = next((row for row in finding.rows if row.verdict == "wrong"), None)
    if measure.name != "p" or measure.via or row is None or row.point is None:
        return
    model, source = row.point.model, measure.states[0]
    claimed = {o.measure: o for o in others if applies(o.claim, finding.claim)} | {measure: finding}
    targets = row.point.structure.graph.next_points(model.index[source])
    needed = [Query("p", (source, model.names[target])) for target in targets]
    if measure in needed and all(query in claimed for query in needed):
        with suppress(RpgtError, InfiniteError):
            total = sum(claimed_at(claimed[query], row.point) for query in needed)
            tolerance = sum(max((r.tolerance for r in claimed[query].rows), default=0) for query in needed)
            if abs(total - 1) > tolerance + 1e-9:
                there = " there" if finding.claim.formula is not None else ""
                yield f"the printed p's from state {source} sum to {rounded(total, 6)}{there}, not 1"


def _vanishing_arrows(finding: Finding) -> Iterator[str]:
    """A table whose only wrong row is at a rate of 0."""
    wrong = [row for row in finding.rows if row.verdict == "wrong"]
    if len(wrong) != 1 or len(finding.rows) == 1 or not (point := wrong[0].point):
        return
    rates = point.scenario.underlying_parameters([*point.model.diagram_parameters, *point.model.clocks])
    for name, value in wrong[0].at.items():
        if not value and name in rates:
            yield f"at {name} = 0 arrows vanish, and a formula for positive rates need not hold for what is left"


def _against_formulas(table: Finding, others: Sequence[Finding]) -> Iterator[str]:
    """A table that its own paper's formula does not give."""
    model = table.claim.scenario.model
    for other in reversed(others):
        if other.claim.formula is None or other.verdict == "undecided" or "wrong" not in (table.verdict, other.verdict):
            continue
        if inlined(other.measure, model) != inlined(table.measure, model) or not applies(other.claim, table.claim):
            continue
        for row in table.samples:
            with suppress(RpgtError, InfiniteError):
                value = claimed_at(other, row.point) if row.point else None
                if value is not None and abs(value - float(row.printed or 0)) > 2 * CLOSE_UNITS * row.tolerance:
                    source = f"the paper's own formula, {other.claim.where},"
                    yield f"{source} gives {rounded(value, 5)} where it prints {_text(row)}"
                    return
