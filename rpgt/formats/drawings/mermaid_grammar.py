"""A parser for the statements of Mermaid's flowcharts and state diagrams."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.formats.limits import MOST_EXPANDED_ARROWS, check_shared, too_many
from rpgt.formats.sketch import LEGEND, Heads, heads, tip_named
from rpgt.formats.source import Source

TERMINAL = "[*]"  # a state diagram's start or end
_SKIPPED = re.compile(
    r"(?:(?:style|linkStyle|classDef|click|direction|scale|hide)\s++(?![-=:&→.])|acc(?:Title|Descr)\s*+:)[^\n;]*+", re.I
)
_BLOCK = re.compile(
    r"accDescr\s*+\{[^}]*+\}|note\s++(?:\"[^\n]*+|(?:left|right) of(?:[^\n:]*+:[^\n]*+|.*?\n[^\S\n]*+end note))",
    re.IGNORECASE | re.DOTALL,
)
_CLASS = re.compile(r"class\s++([^\s,]++(?>, *+[^\s,]++)*+) ++([\w-]++)")
COMMENT = r"%%\{(?>[^}%]|\}(?!%%)|%(?!%\{))*+\}%%|%%[^\n]*+"
_GAP = re.compile(rf"(?>[\s;]++|{COMMENT})*+")
_HASH_COMMENT = re.compile(r"#(?:[^\w\n][^\n]*+|$|(?![^\n]*?(?:--|==|:))\w++ [^\n]*+)", re.M)  # but #1 may name a state
_SPACE = re.compile(r"\s*+")
_END = re.compile(r"[^\S\n]*+(?:[;\n]|%%[^\n]*+|\Z)")

_ID = r"(?>[^\s\[\](){}<>|&;:,\"@~=.%→⟶–—-]|[-.](?=\w)|=(?!=))++"
_NODE = re.compile(rf"[^\S\n]*+({_ID})")
_SHAPE = re.compile(r"[^\S\n]?(\(\(\(|\(\(|\(\[|\(-|\[\[|\[\(|\[/|\[\\|\{\{|[(\[{])|>")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "-": "-", ">": "]", "/": "", "\\": ""}
_DATA = re.compile(r'@\{((?>[^"}]|"[^"]*+")*+)\}')
_DATA_LABEL = re.compile(r"""label:\s*+(?:"([^"]*+)"|'([^']*+)'|([^,\n]*+))""")
_CLASS_SUFFIX = re.compile(r":::([\w]++(?>-\w++)*+)")
_AND = re.compile(r"[^\S\n]*+&")
_LINK = re.compile(
    r"""\s*+(?:\w++@)?(?P<tail><|[xo](?=[-=.]))?(?:
    (?P<whole>-{2,}+[>xo]|-{3,}+|={2,}+[>xo]|={3,}+|-?\.++-[>xo]?|~{3,}+|[-–—]>|[→⟶])
    |--(?P<thin>(?>"[^"]*+"|[^-\n]|-(?!-))++)(?P<thin_end>-{2,}+[>xo]?)
    |==(?P<thick>(?>"[^"]*+"|[^=\n]|=(?!=))++)(?P<thick_end>={2,}+[>xo]?)
    |-\.(?P<dotted>(?>"[^"]*+"|[^.\n]|\.(?!\.{0,9}-))++)(?P<dotted_end>\.++-[>xo]?)
    )(?:[^\S\n]*+\|(?P<piped>(?>"[^"]*+"|[^|"])*+)\|)?""",
    re.VERBOSE,
)
_SUBGRAPH = re.compile(rf"subgraph\b[^\S\n]*+({_ID})?[^\n;]*+|end(?=[^\S\n]*+(?:[;\n]|\Z))")

_STATE = r"(\[\*\]|[^\s:;{}\"→⟶–—%-]++)(?::::([\w-]*\w))?"
_TEXT = r"(?:[^\S\n]*+:((?>[^\n%;#&]|[#&]#?\w++;|[#&]|%(?!%)|;(?![^\S\n]*+(?:\n|\Z|\S{1,80}? ?-->)))*+))?"
_RELATION = re.compile(rf"{_STATE}(?:[^\S\n]*+(?:[-–—]{{1,2}}>|[→⟶])[^\S\n]*+{_STATE})?{_TEXT}")
_STATE_DECLARATION = re.compile(
    rf"state\s++(?:\"([^\"]*+)\"\s*+as\s++)?([^\s:;{{<\[]++){_TEXT}[^\S\n]*+"
    r"(?:(<<choice>>|\[\[choice\]\])|(\{|<<|\[\[))?",
    re.I,
)


@dataclass
class MermaidNode:
    """A node, with the line on which it first appears, its labels and its style classes."""

    line: int
    texts: list[str] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    is_choice: bool = False  # whether it is declared `<<choice>>`, UML's branch that takes no time


class MermaidLink(NamedTuple):
    """A line between two nodes, by their ids."""

    source: str
    target: str
    text: str
    heads: Heads
    line: int


