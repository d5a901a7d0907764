"""Slips in working the method, and results that merely follow from an earlier wrong one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from rpgt.checking.causes.by_hand import EVERYWHERE, HandCalculation, MethodErrors, transitions_of
from rpgt.checking.causes.wrong_claim import Prediction, Slip, WrongClaim, each_then_all
from rpgt.checking.findings import Finding
from rpgt.checking.relations import applies, claimed_at, stage
from rpgt.errors import listed
from rpgt.model.queries import inlined
from rpgt.model.rewards import is_long_run
from rpgt.notation.expr import Query
from rpgt.technique.circuits import Path
from rpgt.technique.factors import PathEnumeration, Term

_MOST_BASES = 15
_MOST_TERMS = 400
_OMISSIONS = {
    "circuits within circuits are left out": MethodErrors(no_inner_circuits=True),
    "circuits that meet the path twice are left out": MethodErrors(no_touching_circuits=True),
    "circuits that meet the path twice, or lie within circuits, are left out": MethodErrors(
        no_inner_circuits=True, no_touching_circuits=True
    ),
}


def _by_hand(claim: WrongClaim, base: int | None, errors: MethodErrors, row: int) -> float:
    return claim.evaluated(HandCalculation(claim.points[row], base, errors).query, row)


class PathsAndCircuits:
    """The paths and circuits that a claim's measure is built from, for one base."""

    def __init__(
        self, claim: WrongClaim, base: int | None, parts: Sequence[tuple[PathEnumeration, list[Term], bool]]
    ) -> None:
        """Each part holds an enumeration, the paths that are used, and whether it is the failure-free one of MTSF."""
        self.claim, self.base = claim, base
        self.paths = [term.path for _, terms, _ in parts for term in terms if len(term.path) > 1]
        self.circuits: dict[int, dict[Path, None]] = {}  # at each state, in order
        for enumeration, terms, closed in parts:
            own = enumeration.circuits if closed else []
            self._add(enumeration.base, own)
            waiting = list(dict.fromkeys(number for term in (*terms, *own) for number in term.loops))
            for number in waiting:
                state, circuits = enumeration.loops[number]
                self._add(state, circuits)
                waiting += {n: None for circuit in circuits for n in circuit.loops if n not in waiting}
        self.with_several_circuits = [state for state, circuits in self.circuits.items() if len(circuits) > 1]
        every = chain.from_iterable(self.circuits.values())
        self.distinct_circuits = list({transitions_of(circuit): circuit for circuit in every}.values())

    def _add(self, state: int, circuits: list[Term]) -> None:
        for circuit in circuits:
            self.circuits.setdefault(state, {})[circuit.path] = None

    def slip(self, text: str, errors: MethodErrors, routes: Iterable[Path]) -> Slip:
        """Return the slip of working from this base with these errors. `routes` are highlighted."""
        claim, base = self.claim, self.base
        if base is not None:
            text += f" (with base {claim.state_name(base)})"
        return Slip(text, partial(_by_hand, claim, base, errors), claim.lights(*routes))

    def shown(self, path: Path) -> str:
        """Word a path as `(0,1,2)`."""
        return f"({','.join(map(self.claim.state_name, path))})"

    def states(self, states: Sequence[int]) -> str:
        """Word some states as `states 1 and 2`."""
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
    recurrent = classes[0].points if len(classes) == 1 else ()
    bases: Sequence[int | None] = [None]
    if long_run:
        bases = sorted(recurrent, key=lambda state: state != structure.base)[:_MOST_BASES]
    for base in bases:
        parts = []
        for start, failure_free, state in asked if base is None else [*asked, (base, False, None)]:
            enumeration = structure.enumeration(start, failure_free=failure_free)
            if enumeration is None or enumeration.size > _MOST_TERMS:
                return
            used = [j for j in enumeration.paths if not (failure_free and model.marks[j].failed)]
            terms = [term for j in (used if state is None else [state]) for term in enumeration.paths.get(j, ())]
            parts.append((enumeration, terms, failure_free and state is None))
        yield PathsAndCircuits(claim, base, parts)


def _where(states: Sequence[int]) -> int:
    """For `MethodErrors`: the one state, or else all."""
    return states[0] if len(states) == 1 else EVERYWHERE


