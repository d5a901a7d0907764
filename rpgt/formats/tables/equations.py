"""State equations as papers print them, such as `P0'(t) + (α+β)P0(t) = λ1 P1(t)`.

They are the Kolmogorov forward equations of a Markov chain,

    dP_j/dt = Σ_{i≠j} q_ij P_i - q_j P_j,    where q_j = Σ_{k≠j} q_jk.

Each probability and derivative is replaced by a placeholder, and the sides are parsed as expressions that must be
linear in the placeholders. What multiplies P_i in the equation of state j is the rate q_ij. What multiplies P_j there
is only checked against the sum for q_j, which exposes a term that a paper has dropped or mistyped.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.balance import ratio, unmatched
from rpgt.formats.source import Source
from rpgt.model.draft import Draft, Text
from rpgt.model.labels import with_decimal_points
from rpgt.notation.evaluate import constant_value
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
    subexpressions,
    symbols,
    total,
)
from rpgt.notation.names import normalized
from rpgt.notation.parser import parse
from rpgt.notation.text import plain
from rpgt.notation.tokens import ROW_END, without_latex

_P, _D = "ꙮ", "ꙭ"  # placeholders that no user types: `ꙮ3` is the fourth state's probability, and `ꙭ` is d/dt
_LONGEST_REMARK = 5_000
_OF_T = r"(?:\ ?\(\ ?t\ ?\))"
# A state's name after the P, as in P_{0,1}, P3, P_up and PF(t).
_INDEX = (
    r"(?:_\{ ?(?P<a>\w[\w, ]{0,30}?) ?\}|_?(?P<b>\d++)|_(?P<c>[A-Za-z]\w*+)"
    rf"|(?P<d>[A-Z]\w{{0,9}}+)(?='?{_OF_T}|\(0\)| ?/ ?dt))"
)
_DERIVATIVE = re.compile(
    rf"""(?:d\ ?(?=[A-Zpπ][_\dA-Z][^/=+]{{0,40}}(?:/\ ?d\ ?t|\}}\{{d))|{_D}\ ?)(?P<first>[A-Zpπ])
    |(?P<primed>[A-Zpπ])(?:'(?=[_\d])|[_\d{{}}A-Z]{{1,12}}'(?:{_OF_T}|\ ?=))""",
    re.VERBOSE,
)
_D_DT = re.compile(r"\\[dt]?frac ?\{ ?d ?\} ?\{ ?d ?t ?\}|(?<![A-Za-z])d ?/ ?dt(?![a-z])")
_DP_DT = re.compile(rf"\\[dt]?frac ?\{{ ?d ?({_P}\d++) ?\}} ?\{{ ?d ?t ?\}}|d ?\(? ?({_P}\d++) ?\)? ?/ ?d ?t")
_LATEX_DOT = re.compile(r"\\dot ?\{? ?([A-Za-z])\}?")
_EQUATION_NUMBER = re.compile(
    r"^(?:\(\d{1,3}\)|\d{1,3}[.)]) (?=.*=)"
    r"|(?:(?: |[-.]{2,80} ?|(?<=[,.)]))\(\d{1,3}(?:\.\d{1,3})?[a-z]?\)|\\(?:tag|label)\{[^{}]*+\})$"
)
_LATEX_LAYOUT = re.compile(
    r"\\begin\{(?:array|alignat|alignedat|IEEEeqnarray)\*?\}(?:\[\w\])?\{[^{}]*+\}|\\begin\{aligned\}\[\w\]"
    r"|\\(?:begin|end)\{\w++\*?\}|\\no(?:number|tag)|&"
)
_COMMENT = re.compile(r"(?:^|(?<![\\0-9])(?<![0-9] ))%.*")  # after a number, it may be per cent
_ASSIGNMENT = re.compile(r"(?:^|[,;] ?|and )([^\s=,;]++) ?= ?((?:[^=,;]|,(?=\d++(?:[ ,;]|$)))+?)(?=[,;]\D| and |$)")


@dataclass
class _StateEquation:
    """One state's equation, solved for its derivative."""

    place: str
    terms: dict[int, Expr]  # what multiplies each state's probability


