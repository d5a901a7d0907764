"""draw.io's waypoint shapes: dots at which several lines join into one arrow, or into arrows that share a part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rpgt.errors import RpgtError
from rpgt.formats.drawings.drawio_cells import MxCell
from rpgt.formats.sketch import Heads


class Connector(NamedTuple):
    """One edge of a drawing. An end is None where it touches nothing."""

    source: MxCell | None
    target: MxCell | None
    text: str
    heads: Heads
    cell: MxCell
    is_reversed: bool = False  # whether its head is at the start of the edge
    is_whole: bool = True  # whether it is that one edge, and not several joined


def is_waypoint(cell: MxCell | None) -> bool:
    """Whether it is draw.io's waypoint shape, with no name in it."""
    return cell is not None and cell.style.get("shape") == "waypoint" and not cell.lines


def through_waypoints(lines: list[Connector]) -> Iterator[Connector]:
    """The lines, with those that meet at waypoints joined, each where its first part stood."""
    at: dict[MxCell | None, list[Connector]] = defaultdict(list)
    for line in lines:
        for end in filter(is_waypoint, (line.source, line.target)):
            at[end].append(line)
    done: set[MxCell] = set()
    for line in lines:
        if line.cell in done:
            continue
        done.add(line.cell)
        joined = [line]
        for part in joined:  # a breadth-first search, as the list grows
            for other in at.pop(part.source, []) + at.pop(part.target, []):
                if other.cell not in done:
                    done.add(other.cell)
                    joined.append(other)
        marks_the_start = all(part.source is line.source and part.heads == "forward" for part in joined)
        if joined[1:] and not (marks_the_start and is_waypoint(line.source)):
            yield from _arrows(joined)
        else:
            yield from joined


def _arrows(parts: list[Connector]) -> Iterator[Connector]:
    """The arrows that joined lines stand for: from each state where a line has no head, to each where one has."""
    tails: list[tuple[MxCell | None, Connector]] = []
    tips: list[tuple[MxCell | None, Connector]] = []
    inner: list[Connector] = []
    for part in parts:
        if is_waypoint(part.source) and is_waypoint(part.target):
            inner.append(part)
        elif is_waypoint(part.source):
            ends = tails if part.heads == "none" else tips
            ends.append((part.target, part))
        else:
            ends = tips if part.heads == "both" else tails
            ends.append((part.source, part))
    trunk_is_labelled = any(part.text for part in inner) or any(part.text for _, part in tails)
    forks, merges = len(tips) > 1, len(tails) > 1
    if not tails or not tips or (forks and (merges or trunk_is_labelled)) or (merges and len(inner) > 100):
        cause = "the lines that meet at this waypoint do not show which rate leads from which state to which"
        raise RpgtError(cause, "draw each arrow from state to state", parts[0].cell.place)
    for source, first in tails:
        for target, last in tips:
            way = [first, *inner, last]
            text = "\n".join(dict.fromkeys(part.text for part in way if part.text))
            yield Connector(
                source,
                target,
                text,
                "forward",
                next((part.cell for part in way if part.cell.data), first.cell),
                is_whole=False,
            )
