"""Markov renewal equations on a grid in time, by an exponentially damped fast Fourier transform (FFT).

Each distribution in time is lumped on the grid with weights that keep its mass and its mean, so the error is of
the order of the step squared and long-run values stay exact, however coarse the grid. The convolutions become
products under the transform, and the damping cuts its wrap-around (aliasing) to 1e-12. On n grid points, the cost is
an O(n log n) transform for each arrow, and one GTH elimination on arrays that hold every frequency.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from rpgt.solvers import Floats
from rpgt.solvers.elimination import solve_balance, summed

_ALIASING = 1e-12  # the damping over one period of the transform
_LEAK = object()  # a target for what the damping takes from a row


def lumped(times: Floats, masses: Floats, step: float, count: int) -> Floats:
    """The masses on a grid of `count` points, each shared between its two neighbours so as to keep its mean.

    What lies beyond the grid is put near its end.
    """
    place = np.minimum(times / step, count - 4)
    cell = place.astype(np.intp)
    lumps = np.bincount(cell, masses * (cell + 1 - place), count)
    return np.asarray(lumps + np.bincount(cell + 1, masses * (place - cell), count))


def coarser(lumps: Floats) -> Floats:
    """The same masses on a grid of twice the step."""
    halves = lumps[1::2] / 2
    return np.asarray(lumps[::2] + halves + np.concatenate([[0], halves[:-1]]))


def solve_renewal(
    kernel: Mapping[Hashable, Mapping[Hashable, Floats]],
    start: Mapping[Hashable, float],
    outputs: Mapping[Hashable, Floats],
    count: int,
) -> Floats:
    """Solve the renewal equations: Σ over nodes of (the entries into the node) convolved with its output.

    The kernel, the outputs and the result are masses on the grid. The mass of each row of the kernel must be 1. It may
    go to a target that has no row.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    length = next_fast_len(3 * count, real=True)
    damping = _ALIASING ** (np.arange(count) / length)

    def spectrum(lumps: Floats) -> Floats:
        return np.asarray(rfft(lumps * damping, length))

    one_minus_z = -np.expm1((np.log(_ALIASING) - 2j * np.pi * np.arange(length // 2 + 1)) / length)
    rows = {}
    for node, row in kernel.items():
        # The leak is 1 minus the spectra, which would cancel where steps are short. It is also (1 - z) times the
        # spectrum of the mass still to come.
        masses = summed(row.values(), None)
        to_come = np.append(np.cumsum(masses[:0:-1])[::-1], 0)
        leak = one_minus_z * spectrum(to_come)
        rows[node] = {target: spectrum(lumps) for target, lumps in row.items()} | {_LEAK: leak}
    entries = solve_balance(rows, start)
    terms = (entries[node] * spectrum(output) for node, output in outputs.items() if node in entries)
    return np.asarray(irfft(summed(terms, np.zeros(length // 2 + 1)), length)[:count] / damping)


def interpolated(values: Floats, step: float, times: Floats) -> Floats:
    """The values at these times, by cubic Lagrange interpolation through the four nearest grid points."""
    cell = np.clip((times / step).astype(np.intp), 1, len(values) - 3)
    x = times / step - cell
    a, b, c, d = (values[cell + offset] for offset in (-1, 0, 1, 2))
    return np.asarray(x * (x - 1) * ((x + 1) * d - (x - 2) * a) / 6 + (x + 1) * (x - 2) * ((x - 1) * b - x * c) / 2)