def multiplied(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that write (1 − a)(1 − b) for 1 − a − b, alone or with a class of circuits left out."""
    variants = {"": MethodErrors()} | {f", and {words}": errors for words, errors in _OMISSIONS.items()}
    for routes in _for_each_base(claim):
        for more, errors in variants.items():
            for states in each_then_all(routes.with_several_circuits):
                text = f"the circuits at {routes.states(states)} are multiplied, not added{more}"
                circuits = [circuit for state in states for circuit in routes.circuits[state]]
                yield routes.slip(text, replace(errors, multiplied_at=_where(states)), circuits)


def multiplied_but_one(claim: WrongClaim) -> Iterator[Slip]:
    """Yield, for a formula, slips that multiply the circuits everywhere and also leave one out."""
    for routes in _for_each_base(claim):
        if routes.with_several_circuits and claim.is_formula:
            text = f"the circuits at {routes.states(routes.with_several_circuits)} are multiplied, not added"
            for circuit in routes.distinct_circuits:
                errors = MethodErrors(multiplied_at=EVERYWHERE, omitted_circuit=transitions_of(circuit))
                yield routes.slip(f"{text}, and {routes.shown(circuit)} is left out", errors, routes.distinct_circuits)


def circuits_left_out(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that leave out one circuit, those at one state, all of them, or a class of them."""
    for routes in _for_each_base(claim):
        every = routes.distinct_circuits
        for circuit in every:
            errors = MethodErrors(omitted_circuit=transitions_of(circuit))
            yield routes.slip(f"the circuit {routes.shown(circuit)} is left out", errors, [circuit])
        for state, circuits in routes.circuits.items():
            errors = MethodErrors(no_circuits_at=state)
            yield routes.slip(f"the circuits at {routes.states([state])} are left out", errors, circuits)
        if len(routes.circuits) > 1:
            yield routes.slip("all circuits are left out", MethodErrors(no_circuits_at=EVERYWHERE), every)
            for words, errors in _OMISSIONS.items():
                yield routes.slip(words, errors, every)


def paths_left_out(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that leave out one path."""
    for routes in _for_each_base(claim):
        for path in routes.paths:
            yield routes.slip(f"the path {routes.shown(path)} is left out", MethodErrors(omitted_path=path), [path])


def sojourn_for_period(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that use μ, the mean stay in a state, for μ′, the mean time to the next regeneration."""
    if isinstance(claim.measure, Query) and claim.measure.name == "sojourn'":
        sojourn = replace(claim.measure, name="sojourn")
        yield Slip("μ is used for μ′", lambda row: claim.evaluated(claim.points[row].by_rpgt, row, sojourn))
    graph = claim.point.structure.graph
    carrying = [state for state in graph.points if len(graph.region(state)) > 1]
    if not carrying:
        return
    for routes in list(_for_each_base(claim))[:1]:  # this slip gives the same from every base
        for states in each_then_all(carrying):
            text = f"μ is used for μ′ in {routes.states(states)}"
            lights = claim.lights(*([state] for state in states))
            for in_numerator in (False, True):
                errors = MethodErrors(sojourn_at=_where(states), sojourn_in_numerator=in_numerator)
                yield Slip(text, partial(_by_hand, claim, routes.base, errors), lights)


def _earlier(claim: WrongClaim) -> list[Finding]:
    """The other wrong claims that this one may have been computed from."""
    return [
        other
        for other in claim.others
        if other.verdict == "wrong" and other is not claim.finding and applies(other.claim, claim.published)
    ]


def _following(sources: tuple[Finding, ...], value: Prediction) -> Slip:
    return Slip(f"it follows from {listed(source.title for source in sources)}", value, weight=10, follows=sources)


def from_formulas(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that take the values from an earlier wrong formula for the same measure."""

    def value(source: Finding, row: int) -> float:
        return claimed_at(source, claim.points[row])

    for other in _earlier(claim):
        same = inlined(other.measure, claim.model) == claim.measure
        if same and other.claim.formula is not None and (not claim.is_formula or stage(other) < stage(claim.finding)):
            yield _following((other,), partial(value, other))


def from_steps(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that carry on the paper's wrong p's, μ's or V's: each alone, then all of them."""
    steps = []
    bases = []
    for other in _earlier(claim):
        if isinstance(other.measure, Query) and stage(other).depth < stage(claim.finding).depth:
            steps.append(other)
            if other.measure.name == "V":
                bases.append(claim.model.index[other.measure.states[0]])
    if not steps:
        return

    def value(sources: Sequence[Finding], base: int | None, row: int) -> float:
        given = {source.measure: claimed_at(source, claim.points[row]) for source in sources}
        return _by_hand(claim, base, MethodErrors(given=given), row)

    structure = claim.point.structure
    for base in dict.fromkeys([*bases, structure.base, structure.graph.starts[0]]):
        for sources in each_then_all(steps):
            yield _following(sources, partial(value, sources, base))
