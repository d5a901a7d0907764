"""Finding the family of a typed density, survival function or hazard.

First the formula's exponents and powers of t suggest families with their arguments. These are only guesses. Then each
guess is compared with the formula, to 200 digits, at times and values of the names that have 30 random digits. Both
sides are analytic for positive names, so they agree there only if they agree identically.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import permutations
from typing import Any, NamedTuple

import flint

from rpgt.model.ball_formulas import Ball, as_ball, compiled
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import (
    Add,
    Call,
    Expr,
    Num,
    Pow,
    Sym,
    children,
    number,
    rewrite,
    subexpressions,
    substitute,
    symbols,
    walk,
)
from rpgt.notation.symbolic import from_sympy, to_sympy

_BITS, _AGREEMENT = 1500, 1e-200
_MOST_NODES, _MOST_TERMS = 400, 1000  # of a formula, and of its expansion
_LARGEST_PLAIN = 24  # numerator or denominator. SymPy can take hours over roots and powers of longer numbers.
Monomials = dict[tuple[Any, Any], Any]  # the coefficient of t^a (log t)^b, by (a, b), in SymPy


class Recognized(NamedTuple):
    """A family, with its arguments in the order of its fields."""

    family: str
    arguments: tuple[Expr, ...]


@lru_cache(maxsize=256)
def recognize(form: str, formula: Expr) -> Recognized | None:
    """The family whose density, survival or hazard is this formula for all positive values of its names, if any."""
    if sum(1 for _ in walk(formula)) > _MOST_NODES or _terms(formula) > _MOST_TERMS:
        return None
    names = [name for name in symbols(formula) if name != "t"]
    points = [{name: _random(f"{point}{name}") for name in names} for point in range(2)]
    with suppress(ValueError):  # an argument that has no expression of ours
        for guess in _Guesser(form, formula).guesses():
            if set(symbols(*guess.arguments)) == set(names) and all(agrees(form, formula, guess, x) for x in points):
                return guess
    return None


def agrees(form: str, formula: Expr, guess: Recognized, values: Mapping[str, Fraction]) -> bool:
    """Whether the formula is that family's density, survival or hazard, with these values of its names."""
    with flint.ctx.workprec(_BITS):
        typed = compiled(formula, values)
        arguments = [compiled(argument, values)(None) for argument in guess.arguments]
        for trial in range(3):
            t = _typical_time(guess.family, *arguments) * (1 + as_ball(_random(f"t{trial}"))) * 2**trial / 3
            density, survival = _density_and_survival(guess.family, t, *arguments)
            expected = {"density": density, "survival": survival, "hazard": density / survival}[form]
            if not abs(typed(t) - expected) < abs(expected) * _AGREEMENT:
                return False
    return True


def _random(seed: str) -> Fraction:
    return Fraction(random.Random(seed).getrandbits(100), 2**100)


def _typical_time(family: str, *x: Ball) -> Ball:
    match family:
        case "weibull":
            return x[1]
        case "rayleigh" | "inverse_gaussian":
            return x[0]
        case "lognormal":
            return x[0].exp()
    return 1 / x[-1]  # the last argument is a rate


def _density_and_survival(family: str, t: Ball, *arguments: Ball) -> tuple[Ball, Ball]:
    root_2, root_tau = flint.arb(2).sqrt(), (2 * flint.arb.pi()).sqrt()
    match family, arguments:
        case "exponential", (rate,):
            return rate * (-rate * t).exp(), (-rate * t).exp()
        case "rayleigh", (scale,):
            return _density_and_survival("weibull", t, flint.arb(2), scale * root_2)
        case "weibull", (shape, scale):
            power = (t / scale) ** shape
            return shape * power / t * (-power).exp(), (-power).exp()
        case "gamma" | "erlang", (shape, rate):
            x = rate * t
            return x**shape * (-x).exp() / (t * shape.gamma()), x.gamma_upper(shape) / shape.gamma()
        case "lindley", (theta,):
            decay = (-theta * t).exp() / (1 + theta)
            return theta**2 * (1 + t) * decay, (1 + theta + theta * t) * decay
        case "hyperexponential", (p, rate1, rate2):
            first, second = p * (-rate1 * t).exp(), (1 - p) * (-rate2 * t).exp()
            return rate1 * first + rate2 * second, first + second
        case "lognormal", (mu, sigma):
            z = (t.log() - mu) / sigma
            return (-z * z / 2).exp() / (t * sigma * root_tau), (z / root_2).erfc() / 2
    mean, shape = arguments  # inverse Gaussian
    a, b = ((shape / t).sqrt() * (t / mean + sign) for sign in (-1, 1))
    survival = ((a / root_2).erfc() - (2 * shape / mean).exp() * (b / root_2).erfc()) / 2
    return (shape / t**3).sqrt() * (-a * a / 2).exp() / root_tau, survival


