"""What the model checkers' formats share: states are numbers, rates are values, and labels name sets of states."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from rpgt.errors import RpgtError, listed, option, quoted
from rpgt.formats.cells import Place
from rpgt.formats.columns import InternedColumn, Ints, add_arrows
from rpgt.model.draft import MOST_STATES, Draft, Text
from rpgt.model.labels import read_value, with_decimal_points
from rpgt.model.rewards import require_labels
from rpgt.model.scenario import Scenario, exponential_setting
from rpgt.model.structure import Label, Marks, Model, job_measure
from rpgt.notation.evaluate import constant_value, is_one, to_decimal
from rpgt.notation.expr import total
from rpgt.notation.text import rounded

_STATUSES = ("failed", "stopped", "reduced")
_DISCRETE = ("dtmc", "probabilistic")
_NONDETERMINISTIC = (
    *("idtmc", "mdp", "imdp", "pomdp", "ipomdp", "ma", "markovautomaton", "ctmdp", "pta", "lts", "smg", "stpg"),
)
KINDS = ("ctmc", *_DISCRETE, *_NONDETERMINISTIC)
WHAT_IS_READ = "rpgt reads Markov chains, in continuous time (CTMC) or discrete time (DTMC)"
TOLERANCE = 1e-4  # of a sum of values, as Storm once wrote six figures


def is_discrete(kind: str, place: str) -> bool:
    """Whether a kind of model is a DTMC, and not a CTMC. Any other kind is refused."""
    word = kind.replace(" ", "").casefold()
    if word == "ctmc" or word in _DISCRETE:
        return word in _DISCRETE
    what = "a nondeterministic" if word in _NONDETERMINISTIC else "an unknown kind of"
    raise RpgtError(f"this is {what} model ({quoted(kind.upper())[1:-1]})", WHAT_IS_READ, place)


def kind_of(model: Model) -> str:
    """What a model checker calls the diagram's chain."""
    return "DTMC" if model.discrete else "CTMC"


def add_steps(draft: Draft, sources: Ints, targets: Ints, chances: InternedColumn[str], place: Place) -> None:
    """Add the transitions of a DTMC. Its loops are the chances of staying, and give no arrows."""
    draft.discrete = True
    texts, numbers = list(chances.texts), chances.numbers
    is_move = sources != targets
    labels = np.zeros(len(sources), dtype=np.intc)
    known: dict[bytes, list[int]] = {}  # the states of a large model repeat a few patterns
    order = np.argsort(sources, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(sources[order])) + 1) if len(order) else ():
        moves = rows[is_move[rows]]
        pattern = numbers[rows].tobytes() + is_move[rows].tobytes()
        if pattern not in known:
            known[pattern] = [0] * len(moves)
            with draft.problems.at(at := place(rows[0])):
                _require_sum_of_one([texts[n] for n in numbers[rows]], sources[rows[0]])
                known[pattern] = [draft.label(text, at) for text in _at_most_one([texts[n] for n in numbers[moves]])]
        labels[moves] = known[pattern]
    draft.problems.raise_any()
    add_arrows(draft, sources[is_move], targets[is_move], labels[is_move])


def _sum_of(chances: list[str]) -> Fraction | None:
    """The sum, unless it depends on parameters."""
    return constant_value(total(read_value(with_decimal_points(text)) for text in chances))


def _require_sum_of_one(chances: list[str], state: int) -> None:
    value = _sum_of(chances)
    if value is not None and abs(value - 1) > TOLERANCE:
        cause = f"the chances out of state {state} sum to {rounded(to_decimal(value))}, and not to 1 as in a DTMC"
        raise RpgtError(cause, "correct them, or call the model a CTMC if they are rates")


def _at_most_one(chances: list[str]) -> list[str]:
    """The chances, scaled down if their rounding has made the sum pass 1."""
    value = _sum_of(chances)
    if value is None or not 1 < value < 1 + TOLERANCE:
        return chances
    return [f"({text})/({value})" for text in chances]


def number_states(count: int, arrows: int, draft: Draft, place: str) -> None:
    """Give the draft the states 0 to `count` - 1, unless there are far too few arrows to touch them all."""
    if 2 * arrows + 10_000 < count <= MOST_STATES:
        cause = f"the states are numbered up to {count - 1:,}, but there are only {arrows:,} transitions"
        raise RpgtError(cause, "number them from 0, without gaps", place)
    draft.numbered_states(count, place)
    draft.order_is_arbitrary = draft.states_complete = True


def new_groups() -> dict[str, array[int]]:
    """An empty mapping from each label to its states."""
    return defaultdict(lambda: array("i"))


