"""Grassmann–Taksar–Heyman (GTH) elimination: sparse state elimination over any field, without a subtraction.

Given weights w(i,j) ≥ 0 (rates or probabilities), the balance equations

    x(i) · Σ over j ≠ i of w(i,j)  =  inflow(i) + Σ over j ≠ i of x(j) · w(j,i)

are solved by taking one node out at a time and joining each arrow into it to each arrow out of it. A node's
total outflow is always summed from what is left, never found as 1 minus its loops, so no digits cancel,
however rare an event is: the result is exact in an exact field, and in floating point each x(i) has a small
relative error. Nodes are taken in Markowitz order, to limit fill-in. The cost is cubic at worst, and linear on
chains and trees.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import reduce
from operator import add
from typing import Any, TypeVar

N = TypeVar("N", bound=Hashable)
_SOURCE = -1  # an extra node, whose arrows are the inflow
_OUTSIDE = -2  # an extra node, which stands for every target that has no row


def summed(terms: Iterable[Any], zero: Any) -> Any:
    """The sum of the terms, or `zero` if there are none. Unlike `sum`, it never adds `zero` to a term."""
    items = list(terms)
    return reduce(add, items) if items else zero


def accumulate(totals: dict[N, Any], key: N, amount: Any) -> None:
    """Add the amount to `totals[key]`, or start that entry with it."""
    totals[key] = totals[key] + amount if key in totals else amount


def solve_balance(
    rows: Mapping[N, Mapping[N, Any]],
    inflow: Mapping[N, Any],
    named: Callable[[Any], Any] = lambda value: value,
) -> dict[N, Any]:
    """Solve the balance equations: x for each node of `rows` that the inflow reaches.

    `rows[i][j]` is w(i,j). From each node, some node outside `rows` must be in reach. With rates, x is the mean time
    spent in the node; with probabilities, the mean number of entries. Each value that is used more than once passes
    through `named`, which may return a symbol to stand for it.
    """
    # Index the arrows by source, with their weights, and by target, as ordered sets. Self-loops drop out.
    number = {node: n for n, node in enumerate(rows)}
    out: dict[int, dict[int, Any]] = {n: {} for n in (*number.values(), _SOURCE)}
    into: dict[int, dict[int, None]] = {n: {} for n in (*number.values(), _OUTSIDE)}
    for n, row in (*enumerate(rows.values()), (_SOURCE, inflow)):
        for target, weight in row.items():
            m = number.get(target, _OUTSIDE)
            if m != n and (n, m) != (_SOURCE, _OUTSIDE):
                accumulate(out[n], m, weight)
                into[m][n] = None

    # Eliminate each node k, recording the multipliers w(i,k) / outflow(k).
    eliminated: list[tuple[int, dict[int, Any]]] = []
    for k in _markowitz_order(out, into, len(rows)):
        leaving = out.pop(k)
        outflow = named(reduce(add, leaving.values()))
        multipliers = {i: named(out[i].pop(k) / outflow) for i in into.pop(k)}
        for j, weight in leaving.items():
            del into[j][k]
            for i, multiplier in multipliers.items():
                if i != j and (i, j) != (_SOURCE, _OUTSIDE):
                    accumulate(out[i], j, multiplier * weight)
                    out[i][j] = named(out[i][j])
                    into[j][i] = None
        eliminated.append((k, multipliers))

    # Back-substitute. A node that the inflow never reaches gets no x.
    x: dict[int, Any] = {}
    for k, multipliers in reversed(eliminated):
        terms = []
        for i, multiplier in multipliers.items():
            if i == _SOURCE:
                terms.append(multiplier)
            elif i in x:
                terms.append(x[i] * multiplier)
        if terms:
            x[k] = named(reduce(add, terms))
    return {node: x[n] for node, n in number.items() if n in x}


def _markowitz_order(out: Mapping[int, Mapping[int, Any]], into: Mapping[int, Mapping[int, None]], count: int) -> Any:
    """The order of elimination: always the node whose removal now joins the fewest pairs of arrows."""

    def cost(k: int) -> int:
        return len(out[k]) * len(into[k])

    heap = [(cost(k), -k) for k in range(count)]  # of equal costs, the last node goes first
    heapq.heapify(heap)
    while heap:
        listed_cost, negated = heapq.heappop(heap)
        k = -negated
        if k in out and listed_cost == cost(k):  # otherwise the entry is stale
            neighbours = [n for n in (*out[k], *into[k]) if n >= 0]
            yield k  # the caller eliminates it here, which changes its neighbours' costs
            for n in neighbours:
                heapq.heappush(heap, (cost(n), -n))
