"""A diagram with a case and settings applied: what each name stands for in formulas, and in numbers.

A number or a distribution in the file or in `set` is a default: it gives values, and the name stays in
formulas. An expression with names, and everything in a case, is substituted.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from rpgt.errors import MissingValueError, Problems, RpgtError, for_caller, listed, quoted, suggestion
from rpgt.model.distribution import Distribution
from rpgt.model.distribution_families import Law
from rpgt.model.labels import read_name, read_setting, read_value
from rpgt.model.structure import Model, Placed, Setting
from rpgt.notation.evaluate import constant, exact, is_one, wide
from rpgt.notation.expr import ONE, Expr, Num, Sym, children, substitute, symbols, total
from rpgt.notation.text import plain, rounded

_LARGEST_SUBSTITUTION = 50_000
_DEEPEST_SUBSTITUTION = 150


class Scenario:
    def __init__(
        self, model: Model, settings: Mapping[str, Setting] | None = None, fixed: Collection[str] = ()
    ) -> None:
        """`fixed` holds the names that are substituted even where they stand for a number or a distribution."""
        self.model = model
        self.settings = dict(model.settings if settings is None else settings)
        self.fixed = frozenset(fixed)
        self.order = self._ordered()

    def _ordered(self) -> list[str]:
        """Each name after those that it is written in."""
        try:
            order = TopologicalSorter({name: s.names for name, s in self.settings.items()}).static_order()
            return [name for name in order if name in self.settings]
        except CycleError as error:
            cycle = error.args[1]
            raise RpgtError(
                f"a name is defined by itself: {' -> '.join(reversed(cycle))}",
                "give one of them a number, or a new name",
                self.settings[cycle[0]].place,
            ) from None

    def with_settings(self, settings: Mapping[str, Setting], *, substituted: bool = False) -> Scenario:
        """Later settings win. They are defaults, unless `substituted`, as in a case."""
        fixed = self.fixed | set(settings) if substituted else self.fixed - set(settings)
        return Scenario(self.model, self.settings | dict(settings), fixed)

    def with_case(self, case: str) -> Scenario:
        if case not in self.model.cases:
            raise RpgtError(f"no case {quoted(case)}", suggestion(case, self.model.cases), self.model.origin)
        return self.with_settings(self.model.cases[case], substituted=True)

    def with_initial(self, initial: object) -> Scenario:
        """Start from a state, or from a mapping of states to chances."""
        problems, place, chosen = Problems(), f"{self.model.origin} (initial)", {}
        for name, chance in initial.items() if isinstance(initial, Mapping) else [(initial, 1)]:
            with problems.at(place):
                chosen[self.model.state(name)] = Placed(read_value(str(chance)), place)
        problems.raise_any()
        return Scenario(replace(self.model, initial=chosen, restarted=True), self.settings, self.fixed)

    def read(self, given: Mapping[str, object], where: str, also: Iterable[str] = ()) -> dict[str, Setting]:
        """Settings from a caller's names and values. `also` holds names that the diagram does not know."""
        problems, place = Problems(), f"{self.model.origin} ({where})"
        settings: dict[str, Setting] = {}
        for key, value in given.items():
            with problems.at(place):
                name = read_name(str(key))
                if str(value).strip().lstrip("+-").casefold() in ("nan", "inf", "none", "true", "false", ""):
                    raise RpgtError(f"{name} cannot be {quoted(str(value))}", "give it a finite number")
                settings[name] = Setting(read_setting(name, str(value), self.model.clocks), place)
        introduced = [name for setting in settings.values() for name in setting.names]
        known = list(dict.fromkeys([*self.parameters, *self.model.clocks, *introduced, *also]))
        for name in settings:
            if name not in known:
                problems.add(f"no parameter or clock {quoted(name)}", suggestion(name, known), place)
        problems.raise_any()
        return settings

    @cached_property
    def parameters(self) -> list[str]:
        in_settings = [name for setting in self.settings.values() for name in setting.names]
        return list(dict.fromkeys([*self.model.parameters, *in_settings]))

    @cached_property
    def substitutions(self) -> dict[str, Expr]:
        done: dict[str, Expr] = {}
        sizes: dict[str, tuple[int, int]] = {}
        for name in self.order:
            value = self.settings[name].value
            if isinstance(value, Expr) and (name in self.fixed or symbols(value)):
                sizes[name] = nodes, depth = _extent(value, sizes)
                if nodes > _LARGEST_SUBSTITUTION or depth > _DEEPEST_SUBSTITUTION:
                    cause = f"{name} grows too large when the names in it are substituted"
                    raise RpgtError(cause, "give some of them numbers", self.settings[name].place)
                done[name] = substitute(value, done)
        return done

    def formula(self, expr: Expr) -> Expr:
        """The expression with every substitution made."""
        return substitute(expr, self.substitutions) if self.substitutions else expr

    def whole_parameters(self) -> list[str]:
        """The parameters that must be whole numbers, as an Erlang shape must."""
        values = []
        for distribution in filter(None, map(self.distribution, self.model.clocks)):
            values += [value for name, value in distribution.arguments if name in distribution.law.whole_arguments]
        return self.free(symbols(*values))

    def distribution(self, clock: str) -> Distribution | None:
        value = self.settings[clock].value if clock in self.settings else None
        return value if isinstance(value, Distribution) else None

    def free(self, names: Iterable[str]) -> list[str]:
        """The parameters that these parameters and clocks come down to, once substitutions are made."""
        exprs: list[Expr] = []
        for name in names:
            if name not in self.model.clocks:
                exprs.append(Sym(name))
            elif distribution := self.distribution(name):
                exprs += [value for _, value in distribution.arguments]
        return symbols(*map(self.formula, exprs))

    def at(self, values: Mapping[str, Fraction]) -> Point:
        return Point(self, values)


