"""GraphML. networkx names a node by its id; yEd numbers its nodes, and draws the name in a label.

igraph numbers its nodes too, and keeps the name in an attribute.
"""

from __future__ import annotations

import re
from xml.etree import ElementTree

from rpgt.errors import RpgtError, quoted
from rpgt.formats.limits import check_shared, too_many
from rpgt.formats.markup import as_words, from_html, lines_of
from rpgt.formats.sketch import Heads, Sketch, heads, names_of, tip_named, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, flat_marks
from rpgt.formats.xml_tree import Element, parse, serialized
from rpgt.model.draft import Draft, state_name
from rpgt.model.structure import Model

_MOST_DEFAULTS = 100
_LOOKS = ("x", "y", "r", "g", "b", "size", "shape", "shape_type", "color", "url", "id", "edge id", "key")


def recognises(start: str) -> bool:
    return start.startswith("<") and bool(re.search(r"<(?:\w+:)?graphml\b", start))


def read(source: Source, draft: Draft) -> None:
    root = parse(source.text, source.origin)
    graphs = root.each("graph")
    if root.tag != "graphml" or not graphs:
        raise RpgtError("there is no GraphML graph here", "save it again as GraphML", source.origin)
    names = [graph.get("id") or str(n) for n, graph in enumerate(graphs, 1)]
    _Reader(source, draft, root).read(graphs[source.page(names, range(len(graphs)), "graph")])


class _Reader:
    def __init__(self, source: Source, draft: Draft, root: Element) -> None:
        self.source, self.draft, self.sketch = source, draft, Sketch(draft, looks=_LOOKS)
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
        given = ((self.keys.get(data.get("key"), data.get("key")), data.text) for data in element.each("data"))
        return self.defaults[element.tag] | {key.casefold(): text for key, text in given if key}

    def read(self, graph: Element) -> None:
        if hyper := next(graph.below("hyperedge"), None):
            raise RpgtError("a hyperedge joins many states", "draw plain arrows", self.source.at(hyper.line))
        edges = list(graph.below("edge"))
        names = self.states(graph, {edge.get(end) for edge in edges for end in ("source", "target")})
        for edge in edges:
            place, data = self.source.at(edge.line), self.data(edge)
            with self.draft.problems.at(place):
                ends = [edge.get("source"), edge.get("target")]
                if lost := [end for end in ends if end not in names]:
                    raise RpgtError(f"an arrow joins {quoted(lost[0])}, which is not a state", "join it to one")
                label = data.pop("label", "")
                label = "\n".join(_drawn(edge, "EdgeLabel")) or label
                self.sketch.arrow((names[ends[0]], names[ends[1]]), label, data, place, _heads(edge, graph))
        self.sketch.set_top_level(self.data(graph), self.source.at(graph.line))
        self.sketch.finish()

    def states(self, graph: Element, joined: set[str]) -> dict[str, str]:
        """The name of each node by its id. A node that holds a graph is only a group."""
        nodes = {node.get("id"): node for node in graph.below("node") if not node.each("graph")}
        places = {key: self.source.at(node.line) for key, node in nodes.items()}
        texts = {key: [as_words(line) for line in _drawn(node, "NodeLabel")] for key, node in nodes.items()}
        drawn = names_of({k: lines for k, lines in texts.items() if lines and k in joined}, places, self.draft)
        given, names = self.given_names(nodes), {}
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


def _drawn(element: Element, tag: str) -> list[str]:
    """The lines of yEd's labels: those of its desktop program, or else those of its web version."""
    labels = [label.text for data in element.each("data") for label in data.below(tag)]
    for data in () if labels else element.each("data"):
        labels += [
            label.get("Text") or "".join(t.text for t in label.each("Label.Text")) for label in data.below("Label")
        ]
    return [line for text in labels for line in lines_of(from_html(text) if text[:6].lower() == "<html>" else text)]


def _heads(edge: Element, graph: Element) -> Heads:
    """yEd calls every graph directed, and keeps the heads that are seen apart."""
    if drawn := next(edge.below("Arrows"), None):
        return heads(tip_named(drawn.get("source")), tip_named(drawn.get("target") or "standard"))
    directed = edge.get("directed").lower() or ("false" if graph.get("edgedefault") == "undirected" else "true")
    return "forward" if directed in ("true", "1") else "none"


def write(model: Model) -> str:
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="directed")
    keys: dict[str, None] = {}

    def fill(element: ElementTree.Element, data: dict[str, str]) -> None:
        for name, text in data.items():
            key = f"{element.tag}_{name}"
            if text and key not in keys:
                keys[key] = None
                about = {"id": key, "for": element.tag, "attr.name": name, "attr.type": "string"}
                ElementTree.SubElement(root, "key", about)
            if text:
                ElementTree.SubElement(element, "data", key=key).text = text

    fill(graph, top_attributes(model))
    for name, marks in zip(model.names, model.marks, strict=True):
        fill(ElementTree.SubElement(graph, "node", id=name), flat_marks(marks))
    for source, target, rate, restart in arrows(model):
        edge = ElementTree.SubElement(graph, "edge", source=source, target=target)
        fill(edge, {"rate": rate, "restart": "true" * restart})
    root.append(graph)
    return serialized(root)
