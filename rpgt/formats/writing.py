"""A model as the texts that every writer needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rpgt.model.structure import Marks, Model
from rpgt.model.texts import mark_texts, sections, top_level
from rpgt.notation.text import plain

ARROW_FIELDS = ("from", "to", "rate", "restart")  # what files call the items that `arrows` gives


def arrows(model: Model) -> Iterator[tuple[str, str, str, bool]]:
    """Each arrow's source, target and label, and whether it restarts clocks."""
    names = model.names
    labels = [("" if label.expr is None else plain(label.expr), label.restart) for label in model.labels]
    for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
        yield names[source], names[target], *labels[label]


def drawn(rate: str, restart: bool) -> str:
    """A label as a drawing shows it."""
    return f"{rate} (restart)".lstrip() if restart else rate


def explicit_marks(marks: Marks) -> dict[str, Any]:
    """A state's marks as a diagram file has them, without the status `up`, which goes without saying."""
    return {mark: value for mark, value in mark_texts(marks).items() if (mark, value) != ("status", "up")}


def document(model: Model) -> dict[str, Any]:
    """The keys of a diagram file in their usual order, with a gap for the transitions."""
    top = top_level(model)
    head = {key: top.pop(key) for key in ("title", "source", "initial", "base") if key in top}
    states = dict(zip(model.names, map(explicit_marks, model.marks), strict=True))
    return head | {"states": states, "transitions": None} | top | sections(model)


def flat_marks(marks: Marks) -> dict[str, str]:
    """A state's marks as one text each, for formats that have no lists."""

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(map(text, value))
        return "true" if value is True else str(value)

    return {mark: text(value) for mark, value in mark_texts(marks).items()}
