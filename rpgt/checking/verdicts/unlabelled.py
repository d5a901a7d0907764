"""Formulas in the p's of a drawing whose arrows have no labels, which is a student's first exercise.

Giving every arrow a rate of its own lets the p's take every value that they can, so the usual test applies.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from rpgt.checking.findings import Finding
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label, Model
from rpgt.notation.expr import Expr, Query, Sym, walk
from rpgt.notation.text import plain


def is_unlabelled(model: Model, *exprs: Expr) -> bool:
    """Whether labels are lacking, and these expressions need none."""
    queries = [node for expr in exprs for node in walk(inlined(expr, model)) if isinstance(node, Query)]
    return any(label.weight is None for label in model.labels) and all(q.name in ("p", "V", "Vfree") for q in queries)


def with_rates(scenario: Scenario) -> Scenario:
    model, numbers = scenario.model, range(len(scenario.model.sources))
    labels = [
        Label(Sym(f"the rate of {model.arrow_name(n)}"), None, False, "") if label.weight is None else label
        for n, label in zip(numbers, map(model.label, numbers), strict=True)
    ]
    return Scenario(replace(model, labels=labels, label_ids=numbers), scenario.settings, scenario.fixed)


def restate_in_probabilities(finding: Finding) -> None:
    """Give the counter-example in p's, since the rates are not the user's."""
    for number, row in enumerate(finding.rows):
        assert row.point is not None
        names, graph = row.point.model.names, row.point.structure.graph
        forks = {state: targets for state in graph.points if len(targets := graph.next_points(state)) > 1}
        queries = [Query("p", (names[i], names[j])) for i, targets in forks.items() for j in targets]
        finding.rows[number] = row._replace(at={plain(q): Fraction(row.point.numbers.value(q)) for q in queries})
