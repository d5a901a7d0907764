"""What a table's heading says. Each part of it is understood, is plainly a label, or is a reason to refuse.

`Availability (%) for μ = 0.5/h, C = 10` gives two values, a scale and the label `Availability`. What is left over, as
in `1/λ` or `A × 100`, may change what the numbers mean. Over a parameter's values it is refused at once. Elsewhere it
is a doubt: numbers that hold without it show that it was a label, and others are refused, and not called wrong.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rpgt.errors import Problem, RpgtError, listed, quoted, suggestion
from rpgt.model.claims import Claim, read_printed
from rpgt.model.labels import read_value, with_decimal_points
from rpgt.model.queries import inlined
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import Div, Expr, Mul, Num, Query, subexpressions, symbols
from rpgt.notation.names import canonical, normalized
from rpgt.notation.tokens import without_latex

_LONGEST = 500
_NAME = r"\\?[^\W\d][\w{}']*+"

# Values: `λ1 = λ2 = `, and what ends the value after it.
_ASSIGNED = re.compile(rf"(?<![\w\\])((?>{_NAME} ?= ?)++)")
_VALUE_END = re.compile(r"[()\[\];:]|,(?!\d)| (?:and|with|for|at|when|where|in)\b|\.(?: |$)")

# Units of time: `0.5/h` after a value, and `per hour` or `(days)` in a label.
_UNITS = {"h": "hour", "hr": "hour", "d": "day", "yr": "year", "y": "year", "min": "minute", "sec": "second"}
_UNIT = r"(?P<unit>[hdy]|(?i:hr|hour|day|week|month|yr|year|min|minute|sec|second)s?)(?![\w'])"
_INVERSE = r"(?:\^[({]?-1[)}]?)?"
_UNIT_AFTER_NUMBER = re.compile(rf"(?P<number>.*[\d%)])(?: (?:failures|repairs))? ?(?:/ ?|per )?{_UNIT}{_INVERSE}")
_UNIT_IN_LABEL = re.compile(
    rf"(?:(?<![\w.])1 ?/ ?|(?<![\d\s])/|(?<=\s)/ ?|\bper |\bin |(?<=[(\[])|\b(?=[A-Za-z]{{2}})){_UNIT}{_INVERSE}"
)

# Scales: the ambiguous `×10^-3`, then `in 1e-3`, then `%` and `in thousands`.
_POWER = r"(?:10 ?\^ ?|1e)(?P<bracket>[({])?(?P<power>[-+]?\d{1,3})(?(bracket)[)}])"
_TIMES_POWER = re.compile(rf"[*x] ?{_POWER}")
_IN_UNITS = re.compile(rf"(?:\bin (?:units of )?|\bunits of |(?<=[(\[])|/ ?){_POWER}")
_WORD_SCALE = re.compile(
    r"(?P<percent>(?<![\d\s])\s?%|(?<![\d\s])\s++%|^%|\b(?:percentage|per ?cents?|pct?)\b)"
    r"|(?P<thousands>\bin thousands\b)|(?P<millions>\bin millions\b)",
    re.IGNORECASE,
)
_WORD_POWERS = {"percent": -2, "thousands": 3, "millions": 6}

# Digits and signs that are only part of a label: `Table 2` and `[14]`; then `R(t)`, `2-out-of-3`, `steady-state`
# and `S2 -> S0`.
_ENUMERATOR = re.compile(
    r"(?i:\b(?:table|tab|fig|figure|case|model|system|eq|eqn|equation|method|policy|section|no|type|unit|state|server"
    r"|configuration|scenario|set|example|design|plan)\.?[ -]?\(?)(?:\d[\d.]*+|[IVX]++\b)\)?"
    r"|\[\d{1,3}\]|\((?:\d\d?|19\d\d|20\d\d)\)$|^[IVX]++$"
)
_HARMLESS = re.compile(
    r"\w++ ?(?:-{1,2}>|→) ?\w++|/ ?steps?\b"
    r"|(?<=\w)\((?:t|∞|s)\)|_\{[\w,]*+\}|\^\{?[*']\}?|(?<=[^\W\d])\*(?![\w(])|\b[pmV]\(\w++, ?\w++\)|\[-\]|^-$"
    r"|(?<=[A-Za-z]{2})[-/](?=[A-Za-z]{2})|\b\w++-out-of-\w++|\b\d++-(?=[a-z]{3})|\bw/o\b|\b\doo\d\b"
    r"|(?<=[A-Za-z]{2}) - (?=[A-Za-z]{2})"
)

# What may change the meaning of the numbers: `k$`, `log` and `FIT`; any other number or sign; `μ: 0.6` in a title.
_MAGNITUDE = (
    r"‰|'000|\b[kKM](?:[$€£₹]|h\b|USD|Rs)|(?i:\b(?:log|log10|ln|lg|FITs?|ppm|fpmh|nines|mille"
    r"|(?:hundred|thousand|million|billion|lakh|lac|crore)s?)\b)"
)
_ARITHMETIC = re.compile(
    rf"{_MAGNITUDE}|(?<![\w'])\d[\d.]*+|[-+*/^<>=√%]|\\(?:[dt]?frac|sqrt)"
    r"|(?i:\b(?:increase|decrease|change|inverse|reciprocal|ratio|squared?|relative|normali[sz]ed|difference)\b)"
)
_SQUARED = re.compile(r"(?:(?<=[^\W\d]) ?\^ ?[({]?2[)}]?|\bsquared?\b)(?![\d.])")  # as a variance's σ² or h² is
_BEFORE_A_NUMBER = re.compile(rf"({_NAME})[ :≈~]*+(?:(?:is|of|at|equals?|equal to|fixed at) )?\.?[0-9][0-9.]*+")
_REMARK_AFTER_VALUE = re.compile(r" (?:fixed|constant|throughout)$")


class PrintedHeading(NamedTuple):
    """The parts of one heading."""

    values: Mapping[str, Expr]
    label: str  # what is left, without the scale and the unit
    scale: Fraction  # an entry stands for itself times this
    text: str
    place: str


@dataclass
class HeadingReader:
    """The reader of one claim's headings, which gathers their units and what is in doubt."""

    claim: Claim
    known: list[str]  # the parameters
    units: dict[str, tuple[str, str]] = field(default_factory=dict)  # each unit of time, with its heading and place
    doubts: list[Problem] = field(default_factory=list)

    def doubt(self, cause: str, remedy: str, place: str) -> None:
        """Note a reason to refuse the claim, should its numbers not hold."""
        self.doubts.append(Problem(cause, remedy, place))

    def all_doubts(self) -> tuple[Problem, ...]:
        """Return, once every heading is read, the doubts of each and that of their units together."""
        if len(self.units) < 2:
            return tuple(self.doubts)
        places = dict(self.units.values())
        cause = f"the headings {listed(map(quoted, places))} mix units of time"
        remedy = "units are not converted: write one unit, and put any factor in `measure`"
        return *self.doubts, Problem(cause, remedy, max(places.values()))

    def name(self, word: str) -> str | None:
        """Return the parameter that this word spells, if any."""
        with suppress(RpgtError):
            name = canonical(word)
            if name in self.known:
                return name
        return None

    def names_in(self, text: str) -> list[str]:
        """Return the parameters that stand as words in a heading, as in `Failure rate (λ)`, and are given no value."""
        label = _ASSIGNED.sub("= ", _cleaned(text)).partition("=")[0]
        label = re.sub(r"\\(?![A-Za-z]{2})", " ", _UNIT_IN_LABEL.sub(" ", label))
        return list(dict.fromkeys(filter(None, map(self.name, re.findall(_NAME, label)))))

    def matters(self, name: str) -> bool:
        """Whether the claim's measure can change with this parameter."""
        scenario, model = self.claim.scenario, self.claim.scenario.model
        used = {*model.diagram_parameters, *model.clocks, *symbols(inlined(self.claim.measure, model))}
        for other in reversed(scenario.order):
            if other in used:
                used.update(scenario.settings[other].names)
        return name in used

    def read(self, text: str, place: str, *, title: bool = False) -> PrintedHeading:
        """Read a heading of results, or a `title`, in which numbers and signs are mostly just words."""
        clean = _cleaned(text)
        if "(" in self.claim.name:
            clean = clean.replace(_cleaned(self.claim.name), "result")
        if self.claim.measure == Query("tsf_variance"):
            clean = _SQUARED.sub("", clean)
        values, label = self._without_values(clean, text, place)
        scale = Fraction(1)
        with self._doubting(place):
            scale, label = _without_scale(label, text)
        label = _UNIT_IN_LABEL.sub(lambda found: self._unit(found, text, place), label)
        with self._doubting(place):
            self._check_case(label, text)
            if title:
                self._check_title(label, text)
            else:
                self._check_label(label, text)
        words = re.sub(r"[(\[][\s,;]*+[)\]]|[,;:]", " ", label).split()  # without empty brackets and punctuation
        return PrintedHeading(values, " ".join(words), scale, text, place)

    def read_key(self, text: str, place: str) -> PrintedHeading:
        """Read the heading of a parameter's values. They mean nothing if it is misread, so a doubt is a refusal."""
        known = len(self.doubts)
        heading = self.read(text, place)
        if len(self.doubts) > known:
            raise RpgtError(*self.doubts[known])
        return heading

    def is_in_measure(self, scale: Fraction) -> bool:
        """Whether the claim's measure has this scale already, as `100*availability` has that of per cent."""
        match inlined(self.claim.measure, self.claim.scenario.model):
            case Div(_, denominator):
                return not subexpressions(Query, denominator) and constant_value(denominator) == scale
            case Mul(factors):
                return 1 / scale in [constant_value(factor) for factor in factors if not subexpressions(Query, factor)]
        return False

    @contextmanager
    def _doubting(self, place: str) -> Iterator[None]:
        """Turn an error in the block into a doubt."""
        try:
            yield
        except RpgtError as error:
            self.doubt(error.cause, error.remedy, place)

    def _without_values(self, clean: str, text: str, place: str) -> tuple[dict[str, Expr], str]:
        """The values that `name = value` gives in a heading, and the rest of its text."""
        before, *pieces = _ASSIGNED.split(clean)
        values: dict[str, Expr] = {}
        label = [before]
        for names, after in zip(pieces[::2], pieces[1::2], strict=True):
            end = _end_of_value(after)
            label.append(after[end:])
            with self._doubting(place):
                words = [self._parameter(word, text) for word in names.replace("=", " ").split()]
                value = self._value(_REMARK_AFTER_VALUE.sub("", after[:end].strip(" ,")), text, place)
                if re.match(r" ?, ?\.?\d", after[end:]):
                    raise RpgtError(f"the heading {quoted(text)} lists several values", "give each its own column")
                for name in words:
                    if values.setdefault(name, value) != value:
                        remedy = "part the headings with | or tabs, so that each stands over its column"
                        raise RpgtError(f"the heading {quoted(text)} gives {name} two values", remedy)
        return values, re.sub(r"\b(?:and|with|for|at|when|where) (?=\W|$)", " ", " ".join(label) + " ").strip()

    def _parameter(self, word: str, text: str) -> str:
        if name := self.name(word):
            return name
        if word in self.claim.scenario.model.clocks:
            raise RpgtError(f"the heading {quoted(text)} sets the clock {word}", "set it under the claim's `at`")
        cause = f"the heading {quoted(text)} gives a value to {word}, which is no parameter"
        raise RpgtError(cause, f"{suggestion(word, self.known).rstrip('?')}, or take it out of the heading")

    def _value(self, typed: str, text: str, place: str) -> Expr:
        with_unit = _UNIT_AFTER_NUMBER.fullmatch(typed)
        if with_unit and not self.name(with_unit["unit"]):
            self._unit(with_unit, text, place)
            typed = with_unit["number"]
        typed = with_decimal_points(typed)
        if (printed := read_printed(typed)) and printed.value is not None:
            return Num(printed.value) if printed.value >= 0 else -Num(-printed.value)
        with suppress(RpgtError):
            value = read_value(typed)
            if set(symbols(value)) <= set(self.known):
                return value
        cause = f"in the heading {quoted(text)}, {quoted(typed)} is not a value"
        raise RpgtError(cause, "write one number, or a formula in the diagram's parameters")

    def _unit(self, found: re.Match[str], text: str, place: str) -> str:
        """Note a unit of time, and give what stands for it in the label."""
        if self.name(found["unit"]):
            return found[0]
        word = found["unit"].casefold().removesuffix("s")
        self.units.setdefault(_UNITS.get(word, word), (text, place))
        return " "

    def _check_case(self, label: str, text: str) -> None:
        parts = {part.strip() for part in re.split(r"[(),\[\]]", label)}
        named = parts & self.claim.scenario.model.cases.keys()
        if named and self.claim.case is None:
            case = min(named)
            raise RpgtError(f"the heading {quoted(text)} names the case {case}", f"give the claim `case: {case}`")

    def _check_title(self, label: str, text: str) -> None:
        for found in _BEFORE_A_NUMBER.finditer(label):
            if (name := self.name(found[1])) and self.matters(name):
                raise RpgtError(f"in {quoted(text)}, {quoted(found[0])} may give a value", f"write it as {name} = …")
        if decimal := re.search(r"(?<![\w.])\d*+\.\d++(?![.\w]| ?%)", _ENUMERATOR.sub(" ", label)):
            raise RpgtError(f"in {quoted(text)}, {decimal[0]} may be a parameter's value", "write it as name = value")
        if magnitude := re.search(_MAGNITUDE, label):
            remedy = "write a scale as (%) or (in 1e-3), over its own column"
            raise RpgtError(f"in {quoted(text)}, {quoted(magnitude[0])} is not understood", remedy)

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
        """Whether this number is the claim's own time, as the 100 in `R(100)` may be."""
        with suppress(RpgtError):
            times = [self.claim.scenario.at({}).number(x) for x in getattr(self.claim.measure, "arguments", ())[-1:]]
            return (printed := read_printed(text)) is not None and printed.value in times
        return False