def _terms(expr: Expr) -> int:
    """A rough bound on the terms of the expression when it is multiplied out."""
    counts = [_terms(part) for part in children(expr)]
    if isinstance(expr, Pow) and counts[0] > 1:
        numbers = (min(node.value, _MOST_TERMS) for node in subexpressions(Num, expr.exponent))
        power = math.ceil(math.prod(max(value, 1) for value in numbers))
        return min(math.comb(counts[0] + min(power, _MOST_TERMS) - 1, counts[0] - 1), 2 * _MOST_TERMS)
    if isinstance(expr, Call):
        return 1 if counts[0] <= _MOST_TERMS else counts[0]
    return min(sum(counts) if isinstance(expr, Add) else math.prod(counts), 2 * _MOST_TERMS)


class _Guesser:
    """A reader of one formula's parts in SymPy, with every name positive and every long number under a name."""

    def __init__(self, form: str, formula: Expr) -> None:
        import sympy

        self.sympy, self.form = sympy, form
        self.numbers: dict[str, Expr] = {}  # by the names that stand for them
        given = to_sympy(rewrite(formula, self._named_number))
        self.t = sympy.Symbol("t", positive=True)
        self.given = given.xreplace({x: sympy.Symbol(x.name, positive=True) for x in given.free_symbols})
        # The density or the hazard.
        self.function = -self.given.diff(self.t) if form == "survival" else self.given

    def _named_number(self, node: Expr) -> Expr | None:
        if symbols(node) or node == Call("sqrt", Num(2)):
            return None
        value = constant_value(node)
        if value is None:
            raise ValueError(node)
        if max(abs(value.numerator), value.denominator) <= _LARGEST_PLAIN:
            return number(value)
        size = node if value > 0 else -node
        name = next((name for name, known in self.numbers.items() if known == size), f"#{len(self.numbers)}")
        self.numbers[name] = size
        return Sym(name) if value > 0 else -Sym(name)

    def guesses(self) -> Iterator[Recognized]:
        """The families that the formula may be, the simplest first. None if it may not be analytic."""
        sympy = self.sympy
        roots = (power for power in self.given.atoms(sympy.Pow) if not power.exp.is_integer)
        if self.given.has(sympy.Abs) or not all(root.base.is_positive for root in roots):
            return
        exponents = [node.args[0] for node in sympy.ordered(self.function.atoms(sympy.exp)) if node.has(self.t)]
        expanded = [self.monomials(exponent) for exponent in dict.fromkeys([sum(exponents), *exponents]) if exponent]
        if self.form == "hazard" and not exponents:
            yield from self.from_hazard()
        for exponent in expanded:
            yield from self.from_exponent({key: -value for key, value in exponent.items() if key != (0, 0)})
        rates = [-exponent[1, 0] for exponent in expanded[1:] if (1, 0) in exponent]
        if len(rates) == 2:
            yield from self.hyperexponential(rates)

    def monomials(self, value: Any) -> Monomials:
        """The expression as a sum of terms c t^a (log t)^b; nothing if it is no such sum."""
        sympy, t = self.sympy, self.t
        found: Monomials = {}
        for term in sympy.Add.make_args(sympy.expand(value)):
            coefficient, rest = sympy.factor_terms(term).as_independent(t, as_Add=False)
            powers = sympy.powsimp(rest).as_powers_dict()
            if not set(powers) <= {t, sympy.log(t), 1}:
                return {}
            key = sympy.sympify(powers[t]), powers[sympy.log(t)]
            found[key] = found.get(key, 0) + coefficient
        return found

    def from_hazard(self) -> Iterator[Recognized]:
        """A power of t is a Weibull hazard, and Erlang and Lindley hazards are ratios of polynomials."""
        match list(self.monomials(self.function).items()):
            case [((power, 0), coefficient)]:
                yield self.weibull(coefficient / (power + 1), power + 1)
                return
        above, below = map(self.monomials, self.sympy.fraction(self.sympy.together(self.function)))
        if above and below and all(power.is_Integer for power, _ in above | below) and max(above) in below:
            yield from self.gamma_mixtures(above[max(above)] / below[max(above)], max(above)[0] + 1)

    def from_exponent(self, terms: Monomials) -> Iterator[Recognized]:
        """The families whose density holds the exponential of minus these terms."""
        if len(terms) == 1 and (key := next(iter(terms)))[1] == 0:
            yield self.weibull(terms[key], key[0])
        if set(terms) == {(1, 0)}:
            without_exponential = self.function.replace(self.sympy.exp, lambda _: 1)
            for power, _ in self.monomials(without_exponential):
                yield from self.gamma_mixtures(terms[1, 0], power + 1)
        elif (0, 2) in terms:
            mu = -terms.get((0, 1), 0) / (2 * terms[0, 2])
            yield Recognized("lognormal", (self.tidy(mu), self.root(2 * terms[0, 2], 2)))
        elif set(terms) == {(1, 0), (-1, 0)}:
            mean = self.root(terms[1, 0] / terms[-1, 0], 2)
            yield Recognized("inverse_gaussian", (mean, self.tidy(2 * terms[-1, 0])))

    def weibull(self, coefficient: Any, shape: Any) -> Recognized:
        """The family whose survival is exp(-coefficient · t^shape)."""
        if shape == 1:
            return Recognized("exponential", (self.tidy(coefficient),))
        if shape == 2:
            return Recognized("rayleigh", (self.root(2 * coefficient, 2),))
        return Recognized("weibull", (self.tidy(shape), self.root(coefficient, shape)))

    def gamma_mixtures(self, rate: Any, shape: Any) -> Iterator[Recognized]:
        """The families whose density ends as t^(shape - 1) exp(-rate·t)."""
        stages = self.tidy(shape)
        is_whole = isinstance(stages, Num) and stages.value.denominator == 1
        yield Recognized("erlang" if is_whole else "gamma", (stages, self.tidy(rate)))
        yield Recognized("lindley", (self.tidy(rate),))

    def hyperexponential(self, rates: list[Any]) -> Iterator[Recognized]:
        """The mixtures of these rates. A weight must be a name or surely a chance: one above 1 is another family."""
        start = self.function.subs(self.t, 0)
        orders = [(self.cancelled((start - b) / (a - b)), a, b) for a, b in permutations(rates)]
        for p, rate1, rate2 in sorted(orders, key=lambda order: not order[0].is_Symbol):
            if p.is_Symbol or (p.is_positive and self.cancelled(1 - p).is_positive):
                yield Recognized("hyperexponential", (self.tidy(p), self.tidy(rate1), self.tidy(rate2)))

    def root(self, value: Any, degree: Any) -> Expr:
        """value^(-1/degree): worked out if that leaves no root, as for σ^(-η), and otherwise as it stands."""
        sympy = self.sympy
        degree = sympy.sympify(degree)
        worked_out = sympy.powsimp(sympy.expand_power_base(sympy.factor_terms(value) ** (-1 / degree)))
        if all(power.exp.is_Integer for power in worked_out.atoms(sympy.Pow)):
            return self.tidy(worked_out)
        if degree != 2:
            return Pow(self.tidy(value), self.tidy(-1 / degree))
        if sympy.fraction(self.cancelled(value))[0].is_number:
            return Call("sqrt", self.tidy(1 / value))
        return 1 / Call("sqrt", self.tidy(value))

    def cancelled(self, value: Any) -> Any:
        """A rational function in lowest terms, with its decimals put back. Any other expression is left as it is."""
        sympy = self.sympy
        value = sympy.sympify(value)
        if value.atoms(sympy.Function) or not all(power.exp.is_Integer for power in value.atoms(sympy.Pow)):
            return value
        decimals = {name: x for name, x in self.numbers.items() if not subexpressions(Call | Pow, x)}
        return sympy.factor(value.xreplace({sympy.Symbol(x, positive=True): to_sympy(decimals[x]) for x in decimals}))

    def tidy(self, value: Any) -> Expr:
        """One of SymPy's expressions as ours, in the formula's own names and numbers."""
        if not (value.is_Symbol and value.name in self.numbers):  # a lone number keeps its digits
            value = self.cancelled(value)
        return substitute(from_sympy(value), self.numbers)
