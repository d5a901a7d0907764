"""State equations as papers print them, such as `P0'(t) + (α+β)P0(t) = λ1 P1(t)`.

Each probability and derivative is replaced by a name of our own, and the sides are read as expressions. What
multiplies P_i in the equation of state j is the rate from i to j; what multiplies P_j there must balance.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.balance import ratio, unmatched
from rpgt.formats.source import Source
from rpgt.model.draft import Draft, Text
from rpgt.model.labels import with_points
from rpgt.notation.evaluate import constant
from rpgt.notation.expr import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    OfClock,
    Sym,
    number,
    product,
    sign,
    symbols,
    total,
    walk,
)
from rpgt.notation.names import normalized
from rpgt.notation.parser import parse
from rpgt.notation.text import plain
from rpgt.notation.tokens import ROW_END, without_latex

_P, _D = "ꙮ", "ꙭ"  # no user's letters: `ꙮ3` is the fourth state's probability, and `ꙭ` is d/dt
_LONGEST_REMARK = 5_000
_OF_T = r"(?:\ ?\(\ ?t\ ?\))"
_INDEX = (
    r"(?:_\{ ?(?P<a>\w[\w, ]{0,30}?) ?\}|_?(?P<b>\d++)|_(?P<c>[A-Za-z]\w*+)"
    rf"|(?P<d>[A-Z]\w{{0,9}}+)(?='?{_OF_T}|\(0\)| ?/ ?dt))"
)
_DERIVED = re.compile(
    rf"""(?:d\ ?(?=[A-Zpπ][_\dA-Z][^/=+]{{0,40}}(?:/\ ?d\ ?t|\}}\{{d))|{_D}\ ?)(?P<first>[A-Zpπ])
    |(?P<primed>[A-Zpπ])(?:'(?=[_\d])|[_\d{{}}A-Z]{{1,12}}'(?:{_OF_T}|\ ?=))""",
    re.VERBOSE,
)
_OPERATOR = re.compile(r"\\[dt]?frac ?\{ ?d ?\} ?\{ ?d ?t ?\}|(?<![A-Za-z])d ?/ ?dt(?![a-z])")
_QUOTIENT = re.compile(rf"\\[dt]?frac ?\{{ ?d ?({_P}\d++) ?\}} ?\{{ ?d ?t ?\}}|d ?\(? ?({_P}\d++) ?\)? ?/ ?d ?t")
_DOT = re.compile(r"\\dot ?\{? ?([A-Za-z])\}?")
_NUMBERING = re.compile(
    r"^(?:\(\d{1,3}\)|\d{1,3}[.)]) (?=.*=)"
    r"|(?:(?: |[-.]{2,80} ?|(?<=[,.)]))\(\d{1,3}(?:\.\d{1,3})?[a-z]?\)|\\(?:tag|label)\{[^{}]*+\})$"
)
_LAYOUT = re.compile(
    r"\\begin\{(?:array|alignat|alignedat|IEEEeqnarray)\*?\}(?:\[\w\])?\{[^{}]*+\}|\\begin\{aligned\}\[\w\]"
    r"|\\(?:begin|end)\{\w++\*?\}|\\no(?:number|tag)|&"
)
_COMMENT = re.compile(r"(?:^|(?<![\\0-9])(?<![0-9] ))%.*")  # after a number, it may be per cent
_VALUE = re.compile(r"(?:^|[,;] ?|and )([^\s=,;]++) ?= ?((?:[^=,;]|,(?=\d++(?:[ ,;]|$)))+?)(?=[,;]\D| and |$)")


@dataclass
class _Equation:
    place: str
    terms: dict[int, Expr] = field(default_factory=dict)  # what multiplies each state's probability


def _tidied(line: str) -> str:
    text = _LAYOUT.sub(" ", normalized(line).replace("∂", "d").replace("Ṗ", "P'").replace("\\pi", "π"))
    text = " ".join(without_latex(_DOT.sub(r"\1'", text)).replace("^{'}", "'").split())
    return _OPERATOR.sub(f" {_D} ", _NUMBERING.sub("", text).rstrip(" .,;")).strip()


def _letter(lines: list[str]) -> str | None:
    """The letter of the probabilities, which is the one that is differentiated."""
    found = next((found for line in lines if "=" in line and (found := _DERIVED.search(line))), None)
    if found:
        return found["first"] or found["primed"]
    return "P" if any(_D in line and "=" in line for line in lines) else None


def recognises(start: str) -> bool:
    lines = [line[:2000] for line in start.split("\n")[:200] if "=" in line]
    lines = [_tidied(line) for line in lines]
    # Equations with no derivative are claimed too, to be refused as such and not misread as a table.
    return _letter(lines) is not None or sum(bool(re.search(r"P_?\{?\d.*=|=.*P_?\{?\d", line)) for line in lines) > 1


def _rows(line: str) -> list[str]:
    """LaTeX's rows on one line of the file, without a comment."""
    return [] if line.lstrip().startswith("#") else re.split(ROW_END, _COMMENT.sub("", line))


