"""Verdicts on formulas, as identities for positive parameters and for every distribution of a general clock.

This is randomized identity testing: both sides are evaluated in ball arithmetic at a few random points. The formula is
wrong if their difference excludes 0 at any of them, by both routes, and by more than its rounded decimals can excuse.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice

import flint

from rpgt.checking.balls import BITS, Ball, NotRealError, as_decimal
from rpgt.checking.evaluation_point import EvaluationPoint, Evaluator, SolutionCache, reason_of
from rpgt.checking.findings import INFINITE, Comparison, Finding, Verdict, worst
from rpgt.checking.verdicts import coefficients
from rpgt.checking.verdicts.trials import TrialPoints
from rpgt.errors import RpgtError, listed
from rpgt.evaluation.clocks.typed_integrals import free_symbols
from rpgt.model.claims import Claim
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Call, Expr, Num, OfClock, Pow, Query, T, Transform, subexpressions, symbols
from rpgt.notation.text import rounded
from rpgt.technique.measures import InfiniteError

_POINTS = 4
_SAMPLES = 3  # the points that a cause must reproduce
_SHARP = 1e-28  # the relative error of an agreement that needs no remark
_ROUGH = 1e-6  # and of one that settles nothing


def judge_formula(claim: Claim, measure: Expr, formula: Expr, cache: SolutionCache) -> Finding:
    """Judge a formula for a measure.

    A clock's default distribution is put in only if the formula fails without it, and shows signs of meaning it.
    """
    scenario = claim.scenario
    model = scenario.model
    general = [clock for clock in model.clocks if clock not in scenario.substituted or not scenario.distribution(clock)]

    def judged(substituted: Scenario, left_general: Collection[str]) -> Finding:
        return _IdentityTest(claim, measure, formula, cache, substituted, left_general).judge()

    def with_given(clocks: list[str]) -> Finding:
        return judged(_fixed(scenario, clocks, cache), [clock for clock in general if clock not in clocks])

    with flint.ctx.workprec(_bits_for(formula)):
        if _is_worked_out(formula, inlined(measure, model)) and not scenario.at({}).missing():
            finding = judged(_fixed(scenario, scenario.settings, cache), ())
            finding.notes.insert(0, "the formula has no parameter left, so it is judged at the file's values")
            return finding
        finding = judged(scenario, general)
        if finding.verdict in ("holds", "close"):
            return finding
        if meant := _meant_as_given(formula, scenario, general):
            finding = with_given(meant)
        if finding.verdict == "wrong" and (more := _perhaps_as_given(finding, formula, scenario, general, meant)):
            other = with_given(meant + more)
            if other.verdict in ("holds", "close"):
                finding = other
                meant += more
    laws = {clock: str(scenario.distribution(clock)) for clock in meant}
    finding.clocks = laws | dict(finding.clocks)
    if finding.verdict == "holds" and meant:
        given = listed(f"{clock} = {law}" for clock, law in laws.items())
        finding.notes.append(f"it holds for the file's {given}, but not for every distribution")
    return finding


def _bits_for(formula: Expr) -> int:
    """A precision at which the smallest number in the formula still shows beside the largest."""
    numbers = [Fraction(node.value) for node in subexpressions(Num, formula)]
    exponents = [power.exponent for power in subexpressions(Pow, formula) if not symbols(power)]
    bits = max((x.numerator.bit_length() + x.denominator.bit_length() for x in numbers), default=0)
    bits += 4 * max((int(node.value) for node in subexpressions(Num, *exponents)), default=0)
    return BITS * (1 + min(bits // 128, 80))


def _is_worked_out(formula: Expr, measure: Expr) -> bool:
    """Whether the formula has no name but the measure's t or s, as a sum of exponentials with numbers has."""
    names = set(free_symbols(formula))
    running = symbols(*(query.arguments[-1] for query in subexpressions(Query, measure) if query.arguments))
    return bool(names) and names.issubset(running) and not subexpressions(Query | Transform | OfClock, formula)


def _fixed(scenario: Scenario, names: Collection[str], cache: SolutionCache) -> Scenario:
    """The scenario with these defaults put in."""
    given = {name: scenario.settings[name] for name in names if scenario.settings[name].value is not None}
    return cache.cached(("fixed", scenario, *given), lambda: scenario.with_settings(given, substituted=True))


def _named_clocks(formula: Expr) -> set[str]:
    return {node.clock for node in subexpressions(Transform | OfClock, formula)}


