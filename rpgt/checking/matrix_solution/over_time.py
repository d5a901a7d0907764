"""Two tools for measures over time: a chain without its instant states, and the inverse of a Laplace transform."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rpgt.checking.matrix_solution.arithmetic import Number
from rpgt.checking.matrix_solution.chain import PhaseChain
from rpgt.checking.matrix_solution.nodes import Node

# Of the Fourier series that inverts a transform.
_DAMPING = 20.0
_TERMS = 28
_AVERAGED = 12


@dataclass
class Flows:
    """Where a node, or the start, leads and what it earns."""

    to: dict[Node, Number]
    earned: Number


def without_instants(chain: PhaseChain, earnings: Mapping[Node, Number]) -> tuple[Flows, dict[Node, Flows]]:
    """Return the flows of the start, and of each node that takes time, with the instant nodes eliminated.

    A move into an instant node goes on to where that leads, and earns what is earned on the way.
    """
    start = Flows(dict(chain.inflow), chain.values.zero)
    flows = {node: Flows(dict(row.to), earnings[node]) for node, row in chain.rows.items()}
    for node in [node for node in flows if chain.dynamics.is_instant(node.state)]:
        instant = flows.pop(node)
        instant.to.pop(node, None)
        out = sum(instant.to.values())
        for source in (start, *flows.values()):
            if node in source.to:
                passes = source.to.pop(node) / out
                source.earned = source.earned + passes * instant.earned
                for target, chance in instant.to.items():
                    source.to[target] = source.to.get(target, 0) + passes * chance
    return start, flows


def inverted(transform: Callable[[complex], complex], time: float) -> tuple[float, float]:
    """Return a function at the time from its transform, and the error of cutting off the series.

    This is the Euler algorithm (Abate and Whitt): a Fourier series with binomial averaging. It converges slowly near a
    jump, so its error is judged by comparison with half as many terms.
    """
    sums = [0.0]
    for k in range(_TERMS + _AVERAGED + 1):
        term = transform(complex(_DAMPING / 2, k * math.pi) / time).real
        sums.append(sums[-1] + (-1) ** k * term / (1 if k else 2))

    def averaged(count: int) -> float:
        weighted = sum(math.comb(_AVERAGED, k) * sums[count + 1 + k] for k in range(_AVERAGED + 1))
        return float(math.exp(_DAMPING / 2) / time / 2**_AVERAGED * weighted)

    value = averaged(_TERMS)
    return value, 3 * abs(averaged(_TERMS // 2) - value)
