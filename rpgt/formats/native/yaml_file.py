"""rpgt's own diagram file, format 1: what its keys mean, and how it is written as YAML."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rpgt.errors import RpgtError, quoted
from rpgt.formats.native.yaml_tree import compose, single_quoted
from rpgt.formats.source import Source
from rpgt.formats.writing import ARROW_FIELDS, ARROW_KEYS, arrows, document
from rpgt.model.draft import LIST_MARKS, MARKS, SECTIONS, Draft, Pairs, Text
from rpgt.model.labels import ARROW_SIGN, read_flag, read_is_discrete, read_placement, read_restart
from rpgt.model.structure import Model
from rpgt.model.tree import Tree

FORMAT = 1
_STATE_LISTS = ("failed", "stopped", "reduced", "busy", "instant", "paused")
_KEYS = (
    *("format", "title", "source", "from", "time", "restart", "initial", "base", "states", "transitions"),
    *("clocks", "parameters", "measures", "cases", *_STATE_LISTS, *SECTIONS),
)
_TOP_KEY = re.compile(r"""^[ {]*+["'“]?(?:transitions|states|from)["'”]?[^\S\n]*+:""", re.IGNORECASE | re.MULTILINE)
_PLAIN = re.compile(r"\w[\w.+*/^' -]*+(?<! )")
_PLAIN_LINE = re.compile(r"[\w(][\w.+*/^'(),=; -]*+(?<! )")


def recognises(start: str) -> bool:
    return bool(_TOP_KEY.search(start))


def read(source: Source, draft: Draft) -> None:
    read_tree(compose(source.text, source.origin), source, draft)


def read_tree(root: Tree, source: Source, draft: Draft) -> None:
    """Read a diagram file that has been parsed from YAML or JSON."""
    _DiagramFileReader(draft).read(root, source.include)
    for section in draft.sections.values():
        section.folder = section.folder or source.folder
        section.encoding = source.options.encoding


def read_key(key: str, node: Tree, draft: Draft) -> None:
    """Read one of the keys that are neither states nor arrows, where another format holds it."""
    _DiagramFileReader(draft).read_key(key, node)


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


def _transition(source: str, target: str, keys: Mapping[str, Any]) -> str:
    if not (_PLAIN.fullmatch(source) and _PLAIN.fullmatch(target)):
        return flow({"from": source, "to": target, **keys})
    if not keys:
        return f"{source} -> {target}"
    return f"{source} -> {target}: {_value(keys['rate'] if keys.keys() == {'rate'} else keys)}"


def _value(data: object) -> str:
    return data if isinstance(data, str) and _PLAIN_LINE.fullmatch(data) else flow(data)


def flow(data: object) -> str:
    """The data in YAML's flow style, on one line, with quotes only where they are needed."""
    if isinstance(data, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(value)}" for key, value in data.items()) + "}"
    if isinstance(data, list | tuple):
        return "[" + ", ".join(map(flow, data)) + "]"
    if not isinstance(data, str):
        return json.dumps(data)
    if _PLAIN.fullmatch(data):
        return data
    if data.isprintable():
        return single_quoted(data)
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in data) + '"'


def _as_key(name: Tree) -> Tree:
    """The list item `S0` as the mapping `S0:`."""
    return Tree(name.origin, name.line, pairs=[(name, replace(name, text=""))])


