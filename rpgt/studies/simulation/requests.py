"""The measures that can be simulated, as expressions in what the runs observe."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from rpgt.errors import RpgtError, UnavailableError, UnmarkedError, command_name, quoted
from rpgt.model.queries import inlined, read_request, standard_measures
from rpgt.model.rewards import is_long_run, linear_parts, require_labels, require_marks, timed_reward
from rpgt.model.scenario import Point
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Query, children, rewrite, subexpressions, total
from rpgt.notation.text import plain, rounded

OF_LIFETIMES = (Query("mtsf"), Query("tsf_variance"))
_LATEST = 10**150


def read_requests(model: Model, asked: Sequence[str]) -> dict[str, Expr]:
    """Each measure that is asked for, or else the standard ones that the diagram allows.

    In the expressions, the file's own measures are written out, and each `total` is of one share or one count.
    """
    require_labels(model)
    found = {text: _observable(read_request(text, model), model) for text in asked}
    if not asked:
        for name in standard_measures(model):
            with suppress(UnmarkedError, UnavailableError):
                found[name] = _observable(Query(name), model)
    if not subexpressions(Query, *found.values()):
        require_marks(Query("mtsf"), model)  # if no state is marked as failed, that is the better message
        raise RpgtError("there is nothing to simulate", "ask for a measure such as availability")
    return found


def _observable(expr: Expr, model: Model) -> Expr:
    def checked(node: Expr) -> Expr | None:
        if not isinstance(node, Query):
            return None
        require_marks(node, model)
        if node in OF_LIFETIMES or is_long_run(node, model):
            return node
        refusal = f"{quoted(plain(node))} cannot be simulated"
        if not node.timed:
            raise UnavailableError(refusal, f"use {command_name('analyze')} for it")
        time = node.arguments[-1]
        if subexpressions(Query, time):
            raise UnavailableError(refusal, "give the time as a number or a parameter, and not as a measure")
        if node.name != "total":
            timed_reward(node, model)
            return node
        terms = []
        for part, factor in linear_parts(node.arguments[0], model).items():
            if part is not None:
                timed_reward(part, model)
            terms.append(factor * (time if part is None else Query("total", arguments=(part, time))))
        return total(terms)

    return rewrite(inlined(expr, model), checked)


def observed(exprs: Iterable[Expr]) -> Iterator[Query]:
    """The measures in the expressions, without those that stand inside a total."""
    for expr in exprs:
        if isinstance(expr, Query):
            yield expr
        else:
            yield from observed(children(expr))


def earned_by(query: Query) -> Query:
    """The share or the count that a measure takes at a time, or totals."""
    inner = query.arguments[0] if query.name == "total" else query
    assert isinstance(inner, Query)
    return replace(inner, arguments=())


def time_of(query: Query, point: Point) -> float:
    """The time that a measure is taken at, or totalled up to."""
    time = point.number(query.arguments[-1])
    if not 0 <= time < _LATEST:
        cause = f"{plain(query)} is asked for at {'a negative' if time < 0 else 'too late a'} time"
        raise RpgtError(cause, "a time must be 0 or more, and below 1e150")
    if point.model.discrete and time.denominator != 1:
        cause = f"{plain(query)} is asked for at time {rounded(float(time))}"
        raise RpgtError(cause, "in discrete time, give a whole number of steps")
    return float(time)
