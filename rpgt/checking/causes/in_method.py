"""Slips in working the method, and results that merely follow from an earlier wrong one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpgt.checking.causes.by_hand import EVERYWHERE, MethodErrors, Working, moves_of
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


class Layout:
    """The paths and circuits that a claim's measure is built from, for one base."""

    def __init__(
        self, suspect: WrongClaim, base: int | None, parts: Sequence[tuple[Enumeration, list[Term], bool]]
    ) -> None:
        """Each part holds an enumeration, the paths that are used, and whether it is the failure-free one of MTSF."""
        self.suspect, self.base = suspect, base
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

    def slip(self, text: str, habits: MethodErrors, routes: Sequence[Path]) -> Slip:
        suspect, base = self.suspect, self.base
        words = text if base is None else f"{text} (with base {suspect.name(base)})"
        lights = suspect.lit(*routes)
        return Slip(words, lambda row: suspect.by(Working(suspect.sites[row], base, habits).query, row), lights)

    def shown(self, path: Path) -> str:
        return f"({','.join(map(self.suspect.name, path))})"

    def states(self, states: Sequence[int]) -> str:
        return ("state " if len(states) == 1 else "states ") + listed(map(self.suspect.name, sorted(states)))


def layouts(suspect: WrongClaim) -> Iterator[Layout]:
    """A slip makes a long-run measure depend on its base, so each base is tried, the diagram's own first."""
    structure, model = suspect.site.structure, suspect.model
    asked: list[tuple[int, bool, int | None]] = []  # base, whether failure-free, and the one state wanted
    long_run = False
    for query in suspect.queries:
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
        yield Layout(suspect, base, parts)


def _variants() -> Iterator[tuple[MethodErrors, str]]:
    yield MethodErrors(), ""
    yield MethodErrors(flat=True), ", and circuits within circuits are left out"
    yield MethodErrors(apart=True), ", and circuits that meet the path twice are left out"
    yield (
        MethodErrors(flat=True, apart=True),
        ", and circuits that meet the path twice, or lie within circuits, are left out",
    )


def multiplied(suspect: WrongClaim) -> Iterator[Slip]:
    for layout in layouts(suspect):
        crowded = [state for state, circuits in layout.circuits.items() if len(circuits) > 1]
        choices = [(state, [state]) for state in crowded] + [(EVERYWHERE, crowded)] * (len(crowded) > 1)
        for habits, more in _variants():
            for where, states in choices:
                text = f"the circuits at {layout.states(states)} are multiplied, not added{more}"
                lit = [circuit for state in states for circuit in layout.circuits[state]]
                yield layout.slip(text, replace(habits, multiplied=where), lit)


def multiplied_but_one(suspect: WrongClaim) -> Iterator[Slip]:
    for layout in layouts(suspect):
        crowded = [state for state, circuits in layout.circuits.items() if len(circuits) > 1]
        every = {moves_of(circuit): circuit for circuits in layout.circuits.values() for circuit in circuits}
        for moves, circuit in every.items() if crowded and suspect.is_formula else ():
            text = f"the circuits at {layout.states(crowded)} are multiplied, not added"
            habits = MethodErrors(multiplied=EVERYWHERE, circuit=moves)
            yield layout.slip(f"{text}, and {layout.shown(circuit)} is left out", habits, [*every.values()])


def circuits_left_out(suspect: WrongClaim) -> Iterator[Slip]:
    for layout in layouts(suspect):
        every = {moves_of(circuit): circuit for circuits in layout.circuits.values() for circuit in circuits}
        for moves, circuit in every.items():
            yield layout.slip(
                f"the circuit {layout.shown(circuit)} is left out", MethodErrors(circuit=moves), [circuit]
            )
        for state, circuits in layout.circuits.items():
            yield layout.slip(
                f"the circuits at {layout.states([state])} are left out", MethodErrors(bare=state), [*circuits]
            )
        if len(layout.circuits) > 1:
            yield layout.slip("all circuits are left out", MethodErrors(bare=EVERYWHERE), [*every.values()])
            for habits, words in list(_variants())[1:]:
                yield layout.slip(words.removeprefix(", and "), habits, [*every.values()])


def paths_left_out(suspect: WrongClaim) -> Iterator[Slip]:
    for layout in layouts(suspect):
        for path in layout.paths:
            yield layout.slip(f"the path {layout.shown(path)} is left out", MethodErrors(path=path), [path])


def stay_for_period(suspect: WrongClaim) -> Iterator[Slip]:
    graph = suspect.site.structure.graph
    carrying = [point for point in graph.points if len(graph.region(point)) > 1]
    for query in suspect.queries:
        if query.name == "sojourn'" and suspect.measure == query:
            stay = replace(query, name="sojourn")
            yield Slip("μ is used for μ′", lambda row, q=stay: suspect.by(suspect.sites[row].first, row, q))  # type: ignore[misc]
    for layout in list(layouts(suspect))[:1] if carrying else ():
        base = layout.base  # this slip gives the same from every base
        for where, states in [(point, [point]) for point in carrying] + [(EVERYWHERE, carrying)] * (len(carrying) > 1):
            for on_top in (False, True):
                habits = MethodErrors(stay=where, stay_on_top=on_top)
                yield Slip(
                    f"μ is used for μ′ in {layout.states(states)}",
                    lambda row, b=base, h=habits: suspect.by(Working(suspect.sites[row], b, h).query, row),  # type: ignore[misc]
                    suspect.lit(*([state] for state in states)),
                )


def _earlier(suspect: WrongClaim) -> list[Finding]:
    return [
        other
        for other in suspect.others
        if other.verdict == "wrong" and other is not suspect.finding and applies(other.claim, suspect.claim)
    ]


def _following(sources: Sequence[Finding]) -> str:
    return f"it follows from {listed(source.title for source in sources)}"


def from_formulas(suspect: WrongClaim) -> Iterator[Slip]:
    for other in _earlier(suspect):
        same = inlined(other.measure, suspect.model) == suspect.measure
        if (
            same
            and other.claim.formula is not None
            and (not suspect.is_formula or stage(other) < stage(suspect.finding))
        ):
            yield Slip(
                _following([other]),
                lambda row, other=other: claimed_at(other, suspect.sites[row]),  # type: ignore[misc]
                weight=10,
                follows=(other,),
            )


def from_steps(suspect: WrongClaim) -> Iterator[Slip]:
    """Each wrong step alone, then all of them."""
    steps = [o for o in _earlier(suspect) if isinstance(o.measure, Query) and stage(o)[0] < stage(suspect.finding)[0]]
    bases = [suspect.model.index[o.measure.states[0]] for o in steps if getattr(o.measure, "name", "") == "V"]  # type: ignore[attr-defined]
    structure = suspect.site.structure

    def value(row: int, sources: Sequence[Finding], base: int | None) -> float:
        site = suspect.sites[row]
        given = {o.measure: claimed_at(o, site) for o in sources if isinstance(o.measure, Query)}
        return suspect.by(Working(site, base, MethodErrors(given=given)).query, row)

    for base in dict.fromkeys([*bases, structure.base, structure.graph.starts[0]]) if steps else ():
        for sources in [(step,) for step in steps] + [tuple(steps)] * (len(steps) > 1):
            yield Slip(_following(sources), lambda row, s=sources, b=base: value(row, s, b), weight=10, follows=sources)  # type: ignore[misc]