def apply_labels(groups: Mapping[str, Sequence[int]], draft: Draft, place: str) -> None:
    """Set the initial state from `init`, and marks from labels such as `failed`. Any label can stand for its states."""
    for name, states in groups.items():
        if states and max(states) >= len(draft.states):
            cause = f"the label {quoted(name)} is on state {max(states)}, which the model does not have"
            raise RpgtError(cause, "export the transitions and the labels together", place)
    draft.groups |= groups
    if starts := groups.get("init"):
        draft.initial = [(Text(str(starts[0]), place), Text("1", place))]
        if len(starts) > 1:
            cause = f"the states {listed(map(str, starts[:6]), 5)} are all initial, and {starts[0]} is taken"
            draft.warnings.append(f"{place}: {cause}; choose another with {option('initial')}")
    for name in groups:
        if name in _STATUSES:
            draft.mark(name, "status", [name], place, adding=True)
        elif name == "visit" or name.startswith("busy_"):
            mark, _, job = name.partition("_")
            draft.mark(name, mark, [job or "true"], place, adding=True)
    if "busy" in groups:
        draft.mark("busy", "busy", ["true"], place, adding=True)


def labels_of(model: Model, rates: list[dict[int, Fraction]]) -> tuple[list[str], Iterator[list[str]]]:
    """All labels, and those of each state. A label that a mark would set is never taken from an older file."""
    of_marks = {id(marks): _labels_for(marks) for marks in model.distinct_marks}
    own = list(dict.fromkeys(word for words in of_marks.values() for word in words))
    reserved = ("init", "deadlock", "visit", "busy", *_STATUSES)
    groups = {
        name: set(states)
        for name, states in model.groups.items()
        if name not in reserved and not name.startswith("busy_")
    }
    start = next(iter(model.initial))

    def state_labels() -> Iterator[list[str]]:
        for state, marks in enumerate(model.marks):
            fixed = ["init"] if state == start else []
            if not rates[state]:
                fixed.append("deadlock")
            yield [*fixed, *of_marks[id(marks)], *(name for name, states in groups.items() if state in states)]

    return ["init", "deadlock", *own, *groups], state_labels()


def _labels_for(marks: Marks) -> list[str]:
    labels: list[str] = [] if marks.status == "up" else [marks.status]
    labels += (job_measure(job) if job else "busy" for job in marks.jobs)
    if marks.visit:
        labels.append("visit")
    return labels


def rates_of(model: Model, name: str) -> list[dict[int, Fraction]]:
    """Each state's rates by target, with values put in and parallel arrows added.

    In discrete time they are chances, and a loop makes each state's sum 1.
    """
    require_labels(model)
    _require_markov_chain(model, name)
    point = Scenario(model).at({}).check()

    def rate(label: Label) -> Fraction:
        assert label.weight is not None
        if label.clock is None:
            return point.number(label.weight)
        distribution = point.scenario.distribution(label.clock)
        if distribution is None or distribution.exponential_rate is None:
            remedy = f"write another format, or make it exponential with {exponential_setting(label.clock)}"
            raise RpgtError(f"{name} holds only rates, and cannot hold the clock {label.clock}", remedy, label.place)
        return point.number(label.weight) * Fraction(vars(point.law(label.clock))["rate"])

    values = [rate(label) for label in model.labels]
    rows: list[dict[int, Fraction]] = [{} for _ in model.names]
    for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
        if value := values[label]:
            rows[source][target] = rows[source][target] + value if target in rows[source] else value
    for state, row in enumerate(rows if model.discrete else ()):
        row.pop(state, None)
        leaving = sum(row.values(), Fraction())
        if not is_one(leaving):
            row[state] = 1 - leaving
    return rows


def _require_markov_chain(model: Model, name: str) -> None:
    """Refuse a diagram that is no Markov chain on its own states, even with exponential clocks."""
    if model.instants:
        instant = quoted(model.names[model.instants[0]])
        cause = f"{name} cannot hold the instant state {instant}, as every state of a Markov chain takes time"
        remedy = "write another format, or lead each arrow into it straight on, as λ*p and λ*(1 - p)"
        raise RpgtError(cause, remedy, model.origin)
    for state, chances in model.choices.items():
        cause = f"{name} cannot hold the choice among {listed(chances)} on entering {quoted(model.names[state])}"
        remedy = "write another format, or give each clock a state of its own, entered at λ*p and λ*(1 - p)"
        raise RpgtError(cause, remedy, model.origin)


def decimal(value: Fraction) -> str:
    """A rate's text to 20 figures, which is more than a model checker keeps."""
    if not value:
        return "0"
    number = to_decimal(value, 20)
    return format(number.normalize(), "f" if -8 < number.adjusted() < 16 else "e")