def without_enumerators(label: str) -> str:
    """Return a label without its numbering, so that `Case 1` and `Case 2` compare as the same."""
    return " ".join(_ENUMERATOR.sub(" ", label).casefold().split())


def _cleaned(text: str) -> str:
    if len(text) > _LONGEST:
        raise RpgtError(f"the heading {quoted(text)} is too long", f"keep it to {_LONGEST} characters")
    text = re.sub(r"(?<=[kKM])\\?\$(?!\w)", "€", normalized(text))  # a currency, and not the end of LaTeX
    return " ".join(without_latex(text.replace("\\%", "%")).split())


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
    """The scale that a label states, such as 1/100 for `(%)`, and the rest of the label."""
    if times := _TIMES_POWER.search(label):
        power = int(times["power"])
        cause = f"the heading {quoted(text)} is ambiguous, as an entry of 5 may stand for 5e{power} or for 5e{-power}"
        raise RpgtError(cause, f"write (in 1e{power}) or (in 1e{-power})")
    powers = {int(found["power"]) for found in _IN_UNITS.finditer(label)}
    powers |= {_WORD_POWERS[found.lastgroup or ""] for found in _WORD_SCALE.finditer(label)}
    if len(powers) > 1:
        raise RpgtError(f"the heading {quoted(text)} has two scales", "keep one")
    return Fraction(10) ** sum(powers), re.sub(r"\bin (?=\W|$)", " ", _WORD_SCALE.sub(" ", _IN_UNITS.sub(" ", label)))
