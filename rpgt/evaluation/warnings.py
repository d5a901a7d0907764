"""What the user should know before trusting the results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, listed
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.sparse import SparseMarkovSolver
from rpgt.model.chances import sums_of_chances
from rpgt.model.misreadings import misread_settings
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import symbols
from rpgt.notation.text import plain
from rpgt.technique.regeneration import RegenerationGraph
from rpgt.technique.structure import DiagramStructure


class _LongRunBehaviour(NamedTuple):
    """Where a diagram's system can go, and where it ends."""

    unreached: Sequence[int]
    endings: Sequence[Sequence[int]]  # the closed classes
    traps: Sequence[int]  # recurrent states from which no failure can follow
    without_points: Sequence[Sequence[int]] = ()  # closed classes in which no regeneration point recurs


def _from_arrays(sparse: SparseMarkovSolver) -> _LongRunBehaviour:
    reached, classes, _ = sparse.classification
    recurrent = np.flatnonzero(classes >= 0)
    by_class = recurrent[np.argsort(classes[recurrent], kind="stable")]
    endings = np.split(by_class, np.cumsum(np.bincount(classes[recurrent]))[:-1])
    return _LongRunBehaviour(np.flatnonzero(~reached).tolist(), endings, sparse.traps.tolist())  # type: ignore[arg-type]


def _from_graphs(structure: DiagramStructure, numbers: Numbers) -> _LongRunBehaviour:
    """The endings are those of the numbers, which lack the arrows that defaults remove."""
    model = structure.model
    whole, failure_free = structure.graph, structure.failure_free_graph
    unreached = sorted(set(range(len(model.names))) - set(whole.states))
    starts = []
    for state in whole.starts:
        with suppress(MissingValueError):
            if not numbers.at.number(model.initial[state].expr):
                continue
        starts.append(state)
    if starts != whole.starts or numbers.vanished_labels:
        whole = RegenerationGraph(model, numbers.process(failure_free=False), starts)
        failure_free = RegenerationGraph(model, numbers.process(failure_free=True), starts)
    endings = [closed.states for closed in whole.classes]
    without_points = [closed.states for closed in whole.classes if not closed.points]
    return _LongRunBehaviour(unreached, endings, failure_free.traps, without_points)


def warnings_for(structure: DiagramStructure, numbers: Numbers) -> Iterator[str]:
    """The scenario's warnings: of states never reached, arrows that vanish, and ways in which the system ends."""
    model, sparse = structure.model, numbers.sparse
    unreached, endings, traps, without_points = _from_arrays(sparse) if sparse else _from_graphs(structure, numbers)
    names = structure.graph.names
    yield from misread_settings(structure.scenario)
    if unreached:
        states, are = ("state", "is") if len(unreached) == 1 else ("states", "are")
        yield f"{states} {names(unreached)} {are} never reached, and {are} left out of every measure"
    if numbers.vanished_labels and not sparse:
        yield (
            f"the arrows labelled {listed(numbers.vanished_labels)} vanish at these values: the numbers are those "
            "of the diagram without them, and the formulas, which keep them, may not hold here"
        )
    if model.base is not None and structure.asked_base is None and structure.chosen_base is None:
        yield f"the file's base {model.base} does not recur here, so the base is chosen by circuits"
    for group in model.ties:
        yield f"the formulas hold only where {' + '.join(group)} = 1"
    tied = {name for group in model.ties for name in group}
    for _, chances, _ in sums_of_chances(model):
        if tied.isdisjoint(symbols(chances)) and constant_value(formula := structure.scenario.formula(chances)) is None:
            yield f"the formulas hold only where {plain(formula)} = 1"
    if len(endings) > 1:
        ends = listed(names(states) if len(states) == 1 else f"{{{names(states)}}}" for states in endings)
        yield f"the system can end in {ends}, so long-run measures are weighted by the chance of each ending"
    elif len(endings[0]) == 1:
        yield f"the system ends in state {names(endings[0])}, so long-run measures are that state's"
    for closed in without_points:
        yield (
            f"some clock is always carried among the states {names(closed)}, so no regeneration point recurs "
            "there, and there is no base or V"
        )
    if traps and not all(marks.works for marks in model.distinct_marks):
        yield f"MTSF is infinite, as failure is not certain: no failed state can follow {names(traps)}"
