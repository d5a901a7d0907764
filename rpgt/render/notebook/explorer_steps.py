"""The explorer's walk through one V: its paths, then the circuits that divide them, each lit on the diagram."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from decimal import Decimal
from functools import partial
from html import escape
from typing import NamedTuple
from xml.etree import ElementTree

from rpgt.derivation.context import Context
from rpgt.derivation.factors import Factors
from rpgt.errors import RpgtError
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.solution import Solution
from rpgt.notation.expr import Expr, Num, Query, Route
from rpgt.notation.text import rounded
from rpgt.notation.typeset import MathML
from rpgt.render.diagram.drawing import Drawing
from rpgt.technique.chain import Value
from rpgt.technique.factors import Term, in_terms

FIGURES = 6
_LIT = "#c2410c"
_MOST_TERMS_IN_VIEW = 12
_AGREEMENT = Decimal("1e-8")


def math(expr: Expr) -> str:
    return f'<math displaystyle="true">{MathML().show(expr)}</math>'


def number(value: Decimal) -> str:
    return math(Num(1, rounded(value, FIGURES))) if value.is_finite() and value >= 0 else _signed(value)


def _signed(value: Decimal) -> str:
    return "−" * (value < 0) + (number(-value) if value.is_finite() else "∞")


class Step(NamedTuple):
    term: Term
    loop: int | None  # the loop factor that it is a circuit of; None for a term of V itself


class Walk:
    """V(base, target). From the base to itself, the terms are the base's own circuits."""

    def __init__(self, factors: Factors, target: int) -> None:
        assert factors.enumeration
        self.factors, self.loops = factors, factors.enumeration.loops
        self.returning = target == factors.base
        self.terms = factors.enumeration.circuits if self.returning else factors.enumeration.paths[target]
        self.query = Query("Vfree" if factors.failure_free else "V", factors.context.names([factors.base, target]))
        self.name = factors.factor(target)
        self.steps = [Step(term, None) for term in self.terms]
        self.steps += [Step(term, loop) for loop in self._loops_used() for term in self.loops[loop].terms]

    @property
    def title(self) -> str:
        base, target = self.query.states
        return (
            f"circuits at {base}" if self.returning else f"V({base},{target})"
        ) + ", failure-free" * self.factors.failure_free

    def _loops_used(self) -> list[int]:
        """Each comes before those that it needs, in the order that one meets them by hand."""
        used = {loop for term in self.terms for loop in term.loops}
        for loop in reversed(range(len(self.loops))):
            if loop in used:
                used.update(inner for term in self.loops[loop].terms for inner in term.loops)
        return sorted(used, reverse=True)

    def route(self, term: Term) -> Route:
        return self.factors.context.route(term.path, failure_free=self.factors.failure_free)

    def written(self, term: Term) -> Expr:
        return in_terms([term], lambda _: self.route(term), self.factors.loop)

    def in_ps(self, term: Term) -> Expr:
        return in_terms([term], self.factors.in_ps.chance, self.factors.loop)

    def heading(self, index: int) -> str:
        term, loop = self.steps[index]
        among = self.terms if loop is None else self.loops[loop].terms
        place = f"{among.index(term) + 1} of {len(among)}"
        if loop is None and not self.returning:
            return f"Path {place}"
        return f"Circuit {place} at state {self.factors.context.model.names[term.path[0]]}"

    def html(self, index: int, numbers: Numbers | None) -> str:
        if not self.steps:
            return "<p>No circuit returns to the base without failure.</p>"
        term, loop = self.steps[index]
        numbers = numbers if numbers and self._terms_are_accurate(numbers) else None
        sides = [math(self.written(term)), math(self.in_ps(term)), *self._value([term], numbers)]
        own = "Chance of return" if self.returning else math(self.name)
        sums = [self._sum(own, self.terms, term if loop is None else None, numbers)]
        for shown in dict.fromkeys([*([] if loop is None else [loop]), *term.loops]):
            name = math(self.factors.loop(shown))
            sums.append(self._sum(name, self.loops[shown].terms, term if shown == loop else None, numbers))
        return f'<b>{escape(self.heading(index))}</b><div class="rpgt-term">{_equal(sides)}</div>{"".join(sums)}'

    def _sum(self, name: str, terms: list[Term], current: Term | None, numbers: Numbers | None) -> str:
        start = terms.index(current) // _MOST_TERMS_IN_VIEW * _MOST_TERMS_IN_VIEW if current else 0
        pieces = [
            f'<span class="{"rpgt-now" * (term is current)}">{math(self.written(term))}</span>'
            for term in terms[start : start + _MOST_TERMS_IN_VIEW]
        ]
        pieces = [*["…"] * bool(start), *pieces, *["…"] * (start + _MOST_TERMS_IN_VIEW < len(terms))]
        return f"<div>{_equal([name, ' + '.join(pieces), *self._value(terms, numbers)])}</div>"

    def _value(self, terms: list[Term], numbers: Numbers | None) -> Iterator[str]:
        if numbers:
            yield number(self._total(terms, numbers))

    def _total(self, terms: list[Term], numbers: Numbers) -> Decimal:
        return numbers.value(partial(self.factors.evaluated, terms=terms))

    def _chance_of_return(self, solution: Solution) -> Value:
        base = self.factors.base
        return solution.excursion(base, self.factors.failure_free).arrivals.get(base, solution.zero)

    def _terms_are_accurate(self, numbers: Numbers) -> bool:
        """1 − L can cancel, so the terms get numbers only where they add up to what elimination gives."""
        try:
            exact = numbers.value(self._chance_of_return if self.returning else self.query)
            return exact.is_finite() and abs(self._total(self.terms, numbers) - exact) <= _AGREEMENT * exact
        except RpgtError:
            return False


def _equal(sides: list[str]) -> str:
    first, *others = dict.fromkeys(sides)
    return first + "".join(f' <span class="rpgt-side">= {side}</span>' for side in others)


def walks(context: Context) -> list[Walk]:
    """Every V from the base, then the failure-free ones. None where there are too many paths."""
    base, marks = context.structure.base, context.model.marks
    if base is None:
        return []
    kinds = [] if context.structure.ends_absorbed else [False]
    if (
        marks[base].status != "failed" and any(each.status == "failed" for each in marks)
    ) or context.structure.ends_absorbed:
        kinds.append(True)
    found = []
    for failure_free in kinds:
        factors = Factors(context, base, failure_free=failure_free)
        if factors.enumeration:
            found += [Walk(factors, point) for point in (*(p for p in factors.points if p != base), base)]
    return found


class Lamp:
    """Lights routes on a drawing. The marks are put on the shapes, so that no other drawing on the page changes."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self._root = ElementTree.fromstring(drawing.svg)

    def lit(self, route: Route | None) -> str:
        root, on = deepcopy(self._root), set(self.drawing.lit(route) if route else ())
        for group in root.iter():
            name = group.attrib.pop("id", "")
            if name in on:
                group.set("data-lit", name)
                _paint(group, arrow=name.startswith("arrow"))
            elif on and name.startswith(("state", "arrow")):
                group.set("opacity", "0.3")
        return ElementTree.tostring(root, encoding="unicode")


def _paint(group: ElementTree.Element, *, arrow: bool) -> None:
    for shape in group:
        if shape.get("stroke"):  # the base keeps its heavier line
            shape.attrib.update({"stroke": _LIT, "stroke-width": "4" if shape.get("stroke-width") else "2.2"})
        if arrow and shape.get("fill", "black") == "black":
            shape.set("fill", _LIT)
