"""Tables as text: CSV, TSV, columns set apart by spaces, and lines such as `S0 -> S1: λ`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice

from rpgt.errors import RpgtError
from rpgt.formats.cells import Place, Row, as_text_cell
from rpgt.formats.source import Source
from rpgt.formats.tables.arrow_table import HEAD, columns_of, read_table
from rpgt.formats.writing import arrows, flat, used_keys, with_restarts_on_arrows
from rpgt.model.draft import Draft, check_size
from rpgt.model.labels import ARROW_SIGN
from rpgt.model.structure import Model
from rpgt.notation.tokens import ROW_END

SPACES = " "  # as a separator: any run of white space
_ARROW = "→"  # as a separator: lines such as `S0 -> S1: λ`
_SEPARATORS = ("\t", ";", "|", ",", _ARROW, "&", SPACES)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*+', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*+)"|“([^“”]*+)”|((?>\([^()]*+\)|\s++[+*/×·]\s++|\S)++)')
_GROUPS_WORDS = re.compile(r'["“(+*/×·]')
_HORIZONTAL_RULE = re.compile(r"[-=_|:+\s]{3,}+|\s*+\\(?:begin|end|centering|label)\b.*")
_LATEX_NAME = re.compile(r"\$([A-Za-z]++)_\{?([0-9]++)\}?\$")
_LATEX_RULE = re.compile(rf"\\(?:hline|toprule|midrule|bottomrule|c(?:line|midrule)\{{[-\d]*+\}})|{ROW_END}")


def recognises(start: str) -> bool:
    lines = [line for line in start.split("\n")[:HEAD] if line.strip() and not line.startswith("#")]
    like_yaml = [line for line in lines if re.match(r"\s*+(?:- |[\w ]++:(?: |$))", line)]
    if 2 * len(like_yaml) > len(lines):
        return False
    return len(lines) > 1 and _separator(lines) is not None


def read(source: Source, draft: Draft) -> None:
    check_size(0, source.text.count("\n") - HEAD, source.origin)
    lines = source.lines()
    head = list(islice(lines, HEAD))
    separator = take_declared_separator(head) or _separator(head) or ","
    rows = rows_of(chain(head, lines), separator, source.at, quotes='"' in source.text)
    read_table(rows, source.at, draft, separator)


def take_declared_separator(lines: list[str]) -> str | None:
    """The separator that Excel's first line `sep=;` names. That line is emptied."""
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0]) if lines else None
    if not declared:
        return None
    lines[0] = ""
    return declared[1] if declared[1] in _SEPARATORS else None


def _separator(lines: list[str]) -> str | None:
    """The separator that reveals a header; or else the first that splits most lines into three, or failing that two."""
    lines = [line[:5000] for line in lines if line.strip() and not line.startswith("# ")]
    splits = {sign: [next(_split([line], sign), []) for line in lines] for sign in _SEPARATORS}
    for sign, rows in splits.items():
        if any(map(columns_of, rows)):
            return sign
    for least, signs in ((3, _SEPARATORS[:4]), (2, (_ARROW,)), (3, (SPACES,)), (2, _SEPARATORS)):
        for sign in signs:
            long_enough = sum(len(row) >= least for row in splits[sign])
            if 2 * long_enough >= max(1, len(lines)) and not _are_decimal_commas(sign, lines):
                return sign
    return None


def _are_decimal_commas(sign: str, lines: list[str]) -> bool:
    """Whether the commas are decimal ones, in columns that spaces set apart."""
    spaced = all(len(line.split()) > 1 for line in lines)
    return sign == "," and spaced and not any(re.search(r"(?<!\d),|,(?!\d)|,\d++,", line) for line in lines)


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == SPACES:
        return map(_words, lines)
    if separator == _ARROW:
        return map(_around_arrow, lines)
    if separator == "&":
        lines = ("" if line.lstrip().startswith("%") else _LATEX_NAME.sub(r"\1\2", line) for line in lines)
    if separator in "|&":
        lines = ("" if _HORIZONTAL_RULE.fullmatch(line) else _LATEX_RULE.sub("", line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def rows_of(lines: Iterable[str], separator: str, place: Place, *, quotes: bool) -> Iterator[Row]:
    """A row for each line. Only a text with `quotes` can have a cell of several lines."""
    count = 0
    try:
        if not quotes or separator in (_ARROW, SPACES):
            yield from _split(lines, separator)
            return
        for row in _split((line + "\n" for line in lines), separator):
            yield row
            # A cell of several lines is followed by empty rows, so that rows are numbered as lines are.
            breaks = "".join(row).count("\n")
            if breaks > 20 or (breaks and row[-1].endswith("\n")):
                raise csv.Error
            yield from [()] * breaks
            count += 1 + breaks
    except csv.Error:
        raise RpgtError("a quote is not closed, or a cell is too long", "correct it", place(count + 1)) from None


def _words(line: str) -> Row:
    """A line split at its spaces, but not at those in quotes, in parentheses or round an operator."""
    if line.lstrip().startswith("# ") or (("---" in line or "===" in line) and _HORIZONTAL_RULE.fullmatch(line)):
        return []
    if not _GROUPS_WORDS.search(line):
        return line.split()
    return ["".join(word) for word in _WORD.findall(" ".join(line.split()))]


def _around_arrow(line: str) -> Row:
    """A line such as `S0 -> S1: λ` as its source, target and rate."""
    source, *rest = ARROW_SIGN.split(line)
    if not rest:
        return [source]
    if len(rest) > 1:
        return [source, "", "", *rest]  # too many cells, so that a chain of arrows is reported
    separator = ":" if ":" in rest[0] else None
    target, rate = [*rest[0].split(separator, 1), "", ""][:2]
    return [source.strip().removeprefix("- "), target.rstrip(",;="), rate]


def write(model: Model, separator: str = ",") -> bytes:
    """The list of arrows, with a byte-order mark if there are Greek letters, without which Excel would garble them."""
    model = with_restarts_on_arrows(model)
    columns = used_keys(model)
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(["from", "to", *columns])
    name_cell = cache(as_text_cell)
    cell = cache(lambda key, value: as_text_cell(flat(value), name=key == "event"))
    for source, target, keys in arrows(model):
        writer.writerow([name_cell(source), name_cell(target), *(cell(key, keys.get(key, "")) for key in columns)])
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_tabbed(model: Model) -> bytes:
    """The list of arrows with tabs between its cells."""
    return write(model, "\t")
