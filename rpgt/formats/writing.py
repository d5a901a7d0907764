"""A model as the texts that every writer needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rpgt.model.structure import UNPLACED, Label, Marks, Model
from rpgt.model.texts import arrow_texts, mark_texts, sections, top_level

PLACEMENT_KEYS = ("bend", "label_at")
ARROW_KEYS = ("rate", "restart", "event", *PLACEMENT_KEYS)
ARROW_FIELDS = ("from", "to", *ARROW_KEYS)


def arrows(model: Model) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """Each arrow's source and target, and those of `ARROW_KEYS` that it needs."""
    names = model.names
    keys = [arrow_texts(label, model) for label in model.labels]
    for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
        yield names[source], names[target], keys[label]


def with_restarts_on_arrows(model: Model) -> Model:
    """The same model, to be written with `restart` on each arrow that restarts, and not once for all."""
    return replace(model, restart=False) if model.restart else model


def used_keys(model: Model) -> list[str]:
    """The columns that a list of the arrows needs after from and to."""
    used = {"rate"}.union(*(arrow_texts(label, model) for label in model.labels if _has_more_than_a_rate(label, model)))
    return [key for key in ARROW_KEYS if key in used]


def _has_more_than_a_rate(label: Label, model: Model) -> bool:
    return bool(label.event) or label.restart != model.restart or label.placement != UNPLACED


def drawn(keys: Mapping[str, Any], event_sign: str = ": ") -> str:
    """An arrow's keys as one label, with remarks that `without_remarks` reads."""
    parts = [keys["rate"]] if "rate" in keys else []
    if "restart" in keys:
        parts.append("(restart)" if keys["restart"] else "(no restart)")
    if "event" in keys:
        parts.append(f"(event{event_sign}{keys['event']})")
    return " ".join(parts)


def placement_texts(keys: Mapping[str, Any]) -> dict[str, str]:
    """Those of an arrow's keys that only say how it is drawn."""
    return {key: str(keys[key]) for key in PLACEMENT_KEYS if key in keys}


def explicit_marks(marks: Marks) -> dict[str, Any]:
    """A state's marks as a diagram file has them, without the status `up`, which goes without saying."""
    return {mark: value for mark, value in mark_texts(marks).items() if (mark, value) != ("status", "up")}


def document(model: Model) -> dict[str, Any]:
    """The keys of a diagram file in their usual order, with a gap for the transitions."""
    top = top_level(model)
    head = {key: top.pop(key) for key in ("title", "source", "time", "restart", "initial", "base") if key in top}
    states = dict(zip(model.names, map(explicit_marks, model.marks), strict=True))
    return head | {"states": states, "transitions": None} | top | sections(model)


def flat_marks(marks: Marks) -> dict[str, str]:
    """A state's marks as one text each, for formats that have no lists."""
    return {mark: flat(value) for mark, value in mark_texts(marks).items()}


def flat(value: object) -> str:
    """A mark's or a key's value as one text."""
    if isinstance(value, list | tuple):
        return ", ".join(map(flat, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
