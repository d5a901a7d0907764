"""Mermaid state diagrams and flowcharts, alone or in a Markdown page.

Mermaid has no attributes, so marks and values stand in comments: `%% rpgt state S2: {status: failed}`. The comment
`%% rpgt arrow: {bend: 30}` is about the arrow on the line above it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from rpgt.errors import RpgtError, for_caller, listed, quoted
from rpgt.formats.decoding import STRAIGHT_QUOTES
from rpgt.formats.drawings.mermaid_grammar import COMMENT, TERMINAL, MermaidChart
from rpgt.formats.markup import as_html, as_words, from_html, label_lines
from rpgt.formats.native.yaml_file import flow
from rpgt.formats.native.yaml_tree import compose
from rpgt.formats.sketch import Sketch, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, drawn, flat_marks, placement_texts
from rpgt.model.draft import Draft
from rpgt.model.structure import Model
from rpgt.notation.text import plain

_HEADER = re.compile(
    rf"""\s*+(?:---[^\S\n]*+\n(?P<front>(?>(?![^\S\n]*+---)[^\n]*+\n)*+)[^\S\n]*+---)?
    (?>\s++|{COMMENT})*+
    (?:stateDiagram(?:-v2)?|(?P<flow>graph|flowchart(?:-elk)?)(?:[^\S\n]++(?:[LRTB][LRBDT]|[<>^v]))?)(?![^\s;])""",
    re.VERBOSE | re.IGNORECASE,
)
_FENCE = re.compile(r"^[ >]*+(?:```++|~~~++|:::) *+\{?mermaid\b[^\n]*+\n", re.MULTILINE | re.IGNORECASE)
_FENCE_END = re.compile(r"^[ >]*+(?:```|~~~|:::)[`~ ]*+$", re.MULTILINE)
_RPGT_COMMENT = re.compile(r"\s*+%%\s*+rpgt\s++(?:state\s++([^\s:]++)|(\w++))\s*+:(.*)", re.IGNORECASE)
_ENTITY = re.compile(r"(?<!&)#([0-9]{1,7}|[A-Za-z]{2,10});")
_SAFE_ID = re.compile(
    r"(?!(?:state|note|class|classdef|style|scale|click|href|default|\w*direction|hide|as)$)\w+", re.I
)
_STATUS_WORDS = ("failed", "down", "stopped", "reduced")


def recognises(start: str) -> bool:
    return bool(_HEADER.match(start) or _FENCE.search(start))


def read(source: Source, draft: Draft) -> None:
    text, first = _block(source)
    header = _HEADER.match(text)
    if header is None:
        remedy = "start it with the line `stateDiagram-v2` or `flowchart LR`, in Markdown inside a ```mermaid block"
        raise RpgtError("there is no Mermaid state diagram or flowchart here", remedy, source.at(first))
    body = text[: header.end()] + text[header.end() :].translate(STRAIGHT_QUOTES)
    line = first + text.count("\n", 0, header.end())
    chart = MermaidChart(source, body, header.end(), line, flowchart=bool(header["flow"]))
    sketch = Sketch(draft)
    if legend := sketch.legend(chart.legend, (link[:2] for link in chart.links), source.origin):
        chart.nodes = {name: node for name, node in chart.nodes.items() if name not in legend}
        chart.links = [link for link in chart.links if link.source not in legend]
    marks, arrow_keys, top = _read_comments(text, first, source, draft)
    names = _read_states(chart, marks, sketch, source)
    _read_links(chart, names, arrow_keys, sketch, source)
    title = re.search(r"^title: *+(.*)", header["front"] or "", re.MULTILINE)
    draft.title = title[1].strip("\"' ") if title else ""
    for key, value, place in top:
        sketch.set_top_level({key: value}, place)
    sketch.finish()


def _block(source: Source) -> tuple[str, int]:
    """The diagram's text, and the line that it starts on."""
    text = source.text
    blocks = []
    at, line = 0, 1
    while fence := _FENCE.search(text, at):
        closing = _FENCE_END.search(text, fence.end())
        line += text.count("\n", at, fence.end())
        block = text[fence.end() : closing.start() if closing else None]
        at = fence.end() + len(block)
        if fence[0].lstrip().startswith(">"):  # inside a block quote
            block = re.sub(r"(?m)^ *+>", "", block)
        blocks.append((block, line))
        line += block.count("\n")
    if not blocks:
        return text, 1
    usable = [n for n, (block, _) in enumerate(blocks) if _HEADER.match(block)]
    return blocks[source.page([str(n + 1) for n in range(len(blocks))], usable, "block")]