def _joined(source: Source) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. An equation goes on where a line ends or starts with a sign."""
    start, pieces = 0, [""]
    rows = ((count, row) for count, line in enumerate(source.lines(), 1) for row in _rows(line))
    for count, typed in rows:
        line = _tidied(typed)
        goes_on = pieces[-1].endswith(tuple("+-=*([")) or line[:1] == "=" or (line[:1] in "+-" and "=" not in line)
        if line and goes_on and pieces[-1]:
            pieces.append(line[1:] if line[0] == "+" == pieces[-1][-1] else line)
        elif line:
            yield from [(start, " ".join(pieces))] * bool(start)
            start, pieces = count, [line]
    yield from [(start, " ".join(pieces))] * bool(start)


def read(source: Source, draft: Draft) -> None:
    statements = list(_joined(source))
    reader = _Reader(_letter([text[:2000] for _, text in statements]) or "P", draft)
    for line, text in statements:
        with draft.problems.at(source.at(line)):
            reader.statement(text, source.at(line))
    draft.problems.raise_any()
    reader.finish()
    draft.typed = [Text(text, source.at(line)) for line, text in statements if "=" in text]


class _Reader:
    def __init__(self, letter: str, draft: Draft) -> None:
        self.letter, self.draft = letter, draft
        self.probability = re.compile(
            rf"(?<![_\\]){letter}(?P<early>')?{_INDEX}(?P<late>')?(?:{_OF_T}|(?P<zero>\(0\)))?"
        )
        self.numbers: dict[str, int] = {}
        self.names: list[str] = []
        self.equations: dict[int, _Equation] = {}
        draft.bare = True

    def replaced(self, match: re.Match[str]) -> str:
        name = next(filter(None, (match[group] for group in "abcd"))).replace(" ", "")
        if name not in self.numbers:
            self.numbers[name] = len(self.names)
            self.names.append(name)
        return f" {_D * bool(match['early'] or match['late'])} {_P}{self.numbers[name]}{'@' * bool(match['zero'])} "

    def statement(self, typed: str, place: str) -> None:
        if _P in typed:
            raise RpgtError(f"{quoted(_P)} cannot be part of a name", "rename it")
        text = " ".join(self.probability.sub(self.replaced, typed).split())
        text = _QUOTIENT.sub(lambda match: f" {_D} {match[1] or match[2]} ", text)
        if "=" in text and _D in text:
            self.equation(text, place)
        elif len(text) > _LONGEST_REMARK:
            raise RpgtError(f"{quoted(typed)} is not a state's differential equation", "remove it, or split it")
        elif "@" in text:
            self.initial(text, place)
        elif _P in text and not (text.endswith("= 1") or re.match(r"[A-Za-z_]++ ?\(t\) ?=", text)):
            remedy = "write it as in `dP0/dt = -λP0 + μP1`; a line that carries on an equation starts with + or -"
            raise RpgtError(f"{quoted(typed)} is not a state's differential equation", remedy)
        elif _P not in text and "=" in text and not _VALUE.sub("", text.removeprefix("where ")).strip():
            values = _VALUE.findall(text.removeprefix("where "))
            self.draft.parameters += [(Text(name, place), Text(value, place)) for name, value in values]
        elif self.equations or self.draft.title or "=" in text:
            self.draft.warnings.append(f"{place}: {quoted(typed)} is not read; it is not a state's equation")
        else:
            self.draft.title = typed

    def initial(self, text: str, place: str) -> None:
        """As in `P0(0) = 1, P1(0) = P2(0) = 0`."""
        for states, chance in re.findall(rf"((?>{_P}\d++@ ?= ?)++)((?>[^,;{_P} ]|,(?=\d)| (?!and|for|other))++)", text):
            if constant(parse(with_points(chance)) + 1) != 1:
                names = (self.names[int(n)] for n in re.findall(r"\d++", states))
                self.draft.initial += [(Text(name, place), Text(chance, place)) for name in names]

    def equation(self, text: str, place: str) -> None:
        if text.count("=") > 1:
            raise RpgtError("this line has more than one =", "give each equation its own line")
        try:
            text = re.sub(rf"(?<=[\w)']) ++(?={_P})", "*", text)  # so that λ/2 P0 has one reading
            left, right = (parse(with_points(side)) for side in text.split("="))
            terms = _linear(right - left)
        except RpgtError as error:
            raise RpgtError(self.shown(str(error))) from None
        if clock := next((node for term in terms.values() for node in walk(term) if isinstance(node, OfClock)), None):
            cause = f"{plain(clock)} varies with time, but rates in state equations are constant"
            raise RpgtError(cause, f"write {clock.clock} alone, or draw the diagram with {plain(clock)} as a clock")
        derived = [state for state, order in terms if order]
        scale = constant(terms[derived[0], True]) if len(derived) == 1 and derived[0] is not None else None
        if not scale or any(state is None and constant(term + 1) != 1 for (state, _), term in terms.items()):
            remedy = f"give it one derivative, and a {self.letter} in every other term, as in `dP0/dt = -λP0 + μP1`"
            raise RpgtError("this is not the equation of one state", remedy)
        own = derived[0] or 0
        if own in self.equations:
            raise RpgtError(
                f"state {self.names[own]} has two equations", f"keep this one or {self.equations[own].place}"
            )
        flows = {state: e for (state, order), e in terms.items() if not order and state is not None}
        rates = {state: (e if scale < 0 else -e) / number(abs(scale)) for state, e in flows.items()}
        self.equations[own] = _Equation(place, rates)

    def shown(self, text: str) -> str:
        text = re.sub(rf"{_P}(\d{{1,9}})", lambda match: self.letter + "".join(self.names[int(match[1]) :][:1]), text)
        return text.replace(_D, "d/dt").replace(_P, self.letter)

    def finish(self) -> None:
        arriving: dict[int, list[tuple[int, Expr]]] = defaultdict(list)
        for target, equation in self.equations.items():
            self.draft.state(self.names[target], equation.place)
            for source, rate in equation.terms.items():
                if source != target:
                    arriving[source].append((target, rate))
        for source in (*self.equations, *(state for state in arriving if state not in self.equations)):
            self.balance(source, arriving[source])
            for target, rate in arriving[source]:
                self.draft.arrow(self.names[source], self.names[target], plain(rate), self.equations[target].place)

    def balance(self, state: int, arriving: list[tuple[int, Expr]]) -> None:
        name, problems = self.names[state], self.draft.problems
        flow = f"{self.letter}{name}"
        if state not in self.equations:
            for target, rate in arriving:
                cause = f"the inflow {_times(rate, flow)} to state {self.names[target]} comes from nowhere"
                problems.add(f"{cause}, as state {name} has no equation", "add it", self.equations[target].place)
            return
        equation = self.equations[state]
        leaving, arrived = -equation.terms.get(state, ZERO), total(rate for _, rate in arriving)
        if (share := ratio(leaving, arrived)) is not None and abs(share - 1) < 1e-9:
            return
        lost, invented = unmatched(Add((leaving, Neg(arrived))))
        if lost != ZERO:
            remedy = "add that term to the equation of the state that it enters, and give that state one if it has none"
            problems.add(f"the outflow {_times(lost, flow)} of state {name} arrives nowhere", remedy, equation.place)
        if invented != ZERO or lost == ZERO:
            takers = [t for t, rate in arriving if set(symbols(rate)) & set(symbols(invented))] or [
                t for t, _ in arriving
            ]
            where = f" to state {listed(self.names[t] for t in takers).replace(' and ', ' or ')}" if takers else ""
            cause = f"the inflow {_times(invented, flow)}{where} comes from nowhere, as state {name} does not lose it"
            remedy = f"correct that term, or add it to the outflow of state {name}"
            problems.add(cause, remedy, self.equations[takers[0] if takers else state].place)


def _times(rate: Expr, probability: str) -> str:
    return quoted(f"({plain(rate)}) {probability}" if isinstance(rate, Add) else f"{plain(rate)} {probability}")


_Linear = dict[tuple[int | None, bool], Expr]  # by state, and by whether it is differentiated


def _is_ours(expr: Expr) -> bool:
    return any(name.startswith((_P, _D)) for name in symbols(expr))


def _linear(expr: Expr) -> _Linear:
    """What multiplies each probability and each derivative."""
    match expr:
        case _ if not _is_ours(expr):
            return {(None, False): expr}
        case Sym(name) if name == _D or name[1:].isdecimal():
            return {(None, True) if name == _D else (int(name[1:]), False): ONE}
        case Neg(operand):
            return {key: -value for key, value in _linear(operand).items()}
        case Div(top, bottom) if not _is_ours(bottom):
            return {key: value / bottom for key, value in _linear(top).items()}
        case Add(terms):
            parts = defaultdict(list)
            for key, value in (pair for term in terms for pair in _linear(term).items()):
                parts[key].append(value)
            return {key: _sum(values) for key, values in parts.items()}
        case Mul(factors):
            ours = [_linear(factor) for factor in factors if _is_ours(factor)]
            weight = product(factor for factor in factors if not _is_ours(factor))
            if len(ours) == 1:
                return {key: weight * value for key, value in ours[0].items()}
            if len(ours) == 2 and all(s is None for s, _ in ours[0]) and not any(order for _, order in ours[1]):
                return {
                    (s, order): weight * a * b for (_, order), a in ours[0].items() for (s, _), b in ours[1].items()
                }
    raise RpgtError(f"{quoted(plain(expr))} is not a rate times one probability", "put + or - between the terms")


def _sum(values: list[Expr]) -> Expr:
    """Terms that are all negative keep one minus in front, so that a rate reads as the paper's."""
    return -total(-value for value in values) if all(sign(value) == -1 for value in values) else total(values)
