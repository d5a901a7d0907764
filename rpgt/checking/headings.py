"""What a table's heading says. Each part of it is understood, is plainly a label, or is a reason to refuse.

`Availability (%) for μ = 0.5/h, C = 10` gives two values, a scale and the label `Availability`. A number or a sign
that is left over, as in `1/λ` or `A × 100`, may change what the entries mean, so it is refused.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rpgt.errors import RpgtError, listed, quoted, suggestion
from rpgt.model.claims import Claim, as_printed
from rpgt.model.labels import read_value, with_points
from rpgt.model.queries import inlined
from rpgt.notation.expr import Expr, Num, symbols
from rpgt.notation.names import canonical, normalized
from rpgt.notation.tokens import without_latex

_LONGEST = 500
_NAME = r"\\?[^\W\d][\w{}']*+"
_ASSIGNED = re.compile(rf"(?<![\w\\])((?>{_NAME} ?= ?)++)")
_VALUE_END = re.compile(r"[()\[\];:]|,(?!\d)| (?:and|with|for|at|when|where|in)\b|\.(?: |$)")
_UNITS = {"h": "hour", "hr": "hour", "d": "day", "yr": "year", "y": "year", "min": "minute", "sec": "second"}
_UNIT = r"(?P<unit>[hdy]|(?i:hr|hour|day|week|month|yr|year|min|minute|sec|second)s?)(?![\w'])"
_UNIT_AFTER_NUMBER = re.compile(rf"(?P<number>.*[\d%)]) ?(?:/ ?|per )?{_UNIT}(?:\^[({{]?-1[)}}]?)?")
_UNIT_IN_LABEL = re.compile(
    rf"(?:(?<![\w.])1? ?/ ?|(?<=s)/|\bper |\bin |(?<= [(\[])|^[(\[]){_UNIT}(?:\^[({{]?-1[)}}]?)?"
)
_POWER = r"(?:10 ?\^ ?|1e)(?P<bracket>[({])?(?P<power>[-+]?\d{1,3})(?(bracket)[)}])"
_TIMES_POWER = re.compile(rf"[*x] ?{_POWER}")
_IN_UNITS = re.compile(rf"(?:\bin (?:units of )?|\bunits of |(?<=[(\[])|/ ?){_POWER}")
_WORD_SCALES = {"%": -2, "percent": -2, "per cent": -2, "percentage": -2, "in thousands": 3, "in millions": 6}
_WORD_SCALE = re.compile(r"%|(?i:\b(?:percentage|per ?cent|in thousands|in millions)\b)")
_ENUMERATOR = re.compile(
    r"(?i:\b(?:table|tab|fig|figure|case|model|system|eq|eqn|equation|method|policy|section|no|type|unit|state|server)"
    r"\.? ?\(?)(?:\d[\d.]*+|[IVX]++\b)\)?|\[\d{1,3}\]"
)
_HARMLESS = re.compile(
    r"(?<=\w)\((?:t|∞|s)\)|_\{[\w,]*+\}|\^\{?[*']\}?|(?<=[^\W\d])\*(?![\w(])|\b[pmV]\(\w++, ?\w++\)"
    r"|(?<=[A-Za-z]{2})[-/](?=[A-Za-z]{2})|\b\w++-out-of-\w++|\b\d++-(?=[a-z]{3})|\bw/o\b"
    r"|(?<=[A-Za-z]{2}) - (?=[A-Za-z]{2})"
)
_ARITHMETIC = re.compile(
    r"(?<![\w'])\d[\d.]*+|[-+*/^<>=‰√]|\\(?:[dt]?frac|sqrt)"
    r"|(?i:\b(?:log|log10|ln|lg|FITs?|ppm|fpmh|nines|thousands?|millions?|lakhs?)\b)"
)


class Heading(NamedTuple):
    """The parts of one heading."""

    values: Mapping[str, Expr]
    label: str  # what is left, without the scale and the unit
    scale: Fraction  # an entry stands for itself times this
    text: str
    place: str


@dataclass
class HeadingReader:
    """Reads the headings of one claim's table."""

    claim: Claim
    known: list[str]  # the parameters
    units: dict[str, str] = field(default_factory=dict)  # each unit of time that was seen, with its heading

    def name(self, word: str) -> str | None:
        """The parameter that this word spells."""
        with suppress(RpgtError):
            return name if (name := canonical(word)) in self.known else None
        return None

    def names_in(self, text: str) -> list[str]:
        """The parameters that stand as words in a heading, such as `Failure rate (λ)`, without those given a value."""
        label = _ASSIGNED.sub("= ", _cleaned(text)).partition("=")[0]
        label = re.sub(r"\\(?![A-Za-z]{2})", " ", _UNIT_IN_LABEL.sub(" ", label))
        return list(dict.fromkeys(filter(None, map(self.name, re.findall(r"\\?[^\W\d][\w{}']*+", label)))))

    def matters(self, name: str) -> bool:
        """Whether the claim's measure can change with this parameter."""
        scenario, model = self.claim.scenario, self.claim.scenario.model
        used = {*model.diagram_parameters, *model.clocks, *symbols(inlined(self.claim.measure, model))}
        for other in reversed(scenario.order):
            used.update(scenario.settings[other].names if other in used else ())
        return name in used

    def read(self, text: str, place: str, *, title: bool = False) -> Heading:
        """In a `title`, numbers and signs that give no value and no scale are only words."""
        try:
            values, label = self._without_values(_cleaned(text), text)
            label = re.sub(re.escape(_cleaned(self.claim.name)), "result", label) if "(" in self.claim.name else label
            scale, label = _without_scale(label, text)
            label = _UNIT_IN_LABEL.sub(lambda found: self._unit(found, text), label)
            self._check_case(label, text)
            if not title:
                self._check_label(label, text)
        except RpgtError as error:
            raise RpgtError(error.args[0], error.args[1], place) from None
        return Heading(values, " ".join(re.sub(r"[(\[][\s,;]*+[)\]]|[,;:]", " ", label).split()), scale, text, place)

    def _without_values(self, clean: str, text: str) -> tuple[dict[str, Expr], str]:
        before, *pieces = _ASSIGNED.split(clean)
        values: dict[str, Expr] = {}
        label = [before]
        for names, after in zip(pieces[::2], pieces[1::2], strict=True):
            end = _end_of_value(after)
            value = self._value(after[:end].strip(" ,"), text)
            if re.match(r" ?, ?\.?\d", after[end:]):
                raise RpgtError(f"the heading {quoted(text)} lists several values", "give each its own column or row")
            label.append(after[end:])
            for word in names.replace("=", " ").split():
                if values.setdefault(self._parameter(word, text), value) != value:
                    remedy = "part the headings with | or tabs, so that each stands over its column"
                    raise RpgtError(f"the heading {quoted(text)} gives {word} two values", remedy)
        return values, re.sub(r"\b(?:and|with|for|at|when|where) (?=\W|$)", " ", " ".join(label) + " ")

    def _parameter(self, word: str, text: str) -> str:
        if name := self.name(word):
            return name
        if word in self.claim.scenario.model.clocks:
            raise RpgtError(f"the heading {quoted(text)} sets the clock {word}", "set it under the claim's `at`")
        cause = f"the heading {quoted(text)} gives a value to {word}, which is no parameter"
        raise RpgtError(cause, f"{suggestion(word, self.known).rstrip('?')}, or take it out of the heading")

    def _value(self, typed: str, text: str) -> Expr:
        with_unit = _UNIT_AFTER_NUMBER.fullmatch(typed)
        if with_unit and not self.name(with_unit["unit"]):
            self._unit(with_unit, text)
            typed = with_unit["number"]
        typed = with_points(typed)
        if (printed := as_printed(typed)) and printed.value is not None:
            return Num(printed.value) if printed.value >= 0 else -Num(-printed.value)
        with suppress(RpgtError):
            value = read_value(typed)
            if set(symbols(value)) <= set(self.known):
                return value
        cause = f"in the heading {quoted(text)}, {quoted(typed)} is not a value"
        raise RpgtError(cause, "write one number, or a formula in the diagram's parameters")

    def _unit(self, found: re.Match[str], text: str) -> str:
        """Note a unit of time, and give what stands for it in the label."""
        if self.name(found["unit"]):
            return found[0]
        word = found["unit"].casefold().removesuffix("s")
        self.units.setdefault(_UNITS.get(word, word), text)
        if len(self.units) > 1:
            cause = f"the headings {listed(map(quoted, dict.fromkeys(self.units.values())))} mix units of time"
            raise RpgtError(cause, "units are not converted: put the factor in `measure`, and take out the unit")
        return " "

    def _check_case(self, label: str, text: str) -> None:
        parts = {part.strip() for part in re.split(r"[(),\[\]]", label)}
        named = parts & self.claim.scenario.model.cases.keys()
        if named and self.claim.case is None:
            case = min(named)
            raise RpgtError(f"the heading {quoted(text)} names the case {case}", f"give the claim `case: {case}`")

    def _check_label(self, label: str, text: str) -> None:
        if label.strip().lstrip("'") == _cleaned(self.claim.name):  # a sweep puts ' before a leading sign
            return
        for part in _ARITHMETIC.findall(_HARMLESS.sub(" ", _ENUMERATOR.sub(" ", label))):
            if not self._is_the_time(part):
                raise RpgtError(
                    f"in the heading {quoted(text)}, {quoted(part)} is not understood",
                    "write a value as name = value, and a unit as (%) or (in 1e-3); put any arithmetic in `measure`, "
                    "or define the heading's quantity under `parameters`",
                )

    def _is_the_time(self, text: str) -> bool:
        """As the 100 in `R(100)` is, where the claim is made at that time."""
        with suppress(RpgtError):
            times = [self.claim.scenario.at({}).number(x) for x in getattr(self.claim.measure, "arguments", ())[-1:]]
            return (printed := as_printed(text)) is not None and printed.value in times
        return False


