"""What is found about one claim."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.errors import listed
from rpgt.model.claims import Claim, Printed
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Lights
from rpgt.notation.evaluate import wide
from rpgt.notation.expr import Expr
from rpgt.notation.text import rounded

Verdict = Literal["holds", "close", "undecided", "wrong"]
VERDICTS: tuple[Verdict, ...] = ("holds", "close", "undecided", "wrong")  # from best to worst
INFINITE = Decimal("Infinity")


class Row(NamedTuple):
    """One printed number, or a formula at one point, beside the exact value."""

    at: Mapping[str, Fraction]
    printed: Decimal | None
    exact: Decimal | None
    verdict: Verdict
    point: EvaluationPoint | None = None
    tolerance: float = 0  # how far the printed number and the exact one may be apart through no slip
    style: Printed | None = None
    reason: str = ""
    gap: Decimal | None = None  # printed less exact, which may be too small for their own digits to show


class Cause(NamedTuple):
    kind: str  # the sort of slip, in words that give no answer away
    slip: str
    evidence: str
    lights: Lights = ()

    def __str__(self) -> str:
        return f"{self.slip}; {self.evidence}"


@dataclass(eq=False)
class Finding:
    claim: Claim
    measure: Expr  # as the claim is read, which may be the direct part of a p
    scenario: Scenario  # as it is judged, which may have the file's values or distributions put in
    verdict: Verdict
    rows: list[Row] = field(default_factory=list)  # of a wrong formula, its counter-example
    samples: list[Row] = field(default_factory=list)  # what a cause must reproduce
    clocks: Mapping[str, str] = field(default_factory=dict)  # the distributions of a counter-example
    reason: str = ""
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # what is wrong on its face
    causes: list[Cause] = field(default_factory=list)
    follows: list[Finding] = field(default_factory=list)  # the wrong claims that, put in, give this one
    repeats: Finding | None = None  # the first claim with the same slip
    right: Expr | None = None
    only_exponential: bool = False  # a wrong formula that would hold if every general time were exponential
    cut_short: bool = False

    @property
    def title(self) -> str:
        return (
            f"{self.claim.name} in {self.claim.where}" if self.claim.name not in self.claim.where else self.claim.where
        )


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=VERDICTS.index)


def shown(value: Fraction | float) -> str:
    return rounded(wide(value) if isinstance(value, Fraction) else value)


def point_text(at: Mapping[str, Fraction]) -> str:
    """`λ = 0.01 and μ = 0.5`, with names of one value said together."""
    names: dict[Fraction, list[str]] = {}
    for name, value in at.items():
        names.setdefault(value, []).append(name)
    return listed((" = ".join([*group, shown(value)]) for value, group in names.items()), most=100)
