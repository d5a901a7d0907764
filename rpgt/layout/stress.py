"""Positions whose distances are near those in the graph, by stress majorization. Grids and stars come out regular."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpgt.layout.geometry import Indices, Points, unit

_STEPS = 150


def graph_distances(count: int, pairs: Sequence[tuple[int, int]]) -> Indices:
    """The number of edges between each two states, by Floyd and Warshall. It is 3 where there is no path."""
    distances = np.full((count, count), count + 3)
    np.fill_diagonal(distances, 0)
    for a, b in pairs:
        distances[a, b] = distances[b, a] = 1
    for via in range(count):
        distances = np.minimum(distances, distances[:, via, None] + distances[via])
    return np.where(distances > count, 3, distances)


def least_stress(starts: Points, distances: Indices) -> Points:
    """The best of the layouts that these starts settle into. Neighbours stand about 1 apart."""
    weights = (distances > 0) / np.maximum(distances, 1) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(1)) - weights + 1)  # the 1 keeps the centre at 0
    points = starts
    for _ in range(_STEPS):
        points = (weights * distances * unit(points[:, :, None] - points[:, None])).sum(2) @ inverse
    stress = (weights * (np.abs(points[:, :, None] - points[:, None]) - distances) ** 2).sum((1, 2))
    return np.asarray(points[stress.round(4).argmin()])
