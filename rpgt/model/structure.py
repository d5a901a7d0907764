"""`Model`, which is a diagram once it is read, and its parts.

States and arrows are known by number. Arrows are stored as columns of numbers, and share their labels, so that
millions of them fit in memory. A `place` is where the user wrote a thing, such as `standby.yaml:9`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, compress, count
from operator import is_not
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from rpgt.errors import Problems, RpgtError, quoted, suggestion
from rpgt.model.distribution import CustomDistribution, Distribution, read_distribution
from rpgt.model.tree import Tree
from rpgt.notation.expr import ONE, ZERO, Expr, OfClock, symbols
from rpgt.notation.names import normalized

Status = Literal["up", "reduced", "stopped", "failed"]
UNNAMED_JOB = ""  # what `busy: true` gives


@dataclass(frozen=True)
class Marks:
    """What a diagram says of one state. A stopped state does not work, but unlike a failed one it does not end MTSF."""

    status: Status = "up"
    capacity: Expr | None = None  # from 0 to 1
    jobs: tuple[str, ...] = ()  # what the server is busy with
    visit: bool = False  # whether entering the state counts as a visit of the server
    label: str = ""
    position: tuple[float, float] | None = None  # in a drawing, in points, with y downwards
    instant: bool = False  # whether no time is spent here, so that the arrows are chances
    paused: tuple[str, ...] = ()  # the clocks that keep their elapsed time here, and do not run

    @property
    def works(self) -> bool:
        """Whether the system works, in full or in part."""
        return self.status in ("up", "reduced")

    @property
    def failed(self) -> bool:
        """Whether the state ends the time to system failure."""
        return self.status == "failed"

    @property
    def weight(self) -> Expr:
        """The state's weight in availability."""
        if self.capacity is not None:
            return self.capacity
        return ONE if self.works else ZERO


class ArrowPlacement(NamedTuple):
    """What the user has fixed of an arrow in a drawing. None leaves it to the layout."""

    bend: float | None = None  # degrees to the left of the straight line, as it leaves; for a loop, its direction
    label_at: float | None = None  # from 0 at its tail to 1 at its head


UNPLACED = ArrowPlacement()


@dataclass(frozen=True)
class Label:
    """What is written on an arrow: a rate such as `2λ`, or a branch of a clock such as `p*g(t)`."""

    weight: Expr | None  # the rate, or the chance of the branch; None on an unlabelled arrow
    clock: str | None
    restart: bool  # whether the move starts the running clocks afresh
    place: str
    event: str = ""  # the name of what happens on the arrow, for `count`
    placement: ArrowPlacement = UNPLACED

    @property
    def expr(self) -> Expr | None:
        """The whole label as one expression."""
        if self.weight is None or self.clock is None:
            return self.weight
        return self.weight * OfClock("density", self.clock)


@dataclass(frozen=True)
class Setting:
    """What a name stands for. None declares a parameter with no value, or a clock that stays general."""

    value: Expr | Distribution | None
    place: str
    implied: bool = False  # whether nobody gave it, and it follows from a sum of chances

    @property
    def names(self) -> list[str]:
        """The parameters that the value is written in."""
        if isinstance(self.value, Distribution):
            return symbols(*(value for _, value in self.value.arguments))
        return [] if self.value is None else symbols(self.value)

    def among(self, names: Collection[str]) -> Setting:
        """The setting in a file that has these names, which win over e, π, Γ and Φ in a typed distribution."""
        if isinstance(self.value, CustomDistribution) and not self.value.signs.isdisjoint(names):
            problems = Problems()
            with problems.at(self.place):
                return replace(self, value=read_distribution(self.value.text, names))
            problems.raise_any()
        return self


@dataclass(frozen=True)
class Placed:
    """An expression with its place in the file."""

    expr: Expr
    place: str


