"""Seeded diagrams like those of the literature: 8 to 20 states, status labels, some long rates, some not planar."""

from __future__ import annotations

import random

import networkx

_UNITS = ["O", "Cs", "Ws", "F_{ur}", "F_{wr}", "F_{UR}", "F_{WR}", "U_{pm}", "W_{pm}", "F_{ui}", "F_{urp}", "D"]
_FAILURES = ["λ", "λ1", "λ2", "2λ", "α", "α0", "β1", "p*λ", "q*λ", "θ"]
_REPAIRS = ["μ", "μ1", "μ2", "w1", "w2", "γ", "η"]
_LONG = ["a*c*(λ1 + λ_s)", "(1-a)*c*λ2", "α1 + α2 + α3", "(1-c)*(a*λ1 + (1-a)*λ2)", "λ_cc + θ*q", "2*(λ1 + λ3)*p"]


def seeded_diagram(seed: int) -> tuple[str, bool]:
    """A diagram file's text, and whether the diagram is planar. Every fourth is not, and every third has long rates."""
    rng = random.Random(seed)
    count = 8 + seed * 5 % 13
    planar = seed % 4 != 3
    graph = _failures_and_repairs(rng, count, planar)
    lines = ["states:"]
    for state in range(count):
        deeper = any(target > state for target in graph.successors(state))
        status = (
            rng.choice(["up", "up", "up", "reduced"] if deeper else ["failed"] * 6 + ["stopped"]) if state else "up"
        )
        label = "" if seed % 5 == 4 else f"({', '.join(rng.sample(_UNITS, 2))})"
        lines.append(f'  S{state}: {{status: {status}, label: "{label}"}}')
    lines.append("transitions:")
    general = set()  # the states whose repair has a general clock
    for source, target in graph.edges:
        rate = rng.choice(_FAILURES if source < target else _REPAIRS)
        if seed % 3 == 0 and rng.random() < 0.25:
            rate = rng.choice(_LONG)
        elif seed % 2 and source > target and source not in general:
            general.add(source)
            rate = rng.choice(["g(t)", "h(t)", "f(t)"])
        lines.append(f"  - S{source} -> S{target}: {rate}")
    return "\n".join(lines) + "\n", planar


def _failures_and_repairs(rng: random.Random, count: int, planar: bool) -> networkx.DiGraph:
    """A tree of failures, a repair out of each state, and a few more arrows between states that are near each other."""
    graph = networkx.DiGraph()
    for state in range(1, count):
        graph.add_edge(rng.randrange(max(0, (state - 3) // 3), state // 2 + 1), state)

    def add(source: int, target: int) -> bool:
        if source == target or graph.has_edge(source, target):
            return False
        graph.add_edge(source, target)
        if planar and not networkx.is_planar(graph):
            graph.remove_edge(source, target)
            return False
        return True

    def near(state: int) -> list[int]:
        return sorted(networkx.ego_graph(graph, state, 3, undirected=True))

    for state in range(1, count):
        parent = min(graph.predecessors(state))
        if rng.random() < 0.35 or not add(state, rng.choice([other for other in near(state) if other < state])):
            add(state, parent)
    extra = count // 4
    while extra > 0 or networkx.is_planar(graph) != planar:
        state = rng.randrange(count)
        extra -= add(state, rng.choice(near(state)))
    return graph
