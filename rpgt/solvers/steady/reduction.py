"""The stationary vector by sparse Grassmann–Taksar–Heyman (GTH) elimination, vectorized, with extended exponents.

Each round eliminates an independent set of states, so a path of n states needs about log n rounds. A round costs a
sort of the arrows, fill-in included, which makes it slower than LU, above all on grids. But nothing is subtracted and
no weight underflows, so each has a small relative error, however rare its state.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.errors import TooLargeError, command_name
from rpgt.solvers import Floats, Indices
from rpgt.solvers.steady.certified import SparseChain, StationaryWeights

_MOST_ARROWS = 12_000_000
_MOST_WORK = 1_500_000_000


class _WideFloats(NamedTuple):
    """An array of floats with an unbounded range: each is its value times 2 to its exponent."""

    values: Floats
    exponents: Indices

    def at(self, chosen: Indices) -> _WideFloats:
        """The numbers at these indices."""
        return _WideFloats(self.values[chosen], self.exponents[chosen])

    def times(self, other: _WideFloats) -> _WideFloats:
        """The elementwise product."""
        return _WideFloats(self.values * other.values, self.exponents + other.exponents)

    def sums(self, groups: Indices, count: int) -> _WideFloats:
        """The sum of each of `count` groups, given the group of each number."""
        largest = np.full(count, -(2**40))
        np.maximum.at(largest, groups, self.exponents)
        shifts = np.maximum(self.exponents - largest[groups], -1000).astype(np.int32)
        values, exponents = np.frexp(np.bincount(groups, np.ldexp(self.values, shifts), count))
        return _WideFloats(values, largest + exponents)


def sparse_gth(chain: SparseChain) -> StationaryWeights:
    """The stationary weights of the chain. Raises `TooLargeError` if the fill-in or the work passes its limit."""
    size = chain.size
    sources, targets = chain.sources.astype(np.int64), chain.targets.astype(np.int64)
    values, exponents = np.frexp(chain.rates)
    rates = _WideFloats(values, exponents.astype(np.int64))
    random = np.random.default_rng(0)
    rounds = []
    work = 0
    while size > 1:
        # Choose the states to eliminate.
        out_degree = np.bincount(sources, minlength=size)
        cost = out_degree * np.bincount(targets, minlength=size)
        eliminated = _independent_set(cost, sources, targets, random)
        arrows = len(sources) + int(cost[eliminated].sum())
        work += arrows
        if arrows > _MOST_ARROWS or work > _MOST_WORK:
            raise TooLargeError(
                f"the chain of {chain.size:,} states cannot be solved to ten digits in reasonable memory and time",
                f"merge states that behave alike, or use {command_name('simulate')}",
            )

        # Each arrow i → k into such a state has the multiplier w(i,k) / outflow(k).
        out, into = np.flatnonzero(eliminated[sources]), np.flatnonzero(eliminated[targets])
        origins, pivots = sources[into], targets[into]
        outflows = rates.at(out).sums(sources[out], size).at(pivots)
        multipliers = rates.at(into).times(_WideFloats(1 / outflows.values, -outflows.exponents))
        number = np.cumsum(~eliminated) - 1  # in the next round
        rounds.append((eliminated, number[origins], pivots, multipliers))

        # Pair each i → k with each k → j, unless j is i. `in_arrow` indexes `into`, and `out_arrow` all the arrows.
        counts = out_degree[pivots]
        in_arrow = np.repeat(np.arange(len(into)), counts)
        row_starts = np.cumsum(out_degree) - out_degree
        offsets = row_starts[pivots] - np.cumsum(counts) + counts
        out_arrow = np.arange(len(in_arrow)) + offsets[in_arrow]
        onward = origins[in_arrow] != targets[out_arrow]
        in_arrow, out_arrow = in_arrow[onward], out_arrow[onward]

        # Merge the new arrows i → j with the untouched ones, in the order of their ends, and sum parallel arrows.
        untouched = np.flatnonzero(~(eliminated[sources] | eliminated[targets]))
        size -= int(eliminated.sum())
        keys = number[np.concatenate([sources[untouched], origins[in_arrow]])] * size
        keys += number[np.concatenate([targets[untouched], targets[out_arrow]])]
        pieces = zip(rates.at(untouched), multipliers.at(in_arrow).times(rates.at(out_arrow)), strict=True)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        distinct = np.diff(keys, prepend=-1) > 0
        rates = _WideFloats(*map(np.concatenate, pieces)).at(order).sums(np.cumsum(distinct) - 1, int(distinct.sum()))
        sources, targets = np.divmod(keys[distinct], size)

    # Back-substitute, from a weight of 1 for the state that is left.
    weights = _WideFloats(np.ones(1), np.zeros(1, dtype=np.int64))
    for eliminated, origins, pivots, multipliers in reversed(rounds):
        restored = weights.at(origins).times(multipliers).sums(pivots, len(eliminated))
        restored.values[~eliminated], restored.exponents[~eliminated] = weights
        weights = restored
    return StationaryWeights(*weights, np.zeros(chain.size))


def _independent_set(cost: Indices, sources: Indices, targets: Indices, random: np.random.Generator) -> Indices:
    """A mask of states of low Markowitz cost, no two of them neighbours, by two rounds of Luby's method."""
    candidates = cost <= 2 * np.median(cost)
    rank = cost + random.random(len(cost))
    chosen = np.zeros(len(cost), dtype=bool)
    for _ in range(2):
        both = np.flatnonzero(candidates[sources] & candidates[targets])
        a, b = sources[both], targets[both]
        winners = candidates.copy()
        winners[np.where(rank[a] < rank[b], b, a)] = False
        winners[b[winners[a] & winners[b]]] = False  # two neighbours of equal rank must not both win
        chosen |= winners
        candidates &= ~winners
        candidates[b[winners[a]]] = candidates[a[winners[b]]] = False
    return chosen
