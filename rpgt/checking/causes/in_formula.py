"""Slips in writing a formula down. Each is tried by undoing it, to see whether the formula is then right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from rpgt.checking.balls import Ball
from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.errors import RpgtError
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


class Mender:
    """Changes nodes of a formula, which it knows by their ids: an abbreviation's uses share theirs."""

    def __init__(self, suspect: WrongClaim) -> None:
        self.suspect, self.formula = suspect, suspect.claim.formula or ZERO
        nodes = list({id(node): node for node in walk(self.formula)}.values())
        self.nodes = nodes if suspect.is_formula and len(nodes) <= _MOST_NODES else []
        self.parents: dict[int, list[int]] = {id(node): [] for node in self.nodes}
        for node in self.nodes:
            for child in children(node):
                self.parents[id(child)].append(id(node))
        self._known: dict[tuple[int, ...], Expr] = {}
        self._numbers: dict[int, Ball] = {}

    def slip(self, text: str, olds: Sequence[Expr], new: Expr) -> Slip:
        suspect = self.suspect

        def value(row: int) -> float:
            site, targets = suspect.sites[row], set(map(id, olds))
            touched = set(reachable(targets, self.parents.__getitem__))

            def mended(node: Expr) -> Expr:
                if id(node) not in touched or id(node) in targets:
                    return new if id(node) in targets else node
                parts = children(node)
                if isinstance(node, Add | Mul | Div):
                    same = [part for part in parts if id(part) not in touched]
                    if isinstance(node, Div) or not same:
                        parts = tuple(part if id(part) in touched else self.known(Add, [part], row) for part in parts)
                    else:
                        parts = (self.known(type(node), same, row), *(part for part in parts if id(part) in touched))
                return with_children(node, tuple(map(mended, parts)))

            result = float(site.value(mended(self.formula), site.first, self._numbers))
            return suspect.printed[row] + result - suspect.exact[row]

        states = [[suspect.model.index[name] for name in query.states] for query in suspect.queries if query.states]
        return Slip(text, value, suspect.lit(*states), evidence="with that put right, the formula holds")

    def known(self, kind: type[Add | Mul], parts: list[Expr], row: int) -> Expr:
        """The parts that a change leaves alone, as one number, so that they are worked out only once."""
        key, site = (row, kind is Add, *map(id, parts)), self.suspect.sites[row]
        if key not in self._known:
            self._known[key] = joined = kind(tuple(parts))
            with suppress(RpgtError):  # a part may be complex
                value, self._known[key] = site.value(joined, site.first), Num(1)
                self._numbers[id(self._known[key])] = value
        return self._known[key]


def _others(suspect: WrongClaim, node: Expr) -> Iterator[Expr]:
    """What might have been meant where this stands."""
    model, graph = suspect.model, suspect.site.structure.graph
    match node:
        case Sym():
            yield from map(Sym, suspect.parameters)
        case Transform() | OfClock():
            yield from (replace(node, clock=clock) for clock in model.clocks)
        case Query("sojourn" | "sojourn'" as name, states):
            yield Query("sojourn" if name != "sojourn" else "sojourn'", states)
            yield from (Query(name, (model.names[point],)) for point in graph.points)
        case Query("p" | "m" | "V" | "Vfree" as name, (first, second), ()):
            yield from (Query(name, (first, model.names[state])) for state in graph.states)
            yield from (Query(name, (model.names[point], second)) for point in graph.points)


def symbols_exchanged(suspect: WrongClaim) -> Iterator[Slip]:
    mender = Mender(suspect)
    places: dict[Expr, list[Expr]] = {}
    for node in mender.nodes:
        if isinstance(node, Sym | Transform | OfClock | Query):
            places.setdefault(node, []).append(node)
    for old, uses in places.items():
        for new in (other for other in _others(suspect, old) if other not in (old, suspect.measure)):
            text = f"{pretty(old)} is written for {pretty(new)}"
            yield mender.slip(text, uses, new)
            for use in uses if len(uses) > 1 else ():
                yield mender.slip(f"{text} in one place", [use], new)


def signs(suspect: WrongClaim) -> Iterator[Slip]:
    mender = Mender(suspect)
    for node in mender.nodes:
        for term in node.terms if isinstance(node, Add) else ():
            yield mender.slip(f"the sign of {_short(term)} is wrong", [term], Neg(term))


def extra_terms(suspect: WrongClaim) -> Iterator[Slip]:
    mender = Mender(suspect)
    for node in mender.nodes:
        terms = node.terms if isinstance(node, Add) else ()
        for term in terms:
            words = "is counted twice" if terms.count(term) > 1 else "does not belong in its sum"
            yield mender.slip(f"the term {_short(term)} {words}", [term], ZERO)


def constant_not_transformed(suspect: WrongClaim) -> Iterator[Slip]:
    for s in {query.arguments[1] for query in suspect.queries if query.name == "laplace"}:
        mender = Mender(suspect)
        for node in (node for node in mender.nodes if node == ONE):
            yield mender.slip(f"1 is written for its transform, {pretty(1 / s)}", [node], 1 / s)


def _short(term: Expr) -> str:
    text = pretty(term.operand if isinstance(term, Neg) else term)
    return text if len(text) <= 40 else text[:39] + "…"
