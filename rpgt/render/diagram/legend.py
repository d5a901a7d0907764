"""The key under a drawing: the marks that it explains, and where each entry stands."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import Points
from rpgt.render.diagram.lettering import Lettering, TextLine, words, wrapped

SAMPLE_WIDTH = 27  # points from an entry's left end to its words
_GAP = 16  # between two entries
_LEAST_WIDTH = 350
# Each kind of mark with its meaning, in the key's order.
_MARKS = {
    "up": "up",
    "reduced": "reduced",
    "stopped": "stopped",
    "failed": "failed",
    "instant": "instant",
    "instant_stopped": "instant, stopped",
    "instant_failed": "instant, failed",
    "base": "base state",
    "rim": "has more arrows",
    "start": "initial state",
    "point": "regeneration point",
    "carried": "clock carried in",
    "paused": "clock paused",
    "chosen": "clock chosen on entry",
    "event": "named event",
}
# What holds for the whole diagram.
_NOTES = {
    "discrete": "Discrete time: labels are chances per step.",
    "restart": "Every arrow restarts the clocks.",
    "restart_but": "Every arrow restarts the clocks, unless marked (no restart).",
}


class LegendEntry(NamedTuple):
    """One entry of the key: a sample of a mark with its meaning, or else words alone."""

    kind: str
    lettering: Lettering
    left: complex = 0j  # the middle of its left edge

    @property
    def has_sample(self) -> bool:
        """Whether it shows a mark."""
        return self.kind in _MARKS

    @property
    def width(self) -> float:
        """Its width, with the sample."""
        return self.lettering.width + SAMPLE_WIDTH * self.has_sample

    @property
    def words_centre(self) -> complex:
        """The middle of its words."""
        return self.left + self.width - self.lettering.width / 2


def legend_entries(
    kinds: Collection[str], rates: Mapping[str, TextLine], caption: str, ink: Points, room: float
) -> Iterator[LegendEntry]:
    """The entries for the named `rates`, these kinds of mark and note, and any caption, in centred rows under `ink`."""
    room = max(float(np.ptp(ink.real)), min(_LEAST_WIDTH, room))

    def entries(lines: Mapping[str, TextLine]) -> list[LegendEntry]:
        return [LegendEntry(kind, Lettering(tuple(wrapped(line.runs, room)))) for kind, line in lines.items()]

    marks = entries({kind: words(text) for kind, text in _MARKS.items() if kind in kinds})
    notes = {kind: words(text) for kind, text in _NOTES.items() if kind in kinds}
    if caption:
        notes["caption"] = words(caption)
    rows = [*_even_rows(entries(rates), room), *_even_rows(marks, room), *([note] for note in entries(notes))]
    top = ink.imag.min() - 14
    for row in rows:
        length = sum(entry.width for entry in row) + _GAP * (len(row) - 1)
        height = max(entry.lettering.height for entry in row) + 7
        left = complex((ink.real.min() + ink.real.max() - length) / 2, top - height / 2)
        for entry in row:
            yield entry._replace(left=left)
            left += entry.width + _GAP
        top -= height


def _even_rows(entries: list[LegendEntry], room: float) -> list[list[LegendEntry]]:
    """As few rows as fit, of about one length."""
    rows = _rows(entries, room)
    for share in np.linspace(0.95, 0.5, 10):
        if len(shorter := _rows(entries, share * room)) == len(rows):
            rows = shorter
    return rows


def _rows(entries: list[LegendEntry], room: float) -> list[list[LegendEntry]]:
    rows: list[list[LegendEntry]] = []
    for entry in entries:
        if not rows or sum(other.width + _GAP for other in rows[-1]) + entry.width > room:
            rows.append([])
        rows[-1].append(entry)
    return rows
