"""GraphML. networkx names a node by its id; yEd numbers its nodes, and draws the name in a label.

igraph numbers its nodes too, and keeps the name in an attribute.
"""

from __future__ import annotations

import re
from xml.etree import ElementTree

from rpgt.errors import RpgtError, quoted
from rpgt.formats.limits import check_shared, too_many
from rpgt.formats.markup import as_words, from_html, label_lines, lines_of
from rpgt.formats.sketch import Heads, Sketch, heads, shape_names, tip_named, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, flat, flat_marks
from rpgt.formats.xml_tree import Element, parse, serialized
from rpgt.model.draft import Draft
from rpgt.model.state_names import state_name
from rpgt.model.structure import Model

_MOST_DEFAULTS = 100
_STYLE_ATTRIBUTES = ("x", "y", "r", "g", "b", "size", "shape", "shape_type", "color", "url", "id", "edge id", "key")


def recognises(start: str) -> bool:
    return start.startswith("<") and bool(re.search(r"<(?:\w+:)?graphml\b", start))


def read(source: Source, draft: Draft) -> None:
    root = parse(source.text, source.origin)
    graphs = root.each("graph")
    if root.tag != "graphml" or not graphs:
        raise RpgtError("there is no GraphML graph here", "save it again as GraphML", source.origin)
    names = [graph.get("id") or str(n) for n, graph in enumerate(graphs, 1)]
    _GraphmlReader(source, draft, root).read(graphs[source.page(names, range(len(graphs)), "graph")])


class _GraphmlReader:
    """Reads one graph of a GraphML file, with the keys and defaults that the file declares."""

    def __init__(self, source: Source, draft: Draft, root: Element) -> None:
        self.source = source
        self.draft = draft
        self.sketch = Sketch(draft, looks=_STYLE_ATTRIBUTES)
        self.keys = {key.get("id"): key.get("attr.name") for key in root.each("key")}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.each("key"):
            for kind, defaults in self.defaults.items():
                if key.get("for") in (kind, "all", "") and key.get("attr.name"):
                    defaults |= {key.get("attr.name").casefold(): value.text for value in key.each("default")}
        shared = [*self.defaults["node"].values(), *self.defaults["edge"].values()]
        check_shared(shared, source.origin)
        if len(shared) > _MOST_DEFAULTS:
            raise too_many(_MOST_DEFAULTS, "default values", source.origin)

    def data(self, element: Element) -> dict[str, str]:
        """The attributes of a graph, node or edge by name, with the defaults."""
        given = ((self.keys.get(data.get("key"), data.get("key")), data.text) for data in element.each("data"))
        return self.defaults[element.tag] | {key.casefold(): text for key, text in given if key}

    def read(self, graph: Element) -> None:
        """Add the graph's states, arrows and own attributes to the draft."""
        if hyper := next(graph.below("hyperedge"), None):
            raise RpgtError("a hyperedge joins many states", "draw plain arrows", self.source.at(hyper.line))
        edges = list(graph.below("edge"))
        names = self.read_states(graph, {edge.get(end) for edge in edges for end in ("source", "target")})
        for edge in edges:
            place = self.source.at(edge.line)
            data = self.data(edge)
            with self.draft.problems.at(place):
                source, target = edge.get("source"), edge.get("target")
                for end in (source, target):
                    if end not in names:
                        raise RpgtError(f"an arrow joins {quoted(end)}, which is not a state", "join it to one")
                label = data.pop("label", "")
                label = "\n".join(_yed_label_lines(edge, "EdgeLabel")) or label
                self.sketch.arrow((names[source], names[target]), label, data, place, _heads(edge, graph))
        self.sketch.set_top_level(self.data(graph), self.source.at(graph.line))
        self.sketch.finish()

    def read_states(self, graph: Element, joined: set[str]) -> dict[str, str]:
        """Add the states, and return the name of each node by its id. A node that holds a graph is only a group."""
        nodes = {node.get("id"): node for node in graph.below("node") if not node.each("graph")}
        places = {key: self.source.at(node.line) for key, node in nodes.items()}
        texts = {key: [as_words(line) for line in _yed_label_lines(node, "NodeLabel")] for key, node in nodes.items()}
        typeset = {key: _yed_label_lines(node, "NodeLabel", of_state=True) for key, node in nodes.items()}
        drawn = shape_names(
            {k: lines for k, lines in texts.items() if lines and k in joined}, typeset, places, self.draft
        )
        given = self.given_names(nodes)
        names = {}
        for key, node in nodes.items():
            data = self.data(node)
            if texts[key] and key not in joined:
                cause = f"no arrow touches {quoted(' '.join(texts[key]))}, so it is left out"
                self.sketch.warn(places[key], cause, "join it to a state if it is one")
                continue
            names[key], label = drawn.get(key, (given.get(key, key), ""))
            if key in given:
                del data["name"]
                self.draft.aliases[key] = len(self.draft.states)
            if names[key] in self.draft.states and key not in drawn:
                self.draft.problems.add(f"two nodes are both called {quoted(key)}", "rename one", places[key])
            self.sketch.state(names[key], {"label": label or data.pop("description", "")} | data, places[key])
        return names

    def given_names(self, nodes: dict[str, Element]) -> dict[str, str]:
        """The attribute `name` by id, where the ids are igraph's n0, n1, … and every node has a name of its own."""
        names = {key: state_name(self.data(node).get("name", "")) for key, node in nodes.items()}
        numbered = all(re.fullmatch("n[0-9]+", key) for key in nodes)
        return names if numbered and len(set(names.values()) - {"", *nodes}) == len(nodes) else {}


def _yed_label_lines(element: Element, tag: str, *, of_state: bool = False) -> list[str]:
    """The lines of yEd's labels: those of its desktop program, or else those of its web version."""
    labels = [label.text for data in element.each("data") for label in data.below(tag)]
    if not labels:
        for data in element.each("data"):
            for label in data.below("Label"):
                labels.append(label.get("Text") or "".join(part.text for part in label.each("Label.Text")))
    texts = (from_html(text, of_state=of_state) if text[:6].lower() == "<html>" else text for text in labels)
    return (label_lines if of_state else lines_of)("\n".join(texts))


def _heads(edge: Element, graph: Element) -> Heads:
    """Which way an edge leads. yEd calls every graph directed, so the heads that it draws come first."""
    if drawn := next(edge.below("Arrows"), None):
        return heads(tip_named(drawn.get("source")), tip_named(drawn.get("target") or "standard"))
    if directed := edge.get("directed").lower():
        return "forward" if directed in ("true", "1") else "none"
    return "none" if graph.get("edgedefault") == "undirected" else "forward"


def write(model: Model) -> str:
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="directed")
    declared = set()

    def add_data(element: ElementTree.Element, data: dict[str, str]) -> None:
        for name, text in data.items():
            if not text:
                continue
            key = f"{element.tag}_{name}"
            if key not in declared:
                declared.add(key)
                about = {"id": key, "for": element.tag, "attr.name": name, "attr.type": "string"}
                ElementTree.SubElement(root, "key", about)
            ElementTree.SubElement(element, "data", key=key).text = text

    add_data(graph, top_attributes(model))
    for name, marks in zip(model.names, model.marks, strict=True):
        add_data(ElementTree.SubElement(graph, "node", id=name), flat_marks(marks))
    for source, target, keys in arrows(model):
        edge = ElementTree.SubElement(graph, "edge", source=source, target=target)
        add_data(edge, {key: flat(value) for key, value in keys.items()})
    root.append(graph)
    return serialized(root)
