"""Reachability and closed classes, on a graph given by each node's successors."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(starts: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[N]:
    """The starts and all that they lead to, nearest first."""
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
    predecessors: dict[N, list[N]] = {node: [] for node in successors}
    for node, targets in successors.items():
        for target in targets:
            predecessors[target].append(node)

    # Sweep backwards from each node not yet met. The last sweep to start always starts in a closed class.
    met: set[N] = set()

    def sweep(starts: list[N]) -> None:
        met.update(reachable(starts, lambda node: (other for other in predecessors[node] if other not in met)))

    roots = []
    for node in successors:
        if node not in met:
            roots.append(node)
            sweep([node])
    met.clear()
    classes = []
    for root in reversed(roots):
        if root not in met:
            classes.append(reachable([root], successors.__getitem__))
            sweep(classes[-1])
    position = {node: n for n, node in enumerate(successors)}
    ordered = [sorted(members, key=position.__getitem__) for members in classes]
    return sorted(ordered, key=lambda members: position[members[0]])
