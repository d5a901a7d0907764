"""Slips in going from the diagram to the equations. Each is tried by solving the diagram that it amounts to."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, WeightedArrow
from rpgt.model.measures import marks_visits
from rpgt.model.rewards import is_failure_free, is_long_run
from rpgt.model.structure import UNNAMED_JOB, Marks
from rpgt.notation.expr import ONE, ZERO, Expr, Sym, substitute, symbols
from rpgt.notation.text import pretty


def _slip(
    claim: WrongClaim, text: str, change: Callable[[EditableDiagram], EditableDiagram], *lit: Sequence[int]
) -> Slip:
    return Slip(text, claim.in_altered_diagram(change, text), claim.lights(*lit))


def _on_arrows(claim: WrongClaim, text: str, changed: Mapping[int, WeightedArrow | None]) -> Slip:
    ends = (claim.diagram.arrows[number][:2] for number in changed)
    return Slip(
        text, claim.in_altered_diagram(lambda s: s.with_arrows(changed), tuple(changed.items())), claim.lights(*ends)
    )


def _arrows(claim: WrongClaim, *, every: bool = False) -> Iterator[tuple[int, WeightedArrow, str]]:
    """The arrows that the measure depends on, or `every` one that can be taken."""
    structure = claim.point.structure
    reached = set(structure.graph.states)
    if all(is_failure_free(query, claim.model) and not query.states for query in claim.queries) and not every:
        reached = {
            state for state in structure.failure_free_graph.states if claim.model.marks[state].status != "failed"
        }
    for number, arrow in enumerate(claim.diagram.arrows):
        if arrow.source in reached:
            yield number, arrow, f"{claim.state_name(arrow.source)} → {claim.state_name(arrow.target)}"


def _exchanges(claim: WrongClaim) -> Iterator[tuple[int, WeightedArrow, str, str, Expr]]:
    """Each arrow, with each other symbol in place of each of its own."""
    confusable_symbols = cache(claim.confusable_symbols)
    for number, arrow, name in _arrows(claim):
        for old in claim.with_values(symbols(arrow.weight)) if arrow.is_rate else ():
            for new in confusable_symbols(old):
                yield number, arrow, name, f"{new} is written for {old}", substitute(arrow.weight, {old: Sym(new)})


def symbol_on_arrow(claim: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name, words, weight in _exchanges(claim):
        yield _on_arrows(claim, f"{words} on the arrow {name}", {number: arrow._replace(weight=weight)})
    timed = dict.fromkeys(arrow.clock for arrow in claim.diagram.arrows if not arrow.is_rate)
    for number, arrow, name in _arrows(claim):
        for clock in timed if arrow.clock in timed and arrow.weight == ONE else ():
            if clock != arrow.clock:
                text = f"{clock} is written for {arrow.clock} on the arrow {name}"
                yield _on_arrows(claim, text, {number: arrow._replace(clock=clock)})


def symbol_in_outflow(claim: WrongClaim) -> Iterator[Slip]:
    """The arrow keeps its rate, so the state loses more, or less, than its neighbours gain."""
    leaks = [(n, a, f"{words} in", weight) for n, a, _, words, weight in _exchanges(claim)]
    leaks += [(n, a, f"{pretty(a.weight)} is left out of", ZERO) for n, a, _ in _arrows(claim) if a.is_rate]
    for reference_state in _reference_states(claim):
        for number, arrow, words, outflow_rate in leaks:
            text = f"{words} state {claim.state_name(arrow.source)}'s outflow, so that probability leaks"
            changed = {number: arrow._replace(outflow_rate=outflow_rate)}
            value = claim.in_altered_diagram(
                lambda s, c=changed, h=reference_state: replace(s.with_arrows(c), reference_state=h),
                (number, outflow_rate, reference_state),
            )  # type: ignore[misc]
            yield Slip(text, value, claim.lights([arrow.source]))


def _reference_states(claim: WrongClaim) -> list[int | None]:
    """Leaking long-run equations have a solution only once one is dropped: the base's, the first or the last."""
    if not any(is_long_run(query, claim.model) for query in claim.queries):
        return [None]
    structure = claim.point.structure
    return list(dict.fromkeys([structure.base, structure.graph.starts[0], structure.graph.states[-1]]))


