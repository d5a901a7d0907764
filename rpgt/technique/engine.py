"""One scenario's skeletons, bases, enumerations and solutions, each made when first needed and then kept."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from rpgt.errors import RpgtError, TooLargeError, UnavailableError
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, Query
from rpgt.notation.text import plain
from rpgt.technique.bulk import is_large
from rpgt.technique.chain import Value
from rpgt.technique.circuits import Circuits, checked_base
from rpgt.technique.factors import Enumeration, InPs
from rpgt.technique.formulas import Formulas, require_closed, with_distributions
from rpgt.technique.measures import Solution
from rpgt.technique.numbers import Numbers, alive_at
from rpgt.technique.regeneration import ClosedClass, Skeleton, in_derivation

Request = Expr | Callable[[Solution], Value]
LIBRARY_TERMS = 1_000_000
COMMAND_TERMS = 5_000


class Engine:
    def __init__(self, scenario: Scenario, base: object = None, *, checked: bool = True) -> None:
        """A drawing is not `checked`, as it can wait for the values that make chances sum to 1."""
        self.scenario, self.model = scenario, scenario.model
        self.point = scenario.at({}).check(settled=checked)
        self.asked_base = base
        self._formulas: dict[tuple[bool, int], Formulas] = {}
        self._enumerations: dict[tuple[int, bool], Enumeration | None] = {}
        if base is not None:
            _ = self.chosen_base

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton.of(self.scenario)

    @cached_property
    def free_skeleton(self) -> Skeleton:
        return Skeleton.of(self.scenario, failure_free=True)

    @cached_property
    def circuits(self) -> Circuits:
        return Circuits(self.skeleton)

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(self.point, lambda: self.skeleton)

    @cached_property
    def labelled(self) -> bool:
        return all(label.weight is not None for label in self.model.labels)

    # The base

    @cached_property
    def chosen_base(self) -> int | None:
        """The base that the caller or the file names. The file's gives way to a case or start that makes it unfit."""
        model = self.model
        if self.numbers.bulk:
            named = model.base if self.asked_base is None else self.asked_base
            return self.numbers.bulk.base(None if named is None else model.state(named))
        if self.asked_base is not None:
            return checked_base(self.skeleton, self.free_skeleton, self.asked_base, f"{model.origin} (base)")
        if model.base is None:
            return None
        try:
            return checked_base(self.skeleton, self.free_skeleton, model.base, model.base_place)
        except RpgtError:
            if self.scenario.fixed or model.restarted:
                return None
            raise

    @cached_property
    def bases(self) -> dict[ClosedClass, int]:
        """The base of each closed class in which a regeneration point recurs."""
        chosen = self.chosen_base
        return {
            closed: chosen if chosen is not None and chosen in closed.points else self.circuits.best(closed)
            for closed in self.skeleton.classes
            if closed.points and not closed.absorbing
        }

    @cached_property
    def ends_absorbed(self) -> bool:
        """Whether only absorbing states recur, so that the factors shown are the failure-free ones."""
        return all(closed.absorbing for closed in self.skeleton.classes)

    @cached_property
    def base(self) -> int | None:
        if self.chosen_base is not None:
            return self.chosen_base
        return self.skeleton.starts[0] if self.ends_absorbed else next(iter(self.bases.values()), None)

    def factor_queries(self) -> dict[int, Query]:
        """The V of each regeneration point that has one, from the base of its class."""
        names = self.model.names
        if is_large(self.model):
            return {}
        if self.ends_absorbed and self.base is not None:
            points = Skeleton(self.model, self.free_skeleton.process, [self.base]).points
            working = [p for p in points if self.model.marks[p].status != "failed" or p == self.base]
            return {p: Query("Vfree", (names[self.base], names[p])) for p in working}
        pairs = sorted((point, base) for closed, base in self.bases.items() for point in closed.points)
        return {point: Query("V", (names[base], names[point])) for point, base in pairs}

    def enumeration(self, base: int, *, free: bool = False) -> Enumeration | None:
        """None past the budget."""
        if (base, free) not in self._enumerations:
            self._enumerations[base, free] = None
            with suppress(TooLargeError):
                self._enumerations[base, free] = Enumeration(self.free_skeleton if free else self.skeleton, base)
        return self._enumerations[base, free]

    # Formulas

    def formulas(self, closed: bool, limit: int) -> Formulas:
        scenario = with_distributions(self.scenario) if closed else self.scenario
        key = scenario is not self.scenario, limit
        if key not in self._formulas:
            self._formulas[key] = Formulas(scenario, lambda: self.skeleton, limit)
        return self._formulas[key]

    def formula(
        self, request: Request, *, closed: bool = False, limit: int = LIBRARY_TERMS, grouped: bool = False
    ) -> Expr:
        if limit < LIBRARY_TERMS and is_large(self.model):
            raise TooLargeError("the diagram is too large for a formula", "ask for its value")
        if not self.labelled and isinstance(request, Query) and request.name in ("V", "Vfree"):
            return self._in_ps(request, limit)
        result = self.formulas(closed, limit).formula(request, grouped=grouped)
        return require_closed(result, self.scenario) if closed else result

    def text(self, expr: Expr) -> str:
        return self.formulas(False, LIBRARY_TERMS).text(expr) if self.labelled else plain(self.formula(expr))

    def _in_ps(self, query: Query, limit: int) -> Expr:
        """A V of a diagram whose arrows have no labels."""
        base, state = (self.model.index[name] for name in query.states)
        self.numbers.point(base)
        enumeration, names = self.enumeration(base, free=query.name == "Vfree"), self.model.names
        if enumeration:
            in_ps = InPs(enumeration, lambda i, j: Query("p", (names[i], names[j])), limit)
            if (result := in_ps.written_out(enumeration.paths.get(state, []))) is not None:
                return result
        raise TooLargeError(f"{plain(query)} is too long to write in the p's", "label the arrows, for its value")

    @cached_property
    def zeroed(self) -> list[str]:
        """The labels of the arrows that only a default of 0 removes."""
        labels = self.model.labels
        gone = [label for label in labels if not alive_at(self.point, label) and in_derivation(self.scenario, label)]
        return list(dict.fromkeys(plain(label.expr) for label in gone if label.expr))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        from rpgt.technique.cautions import cautions

        return tuple(dict.fromkeys([*self.model.warnings, *cautions(self)]))


def attempt(compute: Callable[[], Value], reasons: list[UnavailableError]) -> Value | None:
    """The result, or None with the reason noted."""
    try:
        return compute()
    except UnavailableError as error:
        reasons.append(error)
        return None
