"""Slips in writing a formula down. Each is tried by undoing it, to see whether the formula is then right."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from rpgt.checking.slips.suspect import Slip, Suspect
from rpgt.notation.expr import ONE, Add, Expr, Neg, OfClock, Query, Sym, Transform, rewrite, total, walk
from rpgt.notation.text import pretty

_MOST_NODES = 3000


def _nodes(suspect: Suspect) -> list[Expr]:
    """Each node once: an abbreviation's nodes are shared by its uses, so a slip in it is one slip."""
    nodes = list(walk(suspect.claim.formula)) if suspect.claim.formula is not None else []
    return list({id(node): node for node in nodes}.values()) if len(nodes) <= _MOST_NODES else []


def _mended(suspect: Suspect, text: str, rule: Callable[[Expr], Expr | None]) -> Slip:
    def value(row: int) -> float:
        assert suspect.claim.formula is not None
        mended = suspect.by(suspect.sites[row].first, row, rewrite(suspect.claim.formula, rule))
        return suspect.printed[row] + mended - suspect.exact[row]

    states = [[suspect.model.index[name] for name in query.states] for query in suspect.queries if query.states]
    return Slip(text, value, suspect.lit(*states), evidence="with that put right, the formula holds")


def _once(suspect: Suspect, text: str, old: Expr, new: Expr) -> Slip:
    return _mended(suspect, text, lambda node: new if node is old else None)


def _others(suspect: Suspect, node: Expr) -> Iterator[Expr]:
    """What might have been meant where this stands."""
    model, skeleton = suspect.model, suspect.site.engine.skeleton
    match node:
        case Sym():
            yield from map(Sym, suspect.parameters)
        case Transform() | OfClock():
            yield from (replace(node, clock=clock) for clock in model.clocks)
        case Query("sojourn" | "sojourn'" as name, states):
            yield Query("sojourn" if name != "sojourn" else "sojourn'", states)
            yield from (Query(name, (model.names[point],)) for point in skeleton.points)
        case Query("p" | "m" | "V" | "Vfree" as name, (first, second), ()):
            yield from (Query(name, (first, model.names[state])) for state in skeleton.states)
            yield from (Query(name, (model.names[point], second)) for point in skeleton.points)


def symbols_exchanged(suspect: Suspect) -> Iterator[Slip]:
    places: dict[Expr, list[Expr]] = {}
    for node in _nodes(suspect):
        if isinstance(node, Sym | Transform | OfClock | Query):
            places.setdefault(node, []).append(node)
    for old, uses in places.items():
        for new in (other for other in _others(suspect, old) if other != old and other != suspect.measure):
            text = f"{pretty(old)} is written for {pretty(new)}"
            yield _mended(suspect, text, {old: new}.get)
            for use in uses if len(uses) > 1 else ():
                yield _once(suspect, f"{text} in one place", use, new)


def signs(suspect: Suspect) -> Iterator[Slip]:
    for node in _nodes(suspect):
        for term in node.terms if isinstance(node, Add) else ():
            turned = Add(tuple(-other if other is term else other for other in node.terms))  # type: ignore[attr-defined]
            yield _once(suspect, f"the sign of {_short(term)} is wrong", node, turned)


def extra_terms(suspect: Suspect) -> Iterator[Slip]:
    for node in _nodes(suspect):
        terms = node.terms if isinstance(node, Add) else ()
        for number, term in enumerate(terms):
            words = "is counted twice" if terms.count(term) > 1 else "does not belong in its sum"
            yield _once(suspect, f"the term {_short(term)} {words}", node, total(terms[:number] + terms[number + 1 :]))


def constant_not_transformed(suspect: Suspect) -> Iterator[Slip]:
    for s in {query.arguments[1] for query in suspect.queries if query.name == "laplace"}:
        for node in _nodes(suspect):
            if node == ONE:
                yield _once(suspect, f"1 is written for its transform, {pretty(1 / s)}", node, 1 / s)


def _short(term: Expr) -> str:
    text = pretty(term.operand if isinstance(term, Neg) else term)
    return text if len(text) <= 40 else text[:39] + "…"
