"""A table of arrows, from a text file or a sheet: a list with a row for each, or else a matrix of rates."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import (
    NumberConvention,
    Place,
    Row,
    filled_rows,
    is_blank,
    is_note,
    is_rate_like,
    tidy_cell,
    warn_of_unit,
)
from rpgt.formats.columns import InternedColumn, add_arrows, blocks
from rpgt.formats.tables.matrix import is_matrix, read_matrix
from rpgt.formats.writing import ARROW_KEYS, PLACEMENT_KEYS
from rpgt.model.draft import Draft, check_size
from rpgt.model.labels import read_restart

HEAD = 200  # rows among which the header is sought
_HEADINGS = {
    "from": ("from", "fromstate", "statefrom", "source", "sourcestate", "src", "origin", "start", "currentstate"),
    "to": ("to", "tostate", "stateto", "target", "targetstate", "destination", "dest", "dst", "end", "nextstate"),
    "rate": ("rate", "transitionrate", "rates", "intensity", "label", "weight", "value", "transition", "parameter"),
    "restart": ("restart",),
}
_MOST_PROBLEMS = 50


class ListLayout(NamedTuple):
    """Where a list of arrows stands in its table."""

    columns: dict[str, int]  # the columns of from and to, and of rate and restart if it has them
    header: Row  # empty for a list without one
    start: int  # how many rows stand before the first arrow, which is also the header's number counted from 1

    @property
    def all_columns(self) -> dict[str, int]:
        """The `columns`, and those of the other keys. These may hold mere notes, which never make or spoil a row."""
        words = [heading(cell) for cell in self.header[:1000]]
        return self.columns | {
            key: words.index(heading(key)) for key in ("event", *PLACEMENT_KEYS) if heading(key) in words
        }


def heading(cell: str) -> str:
    """A heading reduced for comparison: `Rate (per hour)` is `rate`."""
    return re.sub(r"[\W_]+", "", re.split(r"[(\[]", tidy_cell(cell).casefold())[0])


def columns_of(row: Row) -> dict[str, int] | None:
    """The columns of from, to, rate and restart, if the row is the header of a list of arrows."""
    words = [heading(cell) for cell in row[:1000]]
    found = {}
    for kind, known in _HEADINGS.items():
        if word := next((word for word in known if word in words), None):
            found[kind] = words.index(word)
    ending = [n for n, word in enumerate(words) if word.endswith("rate")]
    starting = [n for n, word in enumerate(words) if word.startswith("rate")]
    if len(ending) == 1:
        found["rate"] = ending[0]
    elif len(starting) == 1:
        found.setdefault("rate", starting[0])
    may_be_states = "rate" not in found and {"start", "end"} <= set(words)
    return found if {"from", "to"} <= found.keys() and not may_be_states else None


def find_header(rows: Sequence[Row]) -> ListLayout | None:
    """The layout of a list of arrows, if one of the table's first rows is its header."""
    for number, row in enumerate(rows[:HEAD], 1):
        if columns := columns_of(row):
            return ListLayout(columns, row, number)
    return None


def read_table(rows: Iterable[Row], place: Place, draft: Draft, separator: str = "") -> None:
    """Read a list of arrows or a matrix of rates. `separator` is the one between the cells of a text file."""
    draft.order_is_arbitrary = True
    rest = iter(rows)
    head = list(islice(rest, HEAD))
    layout = find_header(head)
    for number, row in enumerate(head, 1):
        if is_note(row):
            warn_of_unit(" ".join(row), place(number), draft, in_title=True)
    if layout is None and is_matrix(head, place):
        read_matrix(chain(head, rest), place, draft, semicolons=separator == ";")
        return
    if layout is None:
        layout = _guessed_layout(head, place, draft)
    elif separator != ",":
        layout = _past_row_names(layout, head)
    if layout.header:
        _read_title(head[: layout.start - 1], place, draft)
        _check_header(layout, place(layout.start), draft)
    _ArrowListReader(layout, place, draft, separator).read(chain(head[layout.start :], rest))


def _past_row_names(layout: ListLayout, head: list[Row]) -> ListLayout:
    """The layout moved one column to the right, if R has numbered the rows in a column with no heading."""
    rows = [row for row in head[layout.start :] if row]
    numbered = all(len(row) == len(layout.header) + 1 and row[0] == str(n) and row[-1] for n, row in enumerate(rows, 1))
    if not rows or not numbered:
        return layout
    return ListLayout({kind: column + 1 for kind, column in layout.columns.items()}, ["", *layout.header], layout.start)


