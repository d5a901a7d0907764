"""A clock's distribution as the user writes it, such as `erlang(shape=2, mean=5)`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rpgt.errors import MissingValueError, RpgtError, quoted, suggestion
from rpgt.model.distribution_families import LAWS, Exponential
from rpgt.model.law import Law
from rpgt.notation.expr import Expr
from rpgt.notation.names import SPELLED, normalized
from rpgt.notation.parser import family_of, parse_arguments
from rpgt.notation.text import plain

_SMALLEST, _LARGEST = Fraction(1, 10**150), 10**150


@dataclass(frozen=True)
class Distribution:
    """A family's name with the arguments as they were typed, in any of its parameterizations."""

    family: str
    arguments: tuple[tuple[str, Expr], ...]

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={plain(value)}" for name, value in self.arguments)
        return f"{self.family}({arguments})"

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
        own = LAWS[self.family].names()
        # The arguments of another parameterization, such as `mean`, are checked before they are converted.
        faults = [f"{name} must be above 0" for name in given if name not in own and given[name] <= 0]
        if not faults:
            try:
                law = self.law.map(number)
            except MissingValueError:
                raise
            except RpgtError:
                faults = [f"give values that a {self.family} time can have"]
            else:
                faults = list(law.faults())
                if not all(x == 0 or _SMALLEST < abs(x) < _LARGEST for x in vars(law).values()):
                    faults.append("its arguments must lie between 1e-150 and 1e150")
        if faults:
            raise RpgtError(f"{self} is impossible at these values", " and ".join(faults))
        return law


def is_distribution(text: str) -> bool:
    """Whether the text is a family's name with named arguments, and so is no product such as `gamma(1 - c)`."""
    return family_of(text).casefold() in LAWS and "=" in text


def read_distribution(text: str) -> Distribution:
    """Read a text such as `erlang(shape=2, mean=5)`. Its arguments must be one of the family's sets."""
    typed = family_of(normalized(text))
    if not typed:
        raise RpgtError(
            f"{quoted(text)} is not a distribution", "write one such as exponential(rate=0.5) or deterministic(2)"
        )
    letters = "".join(filter(str.isalpha, typed.casefold()))
    family = next((name for name, law_class in LAWS.items() if letters in law_class.synonyms), letters)
    if family not in LAWS:
        raise RpgtError(f"no distribution {quoted(typed)}", suggestion(typed, LAWS))
    law_class = LAWS[family]
    forms = [law_class.names(), *law_class.parameterizations]
    remedy = "write " + " or ".join(f"{family}({'=…, '.join(form)}=…)" for form in forms)
    arguments = parse_arguments(text)
    names = [SPELLED.get(name, name).casefold().replace("_", "") for name, _ in arguments]  # "" where there is none
    if "" in names and not law_class.positional:
        raise RpgtError(f"{quoted(text)} can be read two ways, as books differ on its arguments", remedy)
    if len(names) == len(law_class.names()):
        names = [name or own for name, own in zip(names, law_class.names(), strict=True)]
    if sorted(names) not in map(sorted, forms):
        raise RpgtError(f"{quoted(text)} has missing or unknown arguments", remedy)
    return Distribution(family, tuple((name, value) for name, (_, value) in zip(names, arguments, strict=True)))
