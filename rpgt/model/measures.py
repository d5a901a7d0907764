"""The table of measures.

To add a measure, add one entry to `MEASURES`. Formulas, numbers, the simulator and the checker all work from it.

1. Choose its kind. Each takes a name in lower case, and a function of the `Marks` of states (`status`, `works`,
   `capacity`, `jobs`, `visit`):
   - `Share(name, weight)`, a long-run share of time, in which a state counts as `weight(marks)`. Copy "busy".
   - `Count(name, counts)`, the moves per unit time for which `counts(model, source, target)`. Copy "failures".
   - `Spell(name, inside, spells)`, the mean length of an unbroken stay where `inside(marks)`. Copy "mut".
   For example: `Share("degraded", lambda marks: indicator(marks.status == "reduced"), standard=False)`.
2. Where they apply, set `standard=False` (shown only when asked for, and not in every analysis), `requires` (a
   function that refuses a diagram without the marks that it needs), `title` and `meaning` (its section and its
   sentence in a derivation) and `headline` (shown again for each particular case).
3. Give it a row in the table of measures in docs/method.md. Leave `validation.RESERVED` alone, so that a file
   which already uses the name still loads.

The other kinds in `measure_kinds` are each computed in a way of their own, so a new one needs code in the solvers.
A sum or a ratio of measures needs no entry: a diagram file defines it under `measures:`.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from rpgt.errors import UnmarkedError, for_caller, listed
from rpgt.model.measure_kinds import (
    ANY,
    Accumulation,
    ArrowCount,
    Count,
    Factor,
    MeanTime,
    MeasureDefinition,
    Probability,
    Share,
    Spell,
    TimeToFailure,
    Variance,
    indicator,
)
from rpgt.model.structure import Marks, Model
from rpgt.notation.expr import ONE, ZERO, Query
from rpgt.notation.parser import MeasureNames


def marks_visits(model: Model) -> bool:
    """Whether the diagram says itself which states bring the server."""
    return any(marks.visit for marks in model.distinct_marks)


def _is_visit(model: Model, source: Marks, target: Marks) -> bool:
    """A visit is an entry into a state marked `visit`; where none is, a move from an idle state to a busy one."""
    if marks_visits(model):
        return target.visit
    return bool(target.jobs) and not source.jobs


def _needs_failure(model: Model) -> None:
    if all(marks.works for marks in model.distinct_marks):
        marking = for_caller(command="--failed S2", python='.marked(failed="S2")')
        remedy = f"mark the failed states, with `failed: [S2]` in the file or with {marking}"
        if model.groups:
            up = for_caller(command="--up", python=".marked(up=…)")
            remedy += f", or give {up} one of the labels {listed(model.groups, 8)}"
        raise UnmarkedError("no state is failed or stopped", remedy, model.origin)


def _needs_failure_or_capacity(model: Model) -> None:
    if not model.capacities:
        _needs_failure(model)


def _needs_jobs(model: Model) -> None:
    if not any(marks.jobs for marks in model.distinct_marks):
        marking = for_caller(command="--busy S1", python='.marked(busy="S1")')
        remedy = f"mark the states where the server works, with `busy: [S1]` in the file or with {marking}"
        raise UnmarkedError("no state is busy", remedy, model.origin)


def _needs_visits_or_jobs(model: Model) -> None:
    if not marks_visits(model):
        _needs_jobs(model)


# The standard ones are shown in this order.
MEASURES: dict[str, MeasureDefinition] = {
    definition.name: definition
    for definition in (
        TimeToFailure(
            "mtsf", title="Mean time to system failure", requires=_needs_failure, headline=True, failure_free=True
        ),
        Share(
            "availability",
            lambda marks: marks.weight,
            complement="unavailability",
            title="Availability",
            meaning="The long-run share of time that the system works, each state weighted by its capacity.",
            requires=_needs_failure_or_capacity,
            headline=True,
        ),
        Share(
            "unavailability",
            lambda marks: ZERO if marks.weight == ONE else 1 - marks.weight,
            title="Availability",
            requires=_needs_failure_or_capacity,
        ),
        Share(
            "busy",
            lambda marks: indicator(marks.jobs),
            title="Busy period of the server",
            meaning="The long-run share of time in which a job is in progress.",
            requires=_needs_jobs,
            headline=True,
        ),
        Count("visits", _is_visit, title="Visits of the server", requires=_needs_visits_or_jobs, headline=True),
        Count(
            "failures",
            lambda model, source, target: not source.failed and target.failed,
            meaning="Moves from a state that is not failed to one that is, per unit time.",
            requires=_needs_failure,
        ),
        Spell(
            "mut",
            lambda marks: marks.works,
            "working spells",
            meaning="The mean length of a working spell.",
            requires=_needs_failure,
        ),
        Spell(
            "mdt",
            lambda marks: not marks.works,
            "spells between working ones",
            meaning="The mean length of a spell between two working ones.",
            requires=_needs_failure,
        ),
        Share(
            "reliability",
            lambda marks: indicator(not marks.failed),
            complement="unreliability",
            requires=_needs_failure,
            standard=False,
            arguments="t",
            failure_free=True,
        ),
        Share(
            "unreliability",
            lambda marks: indicator(marks.failed),
            requires=_needs_failure,
            standard=False,
            arguments="t",
            failure_free=True,
        ),
        Share("time", standard=False, states=ANY),
        Count("entries", standard=False, states=ANY),
        ArrowCount("count", standard=False, states=ANY),
        Variance(
            "tsf_variance",
            title="Mean time to system failure",
            meaning="The variance of the time to system failure.",
            requires=_needs_failure,
            standard=False,
            failure_free=True,
        ),
        Accumulation("total", standard=False, arguments="profit, t"),
        Accumulation("laplace", standard=False, arguments="availability, s"),
        Probability("p", states=2, via=True),
        Probability("direct", states=2),
        MeanTime("m", states=2, via=True),
        MeanTime("sojourn", states=1),
        MeanTime("sojourn'", states=1),
        Factor("V", states=2),
        Factor("Vfree", states=2, failure_free=True),
    )
}


def definition_of(query: Query, model: Model) -> MeasureDefinition | None:
    """The query's entry in the table, or that of one job. None for a measure that the file defines."""
    if query.name in model.measures and not query.states:
        return None
    if query.name in model.jobs:
        job = model.jobs[query.name]
        return Share(
            query.name, lambda marks: indicator(job in marks.jobs), title=MEASURES["busy"].title, headline=True
        )
    if query.name in model.job_visits:
        job = model.job_visits[query.name]
        return Count(
            query.name,
            lambda model, source, target: job in target.jobs and job not in source.jobs,
            title=MEASURES["visits"].title,
            meaning=f"Moves from a state without the job {job} to one with it, per unit time.",
        )
    return MEASURES.get(query.name)


def measure_names(taken: Collection[str] = ()) -> MeasureNames:
    """What the expression grammar must know of the table. The file has `taken` some names for its own."""
    of_states, of_time = {}, [r"busy(?:_.+|[0-9]+)"]
    for name, definition in MEASURES.items():
        if name in taken and isinstance(definition, ArrowCount):  # which format 1 did not have
            continue
        if definition.states:
            of_states[name] = isinstance(definition, Share)
        elif isinstance(definition, Share | Accumulation):
            of_time.append(name)
    return MeasureNames(of_states, re.compile("|".join(of_time), re.IGNORECASE), taken)
