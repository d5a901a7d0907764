"""What each long-run measure earns: a weight on the time in each state, or a count of certain moves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rpgt.errors import RpgtError, UnmarkedError, listed, quoted
from rpgt.model.queries import inlined
from rpgt.model.structure import Model
from rpgt.notation.expr import ONE, ZERO, Add, Div, Expr, Mul, Neg, Query, Sym, children, product, symbols, total, walk
from rpgt.notation.text import plain


class Reward(NamedTuple):
    weight: Callable[[int], Expr] = lambda state: ZERO
    counts: Callable[[int, int], bool] | None = None


def _share(chosen: Callable[[int], object]) -> Reward:
    return Reward(lambda state: ONE if chosen(state) else ZERO)


def marks_visits(model: Model) -> bool:
    return any(marks.visit for marks in model.distinct_marks)


def reward_of(query: Query, model: Model) -> Reward | None:
    """None for a measure that is neither a share of time nor a count."""
    marks, states = model.marks, {model.index[name] for name in query.states}
    match query.name:
        case "availability":
            return Reward(lambda s: marks[s].weight)
        case "unavailability":
            return Reward(lambda s: ZERO if marks[s].weight == ONE else 1 - marks[s].weight)
        case "reliability":
            return _share(lambda s: marks[s].status != "failed")
        case "unreliability":
            return _share(lambda s: marks[s].status == "failed")
        case "busy":
            return _share(lambda s: marks[s].jobs)
        case "time" if states:
            return _share(states.__contains__)
        case "entries" if states:
            return Reward(counts=lambda _, target: target in states)
        case "visits" if marks_visits(model):
            return Reward(counts=lambda _, target: marks[target].visit)
        case "visits":
            return Reward(counts=lambda source, target: bool(marks[target].jobs) and not marks[source].jobs)
        case "failures":
            return Reward(counts=lambda source, target: marks[target].status == "failed" != marks[source].status)
        case name if name in model.jobs:
            return _share(lambda s: model.jobs[name] in marks[s].jobs)
    return None


def spell_rewards(name: str, model: Model) -> tuple[Reward, Reward]:
    """`mut` or `mdt` is the first over the second: the time in such spells, and how often one ends."""

    def inside(state: int) -> bool:
        return model.marks[state].works == (name == "mut")

    return _share(inside), Reward(counts=lambda source, target: inside(source) and not inside(target))


def require_labels(model: Model) -> None:
    if all(label.weight is not None for label in model.labels):
        return
    bare = [arrow for arrow in range(len(model.sources)) if model.label(arrow).weight is None]
    arrows = "the arrow {} has" if len(bare) == 1 else "the arrows {} have"
    raise UnmarkedError(
        f"{arrows.format(listed(map(model.arrow_name, bare)))} no label",
        f"measures need a rate or a clock on every arrow, as in `{model.arrow_name(bare[0])}: λ`",
        model.label(bare[0]).place,
    )


def require_marks(query: Query, model: Model) -> None:
    """Refuse a measure that the diagram's marks leave without a meaning."""
    name, marks = query.name, model.distinct_marks
    by_capacity = name in ("availability", "unavailability")
    needs_failure = by_capacity or name in ("mtsf", "failures", "mut", "mdt", "reliability", "unreliability")
    if needs_failure and all(m.works for m in marks) and not (by_capacity and model.capacities):
        remedy = "mark the failed states, with `failed: [S2]` in the file or with --failed S2"
        remedy += f", or give --up one of the labels {listed(model.groups, 8)}" if model.groups else ""
        raise UnmarkedError("no state is failed or stopped", remedy, model.origin)
    if (name == "busy" or (name == "visits" and not marks_visits(model))) and not any(m.jobs for m in marks):
        remedy = "mark the states where the server works, with `busy: [S1]` in the file or with --busy S1"
        raise UnmarkedError("no state is busy", remedy, model.origin)


def timed_reward(query: Query, model: Model) -> Reward:
    """The reward of a measure that is taken at a time, accumulated or transformed."""
    require_marks(query, model)
    reward = reward_of(query, model)
    if reward is None or query.via:
        raise RpgtError(
            f"{plain(query)} is not earned over time", "use a share of time, a count, or a linear sum of them"
        )
    return reward


def linear_parts(expr: Expr, model: Model) -> dict[Query | None, Expr]:
    """The factor of each measure in a linear sum, and under None its constant."""

    def parts(node: Expr) -> dict[Query | None, Expr]:
        measured = [part for part in children(node) if any(isinstance(n, Query) for n in walk(part))]
        match node:
            case Query(arguments=() | (Sym("t"),)):
                return {replace(node, arguments=()): ONE}
            case _ if not measured and not isinstance(node, Query) and "t" not in symbols(node):
                return {None: node}
            case Add(terms):
                found = [parts(term) for term in terms]
                keys = {key: None for each in found for key in each}
                return {key: total(each[key] for each in found if key in each) for key in keys}
            case Neg(operand):
                return {key: -factor for key, factor in parts(operand).items()}
            case Mul(factors) if len(measured) == 1:
                others = product(parts(f)[None] for f in factors if f is not measured[0])
                return {key: others * factor for key, factor in parts(measured[0]).items()}
            case Div(top, bottom) if measured == [top]:
                return {key: factor / parts(bottom)[None] for key, factor in parts(top).items()}
        raise RpgtError(
            f"{quoted(plain(expr))} is not a linear sum of measures",
            "only shares of time and counts, each times a constant, add up over time",
        )

    return parts(inlined(expr, model))
