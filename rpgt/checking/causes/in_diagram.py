"""Slips in going from the diagram to the equations. Each is tried by solving the diagram that it amounts to."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from rpgt.checking.causes.wrong_claim import Slip, WrongClaim
from rpgt.checking.matrix_solution.sketch import Arrow, Sketch
from rpgt.model.measures import marks_visits
from rpgt.model.rewards import is_failure_free, is_long_run
from rpgt.model.structure import UNNAMED_JOB, Marks
from rpgt.notation.expr import ONE, ZERO, Expr, Sym, substitute, symbols
from rpgt.notation.text import pretty


def _slip(suspect: WrongClaim, text: str, change: Callable[[Sketch], Sketch], *lit: Sequence[int]) -> Slip:
    return Slip(text, suspect.altered(change, text), suspect.lit(*lit))


def _on_arrows(suspect: WrongClaim, text: str, changed: Mapping[int, Arrow | None]) -> Slip:
    ends = (suspect.sketch.arrows[number][:2] for number in changed)
    return Slip(text, suspect.altered(lambda s: s.with_arrows(changed), tuple(changed.items())), suspect.lit(*ends))


def _arrows(suspect: WrongClaim, *, every: bool = False) -> Iterator[tuple[int, Arrow, str]]:
    """The arrows that the measure depends on, or `every` one that can be taken."""
    structure = suspect.site.structure
    reached = set(structure.graph.states)
    if all(is_failure_free(query, suspect.model) and not query.states for query in suspect.queries) and not every:
        reached = {
            state for state in structure.failure_free_graph.states if suspect.model.marks[state].status != "failed"
        }
    for number, arrow in enumerate(suspect.sketch.arrows):
        if arrow.source in reached:
            yield number, arrow, f"{suspect.name(arrow.source)} → {suspect.name(arrow.target)}"


def _exchanges(suspect: WrongClaim) -> Iterator[tuple[int, Arrow, str, str, Expr]]:
    """Each arrow, with each other symbol in place of each of its own."""
    parameterizations = cache(suspect.parameterizations)
    for number, arrow, name in _arrows(suspect):
        for old in suspect.valued(symbols(arrow.weight)) if arrow.is_rate else ():
            for new in parameterizations(old):
                yield number, arrow, name, f"{new} is written for {old}", substitute(arrow.weight, {old: Sym(new)})


def symbol_on_arrow(suspect: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name, words, weight in _exchanges(suspect):
        yield _on_arrows(suspect, f"{words} on the arrow {name}", {number: arrow._replace(weight=weight)})
    timed = dict.fromkeys(arrow.clock for arrow in suspect.sketch.arrows if not arrow.is_rate)
    for number, arrow, name in _arrows(suspect):
        for clock in timed if arrow.clock in timed and arrow.weight == ONE else ():
            if clock != arrow.clock:
                text = f"{clock} is written for {arrow.clock} on the arrow {name}"
                yield _on_arrows(suspect, text, {number: arrow._replace(clock=clock)})


def symbol_in_outflow(suspect: WrongClaim) -> Iterator[Slip]:
    """The arrow keeps its rate, so the state loses more, or less, than its neighbours gain."""
    leaks = [(n, a, f"{words} in", weight) for n, a, _, words, weight in _exchanges(suspect)]
    leaks += [(n, a, f"{pretty(a.weight)} is left out of", ZERO) for n, a, _ in _arrows(suspect) if a.is_rate]
    for hub in _hubs(suspect):
        for number, arrow, words, drain in leaks:
            text = f"{words} state {suspect.name(arrow.source)}'s outflow, so that probability leaks"
            changed = {number: arrow._replace(drain=drain)}
            value = suspect.altered(lambda s, c=changed, h=hub: replace(s.with_arrows(c), hub=h), (number, drain, hub))  # type: ignore[misc]
            yield Slip(text, value, suspect.lit([arrow.source]))


def _hubs(suspect: WrongClaim) -> list[int | None]:
    """Leaking long-run equations have a solution only once one is dropped: the base's, the first or the last."""
    if not any(is_long_run(query, suspect.model) for query in suspect.queries):
        return [None]
    structure = suspect.site.structure
    return list(dict.fromkeys([structure.base, structure.graph.starts[0], structure.graph.states[-1]]))