def _meant_as_given(formula: Expr, scenario: Scenario, general: list[str]) -> list[str]:
    """The clocks whose default distribution the formula has put in: it has their parameters, or leaves them out."""
    in_steps = subexpressions(Query, formula)
    names = set(symbols(formula)) - {T.name}
    used = {*names, *scenario.underlying_parameters(names)} - set(
        scenario.underlying_parameters(scenario.model.diagram_parameters)
    )
    meant = []
    for clock in filter(scenario.distribution, general):
        has_its_parameters = not used.isdisjoint(
            [*scenario.settings[clock].names, *scenario.underlying_parameters([clock])]
        )
        if has_its_parameters or not (in_steps or clock in _named_clocks(formula)):
            meant.append(clock)
    return meant


def _perhaps_as_given(
    finding: Finding, formula: Expr, scenario: Scenario, general: list[str], meant: list[str]
) -> list[str]:
    """The clocks that have no parameter of their own to show it by, as in `g*(λ) + 2λ` for a fixed time of 2.

    An exponential one is not among them if the formula holds for every exponential time, which is a common slip.
    Where several others are given, all are: times of one shape have identities of their own, such as m = p·μ.
    """
    rates = set(scenario.underlying_parameters(scenario.model.diagram_parameters))
    candidates = _named_clocks(formula).difference(meant)
    found = []
    for clock in general:
        distribution = scenario.distribution(clock)
        if not distribution or (distribution.family == "exponential" and finding.only_exponential):
            continue
        if clock in candidates and rates.issuperset(scenario.underlying_parameters([clock])):
            found.append(clock)
    given = [clock for clock in general if (law := scenario.distribution(clock)) and law.family != "exponential"]
    if len(given) > 1:
        found += [clock for clock in given if clock not in (*found, *meant)]
    return found


