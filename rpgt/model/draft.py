"""A diagram as a reader finds it: pieces of text with their places. `Draft.build` makes it a checked model."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, compress
from pathlib import Path
from typing import Any, NamedTuple

from rpgt.errors import Problem, Problems, RpgtError, option, quoted, suggestion
from rpgt.model.attributes import AmbiguousAttributes
from rpgt.model.labels import (
    has_words,
    read_clock_names,
    read_event,
    read_flag,
    read_jobs,
    read_label,
    read_name,
    read_position,
    read_setting,
    read_status,
    read_value,
    with_decimal_points,
    without_remarks,
)
from rpgt.model.misreadings import misreadings
from rpgt.model.queries import read_measure
from rpgt.model.state_names import LONGEST_NAME, can_name_a_state, likely_initial, state_name
from rpgt.model.structure import UNPLACED, ArrowPlacement, Label, Marks, Model, Placed, Setting, change_marks
from rpgt.model.time_step import StepLabel, has_delta_t, read_step_label, which_are_moves
from rpgt.model.tree import Tree
from rpgt.model.validation import validated
from rpgt.notation.expr import ONE, Expr, Num
from rpgt.notation.names import canonical, normalized
from rpgt.notation.text import plain

MARKS = ("status", "capacity", "busy", "visit", "label", "position", "instant", "paused")
LIST_MARKS = ("busy", "position", "paused")  # those that may have several texts
SECTIONS = ("claims", "studies")  # kept as trees, and understood by the commands that use them
MOST_STATES, MOST_ARROWS = 2_000_000, 10_000_000
MOST_NAMES, MOST_MEASURES, MOST_CASES = 5_000, 500, 200
_MOST_REPEATED = 200_000  # characters of long labels that defaults and aliases copy to other arrows
_LONG_LABEL = 200  # characters
_UNMARKED = Marks()
_MOST_SEARCHED = 20_000  # labels, for what may have been misread


class Text(NamedTuple):
    """A text from a file, with its place there."""

    text: str
    place: str


Pairs = list[tuple[Text, Text]]


class Draft:
    """What the reader of any file format fills in, before `build` checks it.

    A reader calls `state`, `mark` and `arrow`, and sets the attributes that its format has. Mistakes are collected in
    `problems`, so that the user sees them all at once.
    """

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.problems = Problems()
        self.warnings: list[str] = []
        self.ambiguous = AmbiguousAttributes(self.warnings)
        self.title = self.source = ""
        self.restart = self.discrete = False
        self.unless_discrete: Problem | None = None  # what is wrong, if no part of the file says that time is discrete
        self.base: Text | None = None
        self.initial: Pairs = []
        self.parameters: Pairs = []
        self.clocks: Pairs = []
        self.measures: Pairs = []
        self.cases: dict[str, Pairs] = {}
        self.sections: dict[str, Tree] = {}
        self.states: dict[str, int] = {}
        self.states_complete = False  # whether the states are all listed, so that an arrow cannot add one
        self.order_is_arbitrary = (
            False  # whether the file is of a kind whose order of states does not say which is initial
        )
        self.groups: dict[str, Sequence[int]] = {}
        self.aliases: dict[str, int] = {}  # other names that the file has for states
        self.typed: list[Text] = []  # the labels that are more than a number, to search for misreadings
        self.files: list[Path] = []
        self._marks: list[Marks] = []
        self._capacities: dict[Expr, str] = {}  # each with its first place
        self._sources, self._targets, self._label_ids = array("i"), array("i"), array("i")
        self._labels: list[Label] = []
        self._rate_label_ids: dict[tuple[object, ...], int] = {}  # by the arguments of `label`
        self._never_restarting: set[int] = set()  # the labels that say so themselves
        self._read_label = cache(lambda text: read_label(with_decimal_points(text)))
        self._long_labels: set[str] = set()
        self._step_labels: dict[int, StepLabel] = {}  # the labels that are written in Δt, by number
        self._warned_of_down = False
        self._repeated_characters = self._unknown_states = 0

    def state(self, name: str, place: str) -> int | None:
        """The number of a state, which is added unless the list is `states_complete`. None once a problem is noted."""
        if name in self.states:
            return self.states[name]
        name = state_name(name)
        if name not in self.states:
            if name in self.aliases:
                return self.aliases[name]
            if not can_name_a_state(name):
                remedy = f"use letters and digits, up to {LONGEST_NAME} of them"
                self.problems.add(f"{quoted(name)} cannot name a state", remedy, place)
                return None
            if self.states_complete:
                return self._match_spelling(name, place)
        return self.plain_state(name)

    def plain_state(self, name: str) -> int:
        """The number of a state, added if new, for a name that needs no check or cleaning."""
        number = self.states.setdefault(name, len(self._marks))
        if number == len(self._marks):
            self._marks.append(_UNMARKED)
        return number

    def _match_spelling(self, name: str, place: str) -> int | None:
        """The one state whose name differs only in typography, as a drawing's `S₀` does from `S0`."""
        remedy = "check its spelling"
        # The search is slow, so it stops once there is enough to complain of.
        if self._unknown_states < 50 and self._unknown_states * len(self.states) < 200_000:
            alike = [number for known, number in self.states.items() if normalized(known) == normalized(name)]
            if len(alike) == 1:
                return alike[0]
            remedy = suggestion(name, [*self.groups, *self.states])
        self._unknown_states += 1
        self.problems.add(f"no state {quoted(name)}", remedy, place)
        return None

    def numbered_states(self, count: int, place: str) -> None:
        """Start with the states 0, 1, 2 and so on."""
        check_size(count, 0, place)
        self.states = dict(zip(map(str, range(count)), range(count), strict=True))
        self._marks = [_UNMARKED] * count

    def mark(self, name: str, mark: str, texts: list[str], place: str, *, adding: bool = False) -> None:
        """Set one of `MARKS` on a state or a group.

        `LIST_MARKS` may have several texts. `adding` keeps the jobs or the paused clocks already there.
        """
        states = self.groups.get(name) if name not in self.states else None
        if states is None:
            state = self.state(name, place)
            states = [] if state is None else [state]
        with self.problems.at(place):
            change_marks(self._marks, states, partial(self._marked, name, mark, texts, place, adding))

    def _marked(self, name: str, mark: str, texts: list[str], place: str, adding: bool, marks: Marks) -> Marks:
        """A state's `marks` with this one mark set from its texts."""
        text = ", ".join(texts)
        if mark == "status" and text.strip().casefold() == "instant":
            return replace(marks, instant=True)
        if mark == "status":
            status = read_status(text)
            if text.strip().casefold() == "down" and not self._warned_of_down:
                cause = '"down" is read as failed, which ends MTSF, but a paper\'s "down state" often has not failed'
                self.warnings.append(f"{place}: {cause}; write `stopped` for such a state, or else `failed`")
                self._warned_of_down = True
            if adding and marks.status not in ("up", status):
                raise RpgtError(f"state {quoted(name)} is both {marks.status} and {status}", "choose one")
            return marks if status == marks.status else replace(marks, status=status)
        if mark == "capacity" and text.strip():
            self._count_repeats(text, place)
            capacity = read_value(with_decimal_points(text))
            self._capacities.setdefault(capacity, place)
            return replace(marks, capacity=capacity)
        if mark == "busy":
            jobs = read_jobs(texts)
            if adding and marks.jobs:
                jobs = tuple(dict.fromkeys([*marks.jobs, *filter(None, jobs)]))
            return replace(marks, jobs=jobs)
        if mark == "visit":
            return replace(marks, visit=read_flag(text))
        if mark == "instant":
            return replace(marks, instant=read_flag(text))
        if mark == "paused":
            return replace(marks, paused=read_clock_names([*marks.paused, *texts] if adding else texts))
        if mark == "label":
            return replace(marks, label=text.strip())
        return replace(marks, position=read_position(texts)) if mark == "position" else marks

    def arrow(self, source: str, target: str, text: str, place: str, **keys: Any) -> None:
        """Add an arrow between two named states, with the text of its label and the `keys` that `label` takes."""
        start, end = self.state(source, place), self.state(target, place)
        label = self.label(text, place, **keys)
        if start is not None and end is not None:
            self._sources.append(start)
            self._targets.append(end)
            self._label_ids.append(label)

    def arrows(self, sources: bytes, targets: bytes, labels: bytes) -> None:
        """Add many arrows at once: columns of C ints, which hold the numbers that `state` and `label` gave."""
        self._sources.frombytes(sources)
        self._targets.frombytes(targets)
        self._label_ids.frombytes(labels)

    def label(
        self,
        text: str,
        place: str,
        *,
        restart: bool | None = None,
        event: str = "",
        placement: ArrowPlacement = UNPLACED,
    ) -> int:
        """The number of a label, which is read and added if new. It may end in a remark such as `(restart)`.

        A `restart` of None leaves that to the diagram.
        """
        key = text, restart, event, placement
        if (known := self._rate_label_ids.get(key)) is not None:
            return known
        self._count_repeats(text, place)
        formula, restart, event = without_remarks(text, restart, event) if ")" in text else (text.rstrip(), *key[1:3])
        weight = clock = None
        with self.problems.at(place):
            event = event and read_event(event)
            if formula:
                weight, clock = self._weight_and_clock(formula, place)
        number = len(self._labels)
        if weight is not None and clock is None:  # any other label may yet be reported by its own place
            self._rate_label_ids[key] = number
        if restart is False:
            self._never_restarting.add(number)
        self._labels.append(Label(weight, clock, bool(restart), place, event, placement))
        return number

    def _weight_and_clock(self, formula: str, place: str) -> tuple[Expr, str | None]:
        """Read the label that is about to be added."""
        if has_delta_t(formula):
            self._step_labels[len(self._labels)] = step = read_step_label(with_decimal_points(formula))
            return step.rate, None
        weight, clock = self._read_label(formula)
        if self.order_is_arbitrary and has_words(formula, weight):
            cause = f"{quoted(formula)} is read as the product {quoted(plain(weight))}"
            self.warnings.append(f"{place}: {cause}; keep only the rate, or write * between its factors")
        elif not isinstance(weight, Num) and len(self.typed) < _MOST_SEARCHED:
            self.typed.append(Text(formula, place))
        return weight, clock

    def _drop_loops_for_staying(self) -> None:
        """In a diagram that is labelled in Δt, the loops only make up 1. They are checked, and are no transitions."""
        columns = self._sources, self._targets, self._label_ids
        arrows = zip(*columns, strict=True)
        moves = which_are_moves(arrows, list(self.states), self._labels, self._step_labels, self.problems)
        self._sources, self._targets, self._label_ids = (array("i", compress(column, moves)) for column in columns)

    def _count_repeats(self, text: str, place: str) -> None:
        """Refuse a small file that would be slow to read, as it copies a long text to many places."""
        if len(text) > _LONG_LABEL:
            if text in self._long_labels:
                self._repeated_characters += len(text)
            self._long_labels.add(text)
            if self._repeated_characters > _MOST_REPEATED:
                raise RpgtError(f"{quoted(text)} is long and often repeated", "name it under parameters", place)

    def build(self) -> Model:
        """The checked model. One error lists every problem that was found."""
        if self.unless_discrete and not self.discrete:
            raise RpgtError(*self.unless_discrete)
        if self._step_labels and not self.problems:
            self._drop_loops_for_staying()
        if not self._sources and not self.problems:
            self.problems.add("there are no transitions", "add one such as `- S0 -> S1: λ`", self.origin)
        if not self.states:
            self.problems.raise_any()
        check_size(len(self.states), len(self._sources), self.origin)
        _check_count(len(self.parameters) + len(self.clocks), MOST_NAMES, "parameters and clocks", self.origin)
        _check_count(sum(map(len, self.cases.values())), MOST_NAMES, "values in cases", self.origin)
        _check_count(len(self.measures), MOST_MEASURES, "measures", self.origin)
        _check_count(len(self.cases), MOST_CASES, "cases", self.origin)
        model = self._unchecked_model()
        if self.discrete and self._step_labels:
            self.problems.add("labels in Δt are for continuous time", "remove Δt, or `time: discrete`", self.origin)
        used = len(model.diagram_parameters) + len(model.clocks)
        _check_count(used, MOST_NAMES, "parameters and clocks", self.origin)
        model = replace(model, measures=self._measures(model))
        model, warnings = validated(model, self.problems)
        self.problems.raise_any()
        definitions = chain(self.parameters, self.clocks, *self.cases.values(), self.measures)
        doubts = misreadings(model, self.typed + [value for _, value in definitions])
        return replace(model, warnings=(*self.warnings, *warnings, *doubts))

    def _unchecked_model(self) -> Model:
        """The model without the file's own measures, which can only be read against it."""
        self.states_complete = True
        assumed = self._assume_initial() if self.order_is_arbitrary and not self.initial else ""
        clocks = {label.clock for label in self._labels if label.clock}
        self.ambiguous.leave_out_misfits(self._labels, self._marks, clocks)
        all_clocks = clocks | self._by_name(self.clocks).keys()  # with those that no arrow uses
        settings = self._settings(self.parameters, clocks) | self._settings(self.clocks, all_clocks)
        names = tuple(self.states)
        base = self.state(*self.base) if self.base and self.base.text.strip() else None
        return Model(
            self.origin,
            self.title,
            self.source,
            names,
            tuple(self._marks),
            self._sources,
            self._targets,
            self._label_ids,
            labels=tuple(self._restarting_labels() if self.restart else self._labels),
            capacities=self._capacities,
            initial=self._initial(),
            base=None if base is None else names[base],
            base_place=self.base.place if self.base else self.origin,
            settings=settings,
            cases={name: self._settings(pairs, all_clocks) for name, pairs in self.cases.items()},
            measures={},
            sections=self.sections,
            groups=self.groups,
            aliases=self.aliases,
            files=tuple(self.files),
            initial_warning=assumed,
            restart=self.restart,
            discrete=self.discrete,
        )

    def _restarting_labels(self) -> Iterable[Label]:
        return (replace(label, restart=n not in self._never_restarting) for n, label in enumerate(self._labels))

    def _assume_initial(self) -> str:
        """Choose an initial state, and return the warning that says so."""
        name = likely_initial(self.states, self._sources, self._targets)
        self.initial = [(Text(name, self.origin), Text("1", self.origin))]
        cause = f"no initial state is marked, so {quoted(name)} is taken"
        self.warnings.append(f"{self.origin}: {cause}; choose another with {option('initial')}")
        return self.warnings[-1]

    def _by_name(self, pairs: Iterable[tuple[Text, Text]]) -> dict[str, Text]:
        """Texts by canonical name. A later file's text replaces an earlier file's; one file's may not."""
        found: dict[str, Text] = {}
        for key, value in pairs:
            with self.problems.at(key.place):
                name = read_name(key.text)
                if name in found and _file_of(found[name].place) == _file_of(key.place):
                    raise RpgtError(f"{name} is given twice", "keep one; its spellings are one name")
                found[name] = value
        return found

    def _settings(self, pairs: Pairs, clocks: Collection[str]) -> dict[str, Setting]:
        settings = {}
        for name, (text, place) in self._by_name(pairs).items():
            settings[name] = Setting(None, place)
            with self.problems.at(place):
                settings[name] = Setting(read_setting(name, with_decimal_points(text), clocks), place)
        return settings

    def _initial(self) -> Mapping[int, Placed]:
        initial = {}
        for name, chance in self.initial:
            state = self.state(*name)
            with self.problems.at(chance.place):
                if state is not None:
                    initial[state] = Placed(read_value(with_decimal_points(chance.text)), chance.place)
        complete = initial and len(initial) == len(self.initial)
        return initial if complete else {0: Placed(ONE, self.origin)}

    def _measures(self, model: Model) -> dict[str, Placed]:
        texts = self._by_name(self.measures)
        measures = {}
        for name, (text, place) in texts.items():
            with self.problems.at(place):
                measures[canonical(name)] = Placed(read_measure(text, model, texts), place)
        return measures


def _check_count(
    count: int, most: int, what: str, place: str, remedy: str = "keep those that are needed, or write numbers"
) -> None:
    if count > most:
        raise RpgtError(f"there are more than {most:,} {what}", remedy, place)


def _file_of(place: str) -> str:
    return place.rpartition(":")[0] or place


def check_size(states: int, arrows: int, place: str) -> None:
    """Refuse a diagram with too many states or arrows."""
    remedy = "lump states that behave alike"
    _check_count(states, MOST_STATES, "states", place, remedy)
    _check_count(arrows, MOST_ARROWS, "transitions", place, remedy)