def _guessed_layout(head: list[Row], place: Place, draft: Draft) -> ListLayout:
    """With no known header, the columns are from, to and rate. A first row whose states never recur is a heading."""
    rows = [row for row in filled_rows(head) if len(row.cells) > 1 and not is_note(head[row.number - 1])]
    while len(rows) > 1 and _is_heading(*(row.texts for row in rows)):
        row = rows.pop(0)
        cause = f"{quoted(' '.join(row.texts))} is taken as a heading, and not as an arrow"
        draft.warnings.append(f"{place(row.number)}: {cause}; head the columns from, to and rate to be sure")
    used = sorted({column for row in rows for column in row.cells})
    states = (row.cells.get(column, "") for row in rows for column in used[:2])
    if len(used) not in (2, 3) or any(map(is_rate_like, states)):
        cause = "this is neither a list of arrows nor a matrix of rates"
        remedy = "head the columns from, to and rate; or give a square matrix, with the states above and beside it"
        raise RpgtError(cause, remedy, place(rows[0].number if rows else 1))
    return ListLayout(dict(zip(_HEADINGS, used, strict=False)), (), rows[0].number - 1)


def _is_heading(first: list[str], *others: list[str]) -> bool:
    """Whether the first row is a heading: its states never recur, and nothing in it looks like a state or a rate."""
    recurs = set(first[:2]) & {name for row in others for name in row[:2]}
    return not recurs and not (len(first) <= 3 and any(re.search(r"^[\d.]|^\w\d+$|^[α-ω]$", cell) for cell in first))


def _read_title(above: list[Row], place: Place, draft: Draft) -> None:
    """Take the title from the rows above the header, and warn of any that looks like an arrow."""
    for number, row in enumerate(above, 1):
        cells = [] if is_note(row) else [*filter(None, map(tidy_cell, row))]
        if len(cells) > 2 or (len(cells) == 2 and re.fullmatch(r"[-+\d.,eE]*\d", cells[1][:50])):
            cause = "this row is above the header, and is not read"
            draft.warnings.append(f"{place(number)}: {cause}; move it if it is an arrow")
        warn_of_unit(" ".join(cells), place(number), draft, in_title=True)
        draft.title = draft.title or " ".join(cells)


def _check_header(layout: ListLayout, place: str, draft: Draft) -> None:
    """Refuse a repeated heading, and warn of a unit on the rates and of columns that are not used."""
    words = [heading(cell) for cell in layout.header]
    for column in layout.columns.values():
        if words.count(words[column]) > 1:
            raise RpgtError(f"two columns are headed {quoted(words[column])}", "keep one", place)
    texts = [tidy_cell(cell) for cell in layout.header]
    if "rate" in layout.columns:
        warn_of_unit(texts[layout.columns["rate"]], place, draft, of_rates=True)
    used = layout.all_columns.values()
    if unused := [quoted(text) for n, text in enumerate(texts) if text and n not in used]:
        subject = f"columns {listed(unused, 8)} are" if len(unused) > 1 else f"column {unused[0]} is"
        draft.warnings.append(
            f"{place}: the {subject} not used; rpgt reads from, to, rate, restart, event, bend and label_at"
        )


