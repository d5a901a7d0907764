"""A check as Python users and JSON hold it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from rpgt.checking.document import counts_line
from rpgt.checking.findings import VERDICTS, Finding, Row
from rpgt.model.diagram import Immutable
from rpgt.model.structure import Model
from rpgt.notation.evaluate import wide
from rpgt.notation.text import plain
from rpgt.technique.results import json_number


@dataclass(frozen=True)
class CheckedRow:
    """One printed number, or a wrong formula's counter-example, beside the exact value."""

    at: Mapping[str, float | str | None]
    printed: float | str | None
    exact: float | str | None
    verdict: str


@dataclass(frozen=True)
class CheckedClaim:
    where: str
    measure: str
    verdict: str  # holds, close, wrong or undecided
    cause: str | None  # the slip and its evidence; None where no cause is known
    rows: tuple[CheckedRow, ...]
    kind: str | None  # the sort of slip
    follows: tuple[str, ...]  # the earlier claims whose slip this one inherits or repeats
    formula: str | None  # the right one, for a wrong formula
    reason: str | None  # why the claim, or a row of it, is undecided
    notes: tuple[str, ...]
    cut_short: bool  # whether the search for a cause ran out of time


class Check(Immutable):
    """The verdicts on one file's claims. Print it for a summary, or let a notebook show it."""

    def __init__(self, model: Model, findings: Sequence[Finding]) -> None:
        self._model, self._findings = model, findings
        self._claims = tuple(map(_claim, findings))

    def __repr__(self) -> str:
        return f"<Check of {counts_line(self._findings)}>"

    @property
    def claims(self) -> tuple[CheckedClaim, ...]:
        return self._claims

    @property
    def counts(self) -> dict[str, int]:
        """How many claims have each verdict."""
        return {verdict: sum(claim.verdict == verdict for claim in self._claims) for verdict in VERDICTS}


def as_json(checks: Sequence[Check]) -> dict[str, Any]:
    return {
        "counts": {verdict: sum(check.counts[verdict] for check in checks) for verdict in VERDICTS},
        "claims": [asdict(claim) | {"file": check._model.origin} for check in checks for claim in check.claims],
    }


def _claim(finding: Finding) -> CheckedClaim:
    return CheckedClaim(
        where=finding.claim.where,
        measure=finding.claim.name,
        verdict=finding.verdict,
        cause=". ".join(map(str, finding.causes)) or None,
        rows=tuple(_row(row, finding.clocks) for row in finding.rows),
        kind=finding.causes[0].kind if finding.causes else None,
        follows=tuple(source.title for source in (*finding.follows, finding.repeats) if source),
        formula=None if finding.right is None else plain(finding.right),
        reason=finding.reason or None,
        notes=(*finding.faults, *finding.notes),
        cut_short=finding.cut_short,
    )


def _row(row: Row, clocks: Mapping[str, str]) -> CheckedRow:
    at = {name: json_number(wide(value)) for name, value in row.at.items()}
    return CheckedRow({**at, **clocks}, json_number(row.printed), json_number(row.exact), row.verdict)
