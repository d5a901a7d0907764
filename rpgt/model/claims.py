"""What a paper says, as data: printed numbers with their precision, and claims on measures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rpgt.errors import Problem, RpgtError, quoted
from rpgt.model.scenario import Scenario
from rpgt.notation.evaluate import LARGEST_EXPONENT, to_decimal
from rpgt.notation.expr import Expr
from rpgt.notation.names import normalized
from rpgt.notation.text import rounded

_POWER = r"(?:[eE]|\s*[*xX]\s*10\s*(?:\^|\*\*|(?=[-+]))\s*[({]?)\s*([-+]?[0-9]{1,9})[)}]?"
_THOUSANDS = r"[1-9][0-9]{0,2}(?:(?:,[0-9]{3}){2,}|,[0-9]{3}(?=\.))"  # 1,250 alone may mean 1.25
_PRINTED = re.compile(rf"([-+]?)\s*((?:{_THOUSANDS}|[0-9]+)\.?[0-9]*|\.[0-9]+)(?:{_POWER})?\s*(%?)")
_FRACTION = re.compile(r"(-?[0-9]{1,500})\s*/\s*([1-9][0-9]{0,499})")
_LONGEST = 500  # characters
_LARGEST_POWER = LARGEST_EXPONENT // 10


class Printed(NamedTuple):
    """A number as it stands in a paper. A fraction such as 65/67 is exact, so its `unit` is 0."""

    text: str
    value: Fraction | None  # None for infinity
    unit: Fraction  # of the last printed place
    percent: bool = False
    scientific: bool = False

    def scaled(self, scale: Fraction) -> Printed:
        """The number times the scale that a heading such as `(%)` gives. One with its own % sign is unchanged."""
        if scale == 1 or self.percent or self.value is None:
            return self
        in_percent = scale == Fraction(1, 100)
        text = f"{self.text}%" if in_percent else f"{self.text} × {rounded(to_decimal(scale))}"
        return Printed(text, self.value * scale, self.unit * scale, in_percent, self.scientific or not in_percent)

    def format_like(self, exact: Decimal, more: int = 0) -> str:
        """Another number printed in this one's style, with `more` places, and never fewer than three figures."""
        if not exact.is_finite() or not self.unit or (exact and abs(exact.adjusted()) > 15):
            return rounded(exact)
        shift, suffix = (2, "%") if self.percent else (0, "")
        shown = exact.scaleb(shift)
        if self.scientific:
            figures = len(str(abs(int((self.value or 0) / self.unit)))) + more
            return f"{shown:.{max(figures, 3) - 1}e}{suffix}".replace("e+", "e") if exact else "0"
        places = more - to_decimal(self.unit).adjusted() - shift
        if shown != round(shown, max(0, min(places, 12))):
            places = max(places, 2 - shown.adjusted())
        return f"{shown:.{max(places, 0)}f}{suffix}"


def read_printed(text: str) -> Printed | None:
    """Read `0.9880`, `98.8 %`, `1.2e-3`, `1.2×10⁻³`, `1,250.5`, `65/67` or `∞`; None for anything else."""
    typed = text.strip()
    clean = normalized(text).replace("$", "").replace("\\times", "*").replace("\\cdot", "*").replace("\\%", "%").strip()
    if clean.casefold() in ("∞", "inf", "infinity", "infinite", "\\infty"):
        return Printed(typed, None, Fraction(0))
    if fraction := _FRACTION.fullmatch(clean):
        return Printed(typed, Fraction(*map(int, fraction.groups())), Fraction(0))
    found = _PRINTED.fullmatch(clean) if len(clean) <= _LONGEST else None
    if found is None:
        return None
    sign, digits, power, percent = found.groups()
    exponent = int(power or 0)
    if abs(exponent) > _LARGEST_POWER:
        raise RpgtError(f"{quoted(text)} is too large or too small", f"keep to powers up to {_LARGEST_POWER}")
    if percent:
        exponent -= 2
    whole, _, decimals = digits.replace(",", "").partition(".")
    unit = Fraction(10) ** (exponent - len(decimals))
    return Printed(typed, int(sign + whole + decimals) * unit, unit, bool(percent), power is not None)


class ClaimedValue(NamedTuple):
    """One printed number of a claim, with the point at which it is claimed."""

    at: Mapping[str, Fraction]  # the values of the varied names
    printed: Printed


@dataclass(frozen=True, eq=False)
class Claim:
    """What a paper says of one measure: a formula, or printed numbers. A table's cells run along its rows."""

    where: str  # in the paper, such as "Table 2"
    place: str  # in the file
    name: str  # the measure as it was typed
    measure: Expr
    scenario: Scenario  # with the case and `at` applied
    case: str | None = None
    at: Mapping[str, Expr] | None = None
    formula: Expr | None = None  # with the abbreviations put in; the uses of one share its nodes
    cells: tuple[ClaimedValue, ...] = ()
    warnings: tuple[str, ...] = ()  # of how its table was read
    doubts: tuple[Problem, ...] = ()  # what in its headings was not understood, so that it may not be called wrong

    @property
    def varied(self) -> list[str]:
        """The names whose values each cell gives."""
        return list(self.cells[0].at) if self.cells else []

    @property
    def changing(self) -> list[str]:
        """The varied names that take more than one value."""
        return [name for name in self.varied if len(self.headings(name)) > 1]

    def headings(self, name: str) -> list[Fraction]:
        """The distinct values of a varied name, in the table's order."""
        return list(dict.fromkeys(cell.at[name] for cell in self.cells))
