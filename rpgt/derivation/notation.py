"""The notation that a paper opens with: the diagram's own names, then those of the method's symbols that are used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rpgt.derivation.context import MOST_STATES, Context
from rpgt.errors import listed
from rpgt.model.distribution import Distribution
from rpgt.model.structure import Model, Setting
from rpgt.notation.document import Block, Heading, Inline, Line, paragraph, table
from rpgt.notation.expr import Convolution, Expr, Indexed, OfClock, Route, Sym, Transform, symbols, walk
from rpgt.notation.names import natural_order

_MOST_NAMES, _MOST_ARROWS_NAMED = 100, 4
# For each of the derivation's letters: its indices, its argument, and what it means.
_MEANINGS = {
    "q": ("ij", "t", "Density of the time from regeneration point i until the next, where that is j."),
    "p": ("ij", "", "Probability that the regeneration point after i is j."),
    "sojourn": ("i", "", "Mean sojourn time in state i."),
    "m": ("ij", "", "The part of the mean time from i to the next regeneration point that is spent on the way to j."),
    "L": ("k", "", "A loop factor: the chance of coming back to a state without touching those before it on a path."),
    "V": ("ξj", "", "Probability factor: the mean number of regenerative entries into j between two into the base ξ."),
    "step": ("k", "", "A step of the elimination of states."),
    "D": ("", "", "Mean time between two entries into the base state."),
    "earned": ("i", "", "What a measure earns from entering i until the next regeneration point."),
    "ending": ("i", "", "Probability of ending among the states that recur with i."),
    "mtsf": ("i", "", "Mean time to system failure from state i."),
    "chance": ("i", "t", "Probability of being in state i at time t."),
    "availability": ("i", "t", "Availability at time t, from a regenerative entry into i."),
    "reliability": ("i", "t", "Reliability at time t, from a regenerative entry into i."),
    "staying": ("i", "t", "The part of the availability at t that comes before the next regeneration point."),
}
Row = list[Inline | Line]


def section(context: Context, used: Iterable[Expr]) -> Iterator[Block]:
    """The tables of parameters and of symbols. `used` holds the formulas of the other sections."""
    if rows := list(_own_names(context)):
        yield Heading("Parameters")
        yield table(["Symbol", "Meaning", "Value"], rows)
    nodes = [node for expr in used for node in walk(expr)]
    if len(context.model.names) <= MOST_STATES and (rows := list(_method_symbols(context, nodes))):
        yield Heading("Symbols of the method")
        yield table(["Symbol", "Meaning"], rows)


def size_of(model: Model) -> Iterator[Block]:
    """The counts of states and arrows, in place of the states where they are too many to list."""
    counts = Counter(map(id, model.marks))  # by identity, as hashing a million marks would be slow
    statuses = Counter[str]()
    for marks in model.distinct_marks:
        statuses[marks.status] += counts[id(marks)]
    yield paragraph(f"The diagram has {len(model.names):,} states and {len(model.sources):,} arrows.")
    yield table(["Status", "States"], [[status, f"{count:,}"] for status, count in statuses.items()])


def _own_names(context: Context) -> Iterator[Row]:
    model, settings = context.model, context.scenario.settings
    own = symbols(*(measure.expr for measure in model.measures.values()))
    in_settings = [name for setting in settings.values() for name in setting.names]
    names = sorted({*model.diagram_parameters, *own, *in_settings} - {"t"}, key=natural_order)
    arrows = _arrows_by_name(model) if len(model.names) <= MOST_STATES else {}
    for name in names[:_MOST_NAMES]:
        yield [Sym(name), _role(context, name, arrows.get(name, [])), _value(settings.get(name))]
    for clock in model.clocks[:_MOST_NAMES]:
        ends = f" that ends in {context.moves(arrows[clock], _MOST_ARROWS_NAMED)}" if clock in arrows else ""
        yield [OfClock("density", clock), f"Density of the time{ends}.", _value(settings.get(clock)) or "general"]
    if max(len(names), len(model.clocks)) > _MOST_NAMES:
        yield ["…", "The other names are left out.", ""]


def _arrows_by_name(model: Model) -> dict[str, list[int]]:
    """For each parameter and clock, the arrows whose labels use it."""
    found: dict[str, list[int]] = {}
    for arrow in range(len(model.sources)):
        label = model.label(arrow)
        names = symbols(label.weight) if label.weight else []
        if label.clock:
            names.append(label.clock)
        for name in names:
            found.setdefault(name, []).append(arrow)
    return found


def _role(context: Context, name: str, arrows: list[int]) -> str:
    """Where the name is used, which is all that a diagram tells of its meaning."""
    model = context.model
    if arrows:
        labels = [model.label(arrow) for arrow in arrows]
        kinds = {_kind_of_weight(model, arrow) for arrow in arrows}
        what = kinds.pop() if len(kinds) == 1 else "rate"
        alone = all(label.weight == Sym(name) for label in labels)
        opening = what.capitalize() if alone else f"In the {what}"
        return f"{opening} of {context.moves(arrows, _MOST_ARROWS_NAMED)}."
    users = [other for other, setting in context.scenario.settings.items() if name in setting.names]
    users = [f"the distribution of {other}" if other in model.clocks else other for other in users]
    users += [other for other, measure in model.measures.items() if name in symbols(measure.expr)]
    if name in symbols(*model.capacities):
        users.append("a state's capacity")
    return f"Parameter in {listed(users, _MOST_ARROWS_NAMED) or 'the diagram'}."


def _kind_of_weight(model: Model, arrow: int) -> str:
    if model.label(arrow).clock or model.marks[model.sources[arrow]].instant:
        return "chance"
    return "chance per step" if model.discrete else "rate"


def _value(setting: Setting | None) -> Line:
    if setting is None or setting.value is None:
        return ()
    if not isinstance(setting.value, Distribution):
        return (setting.value,)
    line: Line = (setting.value.name,)
    for name, value in setting.value.typed_arguments:
        line += (f", {name} ", value)
    return line


def _method_symbols(context: Context, nodes: list[Expr]) -> Iterator[Row]:
    indexed = [node for node in nodes if isinstance(node, Indexed)]
    letters = {node.letter for node in indexed}
    clock = next(iter(context.model.clocks), "")
    of_clocks = {node.kind for node in nodes if isinstance(node, OfClock)}
    if "survival" in of_clocks:
        yield [OfClock("survival", clock), f"Probability that the time with density {clock} is longer than t."]
    if any(isinstance(node, Transform) for node in nodes):
        yield [Transform(clock, Sym("s")), f"Laplace transform of {clock}; a prime marks its derivative."]
    if "mean" in of_clocks:
        yield [OfClock("mean", clock), f"Mean of the time with density {clock}."]
    if any(isinstance(node, Route) for node in nodes):
        yield [Route(("i", "k", "j"), ((), ())), "A path or circuit; in a formula, the product of its probabilities."]
    for role, (indices, argument, meaning) in _MEANINGS.items():
        if context.letters[role] in letters:
            symbol = context.generic(role, *indices, of=argument)
            yield [symbol, meaning]
            yield from _variants(role, symbol, [node for node in indexed if node.letter == symbol.letter])
    if "©" in letters or any(isinstance(node, Convolution) for node in nodes):
        yield ["©", "Convolution."]


def _variants(role: str, symbol: Indexed, uses: list[Indexed]) -> Iterator[Row]:
    if role == "p" and any(use.via for use in uses):
        yield [replace(symbol, via=("k",)), "The part of it that passes k with a clock carried."]
    if role == "sojourn" and any(use.primes for use in uses):
        yield [replace(symbol, primes=1), "Mean time from i to the next regeneration point."]
    if role in ("q", "p", "sojourn", "L", "V") and any(use.bar for use in uses):
        yield [replace(symbol, bar=True), "The same over failure-free paths, with failed states absorbing."]