@dataclass(frozen=True, eq=False)
class Model:
    """A checked state transition diagram, with all else that its file gives. `Draft.build` makes one."""

    origin: str  # the file's name, for messages
    title: str
    source: str  # the paper or book that it comes from
    names: Sequence[str]  # of each state
    marks: Sequence[Marks]  # of each state
    sources: Sequence[int]  # the state that each arrow leaves
    targets: Sequence[int]  # the state that each arrow enters
    label_ids: Sequence[int]  # each arrow's index in `labels`
    labels: Sequence[Label]
    capacities: Mapping[Expr, str]  # each capacity that is given, with its place
    initial: Mapping[int, Placed]  # the chance of starting in each state
    base: str | None  # the base state, if the file names one
    base_place: str
    settings: Mapping[str, Setting]  # of parameters and clocks
    cases: Mapping[str, Mapping[str, Setting]]
    measures: Mapping[str, Placed]  # those that the file defines
    sections: Mapping[str, Tree]  # the claims and the studies, not yet read
    warnings: tuple[str, ...] = ()
    initial_overridden: bool = False  # whether `initial` is no longer the file's
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)  # named sets of states, such as PRISM's labels
    aliases: Mapping[str, int] = field(default_factory=dict)  # other names that the file has for states
    files: tuple[Path, ...] = ()  # all that were read
    initial_warning: str = ""  # the one among `warnings` that says which initial state was assumed
    restart: bool = False  # whether arrows restart every clock unless they say otherwise; the labels hold the outcome
    discrete: bool = False  # whether time goes in steps, and labels are chances per step
    # For each state where one of several clocks is chosen on entry, the chance of each.
    choices: Mapping[int, Mapping[str, Expr]] = field(default_factory=dict)
    ties: tuple[tuple[str, ...], ...] = ()  # each group of names that are chances with the sum 1, such as p and q

    def __post_init__(self) -> None:
        if self.initial_overridden and self.initial_warning:
            object.__setattr__(self, "warnings", tuple(w for w in self.warnings if w != self.initial_warning))
        self._let_names_win()

    def _let_names_win(self) -> None:
        """Read typed distributions against the file's names, which are known only now that it is whole."""
        groups = [self.settings, *self.cases.values()]
        settings = [setting for group in groups for setting in group.values()]
        if not any(isinstance(setting.value, CustomDistribution) for setting in settings):
            return
        names = {*self.diagram_parameters, *(name for group in groups for name in group)}
        names.update(name for setting in settings if isinstance(setting.value, Expr) for name in setting.names)
        own, *cases = ({name: setting.among(names) for name, setting in group.items()} for group in groups)
        object.__setattr__(self, "settings", own)
        object.__setattr__(self, "cases", dict(zip(self.cases, cases, strict=True)))

    @property
    def heading(self) -> str:
        """What to call the diagram: its title, or else the file's name."""
        return self.title or self.origin

    @cached_property
    def index(self) -> dict[str, int]:
        """Each state's number by its name."""
        return {name: n for n, name in enumerate(self.names)}

    def state(self, name: object) -> int:
        """The number of the state with this name."""
        text = str(name).strip()
        if text in self.index:
            return self.index[text]
        if text in self.aliases:
            return self.aliases[text]
        alike = [n for n, known in enumerate(self.names) if normalized(known) == normalized(text)]
        if len(alike) != 1:
            raise RpgtError(f"no state {quoted(text)}", suggestion(text, self.names))
        return alike[0]

    def _state_or_group(self, name: object) -> Sequence[int]:
        """The state with this name, or else the states of this group."""
        text = str(name).strip()
        if text in self.groups and text not in self.index:
            return self.groups[text]
        if self.groups and text not in self.index and not text.isdecimal():
            raise RpgtError(f"no state or label {quoted(text)}", suggestion(text, self.groups))
        return [self.state(text)]

    @cached_property
    def arrows_from(self) -> list[list[int]]:
        """For each state, the arrows that leave it."""
        arrows: list[list[int]] = [[] for _ in self.names]
        for arrow, source in enumerate(self.sources):
            arrows[source].append(arrow)
        return arrows

    def label(self, arrow: int) -> Label:
        """The label of an arrow."""
        return self.labels[self.label_ids[arrow]]

    @cached_property
    def labelled(self) -> bool:
        """Whether every arrow has a rate or a clock."""
        return all(label.weight is not None for label in self.labels)

    def arrow_name(self, arrow: int) -> str:
        """An arrow as `S0 -> S1`, for a message."""
        return f"{self.names[self.sources[arrow]]} -> {self.names[self.targets[arrow]]}"

    @cached_property
    def clocks(self) -> tuple[str, ...]:
        """The clocks on the arrows, in order of first use."""
        return tuple({label.clock: None for label in self.labels if label.clock})

    @cached_property
    def events(self) -> tuple[str, ...]:
        """The names of the events on the arrows, in order of first use."""
        return tuple({label.event: None for label in self.labels if label.event})

    @cached_property
    def instants(self) -> list[int]:
        """The states that take no time."""
        if not any(marks.instant for marks in self.distinct_marks):
            return []
        return [state for state, marks in enumerate(self.marks) if marks.instant]

    @cached_property
    def has_pauses(self) -> bool:
        """Whether a clock is paused in any state."""
        return any(marks.paused for marks in self.distinct_marks)

    @cached_property
    def branches(self) -> dict[int, dict[str, Placed]]:
        """For each state with a clock, the sum of each clock's weights there."""
        found: dict[int, dict[str, Placed]] = {}
        for arrow, source in enumerate(self.sources if self.clocks else ()):
            label = self.label(arrow)
            if label.clock and label.weight is not None:
                sums = found.setdefault(source, {})
                so_far = sums.get(label.clock, Placed(ZERO, label.place))
                sums[label.clock] = replace(so_far, expr=so_far.expr + label.weight)
        return found

    def weight(self, arrow: int) -> Expr | None:
        """The arrow's rate or chance. For a clock that is chosen on entry, the chance of the arrow once it is."""
        label = self.label(arrow)
        chosen = self.choices.get(self.sources[arrow], {}).get(label.clock or "")
        if chosen is None or label.weight is None:
            return label.weight
        return ONE if label.weight == chosen else label.weight / chosen

    @cached_property
    def mark_runs(self) -> list[int]:
        """The first of each run of states that share one `Marks` object, as most in a large diagram do."""
        return list(compress(count(), map(is_not, self.marks, chain([None], self.marks))))

    @cached_property
    def distinct_marks(self) -> list[Marks]:
        """Each `Marks` object once, so that a question about all states need not visit each."""
        return list({id(marks): marks for marks in map(self.marks.__getitem__, self.mark_runs)}.values())

    @cached_property
    def jobs(self) -> dict[str, str]:
        """The name of each named job's measure, such as `busy_repair`, with the job."""
        return {job_measure(job): job for marks in self.distinct_marks for job in marks.jobs if job}

    @cached_property
    def job_visits(self) -> dict[str, str]:
        """The name of each named job's count, such as `visits_repair`, with the job, unless the file has that name."""
        names = {"visits" + measure.removeprefix("busy"): job for measure, job in self.jobs.items()}
        return {name: job for name, job in names.items() if name not in self.own_names}

    @cached_property
    def own_names(self) -> frozenset[str]:
        """The file's parameters, clocks and measures. They win over the names that rpgt has gained since format 1."""
        return frozenset([*self.parameters, *self.clocks, *self.measures])

    @cached_property
    def diagram_parameters(self) -> list[str]:
        """The names on arrows and states, without those that only values and measures use."""
        weights = [label.weight for label in self.labels if label.weight is not None]
        return symbols(*weights, *self.capacities, *(chance.expr for chance in self.initial.values()))

    @cached_property
    def all_settings(self) -> list[Setting]:
        """The settings of the file and of each of its cases."""
        return [setting for group in (self.settings, *self.cases.values()) for setting in group.values()]

    @cached_property
    def used_parameters(self) -> list[str]:
        """The names that arrows, states, values and measures are written in."""
        in_settings = (name for setting in self.all_settings for name in setting.names)
        in_measures = symbols(*(measure.expr for measure in self.measures.values()))
        return list(dict.fromkeys([*self.diagram_parameters, *in_settings, *in_measures]))

    @cached_property
    def parameters(self) -> list[str]:
        """The names that are used, then those that are only declared."""
        declared = [name for name in self.settings if name not in self.clocks]
        return list(dict.fromkeys(self.used_parameters + declared))

    def marked(self, marks: Mapping[str, Iterable[object]]) -> Model:
        """A copy with these states `failed`, `stopped`, `reduced`, `busy` or `up`; `up` fails all others."""
        problems = Problems()
        chosen: dict[str, list[int]] = {mark: [] for mark in marks}
        for mark, names in marks.items():
            for name in names:
                with problems.at(f"{self.origin} ({mark})"):
                    chosen[mark].extend(self._state_or_group(name))
        statuses: dict[int, Status] = {}
        for status in get_args(Status):  # up comes first, as a reduced state may be listed as up too
            for state in chosen.get(status, ()):
                if statuses.get(state, status) != status and (statuses[state], status) != ("up", "reduced"):
                    cause = f"state {quoted(self.names[state])} is marked both {statuses[state]} and {status}"
                    problems.add(cause, "choose one", self.origin)
                statuses[state] = status
        problems.raise_any()
        if "up" in chosen:
            statuses = {state: statuses.get(state, "failed") for state in range(len(self.names))}
        result = list(self.marks)
        for status in set(statuses.values()):
            states = (state for state, new in statuses.items() if new == status)
            change_marks(result, states, partial(_with_status, status))
        change_marks(result, chosen.get("busy", ()), lambda old: replace(old, jobs=old.jobs or (UNNAMED_JOB,)))
        return replace(self, marks=result)


def _with_status(status: Status, old: Marks) -> Marks:
    """The marks with a new status. A capacity survives only from one working status to reduced."""
    if old.status == status or (status == "up" and old.works):
        return old
    return replace(old, status=status, capacity=old.capacity if old.works and status == "reduced" else None)


def change_marks(marks: list[Marks], states: Iterable[int], change: Callable[[Marks], Marks]) -> None:
    """Apply the change to these states' marks, in place.

    States that shared their marks still do afterwards, so that a million of them need only a few objects.
    """
    changed: dict[int, tuple[Marks, Marks]] = {}  # (old, new) by id(old); holding the old stops its id being reused
    for state in states:
        old = marks[state]
        if id(old) not in changed:
            changed[id(old)] = old, change(old)
        marks[state] = changed[id(old)][1]


def job_measure(job: str) -> str:
    """The name of the measure of one job's busy period, such as `busy_repair`."""
    return "busy_" + re.sub(r"\W+", "_", job)
