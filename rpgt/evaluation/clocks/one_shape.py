"""Closed forms for a race of clocks that have one shape.

Where every survival is exp(−αᵢ H(t)) for one H, clock i fires first with chance αᵢ/Σα, whenever the race ends. So
with M the time at which it ends,

    ∫ tⁿ gᵢ(t) Π over the other clocks of Ḡ(t) dt  =  E[Mⁿ] αᵢ/Σα
    ∫ tⁿ Π over all clocks of Ḡ(t) dt              =  E[Mⁿ⁺¹]/(n + 1)

For H = t^η, M is a Weibull time too, and E[Mⁿ] = Γ(1 + n/η)/(Σα)^(n/η). Every name is taken to be positive.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import comb, factorial

from rpgt.errors import TooLargeError
from rpgt.model.distribution_families import Deterministic, Exponential, Rayleigh, Uniform, Weibull
from rpgt.model.law import Law
from rpgt.notation.expr import (
    ONE,
    ZERO,
    Call,
    Div,
    Expr,
    Mul,
    Num,
    Pow,
    children,
    exp,
    number,
    product,
    sign,
    symbols,
    total,
)
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.algebra.tidy import to_expression, to_rational

_TWO = Num(2)
_MOST_TERMS = 1000  # in an argument of a law


def race_moment(laws: Mapping[str, Law], fired: str | None, rate: Expr, n: int) -> Expr | None:
    """∫ tⁿ exp(−rate·t) dt against the density of the clock `fired`, if any, and the survival of the other clocks.

    The laws hold expressions. None if no closed form is known.
    """
    try:
        return _race_moment(laws, fired, _cancelled(rate), n)
    except (TooLargeError, ZeroDivisionError):
        return None


def _race_moment(laws: Mapping[str, Law], fired: str | None, rate: Expr, n: int) -> Expr | None:
    if _common_shape(laws) == ONE:
        hazards = {clock: _coefficient(law) for clock, law in laws.items()}
        return (hazards[fired] if fired else ONE) * factorial(n) / total([rate, *hazards.values()]) ** (n + 1)
    if len(laws) > 1 and any(isinstance(law, Deterministic) for law in laws.values()):
        return _against_fixed_time(laws, fired, rate, n)
    weights = _proportional_hazards(laws) if rate == ZERO else None
    if weights is None:
        return None
    moment = _moment_of_least(laws, n if fired else n + 1)
    if moment is None:
        return None
    return moment * weights[fired] / total(weights.values()) if fired else moment / (n + 1)


def _proportional_hazards(laws: Mapping[str, Law]) -> dict[str, Expr] | None:
    """Each clock's α, up to a common factor, if their hazards are proportional."""
    first, *others = laws.values()
    if _common_shape(laws):
        return {clock: _coefficient(law) for clock, law in laws.items()}
    if all(law == first for law in others):
        return dict.fromkeys(laws, ONE)
    weights = {}
    for clock, law in laws.items():
        hazard, reference = law.hazard(), first.hazard()
        if hazard is None or reference is None:
            return None
        weights[clock] = _cancelled(hazard / reference)
    return None if "t" in symbols(*weights.values()) else weights


def _moment_of_least(laws: Mapping[str, Law], n: int) -> Expr | None:
    """E[Mⁿ] for the least M of times whose hazards are proportional."""
    first, *others = laws.values()
    if not n:
        return ONE
    if not others and n <= 2:
        return first.mean() if n == 1 else first.second_moment()
    if isinstance(first, Uniform):  # then all are alike, and M is low + width × a beta(1, count) variable
        width, count = first.high - first.low, len(laws)
        weights = (number(Fraction(comb(n, j), comb(count + j, j))) for j in range(n + 1))
        return total(weight * first.low ** (n - j) * width**j for j, weight in enumerate(weights))
    shape = _common_shape(laws)
    if shape is None:
        return None
    if isinstance(first, Weibull) and not others:
        return product([first.scale**n, Call("factorial", n / shape)])
    coefficient = total(map(_coefficient, laws.values()))
    if shape != _TWO:
        return Call("factorial", n / shape) / Pow(coefficient, 1 / shape) ** n
    if n % 2 == 0:
        return factorial(n // 2) / coefficient ** (n // 2)
    if n == 1 and all(isinstance(law, Rayleigh) for law in laws.values()):  # √(π/2), as in one Rayleigh time's mean
        return Call("mills", ZERO) / Call("sqrt", 2 * coefficient)
    return Call("factorial", n / shape) / (coefficient ** (n // 2) * Call("sqrt", coefficient))


def _against_fixed_time(laws: Mapping[str, Law], fired: str | None, rate: Expr, n: int) -> Expr | None:
    """The chances in a race of one fixed time with Weibull times. Its mean length has no closed form."""
    fixed, time = next((clock, law.time) for clock, law in laws.items() if isinstance(law, Deterministic))
    others = {clock: law for clock, law in laws.items() if clock != fixed}
    shape = _common_shape(others)
    if shape is None or fired is None:
        return None
    coefficient = total(map(_coefficient, others.values()))
    survival = exp(-(coefficient * _raised(time, shape) + rate * time))
    if fired == fixed:
        return product([time**n, survival])
    return None if n or rate != ZERO else (1 - survival) * _coefficient(others[fired]) / coefficient


def _common_shape(laws: Mapping[str, Law]) -> Expr | None:
    """η, if every survival is exp(−α t^η) for one η."""
    first, *others = map(_shape, laws.values())
    if first is None or any(shape is None or _cancelled(shape - first) != ZERO for shape in others):
        return None
    return _cancelled(first)


def _shape(law: Law) -> Expr | None:
    if isinstance(law, Weibull):
        return product([law.shape])
    if isinstance(law, Rayleigh):
        return _TWO
    return ONE if isinstance(law, Exponential) else None


def _coefficient(law: Law) -> Expr:
    """α, in a survival exp(−α t^η)."""
    if isinstance(law, Weibull):
        return _raised(law.scale, -law.shape)
    if isinstance(law, Rayleigh):
        return _raised(law.scale, -_TWO) / 2
    assert isinstance(law, Exponential)
    return product([law.rate])


def _raised(base: Expr, exponent: Expr) -> Expr:
    """A power of a positive base, in which a power of a power is one power: (α^(-1/η))^(-η) is α."""
    match base:
        case Pow(inner, power) if sign(inner) == 1 or symbols(power):
            return _raised(inner, power * exponent)
        case Call("sqrt", inner):
            return _raised(inner, exponent / 2)
        case Div(above, below) if _is_positive(above) or _is_positive(below):
            return _raised(above, exponent) / _raised(below, exponent)
        case Mul(factors) if all(map(_is_positive, factors)):
            return product(_raised(factor, exponent) for factor in factors)
    return base ** _cancelled(exponent)


def _is_positive(expr: Expr) -> bool:
    if isinstance(expr, Mul | Div):
        return all(map(_is_positive, children(expr)))
    return sign(expr) == 1 or (isinstance(expr, Call) and expr.function in ("sqrt", "exp"))


def _cancelled(expr: Expr) -> Expr:
    return to_expression(to_rational(expr, Field((), _MOST_TERMS)))