@dataclass
class _IdentityTest:
    """The test of one formula in one scenario, where the `general` clocks may have any distribution."""

    claim: Claim
    measure: Expr
    formula: Expr
    cache: SolutionCache
    scenario: Scenario
    general: Collection[str]

    def __post_init__(self) -> None:
        exprs = [inlined(expr, self.scenario.model) for expr in (self.measure, self.formula)]
        self.trials = TrialPoints(self.cache, self.scenario, self.general, exprs)
        self.decimals = coefficients.decimals(self.formula)  # emptied once rounding is found to be no excuse
        self.roughest = 0.0  # the largest relative error of a comparison so far
        self.not_always_real = False  # whether the formula has had no real value at some point
        self.finding = partial(Finding, self.claim, self.measure, self.scenario)

    def judge(self) -> Finding:
        """Compare the two sides at random points; at more of them if roots or functions may have branches."""
        piecewise = not all(map(_is_whole_power, subexpressions(Call | Pow, self.formula)))
        rows = [self.row_at(point) for point in self.trials.random(3 * _POINTS if piecewise else _POINTS)]
        judged = [row for row in rows if row.verdict != "undecided"]
        if any(row.verdict == "wrong" for row in rows):
            return self.differing(rows)
        if not judged or any(row.exact is not None and row.verdict == "undecided" for row in rows):
            reason = next((row.reason for row in rows if row.reason), "no values of its parameters are possible")
            return self.finding("undecided", reason=reason)
        finding = self.finding("holds")
        if self.roughest > _SHARP:
            finding.notes.append(f"it agrees to the {-round(math.log10(self.roughest))} digits that can be computed")
        if self.not_always_real:
            finding.notes.append("it holds where it has a real value, which is not everywhere")
        elif len(judged) < len(rows):
            finding.notes.append(f"it could be compared at only {len(judged)} of {len(rows)} points")
        return finding

    def differing(self, rows: list[Comparison]) -> Finding:
        """Return the finding on a formula that fails at some point: excused, or with a counter-example."""
        finding = self.finding("wrong")
        wrong = [row for row in rows if row.verdict == "wrong"]
        if self.decimals and (excused := self.excused_by_rounding(wrong)):
            return excused
        if self.decimals:
            wrong = [row for row in wrong if self.beyond_rounding(row)] or wrong
        elif coefficients.decimals(self.formula):
            finding.notes.append("its decimals are taken as exact, since it is further off than rounding can excuse")
            rows = [self.row_at(row.point) for row in rows if row.point]
            wrong = [row for row in rows if row.verdict == "wrong"]
        example = self.counter_example() or wrong[0]
        assert example.point is not None
        finding.rows = [example]
        holding = [row for row in rows if row.verdict == "holds"]
        finding.samples = wrong + holding
        if not self.decimals:  # with rounding each sample shows less, so all are needed
            del finding.samples[_SAMPLES:]
        finding.clocks = self.trials.laws_at(example.point)
        if self.general and all(
            self.row_at(point).verdict == "holds" for point in self.trials.random(2, exponential=True)
        ):
            finding.only_exponential = True
        return finding

    def excused_by_rounding(self, wrong: list[Comparison]) -> Finding | None:
        """Return a finding if the printed digits allow an identity, and the formula is near as it stands."""
        verdict: Verdict = "wrong"
        points = list(self.trials.random(2 * len(self.decimals) + 8))
        if not any(map(self.beyond_rounding, wrong)):
            verdict = coefficients.fitted(self.formula, self.measure, points)
        note = "it holds with coefficients that round to the printed ones"
        if (
            verdict != "holds"
            and coefficients.may_be_cut_off(self.formula)
            and all(map(self.within_cutting_off, wrong))
            and coefficients.fitted(self.formula, self.measure, points, cut_off=True) == "holds"
        ):
            verdict, note = "close", "the digits of its coefficients are cut off, not rounded"
        if verdict == "wrong":
            return None
        nearness = coefficients.nearness(self.formula, self.measure, [*points, *islice(self.trials.simple(), 1)])
        if nearness == "wrong":
            self.decimals = []
            return None
        if verdict == "undecided":
            return self.finding(verdict, reason="its rounded coefficients leave too much room to tell")
        notes = [note]
        if nearness == "close":
            notes.append("they have so few digits that it is some per cent off as it stands")
        return self.finding(worst([verdict, nearness]), notes=notes)

    def within_cutting_off(self, row: Comparison) -> bool:
        """Whether cutting off the coefficients' digits could explain this row's gap."""
        if row.gap is None or row.point is None:
            return False
        return abs(row.gap) <= row.tolerance + coefficients.rounding_bound(
            self.formula, row.point, row.point.by_rpgt, cut_off=True
        )

    def counter_example(self) -> Comparison | None:
        """Return the first simple point where the gap is over 0.1 %, or else the first where there is one."""
        first = None
        for row in map(self.row_at, self.trials.simple()):
            if row.verdict == "wrong" and (not self.decimals or self.beyond_rounding(row)):
                if row.gap is None or 1000 * abs(row.gap) > abs(row.exact or Decimal(0)):
                    return row
                first = first or row
        return first

    def beyond_rounding(self, row: Comparison) -> bool:
        """Whether this row's gap is more than rounding the coefficients could explain."""
        return row.gap is None or abs(row.gap) > Decimal(row.tolerance)

    def row_at(self, point: EvaluationPoint) -> Comparison:
        """Compare the two sides at one point: by RPGT, and by both routes unless they agree sharply."""
        row = Comparison(point.given, None, None, "undecided", point)
        try:
            row, error = self.compared(row, point, point.by_rpgt)
            if row.verdict != "holds" or error > _SHARP:
                row, error = self.compared(row, point, point.confirmed)
        except RpgtError as failure:
            self.not_always_real |= isinstance(failure, NotRealError)
            if row.verdict != "holds":
                return row._replace(verdict="undecided", reason=reason_of(failure))
        self.roughest = max(self.roughest, error)
        return row

    def compared(self, row: Comparison, point: EvaluationPoint, evaluator: Evaluator) -> tuple[Comparison, float]:
        """Return the row filled in, and the relative error within which the two sides agree if they do."""
        printed = _or_infinite(point, self.formula, evaluator)
        exact = _or_infinite(point, self.measure, evaluator)
        row = row._replace(
            printed=INFINITE if printed is None else as_decimal(printed),
            exact=INFINITE if exact is None else as_decimal(exact),
        )
        if printed is None or exact is None:
            return row._replace(verdict="holds" if printed is exact else "wrong"), 0
        gap = printed - exact
        error = float(gap.rad() / (1 if exact.contains(0) else abs(exact.mid())))
        tolerance = float(gap.rad())
        verdict: Verdict = "holds"
        reason = ""
        if not gap.contains(0):
            verdict = "wrong"
            if self.decimals:
                tolerance += coefficients.rounding_bound(self.formula, point, evaluator)
        elif not error <= _ROUGH:
            verdict = "undecided"
            reason = f"the exact value is known only to ±{rounded(tolerance, 1)}"
        return row._replace(verdict=verdict, tolerance=tolerance, gap=as_decimal(gap), reason=reason), error


def _or_infinite(point: EvaluationPoint, expr: Expr, evaluator: Evaluator) -> Ball | None:
    """The value, or None if it is infinite."""
    try:
        return point.value(expr, evaluator)
    except InfiniteError:
        return None


def _is_whole_power(node: Expr) -> bool:
    return isinstance(node, Pow) and isinstance(node.exponent, Num) and node.exponent.value.denominator == 1
