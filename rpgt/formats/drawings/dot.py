"""Graphviz DOT. A node's id is its name, and marks are attributes."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from rpgt.errors import RpgtError, command_name, quoted
from rpgt.formats.drawings.dot_grammar import DotEdge, DotGraph, HtmlString
from rpgt.formats.markup import as_html, as_words, from_html, label_lines, lines_of, unescaped
from rpgt.formats.sketch import LEGEND, Heads, Sketch, heads, tip_named, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, drawn, flat_marks, placement_texts
from rpgt.model.draft import Draft
from rpgt.model.structure import Model
from rpgt.notation.state_label import label_runs

_STYLE_ATTRIBUTES = frozenset(
    """_background area arrowhead arrowsize arrowtail bb beautify bgcolor center charset class cluster clusterrank
    color colorscheme comment compound concentrate constraint damping decorate defaultdist dim dimen dir
    diredgeconstraints distortion dpi edgehref edgetarget edgetooltip edgeurl epsilon esep fillcolor fixedsize
    fontcolor fontname fontnames fontpath fontsize forcelabels gradientangle group head_lp headclip headhref headport
    headtarget headtooltip headurl height href id image imagepath imagepos imagescale inputscale k key label_scheme
    labelangle labeldistance labelfloat labelfontcolor labelfontname labelfontsize labelhref labeljust labelloc
    labeltarget labeltooltip labelurl landscape layer layerlistsep layers layerselect layersep layout len levels
    levelsgap lhead lheight linelength lp ltail lwidth margin maxiter mclimit mindist minlen mode model newrank
    nodesep nojustify normalize notranslate nslimit nslimit1 oneblock ordering orientation outputorder overlap
    overlap_scaling overlap_shrink pack packmode pad page pagedir pencolor penwidth peripheries pin pos quadtree
    quantum rank rankdir ranksep ratio rects regular remincross repulsiveforce resolution root rotate rotation
    samehead sametail samplepoints scale searchsize sep shape shapefile showboxes sides size skew smoothing sortv
    splines start style stylesheet tail_lp tailclip tailhref tailport tailtarget tailtooltip tailurl target
    tbbalance tooltip truecolor url vertices viewport voro_margin width xdotversion xlp z""".split()  # noqa: SIM905
)
_START = re.compile(
    r"""(?>\s++|(?://|\#)[^\n]*+|/\*(?>[^*]|\*(?!/))*+\*/)*+(?:strict\s++)?(?:digraph\b|graph\s*+(?:"[^"]*+"|\w*+)\s*+\{)""",
    re.IGNORECASE,
)
# `\l`, `\n` and `\r` end a line, unless they start a LaTeX word.
_ESCAPE = re.compile(r"\\(\\|N(?!u)|l(?!ambda|eft|n\b|og)|n(?!u(?![a-z]))|r(?!ho|ight))")
_WITH_ACTION = re.compile(r"([0-9][0-9./eE+-]*+):[A-Za-z_]\w*+")  # as PRISM labels an arrow
_START_NAME = re.compile(r"[\W_]*+(?:$|start|init|begin|entry)", re.IGNORECASE)
_TEXT_SHAPES = ("none", "plain", "plaintext", "note", "underline")
_SHAPES = {"up": "ellipse", "reduced": "hexagon", "stopped": "trapezium", "failed": "box"}


def recognises(start: str) -> bool:
    return bool(_START.match(start))


def read(source: Source, draft: Draft) -> None:
    graph = DotGraph(source)
    if "words_start" in graph.nodes and graph.attributes.get("layout") == "nop2":
        cause = f"this is a picture from {command_name('draw')}, which does not hold the diagram"
        raise RpgtError(cause, f"{command_name('convert')} writes a DOT file that can be read back", source.origin)
    sketch = Sketch(draft, looks=_STYLE_ATTRIBUTES)
    edges = [edge for edge in graph.edges if not _only_for_layout(edge.attributes)]
    boxed = {node: None for names, nodes in graph.boxes if any(map(LEGEND.fullmatch, names)) for node in nodes}
    legend = sketch.legend(boxed, ((edge.tail, edge.head) for edge in edges), source.origin)
    edges = [edge for edge in edges if edge.tail not in legend]
    start_marks = _start_marks(graph, edges)

    touched = {end for edge in edges for end in (edge.tail, edge.head)}
    for name, node in graph.nodes.items():
        if name not in start_marks and name not in legend:
            _read_node(sketch, name, node.attributes, source.at(node.line), touched=name in touched)

    leaving = Counter(edge.tail for edge in edges)
    for edge in edges:
        place = source.at(edge.line)
        with draft.problems.at(place):
            if edge.tail in start_marks:
                _read_start(sketch, edge, place, is_only_edge=leaving[edge.tail] == 1)
            else:
                _read_edge(sketch, edge, place)

    top = _values(graph.attributes)
    top.pop("label", None)
    title = " ".join(lines_of(_text(graph.attributes.get("label", ""))))
    sketch.set_top_level({"title": title} | top, source.origin)
    sketch.finish()


def _read_node(sketch: Sketch, name: str, attributes: Mapping[str, str], place: str, *, touched: bool) -> None:
    """Add a node as a state, unless it is only a caption."""
    if not touched and "status" not in attributes and attributes.get("shape", "").lower() in _TEXT_SHAPES:
        words = " ".join(lines_of(_text(attributes.get("label", name))))
        cause = f"text that no arrow touches is left out: {quoted(words)}"
        sketch.warn(place, cause, "join it to a state if it is one")
        return
    with sketch.draft.problems.at(place):
        label = _description(name, attributes.get("label", ""))
        sketch.state(_plain(name), _values(attributes) | {"label": label}, place)


def _only_for_layout(attributes: Mapping[str, str]) -> bool:
    return "invis" in attributes.get("style", "") and not attributes.get("label") and not attributes.get("rate")


def _start_marks(graph: DotGraph, edges: list[DotEdge]) -> set[str]:
    """The nodes that only mark the initial state. Where states are points too, a rate tells them apart."""
    entered = {edge.head for edge in edges}
    blank = {name for name, node in graph.nodes.items() if _is_blank(name, node.attributes)}
    rated = {edge.tail for edge in edges if edge.head in blank and _rate_of(edge) and not _START_NAME.match(edge.tail)}
    return blank - entered - rated


def _rate_of(edge: DotEdge) -> str:
    return _text(edge.attributes.get("rate") or edge.attributes.get("label", "")).strip()


def _read_start(sketch: Sketch, edge: DotEdge, place: str, *, is_only_edge: bool) -> None:
    """Mark the initial state, with a warning if the edge from the point may have been meant as a transition."""
    state = _plain(edge.head)
    chance = _rate_of(edge)
    sketch.start(state, chance, place)
    if chance and is_only_edge and not _START_NAME.match(edge.tail):
        cause = f"{quoted(edge.tail)} is drawn as a point, so its arrow {quoted(chance)} is no transition"
        sketch.warn(
            place, f"{cause} but marks the start", "give it another shape if it is a state, or else call it start"
        )


def _is_blank(name: str, attributes: Mapping[str, str]) -> bool:
    """Whether a node looks like the dot or empty spot from which the initial arrow is drawn."""
    shape = attributes.get("shape", "").lower()
    label = attributes.get("label", name).strip()
    wordless = not name.strip() or (shape in ("none", "plain", "plaintext") and label.lower() in ("", "start"))
    return "status" not in attributes and (wordless or shape == "point" or "invis" in attributes.get("style", ""))


def _read_edge(sketch: Sketch, edge: DotEdge, place: str) -> None:
    """Add an edge as a transition. Of its several kinds of label, the first that it has is the rate."""
    source, target = _plain(edge.tail), _plain(edge.head)
    attributes = _values(edge.attributes)
    label_key = next(filter(attributes.get, ("label", "xlabel", "taillabel", "headlabel")), None)
    if label_key or attributes.get("rate"):  # else a weight may be meant as the rate, and is reported
        attributes.pop("weight", None)
    label = ""
    if label_key:
        del attributes[label_key]
        label = _text(edge.attributes[label_key])
    if with_action := _WITH_ACTION.fullmatch(label):
        label = with_action[1]
    if "invis" in edge.attributes.get("style", ""):
        sketch.warn(place, f"the arrow {source} -> {target} is invisible, but counts", "delete it if not")
    sketch.arrow((source, target), label, attributes, place, _heads(attributes))


def _heads(attributes: Mapping[str, str]) -> Heads:
    way = attributes.get("dir", "").lower() or "forward"
    start = (attributes.get("arrowtail") or "normal") if way in ("back", "both") else "none"
    end = (attributes.get("arrowhead") or "normal") if way not in ("back", "none") else "none"
    return heads(tip_named(start), tip_named(end))


def _plain(value: str) -> str:
    """A name or an attribute's value as plain text."""
    return as_words(from_html(value)) if isinstance(value, HtmlString) else value.replace("\\\\", "\\")


def _values(attributes: Mapping[str, str]) -> dict[str, str]:
    """The attributes as plain text, without those for style other than direction and arrowheads."""
    return {
        key: _plain(value)
        for key, value in attributes.items()
        if key not in _STYLE_ATTRIBUTES or key.startswith(("dir", "arr"))
    }


@lru_cache(maxsize=64, typed=True)
def _text(label: str) -> str:
    """A label as plain lines. A NUL stands for `\\N`, which is the node's name."""
    if isinstance(label, HtmlString):
        return from_html(label.replace("\n", " "))
    return unescaped(_ESCAPE.sub(lambda match: {"\\": "\\", "N": "\0"}.get(match[1], "\n"), label))


def _description(name: str, label: str) -> str:
    """A node's label, without a first line that only repeats its name."""
    text = from_html(label.replace("\n", " "), of_state=True) if isinstance(label, HtmlString) else _text(label)
    lines = label_lines(text.replace("\0", name))
    return "\n".join(lines[1:] if lines and _plain(name) in (lines[0], as_words(lines[0])) else lines)


def write(model: Model) -> str:
    lines = ["digraph {", "  rankdir=LR"]
    lines += (f"  {key}={_quoted(text)}" for key, text in top_attributes(model).items())
    for name, marks in zip(model.names, model.marks, strict=True):
        attributes = {key: _quoted(text) for key, text in flat_marks(marks).items()}
        attributes["shape"] = "diamond" if marks.instant else _SHAPES[marks.status]
        if marks.label:
            attributes["label"] = _state_label(name, marks.label)
        lines.append(f"  {_quoted(name)} [{', '.join(f'{key}={text}' for key, text in attributes.items())}]")
    for source, target, keys in arrows(model):
        given = {"label": drawn(keys).replace("&", "&amp;")} | placement_texts(keys)
        label = f" [{', '.join(f'{key}={_quoted(text)}' for key, text in given.items())}]" if keys else ""
        lines.append(f"  {_quoted(source)} -> {_quoted(target)}{label}")
    return "\n".join([*lines, "}\n"])


def _state_label(name: str, label: str) -> str:
    """The name over the label, as HTML if the label has a subscript or a superscript."""
    if any(level for line in label_runs(label) for _, level in line):
        return f"<{'<br/>'.join([html.escape(name), *as_html(label)])}>"
    return '"\\N\\n' + _quoted(label.replace("&", "&amp;"))[1:].replace("\n", "\\n")


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
