"""A model to and from a networkx graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rpgt.errors import RpgtError
from rpgt.model.distribution import as_setting_text
from rpgt.model.draft import MARKS, SECTIONS, Draft, Pairs, Text
from rpgt.model.labels import read_flag, read_is_discrete, read_restart
from rpgt.model.structure import Model
from rpgt.model.texts import arrow_texts, mark_texts, sections, top_level
from rpgt.model.tree import Tree


def as_graph(model: Model) -> Any:
    """A frozen `networkx.MultiDiGraph` that `from_graph` reads back whole."""
    import networkx

    graph = networkx.MultiDiGraph(**top_level(model), **_extras(model))
    graph.add_nodes_from(zip(model.names, map(mark_texts, model.marks), strict=True))
    texts = [arrow_texts(label, model) for label in model.labels]
    for source, target, label in zip(model.sources, model.targets, model.label_ids, strict=True):
        graph.add_edge(model.names[source], model.names[target], **texts[label])
    return networkx.freeze(graph)


def _extras(model: Model) -> dict[str, Any]:
    """The graph's attributes beyond a diagram file's top level: its sections, their folders, and groups of states."""
    entries = {
        "folders": {key: str(tree.folder) for key, tree in model.sections.items() if tree.folder},
        "groups": {name: [model.names[state] for state in states] for name, states in model.groups.items()},
    }
    return sections(model) | {key: value for key, value in entries.items() if value}


def from_graph(graph: Any) -> Model:
    """The model that a directed networkx graph describes."""
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise RpgtError("this is not a directed graph", "pass a networkx.DiGraph or MultiDiGraph")
    draft = Draft("graph")
    for count, (node, data) in enumerate(graph.nodes(data=True), 1):
        place = f"graph (node {node!r})"
        if draft.state(str(node), place) is not None and len(draft.states) < count:
            draft.problems.add("two nodes have the same name as text", "rename one", place)
        for mark in MARKS:
            if mark in data:
                texts = list(map(_raw_text if mark in ("instant", "paused") else _text, _each(data[mark])))
                if draft.ambiguous.usable(mark, ", ".join(texts), place):
                    draft.mark(str(node), mark, texts, place)
    for source, target, data in graph.edges(data=True):
        place = f"graph ({source} -> {target})"
        with draft.problems.at(place):
            rate, restart = _text(data.get("rate")), _text(data.get("restart"))
            event = draft.ambiguous.event(_raw_text(data.get("event")), place)
            placement = draft.ambiguous.placement(_raw_text(data.get("bend")), _raw_text(data.get("label_at")), place)
            draft.arrow(
                str(source), str(target), rate, place, restart=read_restart(restart), event=event, placement=placement
            )
    _read_top_level(graph.graph, draft)
    return draft.build()


def _each(value: object) -> Iterable[object]:
    return value if isinstance(value, list | tuple | set) else [value]


def _text(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        raise RpgtError(f"{value} is not a finite number", "give a finite one", "graph")
    return "" if value is None else as_setting_text(value)


def _raw_text(value: object) -> str:
    """A value as text. NaN is nothing, as it is what pandas leaves in an empty cell."""
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else str(value)


def _read_top_level(data: Mapping[str, Any], draft: Draft) -> None:
    """Fill the draft from the graph's own attributes: all that is neither a state nor an arrow."""

    def mapping(value: object, key: str) -> Mapping[Any, Any]:
        if not isinstance(value, Mapping):
            raise RpgtError(f"{key} is not a mapping", "give a dict of names and values", f"graph ({key})")
        return value

    def pairs(value: object, key: str) -> Pairs:
        place = f"graph ({key})"
        return [(Text(str(k), place), Text(_text(v), place)) for k, v in mapping(value or {}, key).items()]

    draft.title, draft.source = (" ".join(_text(data.get(key)).split()) for key in ("title", "source"))
    restart, time = _raw_text(data.get("restart")), _raw_text(data.get("time"))
    draft.restart = draft.ambiguous.usable("restart", restart, "graph") and read_flag(restart)
    draft.discrete = draft.ambiguous.usable("time", time, "graph") and read_is_discrete(time)
    draft.base = Text(_text(data.get("base")), "graph (base)")
    initial = data.get("initial")
    draft.initial = pairs(initial if initial is None or isinstance(initial, Mapping) else {initial: 1}, "initial")
    draft.parameters = pairs(data.get("parameters"), "parameters")
    draft.clocks = pairs(data.get("clocks"), "clocks")
    draft.measures = pairs(data.get("measures"), "measures")
    cases = mapping(data.get("cases") or {}, "cases")
    draft.cases = {str(name): pairs(case, f"case {name}") for name, case in cases.items()}
    folders = mapping(data.get("folders") or {}, "folders")
    for key in SECTIONS:
        if key in data:
            draft.sections[key] = tree = Tree.of(data[key], f"graph ({key})")
            tree.folder = Path(str(folders.get(key, "")))
    for name, members in mapping(data.get("groups") or {}, "groups").items():
        names = map(str, _each(members))
        draft.groups[str(name)] = [draft.states[member] for member in names if member in draft.states]
