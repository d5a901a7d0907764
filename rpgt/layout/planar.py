"""Straight-line drawings with no crossing, of a graph or of as much of it as is planar.

networkx gives the embedding. Each face is filled with triangles, so that Tutte's barycentric method draws it with no
crossing whichever face is outside. Forces then spread the states over a box, as in Bertault's PrEd: no state moves as
much as half way to an edge, so none ever passes one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rpgt.layout.geometry import Floats, Points, nearest_on_segments, stretched, unit

Pair = tuple[int, int]
_STEPS = 100


def planar_part(count: int, pairs: Sequence[Pair]) -> tuple[Any, bool]:
    """A connected planar networkx graph with as many of the pairs as it can take in turn, and whether it has all."""
    import networkx

    graph = networkx.empty_graph(count)
    graph.add_edges_from(pairs)
    whole = networkx.is_planar(graph)

    def add_what_fits(some: Sequence[Pair]) -> None:
        graph.add_edges_from(some)
        if not networkx.is_planar(graph):
            graph.remove_edges_from(some)
            if len(some) > 1:
                add_what_fits(some[: len(some) // 2])
                add_what_fits(some[len(some) // 2 :])

    if not whole:
        graph.remove_edges_from(pairs)
        add_what_fits(pairs)
    networkx.add_path(graph, sorted(map(min, networkx.connected_components(graph))))
    return graph, whole


def planar_drawings(graph: Any, first: int, box: complex, cell: complex, most: int, seed: int) -> Points:
    """Drawings of a connected planar graph within a box from 0, one to a row. State `first` is at the top of each.

    The roomiest come first. `cell` has the proportions of the space that one state needs.
    """
    import networkx

    if len(graph) < 3:
        return np.array([[box.real / 2 + 1j * box.imag * (state == first) for state in range(len(graph))]])
    choices = []  # each is a rank, the faces of an embedding, and the outer one
    edges = sorted(graph.edges)
    shuffler = np.random.RandomState(seed)
    for _ in range(most):  # the order of the edges decides the embedding
        _, embedding = networkx.check_planarity(networkx.Graph(edges))
        seen: set[Pair] = set()
        faces = [embedding.traverse_face(*edge, seen) for edge in sorted(embedding.edges) if edge not in seen]
        outer = sorted((face for face in faces if first in face), key=len, reverse=True)
        for rank, face in enumerate(outer[:4]):
            choices.append((2 * rank - len(face), faces, face))
        shuffler.shuffle(edges)
    best = sorted(choices, key=lambda choice: choice[0])[: 2 * most]
    starts = np.array([_barycentric(graph, faces, face, first) for _, faces, face in best])
    starts -= starts.real.min(1, keepdims=True) + 1j * starts.imag.min(1, keepdims=True)
    sizes = np.maximum(starts.real.max(1, keepdims=True), 1e-3) + 1j * np.maximum(
        starts.imag.max(1, keepdims=True), 1e-3
    )
    box = complex(box.real / cell.real, box.imag / cell.imag)
    starts = stretched(starts, box.real / sizes.real + 1j * box.imag / sizes.imag)
    drawings, crowding = _spread(starts, np.array(graph.edges), first, box)
    return stretched(drawings[np.argsort(crowding.round(3), kind="stable")[:most]], cell)


def _barycentric(graph: Any, faces: list[list[int]], outer: list[int], first: int) -> Points:
    """Tutte's drawing. Each face gets a ring of extra points round a hub, as it may meet a state twice."""
    edges = list(graph.edges)
    count = len(graph)
    fixed: dict[int, complex] = {}
    for face in faces:
        size = len(face)
        ring = range(count, count + size)
        count += size + 1
        for n, state in enumerate(face):
            after = ring[(n + 1) % size]
            edges += [(state, ring[n]), (state, after), (ring[n], after)]
            if face is outer:
                fixed[ring[n]] = 1j * np.exp(2j * np.pi * (n - face.index(first) - 0.5) / size)
            else:
                edges.append((ring[n], count - 1))
        if face is outer:
            fixed[count - 1] = 0  # the outer face has no hub
    laplacian = np.zeros((count, count))
    a, b = np.array(edges).T
    laplacian[a, b] = laplacian[b, a] = -1
    laplacian[np.diag_indices(count)] = -laplacian.sum(1)
    laplacian[list(fixed)] = np.eye(count)[list(fixed)]
    known = np.zeros((count, 2))
    known[list(fixed)] = [(point.real, point.imag) for point in fixed.values()]
    x, y = np.linalg.solve(laplacian, known)[: len(graph)].T
    return np.asarray(x + 1j * y)