def _tidied(line: str) -> str:
    """A line without LaTeX or its equation number, and with a placeholder for d/dt."""
    text = normalized(line).replace("∂", "d").replace("Ṗ", "P'").replace("\\pi", "π")
    text = _LATEX_DOT.sub(r"\1'", _LATEX_LAYOUT.sub(" ", text))
    text = without_latex(text).replace("^{'}", "'")
    text = _EQUATION_NUMBER.sub("", " ".join(text.split())).rstrip(" .,;")
    return _D_DT.sub(f" {_D} ", text).strip()


def _probability_letter(lines: list[str]) -> str | None:
    """The letter of the probabilities, which is the one that is differentiated."""
    for line in lines:
        if "=" in line and (found := _DERIVATIVE.search(line)):
            return found["first"] or found["primed"]
    return "P" if any(_D in line and "=" in line for line in lines) else None


def recognises(start: str) -> bool:
    lines = [_tidied(line[:2000]) for line in start.split("\n")[:200] if "=" in line]
    # Equations with no derivative are claimed too, to be refused as such and not misread as a table.
    with_probability = (line for line in lines if re.search(r"P_?\{?\d.*=|=.*P_?\{?\d", line))
    return _probability_letter(lines) is not None or len(list(with_probability)) > 1


def _rows(line: str) -> list[str]:
    """LaTeX's rows on one line of the file, without a comment."""
    return [] if line.lstrip().startswith("#") else re.split(ROW_END, _COMMENT.sub("", line))


def _statements(source: Source) -> list[tuple[int, str]]:
    """Each statement with its first line. An equation goes on where a line ends or starts with a sign."""
    statements: list[tuple[int, list[str]]] = []
    pieces: list[str] = []  # of the latest statement
    for line_number, whole in enumerate(source.lines(), 1):
        for line in filter(None, map(_tidied, _rows(whole))):
            starts_with_sign = line[0] == "=" or (line[0] in "+-" and "=" not in line)
            if pieces and pieces[-1] and (starts_with_sign or pieces[-1][-1] in "+-=*(["):
                repeats_plus = line[0] == "+" and pieces[-1][-1] == "+"
                pieces.append(line[1:] if repeats_plus else line)
            else:
                pieces = [line]
                statements.append((line_number, pieces))
    return [(line_number, " ".join(pieces)) for line_number, pieces in statements]


def read(source: Source, draft: Draft) -> None:
    statements = _statements(source)
    reader = _StateEquationReader(_probability_letter([text[:2000] for _, text in statements]) or "P", draft)
    for line, text in statements:
        with draft.problems.at(source.at(line)):
            reader.read_statement(text, source.at(line))
    draft.problems.raise_any()
    reader.finish()
    draft.typed = [Text(text, source.at(line)) for line, text in statements if "=" in text]


