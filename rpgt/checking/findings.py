"""The results of a check: a `Finding` for each claim, with its rows and causes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.errors import listed
from rpgt.model.claims import Claim, Printed
from rpgt.model.measure_kinds import ArrowCount, Transition
from rpgt.model.measures import definition_of
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model
from rpgt.notation.document import Lights
from rpgt.notation.evaluate import to_decimal
from rpgt.notation.expr import Expr, Query
from rpgt.notation.text import rounded

Verdict = Literal["holds", "close", "undecided", "wrong"]
VERDICTS: tuple[Verdict, ...] = ("holds", "close", "undecided", "wrong")  # from best to worst
INFINITE = Decimal("Infinity")


class Comparison(NamedTuple):
    """One printed number, or a formula at one point, beside the exact value."""

    at: Mapping[str, Fraction]
    printed: Decimal | None
    exact: Decimal | None
    verdict: Verdict
    point: EvaluationPoint | None = None
    tolerance: float = 0  # how far the printed number and the exact one may be apart through no slip
    style: Printed | None = None  # the number as it is printed; None for a formula
    reason: str = ""  # why it is undecided
    gap: Decimal | None = None  # printed less exact, which may be too small for their own digits to show


class Cause(NamedTuple):
    """A slip that reproduces a wrong claim, with the evidence, and the parts of the drawing to highlight."""

    kind: str  # the sort of slip, in words that give no answer away
    slip: str
    evidence: str
    lights: Lights = ()

    def __str__(self) -> str:
        return f"{self.slip}; {self.evidence}"


@dataclass(eq=False)
class Finding:
    """All that is found about one claim. The verdict comes first, and the search for a cause adds to it."""

    claim: Claim
    measure: Expr  # as the claim is read, which may be the direct part of a p
    scenario: Scenario  # as it is judged, which may have the file's values or distributions put in
    verdict: Verdict
    rows: list[Comparison] = field(default_factory=list)  # of a wrong formula, its counter-example
    samples: list[Comparison] = field(default_factory=list)  # what a cause must reproduce
    clocks: Mapping[str, str] = field(default_factory=dict)  # the distributions of a counter-example
    reason: str = ""  # why it, or a row of it, is undecided; the package's docstring lists them
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # what is wrong on its face
    causes: list[Cause] = field(default_factory=list)
    follows: list[Finding] = field(default_factory=list)  # the wrong claims that, put in, give this one
    repeats: Finding | None = None  # the first claim with the same slip
    right_formula: Expr | None = None  # the right formula, for a wrong one
    only_exponential: bool = False  # a wrong formula that would hold if every general time were exponential
    cut_short: bool = False  # the search for a cause ran out of time

    @property
    def title(self) -> str:
        """The claim's place in the paper, with its measure unless the place names that already."""
        name, where = self.claim.name, self.claim.where
        return where if name in where else f"{name} in {where}"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst of the verdicts."""
    return max(verdicts, key=VERDICTS.index)


def named_routes(query: Query, model: Model) -> list[tuple[int, ...]]:
    """Return each state that a measure names, alone; or the two ends of each arrow that it counts."""
    definition = definition_of(query, model)
    if not isinstance(definition, ArrowCount):
        return [(model.index[name],) for name in query.states]
    counts = definition.reward(query, model).counts
    routes: dict[tuple[int, ...], None] = {}
    for arrow, (source, target) in enumerate(zip(model.sources, model.targets, strict=True)):
        label = model.label(arrow)
        if counts and counts(Transition(source, target, label.clock, label.event)):
            routes[source, target] = None
    return list(routes)


def shown(value: Fraction | float) -> str:
    """Return a parameter's value as short text."""
    return rounded(to_decimal(value) if isinstance(value, Fraction) else value)


def point_text(at: Mapping[str, Fraction]) -> str:
    """Word a point as `λ = 0.01 and μ = 0.5`, with names of one value said together."""
    names: dict[Fraction, list[str]] = {}
    for name, value in at.items():
        names.setdefault(value, []).append(name)
    return listed((" = ".join([*group, shown(value)]) for value, group in names.items()), most=100)
