"""A diagram as a reader finds it: pieces of text with their places. `build` makes it a checked model."""

from __future__ import annotations

import unicodedata
from array import array
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from rpgt.errors import Problems, RpgtError, quoted, suggestion
from rpgt.model import labels as read
from rpgt.model.queries import read_measure
from rpgt.model.structure import Label, Marks, Model, Placed, Setting
from rpgt.model.tree import Tree
from rpgt.model.validation import validate
from rpgt.notation.expr import ONE, Expr
from rpgt.notation.names import canonical

MARKS = ("status", "capacity", "busy", "visit", "label", "position")
SECTIONS = ("claims", "studies")  # kept as trees, and understood by the commands that use them
_PLAIN = Marks()


class Text(NamedTuple):
    text: str
    place: str


Pairs = list[tuple[Text, Text]]


class Draft:
    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.problems = Problems()
        self.warnings: list[str] = []
        self.title = self.source = ""
        self.base: Text | None = None
        self.initial: Pairs = []
        self.parameters: Pairs = []
        self.clocks: Pairs = []
        self.measures: Pairs = []
        self.cases: dict[str, Pairs] = {}
        self.sections: dict[str, Tree] = {}
        self.states: dict[str, int] = {}
        self.closed = False  # whether the states are all listed, so that an arrow cannot add one
        self._marks: list[Marks] = []
        self._capacities: dict[Expr, str] = {}
        self._columns = array("i"), array("i"), array("i")
        self._labels: list[Label] = []
        self._rate_ids: dict[tuple[str, bool], int] = {}
        self._read_label = cache(read.read_label)

    def state(self, name: str, place: str) -> int | None:
        """The number of a state, which is added unless the list is closed."""
        if name in self.states:
            return self.states[name]
        name = unicodedata.normalize("NFC", " ".join(name.split()))
        if name not in self.states:
            if not name or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
                self.problems.add(f"{quoted(name)} cannot name a state", "use letters and digits", place)
                return None
            if self.closed:
                self.problems.add(f"no state {quoted(name)}", suggestion(name, self.states), place)
                return None
            self.states[name] = len(self.states)
            self._marks.append(_PLAIN)
        return self.states[name]

    def mark(self, name: str, mark: str, texts: list[str], place: str, *, adding: bool = False) -> None:
        """Set one of `MARKS`. `busy` and `position` may have several texts. `adding` keeps the jobs already there."""
        state = self.state(name, place)
        if state is None:
            return
        marks, text = self._marks[state], ", ".join(texts)
        with self.problems.at(place):
            if mark == "status":
                status = read.read_status(text)
                if adding and marks.status not in ("up", status):
                    raise RpgtError(f"state {quoted(name)} is both {marks.status} and {status}", "choose one")
                marks = replace(marks, status=status)
            elif mark == "capacity" and text.strip():
                capacity = read.read_value(text)
                self._capacities.setdefault(capacity, place)
                marks = replace(marks, capacity=capacity)
            elif mark == "busy":
                jobs = read.read_jobs(texts)
                if adding and marks.jobs:
                    jobs = tuple(dict.fromkeys([*marks.jobs, *filter(None, jobs)]))
                marks = replace(marks, jobs=jobs)
            elif mark == "visit":
                marks = replace(marks, visit=read.read_flag(text))
            elif mark == "label":
                marks = replace(marks, label=text.strip())
            elif mark == "position":
                marks = replace(marks, position=read.read_position(texts))
            self._marks[state] = marks

    def arrow(self, source: str, target: str, text: str, place: str, *, restart: bool = False) -> None:
        ends = self.state(source, place), self.state(target, place)
        label = self._rate_ids.get((text, restart))
        if label is None:
            label = self._new_label(text, restart, place)
        if ends[0] is not None and ends[1] is not None:
            self._columns[0].append(ends[0])
            self._columns[1].append(ends[1])
            self._columns[2].append(label)

    def _new_label(self, text: str, restart: bool, place: str) -> int:
        weight, clock = None, None
        if text.strip():
            with self.problems.at(place):
                weight, clock = self._read_label(text)
        if weight is not None and clock is None:  # any other label may yet be reported by its own place
            self._rate_ids[text, restart] = len(self._labels)
        self._labels.append(Label(weight, clock, restart, place))
        return len(self._labels) - 1

    def build(self) -> Model:
        """The model, or an error that lists every problem."""
        if not self._columns[0] and not self.problems:
            self.problems.add("there are no transitions", "add one such as `- S0 -> S1: λ`", self.origin)
        if not self.states:
            self.problems.raise_any()
        self.closed = True
        clocks = {label.clock for label in self._labels if label.clock}
        unused = self._names(self.clocks).keys() - clocks
        settings = self._settings(self.parameters, clocks) | self._settings(self.clocks, clocks | unused)
        if self.base and self.base.text.strip():
            self.state(*self.base)
        model = Model(
            self.origin,
            self.title,
            self.source,
            tuple(self.states),
            tuple(self._marks),
            *self._columns,
            labels=tuple(self._labels),
            capacities=self._capacities,
            initial=self._initial(),
            base=(self.base.text.strip() or None) if self.base else None,
            base_place=self.base.place if self.base else self.origin,
            settings=settings,
            cases={name: self._settings(pairs, clocks | unused) for name, pairs in self.cases.items()},
            measures={},
            sections=self.sections,
        )
        model = replace(model, measures=self._measures(model))
        warnings = validate(model, self.problems)
        self.problems.raise_any()
        return replace(model, warnings=(*self.warnings, *warnings))

    def _names(self, pairs: Iterable[tuple[Text, Text]]) -> dict[str, Text]:
        """Texts by canonical name. A later file's text replaces an earlier file's; one file's may not."""
        found: dict[str, Text] = {}
        for key, value in pairs:
            with self.problems.at(key.place):
                name = read.read_name(key.text)
                if name in found and _file(found[name].place) == _file(key.place):
                    raise RpgtError(f"{name} is given twice", "keep one; its spellings are one name")
                found[name] = value
        return found

    def _settings(self, pairs: Pairs, clocks: Collection[str]) -> dict[str, Setting]:
        settings = {}
        for name, (text, place) in self._names(pairs).items():
            settings[name] = Setting(None, place)
            with self.problems.at(place):
                settings[name] = Setting(read.read_setting(name, text, clocks), place)
        return settings

    def _initial(self) -> Mapping[int, Placed]:
        initial = {}
        for name, chance in self.initial:
            state = self.state(*name)
            with self.problems.at(chance.place):
                if state is not None:
                    initial[state] = Placed(read.read_value(chance.text), chance.place)
        return initial if initial and len(initial) == len(self.initial) else {0: Placed(ONE, self.origin)}

    def _measures(self, model: Model) -> dict[str, Placed]:
        texts = self._names(self.measures)
        measures = {}
        for name, (text, place) in texts.items():
            with self.problems.at(place):
                measures[canonical(name)] = Placed(read_measure(text, model, texts), place)
        return measures


def _file(place: str) -> str:
    return place.rpartition(":")[0] or place
