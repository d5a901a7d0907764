"""What the model checkers' formats share: states are numbers, rates are values, and labels name sets of states."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from rpgt.errors import RpgtError, listed, option, quoted
from rpgt.model.draft import MOST_STATES, Draft, Text
from rpgt.model.rewards import require_labels
from rpgt.model.scenario import Scenario, exponential_setting
from rpgt.model.structure import Label, Marks, Model, job_measure
from rpgt.notation.evaluate import to_decimal

_STATUSES = ("failed", "stopped", "reduced")
_DISCRETE = ("dtmc", "idtmc", "probabilistic")
_NONDETERMINISTIC = ("mdp", "imdp", "pomdp", "ipomdp", "ma", "markovautomaton", "ctmdp", "pta", "lts", "smg", "stpg")
KINDS = ("ctmc", *_DISCRETE, *_NONDETERMINISTIC)


def require_ctmc(kind: str, place: str) -> None:
    """Refuse any kind of model but a continuous-time Markov chain."""
    word = kind.replace(" ", "").casefold()
    if word == "ctmc":
        return
    if word in _DISCRETE:
        what = "a discrete-time"
    elif word in _NONDETERMINISTIC:
        what = "a nondeterministic"
    else:
        what = "an unknown kind of"
    cause = f"this is {what} model ({quoted(kind.upper())[1:-1]})"
    raise RpgtError(cause, "rpgt reads continuous-time Markov chains (CTMC)", place)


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
    """Each state's rates by target, with values put in and parallel arrows added."""
    require_labels(model)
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
    return rows


def decimal(value: Fraction) -> str:
    """A rate's text to 20 figures, which is more than a model checker keeps."""
    if not value:
        return "0"
    number = to_decimal(value, 20)
    return format(number.normalize(), "f" if -8 < number.adjusted() < 16 else "e")
