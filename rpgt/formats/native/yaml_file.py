"""The diagram file, format 1."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rpgt.errors import RpgtError, quoted
from rpgt.formats.native.yaml_tree import compose
from rpgt.formats.source import Source
from rpgt.formats.writing import arrows, document
from rpgt.model.draft import MARKS, SECTIONS, Draft, Pairs, Text
from rpgt.model.labels import read_flag
from rpgt.model.structure import Model
from rpgt.model.tree import Tree

FORMAT = 1
_LISTS = ("failed", "stopped", "reduced", "busy")
_KEYS = (
    *("format", "title", "source", "from", "initial", "base", "states", "transitions"),
    *("clocks", "parameters", "measures", "cases", *_LISTS, *SECTIONS),
)
_ARROW = re.compile(r"[-−–—]{1,2}>|[→⟶]")
_TOP_KEY = re.compile(r"""^[ {]*+["'“]?(?:transitions|states|from)["'”]?[^\S\n]*+:""", re.IGNORECASE | re.MULTILINE)
_PLAIN = re.compile(r"\w[\w.+*/^' -]*+(?<! )")
_PLAIN_LINE = re.compile(r"[\w(][\w.+*/^'(),=; -]*+(?<! )")


def recognises(start: str) -> bool:
    return bool(_TOP_KEY.search(start))


def read(source: Source, draft: Draft) -> None:
    read_tree(compose(source.text, source.origin), source, draft)


def read_tree(root: Tree, source: Source, draft: Draft) -> None:
    _Reader(draft).read(root, source.include)
    for section in draft.sections.values():
        section.folder = section.folder or source.folder
        section.encoding = source.options.encoding


def read_key(key: str, node: Tree, draft: Draft) -> None:
    """One of the keys that are neither states nor arrows, where another format holds it."""
    _Reader(draft).other(key, node)


def write(model: Model) -> str:
    return "".join(f"{line}\n" for key, value in document(model).items() for line in _lines(key, value, model))


def _lines(key: str, value: Any, model: Model) -> Iterator[str]:
    if key == "transitions":
        yield "transitions:"
        yield from (f"  - {_transition(*arrow)}" for arrow in arrows(model))
    elif isinstance(value, dict) and value:
        yield f"{key}:"
        yield from (f"  {flow(name)}: {_value(item)}".rstrip() for name, item in value.items())
    elif isinstance(value, list) and value:
        yield f"{key}:"
        for item in value:
            pairs = [f"{flow(k)}: {_value(v)}" for k, v in item.items()] if isinstance(item, dict) else []
            yield "  - " + ("\n    ".join(pairs) or flow(item))
    else:
        yield f"{key}: {_value(value)}"


def _transition(source: str, target: str, rate: str, restart: bool) -> str:
    fields: dict[str, object] = {key: value for key, value in (("rate", rate), ("restart", restart)) if value}
    if not (_PLAIN.fullmatch(source) and _PLAIN.fullmatch(target)):
        return flow({"from": source, "to": target} | fields)
    return f"{source} -> {target}" + (f": {_value(fields if restart else rate)}" if fields else "")


def _value(data: object) -> str:
    return data if isinstance(data, str) and _PLAIN_LINE.fullmatch(data) else flow(data)


def flow(data: object) -> str:
    """YAML on one line, with quotes only where they are needed."""
    if isinstance(data, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(value)}" for key, value in data.items()) + "}"
    if isinstance(data, list | tuple):
        return "[" + ", ".join(map(flow, data)) + "]"
    if not isinstance(data, str):
        return json.dumps(data)
    if _PLAIN.fullmatch(data):
        return data
    if data.isprintable():
        return "'{}'".format(data.replace("'", "''"))
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in data) + '"'


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.problems = draft, draft.problems

    def read(self, root: Tree, include: Callable[[str], None]) -> None:
        if root.pairs is None:
            remedy = "start with the line `transitions:`, then one such as `  - S0 -> S1: λ` for each arrow"
            raise RpgtError("this is not a diagram file", remedy, root.place)
        self.check_format(root)
        top = root.keyed(_KEYS, self.problems)
        if "from" in top:
            with self.problems.at(top["from"].place):
                include(top["from"].scalar())
                self.draft.closed = True
            self.problems.raise_any()
        readers: dict[str, Callable[[Tree], None]] = {"states": self.states, "transitions": self.transitions}
        for key in (*readers, *(key for key in top if key not in (*readers, "format", "from"))):
            if key in top:
                with self.problems.at(top[key].place):
                    readers[key](top[key]) if key in readers else self.other(key, top[key])

    def check_format(self, root: Tree) -> None:
        """A later format is refused before its keys are, which would only confuse."""
        for key, node in root.pairs or ():
            if (key.text or "").casefold() == "format" and node.text not in ("", str(FORMAT)):
                cause = f"this is format {quoted(node.text or '')}, and this rpgt reads format {FORMAT}"
                raise RpgtError(cause, "upgrade rpgt, or correct the number", node.place)

    def other(self, key: str, node: Tree) -> None:
        draft = self.draft
        if key in ("title", "source"):
            setattr(draft, key, " ".join(node.scalar().split()))
        elif key == "base":
            draft.base = Text(node.scalar(), node.place)
        elif key == "initial" and node.text:
            draft.initial = [(Text(node.text, node.place), Text("1", node.place))]
        elif key == "initial":
            draft.initial = self.pairs(node)
        elif key == "cases":
            draft.cases |= {name.scalar(): self.pairs(case) for name, case in node.entries(self.problems)}
        elif key in SECTIONS:
            draft.sections[key] = node
        elif key in _LISTS:
            draft.closed = True
            self.marked_list(key, node)
        else:
            getattr(draft, key).extend(self.pairs(node))

    def listed(self, node: Tree) -> list[Text]:
        if node.items is not None:
            return [Text(item.scalar(), item.place) for item in node.items]
        return [Text(part.strip(), node.place) for part in node.scalar().split(",") if part.strip()]

    def pairs(self, node: Tree) -> Pairs:
        found = []
        for key, value in node.entries(self.problems):
            with self.problems.at(key.place):
                if re.fullmatch("[0-9]+", key.scalar()) and value.text == "":
                    cause = f"a comma stands before {key.scalar()}"
                    raise RpgtError(cause, "write decimals with a point, and no thousands separator")
                found.append((Text(key.scalar(), key.place), Text(value.scalar(), key.place)))
        return found

    def states(self, node: Tree) -> None:
        parts = [
            Tree(i.origin, i.line, pairs=[(i, Tree(i.origin, i.line, ""))]) if i.text else i for i in node.items or ()
        ]
        for key, value in (replace(node, items=parts) if parts else node).entries(self.problems):
            name = key.scalar()
            if self.draft.state(name, key.place) is None:
                continue
            with self.problems.at(key.place):
                for mark, text in ({"status": value} if value.text else value.keyed(MARKS, self.problems)).items():
                    texts = [job.text for job in self.listed(text)] if mark in ("busy", "position") else [text.scalar()]
                    self.draft.mark(name, mark, texts, text.place)
        self.draft.closed = bool(self.draft.states)

    def marked_list(self, key: str, node: Tree) -> None:
        groups = (
            node.entries(self.problems)
            if key == "busy" and node.pairs
            else [(Tree(node.origin, node.line, "true"), node)]
        )
        for job, states in groups:
            for name, place in self.listed(states):
                mark, text = ("busy", job.scalar()) if key == "busy" else ("status", key)
                self.draft.mark(name, mark, [text], place, adding=True)

    def transitions(self, node: Tree) -> None:
        if node.text:
            raise RpgtError("the transitions are not a list", "start each on its own line with `- `")
        for item in [node] if node.items is None else node.items:
            with self.problems.at(item.place):
                self.item(item)

    def item(self, item: Tree) -> None:
        if item.pairs is None:
            arrow, _, label = item.scalar().partition(":")  # a line in quotes still holds its label
            if item.scalar():
                self.arrows(replace(item, text=arrow), replace(item, text=label.strip()))
        elif any((key.text or "").casefold() == "from" for key, _ in item.pairs):
            fields = item.keyed(("from", "to", "rate", "restart"), self.problems)
            if "to" not in fields:
                raise RpgtError("this transition has no target", "add `to:` with a state")
            self.add([fields["from"].scalar(), fields["to"].scalar()], fields, item.place)
        else:
            for key, value in item.entries(self.problems):
                with self.problems.at(key.place):
                    self.arrows(key, value)

    def arrows(self, key: Tree, value: Tree) -> None:
        ends = [end.strip() for end in _ARROW.split(key.scalar())]
        if len(ends) < 2 or any(end.endswith("<") or not end for end in ends):
            remedy = "write it as `S0 -> S1: λ`, or in full as `S0 -> S1: {rate: λ, restart: true}`"
            raise RpgtError(f"{quoted(key.scalar())} is not a transition", remedy)
        if len(ends) > 2 and value.text != "":
            raise RpgtError("one label stands on a chain of arrows", "give each arrow its own line")
        fields = {"rate": value} if value.pairs is None else value.keyed(("rate", "restart"), self.problems)
        self.add(ends, fields, key.place)

    def add(self, ends: list[str], fields: dict[str, Tree], place: str) -> None:
        rate, restart = (fields[key].scalar() if key in fields else "" for key in ("rate", "restart"))
        for source, target in pairwise(ends):
            self.draft.arrow(source, target, rate, place, restart=read_flag(restart))
