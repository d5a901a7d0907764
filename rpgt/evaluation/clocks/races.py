"""Numbers for an episode with general clocks, by quadrature that never subtracts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from rpgt.errors import RpgtError, listed
from rpgt.evaluation.clocks.episodes import Integrals
from rpgt.model.distribution_families import Law
from rpgt.notation.evaluate import WIDE
from rpgt.solvers import Floats
from rpgt.solvers.transient.quadrature import LAST, inaccurate, log_averages, log_chances, panel_ends


def fixed_time(laws: Mapping[str, Law]) -> tuple[str | None, float]:
    """The time by which the race is surely over, and the clock that is fixed at that time, if one is."""
    horizon = min(law.support()[1] for law in laws.values())
    fixed = [clock for clock, law in laws.items() if law.support()[0] == horizon]
    if len(fixed) > 1:
        raise RpgtError(
            f"the fixed times of {listed(fixed)} tie, so it is ambiguous which fires",
            "make one a little longer, or use one clock that branches",
        )
    return fixed[0] if fixed else None, horizon


def race(laws: Mapping[str, Law], rates: Floats, power: int) -> Integrals:
    """`rates` run between the places, and from them to a last state that stands for every way out."""
    fixed, horizon = fixed_time(laws)
    outflows = rates.sum(1)[rates.sum(1) > 0]
    if len(outflows) and not 1e-150 < rates[rates > 0].min() <= outflows.max() < 1e150:
        raise inaccurate()

    def log_weights(u: Floats) -> Floats:
        survivals = {clock: law.log_survival(u) for clock, law in laws.items()}
        firing = [sum((s for other, s in survivals.items() if other != c), laws[c].log_density(u)) for c in laws]
        return np.array([*firing, sum(survivals.values(), u)]) + power * u

    features = [feature for law in laws.values() for feature in law.bulk()]
    features += [(-math.log(rate), 1.0) for rate in {outflows.min(), outflows.max()}] if len(outflows) else []
    corners = [math.log(end) for law in laws.values() for end in law.support() if 0 < end < math.inf]
    logs = log_averages(rates, log_weights, panel_ends(features, corners, min(math.log(horizon), LAST)))
    if fixed:
        u = np.array([math.log(horizon)])
        with np.errstate(divide="ignore", over="ignore"):
            others = sum(law.log_survival(u)[0] for law in laws.values())
        logs[list(laws).index(fixed)] = log_chances(rates, horizon) + others + power * u[0]
    # An episode surely ends, so its chances sum to 1: a check on the quadrature that it does not use.
    if not power and not abs(np.exp(logs[:-1]).sum() + np.exp(logs[-1]) @ rates[:-1, -1] - 1) < 1e-10:
        raise inaccurate()
    logs = np.where(np.isfinite(logs), np.maximum(logs, -1e15), logs)  # the smallest that decimals hold
    *fired, dwell = [[_from_log(log) for log in row] for row in logs.tolist()]
    return Integrals(dict(zip(laws, fired, strict=True)), dwell)


def _from_log(log: float) -> Decimal:
    return WIDE.create_decimal_from_float(math.exp(log)) if abs(log) < 700 else WIDE.exp(Decimal(log))
