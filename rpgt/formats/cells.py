"""What spreadsheets do to a cell: dates for fractions, and commas and points that depend on the country."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rpgt.errors import RpgtError, quoted
from rpgt.model.labels import with_points
from rpgt.notation.names import normalized

_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = re.compile(
    rf"""(?:\d\d?[-./ ]{{1,2}}{_MONTH}(?:[-./ ]+\d{{2,4}})?|{_MONTH}[-./ ]{{1,2}}\d{{1,4}}(?:,?\ \d{{4}})?
    |(?:[0-2]?\d|3[01])([-./])(?:[0-2]?\d|3[01])\1(?:19|20)?\d\d|(?:19|20)\d\d([-./])[01]?\d\2[0-3]?\d)
    (?:[ T]\d\d?:[\d:.]++.*)?""",
    re.IGNORECASE | re.VERBOSE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \xa0\u202f’])\d{3}(?>\1\d{3})*+(?:(?!\1)[.,](\d++))?")
_THOUSAND = re.compile(r"(?<![\w.,])[1-9]\d{0,2}([.,])(\d{3})(?![\d.,eE])")
_THREE_PLACES = re.compile(r"(?<![\w.,])0,\d\d0(?!\d)")
_MISSING = frozenset({"n/a", "na", "n.a.", "nan", "null", "none", "tbd"})
_ERROR = re.compile(r"#[A-Z/0]++[!?]?|#{3,}")
_RATE_LIKE = re.compile(
    r"[-−].*|\d*[.,/]\d+(?:[eE][-+]?\d+)?|\d+[eE]-\d+|.*[+*^].*|[\d.]*+[α-ω]\d*+(?:[-−].*)?|1[-−]\D.*"
)
_NOT_TEXT = tuple("=+-@#＝＋－＠")
_SCALE = re.compile(
    r"(?-i:\bFITs?\b)|\b(?:fpmh|ppm)\b|(?<![\d.])10 ?\^ ?\(?[-+]?\d++\)?|(?:[*x(\[]|\bin|\bper) ?10 ?-\d++|[*x] ?10\d"
    r"|\b1e[-+]?\d++|(?<![\d/])(?:\bper|\bin|/) ?(?:1[0,.]++(?!\d)|thousands?|millions?|billions?|[kM](?=h))"
    r"|(?<![\d\s])\s?[%‰]|^[%‰]|\bin per ?cent\b",
    re.IGNORECASE,
)
_TIMES = re.compile(r"\bMT[BT][FR]s?\b|(?i:\bmean times\b)")
_TIME_UNIT = re.compile(r"(?:in )?(?:h|(?:hr|hour|day|week|month|yr|year|min|minute|sec|second)s?)", re.IGNORECASE)
# Names that a spreadsheet would turn into a number, a date or a truth value.
_CONVERTED = re.compile(rf"0\d++|\d++[-/:.eE]\d[-\d/:.]*+|{_MONTH}[- ]?\d\d?|true|false", re.IGNORECASE)
_DASHES = frozenset({"-", "–", "—", "−", ".", "*"})
_QUOTES = frozenset({"“”", "„“", "‘’", '""', "''"})


def tidy(cell: str) -> str:
    """Without the spaces and the quotes round it."""
    text = cell.strip().strip("\ufeff\u200b")
    return text[1:-1].strip() if len(text) > 1 and text[0] + text[-1] in _QUOTES else text


def as_text_cell(text: str, *, name: bool = True) -> str:
    """In quotes that `tidy` takes off, if a spreadsheet would take it for a formula, or a `name` for a number."""
    at_risk = text.startswith(_NOT_TEXT) or tidy(text) != text or (name and _CONVERTED.fullmatch(text))
    return f"'{text}'" if at_risk else text


def unit_warning(heading: str, *, in_title: bool = False, of_rates: bool = False) -> str | None:
    """What to say of a heading whose unit is not plain `per hour` or the like. A title is only searched for a scale.

    Over a column or a matrix `of_rates`, mean times are out of place too.
    """
    text = " ".join(normalized(heading[:300]).split())
    bracket = None if in_title else re.search(r"[(\[]([^()\[\]]*+(?:\([^()]*+\))?)", text)
    if scale := _SCALE.search(text):
        unit = bracket[1] if bracket and scale[0].strip("([") in bracket[1] else scale[0].strip("([")
    elif (bracket and _TIME_UNIT.fullmatch(bracket[1].strip())) or (_TIMES.search(text) and of_rates):
        return f"{quoted(heading)} speaks of times, but the numbers are read as rates; write a mean time T as 1/T"
    else:
        return None
    cause = (
        f"the unit {quoted(unit.strip())} in {quoted(heading)} is not applied, and the numbers are read as they stand"
    )
    return f"{cause}; multiply them out if they are meant to be scaled"


def is_rate_like(cell: str) -> bool:
    """Whether it would hardly name a state."""
    return len(cell) < 200 and bool(_RATE_LIKE.fullmatch(cell))


def is_note(row: Iterable[str]) -> bool:
    """`#1` can name a state, so a note has a space after its sign or no other cell."""
    first, *others = [cell.strip() for cell in row if cell.strip()] or [""]
    return first.startswith("#") and (not others or first[1:2] in (" ", "#"))


def is_blank(cell: str) -> bool:
    return not cell or cell in _DASHES


class Numbers:
    """Reads a table's cells by the way in which the table as a whole writes its numbers."""

    def __init__(self, cells: Iterable[str], *, semicolons: bool = False) -> None:
        """A file has `semicolons` between its cells where the country writes decimal commas."""
        texts = [cell for cell in cells if "," in cell or "." in cell]
        commas, points = (any(map(_surely_decimal(sign).search, texts)) for sign in ",.")
        self.may_group = {",": points or not commas, ".": commas or (semicolons and not points)}
        self.padded = any(map(_THREE_PLACES.search, texts))

    def read(self, cell: str) -> str:
        """The cell as the expression grammar writes it."""
        text = tidy(cell)
        if text.casefold() in _MISSING or _ERROR.fullmatch(text):
            raise RpgtError(f"{quoted(text)} is not a value", "fill in the cell, or correct its formula")
        if _DATE.fullmatch(text):
            remedy = "a spreadsheet turns 1/2 or 1.5 into one: format the cell as text and type the value again"
            raise RpgtError(f"{quoted(text)} is a date", remedy)
        sign, size = (text[0], text[1:]) if text[:1] in ("-", "−") else ("", text)
        grouped = _GROUPED.fullmatch(size)
        if grouped and (grouped[2] or size.count(grouped[1]) > 1 or grouped[1] not in ".,"):
            return sign + size.replace(grouped[1], "").replace(",", ".")
        for number in _THOUSAND.finditer(text):
            if number[1] == "." and self.may_group["."]:
                cause = f"{quoted(number[0])} is ambiguous, as its point may mark thousands in a file like this"
                raise RpgtError(cause, "write it with a decimal comma, or with no thousands separator")
            if number[1] == "," and (self.may_group[","] or (number[2] == "000" and not self.padded)):
                return with_points(text)
        return with_points(text, thousands=False)


def _surely_decimal(sign: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w.,])(?:0[{sign}]\d|\d++[{sign}](?:\d\d?|\d{{4,}}+)(?![\d,.]))")
