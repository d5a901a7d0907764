"""Slips in going from the diagram to the equations. Each is tried by solving the diagram that it amounts to."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from rpgt.checking.causes.wrong_claim import Slip, WrongClaim, each_then_all
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, WeightedArrow
from rpgt.model.measures import marks_visits
from rpgt.model.rewards import is_failure_free, is_long_run
from rpgt.model.structure import UNNAMED_JOB
from rpgt.notation.expr import ONE, ZERO, Expr, Sym, substitute, symbols
from rpgt.notation.text import pretty


def _in_state(claim: WrongClaim, text: str, change: Callable[[EditableDiagram], EditableDiagram], state: int) -> Slip:
    return Slip(text, claim.in_altered_diagram(change, text), claim.lights([state]))


def _on_arrows(claim: WrongClaim, text: str, changed: Mapping[int, WeightedArrow | None]) -> Slip:
    value = claim.in_altered_diagram(lambda diagram: diagram.with_arrows(changed), tuple(changed.items()))
    arrows = [claim.diagram.arrows[number] for number in changed]
    return Slip(text, value, claim.lights(*((arrow.source, arrow.target) for arrow in arrows)))


def _arrows(claim: WrongClaim, *, every: bool = False) -> Iterator[tuple[int, WeightedArrow, str]]:
    """The number, arrow and name of each arrow that the measure depends on, or of `every` one that can be taken."""
    structure = claim.point.structure
    reached = set(structure.graph.states)
    if all(is_failure_free(query, claim.model) and not query.states for query in claim.queries) and not every:
        reached = {state for state in structure.failure_free_graph.states if not claim.model.marks[state].failed}
    for number, arrow in enumerate(claim.diagram.arrows):
        if arrow.source in reached:
            yield number, arrow, f"{claim.state_name(arrow.source)} → {claim.state_name(arrow.target)}"


def _has_rate(claim: WrongClaim, arrow: WeightedArrow) -> bool:
    """Whether the arrow's weight is a rate, which a slip can change without upsetting a sum of chances."""
    return arrow.is_rate and not claim.model.marks[arrow.source].instant


def _stands_alone(claim: WrongClaim, arrow: WeightedArrow) -> bool:
    """Whether the arrow is no branch of a clock, of a choice on entry or of an instant state."""
    if arrow.clock in claim.model.choices.get(arrow.source, {}) or claim.model.marks[arrow.source].instant:
        return False
    return arrow.is_rate or arrow.weight == ONE


def _exchanges(claim: WrongClaim) -> Iterator[tuple[int, WeightedArrow, str, str, Expr]]:
    """As `_arrows`, once for each symbol in place of each in a rate, with the words for that and the new rate."""
    confusable_symbols = cache(claim.confusable_symbols)
    for number, arrow, name in _arrows(claim):
        if not _has_rate(claim, arrow):
            continue
        for old in claim.with_values(symbols(arrow.weight)):
            for new in confusable_symbols(old):
                yield number, arrow, name, f"{new} is written for {old}", substitute(arrow.weight, {old: Sym(new)})


