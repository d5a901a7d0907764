"""The diagram as Python users hold it, and its passage to and from networkx."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rpgt.errors import RpgtError
from rpgt.model.distribution import Distribution
from rpgt.model.draft import MARKS, SECTIONS, Draft, Pairs, Text
from rpgt.model.labels import read_flag
from rpgt.model.structure import Marks, Model, Setting
from rpgt.model.tree import Tree
from rpgt.notation.expr import ONE
from rpgt.notation.text import plain

States = Iterable[object] | str | int | None


class Immutable:
    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"{type(self).__name__} objects are immutable")
        super().__setattr__(name, value)


class Diagram(Immutable):
    """A state-transition diagram. Get one from `load`, `loads` or `from_networkx`."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def __repr__(self) -> str:
        return f"<Diagram {self.title!r}: {len(self.states)} states, {len(self._model.sources)} transitions>"

    @property
    def title(self) -> str:
        return self._model.title or self._model.origin

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._model.names)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was odd in the file, though it could be read."""
        return self._model.warnings

    @cached_property
    def graph(self) -> Any:
        """A frozen `networkx.MultiDiGraph` that `from_networkx` reads back whole."""
        import networkx

        model = self._model
        graph = networkx.MultiDiGraph(**top_level(model), **_extras(model))
        graph.add_nodes_from(zip(model.names, map(mark_texts, model.marks), strict=True))
        texts = [{} if label.expr is None else {"rate": plain(label.expr)} for label in model.labels]
        for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
            restart = {"restart": True} if model.labels[label].restart else {}
            graph.add_edge(model.names[source], model.names[target], **texts[label], **restart)
        return networkx.freeze(graph)

    def marked(
        self,
        *,
        failed: States = None,
        stopped: States = None,
        reduced: States = None,
        busy: States = None,
        up: States = None,
    ) -> Diagram:
        """A copy with these marks added. `up` fails every state that no other mark names.

        A label of a PRISM or Storm model stands for its states.
        """
        given = {"failed": failed, "stopped": stopped, "reduced": reduced, "busy": busy, "up": up}
        marks = {
            mark: [states] if isinstance(states, str | int) else states
            for mark, states in given.items()
            if states is not None
        }
        return Diagram(self._model.marked(marks)) if marks else self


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


def _extras(model: Model) -> dict[str, Any]:
    entries = {
        "folders": {key: str(tree.folder) for key, tree in model.sections.items() if tree.folder},
        "groups": {name: [model.names[state] for state in states] for name, states in model.groups.items()},
    }
    return sections(model) | {key: value for key, value in entries.items() if value}


def from_networkx(graph: Any) -> Diagram:
    """A diagram from a directed networkx graph.

    Edges may have `rate` (a number or a label's text) and `restart`; nodes, the marks of a diagram file;
    and `graph.graph`, the file's other keys, such as `initial`, `parameters` and `clocks`.
    """
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise RpgtError("this is not a directed graph", "pass a networkx.DiGraph or MultiDiGraph")
    draft = Draft("graph")
    for count, (node, data) in enumerate(graph.nodes(data=True), 1):
        place = f"graph (node {node!r})"
        if draft.state(str(node), place) is not None and len(draft.states) < count:
            draft.problems.add("two nodes have the same name as text", "rename one", place)
        for mark in (mark for mark in MARKS if mark in data):
            values = data[mark] if isinstance(data[mark], list | tuple | set) else [data[mark]]
            draft.mark(str(node), mark, [_text(value) for value in values], place)
    for source, target, data in graph.edges(data=True):
        place = f"graph ({source} -> {target})"
        with draft.problems.at(place):
            restart = read_flag(_text(data.get("restart")))
            draft.arrow(str(source), str(target), _text(data.get("rate")), place, restart=restart)
    _read_top_level(graph.graph, draft)
    return Diagram(draft.build())


def _text(value: object) -> str:
    if isinstance(value, float) and not abs(value) < float("inf"):
        raise RpgtError(f"{value} is not a finite number", "give a finite one", "graph")
    return "" if value is None else str(value)


def _read_top_level(data: Mapping[str, Any], draft: Draft) -> None:
    def mapping(value: object, key: str) -> Mapping[Any, Any]:
        if not isinstance(value, Mapping):
            raise RpgtError(f"{key} is not a mapping", "give a dict of names and values", f"graph ({key})")
        return value

    def pairs(value: object, key: str) -> Pairs:
        place = f"graph ({key})"
        return [(Text(str(k), place), Text(_text(v), place)) for k, v in mapping(value or {}, key).items()]

    draft.title, draft.source = (" ".join(_text(data.get(key)).split()) for key in ("title", "source"))
    draft.base = Text(_text(data.get("base")), "graph (base)")
    initial = data.get("initial")
    draft.initial = pairs(initial if initial is None or isinstance(initial, Mapping) else {initial: 1}, "initial")
    draft.parameters = pairs(data.get("parameters"), "parameters")
    draft.clocks = pairs(data.get("clocks"), "clocks")
    draft.measures = pairs(data.get("measures"), "measures")
    cases = mapping(data.get("cases") or {}, "cases")
    draft.cases = {str(name): pairs(case, f"case {name}") for name, case in cases.items()}
    folders = mapping(data.get("folders") or {}, "folders")
    for key in (key for key in SECTIONS if key in data):
        draft.sections[key] = Tree.of(data[key], f"graph ({key})")
        draft.sections[key].folder = Path(str(folders.get(key, "")))
    for name, members in mapping(data.get("groups") or {}, "groups").items():
        names = map(str, members if isinstance(members, list | tuple | set) else [members])
        draft.groups[str(name)] = [draft.states[member] for member in names if member in draft.states]
