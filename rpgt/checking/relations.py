"""How one paper's claims bear on each other: which comes earlier in the derivation, and which can feed which."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.checking.findings import Finding
from rpgt.errors import UnavailableError
from rpgt.model.claims import Claim
from rpgt.model.measure_kinds import Factor, Intermediate
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined
from rpgt.notation.expr import Query

_TRANSITIONS, LAST_STEP, _MEASURES, _SUMS = range(4)


class DerivationOrder(NamedTuple):
    """A claim's place in a derivation. Formulas sort before numbers, and the general before the special."""

    depth: int  # p's and μ's, then V's, then measures, then sums of measures
    is_numeric: bool
    fixed_names: int


def stage(finding: Finding) -> DerivationOrder:
    """Return the key that sorts claims from the first step of a derivation to its last result."""
    claim = finding.claim
    measure = inlined(finding.measure, claim.scenario.model)
    definition = definition_of(measure, claim.scenario.model) if isinstance(measure, Query) else None
    match definition:
        case Factor():
            depth = LAST_STEP
        case Intermediate():
            depth = _TRANSITIONS
        case None:
            depth = _SUMS
        case _:
            depth = _MEASURES
    return DerivationOrder(depth, claim.formula is None, len(claim.scenario.substituted))


def wrong_in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Return the wrong claims, the earliest step first."""
    return sorted((finding for finding in findings if finding.verdict == "wrong"), key=stage)


def applies(general: Claim, special: Claim) -> bool:
    """Whether every setting that the `general` claim fixes is the same in the `special` one."""
    wide, narrow = general.scenario, special.scenario
    return all(
        name not in special.varied
        and name in narrow.settings
        and narrow.settings[name].value == wide.settings[name].value
        for name in wide.substituted
    )


def claimed_at(finding: Finding, point: EvaluationPoint) -> float:
    """Return what a claim says its measure is, at a point of another claim."""
    if finding.claim.formula is not None:
        return float(point.value(finding.claim.formula, point.by_rpgt))
    for row in finding.samples:
        if row.point is point and row.printed is not None:
            return float(row.printed)
    raise UnavailableError("it gives no number for this point")