def symbol_on_arrow(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that write one parameter, or one clock, for another on a single arrow."""
    for number, arrow, name, words, weight in _exchanges(claim):
        yield _on_arrows(claim, f"{words} on the arrow {name}", {number: arrow._replace(weight=weight)})
    timed = dict.fromkeys(arrow.clock for arrow in claim.diagram.arrows if not arrow.is_rate)
    for number, arrow, name in _arrows(claim):
        if arrow.clock not in timed or not _stands_alone(claim, arrow):
            continue
        for clock in timed:
            if clock != arrow.clock:
                text = f"{clock} is written for {arrow.clock} on the arrow {name}"
                yield _on_arrows(claim, text, {number: arrow._replace(clock=clock)})


def symbol_in_outflow(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips in one state's total outflow alone, so that it loses more, or less, than its neighbours gain."""

    def leaking(number: int, arrow: WeightedArrow, reference: int | None, diagram: EditableDiagram) -> EditableDiagram:
        return replace(diagram.with_arrows({number: arrow}), reference_state=reference)

    leaks = [(n, a, f"{words} in", weight) for n, a, _, words, weight in _exchanges(claim)]
    leaks += [(n, a, f"{pretty(a.weight)} is left out of", ZERO) for n, a, _ in _arrows(claim) if _has_rate(claim, a)]
    for reference in _reference_states(claim):
        for number, arrow, words, rate in leaks:
            text = f"{words} state {claim.state_name(arrow.source)}'s outflow, so that probability leaks"
            change = partial(leaking, number, arrow._replace(outflow_rate=rate), reference)
            yield Slip(text, claim.in_altered_diagram(change, (number, rate, reference)), claim.lights([arrow.source]))


def _reference_states(claim: WrongClaim) -> list[int | None]:
    """Leaking long-run equations have a solution only once one is dropped: the base's, the first or the last."""
    if not any(is_long_run(query, claim.model) for query in claim.queries):
        return [None]
    structure = claim.point.structure
    return list(dict.fromkeys([structure.base, structure.graph.starts[0], structure.graph.states[-1]]))


def dropped(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that leave out one arrow, other than a branch."""
    for number, arrow, name in _arrows(claim):
        if _stands_alone(claim, arrow):
            yield _on_arrows(claim, f"the arrow {name} is dropped", {number: None})


def reversed_(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that turn one arrow round, other than a branch."""
    for number, arrow, name in _arrows(claim, every=True):
        if _stands_alone(claim, arrow) and not claim.model.marks[arrow.target].instant:
            turned = arrow._replace(source=arrow.target, target=arrow.source)
            yield _on_arrows(claim, f"the arrow {name} is reversed", {number: turned})


def restarted(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that restart a carried clock: on one arrow, then on all."""
    changed = {}
    texts = {}
    for number, arrow, name in _arrows(claim):
        if carried := claim.point.structure.graph.carried_by.get(number):
            changed[number] = arrow._replace(restart=True)
            clocks = " and ".join(sorted(carried))
            is_paused = not carried.isdisjoint(
                claim.model.marks[arrow.source].paused + claim.model.marks[arrow.target].paused
            )
            does = "keeps its elapsed time" if is_paused else "runs on"
            if len(carried) > 1:
                does = "keep their elapsed times" if is_paused else "run on"
                texts[number] = f"{clocks} are restarted on the arrow {name}, where they {does}"
            else:
                texts[number] = f"{clocks} is restarted on the arrow {name}, where it {does}"
    for number, text in texts.items():
        yield _on_arrows(claim, text, {number: changed[number]})
    # A repair that is repeated after every pause, and not resumed, is this same slip on several arrows.
    marks = claim.model.marks
    pausing = {n: a for n, a in changed.items() if marks[a.target].paused and not marks[a.source].paused}
    if 1 < len(pausing) < len(changed):
        yield _on_arrows(claim, "every clock is restarted where it is paused", pausing)
    if len(changed) > 1:
        yield _on_arrows(claim, "every clock is restarted where it runs on", changed)


def _at_rate(claim: WrongClaim, text: str, clocks: Sequence[str], rate: Callable[[Expr], Expr]) -> Iterator[Slip]:
    """The slip, if any, that makes these clocks exponential, at a rate that is found from their mean."""
    changed = {}
    for number, arrow, _ in _arrows(claim):
        if arrow.clock is None or arrow.clock not in clocks or arrow.exponential:
            continue
        law = claim.published.scenario.distribution(arrow.clock)
        mean = law.law.mean() if law else None
        if mean is not None and all(point.scenario.distribution(arrow.clock) == law for point in claim.points):
            changed[number] = arrow._replace(weight=arrow.weight * rate(mean), exponential=True)
    if changed:
        yield _on_arrows(claim, text, changed)


def taken_as_exponential(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that take one general time, or all, as exponential with the same mean."""
    for clocks in each_then_all(claim.model.clocks):
        which = clocks[0] if len(clocks) == 1 else "every time"
        yield from _at_rate(claim, f"{which} is taken as exponential, with the same mean", clocks, lambda m: 1 / m)


def mean_as_rate(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that confuse a mean time with a rate: in a parameter, on an arrow, or for a clock."""

    def inverted(name: str, row: int) -> float:
        return claim.measure_at(row, {name: 1 / claim.parameter_value(name, row)})

    for name in claim.parameters:
        yield Slip(f"1/{name} is used for {name}, as a mean for a rate", partial(inverted, name))
    for number, arrow, name in _arrows(claim):
        if _has_rate(claim, arrow):
            text = f"the mean time of the arrow {name} is used as its rate"
            yield _on_arrows(claim, text, {number: arrow._replace(weight=1 / arrow.weight)})
    for clock in claim.model.clocks:
        yield from _at_rate(claim, f"the mean of {clock} is used as a rate", [clock], lambda mean: mean)


def _marked(claim: WrongClaim, words: str, state: int, **changes: Any) -> Slip:
    """The slip that changes these fields of one state's marks."""

    def change(diagram: EditableDiagram) -> EditableDiagram:
        marks = list(diagram.model.marks)
        marks[state] = replace(claim.model.marks[state], **changes)
        return replace(diagram, model=replace(diagram.model, marks=marks))

    return _in_state(claim, f"state {claim.state_name(state)} is counted as {words}", change, state)


def wrong_status(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that count one state as failed, or as fully up, when it is not."""
    for state in claim.point.structure.graph.states:
        marks = claim.model.marks[state]
        if not marks.failed:
            yield _marked(claim, "failed", state, status="failed", capacity=None)
        if marks.weight != ONE:
            yield _marked(claim, "fully up" if marks.works else "up", state, status="up", capacity=None)


def wrong_job(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips in what the server does in one state: idle or busy, with which job, and whether it is a visit."""
    jobs = list(claim.model.jobs.values()) or [UNNAMED_JOB]
    for state in claim.point.structure.graph.states:
        marks = claim.model.marks[state]
        if marks.jobs:
            yield _marked(claim, "idle", state, jobs=())
        for job in jobs:
            if job not in marks.jobs:
                yield _marked(claim, f"busy with {job}" if len(jobs) > 1 else "busy", state, jobs=(job,))
        if marks_visits(claim.model):
            yield _marked(claim, "no visit" if marks.visit else "a visit", state, visit=not marks.visit)


def other_start(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that start from another state."""
    for state, name in enumerate(claim.model.names):
        if list(claim.diagram.initial) != [state]:
            yield _in_state(claim, f"it starts from state {name}", partial(replace, initial={state: ONE}), state)
