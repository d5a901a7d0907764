"""The functions that an expression may call, each with its value and its derivative."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from rpgt.notation.expr import Call, Expr
from rpgt.notation.special import ROOT_PI


class Function(NamedTuple):
    """How to evaluate a function of one variable, and its derivative if that has a closed form."""

    value: Callable[[Any, Any], Any]  # takes mpmath or SymPy, whose functions share their names, then x
    derivative: Callable[[Expr], Expr] | None


def _mills(lib: Any, x: Any) -> Any:
    """Mills' ratio, the normal tail over the normal density: the transform of a Rayleigh time needs it."""
    return lib.sqrt(lib.pi / 2) * lib.exp(x**2 / 2) * lib.erfc(x / lib.sqrt(2))


def _weibull_shape(lib: Any, variation: Any) -> Any:
    """The shape of the Weibull distribution whose sd/mean is this. It has no closed form."""
    if not hasattr(lib, "findroot"):  # SymPy
        return lib.Function("weibullshape")(variation)

    def excess(log_shape: Any) -> Any:
        """0 where Γ(1 + 2/shape) / Γ(1 + 1/shape)² = 1 + variation²."""
        inverse = lib.exp(-log_shape)
        spread = lib.loggamma(1 + 2 * inverse) - 2 * lib.loggamma(1 + inverse)
        return lib.log(spread / lib.log1p(variation**2))

    return lib.exp(lib.findroot(excess, (-6, 20), solver="anderson"))


FUNCTIONS = {
    "exp": Function(lambda lib, x: lib.exp(x), lambda x: Call("exp", x)),
    "log": Function(lambda lib, x: lib.log(x), lambda x: 1 / x),
    "sqrt": Function(lambda lib, x: lib.sqrt(x), lambda x: 1 / (2 * Call("sqrt", x))),
    "sin": Function(lambda lib, x: lib.sin(x), lambda x: Call("cos", x)),
    "cos": Function(lambda lib, x: lib.cos(x), lambda x: -Call("sin", x)),
    "sinh": Function(lambda lib, x: lib.sinh(x), lambda x: Call("cosh", x)),
    "cosh": Function(lambda lib, x: lib.cosh(x), lambda x: Call("sinh", x)),
    "erfc": Function(lambda lib, x: lib.erfc(x), lambda x: -2 * Call("exp", -(x**2)) / ROOT_PI),
    "factorial": Function(lambda lib, x: lib.gamma(x + 1), None),
    "mills": Function(_mills, lambda x: x * Call("mills", x) - 1),
    "weibullshape": Function(_weibull_shape, None),
}
