"""What the model checkers' formats share: states are numbers, rates are values, and labels name sets of states."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from rpgt.errors import RpgtError, listed, option, quoted
from rpgt.model.draft import MOST_STATES, Draft, Text
from rpgt.model.rewards import require_labels
from rpgt.model.scenario import Scenario, exponential_setting
from rpgt.model.structure import Label, Marks, Model, job_measure
from rpgt.notation.evaluate import wide

_STATUSES = ("failed", "stopped", "reduced")
_DISCRETE = ("dtmc", "idtmc", "probabilistic")
_NONDETERMINISTIC = ("mdp", "imdp", "pomdp", "ipomdp", "ma", "markovautomaton", "ctmdp", "pta", "lts", "smg", "stpg")
KINDS = ("ctmc", *_DISCRETE, *_NONDETERMINISTIC)


def require_ctmc(kind: str, place: str) -> None:
    word = kind.replace(" ", "").casefold()
    if word != "ctmc":
        what = "discrete-time" if word in _DISCRETE else "nondeterministic" if word in KINDS else "unknown kind of"
        cause = f"this is {'an' if what[0] == 'u' else 'a'} {what} model ({quoted(kind.upper())[1:-1]})"
        raise RpgtError(cause, "rpgt reads continuous-time Markov chains (CTMC)", place)


def number_states(count: int, arrows: int, draft: Draft, place: str) -> None:
    if 2 * arrows + 10_000 < count <= MOST_STATES:
        cause = f"the states are numbered up to {count - 1:,}, but there are only {arrows:,} transitions"
        raise RpgtError(cause, "number them from 0, without gaps", place)
    draft.numbered_states(count, place)
    draft.bare = draft.closed = True


def new_groups() -> dict[str, array[int]]:
    return defaultdict(lambda: array("i"))


def apply_labels(groups: Mapping[str, Sequence[int]], draft: Draft, place: str) -> None:
    """`init` gives the initial state, and the words of our own marks set them. Any label can stand for its states."""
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
            draft.mark(name, name.partition("_")[0], [name.partition("_")[2] or "true"], place, adding=True)
    if "busy" in groups:
        draft.mark("busy", "busy", ["true"], place, adding=True)


def labels_of(model: Model, sources: set[int]) -> tuple[list[str], Iterator[list[str]]]:
    """All labels, and those of each state. A label that a mark would set is never taken from an older file."""
    of_marks = {id(marks): _words(marks) for marks in model.distinct_marks}
    own = list(dict.fromkeys(word for words in of_marks.values() for word in words))
    reserved = ("init", "deadlock", "visit", "busy", *_STATUSES)
    groups = {n: set(s) for n, s in model.groups.items() if n not in reserved and not n.startswith("busy_")}
    start = next(iter(model.initial))

    def each() -> Iterator[list[str]]:
        for state, marks in enumerate(model.marks):
            fixed = ["init"] * (state == start) + ["deadlock"] * (state not in sources)
            yield [*fixed, *of_marks[id(marks)], *(name for name, states in groups.items() if state in states)]

    return ["init", "deadlock", *own, *groups], each()


def _words(marks: Marks) -> list[str]:
    jobs = [job_measure(job) if job else "busy" for job in marks.jobs]
    return [marks.status] * (marks.status != "up") + jobs + ["visit"] * marks.visit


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
    """To 20 figures, which is more than a model checker keeps."""
    number: Decimal = wide(value, 20)
    return (f"{number.normalize():f}" if -8 < number.adjusted() < 16 else f"{number.normalize():e}") if value else "0"
