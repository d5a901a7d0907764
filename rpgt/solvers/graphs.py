"""Reachability and closed classes, on a graph given by each node's successors.

The first is a breadth-first search; the second finds the strongly connected components that nothing leaves. Both
take time about linear in the size of the graph.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(starts: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[N]:
    """The starts and every node that they lead to, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def closed_classes(successors: Mapping[N, Iterable[N]]) -> list[list[N]]:
    """The sets of nodes that all lead to each other and to nothing else, in the mapping's order."""
    import networkx

    nodes = list(successors)
    number = {node: n for n, node in enumerate(nodes)}
    graph = networkx.DiGraph()
    graph.add_nodes_from(range(len(nodes)))
    graph.add_edges_from((number[node], number[target]) for node in nodes for target in successors[node])
    classes = sorted(map(sorted, networkx.attracting_components(graph)))
    return [[nodes[n] for n in members] for members in classes]


def components_in_order(nodes: Iterable[int], arrows: Iterable[tuple[int, int | None]]) -> list[list[int]]:
    """The strongly connected components, each after all that lead to it."""
    import networkx

    graph = networkx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(arrows)
    condensed = networkx.condensation(graph)
    return [sorted(condensed.nodes[n]["members"]) for n in networkx.topological_sort(condensed)]
