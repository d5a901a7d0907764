"""Where each arrow's label stands, and in which of its forms.

A label may stand on either side of its arrow, at several points along it. Each such spot has a cost for the lines and
states near it. The labels then take their cheapest spots in turn, twice over, keeping clear of each other.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rpgt.layout.geometry import ArrowToRoute, Floats, Points, StateOutlines, points_at, sampled, unit

_COLLISION, _MISREAD = 100, 40  # the costs of a label on anything, and of one that is not plainly its own arrow's
_GAP = 2.5  # points between a label and its arrow
_PLAINLY = 3.5  # points by which any other arrow must be further off
_ALONG = np.array([0.5, 0.41, 0.59, 0.32, 0.68, 0.23, 0.77, 0.14, 0.86])
_MOST_INK = 600  # points that one label is compared with
_FAR = 99.0  # the gap to the nearest of no things at all
_STATE = -1  # the owner of the ink of a state's outline


class PlacedLabel(NamedTuple):
    """A label in its place."""

    centre: complex
    direction: complex  # of its lines, as a unit vector
    half: complex  # half its width and height
    form: int  # its index among the arrow's forms
    along: float  # the parameter of the arrow's curve at which it stands

    def corners(self) -> Points:
        """The corners of its box."""
        half = self.half
        return np.asarray(self.centre + self.direction * np.array([half, -half.conjugate(), -half, half.conjugate()]))


class Labelling(NamedTuple):
    """All labels, with what is wrong with them."""

    labels: list[PlacedLabel | None]
    faults: int  # how many touch something, or may be read as another arrow's
    cost: float


class _Spots(NamedTuple):
    """The spots that one label may take: `PlacedLabel`s as columns."""

    centre: Points
    direction: Points
    half: Points
    form: Any
    along: Floats


def place_labels(
    centres: Points, outlines: StateOutlines, arrows: Sequence[ArrowToRoute], curves: Points, sides: tuple[float, float]
) -> Labelling:
    """Place the labels beside these curves, if possible between the x of the two `sides`."""
    ink, owners = _ink(centres, outlines, curves)
    labelled = [number for number, arrow in enumerate(arrows) if arrow.forms]
    spots = {number: _spots(arrows[number], curves[number]) for number in labelled}
    costs = {
        n: _spot_costs(spots[n], arrows[n], ink, np.where(owners == n, 1, np.minimum(owners, 0)), sides) for n in spots
    }
    boxes = np.full((3, len(arrows)), 1 + 0j)  # the centre, direction and half-size of each label that is placed
    placed = np.zeros(len(arrows), dtype=bool)
    chosen: dict[int, int] = {}
    paid = np.full(len(arrows), 0.0)
    labelled.sort(key=lambda number: int((costs[number] < _MISREAD).sum()))  # those with least choice go first
    for again in (False, True):
        for number in labelled:
            if again and paid.max() < _MISREAD:
                break
            placed[number] = False
            total = np.round(costs[number] + _crowding(spots[number], boxes[:, placed]), 6)
            chosen[number] = best = int(total.argmin())
            paid[number] = total[best]
            boxes[:, number] = [column[best] for column in spots[number][:3]]
            placed[number] = True
    labels = [
        PlacedLabel(*(column[chosen[number]].item() for column in spots[number])) if number in chosen else None
        for number in range(len(arrows))
    ]
    return Labelling(labels, int((paid >= _MISREAD).sum()), float(paid.sum()))


def _ink(centres: Points, outlines: StateOutlines, curves: Points) -> tuple[Points, Any]:
    """Points along all arrows and their heads, and round all states, with the number of the arrow of each."""
    compass = np.exp(2j * np.pi * np.arange(48) / 48)
    rims = {shape: state for state, shape in enumerate(outlines.shapes)}
    outline_of = {
        shape: np.append(outlines.rim(state, compass, 1), shape.corners()[:6]) for shape, state in rims.items()
    }
    states = np.concatenate(
        [centre + outline_of[shape] for centre, shape in zip(centres, outlines.shapes, strict=True)]
    )
    barbs = curves[:, 3:] + unit(curves[:, 3:] - curves[:, 2:3]) * np.array([-8 + 2.5j, -8 - 2.5j])
    lines = [np.append(sampled(curve, 4), barb) for curve, barb in zip(curves, barbs, strict=True)]
    owners = np.repeat([_STATE, *range(len(lines))], [len(states), *map(len, lines)])
    return np.concatenate([states, *lines]), owners


def _spots(arrow: ArrowToRoute, curve: Points) -> _Spots:
    """Each form of the label, at each point along the arrow, on both sides."""
    t = _ALONG if arrow.label_at is None else np.array([arrow.label_at])
    on, ahead = points_at(curve, np.concatenate([t, t + 0.01])).reshape(2, -1)
    tangent = unit(ahead - on)
    readable = np.where((tangent.real < -0.02) | ((tangent.real < 0.02) & (tangent.imag < 0)), -tangent, tangent)
    normal = np.array([1j, -1j])[:, None] * (readable if curve[0] == curve[3] else tangent)
    turned = np.array([form.turned for form in arrow.forms])[:, None, None]
    half = np.array([complex(form.width, form.height) / 2 for form in arrow.forms])[:, None, None]
    direction = np.where(turned, readable, 1 + 0j)
    centre = on + normal * (_reach(half, direction, normal) + _GAP)
    columns = np.broadcast_arrays(centre, direction, half, np.arange(len(half))[:, None, None], t)
    return _Spots(*(column.ravel() for column in columns))


def _reach(half: Any, direction: Any, towards: Any) -> Floats:
    """How far a box reaches from its centre, measured along the unit vector `towards`."""
    local = towards * direction.conj()
    return np.asarray(np.abs(local.real) * half.real + np.abs(local.imag) * half.imag)


def _spot_costs(spots: _Spots, arrow: ArrowToRoute, ink: Points, kinds: Any, sides: tuple[float, float]) -> Floats:
    """The cost of each spot. The `kinds` of ink are 1 for the label's own arrow, 0 for another, and -1 for a state."""
    margin = np.abs(spots.half).max() + 12
    x, y = spots.centre.real, spots.centre.imag
    inside = (ink.real > x.min() - margin) & (ink.real < x.max() + margin)
    near = np.flatnonzero(inside & (ink.imag > y.min() - margin) & (ink.imag < y.max() + margin))
    near = near[:: 1 + len(near) // _MOST_INK]
    local = (ink[near] - spots.centre[:, None]) * spots.direction.conj()[:, None]
    across, up = np.abs(local.real), np.abs(local.imag)
    to_centre = across**2 + up**2
    to_box = np.maximum(across - spots.half.real[:, None], 0) ** 2 + np.maximum(up - spots.half.imag[:, None], 0) ** 2

    def nearest(squares: Floats, kind: int) -> Floats:
        return np.asarray(np.sqrt(squares[:, kinds[near] == kind].min(1, initial=_FAR**2)))

    own, other, state = nearest(to_box, 1), nearest(to_box, 0), nearest(to_box, _STATE)
    lead = nearest(to_centre, 0) - nearest(to_centre, 1)
    cost = np.array([form.cost for form in arrow.forms])[spots.form] + 5 * np.abs(spots.along - 0.5)
    cost += _COLLISION * ((own < 1) | (other < 1.5) | (state < 1.5))
    cost += _MISREAD * ((other < own + _PLAINLY) | (lead < 2))
    cost += 0.5 * np.maximum(0, own + 11 - other) + 0.2 * np.maximum(0, 10 - lead) + 0.6 * np.maximum(0, 5 - state)
    reach = _reach(spots.half, spots.direction, 1 + 0j)
    outside = np.maximum(sides[0] - (x - reach), x + reach - sides[1])
    return np.asarray(cost + np.where(outside > 0, np.minimum(12 + outside / 4, 25), 0))


def _crowding(spots: _Spots, boxes: Points) -> Floats:
    """What each spot costs for the labels already placed near it. Gaps are taken along the axes of both boxes."""
    reach = np.abs(spots.half).max() + np.abs(spots.centre - spots.centre[0]).max() + 8
    centres, directions, halves = boxes[:, np.abs(boxes[0] - spots.centre[0]) < reach + np.abs(boxes[2])]
    offsets = centres - spots.centre[:, None]
    own_half, own_direction = spots.half[:, None], spots.direction[:, None]
    axes = np.stack(np.broadcast_arrays(own_direction, 1j * own_direction, directions, 1j * directions))
    gaps = (
        np.abs((offsets * axes.conj()).real) - _reach(own_half, own_direction, axes) - _reach(halves, directions, axes)
    )
    gap = gaps.max(0).min(1, initial=_FAR)
    return np.asarray(_COLLISION * (gap < 1.5) + 0.7 * np.clip(7 - gap, 0, 7))
