"""A clock's distribution as the user writes it, such as `erlang(shape=2, mean=5)` or `custom(hazard=a + b*t)`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from rpgt.errors import MissingValueError, RpgtError, listed, quoted, suggestion
from rpgt.model import scipy_law
from rpgt.model.custom_law import FORMS, Custom
from rpgt.model.distribution_families import LAWS, Exponential, Hyperexponential
from rpgt.model.law import Law
from rpgt.model.recognition import agrees, recognize
from rpgt.notation.expr import INFINITY, Call, Expr, Sym, subexpressions, symbols, walk
from rpgt.notation.names import SPELLED, normalized
from rpgt.notation.parser import family_of, parse, parse_arguments, parse_function_of_time
from rpgt.notation.text import plain

_SMALLEST, _LARGEST = Fraction(1, 10**150), 10**150
_MOST_NODES = 1000  # of a typed formula
_SCIPY_NAME = re.compile(rf"\s*{scipy_law.PREFIX}(\w+)(?=\()")
_INFINITE = {Sym("inf"): math.inf, -Sym("inf"): -math.inf}
_PLACEMENTS: tuple[list[str], ...] = ([], ["loc"], ["scale"], ["loc", "scale"])


@dataclass(frozen=True)
class Distribution:
    """A family's name with the arguments as they were typed, in any of its parameterizations. None holds t."""

    family: str
    arguments: tuple[tuple[str, Expr], ...]

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={plain(value)}" for name, value in self.arguments)
        return f"{self.family}({arguments})"

    @property
    def name(self) -> str:
        """The word that it was typed with."""
        return self.family

    @property
    def typed_arguments(self) -> tuple[tuple[str, Expr], ...]:
        """The arguments to show to a reader, after `name`. Unlike `arguments`, they may hold t."""
        return self.arguments

    @cached_property
    def law(self) -> Law:
        """The same distribution in its family's own arguments, as expressions."""
        law_class, given = LAWS[self.family], dict(self.arguments)
        if set(given) == set(law_class.names()):
            return law_class(**given)
        convert = next(rule for names, rule in law_class.parameterizations.items() if set(names) == set(given))
        return law_class(*convert(**given))

    @property
    def exponential_rate(self) -> Expr | None:
        """The rate, if this is an exponential time."""
        return self.law.rate if isinstance(self.law, Exponential) else None

    @property
    def dimensioned_arguments(self) -> list[tuple[Expr, int]]:
        """Each argument whose dimension is known, with its power of time."""
        dimensions = {"mean": 1, "sd": 1} | self.law.dimensions
        return [(value, dimensions[name]) for name, value in self.arguments if name in dimensions]

    def exact(self, number: Callable[[Expr], Fraction]) -> Law:
        """The law with a fraction for each argument, as `number` gives them. Impossible values are refused."""
        given = {name: number(value) for name, value in self.arguments}
        # The arguments of another parameterization, such as `mean`, are checked before they are converted.
        converted = [name for name in given if name not in self.law.names()] if self.family in LAWS else []
        faults = [f"{name} must be above 0" for name in converted if given[name] <= 0]
        if not faults:
            try:
                law = self.law.map(number)
            except MissingValueError:
                raise
            except RpgtError:
                faults = [f"give values that a {self.family} time can have"]
            else:
                in_range = all(x == 0 or _SMALLEST < abs(x) < _LARGEST for x in law.numbers())
                faults = list(law.faults()) if in_range or self.family in LAWS else []
                if not in_range:
                    faults.append("its arguments must lie between 1e-150 and 1e150")
        if faults:
            raise self._impossible(" and ".join(faults))
        return law

    def _impossible(self, remedy: str) -> RpgtError:
        return RpgtError(f"{self} is impossible at these values", remedy)


