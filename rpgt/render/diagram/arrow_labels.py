"""The ways to set an arrow's label. A long rate may run along its arrow, wrap, or be named in the key."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from rpgt.layout.geometry import LabelForm
from rpgt.notation.expr import Expr
from rpgt.render.diagram.lettering import (
    SCRIPT_SIZE,
    Lettering,
    LetterRun,
    TextLine,
    formula_runs,
    in_two_lines,
    joined,
    words,
)

_SHORT, _LONGEST = 44, 150  # points; a short rate is always level and whole, and no line is longer than the other


class LabelWording(NamedTuple):
    """One way to set a label."""

    how: Literal["whole", "wrapped", "named"]
    lettering: Lettering
    turned: bool = False
    cost: float = 0

    @property
    def form(self) -> LabelForm:
        """What the layout needs to know of it."""
        return LabelForm(self.lettering.width, self.lettering.height, self.turned, self.cost)


def wordings(formula: Expr | None, remarks: Sequence[str], *, turning: bool, naming: bool) -> list[LabelWording]:
    """The ways to set a formula over its remarks. A name stands in for the formula only if there is a key."""
    under = tuple(map(words, remarks))
    if formula is None:
        return [LabelWording("whole", Lettering(under))] if under else []
    runs = formula_runs(formula)
    line = joined(runs)
    found = [LabelWording("whole", Lettering((line, *under)), cost=max(0, line.width - 70) / 15)]
    if line.width <= _SHORT:
        return found
    if line.width > 1.5 * _SHORT and (halves := in_two_lines(runs)):
        found.append(LabelWording("wrapped", Lettering((*halves, *under)), cost=6))
    if turning:
        found += [wording._replace(turned=True, cost=wording.cost + 2) for wording in found]
    if naming:
        found = [wording for wording in found if max(line.width for line in wording.lettering.lines[:1]) <= _LONGEST]
        found.append(LabelWording("named", Lettering((rate_name("w", 10), *under)), cost=22 if found else 0))
    return found


def rate_name(letter: str, number: int) -> TextLine:
    """The name that the key gives to a long rate."""
    return joined([LetterRun(letter, italic=True), LetterRun(str(number), SCRIPT_SIZE, "sub")])


def unused_letter(names: Collection[str]) -> str:
    """A letter for the names of long rates, with which none of the diagram's own names starts."""
    taken = {name[0] for name in names}
    return next((letter for letter in "rkρwuvzyx" if letter not in taken), "ℓ")
