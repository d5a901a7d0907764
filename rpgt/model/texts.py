"""A model's parts as the texts that a diagram file has for them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rpgt.model.distribution import Distribution, as_setting_text
from rpgt.model.structure import Label, Marks, Model, Setting
from rpgt.notation.expr import Expr
from rpgt.notation.text import plain


def mark_texts(marks: Marks) -> dict[str, Any]:
    """A state's marks as a diagram file has them. The status is always there."""
    jobs = [job or True for job in marks.jobs]
    optional = {
        "capacity": marks.capacity is not None and plain(marks.capacity),
        "busy": jobs[0] if len(jobs) == 1 else jobs,
        "visit": marks.visit,
        "label": marks.label,
        "position": marks.position,
        "instant": marks.instant,
        "paused": marks.paused[0] if len(marks.paused) == 1 else list(marks.paused),
    }
    return {"status": marks.status} | {mark: value for mark, value in optional.items() if value}


def arrow_texts(label: Label, model: Model) -> dict[str, Any]:
    """An arrow's keys as a diagram file has them. `restart` is there only where it differs from the diagram's."""
    texts: dict[str, Any] = {} if label.expr is None else {"rate": plain(label.expr)}
    if label.restart != model.restart:
        texts["restart"] = label.restart
    if label.event:
        texts["event"] = label.event
    for key, number in zip(label.placement._fields, label.placement, strict=True):
        if number is not None:
            texts[key] = int(number) if number.is_integer() else number
    return texts


def top_level(model: Model) -> dict[str, Any]:
    """All that is neither a state nor an arrow, as a diagram file has it."""

    clocks: dict[str, str] = {}
    parameters: dict[str, str] = {}
    for name, setting in model.settings.items():
        is_clock = name in model.clocks or isinstance(setting.value, Distribution)
        group = clocks if is_clock else parameters
        group[name] = _setting_text(setting)
    initial = {model.names[state]: plain(chance.expr) for state, chance in model.initial.items()}
    entries = {
        "title": model.title,
        "source": model.source,
        "time": "discrete" if model.discrete else "",
        "restart": model.restart,
        "initial": next(iter(initial)) if list(initial.values()) == ["1"] else initial,
        "base": model.base,
        "clocks": clocks,
        "parameters": parameters,
        "measures": {name: plain(measure.expr) for name, measure in model.measures.items()},
        "cases": {name: _case_texts(case) for name, case in model.cases.items()},
    }
    return {key: value for key, value in entries.items() if value}


def _case_texts(case: Mapping[str, Setting]) -> dict[str, str]:
    return {name: _setting_text(setting) for name, setting in case.items()}


def _setting_text(setting: Setting) -> str:
    return plain(setting.value) if isinstance(setting.value, Expr) else as_setting_text(setting.value or "")


def sections(model: Model) -> dict[str, Any]:
    """The claims and the studies, as a diagram file has them."""
    return {key: tree.data() for key, tree in model.sections.items()}
