"""The circuits of every state, and why the base was chosen."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from rpgt.derivation.context import Context
from rpgt.evaluation.sparse import is_large
from rpgt.notation.document import Block, Inline, Line, equation, joined, paragraph, table
from rpgt.notation.expr import Indexed
from rpgt.technique.base_state import best_base, rank_as_base
from rpgt.technique.circuits import MOST_CIRCUITS, MOST_POINTS, starting_at
from rpgt.technique.regeneration import ClosedClass

_MOST_WRITTEN_OUT = 16
_MOST_LISTED = 400
_TIE_BREAKS = "has the fewest secondary", "has the fewest tertiary", "comes first"


def section(context: Context) -> Iterator[Block]:
    """Each state's primary, secondary and tertiary circuits, then the base state."""
    circuits = context.structure.circuits
    if circuits.all is None:
        yield paragraph(
            f"The circuits are not listed, as there are more than {MOST_CIRCUITS:,} of them, or more than "
            f"{MOST_POINTS} regeneration points."
        )
    elif not circuits.all:
        yield paragraph("The diagram has no circuit.")
    else:
        count = "is 1 circuit" if len(circuits.all) == 1 else f"are {len(circuits.all):,} circuits"
        brackets = " States in square brackets are passed with a clock carried." if context.graph.carried_into else ""
        yield paragraph(
            f"There {count}. "
            "A state's primary circuits pass through it, its secondary circuits touch a primary one, and its "
            f"tertiary circuits touch a secondary one.{brackets}"
        )
        yield from _listing(context)
    yield from map(paragraph, about_base(context))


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


def _ranges(indices: list[int]) -> str:
    """Rising indices as runs of numbers that count from 1, such as "1–3, 7"."""
    runs: list[list[int]] = []
    for index in indices:
        if not runs or runs[-1][-1] != index:
            runs.append([])
        runs[-1].append(index + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def about_base(context: Context) -> Iterator[str]:
    """A sentence for each base state, which says why it was chosen."""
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
    structure, circuits = context.structure, context.structure.circuits
    if base == structure.chosen_base:
        source = "as asked" if structure.asked_base is not None else "as the file says"
        if circuits.all is None:
            return f", {source}"
        best = best_base(circuits, closed)
        if rank_as_base(circuits, base) == rank_as_base(circuits, best):
            return f", {source}; no state is better by circuits"
        return f", {source}; by circuits it would be {context.model.names[best]}. No measure depends on the choice"
    if circuits.all is None:
        return ", the first that recurs, chosen without counting circuits. No measure depends on the choice"

    def tied_in(ranks: int) -> list[int]:
        """The points that have as many circuits as the base in each of the first so many ranks."""
        counts = rank_as_base(circuits, base)[:ranks]
        return [point for point in closed.points if rank_as_base(circuits, point)[:ranks] == counts]

    reason = f": it has the most primary circuits ({len(circuits.of(base).primary)})"
    rounds = pairwise([tied_in(1), tied_in(2), tied_in(3), [base]])
    for (tied, left), tie_break in zip(rounds, _TIE_BREAKS, strict=True):
        if left != tied:
            reason += f"; of {context.graph.names(tied)}, which tie, it {tie_break}"
    return reason
