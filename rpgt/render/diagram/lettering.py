"""The texts of a drawing, as runs of letters with their sizes in Times. Lengths are in points."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from rpgt.model.structure import Marks
from rpgt.notation.expr import Expr, Sym
from rpgt.notation.names import parts
from rpgt.notation.state_label import label_runs
from rpgt.notation.text import pretty
from rpgt.render.inline import printable

PAUSE = "||"  # stands before the clocks that are paused in a state; many fonts lack ‖
MAIN_SIZE, DESCRIPTION_SIZE, SMALL_SIZE, SCRIPT_SIZE = 14, 13, 12, 10.5
_RISE = {"sub": -3.0, "sup": 4.5}
_LONGEST_NAME, _LONGEST_FORMULA, _LONGEST_DESCRIPTION = 60, 600, 400  # characters
_MOST_LINES = 5  # of a description
_WIDTHS = {  # in ems; any other capital has 0.75, and any other letter 0.52
    character: ems
    for ems, characters in {
        0.26: " ,.|′'·",
        0.29: "ijlt:;/\\ι",
        0.34: "fr()[]-I!",
        0.4: "sJ",
        0.45: "acezεζξτγ?",
        0.5: "0123456789bdghknopquvxy_*$#",
        0.57: "FPS+−×=<>φψ",
        0.62: "ELTZ",
        0.68: "BCRwω",
        0.8: "m&",
        0.95: "MW%@…—",
    }.items()
    for character in characters
}
# A piece of a formula: a subscript in either spelling, a power, a number with an exponent, a name, or one character.
_PIECE = re.compile(r"([₀-₉]+)|_\{?([^\W_]\w*)\}?|([⁰¹²³⁴-⁹⁻]+)|[0-9.]+e[-+]?[0-9]+|([^\W\d_₀-₉⁰¹²³⁴-⁹]+)|.", re.DOTALL)


class LetterRun(NamedTuple):
    """Letters of one size and slant."""

    text: str
    size: float = MAIN_SIZE
    level: str = ""  # "sub" or "sup" for a script
    italic: bool = False

    @property
    def width(self) -> float:
        """Its width, a little on the safe side."""
        return self.size * sum(map(_ems, self.text))

    @property
    def rise(self) -> float:
        """How far its baseline is above the line's."""
        return _RISE.get(self.level, 0)


class TextLine(NamedTuple):
    """One line of a text."""

    runs: tuple[LetterRun, ...]

    def starts(self, measure: Callable[[LetterRun], float] = attrgetter("width")) -> list[float]:
        """Where each run starts, and last where the line ends. A subscript and a superscript stand over each other."""
        starts = [0.0]
        stacked = False
        for before, run in zip((LetterRun(""), *self.runs), self.runs, strict=False):
            end = starts[-1]
            stacked = not stacked and {before.level, run.level} == {"sub", "sup"}
            if stacked:
                starts[-1] = starts[-2]
            starts.append(max(end, starts[-1] + measure(run)))
        return starts

    @property
    def width(self) -> float:
        """Its width."""
        return self.starts()[-1]

    @property
    def ascent(self) -> float:
        """Its height above the baseline."""
        return max(0.76 * run.size + run.rise for run in self.runs)

    @property
    def descent(self) -> float:
        """Its depth below the baseline."""
        return max(0.24 * run.size - run.rise for run in self.runs)


class Lettering(NamedTuple):
    """Lines of text, centred under each other."""

    lines: tuple[TextLine, ...]

    @property
    def width(self) -> float:
        """The width of its widest line."""
        return max(line.width for line in self.lines)

    @property
    def height(self) -> float:
        """The height of all its lines."""
        return sum(line.ascent + line.descent for line in self.lines)

    def baselines(self) -> Iterator[tuple[TextLine, float]]:
        """Each line, with the height of its baseline above the centre."""
        top = self.height / 2
        for line in self.lines:
            yield line, top - line.ascent
            top -= line.ascent + line.descent