class _ArrowListReader:
    """Reads the rows below a list's header, in bulk. Its rows are counted from 0, at the first arrow."""

    def __init__(self, layout: ListLayout, place: Place, draft: Draft, separator: str) -> None:
        self.separator = separator
        self.header = layout.header
        self.columns = layout.all_columns
        self.draft = draft
        self.place: Place = lambda row: place(layout.start + row + 1)
        self.ends = itemgetter(self.columns["from"], self.columns["to"])
        self.width = max([*self.columns.values(), *(n for n, cell in enumerate(layout.header) if tidy_cell(cell))]) + 1
        self.label_keys = [key for key in ARROW_KEYS if key in self.columns]
        self.label_columns = [self.columns[key] for key in self.label_keys]
        self.problem_count = 0

    def report(self, cause: str, remedy: str, row: int) -> None:
        """Note a problem in a row, and stop reading once there are too many."""
        self.draft.problems.add(cause, remedy, self.place(row))
        self.problem_count += 1
        if self.problem_count >= _MOST_PROBLEMS:
            self.draft.problems.raise_any()

    def read(self, rows: Iterable[Row]) -> None:
        """Add the arrows to the draft. Each distinct name and label is parsed once."""
        names = InternedColumn[str]()  # two entries for each row
        labels = InternedColumn[str | tuple[str, ...]]()  # the cells in `label_columns`
        label_cells = itemgetter(*self.label_columns) if self.label_columns else lambda _: ""
        for block in blocks(rows):
            if not self.is_regular(block):
                block = list(self.regularized(block, len(labels)))
            self.check_split_rates(block, len(labels))
            names.extend(chain.from_iterable(map(self.ends, block)))
            labels.extend(map(label_cells, block))
            check_size(len(names.texts) - 1, len(labels), self.place(len(labels)))
        rates = (self.by_key(cells)["rate"] for cells in labels.texts)
        self.numbers = NumberConvention(rates, semicolons=self.separator == ";")

        ends = names.read(self.state).reshape(-1, 2)
        unlabelled = labels.read(lambda cells, _: self.is_unlabelled(cells)).astype(bool)
        has_state = ends >= 0
        is_arrow = has_state[:, 0] & has_state[:, 1]
        for row in np.flatnonzero(~is_arrow & (has_state.any(axis=1) | ~unlabelled)).tolist():
            lacks = "`to`" if has_state[row, 0] else "`from`"
            self.report(f"this row has no state under {lacks}", "fill it in, or start a note with #", row)

        of_arrows = set(np.unique(labels.numbers[is_arrow]).tolist())

        def label(cells: str | tuple[str, ...], row: int) -> int:
            number = labels.texts[cells]
            if number not in of_arrows:
                return -1
            if not is_arrow[row]:  # an arrow with no label is reported by its own row, and not by an empty one's
                row = int(np.argmax(is_arrow & (labels.numbers == number)))
            return self.label(cells, row)

        label_ids = labels.read(label)
        is_read = is_arrow & (label_ids >= 0)
        add_arrows(self.draft, ends[is_read, 0], ends[is_read, 1], label_ids[is_read])

    def check_split_rates(self, block: list[Row], first: int) -> None:
        """Report a rate such as 0,5 that the commas between cells have split into a rate of 0 and a 5 beside it."""
        at = self.columns.get("rate", self.width)
        if self.separator != "," or at + 1 >= self.width:
            return
        for number, row in enumerate(block, first):
            if row[at] == "0" and row[at + 1].isdecimal() and row[at + 1].strip("0"):
                cause = f"a decimal comma may have split the rate 0,{row[at + 1][:20]}"
                self.report(cause, "write it with a point; or write 0.0 if it is zero", number)

    def is_regular(self, block: list[Row]) -> bool:
        """Whether all the rows have the header's width, and none may be a comment or the header again."""
        if set(map(len, block)) != {self.width}:
            return False
        firsts = "\0".join(map(itemgetter(self.columns["from"]), block))
        return "#" not in firsts and not (self.header and self.header in block)

    def regularized(self, block: list[Row], first: int) -> Iterator[Row]:
        """Rows of one width. Comments and repeats of the header become empty, so that rows keep their numbers."""
        for number, row in enumerate(block, first):
            if row == self.header or is_note(row):
                row = []
            elif extra := [cell for cell in row[self.width :] if tidy_cell(cell)]:
                remedy = "give that column a heading, or put the rate in one cell"
                if re.fullmatch(r"\d+(?:[eE][-+]?\d+)?", extra[0]):
                    remedy = "a decimal comma or thousands separator may have split the rate: write it with a point"
                self.report(f"this row has more cells than the others, as {quoted(extra[0])}", remedy, number)
            yield [*row[: self.width], *[""] * (self.width - len(row))]

    def state(self, text: str, entry: int) -> int:
        """The number of the state in a cell, or -1 if there is none. Each row has two entries."""
        if text.isalnum() and text.isascii() and len(text) < 20 and not self.draft.states_complete:
            return self.draft.plain_state(text)
        name = tidy_cell(text)
        state = self.draft.state(name, self.place(entry // 2)) if name else None
        return -1 if state is None else state

    def by_key(self, cells: str | tuple[str, ...]) -> dict[str, str]:
        """A row's cells in `label_columns`, as the texts of an arrow's keys."""
        texts = dict.fromkeys(ARROW_KEYS, "")
        texts.update(zip(self.label_keys, [cells] if isinstance(cells, str) else cells, strict=False))
        return texts

    def is_unlabelled(self, cells: str | tuple[str, ...]) -> bool:
        """Whether a row has nothing under rate and restart."""
        texts = self.by_key(cells)
        return not tidy_cell(texts["rate"] + texts["restart"])

    def label(self, cells: str | tuple[str, ...], row: int) -> int:
        """The number of the label in a row's cells, or -1 if it cannot be read."""
        rate, restart, event, *placing = map(tidy_cell, self.by_key(cells).values())
        place = self.place(row)
        with self.draft.problems.at(place):
            formula = "" if is_blank(rate) else self.numbers.read(rate)
            event = "" if is_blank(event) else self.draft.ambiguous.event(event, place)
            bend, label_at = ("" if is_blank(text) else text for text in placing)
            placement = self.draft.ambiguous.placement(bend, label_at, place)
            return self.draft.label(formula, place, restart=read_restart(restart), event=event, placement=placement)
        return -1
