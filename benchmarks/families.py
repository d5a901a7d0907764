"""The diagrams that the benchmarks share. Each is a list of (source, target, label), and its failed states."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

import networkx
import numpy as np

import rpgt
from rpgt.model.structure import Marks

Family = tuple[list[tuple[Any, Any, str]], set[Any]]


def diagram(family: Family, **top: Any) -> rpgt.Diagram:
    arrows, failed = family
    graph = networkx.MultiDiGraph([(i, j, {"rate": label}) for i, j, label in arrows], **top)
    return rpgt.from_networkx(graph).marked(failed=list(failed))


def paper(name: str) -> Family:
    """A bundled paper with each exponential clock written as its rate."""
    graph = rpgt.load(name).graph
    rates = {f"{c}(t)": text.partition("=")[2][:-1] for c, text in graph.graph["clocks"].items()}
    arrows = [(i, j, rates.get(label, label)) for i, j, label in graph.edges(data="rate")]
    return arrows, {state for state, status in graph.nodes(data="status") if status == "failed"}


def two_kinds(n: int) -> Family:
    """One server, the first kind first; failed when either kind is used up. Units go on failing then."""
    arrows = []
    for a, b in product(range(n + 1), repeat=2):
        arrows += [((a, b), (a + 1, b), f"{n - a}*a")] * (a < n) + [((a, b), (a, b + 1), f"{n - b}*b")] * (b < n)
        arrows += [((a, b), (a - 1, b), "c")] if a else [((a, b), (a, b - 1), "d")] * bool(b)
    return arrows, {state for state, _, _ in arrows if n in state}


def wear(stages: int, others: int) -> Family:
    arrows = []
    for i in range(stages):
        arrows += [(i, i + 1, f"a{i}"), *[(i, i - 1, f"b{i}")] * bool(i)]
        arrows += [arrow for k in range(others) for arrow in ((i, (i, k), f"c{k}"), ((i, k), i, f"d{k}"))]
    return [*arrows, (stages, 0, "r")], {stages, *product(range(stages), range(others))}


def parallel(n: int) -> Family:
    """Unlike units and one server, the lowest number first."""
    arrows = []
    for down in range(2**n):
        arrows += [(down, down | 1 << i, f"a{i}") for i in range(n) if not down >> i & 1]
        arrows += [(down, down & down - 1, f"b{(down & -down).bit_length() - 1}")] * bool(down)
    return arrows, {2**n - 1}


def spares(n: int) -> Family:
    return [arrow for i in range(n + 1) for arrow in ((i, i + 1, "a"), (i + 1, i, "b"))], {n + 1}


def lattice(shape: tuple[int, ...], up: float, down: float = 1.0, *, wells: bool = False) -> rpgt.Diagram:
    """A chain, grid or hypercube that fails at its far corner, built straight from arrays.

    With `wells`, the rates change places halfway along the first axis, so that the chain is drawn to both ends.
    """
    size = int(np.prod(shape))
    states = np.arange(size, dtype=np.int32).reshape(shape)
    lower = np.concatenate([np.delete(states, -1, axis).ravel() for axis in range(len(shape))])
    upper = np.concatenate([np.delete(states, 0, axis).ravel() for axis in range(len(shape))])
    sources, targets = np.concatenate([lower, upper]), np.concatenate([upper, lower])
    order = np.argsort(sources, kind="stable")
    downward = np.arange(len(sources)) >= len(lower)
    if wells:
        first_axis = np.abs(sources - targets) == size // shape[0]
        downward ^= first_axis & (np.minimum(sources, targets) >= shape[0] // 2 * (size // shape[0]))
    model = diagram(([(0, 1, "a"), (1, 0, "b")], {1}), parameters={"a": up, "b": down})._model
    return rpgt.Diagram(
        replace(
            model,
            names=tuple(map(str, range(size))),
            marks=(Marks(),) * (size - 1) + (Marks("failed"),),
            sources=sources[order],
            targets=targets[order],
            label_ids=downward[order].astype(np.int32),
        )
    )
