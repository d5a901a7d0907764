"""A model's parts as the texts that a diagram file has for them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rpgt.model.distribution import Distribution
from rpgt.model.structure import Marks, Model, Setting
from rpgt.notation.expr import ONE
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
    }
    return {"status": marks.status} | {mark: value for mark, value in optional.items() if value}


def top_level(model: Model) -> dict[str, Any]:
    """All that is neither a state nor an arrow, as a diagram file has it."""

    def texts(settings: Mapping[str, Setting]) -> dict[str, str]:
        values = {name: setting.value for name, setting in settings.items()}
        return {n: "" if v is None else str(v) if isinstance(v, Distribution) else plain(v) for n, v in values.items()}

    clocks = {n: s for n, s in model.settings.items() if n in model.clocks or isinstance(s.value, Distribution)}
    initial = {model.names[state]: plain(chance.expr) for state, chance in model.initial.items()}
    entries = {
        "title": model.title,
        "source": model.source,
        "initial": next(iter(initial)) if list(initial.values()) == [plain(ONE)] else initial,
        "base": model.base,
        "clocks": texts(clocks),
        "parameters": texts({n: s for n, s in model.settings.items() if n not in clocks}),
        "measures": {name: plain(measure.expr) for name, measure in model.measures.items()},
        "cases": {name: texts(case) for name, case in model.cases.items()},
    }
    return {key: value for key, value in entries.items() if value}


def sections(model: Model) -> dict[str, Any]:
    """The claims and the studies, as a diagram file has them."""
    return {key: tree.data() for key, tree in model.sections.items()}
