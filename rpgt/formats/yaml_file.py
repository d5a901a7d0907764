"""The diagram file, format 1."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from itertools import pairwise

from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.formats.yaml_tree import Node, compose
from rpgt.model.draft import MARKS, Draft, Pairs, Text
from rpgt.model.labels import read_flag

FORMAT = 1
_LISTS = ("failed", "stopped", "reduced", "busy")
_KEYS = (
    *("format", "title", "source", "from", "initial", "base", "states", "transitions"),
    *("clocks", "parameters", "measures", "cases", *_LISTS),
)
_ARROW = re.compile(r"[-−–—]{1,2}>|[→⟶]")


def read_yaml(text: str, origin: str, draft: Draft, include: Callable[[str], None]) -> None:
    """Fill the draft. `include` reads the file that `from:` names into the same draft."""
    _Reader(origin, draft).read(compose(text, origin), include)


class _Reader:
    def __init__(self, origin: str, draft: Draft) -> None:
        self.origin, self.draft, self.problems = origin, draft, draft.problems

    def place(self, node: Node) -> str:
        return f"{self.origin}:{node.line}"

    def read(self, root: Node, include: Callable[[str], None]) -> None:
        if root.pairs is None:
            remedy = "start with the line `transitions:`, then one such as `  - S0 -> S1: λ` for each arrow"
            raise RpgtError("this is not a diagram file", remedy, self.place(root))
        self.check_format(root)
        top = self.keyed(root, _KEYS)
        if "from" in top:
            with self.problems.at(self.place(top["from"])):
                include(self.text(top["from"]))
                self.draft.closed = True
            self.problems.raise_any()
        readers: dict[str, Callable[[Node], None]] = {"states": self.states, "transitions": self.transitions}
        for key in (*readers, *(key for key in top if key not in (*readers, "format", "from"))):
            if key in top:
                with self.problems.at(self.place(top[key])):
                    readers[key](top[key]) if key in readers else self.other(key, top[key])

    def check_format(self, root: Node) -> None:
        """A later format is refused before its keys are, which would only confuse."""
        for key, node in root.pairs or ():
            if (key.text or "").casefold() == "format" and node.text not in ("", str(FORMAT)):
                cause = f"this is format {quoted(node.text or '')}, and this rpgt reads format {FORMAT}"
                raise RpgtError(cause, "upgrade rpgt, or correct the number", self.place(node))

    def other(self, key: str, node: Node) -> None:
        draft = self.draft
        if key in ("title", "source"):
            setattr(draft, key, " ".join(self.text(node).split()))
        elif key == "base":
            draft.base = Text(self.text(node), self.place(node))
        elif key == "initial" and node.text:
            draft.initial = [(Text(node.text, self.place(node)), Text("1", self.place(node)))]
        elif key == "initial":
            draft.initial = self.pairs(node)
        elif key == "cases":
            draft.cases |= {self.text(name): self.pairs(case) for name, case in self.entries(node)}
        elif key in _LISTS:
            draft.closed = True
            self.marked_list(key, node)
        else:
            getattr(draft, key).extend(self.pairs(node))

    def text(self, node: Node) -> str:
        if node.text is None:
            kind, start = ("list", "[") if node.items is not None else ("mapping", "{")
            remedy = f"give one value; put one that starts with {start} in single quotes"
            raise RpgtError(f"YAML reads this as a {kind}", remedy, self.place(node))
        return node.text

    def listed(self, node: Node) -> list[Text]:
        if node.items is not None:
            return [Text(self.text(item), self.place(item)) for item in node.items]
        return [Text(part.strip(), self.place(node)) for part in self.text(node).split(",") if part.strip()]

    def entries(self, node: Node, fold: Callable[[str], str] = str) -> list[tuple[Node, Node]]:
        """The pairs of a mapping, or of a list of mappings, without repeated keys."""
        parts = [node] if node.items is None else node.items
        found: dict[str, tuple[Node, Node]] = {}
        for part in parts:
            if part.text:
                raise RpgtError(
                    f"{quoted(part.text)} has no key", "write it as name: value", self.place(part)
                )
            if part.items is not None:
                raise RpgtError("a list stands where keys belong", "write name: value", self.place(part))
            for key, value in part.pairs or ():
                name = fold(self.text(key).strip())
                if name in found:
                    remedy = f"keep this one or the one on line {found[name][0].line}"
                    self.problems.add(f"{quoted(name)} is given twice", remedy, self.place(key))
                found.setdefault(name, (key, value))
        return list(found.values())

    def keyed(self, node: Node, known: Collection[str]) -> dict[str, Node]:
        found = {}
        for key, value in self.entries(node, str.casefold):
            name = self.text(key).strip().casefold()
            if name in known:
                found[name] = value
            else:
                remedy = suggestion(name, known)
                if value.text == "" and not remedy.startswith("did"):
                    remedy += ", and a text with a comma needs quotes"
                self.problems.add(f"no key {quoted(self.text(key))}", remedy, self.place(key))
        return found

    def pairs(self, node: Node) -> Pairs:
        found = []
        for key, value in self.entries(node):
            with self.problems.at(self.place(key)):
                if re.fullmatch("[0-9]+", self.text(key)) and value.text == "":
                    cause = f"a comma stands before {self.text(key)}"
                    raise RpgtError(cause, "write decimals with a point, and no thousands separator")
                found.append((Text(self.text(key), self.place(key)), Text(self.text(value), self.place(key))))
        return found

    def states(self, node: Node) -> None:
        parts = [Node(i.line, pairs=[(i, Node(i.line, ""))]) if i.text else i for i in node.items or ()]
        for key, value in self.entries(Node(node.line, items=parts) if parts else node):
            name = self.text(key)
            if self.draft.state(name, self.place(key)) is None:
                continue
            with self.problems.at(self.place(key)):
                for mark, text in ({"status": value} if value.text else self.keyed(value, MARKS)).items():
                    texts = [job.text for job in self.listed(text)] if mark == "busy" else [self.text(text)]
                    self.draft.mark(name, mark, texts, self.place(text))
        self.draft.closed = bool(self.draft.states)

    def marked_list(self, key: str, node: Node) -> None:
        groups = self.entries(node) if key == "busy" and node.pairs else [(Node(node.line, "true"), node)]
        for job, states in groups:
            for name, place in self.listed(states):
                mark, text = ("busy", self.text(job)) if key == "busy" else ("status", key)
                self.draft.mark(name, mark, [text], place, adding=True)

    def transitions(self, node: Node) -> None:
        if node.text:
            raise RpgtError("the transitions are not a list", "start each on its own line with `- `")
        for item in [node] if node.items is None else node.items:
            with self.problems.at(self.place(item)):
                self.item(item)

    def item(self, item: Node) -> None:
        if item.pairs is None:
            if self.text(item):
                self.arrows(item, Node(item.line, ""))
        elif any((key.text or "").casefold() == "from" for key, _ in item.pairs):
            fields = self.keyed(item, ("from", "to", "rate", "restart"))
            if "to" not in fields:
                raise RpgtError("this transition has no target", "add `to:` with a state")
            self.add([self.text(fields["from"]), self.text(fields["to"])], fields, self.place(item))
        else:
            for key, value in self.entries(item):
                with self.problems.at(self.place(key)):
                    self.arrows(key, value)

    def arrows(self, key: Node, value: Node) -> None:
        ends = [end.strip() for end in _ARROW.split(self.text(key))]
        if len(ends) < 2 or any(end.endswith("<") or not end for end in ends):
            remedy = "write it as `S0 -> S1: λ`, or in full as `S0 -> S1: {rate: λ, restart: true}`"
            raise RpgtError(f"{quoted(self.text(key))} is not a transition", remedy)
        if len(ends) > 2 and value.text != "":
            raise RpgtError("one label stands on a chain of arrows", "give each arrow its own line")
        fields = {"rate": value} if value.pairs is None else self.keyed(value, ("rate", "restart"))
        self.add(ends, fields, self.place(key))

    def add(self, ends: list[str], fields: dict[str, Node], place: str) -> None:
        rate, restart = (self.text(fields[key]) if key in fields else "" for key in ("rate", "restart"))
        for source, target in pairwise(ends):
            self.draft.arrow(source, target, rate, place, restart=read_flag(restart))
