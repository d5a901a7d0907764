"""State elimination over any field, without a subtraction.

Given weights w(i,j) ≥ 0 (rates or chances), the balance equations

    x(i) · Σ over j ≠ i of w(i,j)  =  inflow(i) + Σ over j ≠ i of x(j) · w(j,i)

are solved by taking one node out at a time and joining each arrow into it to each arrow out of it. A node's
total outflow is always summed from what is left, never found as 1 minus its loops, so no digits cancel,
however rare an event is. This is the method of Grassmann, Taksar and Heyman.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import reduce
from operator import add
from typing import Any, TypeVar

N = TypeVar("N", bound=Hashable)
_SOURCE, _OUTSIDE = -1, -2


def summed(terms: Iterable[Any], zero: Any) -> Any:
    items = list(terms)
    return reduce(add, items) if items else zero


def accumulate(totals: dict[N, Any], key: N, amount: Any) -> None:
    totals[key] = totals[key] + amount if key in totals else amount


def balance(
    rows: Mapping[N, Mapping[N, Any]],
    inflow: Mapping[N, Any],
    named: Callable[[Any], Any] = lambda value: value,
) -> dict[N, Any]:
    """x for each node of `rows` that the inflow reaches. From each, some node outside `rows` must be in reach.

    With rates, x is the mean time spent in the node; with chances, the mean number of entries. `named` sees
    each value that is used more than once. The cost is cubic at worst, and linear on chains and trees.
    """
    nodes = list(rows)
    number = {node: n for n, node in enumerate(nodes)}
    out: dict[int, dict[int, Any]] = {n: {} for n in (*range(len(nodes)), _SOURCE)}
    into: dict[int, dict[int, None]] = {n: {} for n in (*range(len(nodes)), _OUTSIDE)}
    for n, row in (*enumerate(rows.values()), (_SOURCE, inflow)):
        for target, weight in row.items():
            if (m := number.get(target, _OUTSIDE)) != n and (n, m) != (_SOURCE, _OUTSIDE):
                accumulate(out[n], m, weight)
                into[m][n] = None

    # Take nodes out, keeping for each the shares of its outflow that its inflows make up.
    taken: list[tuple[int, dict[int, Any]]] = []
    for k in _cheapest_first(out, into, len(nodes)):
        leaving = out.pop(k)
        outflow = named(reduce(add, leaving.values()))
        shares = {i: named(out[i].pop(k) / outflow) for i in into.pop(k)}
        for j, weight in leaving.items():
            del into[j][k]
            for i, share in shares.items():
                if i != j and (i, j) != (_SOURCE, _OUTSIDE):
                    accumulate(out[i], j, share * weight)
                    out[i][j] = named(out[i][j])
                    into[j][i] = None
        taken.append((k, shares))

    # Put them back, last first.
    x: dict[int, Any] = {}
    for k, shares in reversed(taken):
        terms = [share if i == _SOURCE else x[i] * share for i, share in shares.items() if i in x or i < 0]
        if terms:
            x[k] = named(reduce(add, terms))
    return {node: x[n] for n, node in enumerate(nodes) if n in x}


def _cheapest_first(out: Mapping[int, Mapping[int, Any]], into: Mapping[int, Mapping[int, None]], count: int) -> Any:
    """The order of elimination: always the node whose removal now joins the fewest pairs of arrows."""

    def cost(k: int) -> int:
        return len(out[k]) * len(into[k])

    heap = [(cost(k), -k) for k in range(count)]
    heapq.heapify(heap)
    while heap:
        listed, k = heapq.heappop(heap)
        if -k in out and listed == cost(-k):
            neighbours = [n for n in (*out[-k], *into[-k]) if n >= 0]
            yield -k
            for n in neighbours:
                heapq.heappush(heap, (cost(n), -n))
