"""How one paper's claims bear on each other."""

from __future__ import annotations

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.checking.findings import Finding
from rpgt.errors import UnavailableError
from rpgt.model.claims import Claim
from rpgt.model.measure_kinds import Factor, Intermediate
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined
from rpgt.notation.expr import Query

_TRANSITIONS, LAST_STEP, _MEASURES, _SUMS = range(4)


def stage(finding: Finding) -> tuple[int, bool, int]:
    """A claim's place in a derivation: p's and μ's, V's, measures, sums of measures; the general before the special."""
    claim = finding.claim
    measure = inlined(finding.measure, claim.scenario.model)
    match definition_of(measure, claim.scenario.model) if isinstance(measure, Query) else None:
        case Factor():
            depth = LAST_STEP
        case Intermediate():
            depth = _TRANSITIONS
        case None:
            depth = _SUMS
        case _:
            depth = _MEASURES
    return depth, claim.formula is None, len(claim.scenario.fixed)


def applies(general: Claim, special: Claim) -> bool:
    """Whether all that the one claim takes for granted is so in the other."""
    wide, narrow = general.scenario, special.scenario
    return all(
        name not in special.varied
        and name in narrow.settings
        and narrow.settings[name].value == wide.settings[name].value
        for name in wide.fixed
    )


def claimed_at(finding: Finding, point: EvaluationPoint) -> float:
    """What a claim says its measure is at a point of another claim."""
    if finding.claim.formula is not None:
        return float(point.value(finding.claim.formula, point.by_rpgt))
    for row in finding.samples:
        if row.point is point and row.printed is not None:
            return float(row.printed)
    raise UnavailableError("it gives no number for this point")
