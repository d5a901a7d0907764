"""Verdicts on formulas, as identities for positive parameters and for every distribution of a general clock."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from rpgt.checking.balls import BITS, Ball, as_decimal, precision
from rpgt.checking.evaluation_point import EvaluationPoint, Evaluator, SolutionCache, reason_of
from rpgt.checking.findings import INFINITE, Finding, Row, Verdict, worst
from rpgt.checking.verdicts import coefficients
from rpgt.checking.verdicts.trials import TrialPoints
from rpgt.errors import RpgtError, listed
from rpgt.model.claims import Claim
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Call, Expr, Num, OfClock, Pow, Query, Transform, symbols, walk
from rpgt.notation.text import rounded
from rpgt.technique.measures import InfiniteError

_POINTS, _SAMPLES = 4, 3
_SHARP, _ROUGH = 1e-28, 1e-6  # relative errors: of an agreement that needs no remark, and of one that settles nothing


def judge_formula(claim: Claim, measure: Expr, formula: Expr, cache: SolutionCache) -> Finding:
    """A clock's default distribution is put in only if the formula fails without it, and shows signs of meaning it."""
    scenario, model = claim.scenario, claim.scenario.model
    general = [clock for clock in model.clocks if clock not in scenario.fixed or not scenario.distribution(clock)]
    with precision(_bits_for(formula)):
        if _is_worked_out(formula, inlined(measure, model)) and not scenario.at({}).missing():
            finding = _IdentityTest(
                claim, measure, formula, cache, _fixed(scenario, scenario.settings, cache), ()
            ).judge()
            finding.notes.insert(0, "the formula has no parameter left, so it is judged at the file's values")
            return finding
        finding = _IdentityTest(claim, measure, formula, cache, scenario, general).judge()
        if finding.verdict in ("holds", "close"):
            return finding

        def with_given(clocks: list[str]) -> Finding:
            closed = _fixed(scenario, clocks, cache)
            return _IdentityTest(
                claim, measure, formula, cache, closed, [c for c in general if c not in clocks]
            ).judge()

        if meant := _meant_as_given(formula, scenario, general):
            finding = with_given(meant)
        if finding.verdict == "wrong" and (more := _perhaps_as_given(finding, formula, scenario, general, meant)):
            other = with_given([*meant, *more])
            if other.verdict in ("holds", "close"):
                finding, meant = other, [*meant, *more]
    laws = {clock: str(scenario.distribution(clock)) for clock in meant}
    finding.clocks = laws | dict(finding.clocks)
    if finding.verdict == "holds" and meant:
        given = listed(f"{clock} = {law}" for clock, law in laws.items())
        finding.notes.append(f"it holds for the file's {given}, but not for every distribution")
    return finding


