"""What the user should know before trusting the results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, listed
from rpgt.model.misreadings import misread_settings
from rpgt.model.scenario import sums_of_chances
from rpgt.notation.evaluate import constant
from rpgt.notation.text import plain
from rpgt.technique.bulk import Bulk
from rpgt.technique.engine import Engine
from rpgt.technique.numbers import alive_at
from rpgt.technique.process import process_of
from rpgt.technique.regeneration import Skeleton


class _Findings(NamedTuple):
    unreached: Sequence[int]
    endings: Sequence[Sequence[int]]
    traps: Sequence[int]
    without_points: Sequence[Sequence[int]] = ()


def _of_columns(bulk: Bulk) -> _Findings:
    classes = bulk.shape.classes
    recurrent = np.flatnonzero(classes >= 0)
    by_class = recurrent[np.argsort(classes[recurrent], kind="stable")]
    endings = np.split(by_class, np.cumsum(np.bincount(classes[recurrent]))[:-1])
    return _Findings(np.flatnonzero(~bulk.shape.reached).tolist(), endings, bulk.traps.tolist())  # type: ignore[arg-type]


def _of_skeletons(engine: Engine) -> _Findings:
    """The endings are those of the numbers, which lack the arrows that defaults remove."""
    model, point, whole, free = engine.model, engine.point, engine.skeleton, engine.free_skeleton
    unreached = sorted(set(range(len(model.names))) - set(whole.states))
    starts = []
    for state in whole.starts:
        with suppress(MissingValueError):
            if not point.number(model.initial[state].expr):
                continue
        starts.append(state)
    if starts != whole.starts or engine.zeroed:
        processes = (process_of(model, lambda label: alive_at(point, label), failure_free=f) for f in (False, True))
        whole, free = (Skeleton(model, process, starts) for process in processes)
    traps = [s for closed in free.classes for s in closed.states if model.marks[s].status != "failed"]
    return _Findings(
        unreached, [c.states for c in whole.classes], traps, [c.states for c in whole.classes if not c.points]
    )


def cautions(engine: Engine) -> Iterator[str]:
    model, bulk = engine.model, engine.numbers.bulk
    unreached, endings, traps, without_points = _of_columns(bulk) if bulk else _of_skeletons(engine)

    def names(states: Iterable[int]) -> str:
        return listed(model.names[state] for state in states)

    yield from misread_settings(engine.scenario)
    if unreached:
        states, are = ("state", "is") if len(unreached) == 1 else ("states", "are")
        yield f"{states} {names(unreached)} {are} never reached, and {are} left out of every measure"
    if engine.zeroed and not bulk:
        yield (
            f"the arrows labelled {listed(engine.zeroed)} vanish at these values: the numbers are those of the "
            "diagram without them, and the formulas, which keep them, may not hold here"
        )
    if model.base is not None and engine.asked_base is None and engine.chosen_base is None:
        yield f"the file's base {model.base} does not recur here, so the base is chosen by circuits"
    for _, chances, _ in sums_of_chances(model):
        if constant(formula := engine.scenario.formula(chances)) is None:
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
