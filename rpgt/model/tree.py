"""Texts in lists and mappings, each with its place, as a file holds them before they are understood."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpgt.errors import Problems, RpgtError, quoted, suggestion

DEEPEST = 20


@dataclass
class Tree:
    """A node of a file's nested data: a `text`, a list (`items`) or a mapping (`pairs`)."""

    origin: str
    line: int
    text: str | None = None
    items: list[Tree] | None = None
    pairs: list[tuple[Tree, Tree]] | None = None
    folder: Path | None = None  # on a section of a file: where the files that it names are
    encoding: str | None = None  # and their code page, where the user gave one

    @classmethod
    def of(cls, data: object, place: str, depth: int = 0) -> Tree:
        """The tree of Python's lists, dicts and values, all at one place."""
        if depth > DEEPEST:
            raise RpgtError(f"this is nested more than {DEEPEST} deep", "flatten it", place)
        if isinstance(data, Mapping):
            return cls(place, 0, pairs=[(cls(place, 0, str(k)), cls.of(v, place, depth + 1)) for k, v in data.items()])
        if isinstance(data, list | tuple):
            return cls(place, 0, items=[cls.of(item, place, depth + 1) for item in data])
        return cls(place, 0, "" if data is None else str(data))

    def data(self) -> Any:
        """The tree as Python's lists, dicts and strings."""
        if self.pairs is None:
            return self.text if self.items is None else [item.data() for item in self.items]
        problems = Problems()
        entries = self.entries(problems)
        problems.raise_any()
        return {key.scalar(): value.data() for key, value in entries}

    @property
    def place(self) -> str:
        """The file and the line, for a message."""
        return f"{self.origin}:{self.line}" if self.line else self.origin

    def scalar(self) -> str:
        """The text. A list or a mapping is refused."""
        if self.text is None:
            kind, start = ("list", "[") if self.items is not None else ("mapping", "{")
            remedy = f"give one value; put one that starts with {start} in single quotes"
            raise RpgtError(f"YAML reads this as a {kind}", remedy, self.place)
        return self.text

    def each(self) -> list[Tree]:
        """The items of a list. A single value is a list of one, and an empty text a list of none."""
        if self.items is not None:
            return self.items
        return [] if self.text == "" else [self]

    def entries(self, problems: Problems, fold: Callable[[str], str] = str) -> list[tuple[Tree, Tree]]:
        """The pairs of a mapping, or of a list of mappings. A repeated key is a problem."""
        found: dict[str, tuple[Tree, Tree]] = {}
        for part in self.each():
            if part.text:
                raise RpgtError(f"{quoted(part.text)} has no key", "write it as name: value", part.place)
            if part.items is not None:
                raise RpgtError("a list stands where keys belong", "write name: value", part.place)
            for key, value in part.pairs or ():
                name = fold(key.scalar().strip())
                if name in found:
                    remedy = f"keep this one or the one on line {found[name][0].line}"
                    problems.add(f"{quoted(name)} is given twice", remedy, key.place)
                found.setdefault(name, (key, value))
        return list(found.values())

    def keyed(self, known: Collection[str], problems: Problems) -> dict[str, Tree]:
        """A mapping's values by key, in any letter case. An unknown key is a problem."""
        found = {}
        for key, value in self.entries(problems, str.casefold):
            name = key.scalar().strip().casefold()
            if name in known:
                found[name] = value
                continue
            remedy = suggestion(name, known)
            if value.text == "" and not remedy.startswith("did"):
                remedy += ", and a text with a comma needs quotes"
            problems.add(f"no key {quoted(key.scalar())}", remedy, key.place)
        return found
