"""An arrow's `bend` and `label_at`, to and from draw.io's waypoints. A point is a complex number, with y downwards.

Every curved arrow that rpgt writes has waypoints, whether the user bent it or the layout did. So its style also notes
the bend of those waypoints, and the user's own `bend` if there is one. The note holds until a waypoint is moved.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from rpgt.formats.drawings.drawio_waypoints import Connector
from rpgt.layout.geometry import bend_through

_DRAWN, _GIVEN = "rpgtDrawnBend", "rpgtBend"


def bend_of(start: complex, end: complex, waypoints: Sequence[complex], *, curved: bool) -> float:
    """The bend of the arc that bulges as far as a line does through these waypoints."""
    passed = list(waypoints)
    if curved:  # draw.io's curve touches the middle between each two waypoints, and goes half way to a single one
        passed = [(a + b) / 2 for a, b in pairwise(waypoints)] or [waypoints[0] / 2 + (start + end) / 4]
    if start == end:
        passed = [sum(passed) / len(passed)]
    bends = [-bend_through(start, end, point) for point in passed]
    return round(max(0, *bends) + min(0, *bends), 1) + 0


def bend_note(start: complex, end: complex, waypoints: Sequence[complex], given: float | None) -> str:
    """The part of an edge's style from which `placement_of` gets back the bend that was `given`."""
    if not waypoints:
        return ""
    return f"{_DRAWN}={bend_of(start, end, waypoints, curved=True)};" + ("" if given is None else f"{_GIVEN}={given};")


def placement_of(arrow: Connector) -> dict[str, str]:
    """The keys `bend` and `label_at` of an arrow that is one edge, where the user has set them."""
    edge = arrow.cell
    keys: dict[str, str] = {}
    if not arrow.is_whole or arrow.source is None or arrow.target is None:
        return keys
    if waypoints := edge.waypoints:
        curved = edge.style.get("curved") == "1"
        bend = str(bend_of(arrow.source.centre, arrow.target.centre, waypoints, curved=curved))
        keys["bend"] = edge.style.get(_GIVEN, "") if bend == edge.style.get(_DRAWN) else bend
    if edge.label_offset or "x" in edge.geometry.attributes:
        offset = -edge.label_offset if arrow.is_reversed else edge.label_offset
        keys["label_at"] = str(round(min(1, max(0, (offset + 1) / 2)), 6))
    return keys
