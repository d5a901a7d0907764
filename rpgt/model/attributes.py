"""Attributes whose names a drawing, a table or a graph may also use for data of its own.

A column headed `event` may hold whole sentences, and a graph's `time` may be a date. So outside rpgt's own diagram
file, such a value is left out with a warning, and does not stop the diagram from being read.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from rpgt.errors import RpgtError, quoted
from rpgt.model.labels import read_clock_names, read_event, read_flag, read_is_discrete, read_placement
from rpgt.model.structure import ArrowPlacement, Label, Marks, change_marks

_READERS: dict[str, Callable[[str], object]] = {
    "bend": read_placement,
    "event": read_event,
    "label_at": lambda text: read_placement(label_at=text),
    "instant": read_flag,
    "paused": lambda text: read_clock_names([text]),
    "restart": read_flag,  # of the whole diagram
    "time": read_is_discrete,
}


class AmbiguousAttributes:
    """Tells which of these attributes rpgt can use. It warns of the first value of each that it cannot."""

    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._warned: set[str] = set()
        self._events: set[str] = set()
        self._pause_place = ""

    def usable(self, key: str, text: str, place: str) -> bool:
        """Whether to read this value. Any attribute that is not ambiguous is to be read."""
        try:
            if key in _READERS:
                _READERS[key](text)
        except RpgtError as error:
            self._warn(key, error.cause, error.remedy, place)
            return False
        if key == "paused" and read_clock_names([text]):
            self._pause_place = self._pause_place or place
        return True

    def event(self, text: str, place: str) -> str:
        """The name of an arrow's event, or nothing if the text cannot be one."""
        if not text or not self.usable("event", text, place):
            return ""
        self._events.add(name := read_event(text))
        return name

    def placement(self, bend: str, label_at: str, place: str) -> ArrowPlacement:
        """An arrow's bend and the place of its label, without a text that cannot be one."""
        texts = {"bend": bend, "label_at": label_at}
        return read_placement(**{key: text for key, text in texts.items() if text and self.usable(key, text, place)})

    def leave_out_misfits(self, labels: list[Label], marks: list[Marks], clocks: Collection[str]) -> None:
        """Once the clocks are known, remove in place the events that have their names, or with none the pauses."""
        clashing = self._events.intersection(clocks)
        for number, label in enumerate(labels if clashing else ()):
            if label.event in clashing:
                self._warn("event", f"{quoted(label.event)} names a clock", "give the event another name", label.place)
                labels[number] = replace(label, event="")
        if self._pause_place and not clocks:
            self._warn("paused", "no arrow has a clock", "label one g(t) if it can be paused", self._pause_place)
            change_marks(marks, range(len(marks)), lambda old: replace(old, paused=()))

    def _warn(self, key: str, cause: str, remedy: str, place: str) -> None:
        if key not in self._warned:
            self._warned.add(key)
            self._warnings.append(f"{place}: this `{key}` and any like it are not used, as {cause}; {remedy}")