@dataclass(frozen=True)
class CustomDistribution(Distribution):
    """A density, a survival function or a hazard that is typed as a formula in t.

    If it is of a known family, `family` and `arguments` are that family's. Otherwise `family` is "custom", and each
    name in the formula is an argument that stands for itself.
    """

    form: str
    formula: Expr
    signs: frozenset[str] = field(compare=False)  # those of e, π, Γ and Φ that were read in their usual meaning
    text: str = field(compare=False)  # as typed, to read again if one of them proves to be a name

    def __str__(self) -> str:
        return f"custom({self.form}={plain(self.formula, self.signs)})"

    @property
    def name(self) -> str:
        return "custom"

    @property
    def typed_arguments(self) -> tuple[tuple[str, Expr], ...]:
        return ((self.form, self.formula),)

    @cached_property
    def law(self) -> Law:
        if self.family in LAWS:
            return Distribution(self.family, self.arguments).law
        return Custom(self.form, self.formula, self.arguments)

    def exact(self, number: Callable[[Expr], Fraction]) -> Law:
        if isinstance(self.law, Hyperexponential) and not 0 <= number(self.law.p) <= 1:
            # With a negative weight, as in the transmuted exponential, it may still be a distribution.
            return replace(self, family="custom", arguments=_own_arguments(self.formula)).exact(number)
        law = super().exact(number)
        values = {name: number(Sym(name)) for name in symbols(self.formula) if name != "t"}
        # The family was proved for positive names only.
        negative = [name for name, value in values.items() if value < 0]
        known = recognize(self.form, self.formula) if negative else None
        if known and not agrees(self.form, self.formula, known, values):
            raise self._impossible(f"{listed(negative)} must be above 0")
        return law

    def _impossible(self, remedy: str) -> RpgtError:
        if self.family in LAWS:
            remedy = f"it is {Distribution(self.family, self.arguments)}, where {remedy}"
        return super()._impossible(remedy) if self.arguments else RpgtError(f"{self} is impossible", remedy)


@dataclass(frozen=True)
class ScipyDistribution(Distribution):
    """One of SciPy's distributions that is of none of our families."""

    generator: Any  # its name in `scipy.stats`; or the object itself, which no text can stand for
    infinite: tuple[tuple[str, float], ...]  # the arguments that are ±∞, which are not among `arguments`

    def __str__(self) -> str:
        texts = [*((name, plain(value)) for name, value in self.arguments), *self.infinite]
        return f"{self.family}({', '.join(f'{name}={text}' for name, text in texts)})"

    @property
    def typed_arguments(self) -> tuple[tuple[str, Expr], ...]:
        return *self.arguments, *((name, INFINITY if x > 0 else -INFINITY) for name, x in self.infinite)

    @cached_property
    def law(self) -> Law:
        return scipy_law.ScipyLaw(self.generator, self.arguments, self.infinite)


def is_distribution(text: str) -> bool:
    """Whether the text is a family's name with named arguments, and so is no product such as `gamma(1 - c)`."""
    family = family_of(text).casefold()
    return (family in LAWS or family == "custom" or family.startswith(scipy_law.PREFIX)) and "=" in text


def read_distribution(text: str, taken: Collection[str] = ()) -> Distribution:
    """Read a text such as `erlang(shape=2, mean=5)`. Its arguments must be one of the family's sets.

    In a typed formula, e, π, Γ and Φ have their usual meaning unless they are `taken` as names.
    """
    if in_scipy := _SCIPY_NAME.match(text):
        return _read_scipy(in_scipy[1], text[in_scipy.end() :])
    typed = family_of(normalized(text))
    if not typed:
        raise RpgtError(
            f"{quoted(text)} is not a distribution", "write one such as exponential(rate=0.5) or deterministic(2)"
        )
    letters = "".join(filter(str.isalpha, typed.casefold()))
    if letters == "custom":
        return _read_custom(text, taken)
    family = next((name for name, law_class in LAWS.items() if letters in law_class.synonyms), letters)
    if family not in LAWS:
        raise RpgtError(f"no distribution {quoted(typed)}", suggestion(typed, [*LAWS, "custom"]))
    law_class = LAWS[family]
    forms = law_class.forms()
    remedy = "write " + " or ".join(f"{family}({'=…, '.join(form)}=…)" for form in forms)
    arguments = parse_arguments(text)
    names = [SPELLED.get(name, name).casefold().replace("_", "") for name, _ in arguments]  # "" where there is none
    if "" in names and not law_class.positional:
        raise RpgtError(f"{quoted(text)} can be read two ways, as books differ on its arguments", remedy)
    if len(names) == len(forms[0]):
        names = [name or own for name, own in zip(names, forms[0], strict=True)]
    if sorted(names) not in map(sorted, forms):
        raise RpgtError(f"{quoted(text)} has missing or unknown arguments", remedy)
    return Distribution(family, tuple((name, value) for name, (_, value) in zip(names, arguments, strict=True)))


