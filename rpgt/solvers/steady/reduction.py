"""State elimination on arrays, without a subtraction and with an exponent of its own for every number.

Each round takes out a set of states of which no two are joined, so a chain of n states needs about log n rounds.
It is slower than LU, above all on grids, but no rarity can hurt it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.errors import TooLargeError, command_name
from rpgt.solvers import Floats, Indices
from rpgt.solvers.steady.certified import Arrows, Weights

_MOST_ARROWS = 12_000_000
_MOST_WORK = 1_500_000_000


class _Wide(NamedTuple):
    values: Floats
    exponents: Indices

    def at(self, chosen: Indices) -> _Wide:
        return _Wide(self.values[chosen], self.exponents[chosen])

    def times(self, other: _Wide) -> _Wide:
        return _Wide(self.values * other.values, self.exponents + other.exponents)

    def sums(self, groups: Indices, count: int) -> _Wide:
        top = np.full(count, -(2**40))
        np.maximum.at(top, groups, self.exponents)
        shifts = np.maximum(self.exponents - top[groups], -1000).astype(np.int32)
        values, exponents = np.frexp(np.bincount(groups, np.ldexp(self.values, shifts), count))
        return _Wide(values, top + exponents)


def reduced(chain: Arrows) -> Weights:
    size, sources, targets = chain.size, chain.sources.astype(np.int64), chain.targets.astype(np.int64)
    values, exponents = np.frexp(chain.rates)
    rates, random = _Wide(values, exponents.astype(np.int64)), np.random.default_rng(0)
    rounds, work = [], 0
    while size > 1:
        leaving = np.bincount(sources, minlength=size)
        cost = leaving * np.bincount(targets, minlength=size)
        gone = _independent(cost, sources, targets, random)
        work += len(sources) + int(cost[gone].sum())
        if len(sources) + cost[gone].sum() > _MOST_ARROWS or work > _MOST_WORK:
            raise TooLargeError(
                f"the chain of {chain.size:,} states cannot be solved to ten digits in reasonable memory and time",
                f"merge states that behave alike, or use {command_name('simulate')}",
            )
        out, into = np.flatnonzero(gone[sources]), np.flatnonzero(gone[targets])
        totals = rates.at(out).sums(sources[out], size).at(targets[into])
        shares = rates.at(into).times(_Wide(1 / totals.values, -totals.exponents))
        number = np.cumsum(~gone) - 1
        rounds.append((gone, number[sources[into]], targets[into], shares))

        # Join each arrow into a state that goes to each arrow out of it.
        counts = leaving[targets[into]]
        first = np.repeat(np.arange(len(into)), counts)
        second = (
            np.arange(len(first)) + ((np.cumsum(leaving) - leaving)[targets[into]] - np.cumsum(counts) + counts)[first]
        )
        onward = sources[into][first] != targets[second]
        first, second = first[onward], second[onward]
        kept = np.flatnonzero(~(gone[sources] | gone[targets]))
        size -= int(gone.sum())
        keys = number[np.concatenate([sources[kept], sources[into][first]])] * size
        keys += number[np.concatenate([targets[kept], targets[second]])]
        pieces = zip(rates.at(kept), shares.at(first).times(rates.at(second)), strict=True)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        fresh = np.diff(keys, prepend=-1) > 0
        rates = _Wide(*map(np.concatenate, pieces)).at(order).sums(np.cumsum(fresh) - 1, int(fresh.sum()))
        sources, targets = np.divmod(keys[fresh], size)

    weights = _Wide(np.ones(1), np.zeros(1, dtype=np.int64))
    for gone, froms, tos, shares in reversed(rounds):
        more = weights.at(froms).times(shares).sums(tos, len(gone))
        more.values[~gone], more.exponents[~gone] = weights
        weights = more
    return Weights(*weights, np.zeros(chain.size))


def _independent(cost: Indices, sources: Indices, targets: Indices, random: np.random.Generator) -> Indices:
    """Cheap states, none of them joined to another."""
    free = cost <= 2 * np.median(cost)
    rank, chosen = cost + random.random(len(cost)), np.zeros(len(cost), dtype=bool)
    for _ in range(2):
        both = np.flatnonzero(free[sources] & free[targets])
        a, b = sources[both], targets[both]
        winners = free.copy()
        winners[np.where(rank[a] < rank[b], b, a)] = False
        winners[b[winners[a] & winners[b]]] = False
        chosen |= winners
        free &= ~winners
        free[b[winners[a]]] = free[a[winners[b]]] = False
    return chosen
