"""`Law`, the base class of every family of distributions. `distribution_families` says how to add one."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from rpgt.notation.expr import Expr

Floats = NDArray[np.float64]
LAWS: dict[str, type[Law]] = {}  # each family by its name in a file


@dataclass(frozen=True)
class Law(ABC):
    """The distribution of a time T. A subclass is a family, and its fields are the family's arguments.

    The fields hold expressions for the methods that give formulas, fractions for `faults`, and floats for the numeric
    methods; `mixture` and `support` take them as they come.
    """

    # Other sets of arguments that fix the law, each with the function that gives the fields from them.
    parameterizations: ClassVar[dict[tuple[str, ...], Callable[..., tuple[Expr, ...]]]] = {}
    # Whether a file may omit the arguments' names, as books agree on their order and meaning.
    positional: ClassVar[bool] = False
    # Other names that a file may use for the family.
    synonyms: ClassVar[tuple[str, ...]] = ()
    # The power of time that each argument has, but for `mean` and `sd`. Empty if any argument has no such power.
    dimensions: ClassVar[dict[str, int]] = {}
    # The arguments that must be whole numbers, and those that are probabilities.
    whole_arguments: ClassVar[tuple[str, ...]] = ()
    chance_arguments: ClassVar[tuple[str, ...]] = ()
    # Whether the mean is a rational function of the arguments, and so is exact in fractions.
    rational_mean: ClassVar[bool] = False

    def __init_subclass__(cls, *, is_family: bool = True) -> None:
        if is_family and not cls.__name__.startswith("_"):
            LAWS[re.sub("(?<=.)(?=[A-Z])", "_", cls.__name__).lower()] = cls

    @classmethod
    def names(cls) -> tuple[str, ...]:
        """The names of the fields, in order."""
        return tuple(field.name for field in fields(cls))

    @classmethod
    def forms(cls) -> list[tuple[str, ...]]:
        """The sets of arguments that a file may give. The first is meant where their names are omitted."""
        return [cls.names(), *cls.parameterizations]

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The law with the function applied to each field, as in `law.map(float)`."""
        return type(self)(*(function(getattr(self, name)) for name in self.names()))

    def numbers(self) -> list[Any]:
        """The values that `map` changes."""
        return [getattr(self, name) for name in self.names()]

    def faults(self) -> Iterator[str]:
        """A remedy for each impossible value among the fields. By default, all must be above 0."""
        return (f"{name} must be above 0" for name in self.names() if getattr(self, name) <= 0)

    def mean(self) -> Expr | None:
        """E[T], if it has a closed form, as it has for every family. Otherwise it is the integral of the survival."""
        return None

    def second_moment(self) -> Expr | None:
        """E[T²], if it has a closed form, as it has for every family."""
        return None

    def hazard(self) -> Expr | None:
        """The hazard as a formula in t, if it is known as one."""
        return None

    def transform(self, s: Expr) -> Expr | None:
        """The Laplace–Stieltjes transform E[exp(-sT)], if it has a closed form."""
        return None

    def mixture(self) -> list[tuple[Any, Any, Any]] | None:
        """The (chance, shape, rate) of each part, if T is a mixture of gamma times. Whole shapes make it phase-type."""
        return None

    def support(self) -> tuple[float, float]:
        """The least and the greatest value of T."""
        return 0.0, math.inf

    @abstractmethod
    def peaks(self) -> list[tuple[float, float]]:
        """The rough centre and width of each peak in the density of log T. Quadrature puts its nodes by them."""

    @abstractmethod
    def log_density(self, u: Floats) -> Floats:
        """The logarithm of the density of log T at u. That is log(t f(t)), for the density f of T and t = exp(u)."""

    @abstractmethod
    def log_survival(self, u: Floats) -> Floats:
        """log P(T ≥ t), where t = exp(u)."""

    @abstractmethod
    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """`count` independent draws of T."""
