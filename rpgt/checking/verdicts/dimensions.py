"""Dimensional analysis, in powers of time: -1 for a rate, 0 for a chance, 1 for a time. None stands for not known."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label, Model
from rpgt.notation.expr import (
    ZERO,
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Query,
    Sym,
    Transform,
    children,
    walk,
)
from rpgt.notation.text import pretty

Power = Fraction | int | None
_WORDS: dict[Power, str] = {-1: "a rate", 0: "a pure number, as a probability is", 1: "a time", 2: "a time squared"}


def _timed_labels(model: Model) -> Sequence[Label]:
    """The labels of the arrows out of states that take time."""
    if not model.instants:
        return model.labels
    return [model.label(arrow) for arrow, source in enumerate(model.sources) if not model.marks[source].instant]


class Dimensions:
    """The dimension of each name in a scenario, inferred from where the diagram uses it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        model = scenario.model
        laws = list(filter(None, map(scenario.distribution, model.clocks)))
        chances = [model.label(arrow) for state in model.instants for arrow in model.arrows_from[state]]
        uses = [(label.weight, 0) for label in chances if label.weight is not None]
        for label in _timed_labels(model):
            if label.weight is not None:
                uses.append((label.weight, 0 if label.clock else -1))
        uses += [(capacity, 0) for capacity in model.capacities]
        for law in laws:
            uses += law.dimensioned_arguments
        uses = [(scenario.formula(expr), power) for expr, power in uses]
        self.powers: dict[str, Power] = {}
        for expr, power in uses * 3:  # a name that one pass settles may settle another in the next
            self._infer(expr, power)
        self.powers = {"t": 1, "s": -1} | self.powers
        # Where a rate is a bare number, numbers in a formula may be rates too, and nothing can be said.
        # Nor can it in discrete time, where labels are chances, and times are numbers of steps.
        fixed = all(law.law.dimensions for law in laws) and not model.discrete
        self.usable = fixed and all(expr == ZERO or self.of(expr) in (None, power) for expr, power in uses)

    def _infer(self, expr: Expr, power: Fraction | int) -> None:
        """Note what follows for the names in an expression that has this dimension."""
        match expr:
            case Sym(name):
                self.powers.setdefault(name, power)
            case Neg(operand):
                self._infer(operand, power)
            case Add(terms):
                for term in terms:
                    self._infer(term, power)
            case Mul(factors):
                self._infer_in_product([(factor, 1) for factor in factors], power)
            case Div(numerator, denominator):
                self._infer_in_product([(numerator, 1), (denominator, -1)], power)

    def _infer_in_product(self, parts: list[tuple[Expr, int]], power: Fraction | int) -> None:
        """Each part comes with its exponent, 1 or -1."""
        for part, _ in parts:
            if isinstance(part, Add) and (known := self.of(part)) is not None:
                self._infer(part, known)
        unknown = [(part, sign) for part, sign in parts if self.of(part) is None]
        if len(unknown) == 1:
            rest = sum(sign * (self.of(part) or 0) for part, sign in parts)
            [(part, sign)] = unknown
            self._infer(part, (power - rest) * sign)

    def of(self, expr: Expr) -> Power:
        """Return the dimension of an expression. A sum has that of its first term whose dimension is known."""
        match expr:
            case Num():
                return None if expr == ZERO else 0
            case Sym(name):
                return self.powers.get(name)
            case Neg(operand):
                return self.of(operand)
            case Add(terms):
                return next((power for term in terms if (power := self.of(term)) is not None), None)
            case Mul(factors):
                powers = [power for factor in factors if (power := self.of(factor)) is not None]
                return sum(powers) if len(powers) == len(factors) else None
            case Div(numerator, denominator):
                above, below = self.of(numerator), self.of(denominator)
                return None if above is None or below is None else above - below
            case Pow(base, Num(exponent)):
                return None if (power := self.of(base)) is None else power * exponent
            case Call("sqrt", operand):
                return None if (power := self.of(operand)) is None else Fraction(power) / 2
            case Call():
                return 0
            case Transform():
                return expr.order
            case OfClock(kind):
                return {"mean": 1, "survival": 0, "density": -1}[kind]
            case Integral() | Convolution():
                powers = [power for part in children(expr) if (power := self.of(part)) is not None]
                return sum(powers) + 1 if len(powers) == len(children(expr)) else None
            case Query("total" | "laplace", arguments=(inner, _)):
                return None if (power := self.of(inner)) is None else power + 1
            case Query() if definition := definition_of(expr, self.scenario.model):
                return definition.dimension
        return None

    def fault(self, formula: Expr, measure: Expr) -> str | None:
        """Say what is wrong with the dimensions of a formula for this measure; None if nothing is."""
        if not self.usable:
            return None
        formula, measure = (self.scenario.formula(inlined(expr, self.scenario.model)) for expr in (formula, measure))
        for node in reversed(list(walk(formula))):
            terms = {self.of(term): term for term in node.terms} if isinstance(node, Add) else {}
            unlike = [term.operand if isinstance(term, Neg) else term for p, term in terms.items() if p is not None]
            if len(unlike) > 1:
                return f"it adds terms of different dimension, {pretty(unlike[0])[:60]} and {pretty(unlike[1])[:60]}"
        has, needs = self.of(formula), self.of(measure)
        if has is None or needs is None or has == needs:
            return None
        words = [_WORDS.get(power, f"a time to the power {power}") for power in (has, needs)]
        return f"it is {words[0]}, where {words[1].partition(',')[0]} is needed"
