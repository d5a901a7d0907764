"""The part of a diagram around one state. It is found on the columns of arrows, so a million states take a moment."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.model.structure import Marks, Model

MOST_STATES, MOST_ARROWS = 150, 500
_READABLE_STATES, _READABLE_ARROWS = 20, 60
Numbers = NDArray[np.intp]


class Neighbourhood(NamedTuple):
    model: Model  # its first state is the centre; its last stands for all that are left out, and is not drawn
    depth: int
    whole: bool  # whether it holds all that lies within that depth
    rim: frozenset[int]  # the states that have arrows which are left out


def neighbourhood(model: Model, centre: int, depth: int | None) -> Neighbourhood:
    """The states within `depth` arrows, followed either way; with no depth, as many as can be read on a page."""
    sources, targets = np.asarray(model.sources, dtype=np.intp), np.asarray(model.targets, dtype=np.intp)
    most, most_arrows = (_READABLE_STATES, _READABLE_ARROWS) if depth is None else (MOST_STATES, MOST_ARROWS)
    inside = np.zeros(len(model.names), dtype=bool)
    inside[centre] = True
    states, reached, whole = [centre], 0, True
    while whole and reached != depth:
        crossing = inside[sources] != inside[targets]
        ring = np.union1d(sources[crossing], targets[crossing])
        ring = ring[~inside[ring]]
        whole = len(states) + len(ring) <= most
        if not len(ring) or (not whole and depth is None and reached):
            whole = True
            break
        states += ring[: most - len(states)].tolist()
        inside[states], reached = True, reached + 1
    touching = np.flatnonzero(inside[sources] | inside[targets])
    part, complete = _cut_out(model, states, touching, sources[touching], targets[touching], most_arrows)
    return part._replace(depth=reached, whole=whole and complete)


def _cut_out(
    model: Model, states: list[int], arrows: Numbers, sources: Numbers, targets: Numbers, most_arrows: int
) -> tuple[Neighbourhood, bool]:
    """As many of the states as have few enough arrows among them, and whether nothing had to go."""
    places = np.full(len(model.names), len(states))
    places[states] = np.arange(len(states))
    later = np.maximum(places[sources], places[targets])
    count = max(1, int(np.searchsorted(np.cumsum(np.bincount(later, minlength=len(states))), most_arrows, "right")))
    count = min(count, len(states))
    tails, heads = np.minimum(places[sources], count), np.minimum(places[targets], count)
    labels = np.asarray(model.label_ids, dtype=np.intp)[arrows]
    drawn = (later < count) & (np.cumsum(later < count) <= most_arrows)
    # Of the arrows that lead away, one for each clock is kept: they tell which clocks run in a state.
    clocked = np.array([label.clock is not None for label in model.labels], dtype=bool)
    leaving = ~drawn & (tails < count) & clocked[labels]
    ways_out = np.unique(np.stack([tails[leaving], labels[leaving]]), axis=1)
    kept = states[:count]
    part = replace(
        model,
        names=[*(model.names[state] for state in kept), ""],
        marks=[*(model.marks[state] for state in kept), Marks()],
        sources=[*tails[drawn].tolist(), *ways_out[0].tolist()],
        targets=[*heads[drawn].tolist(), *[count] * ways_out.shape[1]],
        label_ids=[*labels[drawn].tolist(), *ways_out[1].tolist()],
        initial={place: model.initial[state] for place, state in enumerate(kept) if state in model.initial},
    )
    rim = frozenset(np.union1d(tails[~drawn], heads[~drawn]).tolist()) - {count}
    return Neighbourhood(part, 0, True, rim), int(drawn.sum()) == int((later < len(states)).sum())