class _StateEquationReader:
    """Collects the equations one statement at a time, then turns their terms into arrows."""

    def __init__(self, letter: str, draft: Draft) -> None:
        self.letter = letter
        self.draft = draft
        self.probability = re.compile(
            rf"(?<![_\\]){letter}(?P<early>')?{_INDEX}(?P<late>')?(?:{_OF_T}|(?P<zero>\(0\)))?"
        )
        self.numbers: dict[str, int] = {}
        self.names: list[str] = []
        self.equations: dict[int, _StateEquation] = {}
        draft.order_is_arbitrary = True

    def placeholder(self, match: re.Match[str]) -> str:
        """What stands for a probability: its state's number, after d/dt if it is primed, and before @ at time 0."""
        name = next(filter(None, (match[group] for group in "abcd"))).replace(" ", "")
        if name not in self.numbers:
            self.numbers[name] = len(self.names)
            self.names.append(name)
        derivative = _D if match["early"] or match["late"] else ""
        at_zero = "@" if match["zero"] else ""
        return f" {derivative} {_P}{self.numbers[name]}{at_zero} "

    def read_statement(self, typed: str, place: str) -> None:
        """Read an equation, an initial condition, parameters' values or the title; or warn that it is none of them."""
        if _P in typed:
            raise RpgtError(f"{quoted(_P)} cannot be part of a name", "rename it")
        text = " ".join(self.probability.sub(self.placeholder, typed).split())
        text = _DP_DT.sub(lambda match: f" {_D} {match[1] or match[2]} ", text)
        if "=" in text and _D in text:
            self.read_equation(text, place)
        elif len(text) > _LONGEST_REMARK:
            raise RpgtError(f"{quoted(typed)} is not a state's differential equation", "remove it, or split it")
        elif "@" in text:
            self.read_initial_condition(text, place)
        elif _P in text and not (text.endswith("= 1") or re.match(r"[A-Za-z_]++ ?\(t\) ?=", text)):
            remedy = "write it as in `dP0/dt = -λP0 + μP1`; a line that carries on an equation starts with + or -"
            raise RpgtError(f"{quoted(typed)} is not a state's differential equation", remedy)
        elif _P not in text and "=" in text and not _ASSIGNMENT.sub("", text.removeprefix("where ")).strip():
            values = _ASSIGNMENT.findall(text.removeprefix("where "))
            self.draft.parameters += [(Text(name, place), Text(value, place)) for name, value in values]
        elif self.equations or self.draft.title or "=" in text:
            self.draft.warnings.append(f"{place}: {quoted(typed)} is not read; it is not a state's equation")
        else:
            self.draft.title = typed

    def read_initial_condition(self, text: str, place: str) -> None:
        """Read a statement such as `P0(0) = 1, P1(0) = P2(0) = 0`."""
        for states, chance in re.findall(rf"((?>{_P}\d++@ ?= ?)++)((?>[^,;{_P} ]|,(?=\d)| (?!and|for|other))++)", text):
            if constant_value(parse(with_decimal_points(chance)) + 1) != 1:
                names = (self.names[int(n)] for n in re.findall(r"\d++", states))
                self.draft.initial += [(Text(name, place), Text(chance, place)) for name in names]

    def read_equation(self, text: str, place: str) -> None:
        """Read one state's differential equation, and solve it for the derivative."""
        if text.count("=") > 1:
            raise RpgtError("this line has more than one =", "give each equation its own line")
        try:
            text = re.sub(rf"(?<=[\w)']) ++(?={_P})", "*", text)  # so that λ/2 P0 has one reading
            left, right = (parse(with_decimal_points(side)) for side in text.split("="))
            terms = _linear(right - left)
        except RpgtError as error:
            raise RpgtError(self.without_placeholders(str(error))) from None
        clocks = iter(subexpressions(OfClock, *terms.values()))
        if clock := next(clocks, None):
            cause = f"{plain(clock)} varies with time, but rates in state equations are constant"
            raise RpgtError(cause, f"write {clock.clock} alone, or draw the diagram with {plain(clock)} as a clock")
        derived = [state for state, is_derivative in terms if is_derivative]
        own = derived[0] if len(derived) == 1 else None
        scale = None if own is None else constant_value(terms[own, True])
        stray = (term for (state, _), term in terms.items() if state is None)
        if own is None or not scale or any(constant_value(term + 1) != 1 for term in stray):
            remedy = f"give it one derivative, and a {self.letter} in every other term, as in `dP0/dt = -λP0 + μP1`"
            raise RpgtError("this is not the equation of one state", remedy)
        if own in self.equations:
            remedy = f"keep this one or {self.equations[own].place}"
            raise RpgtError(f"state {self.names[own]} has two equations", remedy)
        rates = {}
        for (state, is_derivative), term in terms.items():
            if not is_derivative and state is not None:
                rates[state] = (term if scale < 0 else -term) / number(abs(scale))
        self.equations[own] = _StateEquation(place, rates)

    def without_placeholders(self, text: str) -> str:
        """A message with the user's own names for the probabilities."""
        text = re.sub(rf"{_P}(\d{{1,9}})", lambda match: self.letter + "".join(self.names[int(match[1]) :][:1]), text)
        return text.replace(_D, "d/dt").replace(_P, self.letter)

    def finish(self) -> None:
        """Add the states and the arrows to the draft, checking that each state's flows balance."""
        arriving: dict[int, list[tuple[int, Expr]]] = defaultdict(list)
        for target, equation in self.equations.items():
            self.draft.state(self.names[target], equation.place)
            for source, rate in equation.terms.items():
                if source != target:
                    arriving[source].append((target, rate))
        for source in dict.fromkeys([*self.equations, *arriving]):
            self.check_balance(source, arriving[source])
            for target, rate in arriving[source]:
                self.draft.arrow(self.names[source], self.names[target], plain(rate), self.equations[target].place)

    def check_balance(self, state: int, arriving: list[tuple[int, Expr]]) -> None:
        """Check that what a state loses in its own equation is what is `arriving` from it in the others."""
        name = self.names[state]
        problems = self.draft.problems
        flow = f"{self.letter}{name}"
        if state not in self.equations:
            for target, rate in arriving:
                cause = f"the inflow {_times(rate, flow)} to state {self.names[target]} comes from nowhere"
                problems.add(f"{cause}, as state {name} has no equation", "add it", self.equations[target].place)
            return
        equation = self.equations[state]
        leaving = -equation.terms.get(state, ZERO)
        arrived = total(rate for _, rate in arriving)
        share = ratio(leaving, arrived)
        if share is not None and abs(share - 1) < 1e-9:
            return
        lost, invented = unmatched(Add((leaving, Neg(arrived))))
        if lost != ZERO:
            remedy = "add that term to the equation of the state that it enters, and give that state one if it has none"
            problems.add(f"the outflow {_times(lost, flow)} of state {name} arrives nowhere", remedy, equation.place)
        if invented != ZERO or lost == ZERO:
            receivers = [target for target, rate in arriving if set(symbols(rate)) & set(symbols(invented))]
            receivers = receivers or [target for target, _ in arriving]
            where = (
                f" to state {listed(self.names[t] for t in receivers).replace(' and ', ' or ')}" if receivers else ""
            )
            cause = f"the inflow {_times(invented, flow)}{where} comes from nowhere, as state {name} does not lose it"
            remedy = f"correct that term, or add it to the outflow of state {name}"
            problems.add(cause, remedy, self.equations[receivers[0] if receivers else state].place)


