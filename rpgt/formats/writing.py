"""A model as the texts that every writer needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rpgt.model.structure import Marks, Model
from rpgt.model.texts import mark_texts, sections, top_level
from rpgt.notation.text import plain

Arrow = tuple[str, str, str, bool]


def arrows(model: Model) -> Iterator[Arrow]:
    """Each arrow's source, target and label, and whether it restarts clocks."""
    names = model.names
    labels = [("" if label.expr is None else plain(label.expr), label.restart) for label in model.labels]
    for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
        yield names[source], names[target], *labels[label]


def drawn(rate: str, restart: bool) -> str:
    """A label as a drawing shows it."""
    return f"{rate} (restart)".lstrip() if restart else rate


def document(model: Model) -> dict[str, Any]:
    """The keys of a diagram file in their usual order, with a gap for the transitions."""
    top = top_level(model)
    head = {key: top.pop(key) for key in ("title", "source", "initial", "base") if key in top}
    states = {
        name: {mark: value for mark, value in mark_texts(marks).items() if (mark, value) != ("status", "up")}
        for name, marks in zip(model.names, model.marks, strict=True)
    }
    return head | {"states": states, "transitions": None} | top | sections(model)


def flat_marks(marks: Marks) -> dict[str, str]:
    """A state's marks as one text each, for formats that have no lists."""

    def text(value: object) -> str:
        return (
            ", ".join(map(text, value)) if isinstance(value, list | tuple) else "true" if value is True else str(value)
        )

    return {mark: text(value) for mark, value in mark_texts(marks).items()}
