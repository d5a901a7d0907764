"""The cells of a table, and what spreadsheets do to them: dates for fractions, and each country's decimal sign."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.model.draft import Draft
from rpgt.model.labels import with_decimal_points
from rpgt.notation.names import normalized

Row = Sequence[str]
Place = Callable[[int], str]  # gives the place of a row, counted from 1, for a message
DATE_REMEDY = "a spreadsheet turns 1/2 or 1.5 into one: format the cell as text and type the value again"
_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = re.compile(
    rf"""(?:\d\d?[-./ ]{{1,2}}{_MONTH}(?:[-./ ]+\d{{2,4}})?|{_MONTH}[-./ ]{{1,2}}\d{{1,4}}(?:,?\ \d{{4}})?
    |(?:[0-2]?\d|3[01])([-./])(?:[0-2]?\d|3[01])\1(?:19|20)?\d\d|(?:19|20)\d\d([-./])[01]?\d\2[0-3]?\d)
    (?:[ T]\d\d?:[\d:.]++.*)?""",
    re.IGNORECASE | re.VERBOSE,
)
_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,' \xa0\u202f’])\d{3}(?>\1\d{3})*+(?:(?!\1)[.,](\d++))?")
_THOUSAND_OR_DECIMAL = re.compile(r"(?<![\w.,])[1-9]\d{0,2}([.,])(\d{3})(?![\d.,eE])")
_PADDED_TO_THREE_PLACES = re.compile(r"(?<![\w.,])0,\d\d0(?!\d)")
_MISSING = frozenset({"n/a", "na", "n.a.", "nan", "null", "none", "tbd"})
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]++[!?]?|#{3,}")
_RATE_LIKE = re.compile(
    r"[-−].*|\d*[.,/]\d+(?:[eE][-+]?\d+)?|\d+[eE]-\d+|.*[+*^].*|[\d.]*+[α-ω]\d*+(?:[-−].*)?|1[-−]\D.*"
)
_FORMULA_STARTS = tuple("=+-@#＝＋－＠")
_SCALE = re.compile(
    r"(?-i:\bFITs?\b)|\b(?:fpmh|ppm)\b|(?<![\d.])10 ?\^ ?\(?[-+]?\d++\)?|(?:[*x(\[]|\bin|\bper) ?10 ?-\d++|[*x] ?10\d"
    r"|\b1e[-+]?\d++|(?<![\d/])(?:\bper|\bin|/) ?(?:1[0,.]++(?!\d)|thousands?|millions?|billions?|[kM](?=h))"
    r"|(?<![\d\s])\s?[%‰]|^[%‰]|\bin per ?cent\b",
    re.IGNORECASE,
)
_MEAN_TIMES = re.compile(r"\bMT[BT][FR]s?\b|(?i:\bmean times\b)")
_TIME_UNIT = re.compile(r"(?:in )?(?:h|(?:hr|hour|day|week|month|yr|year|min|minute|sec|second)s?)", re.IGNORECASE)
# Names that a spreadsheet would turn into a number, a date or a truth value.
_CONVERTED = re.compile(rf"0\d++|\d++[-/:.eE]\d[-\d/:.]*+|{_MONTH}[- ]?\d\d?|true|false", re.IGNORECASE)
_DASHES = frozenset({"-", "–", "—", "−", ".", "*"})
_QUOTES = frozenset({"“”", "„“", "‘’", '""', "''"})


def tidy_cell(cell: str) -> str:
    """A cell's text without the spaces and the quotes round it."""
    text = cell.strip().strip("\ufeff\u200b")
    return text[1:-1].strip() if len(text) > 1 and text[0] + text[-1] in _QUOTES else text


class FilledRow(NamedTuple):
    """A row of a table, without its empty cells."""

    number: int  # counted from 1
    cells: dict[int, str]  # by column

    @property
    def texts(self) -> list[str]:
        """The cells from left to right."""
        return list(self.cells.values())

    @property
    def first(self) -> str:
        """The leftmost cell."""
        return next(iter(self.cells.values()))


def filled_rows(table: Iterable[Row]) -> Iterator[FilledRow]:
    """The rows that hold something, with their cells tidied."""
    for number, row in enumerate(table, 1):
        cells = {column: text for column, cell in enumerate(row) if cell and (text := tidy_cell(cell))}
        if cells:
            yield FilledRow(number, cells)