def _extent(expr: Expr, known: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The nodes and the depth that an expression will have, found without building it."""
    if isinstance(expr, Sym):
        return known.get(expr.name, (1, 1))
    parts = [_extent(part, known) for part in children(expr)]
    return 1 + sum(nodes for nodes, _ in parts), 1 + max((depth for _, depth in parts), default=0)


def exponential_setting(clock: str) -> str:
    """How the user makes a clock exponential, for a remedy."""
    distribution = "exponential(rate=…)"
    return for_caller(command=f'--set "{clock}={distribution}"', python=f'set={{"{clock}": "{distribution}"}}')


class Point:
    """A scenario's exact numbers. Values given here win over every setting."""

    def __init__(self, scenario: Scenario, values: Mapping[str, Fraction]) -> None:
        self.scenario, self.model = scenario, scenario.model
        self._values = dict(values)
        self._laws: dict[str, Law] = {}
        problems = Problems()
        for name in scenario.order:
            setting = scenario.settings[name]
            if isinstance(setting.value, Num):
                self._values.setdefault(name, Fraction(setting.value.value))
            elif name not in self._values and isinstance(setting.value, Expr):
                with problems.at(setting.place), suppress(MissingValueError):
                    self._values[name] = self.number(setting.value)
        problems.raise_any()

    def number(self, expr: Expr) -> Fraction:
        if isinstance(expr, Sym):
            return self._value(expr.name)
        return Fraction(expr.value) if isinstance(expr, Num) else exact(expr, self._value)

    def _value(self, name: str) -> Fraction:
        if name not in self._values:
            behind = self.scenario.free([name]) if name in self.scenario.settings else []
            lacking = [free for free in behind if free not in self._values] or [name]
            where = "" if lacking == ["t"] else "under parameters, or "
            setting = for_caller(command=f"--set {lacking[0]}=…", python=f'set={{"{lacking[0]}": …}}')
            raise self._missing(lacking, f"{listed(lacking)} has no value", f"give it one {where}with {setting}")
        return self._values[name]

    def _missing(self, names: list[str], cause: str, remedy: str) -> MissingValueError:
        error = MissingValueError(cause, remedy, self.model.origin)
        error.names = tuple(names)
        return error

    def missing(self) -> list[str]:
        """The diagram's parameters that have no value, and its clocks that have no distribution."""
        names = self.scenario.free([*self.model.diagram_parameters, *self.model.clocks])
        general = [clock for clock in self.model.clocks if not self.scenario.distribution(clock)]
        return [name for name in names if name not in self._values] + general

    def law(self, clock: str) -> Law:
        """The clock's law, with fractions for its arguments."""
        if clock not in self._laws:
            distribution = self.scenario.distribution(clock)
            if distribution is None:
                remedy = f"give it one under clocks, or with {exponential_setting(clock)}"
                raise self._missing([clock], f"the clock {clock} has no distribution", remedy)
            self._laws[clock] = distribution.exact(self.number)
        return self._laws[clock]

    def check(self, *, settled: bool = True) -> Point:
        """Refuse impossible values. Unless `settled`, a sum of chances may wait for values still to come."""
        problems, model = Problems(), self.model

        def at(place: str, check: Callable[..., object], *arguments: object) -> None:
            try:
                check(*arguments)
            except MissingValueError:
                pass
            except RpgtError:
                with problems.at(place):
                    raise

        for label in model.labels:
            if label.weight is not None:
                at(label.place, self._within, label.weight, "the chance" if label.clock else "the rate", None)
        for capacity, place in model.capacities.items():
            at(place, self._within, capacity, "the capacity", 1)
        for chance in model.initial.values():
            at(chance.place, self._within, chance.expr, "the chance", 1)
        for clock in model.clocks:
            if clock in self.scenario.settings:
                at(self.scenario.settings[clock].place, self.law, clock)
        for what, chances, place in sums_of_chances(model):
            with problems.at(place):
                self._sums_to_one(what, chances, settled)
        problems.raise_any()
        return self

    def _within(self, expr: Expr, what: str, most: int | None) -> None:
        value = self.number(expr)
        if value < 0 or (most is not None and value > most):
            remedy = "it must be 0 or more" if most is None else f"it must lie between 0 and {most}"
            shown = f"{what} {plain(expr)}" if symbols(expr) else what
            raise RpgtError(f"{shown} is {rounded(wide(value))}", remedy)

    def _sums_to_one(self, what: str, chances: Expr, settled: bool) -> None:
        try:
            value: Fraction | None = self.number(chances)
        except MissingValueError:
            value = constant(self.scenario.formula(chances))
        if (settled and value is None) or (value is not None and not is_one(value)):
            shown = plain(chances) if value is None else rounded(wide(value), 30)
            remedy = "make them sum to 1, as p and 1 - p do; for two names, put `q: 1 - p` under parameters"
            raise RpgtError(f"{what} sum to {shown}, not 1", remedy)


def sums_of_chances(model: Model) -> Iterator[tuple[str, Expr, str]]:
    """What must sum to 1, with the sum and its place."""
    branches: dict[tuple[int, str], list[Placed]] = defaultdict(list)
    for arrow in range(len(model.sources)) if model.clocks else ():
        label = model.label(arrow)
        if label.clock and label.weight is not None:
            branches[model.sources[arrow], label.clock].append(Placed(label.weight, label.place))
    groups = [("the initial chances", list(model.initial.values()))] + [
        (f"the branches of {clock} from state {quoted(model.names[state])}", group)
        for (state, clock), group in branches.items()
    ]
    for what, group in groups:
        if (chances := total(chance.expr for chance in group)) != ONE:
            yield what, chances, group[0].place


def scenario_of(
    model: Model,
    case: str | None = None,
    settings: Mapping[str, object] | None = None,
    initial: object = None,
    also: Iterable[str] = (),
) -> Scenario:
    """The options that every command shares. `also` holds parameters that only the request uses."""
    scenario = Scenario(model)
    if case is not None:
        scenario = scenario.with_case(case)
    if settings:
        scenario = scenario.with_settings(scenario.read(settings, "set", also))
    return scenario if initial is None else scenario.with_initial(initial)
