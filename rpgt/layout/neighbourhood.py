"""The part of a diagram around one state, found by breadth-first search.

The search works on whole arrays of arrows, so a million states take a moment.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.model.structure import Marks, Model

MOST_STATES, MOST_ARROWS = 150, 500
_READABLE_STATES, _READABLE_ARROWS = 20, 60
Indices = NDArray[np.intp]


class Neighbourhood(NamedTuple):
    """A small model cut out of a large one, for drawing."""

    model: Model  # its first state is the centre; its last stands for all that are left out, and is not drawn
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
    part, rim, complete = _cut_out(model, states, touching, sources[touching], targets[touching], most_arrows)
    return Neighbourhood(part, reached, whole and complete, rim)


def _cut_out(
    model: Model, states: list[int], arrows: Indices, sources: Indices, targets: Indices, most_arrows: int
) -> tuple[Model, frozenset[int], bool]:
    """The model of as many of the first states as have few enough arrows, its rim, and whether nothing had to go."""
    places = np.full(len(model.names), len(states))
    places[states] = np.arange(len(states))
    later = np.maximum(places[sources], places[targets])  # an arrow is drawn only if the later of its states is
    arrows_up_to = np.cumsum(np.bincount(later, minlength=len(states)))
    count = min(max(1, int(np.searchsorted(arrows_up_to, most_arrows, "right"))), len(states))
    # The state numbered `count` stands for all that are left out.
    tails, heads = np.minimum(places[sources], count), np.minimum(places[targets], count)
    labels = np.asarray(model.label_ids, dtype=np.intp)[arrows]
    drawn = (later < count) & (np.cumsum(later < count) <= most_arrows)
    # Of the arrows that lead away, one for each clock is kept: they tell which clocks run in a state.
    clocked = np.array([label.clock is not None for label in model.labels], dtype=bool)
    leaving = ~drawn & (tails < count) & clocked[labels]
    exit_sources, exit_labels = np.unique(np.stack([tails[leaving], labels[leaving]]), axis=1)
    kept = states[:count]
    part = replace(
        model,
        names=[*(model.names[state] for state in kept), ""],
        marks=[*(model.marks[state] for state in kept), Marks()],
        sources=[*tails[drawn].tolist(), *exit_sources.tolist()],
        targets=[*heads[drawn].tolist(), *[count] * len(exit_sources)],
        label_ids=[*labels[drawn].tolist(), *exit_labels.tolist()],
        initial={place: model.initial[state] for place, state in enumerate(kept) if state in model.initial},
    )
    rim = frozenset(np.union1d(tails[~drawn], heads[~drawn]).tolist()) - {count}
    return part, rim, int(drawn.sum()) == int((later < len(states)).sum())