def as_text_cell(text: str, *, name: bool = True) -> str:
    """The text to write in a CSV cell so that a spreadsheet leaves it as it is.

    It is put in quotes, which `tidy_cell` takes off, if it would be taken for a formula, or a `name` for a number
    or date.
    """
    at_risk = text.startswith(_FORMULA_STARTS) or tidy_cell(text) != text or (name and _CONVERTED.fullmatch(text))
    return f"'{text}'" if at_risk else text


def unit_warning(heading: str, *, in_title: bool = False, of_rates: bool = False) -> str | None:
    """A warning if a heading names a scale, such as FIT or 10^-3, or a unit of time; rpgt applies neither.

    Text `in_title` is not searched for a unit of time. Over a column or a matrix `of_rates`, words such as MTBF
    are warned of too.
    """
    text = " ".join(normalized(heading[:300]).split())
    bracket = None if in_title else re.search(r"[(\[]([^()\[\]]*+(?:\([^()]*+\))?)", text)
    if scale := _SCALE.search(text):
        unit = scale[0].strip("([")
        if bracket and unit in bracket[1]:
            unit = bracket[1]
        return (
            f"the unit {quoted(unit.strip())} in {quoted(heading)} is not applied, "
            "and the numbers are read as they stand; multiply them out if they are meant to be scaled"
        )
    if (bracket and _TIME_UNIT.fullmatch(bracket[1].strip())) or (of_rates and _MEAN_TIMES.search(text)):
        return f"{quoted(heading)} speaks of times, but the numbers are read as rates; write a mean time T as 1/T"
    return None


def warn_of_unit(heading: str, place: str, draft: Draft, **context: bool) -> None:
    """Add the heading's `unit_warning`, if it has one, to the draft."""
    if warning := unit_warning(heading, **context):
        draft.warnings.append(f"{place}: {warning}")


def is_rate_like(cell: str) -> bool:
    """Whether a cell looks like a rate, such as 0.5 or 2λ, and would hardly name a state."""
    return len(cell) < 200 and bool(_RATE_LIKE.fullmatch(cell))


def is_note(row: Iterable[str]) -> bool:
    """Whether a row is a comment. `#1` can name a state, so a comment has a space after its # or no other cell."""
    first, *others = [cell.strip() for cell in row if cell.strip()] or [""]
    return first.startswith("#") and (not others or first[1:2] in (" ", "#"))


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds only a dash or the like."""
    return not cell or cell in _DASHES


class NumberConvention:
    """One table's convention for numbers: whether a comma or a point marks decimals or thousands.

    `1,234` alone could be either. A cell such as `0,5` or `12,34` elsewhere in the table settles it.
    """

    def __init__(self, cells: Iterable[str], *, semicolons: bool = False) -> None:
        """A file has `semicolons` between its cells where the country writes decimal commas."""
        texts = [cell for cell in cells if "," in cell or "." in cell]
        commas, points = (any(map(_surely_decimal(sign).search, texts)) for sign in ",.")
        self.may_mark_thousands = {",": points or not commas, ".": commas or (semicolons and not points)}
        self.padded = any(map(_PADDED_TO_THREE_PLACES.search, texts))

    def read(self, cell: str) -> str:
        """The cell as the expression grammar writes it."""
        text = tidy_cell(cell)
        if text.casefold() in _MISSING or _SPREADSHEET_ERROR.fullmatch(text):
            raise RpgtError(f"{quoted(text)} is not a value", "fill in the cell, or correct its formula")
        if _DATE.fullmatch(text):
            raise RpgtError(f"{quoted(text)} is a date", DATE_REMEDY)
        unsigned = text[1:] if text.startswith(("-", "−")) else text
        if grouped := _WITH_THOUSANDS.fullmatch(unsigned):
            separator, decimals = grouped.groups()
            if decimals or text.count(separator) > 1 or separator not in ".,":  # so it cannot be a decimal sign
                return text.replace(separator, "").replace(",", ".")
        for number in _THOUSAND_OR_DECIMAL.finditer(text):
            separator, digits = number.groups()
            if separator == "." and self.may_mark_thousands["."]:
                cause = f"{quoted(number[0])} is ambiguous, as its point may mark thousands in a file like this"
                raise RpgtError(cause, "write it with a decimal comma, or with no thousands separator")
            if separator == "," and (self.may_mark_thousands[","] or (digits == "000" and not self.padded)):
                return with_decimal_points(text)
        return with_decimal_points(text, thousands=False)


def _surely_decimal(sign: str) -> re.Pattern[str]:
    """A pattern for numbers in which this sign cannot mark thousands."""
    return re.compile(rf"(?<![\w.,])(?:0[{sign}]\d|\d++[{sign}](?:\d\d?|\d{{4,}}+)(?![\d,.]))")