_Marks = dict[str, tuple[dict[str, str], str]]  # by a state's id: its marks, and the place of its first comment
_ArrowKeys = dict[int, dict[str, str]]  # by the line of their arrow


def _read_comments(
    text: str, first: int, source: Source, draft: Draft
) -> tuple[_Marks, _ArrowKeys, list[tuple[str, str, str]]]:
    """The `%% rpgt` comments: the states' marks, the arrows' keys, and each top-level key, value and place."""
    marks: _Marks = {}
    arrow_keys: _ArrowKeys = {}
    top = []
    for number, line in enumerate(text.split("\n"), first):
        place = source.at(number)
        if comment := _RPGT_COMMENT.match(line):
            state, top_key, content = comment.groups()
            if top_key == "arrow":
                with draft.problems.at(place):
                    entries = compose(content.strip(), f"{place} (comment)").entries(draft.problems)
                    arrow_keys[number - 1] = {key.scalar(): value.scalar() for key, value in entries}
                continue
            if top_key:
                top.append((top_key, content, place))
                continue
            given, _ = marks.setdefault(state, ({}, place))
            with draft.problems.at(place):
                tree = compose(content.strip(), f"{place} (comment)")
                if tree.text:
                    given["status"] = tree.text
                else:
                    for key, value in tree.entries(draft.problems):
                        given[key.scalar().casefold()] = ", ".join(item.scalar() for item in value.each())
        elif re.match(r"\s*+%%\s*+rpgt\b", line):
            draft.problems.add("this comment cannot be read", "write it as `%% rpgt state S2: failed`", place)
    return marks, arrow_keys, top


def _text(typed: str, *, of_state: bool = False) -> str:
    """A label as plain lines. Mermaid writes the entities `&#955;` and `&lambda;` as `#955;` and `#lambda;`."""
    pieces = (piece.strip().strip('"').strip("`") for piece in typed.split("\n"))
    coded = _ENTITY.sub(lambda match: "&" + (match[0] if match[1].isdecimal() else match[0][1:]), "\n".join(pieces))
    return from_html(re.sub(r"(?<!\\)\\n(?!u(?![a-z]))", "\n", coded), of_state=of_state)


def _read_states(chart: MermaidChart, marks: _Marks, sketch: Sketch, source: Source) -> dict[str, str]:
    """Add the states with the marks from their comments, and return their names by id."""
    names = {}
    styled = []
    styled_instant = []
    for key, node in chart.nodes.items():
        if key != TERMINAL:
            given, place = marks.pop(key, ({}, source.at(node.line)))
            names[key] = name = given.pop("name", key)
            lines = [line for text in node.texts for line in label_lines(_text(text, of_state=True))]
            label = "\n".join(lines[1:] if lines and as_words(lines[0]) == as_words(name) else lines)
            sketch.state(name, {"label": label, "instant": "true" if node.is_choice else ""} | given, place)
            if "status" not in given and any(style.casefold() in _STATUS_WORDS for style in node.classes):
                styled.append(name)
            is_instant = node.is_choice or "instant" in (*given, given.get("status"))
            if not is_instant and "instant" in map(str.casefold, node.classes):
                styled_instant.append(name)
    for key, (_, place) in marks.items():
        sketch.draft.problems.add(f"no state {quoted(key)}", "use the id that its arrows use", place)
    if styled:
        cause = f"the class of {listed(map(quoted, styled))} only styles the drawing, and sets no status"
        marking = for_caller(command="--failed", python=".marked(failed=…)")
        sketch.warn(source.origin, cause, f"mark states with {marking}, or as in `%% rpgt state S2: failed`")
    if styled_instant:
        cause = f"the class of {listed(map(quoted, styled_instant))} only styles the drawing, so time passes there"
        sketch.warn(source.origin, cause, f"if none does, add the line `%% rpgt state {styled_instant[0]}: instant`")
    return names


