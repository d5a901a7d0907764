"""Any measure as a number, at one point."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property

from rpgt.evaluation.decimals import DecimalSolution
from rpgt.evaluation.time.timeline import Timeline
from rpgt.notation.expr import Expr, Query
from rpgt.notation.text import plain
from rpgt.technique.regeneration import in_derivation


class Numbers(DecimalSolution):
    """The solution in decimals, with the measures at a time added."""

    @cached_property
    def timeline(self) -> Timeline:
        """The measures at a time, for many times at once."""
        return Timeline(self)

    @cached_property
    def vanished_labels(self) -> list[str]:
        """The labels of the arrows that only a default of 0 removes. Formulas keep those arrows."""
        labels = self.model.labels
        gone = [label for label in labels if not self.alive(label) and in_derivation(self.at.scenario, label)]
        return list(dict.fromkeys(plain(label.expr) for label in gone if label.expr))

    def leaf(self, node: Expr) -> Decimal:
        if isinstance(node, Query) and node.timed:
            return self.timeline.at_one(node, self.value(node.arguments[-1]))
        return super().leaf(node)
