"""draw.io's waypoint shapes: dots at which several lines join into one arrow, or into arrows that share a part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rpgt.errors import RpgtError
from rpgt.formats.drawings.drawio_cells import Cell
from rpgt.formats.sketch import Heads


class Line(NamedTuple):
    """One edge of a drawing. An end is None where it touches nothing."""

    source: Cell | None
    target: Cell | None
    text: str
    heads: Heads
    cell: Cell


def is_waypoint(cell: Cell | None) -> bool:
    """Whether it is draw.io's waypoint shape, with no name in it."""
    return cell is not None and cell.style.get("shape") == "waypoint" and not cell.lines


def through_waypoints(lines: list[Line]) -> Iterator[Line]:
    """The lines, with those that meet at waypoints joined, each where its first part stood."""
    at: dict[Cell | None, list[Line]] = defaultdict(list)
    for line in lines:
        for end in filter(is_waypoint, line[:2]):
            at[end].append(line)
    done: set[Cell] = set()
    for line in lines:
        if line.cell in done:
            continue
        done.add(line.cell)
        joined = [line]
        for part in joined:
            for other in (other for end in part[:2] for other in at.pop(end, ())):
                if other.cell not in done:
                    done.add(other.cell)
                    joined.append(other)
        marks_the_start = all(part.source is line.source and part.heads == "forward" for part in joined)
        if joined[1:] and not (marks_the_start and is_waypoint(line.source)):
            yield from _arrows(joined)
        else:
            yield from joined


def _arrows(parts: list[Line]) -> Iterator[Line]:
    """From each state where a line has no head, to each where one has."""
    tails: list[tuple[Cell | None, Line]] = []
    tips: list[tuple[Cell | None, Line]] = []
    inner: list[Line] = []
    for part in parts:
        if is_waypoint(part.source) and is_waypoint(part.target):
            inner.append(part)
        elif is_waypoint(part.source):
            (tails if part.heads == "none" else tips).append((part.target, part))
        else:
            (tips if part.heads == "both" else tails).append((part.source, part))
    trunk_is_labelled = any(part.text for part in (*inner, *(part for _, part in tails)))
    if not tails or not tips or (tips[1:] and (tails[1:] or trunk_is_labelled)) or (tails[1:] and len(inner) > 100):
        cause = "the lines that meet at this waypoint do not show which rate leads from which state to which"
        raise RpgtError(cause, "draw each arrow from state to state", parts[0].cell.place)
    for source, first in tails:
        for target, last in tips:
            way = [first, *inner, last]
            text = "\n".join(dict.fromkeys(part.text for part in way if part.text))
            yield Line(source, target, text, "forward", next((part.cell for part in way if part.cell.data), first.cell))
