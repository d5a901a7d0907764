"""A function from its Laplace transform F, by a filtered Fourier series along the Bromwich line.

With the period P and the damping γ,

    f(t) ≈ (2/P) · exp(γt) · Re Σ over k < N of σ(k/N) · F(s_k) · exp(2πikt/P),    s_k = γ + 2πik/P,

where the first term is halved. The damping leaves an aliasing error of exp(−γP) · f(t + P). The smooth filter σ makes
the series converge quickly wherever f is smooth, whatever it does elsewhere. One set of F(s_k) serves all the times
from P/4 to P/2.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rpgt.solvers import Floats

ALIASING = 1e-8
_NEARBY = np.arange(-6, 7)[:, None] / 4  # in the shortest periods of a series


def frequencies(period: float, first: int, count: int) -> Any:
    """So many of the s_k, from the first."""
    return (-math.log(ALIASING) + 2j * np.pi * np.arange(first, first + count)) / period


def inverted(transforms: Any, period: float, times: Floats) -> tuple[Floats, Floats]:
    """f at these times from all the F(s_k), and its error, judged by the series of half as many terms.

    The error is the worst nearby, since at a kink or a jump two series can agree by chance.
    """
    nearby = times + _NEARBY * period / len(transforms)
    fine, coarse = (_series(terms, period, nearby) for terms in (transforms, transforms[: len(transforms) // 2]))
    values = fine[len(_NEARBY) // 2]
    return values, 2 * np.abs(fine - coarse).max(0) + 10 * ALIASING * np.maximum(1, np.abs(values))


def terms_needed(transforms: Any, period: float, tolerance: float, fewest: int) -> int:
    """How short the series may be cut, by halves, and stay within the tolerance at every time that it serves.

    `transforms` has a row for each of several functions, which must all do so. The tolerance is relative above 1.
    """
    terms = transforms.shape[1]
    length = 4 * terms
    served = slice(length // 4, length // 2)

    def on_grid(count: int) -> Floats:
        sums = np.fft.ifft(_filtered(transforms[:, :count]), length, norm="forward")[:, served]
        return _undamped(sums, period, period * np.arange(length)[served] / length)

    values = on_grid(terms)
    while terms > fewest and (np.abs(on_grid(terms // 2) - values) <= tolerance * np.maximum(1, values)).all():
        terms //= 2
    return int(terms)


def _series(transforms: Any, period: float, times: Floats) -> Floats:
    sums = np.polynomial.polynomial.polyval(np.exp(2j * np.pi * times / period), _filtered(transforms))
    return _undamped(sums, period, times)


def _filtered(transforms: Any) -> Any:
    """The terms of the series, along the last axis."""
    from scipy.special import erfc

    count = transforms.shape[-1]
    steepness = min(math.sqrt(count) * 1.2, 12)
    terms = transforms * erfc(steepness * (np.arange(count) / count - 0.5)) / 2
    terms[..., 0] /= 2
    return terms


def _undamped(sums: Any, period: float, times: Floats) -> Floats:
    return np.asarray(2 / period * ALIASING ** (-times / period) * sums.real)
