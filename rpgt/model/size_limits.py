"""Limits on expressions that are short to write and enormous to work out, such as a chain of `a: b*b`, `b: c*c`.

Their nodes, depth, degree and bits are bounded from the form alone, before any substitution is made.
"""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.model.structure import Model, Placed, Setting
from rpgt.notation.evaluate import LARGEST_EXPONENT, bit_length, constant_value
from rpgt.notation.expr import Add, Call, Expr, Num, Pow, Query, Sym, children, subexpressions, substitute
from rpgt.notation.text import plain

MOST_NODES, DEEPEST, HIGHEST_DEGREE = 50_000, 150, 1_000
LONGEST_CYCLE_SHOWN = 12
_MOST_BITS_EACH = 7 * LARGEST_EXPONENT  # bits, past which evaluation itself refuses a value
_MOST_BITS = 6 * _MOST_BITS_EACH


class _Size(NamedTuple):
    """Upper bounds for an expression once the names in it are written out."""

    nodes: int = 1
    depth: int = 1
    degree: float = 1  # in the names; 0 for a number
    bits: float = 0  # of all its numbers


def check_expression_sizes(model: Model) -> None:
    """Refuse the model if any expression would grow too large, as the file stands or in one of its cases."""
    in_diagram = [(label.weight, label.place) for label in model.labels if not isinstance(label.weight, Num | None)]
    in_diagram += model.capacities.items()
    in_diagram += [(chance.expr, chance.place) for chance in model.initial.values()]
    for case in ({}, *model.cases.values()):
        definitions, arguments = {}, []
        for name, setting in {**model.settings, **case}.items():
            if isinstance(setting.value, Expr):
                definitions[name] = Placed(setting.value, setting.place)
            elif setting.value:
                arguments += [(value, setting.place) for _, value in setting.value.arguments]
        definitions.update(model.measures)
        sizes = _SizeEstimator(case)
        for name in _dependency_order(definitions):
            sizes.define(name, definitions[name])
        for expr, place in arguments + in_diagram:
            sizes.checked(expr, place)


def _dependency_order(definitions: Mapping[str, Placed]) -> list[str]:
    """Each name after those that it uses. A short cycle gives no names, as it is reported elsewhere, in full."""
    uses = {}
    for name, definition in definitions.items():
        uses[name] = [node.name for node in subexpressions(Sym | Query, definition.expr)]
    try:
        return [name for name in TopologicalSorter(uses).static_order() if name in definitions]
    except CycleError as error:
        cycle = error.args[1]
        if len(cycle) > LONGEST_CYCLE_SHOWN:
            cause = f"{cycle[0]} is defined by itself, through {len(cycle) - 2:,} other names"
            raise RpgtError(cause, "write one of them without the others", definitions[cycle[0]].place) from None
        return []


class _SizeEstimator:
    """The sizes of expressions in one case, given the names that are defined so far."""

    def __init__(self, case: Mapping[str, Setting]) -> None:
        self.case = case
        self.known: dict[str, _Size] = {}
        self.numbers: dict[str, Expr] = {}  # those of a case, which are put into formulas

    def define(self, name: str, definition: Placed) -> None:
        """Check a name's definition, and note its size for the expressions that use it."""
        size = self.checked(definition.expr, definition.place)
        if not size.degree and name in self.case:
            self.numbers[name] = substitute(definition.expr, self.numbers)
        elif not size.degree:
            size = _Size(bits=size.bits)  # a default stays a name in formulas
        self.known[name] = size._replace(depth=size.depth + 1, bits=min(size.bits, _MOST_BITS_EACH))

    def checked(self, expr: Expr, place: str) -> _Size:
        """The size of a whole expression, which is refused if it has too many nodes or levels."""
        size = self.size(expr, place)
        if size.nodes > MOST_NODES or size.depth > DEEPEST:
            cause = f"{quoted(plain(expr))} grows too large when the names in it are substituted"
            raise RpgtError(cause, "give some of them numbers, or define them in fewer steps", place)
        return size

    def size(self, expr: Expr, place: str) -> _Size:
        """The size of one node with all below it, which is refused if its degree or numbers are too large."""
        if isinstance(expr, Num):
            return _Size(degree=0, bits=bit_length(expr.value))
        parts = [self.size(part, place) for part in children(expr)]
        if isinstance(expr, Sym | Query) and expr.name in self.known:
            parts.append(self.known[expr.name])
        if not parts:
            return _Size()
        first = parts[0]
        if len(parts) == 1 and not isinstance(expr, Call):
            return first._replace(depth=first.depth + 1) if children(expr) else first
        degrees = [part.degree for part in parts]
        degree = max(degrees) if isinstance(expr, Add) else sum(degrees)
        bits = sum(part.bits for part in parts)
        if isinstance(expr, Pow) and not degrees[1]:  # a constant exponent
            power = self.power(expr, place)
            degree = first.degree * power
            bits = min(first.bits * power + 200, _MOST_BITS_EACH)  # 200 bits hold the 60 digits of a root
        elif isinstance(expr, Pow | Call):  # it stands in formulas as one new name
            degree = min(degree, 1)
            bits = min(2.0 ** min(parts[-1].bits, 8) + bits, _MOST_BITS_EACH)
        if degree > HIGHEST_DEGREE:
            cause = f"{quoted(plain(expr))} has a degree above {HIGHEST_DEGREE:,} in its names"
            raise RpgtError(cause, "use smaller powers", place)
        if bits > _MOST_BITS:
            raise RpgtError(f"{quoted(plain(expr))} holds too large numbers", "round them, or use other units", place)
        return _Size(1 + sum(part.nodes for part in parts), 1 + max(part.depth for part in parts), degree, bits)

    def power(self, expr: Pow, place: str) -> float:
        """The absolute value of a constant exponent."""
        value = constant_value(substitute(expr.exponent, self.numbers))
        if value is None or abs(value) > 10**12:
            cause = f"the exponent of {quoted(plain(expr))} is too large, or is not a number"
            raise RpgtError(cause, "use a smaller power", place)
        return float(abs(value))