def dropped(suspect: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name in _arrows(suspect):
        if arrow.is_rate or arrow.weight == ONE:
            yield _on_arrows(suspect, f"the arrow {name} is dropped", {number: None})


def reversed_(suspect: WrongClaim) -> Iterator[Slip]:
    for number, arrow, name in _arrows(suspect, every=True):
        if arrow.is_rate or arrow.weight == ONE:
            turned = arrow._replace(source=arrow.target, target=arrow.source)
            yield _on_arrows(suspect, f"the arrow {name} is reversed", {number: turned})


def restarted(suspect: WrongClaim) -> Iterator[Slip]:
    process = suspect.site.structure.graph.process
    carrying = {
        number: (arrow._replace(restart=True), name, " and ".join(sorted(move.keeps)))
        for number, arrow, name in _arrows(suspect)
        for move in process(arrow.source)
        if move.keeps and (move.target, move.clock) == (arrow.target, arrow.clock)
    }
    for number, (arrow, name, clocks) in carrying.items():
        yield _on_arrows(suspect, f"{clocks} is restarted on the arrow {name}, where it runs on", {number: arrow})
    if len(carrying) > 1:
        everywhere = {number: arrow for number, (arrow, _, _) in carrying.items()}
        yield _on_arrows(suspect, "every clock is restarted where it runs on", everywhere)


def _at_rate(
    suspect: WrongClaim, text: str, clocks: Sequence[str | None], rate: Callable[[Expr], Expr]
) -> Iterator[Slip]:
    """These clocks made exponential, at a rate that is found from their mean."""
    changed = {}
    for number, arrow, _ in _arrows(suspect):
        law = suspect.claim.scenario.distribution(arrow.clock or "") if arrow.clock in clocks else None
        if (
            law
            and not arrow.exponential
            and all(site.scenario.distribution(arrow.clock or "") == law for site in suspect.sites)
        ):
            changed[number] = arrow._replace(weight=arrow.weight * rate(law.law.mean()), exponential=True)
    if changed:
        yield _on_arrows(suspect, text, changed)


def taken_as_exponential(suspect: WrongClaim) -> Iterator[Slip]:
    clocks = suspect.model.clocks
    for clock in clocks:
        yield from _at_rate(suspect, f"{clock} is taken as exponential, with the same mean", [clock], lambda m: 1 / m)
    if len(clocks) > 1:
        yield from _at_rate(suspect, "every time is taken as exponential, with the same mean", clocks, lambda m: 1 / m)


def mean_as_rate(suspect: WrongClaim) -> Iterator[Slip]:
    for name in suspect.parameters:
        text = f"1/{name} is used for {name}, as a mean for a rate"
        yield Slip(text, lambda row, name=name: suspect.at(row, {name: 1 / suspect.number(name, row)}))  # type: ignore[misc]
    for number, arrow, name in _arrows(suspect):
        if arrow.is_rate:
            text = f"the mean time of the arrow {name} is used as its rate"
            yield _on_arrows(suspect, text, {number: arrow._replace(weight=1 / arrow.weight)})
    for clock in suspect.model.clocks:
        yield from _at_rate(suspect, f"the mean of {clock} is used as a rate", [clock], lambda mean: mean)


def _marked(suspect: WrongClaim, words: str, state: int, marks: Marks) -> Slip:
    def change(sketch: Sketch) -> Sketch:
        changed = [*sketch.model.marks[:state], marks, *sketch.model.marks[state + 1 :]]
        return replace(sketch, model=replace(sketch.model, marks=changed))

    return _slip(suspect, f"state {suspect.name(state)} is counted as {words}", change, [state])


def wrong_status(suspect: WrongClaim) -> Iterator[Slip]:
    for state in suspect.site.structure.graph.states:
        marks = suspect.model.marks[state]
        if marks.status != "failed":
            yield _marked(suspect, "failed", state, replace(marks, status="failed", capacity=None))
        if marks.weight != ONE:
            yield _marked(
                suspect, "fully up" if marks.works else "up", state, replace(marks, status="up", capacity=None)
            )


def wrong_job(suspect: WrongClaim) -> Iterator[Slip]:
    jobs = list(suspect.model.jobs.values()) or [UNNAMED_JOB]
    for state in suspect.site.structure.graph.states:
        marks = suspect.model.marks[state]
        if marks.jobs:
            yield _marked(suspect, "idle", state, replace(marks, jobs=()))
        for job in (job for job in jobs if job not in marks.jobs):
            yield _marked(suspect, f"busy with {job}" if jobs[1:] else "busy", state, replace(marks, jobs=(job,)))
        if marks_visits(suspect.model):
            yield _marked(
                suspect, "no visit" if marks.visit else "a visit", state, replace(marks, visit=not marks.visit)
            )


def other_start(suspect: WrongClaim) -> Iterator[Slip]:
    for state in range(len(suspect.model.names)):
        if list(suspect.sketch.initial) != [state]:
            text = f"it starts from state {suspect.name(state)}"
            yield _slip(suspect, text, lambda sketch, state=state: replace(sketch, initial={state: ONE}), [state])  # type: ignore[misc]
