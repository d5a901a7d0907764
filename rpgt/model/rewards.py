"""What a query earns in one diagram, looked up in the table of measures."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from rpgt.errors import RpgtError, UnmarkedError, listed, quoted
from rpgt.model.measure_kinds import Count, Reward, Share, Spell
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined
from rpgt.model.structure import Model
from rpgt.notation.expr import (
    ONE,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Query,
    Sym,
    children,
    product,
    subexpressions,
    symbols,
    total,
)
from rpgt.notation.text import plain


def reward_of(query: Query, model: Model) -> Reward | None:
    """The reward of a share of time or a count; None for any other measure."""
    definition = definition_of(query, model)
    return definition.reward(query, model) if isinstance(definition, Share | Count) else None


def spell_of(query: Query, model: Model) -> Spell | None:
    """The definition of a measure that is the mean length of a spell; None for any other."""
    definition = definition_of(query, model)
    return definition if isinstance(definition, Spell) else None


def is_long_run(query: Query, model: Model) -> bool:
    """Whether it is a share of time, a count or a spell, in the long run and not at a time."""
    return isinstance(definition_of(query, model), Share | Count | Spell) and not query.arguments


def is_failure_free(query: Query, model: Model) -> bool:
    """Whether failed states absorb, as they do for MTSF and reliability."""
    definition = definition_of(query, model)
    return definition is not None and definition.failure_free


def require_labels(model: Model) -> None:
    """Refuse a diagram with an arrow that has neither a rate nor a clock."""
    if model.labelled:
        return
    unlabelled = [arrow for arrow in range(len(model.sources)) if model.label(arrow).weight is None]
    arrows = "the arrow {} has" if len(unlabelled) == 1 else "the arrows {} have"
    raise UnmarkedError(
        f"{arrows.format(listed(map(model.arrow_name, unlabelled)))} no label",
        f"measures need a rate or a clock on every arrow, as in `{model.arrow_name(unlabelled[0])}: λ`",
        model.label(unlabelled[0]).place,
    )


def require_marks(query: Query, model: Model) -> None:
    """Refuse a measure that the diagram's marks leave without a meaning."""
    definition = definition_of(query, model)
    if definition and definition.requires:
        definition.requires(model)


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
    """The coefficient of each measure in a linear sum, with its constant term under None."""

    def parts(node: Expr) -> dict[Query | None, Expr]:
        measured = [part for part in children(node) if subexpressions(Query, part)]
        match node:
            case Query(arguments=() | (Sym("t"),)):
                return {replace(node, arguments=()): ONE}
            case _ if not measured and not isinstance(node, Query) and "t" not in symbols(node):
                return {None: node}
            case Add(terms):
                summands = defaultdict(list)
                for term in terms:
                    for key, factor in parts(term).items():
                        summands[key].append(factor)
                return {key: total(factors) for key, factors in summands.items()}
            case Neg(operand):
                return {key: -factor for key, factor in parts(operand).items()}
            case Mul(factors) if len(measured) == 1:
                others = product(parts(f)[None] for f in factors if f is not measured[0])
                return {key: others * factor for key, factor in parts(measured[0]).items()}
            case Div(numerator, denominator) if measured == [numerator]:
                return {key: factor / parts(denominator)[None] for key, factor in parts(numerator).items()}
        raise RpgtError(
            f"{quoted(plain(expr))} is not a linear sum of measures",
            "only shares of time and counts, each times a constant, add up over time",
        )

    return parts(inlined(expr, model))