def _times(rate: Expr, probability: str) -> str:
    return quoted(f"({plain(rate)}) {probability}" if isinstance(rate, Add) else f"{plain(rate)} {probability}")


_LinearForm = dict[tuple[int | None, bool], Expr]  # coefficients by state (None for no state), and by d/dt or not


def _has_placeholder(expr: Expr) -> bool:
    return any(name.startswith((_P, _D)) for name in symbols(expr))


def _linear(expr: Expr) -> _LinearForm:
    """What multiplies each probability and each derivative."""
    match expr:
        case _ if not _has_placeholder(expr):
            return {(None, False): expr}
        case Sym(name) if name == _D or name[1:].isdecimal():
            return {(None, True) if name == _D else (int(name[1:]), False): ONE}
        case Neg(operand):
            return {key: -value for key, value in _linear(operand).items()}
        case Div(numerator, denominator) if not _has_placeholder(denominator):
            return {key: value / denominator for key, value in _linear(numerator).items()}
        case Add(terms):
            parts = defaultdict(list)
            for term in terms:
                for key, value in _linear(term).items():
                    parts[key].append(value)
            return {key: _sum(values) for key, values in parts.items()}
        case Mul(factors):
            forms = [_linear(factor) for factor in factors if _has_placeholder(factor)]
            weight = product(factor for factor in factors if not _has_placeholder(factor))
            if len(forms) == 1:
                return {key: weight * value for key, value in forms[0].items()}
            if len(forms) == 2:  # an operator applied to probabilities, as in [d/dt + λ] P0
                operator, probabilities = forms
                if all(state is None for state, _ in operator) and not any(derived for _, derived in probabilities):
                    return {
                        (state, is_derivative): weight * a * b
                        for (_, is_derivative), a in operator.items()
                        for (state, _), b in probabilities.items()
                    }
    raise RpgtError(f"{quoted(plain(expr))} is not a rate times one probability", "put + or - between the terms")


def _sum(values: list[Expr]) -> Expr:
    """The sum, with one minus in front if all its terms are negative, so that a rate reads as the paper's."""
    return -total(-value for value in values) if all(sign(value) == -1 for value in values) else total(values)