def without_enumerators(label: str) -> str:
    """`Case 1` and `Case 2` over two values of a parameter are the same label."""
    return " ".join(_ENUMERATOR.sub(" ", label).casefold().split())


def _cleaned(text: str) -> str:
    if len(text) > _LONGEST:
        raise RpgtError(f"the heading {quoted(text)} is too long", f"keep it to {_LONGEST} characters")
    return " ".join(without_latex(normalized(text).replace("\\%", "%")).split())


def _end_of_value(text: str) -> int:
    """Where a value ends: at a word, a comma or a remark in brackets, but not inside its own brackets."""
    depth = 0
    for sign in _VALUE_END.finditer(text):
        opens = sign[0] in "(["
        if not depth and not (opens and not re.search(r"[\w%)] $", text[: sign.start()])):
            return sign.start()
        depth += opens - (sign[0] in ")]")
    return len(text)


def _without_scale(label: str, text: str) -> tuple[Fraction, str]:
    if times := _TIMES_POWER.search(label):
        power = int(times["power"])
        cause = f"the heading {quoted(text)} is ambiguous, as an entry of 5 may stand for 5e{power} or for 5e{-power}"
        raise RpgtError(cause, f"write (in 1e{power}) or (in 1e{-power})")
    powers = {int(found["power"]) for found in _IN_UNITS.finditer(label)}
    powers |= {_WORD_SCALES[word.casefold()] for word in _WORD_SCALE.findall(label)}
    if len(powers) > 1:
        raise RpgtError(f"the heading {quoted(text)} has two scales", "keep one")
    return Fraction(10) ** sum(powers), re.sub(r"\bin (?=\W|$)", " ", _WORD_SCALE.sub(" ", _IN_UNITS.sub(" ", label)))
