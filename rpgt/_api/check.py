"""`rpgt.check`, and the verdicts that it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, scenario_for, warn_caller
from rpgt._api.display import DocumentResult, Immutable
from rpgt.argument_types import explaining_wrong_types
from rpgt.checking.checker import BUDGET, check_claims
from rpgt.checking.claims.reading import read_claims
from rpgt.checking.document import referee_page, summary
from rpgt.checking.findings import VERDICTS, Comparison, Finding
from rpgt.errors import RpgtError, TooLargeError
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.grid import Progress
from rpgt.evaluation.results import json_number
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, write_atomically
from rpgt.model.structure import Model
from rpgt.notation.document import Document
from rpgt.notation.evaluate import to_decimal
from rpgt.notation.text import plain
from rpgt.technique.structure import DiagramStructure


@explaining_wrong_types
def check(
    diagram: DiagramLike,
    output: Destination | None = None,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    budget: float = BUDGET,
    progress: Progress | None = None,
) -> Check:
    """Judge the published results that a diagram's file lists under ``claims``, and say where a wrong one slipped.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    output : str or path, optional
        A file for the referee's page: ``.html``, ``.docx``, ``.pdf``, ``.tex`` or ``.md``.
    base, initial : optional
        The base state and the start, as in `analyze`.
    case : str, optional
        The case for the claims that name none.
    set : mapping, optional
        Other values, as in `analyze`. They win over a claim's ``case`` and ``at``.
    budget : float, optional
        The seconds to spend, in all, on searching for causes. The verdicts do not depend on it.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Check
        A verdict on each claim.

    Raises
    ------
    RpgtError
        If the file has no claims, a claim cannot be read, or the page cannot be written.

    Warns
    -----
    RpgtWarning
        If the page's format cannot hold some character.

    Examples
    --------
    >>> paper = rpgt.loads('''
    ... transitions: {up -> down: λ, down -> up: μ}
    ... failed: [down]
    ... claims:
    ...   - {measure: mtsf, formula: 1/λ}
    ...   - {measure: availability, formula: λ/(λ + μ)}
    ... ''')
    >>> [(claim.verdict, claim.formula) for claim in rpgt.check(paper).claims]
    [('holds', None), ('wrong', 'μ/(λ + μ)')]
    """
    if not isinstance(budget, int | float) or not budget >= 0:
        raise RpgtError(f"the budget cannot be {budget!r}", "give a number of seconds, 0 or more")
    scenario = scenario_for(diagram, None, None, initial)
    claims = read_claims(scenario, case, set or {})
    engine = Engine(scenario if case is None else scenario.with_case(case), base, checked=False)
    if output is not None:
        from rpgt.render.documents.writers import writer_for

        refuse_own_input(scenario.model, output)
        writer_for(output)
    findings = check_claims(claims, base=base, budget=budget, progress=progress)
    if output is not None:
        warn_caller(_write_page(referee_page(scenario.model, findings), engine.structure, output))
    return Check(scenario.model, findings)


def _write_page(document: Document, structure: DiagramStructure, output: Destination) -> list[str]:
    """Returns the warnings."""
    from rpgt.render.diagram.drawing import Drawing
    from rpgt.render.documents.writers import lost_character_warnings, writer_for

    drawing = None
    with suppress(TooLargeError):
        drawing = Drawing(structure)
    data = writer_for(output)(document, drawing)
    write_atomically(output, data)
    return lost_character_warnings(output, data)


@dataclass(frozen=True)
class CheckedRow(Immutable):
    """One printed number beside the exact value; or, for a wrong formula, a point at which it fails.

    As in JSON, a number that is infinite or outside the range of floats is a string.

    Attributes
    ----------
    at : mapping
        The values of the parameters in this row.
    printed : float, str or None
        The number in the paper, or the value of the paper's formula.
    exact : float, str or None
        The true value; None if there is none, or it is too roughly known.
    verdict : {"holds", "close", "wrong", "undecided"}
        The verdict on this row.
    """

    at: Mapping[str, float | str | None]
    printed: float | str | None
    exact: float | str | None
    verdict: str


@dataclass(frozen=True)
class CheckedClaim(Immutable):
    """The verdict on one published formula, number or table.

    Attributes
    ----------
    where : str
        Its place in the paper, as the file gives it.
    measure : str
        What it claims to be.
    verdict : {"holds", "close", "wrong", "undecided"}
        A number is close if only its last digit is a little off.
    cause : str or None
        The slip that gives the printed result, with the evidence; None where no cause is known.
    rows : tuple of CheckedRow
        Each printed number; or, for a wrong formula, a point at which it fails.
    kind : str or None
        The sort of slip, such as "a circuit is left out".
    follows : tuple of str
        The earlier claims whose slip this one inherits or repeats.
    formula : str or None
        The right formula, if the claim is a wrong one.
    reason : str or None
        Why the claim, or a row of it, is undecided.
    notes : tuple of str
        What else was seen, such as a probability above 1.
    cut_short : bool
        Whether the search for a cause ran out of time.
    """

    where: str
    measure: str
    verdict: str
    cause: str | None
    rows: tuple[CheckedRow, ...]
    kind: str | None
    follows: tuple[str, ...]
    formula: str | None
    reason: str | None
    notes: tuple[str, ...]
    cut_short: bool


class Check(DocumentResult):
    """The verdicts on one file's claims, from `check`. Print it for a summary, or let a notebook show it."""

    def __init__(self, model: Model, findings: Sequence[Finding]) -> None:
        self._origin = model.origin
        self._summary = summary(model, findings)
        self._claims = tuple(map(_claim, findings))

    def __repr__(self) -> str:
        return f"<Check of {self._summary.title}>"

    @property
    def claims(self) -> tuple[CheckedClaim, ...]:
        """The claims with their verdicts, in the file's order."""
        return self._claims

    @property
    def counts(self) -> dict[str, int]:
        """How many claims have each verdict."""
        return {verdict: sum(claim.verdict == verdict for claim in self._claims) for verdict in VERDICTS}

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was odd in the files, and which searches for a cause were cut short."""
        return tuple(self._summary.warnings)

    def _document(self) -> Document:
        return self._summary


def as_json(checks: Sequence[Check]) -> dict[str, Any]:
    """What `rpgt check --json` prints for these files."""
    return {
        "counts": {verdict: sum(check.counts[verdict] for check in checks) for verdict in VERDICTS},
        "claims": [asdict(claim) | {"file": check._origin} for check in checks for claim in check.claims],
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
        formula=None if finding.right_formula is None else plain(finding.right_formula),
        reason=finding.reason or None,
        notes=(*finding.faults, *finding.notes),
        cut_short=finding.cut_short,
    )


def _row(row: Comparison, clocks: Mapping[str, str]) -> CheckedRow:
    at = {name: json_number(to_decimal(value)) for name, value in row.at.items()}
    return CheckedRow({**at, **clocks}, json_number(row.printed), json_number(row.exact), row.verdict)