class _DiagramFileReader:
    """Reads the tree of a diagram file into a draft. It notes each problem and goes on, so that all are reported."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.problems = draft.problems

    def read(self, root: Tree, include: Callable[[str], None]) -> None:
        """Read the file that `from:` names, then the states and the transitions, then the other keys."""
        if root.pairs is None:
            remedy = "start with the line `transitions:`, then one such as `  - S0 -> S1: λ` for each arrow"
            raise RpgtError("this is not a diagram file", remedy, root.place)
        self.check_format(root)
        top = root.keyed(_KEYS, self.problems)
        if "from" in top:
            with self.problems.at(top["from"].place):
                include(top["from"].scalar())
                self.draft.states_complete = True
            self.problems.raise_any()
        for key in dict.fromkeys(["states", "transitions", *top]):
            if key in top and key not in ("format", "from"):
                with self.problems.at(top[key].place):
                    self.read_key(key, top[key])

    def check_format(self, root: Tree) -> None:
        """Refuse a later format, before its keys are refused as unknown, which would only confuse."""
        for key, node in root.pairs or ():
            if (key.text or "").casefold() == "format" and node.text not in ("", str(FORMAT)):
                cause = f"this is format {quoted(node.text or '')}, and this rpgt reads format {FORMAT}"
                raise RpgtError(cause, "upgrade rpgt, or correct the number", node.place)

    def read_key(self, key: str, node: Tree) -> None:
        """Read one top-level key."""
        draft = self.draft
        if key == "states":
            self.read_states(node)
        elif key == "transitions":
            self.read_transitions(node)
        elif key in ("title", "source"):
            setattr(draft, key, " ".join(node.scalar().split()))
        elif key == "time":
            draft.discrete = read_is_discrete(node.scalar())
        elif key == "restart":
            draft.restart = read_flag(node.scalar())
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
        elif key in _STATE_LISTS:
            draft.states_complete = True
            self.read_state_list(key, node)
        else:  # clocks, parameters or measures
            getattr(draft, key).extend(self.pairs(node))

    def texts(self, node: Tree) -> list[Text]:
        """The items of a list, or the parts of a text between its commas."""
        if node.items is not None:
            return [Text(item.scalar(), item.place) for item in node.items]
        return [Text(part.strip(), node.place) for part in node.scalar().split(",") if part.strip()]

    def pairs(self, node: Tree) -> Pairs:
        """The names and values of a mapping. In `{λ: 0,5}`, YAML takes the 5 for a name, which is refused."""
        found = []
        for key, value in node.entries(self.problems):
            with self.problems.at(key.place):
                if re.fullmatch("[0-9]+", key.scalar()) and value.text == "":
                    cause = f"a comma stands before {key.scalar()}"
                    raise RpgtError(cause, "write decimals with a point, and no thousands separator")
                found.append((Text(key.scalar(), key.place), Text(value.scalar(), key.place)))
        return found

    def read_states(self, node: Tree) -> None:
        """Read `states:`, where each state has a status, a mapping of marks, or nothing."""
        if node.items:
            node = replace(node, items=[_as_key(item) if item.text else item for item in node.items])
        for key, value in node.entries(self.problems):
            name = key.scalar()
            if self.draft.state(name, key.place) is None:
                continue
            with self.problems.at(key.place):
                marks = {"status": value} if value.text else value.keyed(MARKS, self.problems)
                for mark, given in marks.items():
                    texts = [part.text for part in self.texts(given)] if mark in LIST_MARKS else [given.scalar()]
                    self.draft.mark(name, mark, texts, given.place)
        self.draft.states_complete = bool(self.draft.states)

    def read_state_list(self, key: str, node: Tree) -> None:
        """Read a key that marks a list of states, such as `failed: [S2, S3]` or `busy: {repair: [S1]}`."""
        if key in LIST_MARKS and node.pairs:
            for job_or_clock, states in node.entries(self.problems):
                for name, place in self.texts(states):
                    self.draft.mark(name, key, [job_or_clock.scalar()], place, adding=True)
        elif key == "paused" and node.text != "":
            raise RpgtError("`paused` does not say which clock is paused where", "write it as `paused: {g: [S3, S4]}`")
        else:
            mark, text = (key, "true") if key in MARKS else ("status", key)
            for name, place in self.texts(node):
                self.draft.mark(name, mark, [text], place, adding=True)

    def read_transitions(self, node: Tree) -> None:
        """Read `transitions:`, which is a list or one mapping."""
        if node.text:
            raise RpgtError("the transitions are not a list", "start each on its own line with `- `")
        for item in [node] if node.items is None else node.items:
            with self.problems.at(item.place):
                self.read_transition(item)

    def read_transition(self, item: Tree) -> None:
        """Read one item of the transitions: a text, a mapping with `from` and `to`, or a mapping of arrows."""
        if item.pairs is None:
            arrow, _, label = item.scalar().partition(":")  # a line in quotes still holds its label
            if item.scalar():
                self.read_chain(replace(item, text=arrow), replace(item, text=label.strip()))
        elif any((key.text or "").casefold() == "from" for key, _ in item.pairs):
            fields = item.keyed(ARROW_FIELDS, self.problems)
            if "to" not in fields:
                raise RpgtError("this transition has no target", "add `to:` with a state")
            self.add_arrows([fields["from"].scalar(), fields["to"].scalar()], fields, item.place)
        else:
            for key, value in item.entries(self.problems):
                with self.problems.at(key.place):
                    self.read_chain(key, value)

    def read_chain(self, key: Tree, value: Tree) -> None:
        """Read `S0 -> S1: λ`, or a chain such as `S0 -> S1 -> S2` with no label."""
        ends = [end.strip() for end in ARROW_SIGN.split(key.scalar())]
        if len(ends) < 2 or any(end.endswith("<") or not end for end in ends):
            remedy = "write it as `S0 -> S1: λ`, or in full as `S0 -> S1: {rate: λ, restart: true}`"
            raise RpgtError(f"{quoted(key.scalar())} is not a transition", remedy)
        if len(ends) > 2 and value.text != "":
            raise RpgtError("one label stands on a chain of arrows", "give each arrow its own line")
        fields = {"rate": value} if value.pairs is None else value.keyed(ARROW_KEYS, self.problems)
        self.add_arrows(ends, fields, key.place)

    def add_arrows(self, ends: list[str], fields: dict[str, Tree], place: str) -> None:
        """Add an arrow from each of these states to the next."""
        rate, restart, event, bend, label_at = (fields[key].scalar() if key in fields else "" for key in ARROW_KEYS)
        keys = {"restart": read_restart(restart), "event": event, "placement": read_placement(bend, label_at)}
        for source, target in pairwise(ends):
            self.draft.arrow(source, target, rate, place, **keys)
