"""Refusing expressions that are short to write and enormous to work out, before any of them is worked out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.model.distribution import Distribution
from rpgt.model.structure import Model, Setting
from rpgt.notation.evaluate import LARGEST_EXPONENT, constant
from rpgt.notation.expr import Add, Call, Expr, Num, Pow, Query, Sym, children, substitute, walk
from rpgt.notation.text import plain

MOST_PARTS, DEEPEST, HIGHEST_DEGREE = 50_000, 150, 1_000
LONGEST_SHOWN = 12
_ONE_NUMBER = 7 * LARGEST_EXPONENT  # bits, past which evaluation itself refuses a value
_MOST_BITS = 6 * _ONE_NUMBER


class _Size(NamedTuple):
    """Upper bounds for an expression once the names in it are written out."""

    parts: int = 1
    depth: int = 1
    degree: float = 1
    bits: float = 0


def check_growth(model: Model) -> None:
    own = {name: (measure.expr, measure.place) for name, measure in model.measures.items()}
    shown = [(label.weight, label.place) for label in model.labels if not isinstance(label.weight, Num | None)]
    shown += [*model.capacities.items(), *((chance.expr, chance.place) for chance in model.initial.values())]
    for case in ({}, *model.cases.values()):
        settings = {**model.settings, **case}
        named = {name: (s.value, s.place) for name, s in settings.items() if isinstance(s.value, Expr)} | own
        sizes = _Sizes(case)
        for name in _ordered(named):
            sizes.name(name, *named[name])
        for expr, place in (*_arguments(settings.values()), *shown):
            sizes.checked(expr, place)


def _arguments(settings: Iterable[Setting]) -> list[tuple[Expr, str]]:
    return [(value, s.place) for s in settings if isinstance(s.value, Distribution) for _, value in s.value.arguments]


def _ordered(named: Mapping[str, tuple[Expr, str]]) -> list[str]:
    """Each name after those that it uses. A short circle is reported elsewhere, in full."""
    uses = {name: [n.name for n in walk(expr) if isinstance(n, Sym | Query)] for name, (expr, _) in named.items()}
    try:
        return [name for name in TopologicalSorter(uses).static_order() if name in named]
    except CycleError as error:
        cycle = error.args[1]
        if len(cycle) > LONGEST_SHOWN:
            cause = f"{cycle[0]} is defined by itself, through {len(cycle) - 2:,} other names"
            raise RpgtError(cause, "write one of them without the others", named[cycle[0]][1]) from None
        return []


class _Sizes:
    def __init__(self, case: Mapping[str, Setting]) -> None:
        self.case = case
        self.known: dict[str, _Size] = {}
        self.numbers: dict[str, Expr] = {}  # those of a case, which are put into formulas

    def name(self, name: str, expr: Expr, place: str) -> None:
        size = self.checked(expr, place)
        if not size.degree and name in self.case:
            self.numbers[name] = substitute(expr, self.numbers)
        elif not size.degree:
            size = _Size(bits=size.bits)  # a default stays a name in formulas
        self.known[name] = size._replace(depth=size.depth + 1, bits=min(size.bits, _ONE_NUMBER))

    def checked(self, expr: Expr, place: str) -> _Size:
        size = self.size(expr, place)
        if size.parts > MOST_PARTS or size.depth > DEEPEST:
            cause = f"{quoted(plain(expr))} grows too large when the names in it are substituted"
            raise RpgtError(cause, "give some of them numbers, or define them in fewer steps", place)
        return size

    def size(self, expr: Expr, place: str) -> _Size:
        if isinstance(expr, Num):
            return _Size(degree=0, bits=max(expr.value.numerator.bit_length(), expr.value.denominator.bit_length()))
        parts = [self.size(part, place) for part in children(expr)]
        if isinstance(expr, Sym | Query) and expr.name in self.known:
            parts.append(self.known[expr.name])
        if len(parts) < 2 and not isinstance(expr, Call):
            return parts[0]._replace(depth=parts[0].depth + bool(children(expr))) if parts else _Size()
        degrees, bits = [part.degree for part in parts], sum(part.bits for part in parts)
        degree = max(degrees) if isinstance(expr, Add) else sum(degrees)
        if isinstance(expr, Pow) and not degrees[1]:
            power = self.power(expr, place)
            degree, bits = degrees[0] * power, min(parts[0].bits * power + 200, _ONE_NUMBER)
        elif isinstance(expr, Pow | Call):
            degree, bits = min(degree, 1), min(2.0 ** min(parts[-1].bits, 8) + bits, _ONE_NUMBER)
        if degree > HIGHEST_DEGREE:
            cause = f"{quoted(plain(expr))} has a degree above {HIGHEST_DEGREE:,} in its names"
            raise RpgtError(cause, "use smaller powers", place)
        if bits > _MOST_BITS:
            raise RpgtError(f"{quoted(plain(expr))} holds too large numbers", "round them, or use other units", place)
        return _Size(1 + sum(part.parts for part in parts), 1 + max(part.depth for part in parts), degree, bits)

    def power(self, expr: Pow, place: str) -> float:
        value = constant(substitute(expr.exponent, self.numbers))
        if value is None or abs(value) > 10**12:
            cause = f"the exponent of {quoted(plain(expr))} is too large, or is not a number"
            raise RpgtError(cause, "use a smaller power", place)
        return float(abs(value))