def _bits_for(formula: Expr) -> int:
    """Enough that the smallest number in the formula still shows beside the largest."""
    numbers = [Fraction(node.value) for node in walk(formula) if isinstance(node, Num)]
    powers = [n.exponent for n in walk(formula) if isinstance(n, Pow) and not symbols(n)]
    bits = max((x.numerator.bit_length() + x.denominator.bit_length() for x in numbers), default=0)
    bits += 4 * max((int(n.value) for power in powers for n in walk(power) if isinstance(n, Num)), default=0)
    return BITS * (1 + min(bits // 128, 80))


def _is_worked_out(formula: Expr, measure: Expr) -> bool:
    """As a sum of exponentials with numbers for its coefficients is."""
    names = set(symbols(formula))
    running = {name for n in walk(measure) if isinstance(n, Query) for name in symbols(*n.arguments[-1:])}
    return (
        bool(names) and names <= running and not any(isinstance(n, Query | Transform | OfClock) for n in walk(formula))
    )


def _fixed(scenario: Scenario, names: Collection[str], cache: SolutionCache) -> Scenario:
    """The scenario with these defaults put in."""
    given = {name: scenario.settings[name] for name in names if scenario.settings[name].value is not None}
    return cache.cached(("fixed", scenario, *given), lambda: scenario.with_settings(given, substituted=True))


def _named_clocks(formula: Expr) -> set[str]:
    return {node.clock for node in walk(formula) if isinstance(node, Transform | OfClock)}


def _meant_as_given(formula: Expr, scenario: Scenario, general: list[str]) -> list[str]:
    """The clocks whose default distribution the formula has put in: it has their parameters, or leaves them out."""
    in_steps = any(isinstance(node, Query) for node in walk(formula))
    used = {*symbols(formula), *scenario.free(symbols(formula))} - set(scenario.free(scenario.model.diagram_parameters))
    meant = []
    for clock in filter(scenario.distribution, general):
        has_its_parameters = not used.isdisjoint([*scenario.settings[clock].names, *scenario.free([clock])])
        if has_its_parameters or not (in_steps or clock in _named_clocks(formula)):
            meant.append(clock)
    return meant


def _perhaps_as_given(
    finding: Finding, formula: Expr, scenario: Scenario, general: list[str], meant: list[str]
) -> list[str]:
    """The clocks that have no parameter of their own to show it by, as in `g*(λ) + 2λ` for a fixed time of 2.

    An exponential one is not among them if the formula holds for every exponential time, which is a common slip.
    """
    rates = set(scenario.free(scenario.model.diagram_parameters))
    return [
        clock
        for clock in general
        if clock in _named_clocks(formula) and clock not in meant and set(scenario.free([clock])) <= rates
        if (distribution := scenario.distribution(clock))
        and not (distribution.family == "exponential" and finding.only_exponential)
    ]


@dataclass
class _IdentityTest:
    claim: Claim
    measure: Expr
    formula: Expr
    cache: SolutionCache
    scenario: Scenario
    general: Collection[str]

    def __post_init__(self) -> None:
        model = self.scenario.model
        exprs = [inlined(expr, model) for expr in (self.measure, self.formula)]
        self.trials = TrialPoints(self.cache, self.scenario, self.general, exprs)
        self.decimals = coefficients.decimals(self.formula)
        self.roughest = 0.0

    def judge(self) -> Finding:
        piecewise = any(isinstance(node, Call | Pow) and not _is_plain_power(node) for node in walk(self.formula))
        rows = [self.row(point) for point in self.trials.random(3 * _POINTS if piecewise else _POINTS)]
        judged = [row for row in rows if row.verdict != "undecided"]
        if any(row.verdict == "wrong" for row in rows):
            return self.differing(rows)
        if not judged or any(row.exact is not None and row.verdict == "undecided" for row in rows):
            reason = next((row.reason for row in rows if row.reason), "no values of its parameters are possible")
            return Finding(self.claim, self.measure, self.scenario, "undecided", reason=reason)
        finding = Finding(self.claim, self.measure, self.scenario, "holds")
        if self.roughest > _SHARP:
            finding.notes.append(f"it agrees to the {-round(math.log10(self.roughest))} digits that can be computed")
        if len(judged) < len(rows):
            finding.notes.append("it holds where it has a real value, which is not everywhere")
        return finding

    def differing(self, rows: list[Row]) -> Finding:
        finding = Finding(self.claim, self.measure, self.scenario, "wrong")
        wrong = [row for row in rows if row.verdict == "wrong"]
        if self.decimals and (excused := self.excused_by_rounding(wrong)):
            return excused
        if self.decimals:
            wrong = [row for row in wrong if self.beyond_rounding(row)] or wrong
        elif coefficients.decimals(self.formula):
            finding.notes.append("its decimals are taken as exact, since it is further off than rounding can excuse")
            rows = [self.row(row.point) for row in rows if row.point]
            wrong = [row for row in rows if row.verdict == "wrong"]
        example = self.counter_example() or wrong[0]
        assert example.point is not None
        finding.rows = [example]
        holding = [row for row in rows if row.verdict == "holds"]
        finding.samples = [*wrong, *holding][: None if self.decimals else _SAMPLES]  # rounding makes each show less
        finding.clocks = self.trials.laws_at(example.point)
        if self.general and all(
            self.row(point).verdict == "holds" for point in self.trials.random(2, exponential=True)
        ):
            finding.only_exponential = True
        return finding

    def excused_by_rounding(self, wrong: list[Row]) -> Finding | None:
        """The finding, if coefficients with the printed digits make it an identity, and it is near as it stands."""
        verdict: Verdict = "wrong"
        points = list(self.trials.random(2 * len(self.decimals) + 8))
        if not any(map(self.beyond_rounding, wrong)):
            verdict = coefficients.fitted(self.formula, self.measure, points)
        note = "it holds with coefficients that round to the printed ones"
        may_be_cut_off = verdict != "holds" and coefficients.may_be_cut_off(self.formula)
        may_be_cut_off = may_be_cut_off and all(map(self.within_cutting_off, wrong))
        if may_be_cut_off and coefficients.fitted(self.formula, self.measure, points, cut_off=True) == "holds":
            verdict, note = "close", "the digits of its coefficients are cut off, not rounded"
        if verdict == "wrong":
            return None
        nearness = coefficients.nearness(self.formula, self.measure, [*points, *islice(self.trials.simple(), 1)])
        if nearness == "wrong":
            self.decimals = []
            return None
        if verdict == "undecided":
            reason = "its rounded coefficients leave too much room to tell"
            return Finding(self.claim, self.measure, self.scenario, verdict, reason=reason)
        notes = [note, *["they have so few digits that it is some per cent off as it stands"] * (nearness == "close")]
        return Finding(self.claim, self.measure, self.scenario, worst([verdict, nearness]), notes=notes)

    def within_cutting_off(self, row: Row) -> bool:
        if row.gap is None or row.point is None:
            return False
        return abs(row.gap) <= row.tolerance + coefficients.rounding_bound(
            self.formula, row.point, row.point.by_rpgt, cut_off=True
        )

    def counter_example(self) -> Row | None:
        """The first simple point at which the difference is plain to see, or else the first at which there is one."""
        first = None
        for row in map(self.row, self.trials.simple()):
            if row.verdict == "wrong" and (not self.decimals or self.beyond_rounding(row)):
                if row.gap is None or 1000 * abs(row.gap) > abs(row.exact or Decimal(0)):
                    return row
                first = first or row
        return first

    def beyond_rounding(self, row: Row) -> bool:
        return row.gap is None or abs(row.gap) > Decimal(row.tolerance)

    def row(self, point: EvaluationPoint) -> Row:
        row = Row(point.given, None, None, "undecided", point)
        try:
            row, error = self.compared(row, point, point.by_rpgt)
            if row.verdict != "holds" or error > _SHARP:
                row, error = self.compared(row, point, point.confirmed)
        except RpgtError as failure:
            if row.verdict != "holds":
                return row._replace(verdict="undecided", reason=reason_of(failure))
        self.roughest = max(self.roughest, error)
        return row

    def compared(self, row: Row, point: EvaluationPoint, evaluator: Evaluator) -> tuple[Row, float]:
        """The row, and the relative error within which the two sides agree if they do."""
        printed, exact = (_or_infinite(point, expr, evaluator) for expr in (self.formula, self.measure))
        values = (INFINITE if side is None else as_decimal(side) for side in (printed, exact))
        row = row._replace(**dict(zip(("printed", "exact"), values, strict=True)))  # type: ignore[arg-type]
        if printed is None or exact is None:
            return row._replace(verdict="holds" if printed is exact else "wrong"), 0
        gap = printed - exact
        error = float(gap.rad() / (1 if exact.contains(0) else abs(exact.mid())))
        verdict: Verdict = "wrong" if not gap.contains(0) else "holds" if error <= _ROUGH else "undecided"
        room = float(gap.rad())
        if verdict == "wrong" and self.decimals:
            room += coefficients.rounding_bound(self.formula, point, evaluator)
        return row._replace(
            verdict=verdict,
            tolerance=room,
            gap=as_decimal(gap),
            reason=f"the exact value is known only to ±{rounded(float(gap.rad()), 1)}" * (verdict == "undecided"),
        ), error


def _or_infinite(point: EvaluationPoint, expr: Expr, evaluator: Evaluator) -> Ball | None:
    try:
        return point.value(expr, evaluator)
    except InfiniteError:
        return None


def _is_plain_power(node: Expr) -> bool:
    return isinstance(node, Pow) and isinstance(node.exponent, Num) and node.exponent.value.denominator == 1