def _spread(points: Points, edges: Any, first: int, box: complex) -> tuple[Points, Floats]:
    """The drawings with the states pushed away from each other and from the edges, and how crowded each still is."""
    count = points.shape[1]
    a, b = edges.T
    at_a, at_b = np.eye(count)[a], np.eye(count)[b]  # for each edge, which state is at that end
    touches = (at_a + at_b).T > 0
    room = np.sqrt(box.real * box.imag / count)  # a fair distance between neighbours
    for step in range(_STEPS):
        starts, ends = points[:, None, a], points[:, None, b]
        along = nearest_on_segments(points[:, :, None], starts, ends)
        away = points[:, :, None] - starts - along * (ends - starts)
        distances = np.where(touches, np.inf, np.maximum(np.abs(away), 1e-12))
        push = away * np.square(np.square(0.6 * room / distances))
        force = push.sum(2) - (push * (1 - along)).sum(1) @ at_a - (push * along).sum(1) @ at_b
        apart = points[:, :, None] - points[:, None]
        force += (apart * (0.7 * room / (np.abs(apart) + 1e-12 + np.eye(count))) ** 4).sum(2)
        spans = points[:, b] - points[:, a]
        force += (spans * (0.3 - (room / (np.abs(spans) + 1e-12)) ** 4)) @ (at_a - at_b)
        force[:, first] += 3j * np.abs(force[:, first]) + 4j * (box.imag - points[:, first].imag)
        to_own_edges = np.where(touches, distances.min(1)[:, None], np.inf).min(2)
        safe = np.minimum(np.minimum(distances.min(2), to_own_edges) * 0.4, room * (1.05 - step / _STEPS) / 3)
        points = points + unit(force) * np.minimum(0.2 * np.abs(force), safe)
        points = np.clip(points.real, 0, box.real) + 1j * np.clip(points.imag, 0, box.imag)
    return points, ((room / distances) ** 3).sum((1, 2))


def lined_up(points: Points, pairs: Sequence[Pair], cell: complex) -> Points:
    """The drawing with states that nearly share a row or a column moved into one, where that crowds nothing."""
    points = stretched(points, complex(1 / cell.real, 1 / cell.imag))
    a, b = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    states = np.arange(len(points))[:, None]
    touches = (states == a) | (states == b)

    def nearest_points(at: Points) -> Points:
        """From each edge to each state."""
        offsets = at[:, None] - at[a]
        return np.where(touches, 9, offsets - nearest_on_segments(at[:, None], at[a], at[b]) * (at[b] - at[a]))

    before = nearest_points(points)
    least_gaps = np.minimum(0.88 * np.abs(before), 0.52)
    least_apart = np.minimum(0.88 * np.abs(points - points[:, None]), 0.85)
    for tolerance in (0.1, 0.2, 0.3, 0.4):
        for axis in (1j, 1):
            for low, high in pairwise(np.unique((points / axis).real.round(6))):
                along = (points / axis).real
                moved = (np.abs(along - low) < 1e-5) | (np.abs(along - high) < 1e-5)
                if high - low > tolerance or not (np.abs(along - low) < 1e-5).any():
                    continue
                for line in (along[moved].mean(), low, high):
                    trial = points + moved * (line - along) * axis
                    after = nearest_points(trial)
                    same_side = (after * before.conj()).real > 0
                    if (same_side & (np.abs(after) >= least_gaps)).all() and (
                        np.abs(trial - trial[:, None]) >= least_apart
                    ).all():
                        points = trial
                        break
    return stretched(points, cell)
