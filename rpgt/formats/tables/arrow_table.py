"""A table of arrows, from a text file or a sheet: a list with a row for each, or else a matrix of rates."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import Numbers, is_blank, is_note, is_rate_like, tidy, unit_warning
from rpgt.formats.columns import Column, add_arrows, blocks
from rpgt.formats.tables.matrix import is_matrix, read_matrix
from rpgt.model.draft import Draft, check_size
from rpgt.model.labels import read_flag

Row = Sequence[str]
Place = Callable[[int], str]  # of a row, counted from 1
HEAD = 200  # rows among which the header is sought
_HEADINGS = {
    "from": ("from", "fromstate", "statefrom", "source", "sourcestate", "src", "origin", "start", "currentstate"),
    "to": ("to", "tostate", "stateto", "target", "targetstate", "destination", "dest", "dst", "end", "nextstate"),
    "rate": ("rate", "transitionrate", "rates", "intensity", "label", "weight", "value", "transition", "parameter"),
    "restart": ("restart",),
}
_MOST_PROBLEMS = 50


class _Layout(NamedTuple):
    columns: dict[str, int]
    header: Row  # empty for a list without one
    start: int  # the rows before the first arrow


def heading(cell: str) -> str:
    """`Rate (per hour)` is `rate`."""
    return re.sub(r"[\W_]+", "", re.split(r"[(\[]", tidy(cell).casefold())[0])


def columns_of(row: Row) -> dict[str, int] | None:
    """Where a header row has each kind of column."""
    words = [heading(cell) for cell in row[:1000]]
    found = {
        kind: words.index(word)
        for kind, known in _HEADINGS.items()
        if (word := next((word for word in known if word in words), None))
    }
    if len(rates := [n for n, word in enumerate(words) if word.endswith("rate")]) == 1:
        found["rate"] = rates[0]
    if "rate" not in found and len(rates := [n for n, word in enumerate(words) if word.startswith("rate")]) == 1:
        found["rate"] = rates[0]
    may_be_states = "rate" not in found and {"start", "end"} <= set(words)
    return found if {"from", "to"} <= found.keys() and not may_be_states else None


def read_table(rows: Iterable[Row], place: Place, draft: Draft, separator: str = "") -> None:
    draft.bare = True
    rest = iter(rows)
    head = list(islice(rest, HEAD))
    layout = next((_Layout(found, row, n) for n, row in enumerate(head, 1) if (found := columns_of(row))), None)
    for number, row in enumerate(head, 1):
        if is_note(row) and (warning := unit_warning(" ".join(row), in_title=True)):
            draft.warnings.append(f"{place(number)}: {warning}")
    if layout is None and is_matrix(head, place):
        read_matrix(chain(head, rest), place, draft, semicolons=separator == ";")
        return
    layout = _past_row_names(layout, head) if layout and separator != "," else layout or _guessed(head, place, draft)
    if layout.header:
        _read_title(head[: layout.start - 1], place, draft)
        _check_header(layout, place, draft)
    _List(layout, place, draft, separator).read(chain(head[layout.start :], rest))


def _past_row_names(layout: _Layout, head: list[Row]) -> _Layout:
    """R numbers the rows of a list, and gives that column no heading."""
    rows = [row for row in head[layout.start :] if row]
    numbered = all(len(row) == len(layout.header) + 1 and row[0] == str(n) and row[-1] for n, row in enumerate(rows, 1))
    if not rows or not numbered:
        return layout
    return _Layout({kind: column + 1 for kind, column in layout.columns.items()}, ["", *layout.header], layout.start)


def _guessed(head: list[Row], place: Place, draft: Draft) -> _Layout:
    """With no header, the columns are from, to and rate. A first row whose states never recur is a header."""
    cells = [(n, [(c, tidy(cell)) for c, cell in enumerate(row) if tidy(cell)]) for n, row in enumerate(head)]
    full = [(n, row) for n, row in cells if len(row) > 1 and not is_note(head[n])]
    while full[1:] and _is_heading(*([text for _, text in row] for _, row in full)):
        n, row = full.pop(0)
        cause = f"{quoted(' '.join(text for _, text in row))} is taken as a heading, and not as an arrow"
        draft.warnings.append(f"{place(n + 1)}: {cause}; head the columns from, to and rate to be sure")
    used = sorted({column for _, row in full for column, _ in row})
    if len(used) not in (2, 3) or any(is_rate_like(text) for _, row in full for c, text in row if c in used[:2]):
        remedy = "head the columns from, to and rate; or give a square matrix, with the states above and beside it"
        raise RpgtError(
            "this is neither a list of arrows nor a matrix of rates", remedy, place(full[0][0] + 1 if full else 1)
        )
    return _Layout(dict(zip(_HEADINGS, used, strict=False)), (), full[0][0])


def _is_heading(first: list[str], *others: list[str]) -> bool:
    recurs = set(first[:2]) & {name for row in others for name in row[:2]}
    return not recurs and not (len(first) <= 3 and any(re.search(r"^[\d.]|^\w\d+$|^[α-ω]$", cell) for cell in first))


def _read_title(above: list[Row], place: Place, draft: Draft) -> None:
    for number, row in enumerate(above, 1):
        cells = [] if is_note(row) else [*filter(None, map(tidy, row))]
        if len(cells) > 2 or (len(cells) == 2 and re.fullmatch(r"[-+\d.,eE]*\d", cells[1][:50])):
            cause = "this row is above the header, and is not read"
            draft.warnings.append(f"{place(number)}: {cause}; move it if it is an arrow")
        if warning := unit_warning(" ".join(cells), in_title=True):
            draft.warnings.append(f"{place(number)}: {warning}")
        draft.title = draft.title or " ".join(cells)


def _check_header(layout: _Layout, place: Place, draft: Draft) -> None:
    words = [heading(cell) for cell in layout.header]
    for column in layout.columns.values():
        if words.count(words[column]) > 1:
            raise RpgtError(f"two columns are headed {quoted(words[column])}", "keep one", place(layout.start))
    if "rate" in layout.columns and (
        warning := unit_warning(tidy(layout.header[layout.columns["rate"]]), of_rates=True)
    ):
        draft.warnings.append(f"{place(layout.start)}: {warning}")
    if others := [quoted(tidy(c)) for n, c in enumerate(layout.header) if tidy(c) and n not in layout.columns.values()]:
        cause = (
            f"the {'columns' if others[1:] else 'column'} {listed(others, 8)} {'are' if others[1:] else 'is'} not used"
        )
        draft.warnings.append(f"{place(layout.start)}: {cause}; rpgt reads from, to, rate and restart")


class _List:
    def __init__(self, layout: _Layout, place: Place, draft: Draft, separator: str) -> None:
        self.separator = separator
        self.layout, self.draft, self.columns = layout, draft, layout.columns
        self.place: Place = lambda row: place(layout.start + row + 1)
        self.ends = itemgetter(self.columns["from"], self.columns["to"])
        self.width = max([*self.columns.values(), *(n for n, cell in enumerate(layout.header) if tidy(cell))]) + 1
        self.labelled = [self.columns[kind] for kind in ("rate", "restart") if kind in self.columns]
        self.faults = 0

    def fault(self, cause: str, remedy: str, row: int) -> None:
        self.draft.problems.add(cause, remedy, self.place(row))
        self.faults += 1
        if self.faults >= _MOST_PROBLEMS:
            self.draft.problems.raise_any()

    def read(self, rows: Iterable[Row]) -> None:
        names, labels = Column[str](), Column[str | tuple[str, ...]]()
        label = itemgetter(*self.labelled) if self.labelled else lambda _: ""
        for block in blocks(rows):
            if not self.is_regular(block):
                block = list(self.mended(block, len(labels)))
            self.check_split_rates(block, len(labels))
            names.extend(chain.from_iterable(map(self.ends, block)))
            labels.extend(map(label, block))
            check_size(len(names.texts) - 1, len(labels), self.place(len(labels)))
        rates = (text if isinstance(text, str) else text[0] for text in labels.texts)
        self.numbers = Numbers(rates, semicolons=self.separator == ";")
        ends = names.read(self.state).reshape(-1, 2)
        blank = labels.read(lambda text, _: not tidy("".join(text))).astype(bool)
        kept = (ends >= 0).all(axis=1)
        for row in np.flatnonzero(~kept & ((ends >= 0).any(axis=1) | ~blank)).tolist():
            lacks = "`from`" if ends[row, 0] < 0 else "`to`"
            self.fault(f"this row has no state under {lacks}", "fill it in, or start a note with #", row)
        if blank[kept].any():  # so that an arrow with no label is reported by its own row, and not an empty one's
            bare = self.draft.label("", self.place(int(np.argmax(blank & kept))))
            numbers = labels.read(lambda text, row: self.label(text, row) if tidy("".join(text)) else bare)
        else:
            numbers = labels.read(lambda text, row: self.label(text, row) if tidy("".join(text)) else -1)
        add_arrows(self.draft, ends[kept, 0], ends[kept, 1], numbers[kept])

    def check_split_rates(self, block: list[Row], first: int) -> None:
        """Between commas, 0,5 is a rate of 0 with a 5 in the next column, if there is one."""
        at = self.columns.get("rate", self.width)
        for number, row in enumerate(block, first) if self.separator == "," and at + 1 < self.width else ():
            if row[at] == "0" and row[at + 1].isdecimal() and row[at + 1].strip("0"):
                cause = f"a decimal comma may have split the rate 0,{row[at + 1][:20]}"
                self.fault(cause, "write it with a point; or write 0.0 if it is zero", number)

    def is_regular(self, block: list[Row]) -> bool:
        if set(map(len, block)) != {self.width}:
            return False
        firsts = "\0".join(map(itemgetter(self.columns["from"]), block))
        return "#" not in firsts and not (self.layout.header and self.layout.header in block)

    def mended(self, block: list[Row], first: int) -> Iterator[Row]:
        """Rows of one width. Comments and repeats of the header become empty, so that rows keep their numbers."""
        for number, row in enumerate(block, first):
            if row == self.layout.header or is_note(row):
                row = []
            elif extra := [cell for cell in row[self.width :] if tidy(cell)]:
                remedy = "give that column a heading, or put the rate in one cell"
                if re.fullmatch(r"\d+(?:[eE][-+]?\d+)?", extra[0]):
                    remedy = "a decimal comma or thousands separator may have split the rate: write it with a point"
                self.fault(f"this row has more cells than the others, as {quoted(extra[0])}", remedy, number)
            yield [*row[: self.width], *[""] * (self.width - len(row))]

    def state(self, text: str, use: int) -> int:
        if text.isalnum() and text.isascii() and len(text) < 20 and not self.draft.closed:
            return self.draft.plain_state(text)
        state = self.draft.state(name, self.place(use // 2)) if (name := tidy(text)) else None
        return -1 if state is None else state

    def label(self, cells: str | tuple[str, ...], row: int) -> int:
        texts = dict(zip(self.labelled, [cells] if isinstance(cells, str) else cells, strict=True))
        rate, restart = (tidy(texts.get(self.columns.get(kind, -1), "")) for kind in ("rate", "restart"))
        with self.draft.problems.at(place := self.place(row)):
            return self.draft.label(
                "" if is_blank(rate) else self.numbers.read(rate), place, restart=read_flag(restart)
            )
        return -1
