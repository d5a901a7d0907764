"""What a reader is given: a file's bytes and text, and the only ways to reach another file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rpgt.errors import RpgtError, listed, option, quoted
from rpgt.formats.decoding import decode
from rpgt.formats.limits import LONGEST_LINE

NumberedLines = Iterator[tuple[int, str]]


@dataclass
class ReadOptions:
    """What the user said about how to read a file."""

    encoding: str | None = None
    page: str | None = None  # `Source.page` resets it, so a page that no reader asked for can be reported


@dataclass
class Source:
    """One file, as a format's reader is given it."""

    origin: str  # what messages call the file
    data: bytes
    options: ReadOptions
    warn: Callable[[str], None]
    folder: Path
    include: Callable[[str], None]  # reads the file that `from:` names into the same draft
    beside: Callable[[str], Source | None]  # the file of the same name with this suffix

    @cached_property
    def text(self) -> str:
        """The decoded text, in which every line ends in a line feed."""
        text = decode(self.data, self.origin, self.options.encoding, self.warn)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            remedy = "remove it; if this is not a text file, save the diagram in a format that rpgt reads"
            raise RpgtError("this line holds a control character", remedy, self.at(line))
        return text

    def at(self, line: int) -> str:
        """The place of a line, for a message."""
        return f"{self.origin}:{line}"

    def lines(self) -> Iterator[str]:
        """The text's lines, split off a block at a time to save memory."""
        text = self.text
        start = 0
        while start < len(text):
            end = text.find("\n", start + LONGEST_LINE // 4)
            if end < 0:
                end = len(text)
            if end - text.rfind("\n", 0, end) > LONGEST_LINE:
                place = self.at(text.count("\n", 0, end) + 1)
                raise RpgtError(f"this line is longer than {LONGEST_LINE:,} characters", "split it", place)
            yield from text[start:end].split("\n")
            start = end + 1

    def page(self, names: Sequence[str], usable: Sequence[int], kind: str = "page") -> int:
        """The index of the page that the user asked for, by name or number.

        If none was asked for, it is the first of the `usable` indices, and a warning names the others.
        """
        asked = self.options.page
        self.options.page = None
        if asked is None:
            chosen, *others = usable or [0]
            if others:
                rest = listed((quoted(names[n]) for n in others), 8)
                cause = f"only the {kind} {quoted(names[chosen])} is read, and not {rest}"
                self.warn(f"{self.origin}: {cause}; choose another with {option('page')}")
            return chosen
        folded = [name.strip().casefold() for name in names]
        if asked.strip().casefold() in folded:
            return folded.index(asked.strip().casefold())
        if re.fullmatch("[0-9]{1,6}", asked) and 1 <= int(asked) <= len(names):
            return int(asked) - 1
        raise RpgtError(f"no {kind} {quoted(asked)}", f"the choices are {listed(map(quoted, names))}", self.origin)
