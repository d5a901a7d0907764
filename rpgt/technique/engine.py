"""One scenario's skeletons, bases, enumerations and solutions, each made when first needed and then kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

from rpgt.errors import MissingValueError, RpgtError, TooLargeError, UnavailableError, listed
from rpgt.model.scenario import Scenario, sums_of_chances
from rpgt.notation.evaluate import constant
from rpgt.notation.expr import Expr, Query
from rpgt.notation.text import plain
from rpgt.technique.chain import Value
from rpgt.technique.circuits import Circuits, checked_base
from rpgt.technique.factors import Enumeration, InPs
from rpgt.technique.formulas import Formulas, require_closed, with_distributions
from rpgt.technique.measures import Solution
from rpgt.technique.numbers import Numbers, alive_at
from rpgt.technique.process import process_of
from rpgt.technique.regeneration import ClosedClass, Skeleton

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
        if not self.labelled and isinstance(request, Query) and request.name in ("V", "Vfree"):
            return self._in_ps(request, limit)
        result = self.formulas(closed, limit).formula(request, grouped=grouped)
        return require_closed(result, self.scenario) if closed else result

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

    # What the user should know

    @cached_property
    def numeric_skeletons(self) -> tuple[Skeleton, Skeleton]:
        """The whole and the failure-free skeleton of the numbers, which lack the arrows that defaults remove."""
        model, point = self.model, self.point
        starts = []
        for state in self.skeleton.starts:
            with suppress(MissingValueError):
                if not point.number(model.initial[state].expr):
                    continue
            starts.append(state)
        if starts == self.skeleton.starts and not self.zeroed:
            return self.skeleton, self.free_skeleton
        whole, free = (process_of(model, lambda label: alive_at(point, label), failure_free=f) for f in (False, True))
        return Skeleton(model, whole, starts), Skeleton(model, free, starts)

    @cached_property
    def zeroed(self) -> list[str]:
        """The labels of the arrows that only a default of 0 removes."""
        derivation = self.formulas(False, COMMAND_TERMS)
        gone = [label for label in self.model.labels if not alive_at(self.point, label) and derivation.alive(label)]
        return list(dict.fromkeys(plain(label.expr) for label in gone if label.expr))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.model.warnings, *self._warnings()]))

    def _warnings(self) -> Iterator[str]:
        model, skeleton = self.model, self.skeleton
        if len(skeleton.states) < len(model.names):
            lost = sorted(set(range(len(model.names))) - set(skeleton.states))
            states, are = ("state", "is") if len(lost) == 1 else ("states", "are")
            yield f"{states} {skeleton.names(lost)} {are} never reached, and {are} left out of every measure"
        if self.zeroed:
            yield (
                f"the arrows labelled {listed(self.zeroed)} vanish at these values: the numbers are those of the "
                "diagram without them, and the formulas, which keep them, may not hold here"
            )
        if model.base is not None and self.asked_base is None and self.chosen_base is None:
            yield f"the file's base {model.base} does not recur here, so the base is chosen by circuits"
        yield from self._assumed_sums()
        whole, free = self.numeric_skeletons
        yield from _about_endings(whole)
        traps = [s for closed in free.classes for s in closed.states if model.marks[s].status != "failed"]
        if traps and not all(marks.works for marks in model.distinct_marks):
            yield f"MTSF is infinite, as failure is not certain: no failed state can follow {free.names(traps)}"

    def _assumed_sums(self) -> Iterator[str]:
        for _, chances, _ in sums_of_chances(self.model):
            if constant(formula := self.scenario.formula(chances)) is None:
                yield f"the formulas hold only where {plain(formula)} = 1"


def _about_endings(skeleton: Skeleton) -> Iterator[str]:
    classes = skeleton.classes
    if len(classes) > 1:
        ends = listed(
            f"{{{skeleton.names(c.states)}}}" if not c.absorbing else skeleton.names(c.states) for c in classes
        )
        yield f"the system can end in {ends}, so long-run measures are weighted by the chance of each ending"
    elif classes[0].absorbing:
        yield f"the system ends in state {skeleton.names(classes[0].states)}, so long-run measures are that state's"
    for closed in classes:
        if not closed.points:
            yield (
                f"some clock is always carried among the states {skeleton.names(closed.states)}, so no "
                "regeneration point recurs there, and there is no base or V"
            )


def attempt(compute: Callable[[], Value], reasons: list[UnavailableError]) -> Value | None:
    """The result, or None with the reason noted."""
    try:
        return compute()
    except UnavailableError as error:
        reasons.append(error)
        return None
