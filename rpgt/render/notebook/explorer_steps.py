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
from rpgt.derivation.factors import FactorWriter
from rpgt.errors import RpgtError
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.solution import Solution
from rpgt.notation.expr import Expr, Num, Query, Route
from rpgt.notation.text import rounded
from rpgt.notation.typeset import MathML
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.notebook.listings import in_routes
from rpgt.technique.chain import Value
from rpgt.technique.factors import Term, sum_of_terms

_FIGURES = 6
_HIGHLIGHT = "#c2410c"
_MOST_TERMS_IN_VIEW = 12
_AGREEMENT = Decimal("1e-8")


def as_mathml(expr: Expr) -> str:
    """A formula as a `<math>` element."""
    return f'<math displaystyle="true">{MathML().show(expr)}</math>'


def number_html(value: Decimal) -> str:
    """A value as HTML, rounded for the explorer."""
    if value < 0:
        return "−" + number_html(-value)
    return as_mathml(Num(1, rounded(value, _FIGURES))) if value.is_finite() else "∞"


class WalkStep(NamedTuple):
    """One path or circuit to show."""

    term: Term
    loop: int | None  # the loop factor that it is a circuit of; None for a term of V itself


class FactorWalk:
    """The steps through V(base, target). From the base to itself, the terms are the base's own circuits."""

    def __init__(self, factors: FactorWriter, target: int) -> None:
        assert factors.enumeration
        self.factors, self.loops = factors, factors.enumeration.loops
        self.returning = target == factors.base
        self.terms = factors.enumeration.circuits if self.returning else factors.enumeration.paths[target]
        self.query = Query("Vfree" if factors.failure_free else "V", factors.context.names([factors.base, target]))
        self.name = factors.factor(target)
        self.steps = [WalkStep(term, None) for term in self.terms]
        self.steps += [WalkStep(term, loop) for loop in self._loops_used() for term in self.loops[loop].terms]

    @property
    def title(self) -> str:
        """Its entry in the list of factors to choose from."""
        base, target = self.query.states
        title = f"circuits at {base}" if self.returning else f"V({base},{target})"
        return f"{title}, failure-free" if self.factors.failure_free else title

    def _loops_used(self) -> list[int]:
        """The loop factors that the terms need, each before those that it needs itself, as one meets them by hand."""
        used = {loop for term in self.terms for loop in term.loops}
        for loop in reversed(range(len(self.loops))):
            if loop in used:
                used.update(inner for term in self.loops[loop].terms for inner in term.loops)
        return sorted(used, reverse=True)

    def route(self, term: Term) -> Route:
        """The states and arrows that a term passes along."""
        return self.factors.context.route(term.path, failure_free=self.factors.failure_free)

    def _written(self, term: Term) -> str:
        return as_mathml(in_routes(self.factors, [term]))

    def _heading(self, index: int) -> str:
        term, loop = self.steps[index]
        among = self.terms if loop is None else self.loops[loop].terms
        place = f"{among.index(term) + 1} of {len(among)}"
        if loop is None and not self.returning:
            return f"Path {place}"
        return f"Circuit {place} at state {self.factors.context.model.names[term.path[0]]}"

    def html(self, index: int, numbers: Numbers | None) -> str:
        """One step: its term, and below that the sums that it belongs to or divides by, with values if any."""
        if not self.steps:
            return "<p>No circuit returns to the base without failure.</p>"
        term, loop = self.steps[index]
        if numbers and not self._terms_are_accurate(numbers):
            numbers = None
        in_probabilities = sum_of_terms([term], self.factors.in_probabilities.chance, self.factors.loop)
        sides = [self._written(term), as_mathml(in_probabilities), *self._value([term], numbers)]
        own = "Chance of return" if self.returning else as_mathml(self.name)
        sums = [self._sum(own, self.terms, term if loop is None else None, numbers)]
        loops = term.loops if loop is None else (loop, *term.loops)
        for shown in dict.fromkeys(loops):
            name = as_mathml(self.factors.loop(shown))
            sums.append(self._sum(name, self.loops[shown].terms, term if shown == loop else None, numbers))
        return f'<b>{escape(self._heading(index))}</b><div class="rpgt-term">{_equal(sides)}</div>{"".join(sums)}'

    def _sum(self, name: str, terms: list[Term], current: Term | None, numbers: Numbers | None) -> str:
        """`name = term + term + …`, of which only the stretch that holds the `current` term is shown."""
        start = terms.index(current) // _MOST_TERMS_IN_VIEW * _MOST_TERMS_IN_VIEW if current else 0
        end = start + _MOST_TERMS_IN_VIEW
        pieces = ["…"] if start else []
        for term in terms[start:end]:
            pieces.append(f'<span class="{"rpgt-now" if term is current else ""}">{self._written(term)}</span>')
        if end < len(terms):
            pieces.append("…")
        return f"<div>{_equal([name, ' + '.join(pieces), *self._value(terms, numbers)])}</div>"

    def _value(self, terms: list[Term], numbers: Numbers | None) -> Iterator[str]:
        if numbers:
            yield number_html(self._total(terms, numbers))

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


def factor_walks(context: Context) -> list[FactorWalk]:
    """A walk for every V from the base, then for the failure-free ones; none where there are too many paths."""
    base, marks = context.structure.base, context.model.marks
    if base is None:
        return []
    if context.structure.ends_absorbed:
        kinds = [True]
    elif not marks[base].failed and any(each.failed for each in marks):
        kinds = [False, True]
    else:
        kinds = [False]
    found = []
    for failure_free in kinds:
        factors = FactorWriter(context, base, failure_free=failure_free)
        if factors.enumeration:
            others = [point for point in factors.points if point != base]
            found += [FactorWalk(factors, point) for point in (*others, base)]
    return found


class RouteHighlighter:
    """A drawing on which routes can be lit. It uses no CSS, which would change other drawings on the page."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        ElementTree.register_namespace("", "http://www.w3.org/2000/svg")  # else each tag is written with a prefix
        self._root = ElementTree.fromstring(drawing.svg)

    def svg(self, route: Route | None) -> str:
        """The drawing, with this route in colour and the rest faded."""
        root = deepcopy(self._root)
        lit = set(self.drawing.ids_along(route) if route else ())
        for group in root.iter():
            name = group.attrib.pop("id", "")
            if name in lit:
                group.set("data-lit", name)
                _paint(group, arrow=name.startswith("arrow"))
            elif lit and name.startswith(("state", "arrow")):
                group.set("opacity", "0.3")
        return ElementTree.tostring(root, encoding="unicode")


def _paint(group: ElementTree.Element, *, arrow: bool) -> None:
    for shape in group:
        if shape.get("stroke"):  # the base keeps its heavier line
            shape.attrib.update({"stroke": _HIGHLIGHT, "stroke-width": "4" if shape.get("stroke-width") else "2.2"})
        if arrow and shape.get("fill", "black") == "black":
            shape.set("fill", _HIGHLIGHT)
