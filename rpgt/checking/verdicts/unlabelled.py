"""Formulas in the p's of a drawing whose arrows have no labels, which is a student's first exercise.

Giving every arrow a rate of its own lets the p's take every value that they can, so the usual test applies.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from rpgt.checking.findings import Finding
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Query, Sym, subexpressions
from rpgt.notation.text import plain


def is_unlabelled(model: Model, *exprs: Expr) -> bool:
    """Whether some arrow has no label, and these expressions need none, having no measures but p's and V's."""
    queries = subexpressions(Query, *(inlined(expr, model) for expr in exprs))
    return not model.labelled and all(query.name in ("p", "V", "Vfree") for query in queries)


def with_rates(scenario: Scenario) -> Scenario:
    """Return the scenario with a new parameter as the rate of each arrow that has no label."""
    model = scenario.model
    labels = []
    for arrow in range(len(model.sources)):
        label = model.label(arrow)
        if label.weight is None:
            label = replace(label, weight=Sym(f"the rate of {model.arrow_name(arrow)}"))
        labels.append(label)
    return Scenario(
        replace(model, labels=labels, label_ids=range(len(labels))), scenario.settings, scenario.substituted
    )


def restate_in_probabilities(finding: Finding) -> None:
    """Give the counter-example in p's, since the rates are not the user's."""
    for number, row in enumerate(finding.rows):
        point = row.point
        assert point is not None
        names, graph = point.model.names, point.structure.graph
        at = {}
        for source in graph.points:
            targets = graph.next_points(source)
            if len(targets) > 1:
                for target in targets:
                    query = Query("p", (names[source], names[target]))
                    at[plain(query)] = Fraction(point.numbers.value(query))
        finding.rows[number] = row._replace(at=at)
