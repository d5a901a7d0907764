"""Checking a paper's claims: first every verdict, then the causes, from the earliest step to the last measure."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import flint

from rpgt.checking.balls import BITS
from rpgt.checking.causes.search import find_causes
from rpgt.checking.claims.reading import read_claimed_measure, read_formula
from rpgt.checking.evaluation_point import SolutionCache
from rpgt.checking.findings import Finding, Verdict
from rpgt.checking.relations import wrong_in_order
from rpgt.checking.verdicts import unlabelled
from rpgt.checking.verdicts.dimensions import Dimensions
from rpgt.checking.verdicts.identities import judge_formula
from rpgt.checking.verdicts.numbers import judge_numbers
from rpgt.checking.verdicts.sanity_checks import sanity_faults
from rpgt.errors import Problems, UnavailableError
from rpgt.evaluation.formulas import COMMAND_TERMS
from rpgt.evaluation.grid import Progress
from rpgt.model.claims import Claim
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, OfClock, Query, Transform, rewrite, subexpressions, symbols

BUDGET = 20.0  # seconds for one file's search
_TICKS = 100  # steps of the progress bar within one search


def check_claims(
    claims: Sequence[Claim], *, base: object = None, budget: float = BUDGET, progress: Progress | None = None
) -> list[Finding]:
    """Judge each claim, then spend up to `budget` seconds on the causes of the wrong ones."""
    cache = SolutionCache(base)
    report = progress or (lambda done, total: None)
    findings = []
    with flint.ctx.workprec(BITS):
        for claim in claims:
            findings.append(judge(claim, cache))
            report(len(findings), 3 * len(claims))  # the verdicts are given a third of the bar
        wrong = wrong_in_order(findings)
        _refuse_if_in_doubt(wrong)
        end = time.monotonic() + budget
        for number, finding in enumerate(wrong):
            now = time.monotonic()
            deadline = end if finding is wrong[-1] else now + (end - now) / 2  # so that none can starve the rest

            def tick(share: float, number: int = number) -> None:
                report(round(_TICKS * (len(wrong) + 2 * (number + share))), 3 * _TICKS * len(wrong))

            find_causes(finding, findings, deadline, tick)
            if finding.causes and not finding.follows:
                finding.repeats = next((other for other in wrong[:number] if _slips(other) == _slips(finding)), None)
        for finding in findings:
            finding.faults = list(sanity_faults(finding, findings))
    for finding in wrong:
        if finding.claim.formula is not None:
            _add_right_formula(finding, finding.claim.formula, cache)
    return findings


def _refuse_if_in_doubt(wrong: Sequence[Finding]) -> None:
    """A table that fails under a heading that was only half understood may be right."""
    problems = Problems()
    for finding in wrong:
        for doubt in finding.claim.doubts[:1]:
            problems.add(*doubt)
    problems.raise_any()


def judge(claim: Claim, cache: SolutionCache) -> Finding:
    """Give one claim its verdict.

    Papers often write p(i,j) for the direct part alone, so that reading is tried before a claim is called wrong.
    """
    if claim.formula is not None and unlabelled.is_unlabelled(claim.scenario.model, claim.measure, claim.formula):
        rated = cache.cached(("rated", claim.scenario), lambda: unlabelled.with_rates(claim.scenario))
        finding = judge(replace(claim, scenario=rated), cache)
        finding.scenario = claim.scenario
        unlabelled.restate_in_probabilities(finding)
        return finding
    finding = _judged(claim, claim.measure, cache)
    if finding.verdict != "wrong":
        return finding
    graph = cache.engine(claim.scenario).structure.graph

    def direct(node: Expr) -> Expr | None:
        if isinstance(node, Query) and node.name == "p" and not node.via:
            source, target = (claim.scenario.model.index[name] for name in node.states)
            if source in graph.points and graph.next_points(source).get(target):
                return replace(node, name="direct")
        return None

    measure = rewrite(claim.measure, direct)
    formula = claim.formula and rewrite(claim.formula, direct)
    if (measure, formula) != (claim.measure, claim.formula):
        other = _judged(replace(claim, formula=formula), measure, cache)
        if other.verdict in ("holds", "close"):
            other.notes.append("p(i,j) is read as the direct part, without the ways through non-regenerative states")
            return other
    return finding


def _judged(claim: Claim, measure: Expr, cache: SolutionCache) -> Finding:
    if claim.formula is None:
        return judge_numbers(claim, measure, cache)
    return judge_formula(claim, measure, claim.formula, cache)


def _slips(finding: Finding) -> list[str]:
    return [cause.slip for cause in finding.causes]


def _add_right_formula(finding: Finding, printed: Expr, cache: SolutionCache) -> None:
    """Add the right formula if there is one, and cut the counter-example down to the names in either side."""
    scenario = finding.scenario
    with suppress(UnavailableError):
        finding.right_formula = cache.engine(scenario).formulas.formula(
            finding.measure, limit=COMMAND_TERMS, grouped=True
        )
    if finding.right_formula is None or not scenario.model.labelled:
        return
    sides = inlined(printed, scenario.model), finding.right_formula
    if not subexpressions(Query | Transform | OfClock, *sides):
        used = scenario.underlying_parameters(symbols(*sides))
        finding.rows = [row._replace(at={n: row.at[n] for n in row.at if n in used}) for row in finding.rows]
        finding.clocks = {}


class AnswerVerdict(NamedTuple):
    """The verdict on a student's answer."""

    verdict: Verdict
    hint: str  # the kind of slip in a wrong formula, or why there is no verdict; it never holds the right answer


def judge_answer(
    scenario: Scenario, measure: str, formula: str, *, base: object = None, budget: float = 3
) -> AnswerVerdict:
    """Judge a student's formula for one measure. Text that cannot be read raises `RpgtError`."""
    asked = read_claimed_measure(measure, scenario.model)
    claim = Claim("", "", measure, asked, scenario, formula=read_formula(formula, scenario, asked))
    with flint.ctx.workprec(BITS):
        finding = judge(claim, SolutionCache(base))
        if finding.verdict != "wrong":
            return AnswerVerdict(finding.verdict, finding.reason)
        find_causes(finding, [], time.monotonic() + budget, lambda share: None)
    assert claim.formula is not None
    fault = Dimensions(finding.scenario).fault(claim.formula, finding.measure)
    return AnswerVerdict("wrong", finding.causes[0].kind if finding.causes else fault or "")