def _read_custom(text: str, taken: Collection[str]) -> Distribution:
    form, formula, signs = parse_function_of_time(text, taken)
    form = form.casefold()
    if form not in FORMS:
        remedy = "write " + " or ".join(f"custom({known}=…)" for known in FORMS)
        raise RpgtError(f"{quoted(text)} does not say what its formula is", remedy)
    if "t" not in symbols(formula) and form != "hazard":
        remedy = "write it in the time t, with a*t for a product, not at; a constant density is uniform(low, high)"
        raise RpgtError(f"{quoted(text)} does not hold t", remedy)
    if sum(1 for _ in walk(formula)) > _MOST_NODES:
        raise RpgtError(f"{quoted(text)} is too long", "name its parts under parameters")
    if any(call.function == "weibullshape" for call in subexpressions(Call, formula)):
        raise RpgtError(f"{quoted(text)} cannot hold weibullshape", "give that a name under parameters")
    if known := recognize(form, formula):
        arguments = tuple(zip(LAWS[known.family].forms()[0], known.arguments, strict=True))
        return CustomDistribution(known.family, arguments, form, formula, signs, text)
    return CustomDistribution("custom", _own_arguments(formula), form, formula, signs, text)


def _own_arguments(formula: Expr) -> tuple[tuple[str, Expr], ...]:
    return tuple((name, Sym(name)) for name in symbols(formula) if name != "t")


def _read_scipy(name: str, brackets: str) -> Distribution:
    """Read `scipy_lomax(c=3, scale=2)`, as a diagram with one of SciPy's distributions is saved."""
    shapes = scipy_law.shape_names(scipy_law.generator_named(name))
    arguments = parse_arguments(f"scipy{brackets}")
    if sorted(key for key, _ in arguments) not in (sorted(shapes + more) for more in _PLACEMENTS):
        remedy = f"write {scipy_law.PREFIX}{name}({'=…, '.join([*shapes, 'loc', 'scale'])}=…)"
        raise RpgtError(f"{quoted(scipy_law.PREFIX + name + brackets)} has missing or unknown arguments", remedy)
    return _scipy_distribution(name, arguments)


def _scipy_distribution(generator: Any, arguments: list[tuple[str, Expr]]) -> Distribution:
    family = scipy_law.PREFIX + generator if isinstance(generator, str) else type(generator).__name__
    finite = tuple((name, value) for name, value in arguments if value not in _INFINITE)
    infinite = tuple((name, _INFINITE[value]) for name, value in arguments if value in _INFINITE)
    return ScipyDistribution(family, finite, generator, infinite)


def from_scipy(value: object) -> Distribution:
    """A frozen distribution of `scipy.stats`, as one of our families if it is one."""
    generator, texts = scipy_law.taken_apart(value)
    if isinstance(generator, str) and (text := scipy_law.family_text(generator, texts)):
        return read_distribution(text)
    arguments = [(name, parse(text)) for name, text in texts.items() if (name, text) != ("loc", "0")]
    return _scipy_distribution(generator, arguments)


def as_setting_text(value: object) -> str:
    """The text for a value in a diagram, which may be a distribution of ours or of SciPy's."""
    if scipy_law.is_from_scipy(value):
        value = from_scipy(value)
    if isinstance(value, ScipyDistribution) and not isinstance(value.generator, str):
        raise RpgtError(
            f"{value.family} cannot be kept in a diagram, as it is none of the distributions in scipy.stats",
            'give it to each call with set={"g": …}, or type it as custom(density=…)',
        )
    return str(value)