def _read_links(chart: MermaidChart, names: dict[str, str], keys: _ArrowKeys, sketch: Sketch, source: Source) -> None:
    for line in sorted(keys.keys() - {link.line for link in chart.links}):
        sketch.warn(source.at(line + 1), "this comment follows no arrow", "put it on the line under its arrow")
    for link in chart.links:
        place = source.at(link.line)
        text = _text(link.text)
        if link.target == TERMINAL and (text.strip() or link.source == TERMINAL):
            cause = f"the arrow {link.source} --> [*] leads to no state"
            sketch.draft.problems.add(cause, "name the state that it enters", place)
        elif link.target == TERMINAL:
            sketch.warn(place, f"the arrow {link.source} --> [*] is left out", "it marks no state as failed")
        elif link.source == TERMINAL:
            sketch.start(names[link.target], text, place)
        else:
            sketch.arrow((names[link.source], names[link.target]), text, keys.get(link.line, {}), place, link.heads)


def write(model: Model) -> str:
    return "stateDiagram-v2\n" + "".join(f"    {line}\n" for line in _statements(model))


def write_page(model: Model) -> str:
    """A Markdown page that holds the diagram."""
    return f"```mermaid\n{write(model)}```\n"


def _statements(model: Model) -> Iterator[str]:
    spare = (f"s{n}" for n in range(2 * len(model.names) + 1) if f"s{n}" not in model.index)
    ids = {name: name if _SAFE_ID.fullmatch(name) else next(spare) for name in model.names}
    yield "direction LR"
    for name, marks in zip(model.names, model.marks, strict=True):
        text = "<br>".join([_escaped(name), *as_html(marks.label, _escaped)])
        yield f'state "{text}" as {ids[name]}' if text != ids[name] else text
    for state, chance in model.initial.items():
        yield _link(TERMINAL, ids[model.names[state]], {"rate": plain(chance.expr)} if len(model.initial) > 1 else {})
    for source, target, keys in arrows(model):
        yield _link(ids[source], ids[target], keys)
        if placement := placement_texts(keys):
            yield f"%% rpgt arrow: {flow(placement)}"
    for name, marks in zip(model.names, model.marks, strict=True):
        given = {"name": name} if ids[name] != name else {}
        given |= {k: v for k, v in flat_marks(marks).items() if k != "label" and (k, v) != ("status", "up")}
        if given:
            yield f"%% rpgt state {ids[name]}: {flow(given)}"
    yield from (f"%% rpgt {key}: {text}" for key, text in top_attributes(model).items() if key != "initial")


def _link(source: str, target: str, keys: Mapping[str, Any]) -> str:
    if not drawn(keys):
        return f"{source} --> {target}"
    if "rate" in keys:  # Mermaid would read two stars as Markdown's emphasis
        keys = {**keys, "rate": keys["rate"].replace("*", "·")}
    return f"{source} --> {target}: {_escaped(drawn(keys, event_sign='='))}"  # a label may not hold a colon


def _escaped(text: str) -> str:
    """The text with entities for Mermaid's signs. It would obey `direction LR` or `[[fork]]` even inside quotes."""
    return re.sub(r'[#;:"“”„<>&%`\\\n*]|\[(?=\[)|(?i:d(?=irection))', lambda match: f"#{ord(match[0])};", text)
