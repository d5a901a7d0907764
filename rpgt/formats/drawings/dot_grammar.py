"""A recursive-descent parser for the DOT language.

Graphviz's own reader keeps no line numbers, prints its errors from C, and cannot be stopped while it multiplies
out `{a b …} -> {c d …}`. The tests hold this one equal to it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.formats.limits import DEEPEST, MOST_EXPANDED_ARROWS, check_shared, too_deep, too_many
from rpgt.formats.source import Source

_TOKEN = re.compile(
    r"""(?P<skip>\s++|(?://|\#)[^\n]*+|/\*.*?\*/)
    |"(?P<quoted>(?>[^"\\]++|\\.)*+)"|[“„](?P<curly>[^“”„"]*+)[”“"]
    |(?P<arrow>[-−–—]>|[→⟶])|(?P<sign>--|[][{}=;,:+<])
    |(?P<word>-?(?>[\w.]|[^\0-\x7f\s→⟶−–—“”„])++(?:(?<=[0-9.][eE])[-+][0-9]++)?)""",
    re.VERBOSE | re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_MOST_ATTRIBUTES = 100


class HtmlString(str):
    """A value that stood in angle brackets."""


class DotNode(NamedTuple):
    """A node's attributes, and the line on which it first appears."""

    attributes: dict[str, str]
    line: int


class DotEdge(NamedTuple):
    """An edge from its tail to its head."""

    tail: str
    head: str
    attributes: dict[str, str]
    line: int


class _DotToken(NamedTuple):
    """A name, a sign or a keyword, with its line."""

    kind: str  # "id", or the sign or keyword itself
    text: str
    line: int
    quoted: bool = False


@dataclass
class _DotScope:
    """A graph or a subgraph: its nodes, and its default attributes for "node", "edge" and "graph"."""

    defaults: dict[str, dict[str, str]]
    members: dict[str, None] = field(default_factory=dict)
    named: dict[str, _DotScope] = field(default_factory=dict)  # a subgraph can be opened again
    inherited: dict[str, dict[str, str]] = field(default_factory=dict)

    def current(self, kind: str) -> dict[str, str]:
        """The attributes that a new node or edge starts with here."""
        return self.inherited.get(kind, {}) | self.defaults[kind]


def _tokens(source: Source) -> Iterator[_DotToken]:
    """The file's tokens, and then "end" for ever."""
    text = source.text
    at, line = 0, 1
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            remedy = "close it" if text.startswith(('"', "/*"), at) else "put a name or a formula in double quotes"
            raise RpgtError(f"DOT cannot have {quoted(text[at : at + 20])} here", remedy, source.at(line))
        kind = match.lastgroup or ""
        value = match[kind]
        end = match.end()
        if kind == "sign" and value == "<":
            end = _end_of_html(text, at, source.at(line))
            yield _DotToken("id", HtmlString(text[at + 1 : end - 1]), line)
        elif kind in ("quoted", "curly"):
            if "\\" in value:
                value = re.sub(r"\\(.)", _escaped, value, flags=re.DOTALL)
            yield _DotToken("id", value, line, quoted=True)
        elif kind == "word":
            yield _DotToken(value.lower() if value.lower() in _KEYWORDS else "id", value, line)
        elif kind != "skip":
            yield _DotToken("->" if kind == "arrow" else value, value, line)
        line += text.count("\n", at, end)
        at = end
    while True:
        yield _DotToken("end", "", line)


def _escaped(match: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(match[1], match[0])


def _end_of_html(text: str, start: int, place: str) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
        if depth > DEEPEST:
            raise too_deep(place)
    raise RpgtError("a label that starts with < is not closed", "end it with >", place)


class DotGraph:
    """The nodes and edges of a digraph, each with the defaults that held where it first appeared."""

    def __init__(self, source: Source) -> None:
        self.attributes: dict[str, str] = {}
        self.nodes: dict[str, DotNode] = {}
        self.edges: list[DotEdge] = []
        self.boxes: list[tuple[tuple[str, str], dict[str, None]]] = []  # each subgraph's name and label, and its nodes
        self._source = source
        self._tokens = _tokens(source)
        self._next = next(self._tokens)
        self._expanded = 0
        # A strict graph's one edge between each pair of nodes.
        self._strict: dict[tuple[str, str], DotEdge] | None = {} if self._accept("strict") else None
        if self._next.kind == "graph":
            raise self._error("this graph is undirected", "start it with `digraph`, and draw its arrows with ->")
        self._expect("digraph")
        self._accept("id")
        self._body(_DotScope({"node": {}, "edge": {}, "graph": self.attributes}), 0)
        self._accept(";")
        if self._next.kind != "end":
            raise self._error("there is more after the graph's last }", "keep one graph to a file")

    def _error(self, cause: str, remedy: str) -> RpgtError:
        return RpgtError(cause, remedy, self._source.at(self._next.line))

    def _accept(self, *kinds: str) -> _DotToken | None:
        if self._next.kind not in kinds:
            return None
        token, self._next = self._next, next(self._tokens)
        return token

    def _expect(self, kind: str) -> _DotToken:
        if token := self._accept(kind):
            return token
        found = quoted(self._next.text) if self._next.kind != "end" else "the end of the file"
        cause = f"DOT needs {'a name' if kind == 'id' else quoted(kind)} here, and not {found}"
        raise self._error(cause, 'write arrows as `S0 -> S1 [label="2λ"]`, and match the brackets')

    def _id(self) -> str:
        """A name or a value. Quoted pieces may be joined by +."""
        pieces = [self._expect("id")]
        while self._accept("+"):
            pieces.append(self._expect("id"))
        if len(pieces) == 1:
            return pieces[0].text
        if not all(piece.quoted for piece in pieces):
            raise self._error("in DOT a + outside quotes joins texts", "put the whole formula in double quotes")
        return "".join(piece.text for piece in pieces)

    def _body(self, scope: _DotScope, depth: int) -> None:
        if depth > DEEPEST:
            raise too_deep(self._source.at(self._next.line))
        self._expect("{")
        while not self._accept("}"):
            if keyword := self._accept("node", "edge", "graph"):
                defaults = self._attributes()
                if keyword.kind != "graph":
                    check_shared(defaults.values(), self._source.at(keyword.line))
                self._update(scope.defaults[keyword.kind], defaults)
            elif self._next.kind == "end":
                self._expect("}")
            elif not self._accept(";"):
                self._statement(scope, depth)

    def _update(self, attributes: dict[str, str], new: dict[str, str]) -> None:
        attributes.update(new)
        if len(attributes) > _MOST_ATTRIBUTES:
            raise self._error(f"one thing has more than {_MOST_ATTRIBUTES} attributes", "remove those not needed")

    def _attributes(self) -> dict[str, str]:
        found: dict[str, str] = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._id()
                self._expect("=")
                self._update(found, {key.casefold(): self._id()})
                self._accept(",", ";")
        return found

    def _statement(self, scope: _DotScope, depth: int) -> None:
        """One statement: `key = value`, nodes with attributes, or a chain of edges."""
        line = self._next.line
        first = self._id() if self._next.kind == "id" else None
        if first is not None and self._accept("="):
            self._update(scope.defaults["graph"], {first.casefold(): self._id()})
            return
        groups = [self._endpoints(scope, depth, first)]
        while self._accept("->"):
            groups.append(self._endpoints(scope, depth, None))
        if self._next.kind == "--":
            raise self._error("a line drawn with -- has no direction", "draw it with ->")
        attributes = self._attributes()
        if sum(map(len, groups)) > min(2, len(groups)):  # more than one node, or more than one edge
            check_shared(attributes.values(), self._source.at(line))
        if len(groups) == 1 and first is not None:
            for name in groups[0]:
                self._update(self.nodes[name].attributes, attributes)
        for sources, targets in pairwise(groups):
            self._count_expanded(len(sources) * len(targets) - 1)
            for ends in product(sources, targets):
                self._edge(ends, scope.current("edge"), attributes, line)

    def _count_expanded(self, extra: int) -> None:
        self._expanded += max(0, extra)
        if self._expanded > MOST_EXPANDED_ARROWS:
            raise too_many(MOST_EXPANDED_ARROWS, "arrows between lists of states", self._source.at(self._next.line))

    def _edge(self, ends: tuple[str, str], defaults: dict[str, str], attributes: dict[str, str], line: int) -> None:
        if self._strict is not None and ends in self._strict:
            cause = f"a strict graph has one arrow {ends[0]} -> {ends[1]}, so this one only changes the first"
            self._source.warn(f"{self._source.at(line)}: {cause}; remove the word `strict` to keep both")
            self._update(self._strict[ends].attributes, attributes)
            return
        self.edges.append(DotEdge(*ends, defaults | attributes, line))
        if self._strict is not None:
            self._strict[ends] = self.edges[-1]

    def _endpoints(self, scope: _DotScope, depth: int, first: str | None) -> dict[str, None]:
        """The nodes at one end of an arrow: a list of them, or a subgraph's."""
        if first is None and self._next.kind in ("subgraph", "{"):
            return self._subgraph(scope, depth)
        names = {self._node(self._id() if first is None else first, scope): None}
        while self._accept(","):
            names[self._node(self._id(), scope)] = None
        return names

    def _node(self, name: str, scope: _DotScope) -> str:
        if name not in self.nodes:
            self.nodes[name] = DotNode(scope.current("node"), self._next.line)
        scope.members[name] = None
        while self._accept(":"):  # a port only says where on the node the arrow ends
            self._id()
        return name

    def _subgraph(self, scope: _DotScope, depth: int) -> dict[str, None]:
        name = self._accept("id") if self._accept("subgraph") else None
        inner = _DotScope({"node": {}, "edge": {}, "graph": {}})
        if name:
            inner = scope.named.setdefault(name.text, inner)
            self._count_expanded(len(inner.members))
        inner.inherited = {kind: scope.current(kind) for kind in ("node", "edge")}
        self._body(inner, depth + 1)
        scope.members.update(inner.members)
        self.boxes.append(((name.text if name else "", inner.defaults["graph"].get("label", "")), inner.members))
        return inner.members
