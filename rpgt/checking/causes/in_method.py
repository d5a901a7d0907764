"""Slips in working the method, and results that merely follow from an earlier wrong one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpgt.checking.causes.by_hand import EVERYWHERE, HandCalculation, MethodErrors, transitions_of
from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.checking.findings import Finding
from rpgt.checking.relations import applies, claimed_at, stage
from rpgt.errors import listed
from rpgt.model.queries import inlined
from rpgt.model.rewards import is_long_run
from rpgt.notation.expr import Query
from rpgt.technique.circuits import Path
from rpgt.technique.factors import Enumeration, Term

_MOST_BASES, _MOST_TERMS = 15, 400


class PathsAndCircuits:
    """The paths and circuits that a claim's measure is built from, for one base."""

    def __init__(
        self, claim: WrongClaim, base: int | None, parts: Sequence[tuple[Enumeration, list[Term], bool]]
    ) -> None:
        """Each part holds an enumeration, the paths that are used, and whether it is the failure-free one of MTSF."""
        self.claim, self.base = claim, base
        self.paths = [term.path for _, terms, _ in parts for term in terms if len(term.path) > 1]
        self.circuits: dict[int, dict[Path, None]] = {}
        for enumeration, terms, closed in parts:
            own = enumeration.circuits if closed else []
            self._add(enumeration.base, own)
            waiting = list(dict.fromkeys(number for term in (*terms, *own) for number in term.loops))
            for number in waiting:
                state, circuits = enumeration.loops[number]
                self._add(state, circuits)
                waiting += {n: None for circuit in circuits for n in circuit.loops if n not in waiting}

    def _add(self, state: int, circuits: list[Term]) -> None:
        for circuit in circuits:
            self.circuits.setdefault(state, {})[circuit.path] = None

    def slip(self, text: str, errors: MethodErrors, routes: Sequence[Path]) -> Slip:
        claim, base = self.claim, self.base
        words = text if base is None else f"{text} (with base {claim.state_name(base)})"
        lights = claim.lights(*routes)
        return Slip(
            words, lambda row: claim.evaluated(HandCalculation(claim.points[row], base, errors).query, row), lights
        )

    def shown(self, path: Path) -> str:
        return f"({','.join(map(self.claim.state_name, path))})"

    def states(self, states: Sequence[int]) -> str:
        return ("state " if len(states) == 1 else "states ") + listed(map(self.claim.state_name, sorted(states)))


def _for_each_base(claim: WrongClaim) -> Iterator[PathsAndCircuits]:
    """A slip makes a long-run measure depend on its base, so each base is tried, the diagram's own first."""
    structure, model = claim.point.structure, claim.model
    asked: list[tuple[int, bool, int | None]] = []  # base, whether failure-free, and the one state wanted
    long_run = False
    for query in claim.queries:
        if query.name in ("V", "Vfree"):
            asked.append((model.index[query.states[0]], query.name == "Vfree", model.index[query.states[1]]))
        elif query.name == "mtsf":
            asked.append((structure.graph.starts[0], True, None))
        elif is_long_run(query, model):
            long_run = True
    if not asked and not long_run:
        return
    classes = structure.graph.classes
    points = classes[0].points if len(classes) == 1 else ()
    bases: Sequence[int | None] = (
        sorted(points, key=lambda p: p != structure.base)[:_MOST_BASES] if long_run else [None]
    )
    for base in bases:
        parts = []
        for start, failure_free, state in asked if base is None else [*asked, (base, False, None)]:
            enumeration = structure.enumeration(start, failure_free=failure_free)
            if enumeration is None or enumeration.size > _MOST_TERMS:
                return
            used = [j for j in enumeration.paths if not (failure_free and model.marks[j].status == "failed")]
            terms = [term for j in (used if state is None else [state]) for term in enumeration.paths.get(j, ())]
            parts.append((enumeration, terms, failure_free and state is None))
        yield PathsAndCircuits(claim, base, parts)


def _variants() -> Iterator[tuple[MethodErrors, str]]:
    yield MethodErrors(), ""
    yield MethodErrors(flat=True), ", and circuits within circuits are left out"
    yield MethodErrors(apart=True), ", and circuits that meet the path twice are left out"
    yield (
        MethodErrors(flat=True, apart=True),
        ", and circuits that meet the path twice, or lie within circuits, are left out",
    )


def multiplied(claim: WrongClaim) -> Iterator[Slip]:
    for routes in _for_each_base(claim):
        crowded = [state for state, circuits in routes.circuits.items() if len(circuits) > 1]
        choices = [(state, [state]) for state in crowded] + [(EVERYWHERE, crowded)] * (len(crowded) > 1)
        for errors, more in _variants():
            for where, states in choices:
                text = f"the circuits at {routes.states(states)} are multiplied, not added{more}"
                lit = [circuit for state in states for circuit in routes.circuits[state]]
                yield routes.slip(text, replace(errors, multiplied=where), lit)


