"""Numbers for an episode with general clocks, by quadrature that never subtracts.

With P_k(t) the probability that the rates have led to place k by time t, g_c a clock's density and Ḡ_c its survival,

    the probability that c fires in k  =  ∫ P_k(t) g_c(t) Π over the other clocks d of Ḡ_d(t) dt
    the mean time spent in k           =  ∫ P_k(t) Π over all clocks d of Ḡ_d(t) dt

The integrals are taken over u = log t, and held as logarithms, so that a rare outcome keeps its digits.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from rpgt.errors import RpgtError, listed
from rpgt.evaluation.clocks.subordinated import Integrals
from rpgt.model.law import Law
from rpgt.notation.evaluate import WIDE
from rpgt.solvers import Floats
from rpgt.solvers.transient.quadrature import LARGEST_LOG_TIME, accuracy_error, log_chances, log_integrals, panel_ends

SLOWEST_RATE, FASTEST_RATE = 1e-150, 1e150  # between these, a product of two rates is still a float
SMALLEST_LOG = -1e15  # of a number that decimals hold
_LARGEST_FLOAT_LOG = 700
_MASS_TOLERANCE = 1e-10


def fixed_time(laws: Mapping[str, Law]) -> tuple[str | None, float]:
    """The time by which the race is surely over, and the clock that is fixed at that time, if one is."""
    horizon = min(law.support()[1] for law in laws.values())
    fixed = [clock for clock, law in laws.items() if law.support() == (horizon, horizon)]
    if len(fixed) > 1:
        raise RpgtError(
            f"the fixed times of {listed(fixed)} tie, so it is ambiguous which fires",
            "make one a little longer, or use one clock that branches",
        )
    return fixed[0] if fixed else None, horizon


def peaks(laws: Mapping[str, Law]) -> list[tuple[float, float]]:
    """The centre and the width, in log t, of each place where a law has its weight."""
    return [peak for law in laws.values() for peak in law.peaks()]


def support_ends(laws: Mapping[str, Law]) -> list[float]:
    """The log times at which a law's support begins or ends, where an integrand has a corner."""
    return [math.log(end) for law in laws.values() for end in law.support() if 0 < end < math.inf]


def _log_integrands(laws: Mapping[str, Law], u: Floats) -> list[Floats]:
    """Logarithms, per unit of u = log t: of the density that each clock fires first, then of none having fired."""
    survivals = {clock: law.log_survival(u) for clock, law in laws.items()}
    firing = []
    for clock, law in laws.items():
        others = (survival for other, survival in survivals.items() if other != clock)
        firing.append(sum(others, law.log_density(u)))
    return [*firing, sum(survivals.values(), u)]


def race(laws: Mapping[str, Law], rates: Floats, power: int) -> Integrals:
    """The integrals of an episode in which these clocks compete, each integrand times t to the `power`.

    `rates` run between the places, and from them to a last state that stands for every way out.
    """
    fixed, horizon = fixed_time(laws)
    outflows = rates.sum(1)[rates.sum(1) > 0]
    if len(outflows) and not SLOWEST_RATE < rates[rates > 0].min() <= outflows.max() < FASTEST_RATE:
        raise accuracy_error()
    features = peaks(laws)
    if len(outflows):
        features += [(-math.log(rate), 1.0) for rate in {outflows.min(), outflows.max()}]
    panels = panel_ends(features, support_ends(laws), min(math.log(horizon), LARGEST_LOG_TIME))
    logs = log_integrals(rates, lambda u: np.array(_log_integrands(laws, u)) + power * u, panels)
    if fixed:  # it has no density: it fires at the horizon, if no other clock has
        u = np.array([math.log(horizon)])
        with np.errstate(divide="ignore", over="ignore"):
            others = sum(law.log_survival(u)[0] for law in laws.values())
        logs[list(laws).index(fixed)] = log_chances(rates, horizon) + others + power * u[0]
    if not power:  # an episode surely ends, which is a check on the quadrature that it does not use
        ended = np.exp(logs[:-1]).sum() + np.exp(logs[-1]) @ rates[:-1, -1]
        if not abs(ended - 1) < _MASS_TOLERANCE:
            raise accuracy_error()
    logs = np.where(np.isfinite(logs), np.maximum(logs, SMALLEST_LOG), logs)
    *fired, dwell = [list(map(_from_log, row)) for row in logs.tolist()]
    return Integrals(dict(zip(laws, fired, strict=True)), dwell)


def _from_log(log: float) -> Decimal:
    return WIDE.create_decimal_from_float(math.exp(log)) if abs(log) < _LARGEST_FLOAT_LOG else WIDE.exp(Decimal(log))
