"""Candidate positions for the states, from Graphviz: in layers, and by springs from several starts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import graphviz
import numpy as np

from rpgt.layout.geometry import Points
from rpgt.layout.graphviz_runner import run_graphviz


def candidates(count: int, pairs: Sequence[tuple[int, int]], first: int, tries: int) -> Iterator[Points]:
    """Positions at no set scale, with the first state to the left. `pairs` are the states that an arrow joins."""
    if tries > 1:
        options = {"rankdir": "LR", "ranksep": "0.9", "nodesep": "0.55"}
        yield graphviz_positions("dot", count, _outwards(count, pairs, first), options)
    for seed in range(tries):
        options = {"start": str(seed + 1), "epsilon": "1e-6", "maxiter": "600"}
        yield levelled(graphviz_positions("neato", count, pairs, options), pairs, first)


def graphviz_positions(
    program: str,
    count: int,
    pairs: Sequence[tuple[int, int]],
    options: dict[str, str],
    pins: Mapping[int, complex] | None = None,
) -> Points:
    """Where a Graphviz `program` puts `count` states that are joined in `pairs`, in inches."""
    graph = graphviz.Digraph(graph_attr=options, node_attr={"shape": "point", "width": "0.4"})
    for state in range(count):
        graph.node(str(state), pos=f"{pins[state].real:f},{pins[state].imag:f}!" if pins and state in pins else None)
    graph.edges((str(a), str(b)) for a, b in pairs)
    rows = [line.split() for line in run_graphviz(graph.source, program, "plain").decode().splitlines()]
    found = {int(row[1]): complex(float(row[2]), float(row[3])) for row in rows if row[:1] == ["node"]}
    return np.array([found[state] for state in range(count)])


def _outwards(count: int, pairs: Sequence[tuple[int, int]], first: int) -> list[tuple[int, int]]:
    """Each pair, turned to point away from the first state."""
    distance = [0 if state == first else count for state in range(count)]
    for _ in range(count):
        for a, b in pairs:
            distance[a], distance[b] = min(distance[a], distance[b] + 1), min(distance[b], distance[a] + 1)
    return [(a, b) if distance[a] <= distance[b] else (b, a) for a, b in pairs]


def levelled(points: Points, pairs: Sequence[tuple[int, int]], first: int) -> Points:
    """The points, rotated to lie flat with many arrows level or upright, and the first state at the upper left."""
    points = points - points.mean()
    turns = np.exp(1j * np.radians(np.arange(180)))
    turned = np.outer(turns, points)
    cost = np.ptp(turned.imag, axis=1) / (np.ptp(turned.real, axis=1) + 1e-9)
    if pairs:
        spans = turned[:, [b for _, b in pairs]] - turned[:, [a for a, _ in pairs]]
        cost = cost + np.sqrt(np.abs(np.sin(2 * np.angle(spans)))).mean(1)
    best: Points = turned[cost.round(6).argmin()]
    if best[first].real > 1e-9:
        best = -best.conj()
    return best.conj() if best[first].imag < -1e-9 else best