def multiplied_but_one(claim: WrongClaim) -> Iterator[Slip]:
    for routes in _for_each_base(claim):
        crowded = [state for state, circuits in routes.circuits.items() if len(circuits) > 1]
        every = {transitions_of(circuit): circuit for circuits in routes.circuits.values() for circuit in circuits}
        for moves, circuit in every.items() if crowded and claim.is_formula else ():
            text = f"the circuits at {routes.states(crowded)} are multiplied, not added"
            errors = MethodErrors(multiplied=EVERYWHERE, circuit=moves)
            yield routes.slip(f"{text}, and {routes.shown(circuit)} is left out", errors, [*every.values()])


def circuits_left_out(claim: WrongClaim) -> Iterator[Slip]:
    for routes in _for_each_base(claim):
        every = {transitions_of(circuit): circuit for circuits in routes.circuits.values() for circuit in circuits}
        for moves, circuit in every.items():
            yield routes.slip(
                f"the circuit {routes.shown(circuit)} is left out", MethodErrors(circuit=moves), [circuit]
            )
        for state, circuits in routes.circuits.items():
            yield routes.slip(
                f"the circuits at {routes.states([state])} are left out", MethodErrors(bare=state), [*circuits]
            )
        if len(routes.circuits) > 1:
            yield routes.slip("all circuits are left out", MethodErrors(bare=EVERYWHERE), [*every.values()])
            for errors, words in list(_variants())[1:]:
                yield routes.slip(words.removeprefix(", and "), errors, [*every.values()])


def paths_left_out(claim: WrongClaim) -> Iterator[Slip]:
    for routes in _for_each_base(claim):
        for path in routes.paths:
            yield routes.slip(f"the path {routes.shown(path)} is left out", MethodErrors(path=path), [path])


def sojourn_for_period(claim: WrongClaim) -> Iterator[Slip]:
    graph = claim.point.structure.graph
    carrying = [state for state in graph.points if len(graph.region(state)) > 1]
    for query in claim.queries:
        if query.name == "sojourn'" and claim.measure == query:
            stay = replace(query, name="sojourn")
            yield Slip("μ is used for μ′", lambda row, q=stay: claim.evaluated(claim.points[row].by_rpgt, row, q))  # type: ignore[misc]
    for routes in list(_for_each_base(claim))[:1] if carrying else ():
        base = routes.base  # this slip gives the same from every base
        for where, states in [(state, [state]) for state in carrying] + [(EVERYWHERE, carrying)] * (len(carrying) > 1):
            for on_top in (False, True):
                errors = MethodErrors(stay=where, stay_on_top=on_top)
                yield Slip(
                    f"μ is used for μ′ in {routes.states(states)}",
                    lambda row, b=base, h=errors: claim.evaluated(HandCalculation(claim.points[row], b, h).query, row),  # type: ignore[misc]
                    claim.lights(*([state] for state in states)),
                )


def _earlier(claim: WrongClaim) -> list[Finding]:
    return [
        other
        for other in claim.others
        if other.verdict == "wrong" and other is not claim.finding and applies(other.claim, claim.published)
    ]


def _following(sources: Sequence[Finding]) -> str:
    return f"it follows from {listed(source.title for source in sources)}"


def from_formulas(claim: WrongClaim) -> Iterator[Slip]:
    for other in _earlier(claim):
        same = inlined(other.measure, claim.model) == claim.measure
        if same and other.claim.formula is not None and (not claim.is_formula or stage(other) < stage(claim.finding)):
            yield Slip(
                _following([other]),
                lambda row, other=other: claimed_at(other, claim.points[row]),  # type: ignore[misc]
                weight=10,
                follows=(other,),
            )


def from_steps(claim: WrongClaim) -> Iterator[Slip]:
    """Each wrong step alone, then all of them."""
    steps = [o for o in _earlier(claim) if isinstance(o.measure, Query) and stage(o)[0] < stage(claim.finding)[0]]
    bases = [claim.model.index[o.measure.states[0]] for o in steps if getattr(o.measure, "name", "") == "V"]  # type: ignore[attr-defined]
    structure = claim.point.structure

    def value(row: int, sources: Sequence[Finding], base: int | None) -> float:
        point = claim.points[row]
        given = {o.measure: claimed_at(o, point) for o in sources if isinstance(o.measure, Query)}
        return claim.evaluated(HandCalculation(point, base, MethodErrors(given=given)).query, row)

    for base in dict.fromkeys([*bases, structure.base, structure.graph.starts[0]]) if steps else ():
        for sources in [(step,) for step in steps] + [tuple(steps)] * (len(steps) > 1):
            yield Slip(_following(sources), lambda row, s=sources, b=base: value(row, s, b), weight=10, follows=sources)  # type: ignore[misc]