def _ems(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.east_asian_width(character) in "WF":
        return 1
    return 0.75 if character.isupper() or unicodedata.category(character) == "Sm" else 0.52


def joined(runs: Sequence[LetterRun]) -> TextLine:
    """The runs as a line, with those that look alike made one."""
    line: list[LetterRun] = []
    for run in runs:
        if line and line[-1][1:] == run[1:]:
            line[-1] = run._replace(text=line[-1].text + run.text)
        else:
            line.append(run)
    return TextLine(tuple(line))


def words(text: str, size: float = SMALL_SIZE) -> TextLine:
    """Plain text as a line."""
    return TextLine((LetterRun(printable(text), size),))


def shortened(text: str, most: int = _LONGEST_NAME) -> str:
    """The text, cut off with an ellipsis if it is too long."""
    return text if len(text) <= most else text[: most - 1] + "…"


def formula_runs(expr: Expr, size: float = MAIN_SIZE) -> list[LetterRun]:
    """A formula with italic letters, true scripts and true minus signs, as a run for each name and each sign."""
    text = shortened(pretty(expr, subscripts=True).replace(" - ", " − ").replace("*", "·"), _LONGEST_FORMULA)
    runs = []
    for piece in _PIECE.finditer(printable(text)):
        digits, index, power, name = piece.groups("")
        if script := unicodedata.normalize("NFKC", digits or index or power):
            runs.append(LetterRun(script, SCRIPT_SIZE, "sup" if power else "sub"))
        else:
            runs.append(LetterRun(piece[0], size, italic=bool(name) and len(parts(name).stem) < 4))  # else it is a word
    return runs


def in_two_lines(runs: Sequence[LetterRun]) -> list[TextLine]:
    """A formula broken near its middle, before a + or − or between two factors. Empty if it has no such place."""
    ways = []
    depth = 0
    texts = ["", *(run.text for run in runs), ""]
    for n, (before, text, after) in enumerate(zip(texts, texts[1:], texts[2:], strict=False)):
        if text == " " and after in ("+", "−"):
            ways.append((40 * depth, runs[:n], runs[n + 1 :]))
        elif not depth and (before + text == ")(" or (text == " " and before not in ("+", "−"))):
            ways.append((12, runs[:n], [LetterRun("× "), *runs[n + (text == " ") :]]))
        depth += (text == "(") - (text == ")")
    broken = [(cost, joined(first), joined(second)) for cost, first, second in ways]
    best = min(broken, key=lambda way: way[0] + max(way[1].width, way[2].width), default=None)
    return list(best[1:]) if best else []


def wrapped(runs: Sequence[LetterRun], width: float) -> list[TextLine]:
    """The runs in lines that are at most this wide, as far as their spaces allow."""
    chunks: list[list[LetterRun]] = [[]]  # each but the first starts with its spaces
    for run in runs:
        for text in [run.text] if run.level else filter(None, re.split("( +)", run.text)):
            if text[0] == " " and not run.level and chunks[-1]:
                chunks.append([])
            chunks[-1].append(run._replace(text=text))
    lines = chunks[:1]
    for chunk in chunks[1:]:
        if chunk[1:] and sum(run.width for run in lines[-1] + chunk) > width:
            lines.append(chunk[1:])
        else:
            lines[-1] += chunk
    return list(map(joined, lines))


def name_and_index(name: str) -> tuple[str, str]:
    """A state's name in two parts. Digits after one letter are a subscript."""
    indexed = re.fullmatch(r"([A-Za-z])_?([0-9]+)", shortened(name))
    return (indexed[1], indexed[2]) if indexed else (shortened(name), "")


def description_lines(label: str, width: float) -> list[TextLine]:
    """A state's label, typeset and wrapped."""
    lines = []
    for typed in label_runs(shortened(label, _LONGEST_DESCRIPTION)):
        runs = [LetterRun(printable(text), SCRIPT_SIZE if level else DESCRIPTION_SIZE, level) for text, level in typed]
        lines += wrapped(runs, max(width, joined(runs).width / 3))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [joined([*lines[_MOST_LINES - 1].runs, LetterRun("…", DESCRIPTION_SIZE)])]
    return lines


def state_lettering(name: str, marks: Marks, width: float) -> Lettering:
    """A state's name over its description, which is wrapped to `width`, and its pauses."""
    stem, index = name_and_index(name)
    head = joined([LetterRun(stem), LetterRun(index, SCRIPT_SIZE, "sub")]) if index else words(stem, MAIN_SIZE)
    lines = [head, *description_lines(marks.label, width)]
    if marks.paused:
        runs = [run for clock in marks.paused for run in (LetterRun(", "), *formula_runs(Sym(clock)))]
        lines.append(joined([LetterRun(f"{PAUSE} "), *runs[1:]]))
    return Lettering(tuple(lines))
