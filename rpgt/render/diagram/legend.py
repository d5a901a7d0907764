"""The key under a drawing: the marks that it explains, and where each entry stands."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import Points
from rpgt.render.diagram.lettering import width_of

FONT_SIZE = 11
SAMPLE_WIDTH = 26  # points from an entry's left end to its words
_GAP = 14  # between two entries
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
# What holds for the whole diagram. Each has no sample, and a row of its own.
NOTES = {
    "discrete": "Discrete time: labels are chances per step.",
    "restart": "Every arrow restarts the clocks.",
    "restart_but": "Every arrow restarts the clocks, unless marked (no restart).",
}


class LegendEntry(NamedTuple):
    """One entry of the key."""

    kind: str
    words: str
    left: complex  # the middle of its left edge
    width: float

    @property
    def centre(self) -> complex:
        """Its middle."""
        return self.left + self.width / 2


def legend_entries(kinds: Collection[str], ink: Points) -> Iterator[LegendEntry]:
    """The entries for these kinds of mark and note, in centred rows under the points of the drawing."""
    room = max(np.ptp(ink.real) + 20, _LEAST_WIDTH)
    rows: list[dict[str, float]] = [{}]  # the width of each kind's entry
    for kind, words in _MARKS.items():
        if kind in kinds:
            width = SAMPLE_WIDTH + _width(words)
            if sum(rows[-1].values()) + width + _GAP * (len(rows[-1]) + 1) > room:
                rows.append({})
            rows[-1][kind] = width
    rows += [{kind: _width(words)} for kind, words in NOTES.items() if kind in kinds]
    for number, row in enumerate(rows):
        length = sum(row.values()) + _GAP * (len(row) - 1)
        left = complex((ink.real.min() + ink.real.max() - length) / 2, ink.imag.min() - 26 - 19 * number)
        for kind, width in row.items():
            yield LegendEntry(kind, (_MARKS | NOTES)[kind], left, width)
            left += width + _GAP


def _width(words: str) -> float:
    return 0.85 * width_of(words, FONT_SIZE) + 2
