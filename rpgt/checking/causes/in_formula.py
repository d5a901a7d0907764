"""Slips in writing a formula down. Each is tried by undoing it, to see whether the formula is then right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain

from rpgt.checking.balls import Ball
from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.checking.findings import named_routes
from rpgt.errors import RpgtError
from rpgt.evaluation.clocks.typed_integrals import varies
from rpgt.notation.document import Lights
from rpgt.notation.expr import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    OfClock,
    Query,
    Sym,
    Transform,
    children,
    walk,
    with_children,
)
from rpgt.notation.text import pretty
from rpgt.solvers.graphs import reachable

_MOST_NODES = 5000


class FormulaEditor:
    """A claim's formula, ready to be evaluated with some nodes replaced. It has no nodes for a table.

    Nodes are known by their ids, so that equal ones in different places differ. An abbreviation's uses share theirs.
    """

    def __init__(self, claim: WrongClaim) -> None:
        self.claim = claim
        self.formula = claim.published.formula or ZERO
        nodes = list({id(node): node for node in walk(self.formula)}.values())
        self.nodes = nodes if claim.is_formula and len(nodes) <= _MOST_NODES else []
        self.parents: dict[int, list[int]] = {id(node): [] for node in self.nodes}
        for node in self.nodes:
            for child in children(node):
                self.parents[id(child)].append(id(node))
        self._folded: dict[tuple[int, ...], Expr] = {}
        self._numbers: dict[int, Ball] = {}  # the value of each placeholder in `_folded`, by its id

    def slip(self, text: str, olds: Sequence[Expr], new: Expr) -> Slip:
        """Return the slip of writing `olds` for `new`. It predicts the printed value just if undoing it is exact."""
        claim = self.claim

        def value(row: int) -> float:
            targets = set(map(id, olds))
            touched = set(reachable(targets, self.parents.__getitem__))

            def mended(node: Expr) -> Expr:
                if id(node) in targets:
                    return new
                if id(node) not in touched:
                    return node
                parts = children(node)
                same = [part for part in parts if id(part) not in touched]
                if isinstance(node, Div):
                    parts = tuple(part if id(part) in touched else self._fold(Add, [part], row) for part in parts)
                elif isinstance(node, Add | Mul) and same:
                    parts = (self._fold(type(node), same, row), *(part for part in parts if id(part) in touched))
                return with_children(node, tuple(map(mended, parts)))

            point = claim.points[row]
            result = float(point.value(mended(self.formula), point.by_rpgt, self._numbers))
            return claim.printed[row] + result - claim.exact[row]

        return Slip(text, value, self._lights, evidence="with that put right, the formula holds")

    @cached_property
    def _lights(self) -> Lights:
        """What the claim's measures name: the states of each as one route, or the arrows that it counts."""
        routes: list[Sequence[int]] = []
        for query in self.claim.queries:
            named = named_routes(query, self.claim.model)
            if named and all(len(route) == 1 for route in named):
                named = [tuple(route[0] for route in named)]
            routes += named
        return self.claim.lights(*routes)

    def _fold(self, kind: type[Add | Mul], parts: list[Expr], row: int) -> Expr:
        """Constant folding: the parts that a change leaves alone as one number, so that they are worked out once."""
        key = row, kind is Add, *map(id, parts)
        if key not in self._folded:
            point = self.claim.points[row]
            self._folded[key] = joined = kind(tuple(parts))
            if varies(joined):  # it may stand inside an integral
                return joined
            with suppress(RpgtError):  # a part may be complex
                value = point.value(joined, point.by_rpgt)
                self._folded[key] = placeholder = Num(1)
                self._numbers[id(placeholder)] = value
        return self._folded[key]

    def sums(self) -> list[Add]:
        """Return the sums among the nodes."""
        return [node for node in self.nodes if isinstance(node, Add)]


def _alternatives(claim: WrongClaim, node: Expr) -> Iterator[Expr]:
    """What might have been meant where this stands."""
    model, graph = claim.model, claim.point.structure.graph
    match node:
        case Sym(name) if name != "t" or name in claim.parameters:
            yield from map(Sym, dict.fromkeys(chain(claim.parameters, *claim.point.scenario.model.ties)))
        case Transform() | OfClock():
            yield from (replace(node, clock=clock) for clock in model.clocks)
        case Query("sojourn" | "sojourn'" as name, states):
            yield Query("sojourn" if name != "sojourn" else "sojourn'", states)
            yield from (Query(name, (model.names[state],)) for state in graph.points)
        case Query("p" | "m" | "V" | "Vfree" as name, (first, second), ()):
            yield from (Query(name, (first, model.names[state])) for state in graph.states)
            yield from (Query(name, (model.names[state], second)) for state in graph.points)


def symbols_exchanged(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that write one symbol for another: everywhere, then in each place alone."""
    editor = FormulaEditor(claim)
    places: dict[Expr, list[Expr]] = {}
    for node in editor.nodes:
        if isinstance(node, Sym | Transform | OfClock | Query):
            places.setdefault(node, []).append(node)
    for old, uses in places.items():
        for new in _alternatives(claim, old):
            if new in (old, claim.measure):
                continue
            text = f"{pretty(old)} is written for {pretty(new)}"
            yield editor.slip(text, uses, new)
            if len(uses) > 1:
                for use in uses:
                    yield editor.slip(f"{text} in one place", [use], new)


def signs(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips in the sign of one term."""
    editor = FormulaEditor(claim)
    for node in editor.sums():
        for term in node.terms:
            yield editor.slip(f"the sign of {_short(term)} is wrong", [term], Neg(term))


def extra_terms(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that add one term too many."""
    editor = FormulaEditor(claim)
    for node in editor.sums():
        for term in node.terms:
            words = "is counted twice" if node.terms.count(term) > 1 else "does not belong in its sum"
            yield editor.slip(f"the term {_short(term)} {words}", [term], ZERO)


def constant_not_transformed(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that leave a 1 in a Laplace transform, where 1/s belongs."""
    for s in {query.arguments[1] for query in claim.queries if query.name == "laplace"}:
        editor = FormulaEditor(claim)
        for node in editor.nodes:
            if node == ONE:
                yield editor.slip(f"1 is written for its transform, {pretty(1 / s)}", [node], 1 / s)


def _short(term: Expr) -> str:
    text = pretty(term.operand if isinstance(term, Neg) else term)
    return text if len(text) <= 40 else text[:39] + "…"
