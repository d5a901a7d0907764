"""Checks on a whole diagram, which no single line shows."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from rpgt.errors import Problems, listed, nearest, quoted, suggestion
from rpgt.model.distribution import Distribution
from rpgt.model.scenario import Scenario
from rpgt.model.size_limits import LONGEST_CYCLE_SHOWN, check_expression_sizes
from rpgt.model.structure import Model
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import Query, subexpressions, total
from rpgt.notation.names import normalized

# Cyrillic and Greek letters that print as Latin ones do.
_HOMOGLYPHS = str.maketrans("АВЕЅІЈКМНОРСТХаеѕіјорсухΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABESIJKMHOPCTXaesijopcyxABEZHIKMNOPTYXo")
_TYPING_SLIPS = str.maketrans({"o": "0", " ": None, "_": None})


def validated(model: Model, problems: Problems) -> tuple[Model, list[str]]:
    """Add the model's mistakes to `problems`. Return it with its chances settled, and its warnings."""
    _check_marks(model, problems)
    _check_clock_names(model, problems)
    _check_measure_names(model, problems)
    for case in model.cases.values():
        for name, setting in case.items():
            if name not in model.parameters and name not in model.clocks:
                known = [*model.parameters, *model.clocks]
                problems.add(f"no parameter or clock {quoted(name)}", suggestion(name, known), setting.place)
    with problems.at(model.origin):
        check_expression_sizes(model)
        model = Scenario(model).with_chances_settled().model
        _check_choices(model, problems)
        # A sum of chances that waits for values is checked when they are all in.
        Scenario(model).at({}).check(settled=False)
    return model, [*_unused(model), *_look_alikes(model)]


def _check_choices(model: Model, problems: Problems) -> None:
    """Refuse two choices of a clock in one state, whose chances make 2."""
    for state, choice in model.choices.items():
        if constant_value(total(choice.values())) == 2:
            cause = (
                f"state {quoted(model.names[state])} makes two choices among {listed(choice)}, and can make only one"
            )
            remedy = "make the other in an instant state before it, which leads to a copy of this one for each outcome"
            problems.add(cause, remedy, model.branches[state][next(iter(choice))].place)


def _check_marks(model: Model, problems: Problems) -> None:
    """Refuse clocks where they cannot run, and pauses of clocks that do not exist."""
    for label in model.labels:
        if label.clock and model.discrete:
            remedy = "label each arrow with its chance per step, or remove `time: discrete`"
            problems.add(f"the clock {label.clock} cannot run in discrete time", remedy, label.place)
        if label.event and label.event in model.clocks:
            problems.add(f"{label.event} is both a clock and an event", "give the event another name", label.place)
    if not model.instants and not model.has_pauses:
        return
    for state, marks in enumerate(model.marks):
        name = quoted(model.names[state])
        for clock in marks.paused:
            if clock not in model.clocks:
                problems.add(
                    f"state {name} pauses {clock}, which is no clock", suggestion(clock, model.clocks), model.origin
                )
        for clock, branch in model.branches.get(state, {}).items():
            if marks.instant:
                remedy = "label its arrows with chances, such as p and 1 - p"
                problems.add(f"the clock {clock} cannot run in the instant state {name}", remedy, branch.place)
            elif clock in marks.paused:
                remedy = "remove the arrow, or the mark `paused`"
                problems.add(f"{clock} is paused in state {name}, so it cannot end there", remedy, branch.place)


def _check_clock_names(model: Model, problems: Problems) -> None:
    """Refuse a clock that is also a parameter, or that reads as a parameter times a clock, as `pg(t)` does."""
    places = {label.clock: label.place for label in reversed(model.labels)}
    for clock in model.clocks:
        if clock in model.used_parameters:
            problems.add(f"{clock} is both a clock and a parameter", "give one another name", places[clock])
        for cut in range(1, len(clock)):
            head, rest = clock[:cut], clock[cut:]
            if head in model.parameters and (re.fullmatch(r"[A-Za-z][0-9]*", rest) or rest in model.clocks):
                remedy = f"write {head}*{rest}(t) for a branch of {rest}, or give the clock another name"
                problems.add(f"{clock}(t) is ambiguous, as {head} is a parameter", remedy, places[clock])


# The names that format 1 keeps from a file. A measure that is added later gives way to a file's own name instead.
RESERVED = frozenset(
    {"mtsf", "availability", "unavailability", "busy", "visits", "failures", "mut", "mdt"}
    | {"reliability", "unreliability", "total", "laplace"}
)


def _check_measure_names(model: Model, problems: Problems) -> None:
    """Refuse names that clash with a measure or with time, and measures that are defined in a cycle."""
    for name, setting in model.settings.items():
        if name == "t" or name in RESERVED:
            meaning = "time" if name == "t" else "a measure"
            problems.add(f"{name} cannot be a parameter, as it is {meaning}", "rename it", setting.place)
    taken = {*RESERVED, "mttf", "t", *model.jobs, *model.diagram_parameters, *model.settings, *model.clocks}
    uses = {}
    for name, measure in model.measures.items():
        if name in taken:
            problems.add(f"the name {name} is already in use", "give the measure another", measure.place)
        uses[name] = [node.name for node in subexpressions(Query, measure.expr) if not node.states]
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        cycle = error.args[1]
        cause = f"a measure is defined by itself: {' -> '.join(reversed(cycle))}"
        if len(cycle) <= LONGEST_CYCLE_SHOWN:
            problems.add(cause, "write one of them without the others", model.measures[cycle[0]].place)


def _unused(model: Model) -> Iterator[str]:
    """Warn of each name that is given a value and never used. Only the first 50 get the slow search for a typo."""
    used = {*model.used_parameters, *model.clocks}
    unused = [(name, setting) for name, setting in model.settings.items() if name not in used]
    for count, (name, setting) in enumerate(unused):
        close = nearest(name, used - model.settings.keys(), cutoff=0.4) if count < 50 else None
        kind = "clock" if isinstance(setting.value, Distribution) else "parameter"
        hint = f"did you mean {quoted(close)}?" if close else "use it or remove it"
        yield f"{setting.place}: the {kind} {name} is not used; {hint}"


def _look_alikes(model: Model) -> Iterator[str]:
    """Warn of two states or names that look the same. They are folded as one text, which is fast for a million."""
    names = [*model.parameters, *model.clocks]
    folded_names = "\n".join(names).translate(_HOMOGLYPHS)
    folded_states = normalized("\n".join(model.names)).translate(_HOMOGLYPHS).casefold().translate(_TYPING_SLIPS)
    for kind, typed, folded in (("states", model.names, folded_states), ("names", names, folded_names)):
        if pairs := list(_alike_pairs(typed, folded.split("\n"))):
            cause = f"the {kind} {listed(pairs, 5)} look alike, but differ in script, case or spacing and count as two"
            yield f"{model.origin}: {cause}; spell them the same if they are one"


def _alike_pairs(names: Sequence[str], folded: list[str]) -> Iterator[str]:
    """The pairs of names that fold to one. Three or more in ASCII, as AB, Ab and aB, are a scheme and not a slip."""
    if len(set(folded)) >= len(names):
        return
    groups = defaultdict(list)
    for name, key in zip(names, folded, strict=True):
        groups[key].append(name)
    for group in groups.values():
        if len(group) == 2 or (len(group) > 2 and not "".join(group).isascii()):
            yield f"{quoted(group[0])} and {quoted(group[1])}"
