"""Derivatives from values, by Richardson extrapolation of one-sided differences.

The step shrinks until two orders of extrapolation agree, or until the values' own noise hides their difference. So no
step has to be guessed, however near a pole or the edge of the domain the point lies. Each side is differenced
separately, so that a jump or a corner is seen.

A side costs at most 30 values of the function. The error is estimated from the tableau and the noise, not proved.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rpgt.notation.evaluate import to_decimal

_HIGHEST_ORDER = 6
_MOST_STEPS = 30
_NOISE_GAIN = 5  # how much a difference and its extrapolation magnify noise, over the step


class Slope(NamedTuple):
    """A derivative, with an estimate of its absolute error."""

    value: Decimal
    error: Decimal

    def agrees_with(self, other: Slope) -> bool:
        """Whether the two differ by no more than ten times their errors, plus one part in a million."""
        return abs(self.value - other.value) <= 10 * (self.error + other.error) + abs(self.value) * Decimal("1e-6")


class OutsideDomainError(Exception):
    """The function has no value anywhere on this side."""


@dataclass(frozen=True)
class FiniteDifferences:
    """The one-sided differences of a function about one point, and what is known of their noise."""

    increment: Callable[[Fraction], Decimal | None]  # the change of value over a step; None where there is no value
    noise: Decimal  # the usual error of a value
    worst_noise: Decimal  # a bound on that error; what it cannot explain, over however short a step, is a jump
    ratio: int  # of one step to the next
    tolerance: Decimal  # the relative error that is good enough

    def one_sided(self, step: Fraction) -> Slope | None:
        """The derivative on the side of this first step. None where the differences do not settle, as at a jump."""
        found: list[Slope] = []
        for slope, gain in self._extrapolated(step):
            found.append(Slope(slope.value, slope.error + gain * self.noise))
            settled = slope.error <= max(gain * self.noise, self.tolerance * abs(slope.value))
            worsening = len(found) > 1 and found[-2].error < slope.error <= gain * self.worst_noise
            if settled or worsening:
                consistent = [recent for recent in found[-2:] if recent.agrees_with(found[-1])]
                return min(consistent, key=lambda s: s.error)
        if not found:
            raise OutsideDomainError
        return None

    def _extrapolated(self, step: Fraction) -> Iterator[tuple[Slope, Decimal]]:
        """For each step, the best entry in its row of Neville's tableau, and how much that magnifies noise."""
        previous: list[Decimal] = []
        for _ in range(_MOST_STEPS):
            increment = self.increment(step)
            row = []
            if increment is not None:
                row.append(increment / to_decimal(step))
                entries = []
                for order, earlier in enumerate(previous[:_HIGHEST_ORDER], 1):
                    row.append(row[-1] + (row[-1] - earlier) / (self.ratio**order - 1))
                    entries.append(Slope(row[-1], abs(row[-1] - earlier)))
                if entries:
                    yield min(entries, key=lambda s: s.error), _NOISE_GAIN / abs(to_decimal(step))
            previous = row
            step /= self.ratio
