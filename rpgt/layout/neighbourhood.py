"""The part of a diagram around one state, found by breadth-first search.

The search works on whole arrays of arrows, so a million states take a moment.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.model.structure import Model

MOST_STATES, MOST_ARROWS = 150, 500
_READABLE_STATES, _READABLE_ARROWS = 20, 60
Indices = NDArray[np.intp]


class Neighbourhood(NamedTuple):
    """The states and arrows to draw of a large model, by their numbers there."""

    states: list[int]  # the first is the centre
    arrows: list[int]
    depth: int
    whole: bool  # whether it holds all that lies within that depth
    rim: frozenset[int]  # the states that have arrows which are left out


def neighbourhood(model: Model, centre: int, depth: int | None) -> Neighbourhood:
    """The states within `depth` arrows, followed either way; with no depth, as many as can be read on a page."""
    sources, targets = np.asarray(model.sources, dtype=np.intp), np.asarray(model.targets, dtype=np.intp)
    most_states, most_arrows = (_READABLE_STATES, _READABLE_ARROWS) if depth is None else (MOST_STATES, MOST_ARROWS)
    inside = np.zeros(len(model.names), dtype=bool)
    inside[centre] = True
    states = [centre]
    reached = 0
    whole = True
    while whole and reached != depth:
        crossing = inside[sources] != inside[targets]
        frontier = np.union1d(sources[crossing], targets[crossing])
        frontier = frontier[~inside[frontier]]
        fits = len(states) + len(frontier) <= most_states
        # With no depth asked for, only the centre's own neighbours are ever taken in part.
        if not len(frontier) or (not fits and depth is None and reached):
            break
        whole = fits
        states += frontier[: most_states - len(states)].tolist()
        inside[states] = True
        reached += 1
    touching = np.flatnonzero(inside[sources] | inside[targets])
    kept, arrows, rim, complete = _cut_out(model, states, touching, sources[touching], targets[touching], most_arrows)
    return Neighbourhood(kept, arrows, reached, whole and complete, rim)


def _cut_out(
    model: Model, states: list[int], arrows: Indices, sources: Indices, targets: Indices, most_arrows: int
) -> tuple[list[int], list[int], frozenset[int], bool]:
    """As many of the first states as have few enough arrows; those arrows; the rim; and whether nothing had to go."""
    places = np.full(len(model.names), len(states))
    places[states] = np.arange(len(states))
    later = np.maximum(places[sources], places[targets])  # an arrow is drawn only if the later of its states is
    arrows_up_to = np.cumsum(np.bincount(later, minlength=len(states)))
    count = min(max(1, int(np.searchsorted(arrows_up_to, most_arrows, "right"))), len(states))
    drawn = (later < count) & (np.cumsum(later < count) <= most_arrows)
    kept = states[:count]
    rim = frozenset(np.intersect1d(np.union1d(sources[~drawn], targets[~drawn]), kept).tolist())
    return kept, arrows[drawn].tolist(), rim, int(drawn.sum()) == int((later < len(states)).sum())
