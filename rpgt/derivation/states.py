"""The states and the values, as a paper lists them first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rpgt.derivation import assumptions
from rpgt.derivation.context import Context
from rpgt.model.distribution import Distribution
from rpgt.model.structure import Setting
from rpgt.notation.document import Block, Heading, Inline, Line, Paragraph, joined, label_line, paragraph, table
from rpgt.notation.expr import Sym

# By whether a state can be entered with no clock carried, and whether it can be entered with one.
_IS_REGENERATIVE = {
    (True, False): "yes",
    (True, True): "sometimes",
    (False, True): "no",
    (False, False): "never reached",
}


def section(context: Context) -> Iterator[Block]:
    """The table of states, the initial state, the moves that carry a clock, and the assumptions."""
    model, graph = context.model, context.graph
    points = set(graph.points)
    weighted = any(marks.capacity is not None for marks in model.distinct_marks)
    rows: list[list[Inline | Line]] = []
    for state, (name, marks) in enumerate(zip(model.names, model.marks, strict=True)):
        regenerative = _IS_REGENERATIVE[state in points, state in graph.carried_into]
        if state in points and state in graph.only_passed:
            regenerative = "only at the start"
        server = [job or "busy" for job in marks.jobs]
        if marks.visit:
            server.append("visit")
        capacity = context.scenario.formula(marks.weight) if weighted else ""
        status = f"{marks.status}, instant" if marks.instant else marks.status
        rows.append([name, label_line(marks.label), status, capacity, ", ".join(server), regenerative])
    yield table(["State", "Description", "Status", "Capacity", "Server", "Regenerative"], rows)
    yield paragraph(f"The system starts in {graph.names(graph.starts)}.")
    if graph.carried_into:
        yield paragraph(
            "An entry is a regeneration point unless a clock is carried into the state, unfinished. "
            "These moves carry one:"
        )
        moves = {
            (f"{model.names[model.sources[arrow]]} → {model.names[model.targets[arrow]]}", clocks): None
            for arrow, clocks in sorted(graph.carried_by.items(), key=lambda item: (model.sources[item[0]], item[0]))
        }
        yield table(
            ["Move", "Clock carried"], [[move, joined(list(map(Sym, sorted(clocks))))] for move, clocks in moves]
        )
    if assumed := list(assumptions.paragraphs(context)):
        yield Heading("Assumptions")
        yield from assumed


def settings_line(settings: Mapping[str, Setting]) -> Paragraph:
    """A sentence that gives these values and distributions."""
    line: list[Inline] = []
    for name, setting in settings.items():
        if isinstance(setting.value, Distribution):
            line += [", ", Sym(name), f" {setting.value.name}("]
            separator = ""
            for argument, value in setting.value.typed_arguments:
                line += [f"{separator}{argument}=", value]
                separator = ", "
            line.append(")")
        elif setting.value is not None:
            line += [", ", Sym(name), "\u00a0=\u00a0", setting.value]
    return paragraph("With ", *line[1:], ".") if line else paragraph("Nothing is changed.")
