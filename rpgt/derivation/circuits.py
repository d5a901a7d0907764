"""The circuits of every state, and why the base was chosen."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from rpgt.derivation.context import Context
from rpgt.evaluation.sparse import is_large
from rpgt.notation.document import Block, Inline, Line, equation, joined, paragraph, table
from rpgt.notation.expr import Indexed
from rpgt.technique.base_state import best_base, rank_as_base
from rpgt.technique.circuits import MOST_CIRCUITS, MOST_POINTS, starting_at
from rpgt.technique.regeneration import ClosedClass

_MOST_WRITTEN_OUT = 16
_MOST_LISTED = 400


def section(context: Context) -> Iterator[Block]:
    circuits = context.structure.circuits
    if circuits.all is None:
        yield paragraph(
            f"The circuits are not listed, as there are more than {MOST_CIRCUITS:,} of them, or more than "
            f"{MOST_POINTS} regeneration points."
        )
    elif not circuits.all:
        yield paragraph("The diagram has no circuit.")
    else:
        brackets = " States in square brackets are passed with a clock carried." * bool(context.graph.carried_into)
        yield paragraph(
            f"There {'is 1 circuit' if len(circuits.all) == 1 else f'are {len(circuits.all):,} circuits'}. "
            "A state's primary circuits pass through it, its secondary circuits touch a primary one, and its "
            f"tertiary circuits touch a secondary one.{brackets}"
        )
        yield from _listing(context)
    yield from (paragraph(line) for line in about_base(context))


def _listing(context: Context) -> Iterator[Block]:
    circuits = context.structure.circuits
    every = circuits.all or []
    if _MOST_WRITTEN_OUT < len(every) <= _MOST_LISTED:
        for number, path in enumerate(every, 1):
            yield equation(Indexed("circuit", (str(number),)), context.route(path))

    def cell(point: int, numbers: list[int]) -> Line:
        if not numbers or len(every) > _MOST_LISTED:
            return (str(len(numbers)),)
        if len(every) > _MOST_WRITTEN_OUT:
            return (f"{len(numbers)}: circuits {_ranges(numbers)}",)
        paths = [starting_at(point, every[n]) if point in every[n] else every[n] for n in numbers]
        return (f"{len(numbers)}: ", *joined([context.route(path) for path in sorted(paths)]))

    rows: list[list[Inline | Line]] = [
        [context.model.names[point], *(cell(point, rank) for rank in circuits.of(point))]
        for point in context.graph.points
    ]
    yield table(["State", "Primary", "Secondary", "Tertiary"], rows)


def _ranges(numbers: list[int]) -> str:
    runs = [[n + 1 for _, n in run] for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def about_base(context: Context) -> Iterator[str]:
    structure, names = context.structure, context.model.names
    if is_large(context.model):
        return
    if structure.ends_absorbed and structure.base is not None:
        why = "as asked" if structure.chosen_base is not None else "the initial state"
        yield f"The base state is {names[structure.base]}, {why}; only absorbing states recur."
    for closed, base in structure.bases.items():
        among = f" among {context.graph.names(closed.states)}" if len(context.graph.classes) > 1 else ""
        yield f"The base state{among} is {names[base]}{_reason(context, closed, base)}."


def _reason(context: Context, closed: ClosedClass, base: int) -> str:
    circuits, names = context.structure.circuits, context.model.names
    if base == context.structure.chosen_base:
        source = "as asked" if context.structure.asked_base is not None else "as the file says"
        if circuits.all is None or rank_as_base(circuits, base) == rank_as_base(circuits, best_base(circuits, closed)):
            return f", {source}" + "; no state is better by circuits" * (circuits.all is not None)
        best = names[best_base(circuits, closed)]
        return f", {source}; by circuits it would be {best}. No measure depends on the choice"
    if circuits.all is None:
        return ", the first that recurs, chosen without counting circuits. No measure depends on the choice"
    merits = {point: rank_as_base(circuits, point) for point in closed.points}
    reason = f": it has the most primary circuits ({-merits[base][0]})"
    for depth, words in enumerate(("has the fewest secondary", "has the fewest tertiary", "comes first"), 1):
        tied = [point for point, merit in merits.items() if merit[:depth] == merits[base][:depth]]
        if len(tied) > 1 and (depth == 3 or any(merits[point][depth] != merits[base][depth] for point in tied)):
            reason += f"; of {context.graph.names(tied)}, which tie, it {words}"
    return reason
