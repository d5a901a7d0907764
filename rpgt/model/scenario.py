"""A diagram with a case and settings applied: what each name stands for in formulas, and in numbers.

A number or a distribution in the file or in `set` is a default: it gives values, and the name stays in
formulas. An expression with names, and everything in a case, is substituted.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rpgt.errors import MissingValueError, Problems, RpgtError, for_caller, listed, quoted, suggestion
from rpgt.model.chances import chances_per_step, clock_choices, complement, sums_of_chances, tied_names
from rpgt.model.distribution import Distribution, from_scipy
from rpgt.model.labels import read_name, read_setting, read_value
from rpgt.model.law import Law
from rpgt.model.scipy_law import is_from_scipy
from rpgt.model.size_limits import DEEPEST, MOST_NODES
from rpgt.model.structure import Model, Placed, Setting
from rpgt.notation.evaluate import constant_value, exact, is_one, to_decimal
from rpgt.notation.expr import ONE, Expr, Num, Sym, children, substitute, symbols, total
from rpgt.notation.text import plain, rounded


class Scenario:
    """A model with a setting for each name. Its `with_…` methods return changed copies.

    `substituted` holds the names that are substituted in formulas even where they stand for a number or a distribution.
    """

    def __init__(
        self, model: Model, settings: Mapping[str, Setting] | None = None, fixed: Collection[str] = ()
    ) -> None:
        self.model = model
        given = model.settings if settings is None else settings
        self.settings = {name: setting for name, setting in given.items() if not setting.implied}
        self.substituted = frozenset(fixed)
        self.order = self._dependency_order()
        self._imply_chances()

    def _imply_chances(self) -> None:
        """In each tie, let one name that has no value stand for what the others leave of 1."""

        def lacking(group: Iterable[str]) -> list[str]:
            return [name for name in group if name not in self.settings or self.settings[name].value is None]

        waiting = list(self.model.ties)
        while waiting := [group for group in waiting if lacking(group)]:
            group = min(waiting, key=lambda group: len(lacking(group)))
            waiting.remove(group)
            name = lacking(group)[-1]
            if name not in symbols(self.formula(complement(name, group))):
                self.settings[name] = Setting(complement(name, group), self.model.origin, implied=True)
                self.order = self._dependency_order()
                del self.substitutions

    def _dependency_order(self) -> list[str]:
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
        """A copy in which these settings win. They are defaults, unless `substituted`, as in a case."""
        fixed = self.substituted | set(settings) if substituted else self.substituted - set(settings)
        changed = Scenario(self.model, self.settings | dict(settings), fixed)
        if ties := self.model.ties:
            # New values may break a tie, and keep the sums of chances in another way. In discrete time nothing would
            # notice a p that changes without its q, so there a tie that the file's own values bear out must hold.
            holding, valued = changed._holding(ties), {name for name, s in self.model.settings.items() if s.value}
            kept = (group for group in ties if group in holding or (self.model.discrete and valued.issuperset(group)))
            changed = changed._with_model(ties=tuple(kept))
        return changed._with_choices() if self.model.choices else changed

    def with_chances_settled(self) -> Scenario:
        """A copy whose model knows its choices of a clock and its ties among names. Both may rest on the values."""
        chosen = self._with_choices() if self.model.clocks else self
        return chosen._with_model(ties=chosen._holding(tied_names(chosen.model, chosen.formula)))

    def _with_choices(self) -> Scenario:
        return self._with_model(choices=clock_choices(self.model, self.at({}).known))

    def _holding(self, ties: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
        """The ties that the values do not contradict."""
        sums = {group: self.at({}).known(total(map(Sym, group))) for group in ties}
        return tuple(group for group, value in sums.items() if value is None or is_one(value))

    def _with_model(self, **fields: Any) -> Scenario:
        if all(getattr(self.model, name) == value for name, value in fields.items()):
            return self
        return Scenario(replace(self.model, **fields), self.settings, self.substituted)

    def with_case(self, case: str) -> Scenario:
        """A copy with one of the file's cases substituted."""
        if case not in self.model.cases:
            raise RpgtError(f"no case {quoted(case)}", suggestion(case, self.model.cases), self.model.origin)
        return self.with_settings(self.model.cases[case], substituted=True)

    def with_initial(self, initial: object) -> Scenario:
        """A copy that starts from a state, or from a mapping of states to chances."""
        problems, place = Problems(), f"{self.model.origin} (initial)"
        chances = dict(initial) if isinstance(initial, Mapping) else {str(initial): 1}
        if all(isinstance(x, float) for x in chances.values()) and abs(sum(chances.values()) - 1) < 1e-14:
            # Floats such as 1/3 and 2/3 miss 1 by their rounding, which the largest takes up.
            largest = max(chances, key=chances.__getitem__)
            chances[largest] = 1 - sum(Decimal(str(x)) for name, x in chances.items() if name != largest)
        chosen = {}
        for name, chance in chances.items():
            with problems.at(place):
                chosen[self.model.state(name)] = Placed(read_value(str(chance)), place)
        problems.raise_any()
        return Scenario(replace(self.model, initial=chosen, initial_overridden=True), self.settings, self.substituted)

    def read(self, given: Mapping[str, object], where: str, also: Iterable[str] = ()) -> dict[str, Setting]:
        """Read a caller's names and values as settings.

        `where` names the option, for messages, and `also` holds names that are allowed though the diagram lacks them.
        """
        problems, place = Problems(), f"{self.model.origin} ({where})"
        settings: dict[str, Setting] = {}
        named = []
        for key, value in given.items():
            with problems.at(place):
                named.append((read_name(str(key)), value))
        taken = {*self.parameters, *self.model.own_names, *dict(named)}
        for name, value in named:
            with problems.at(place):
                settings[name] = Setting(self._read_one(name, value, taken), place)
        introduced = [name for setting in settings.values() for name in setting.names]
        known = list(dict.fromkeys([*self.parameters, *self.model.clocks, *introduced, *also]))
        for name in settings:
            if name not in known:
                problems.add(f"no parameter or clock {quoted(name)}", suggestion(name, known), place)
        problems.raise_any()
        return settings

    def _read_one(self, name: str, value: object, taken: Collection[str]) -> Expr | Distribution | None:
        if is_from_scipy(value):
            distribution = from_scipy(value)
            if name in self.parameters:
                raise RpgtError(f"{name} is not a clock, so it has no distribution", f"label its arrows {name}(t)")
            return distribution
        if isinstance(value, list | tuple | range) and len(value) > 1:
            raise RpgtError(f"{name} is given several values", "give one, or vary it with rpgt.sweep()")
        if str(value).strip().lstrip("+-").casefold() in ("nan", "inf", "none", "true", "false", ""):
            raise RpgtError(f"{name} cannot be {quoted(str(value))}", "give it a finite number")
        return read_setting(name, str(value), self.model.clocks, taken)

    @cached_property
    def parameters(self) -> list[str]:
        """The model's parameters, and those that the settings bring in."""
        in_settings = [name for setting in self.settings.values() for name in setting.names]
        return list(dict.fromkeys([*self.model.parameters, *in_settings]))

    @cached_property
    def substitutions(self) -> dict[str, Expr]:
        """What each substituted name becomes in formulas, with the names inside it substituted too."""
        substituted: dict[str, Expr] = {}
        sizes: dict[str, tuple[int, int]] = {}
        for name in self.order:
            value = self.settings[name].value
            if isinstance(value, Expr) and (name in self.substituted or symbols(value)):
                sizes[name] = nodes, depth = _nodes_and_depth(value, sizes)
                if nodes > MOST_NODES or depth > DEEPEST:
                    cause = f"{name} grows too large when the names in it are substituted"
                    raise RpgtError(cause, "give some of them numbers", self.settings[name].place)
                substituted[name] = substitute(value, substituted)
        return substituted

    def formula(self, expr: Expr) -> Expr:
        """The expression with every substitution made."""
        return substitute(expr, self.substitutions) if self.substitutions else expr

    def whole_parameters(self) -> list[str]:
        """The parameters that must be whole numbers, as an Erlang shape must."""
        values = []
        for distribution in filter(None, map(self.distribution, self.model.clocks)):
            values += [value for name, value in distribution.arguments if name in distribution.law.whole_arguments]
        return self.underlying_parameters(symbols(*values))

    def distribution(self, clock: str) -> Distribution | None:
        """A clock's distribution; None while it stays general."""
        value = self.settings[clock].value if clock in self.settings else None
        return value if isinstance(value, Distribution) else None

    def underlying_parameters(self, names: Iterable[str]) -> list[str]:
        """The parameters that these parameters and clocks come down to, once substitutions are made."""
        exprs: list[Expr] = []
        for name in names:
            if name not in self.model.clocks:
                exprs.append(Sym(name))
            elif distribution := self.distribution(name):
                exprs += [value for _, value in distribution.arguments]
        return symbols(*map(self.formula, exprs))

    def at(self, values: Mapping[str, Fraction]) -> Point:
        """The scenario in numbers, with these values in place of the settings'."""
        return Point(self, values)