class MermaidChart:
    """The nodes and links of a flowchart or a state diagram, which are parsed when it is made."""

    def __init__(self, source: Source, text: str, at: int, line: int, *, flowchart: bool) -> None:
        """Parse the statements from the position `at` in the text, which is on this `line` of the file."""
        self.nodes: dict[str, MermaidNode] = {}
        self.links: list[MermaidLink] = []
        self.legend: dict[str, None] = {}  # the nodes in a subgraph of that name
        self._source, self._text = source, text
        self._at, self._line = at, line
        self._in_legend: list[bool] = []  # for each open subgraph
        self._subgraphs: set[str] = set()
        self._classes: list[tuple[str, str]] = []
        self._expanded = 0
        statement = self._flowchart_statement if flowchart else self._state_statement
        while self._match(_GAP) and self._at < len(text):
            if styled := self._match(_CLASS):
                self._classes += [(name.strip(), styled[2]) for name in styled[1].split(",")]
            elif not (self._match(_SKIPPED) or self._skip_or_group(flowchart)):
                statement()
            if not self._match(_END):
                raise self._unreadable()
        self._finish()

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Match a pattern at the present position, and move past it."""
        if found := pattern.match(self._text, self._at):
            self._move(found.end())
        return found

    def _move(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _error(self, cause: str, remedy: str) -> RpgtError:
        return RpgtError(cause, remedy, self._source.at(self._line))

    def _unreadable(self) -> RpgtError:
        rest = self._text[self._at : self._at + 100].strip().partition("\n")[0]
        remedy = "write an arrow as `S0 --> S1: λ` in a state diagram, and as `S0 -->|λ| S1` in a flowchart"
        return self._error(f"Mermaid cannot have {quoted(rest)} here" if rest else "this line ends early", remedy)

    def _skip_or_group(self, flowchart: bool) -> bool:
        """Pass a comment, a note, or a subgraph's start or end, and return whether there was one."""
        if self._match(_HASH_COMMENT):
            return True
        if flowchart and (box := self._match(_SUBGRAPH)):
            self._subgraphs.add(box[1] or "")
            if box[0] == "end":
                del self._in_legend[-1:]
            else:
                words = re.findall(r"\w+", box[0][:100])[1:]
                self._in_legend.append(any(self._in_legend[-1:]) or any(map(LEGEND.fullmatch, words[-1:])))
            return True
        return (not flowchart or self._text.startswith("accDescr", self._at)) and bool(self._match(_BLOCK))

    def _node(self, name: str, style: str | None = None) -> MermaidNode:
        node = self.nodes.setdefault(name, MermaidNode(self._line))
        if any(self._in_legend[-1:]):
            self.legend[name] = None
        if style:
            node.classes.append(style)
        return node

    def _finish(self) -> None:
        for name, style in self._classes:
            if name in self.nodes:
                self.nodes[name].classes.append(style)
        for link in self.links:
            if box := self._subgraphs.intersection(link[:2]):
                cause = f"an arrow joins the subgraph {quoted(box.pop())}"
                raise RpgtError(cause, "join it to one of the states inside", self._source.at(link.line))
        self.nodes = {name: node for name, node in self.nodes.items() if name not in self._subgraphs}

    # State diagrams

    def _state_statement(self) -> None:
        if declared := self._match(_STATE_DECLARATION):
            title, name, text, choice, opening = declared.groups()
            if opening:
                kind = "holds other states" if opening == "{" else "is a fork or a join"
                raise self._error(f"{quoted(name)} {kind}", "draw each state plainly, with its own arrows")
            node = self._node(name)
            node.texts += filter(None, (title, text))
            node.is_choice |= bool(choice)
        elif relation := self._match(_RELATION):
            source, source_style, target, target_style, text = relation.groups("")
            node = self._node(source, source_style)
            if target:
                self._node(target, target_style)
                self.links.append(MermaidLink(source, target, text, "forward", self._line))
            elif text:
                node.texts.append(text)
        else:
            raise self._unreadable()

    # Flowcharts

    def _flowchart_statement(self) -> None:
        sources = list(self._vertices())
        while link := self._match(_LINK):
            line = self._line
            self._match(_SPACE)
            targets = list(self._vertices())
            for name in (*sources, *targets):  # an end of an arrow is a node, whatever style it is given
                self._node(name)
            extra = len(sources) * len(targets) - 1
            self._expanded += extra
            if self._expanded > MOST_EXPANDED_ARROWS:
                raise too_many(MOST_EXPANDED_ARROWS, "arrows between lists of states", self._source.at(line))
            shaft = link["whole"] or link["thin_end"] or link["thick_end"] or link["dotted_end"]
            text = "\n".join(filter(None, (link["thin"], link["thick"], link["dotted"], link["piped"])))
            if extra:
                check_shared([text], self._source.at(line))
            way = heads(tip_named(link["tail"] or ""), tip_named(shaft[-1].strip("-=.~")))
            if shaft[0] != "~" or text.strip():  # ~~~ is invisible, and only steers the layout
                self.links += (MermaidLink(*ends, text, way, line) for ends in product(sources, targets))
            sources = targets

    def _vertices(self) -> Iterator[str]:
        """The ids in a list such as `A[text] & B`, whose nodes are added on the way."""
        while True:
            found = self._match(_NODE)
            if found is None:
                raise self._unreadable()
            text = self._shape()
            styled = self._match(_CLASS_SUFFIX)
            data = self._match(_DATA)
            label = _DATA_LABEL.search(data[1]) if data else None
            if not (data and re.search("animat|curve", data[1]) and not label):  # these style an arrow
                node = self._node(found[1], styled and styled[1])
                if label:
                    text = label[label.lastindex or 0]
                if text is not None:
                    node.texts = [text]
            yield found[1]
            if not self._match(_AND):
                return

    def _shape(self) -> str | None:
        """The text between a node's brackets, if it has them."""
        opening = self._match(_SHAPE)
        if opening is None:
            return None
        closing = "".join(_CLOSERS[sign] for sign in reversed(opening[0].strip()))
        start = self._at
        quote = self._text.find('"', start + 1) if self._text.startswith('"', start) else start
        end = self._text.find(closing, quote) if quote >= 0 else -1
        text = self._text[start:end]
        if end < 0 or "-->" in self._text[quote:end]:
            raise self._error(f"a {quoted(opening[0].strip())} is not closed", f"add {quoted(closing)}")
        self._move(end + len(closing))
        return text.rstrip("/\\") if opening[0][-1] in "/\\" else text