def dropped(claim: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name in _arrows(claim):
        if arrow.is_rate or arrow.weight == ONE:
            yield _on_arrows(claim, f"the arrow {name} is dropped", {number: None})


def reversed_(claim: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name in _arrows(claim, every=True):
        if arrow.is_rate or arrow.weight == ONE:
            turned = arrow._replace(source=arrow.target, target=arrow.source)
            yield _on_arrows(claim, f"the arrow {name} is reversed", {number: turned})


def restarted(claim: WrongClaim) -> Iterator[Slip]:
    process = claim.point.structure.graph.process
    carrying = {
        number: (arrow._replace(restart=True), name, " and ".join(sorted(move.keeps)))
        for number, arrow, name in _arrows(claim)
        for move in process(arrow.source)
        if move.keeps and (move.target, move.clock) == (arrow.target, arrow.clock)
    }
    for number, (arrow, name, clocks) in carrying.items():
        yield _on_arrows(claim, f"{clocks} is restarted on the arrow {name}, where it runs on", {number: arrow})
    if len(carrying) > 1:
        everywhere = {number: arrow for number, (arrow, _, _) in carrying.items()}
        yield _on_arrows(claim, "every clock is restarted where it runs on", everywhere)


def _at_rate(
    claim: WrongClaim, text: str, clocks: Sequence[str | None], rate: Callable[[Expr], Expr]
) -> Iterator[Slip]:
    """These clocks made exponential, at a rate that is found from their mean."""
    changed = {}
    for number, arrow, _ in _arrows(claim):
        law = claim.published.scenario.distribution(arrow.clock or "") if arrow.clock in clocks else None
        if (
            law
            and not arrow.exponential
            and all(point.scenario.distribution(arrow.clock or "") == law for point in claim.points)
        ):
            changed[number] = arrow._replace(weight=arrow.weight * rate(law.law.mean()), exponential=True)
    if changed:
        yield _on_arrows(claim, text, changed)


def taken_as_exponential(claim: WrongClaim) -> Iterator[Slip]:
    clocks = claim.model.clocks
    for clock in clocks:
        yield from _at_rate(claim, f"{clock} is taken as exponential, with the same mean", [clock], lambda m: 1 / m)
    if len(clocks) > 1:
        yield from _at_rate(claim, "every time is taken as exponential, with the same mean", clocks, lambda m: 1 / m)


def mean_as_rate(claim: WrongClaim) -> Iterator[Slip]:
    for name in claim.parameters:
        text = f"1/{name} is used for {name}, as a mean for a rate"
        yield Slip(text, lambda row, name=name: claim.measure_at(row, {name: 1 / claim.parameter_value(name, row)}))  # type: ignore[misc]
    for number, arrow, name in _arrows(claim):
        if arrow.is_rate:
            text = f"the mean time of the arrow {name} is used as its rate"
            yield _on_arrows(claim, text, {number: arrow._replace(weight=1 / arrow.weight)})
    for clock in claim.model.clocks:
        yield from _at_rate(claim, f"the mean of {clock} is used as a rate", [clock], lambda mean: mean)


def _marked(claim: WrongClaim, words: str, state: int, marks: Marks) -> Slip:
    def change(diagram: EditableDiagram) -> EditableDiagram:
        changed = [*diagram.model.marks[:state], marks, *diagram.model.marks[state + 1 :]]
        return replace(diagram, model=replace(diagram.model, marks=changed))

    return _slip(claim, f"state {claim.state_name(state)} is counted as {words}", change, [state])


def wrong_status(claim: WrongClaim) -> Iterator[Slip]:
    for state in claim.point.structure.graph.states:
        marks = claim.model.marks[state]
        if marks.status != "failed":
            yield _marked(claim, "failed", state, replace(marks, status="failed", capacity=None))
        if marks.weight != ONE:
            yield _marked(claim, "fully up" if marks.works else "up", state, replace(marks, status="up", capacity=None))


def wrong_job(claim: WrongClaim) -> Iterator[Slip]:
    jobs = list(claim.model.jobs.values()) or [UNNAMED_JOB]
    for state in claim.point.structure.graph.states:
        marks = claim.model.marks[state]
        if marks.jobs:
            yield _marked(claim, "idle", state, replace(marks, jobs=()))
        for job in (job for job in jobs if job not in marks.jobs):
            yield _marked(claim, f"busy with {job}" if jobs[1:] else "busy", state, replace(marks, jobs=(job,)))
        if marks_visits(claim.model):
            yield _marked(claim, "no visit" if marks.visit else "a visit", state, replace(marks, visit=not marks.visit))


def other_start(claim: WrongClaim) -> Iterator[Slip]:
    for state in range(len(claim.model.names)):
        if list(claim.diagram.initial) != [state]:
            text = f"it starts from state {claim.state_name(state)}"
            yield _slip(claim, text, lambda diagram, state=state: replace(diagram, initial={state: ONE}), [state])  # type: ignore[misc]