def _nodes_and_depth(expr: Expr, known: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The nodes and the depth that an expression will have, found without building it."""
    if isinstance(expr, Sym):
        return known.get(expr.name, (1, 1))
    parts = [_nodes_and_depth(part, known) for part in children(expr)]
    return 1 + sum(nodes for nodes, _ in parts), 1 + max((depth for _, depth in parts), default=0)


def exponential_setting(clock: str) -> str:
    """The option that makes a clock exponential, worded for a remedy."""
    distribution = "exponential(rate=…)"
    return for_caller(command=f'--set "{clock}={distribution}"', python=f'set={{"{clock}": "{distribution}"}}')


class Point:
    """A scenario at one point in its parameters, as exact numbers. Values given here win over every setting."""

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

    def known(self, expr: Expr) -> Fraction | None:
        """The value of an expression; without values, the one that it always has; or else None."""
        try:
            return self.number(expr)
        except MissingValueError:
            return constant_value(self.scenario.formula(expr))

    def number(self, expr: Expr) -> Fraction:
        """The value of an expression. A name that has none raises `MissingValueError`."""
        if isinstance(expr, Sym):
            return self._value(expr.name)
        return Fraction(expr.value) if isinstance(expr, Num) else exact(expr, self._value)

    def _value(self, name: str) -> Fraction:
        if name not in self._values:
            underlying = self.scenario.underlying_parameters([name]) if name in self.scenario.settings else []
            lacking = [free for free in underlying if free not in self._values] or [name]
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
        names = self.scenario.underlying_parameters([*self.model.diagram_parameters, *self.model.clocks])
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
        """Refuse impossible values, and return the point. Unless `settled`, a sum of chances may still lack values."""
        problems, model = Problems(), self.model

        def at(place: str, check: Callable[..., object], *arguments: object) -> None:
            # A context manager for each of a million labels would be slow, so it is entered only on an error.
            try:
                check(*arguments)
            except MissingValueError:
                pass
            except RpgtError:
                with problems.at(place):
                    raise

        for label in model.labels:
            if label.weight is not None:
                at(
                    label.place,
                    self._check_range,
                    label.weight,
                    "the chance" if label.clock or model.discrete else "the rate",
                    None,
                )
        for capacity, place in model.capacities.items():
            at(place, self._check_range, capacity, "the capacity", 1)
        for chance in model.initial.values():
            at(chance.place, self._check_range, chance.expr, "the chance", 1)
        for clock in model.clocks:
            if clock in self.scenario.settings:
                at(self.scenario.settings[clock].place, self.law, clock)
        for what, chances, place in sums_of_chances(model):
            with problems.at(place):
                self._check_sum(what, chances, settled)
        for what, chances, place in chances_per_step(model):
            at(place, self._check_step, what, chances)
        self._check_ways_out(problems)
        problems.raise_any()
        return self

    def _check_step(self, what: str, chances: Expr) -> None:
        value = self.number(chances)
        if value > 1 and not is_one(value):
            remedy = "in discrete time they are chances per step, so make their sum 1 or less"
            raise RpgtError(f"{what} sum to {rounded(to_decimal(value), 30)}", remedy)

    def _check_ways_out(self, problems: Problems) -> None:
        """Refuse instant states from which no state that takes time can be reached."""
        model = self.model
        onward = {}
        for state in model.instants:
            arrows = (a for a in model.arrows_from[state] if self.known(model.label(a).weight or ONE) != 0)
            onward[state] = {model.targets[arrow] for arrow in arrows}
        while escaping := [state for state, targets in onward.items() if not targets <= onward.keys()]:
            for state in escaping:
                del onward[state]
        if onward and not problems:
            names = listed(model.names[state] for state in onward)
            cause = f"time would stand still in {names}, as no arrow leads from there to a state that takes time"
            problems.add(cause, "add such an arrow, or remove the mark `instant`", model.origin)

    def _check_range(self, expr: Expr, what: str, most: int | None) -> None:
        value = self.number(expr)
        if value < 0 or (most is not None and value > most):
            remedy = "it must be 0 or more" if most is None else f"it must lie between 0 and {most}"
            shown = f"{what} {plain(expr)}" if symbols(expr) else what
            raise RpgtError(f"{shown} is {rounded(to_decimal(value))}", remedy)

    def _check_sum(self, what: str, chances: Expr, settled: bool) -> None:
        value = self.known(chances)
        if (settled and value is None) or (value is not None and not is_one(value)):
            shown = plain(chances) if value is None else rounded(to_decimal(value), 30)
            remedy = "make them sum to 1, as p and 1 - p do; for two names, put `q: 1 - p` under parameters"
            raise RpgtError(f"{what} sum to {shown}, not 1", remedy)


def scenario_of(
    model: Model,
    case: str | None = None,
    settings: Mapping[str, object] | None = None,
    initial: object = None,
    also: Iterable[str] = (),
) -> Scenario:
    """The scenario for a caller's case, settings and initial state. `also` holds names that only the request uses."""
    scenario = Scenario(model)
    if case is not None:
        scenario = scenario.with_case(case)
    if settings:
        scenario = scenario.with_settings(scenario.read(settings, "set", also))
    return scenario if initial is None else scenario.with_initial(initial)
