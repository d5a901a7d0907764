"""The expression grammar. User text is read here and never reaches `eval`.

sum     = chain (("+" | "-") chain)*
chain   = term ("©" term)*                              a convolution, in measures only
term    = signed (("*" | "/") signed | power)*          a bare power is an implied product
signed  = ("+" | "-")* power
power   = atom (("^" | "**") signed)?
atom    = number | name | call | "(" sum ")" | "[" sum "]" | "{" sum "}" | "\\frac" atom atom | "√" atom
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.notation.expr import (
    INFINITY,
    ONE,
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    OfClock,
    Pow,
    Query,
    Sym,
    Transform,
)
from rpgt.notation.functions import FUNCTIONS
from rpgt.notation.names import canonical
from rpgt.notation.special import GREEK_SIGNS, PI, gamma, normal_distribution
from rpgt.notation.text import plain
from rpgt.notation.tokens import ExpressionScanner

DEEPEST = 50
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_OF_T = re.compile(r"\(\s*t\s*\)")
_TRANSFORM_STAR = re.compile(r"(?:\*|\^\*|\^\{\*\})('*)\s*(?=[(\[{])")
_TWO_STATES = re.compile(r'\((?:"(?:[^"]|"")*"|[^(),"]*)\s*,')
_AN_ARROW = re.compile(r"\( ?([\w.']++) ?(?:,|->|→) ?([\w.']++) ?\)")
_LATEX_FUNCTION = re.compile(r"\\(exp|log|ln|sqrt|sinh|cosh|sin|cos)(?![A-Za-z])")
_ARGUMENT_NAME = re.compile(r"([^\W\d]\w*)\s*[=:]")
_FAMILY = re.compile(r"([A-Za-z][A-Za-z_ -]*)\(")


class MeasureNames(NamedTuple):
    """The names that make a measure, and not a product, when a bracket follows them."""

    of_states: Mapping[str, bool]  # those that list states, and whether a time may come after the list
    of_time: re.Pattern[str]  # those that take expressions
    taken: Collection[str] = ()  # the file's own names, which win over those that format 1 did not have


def parse(text: str, *, clocks: Collection[str] = (), measures: MeasureNames | None = None) -> Expr:
    """Read an expression. `g*(x)` is a transform only for these clocks; `measures` allows `p(i,j)` and so on."""
    parser = _ExpressionParser(text, clocks, measures)
    result = parser.sum()
    parser.finish()
    return result


def family_of(text: str) -> str:
    """The word before the first bracket, which is how a distribution begins."""
    found = _FAMILY.match(text.strip())
    return found[1].strip() if found else ""


def parse_arguments(text: str) -> list[tuple[str, Expr]]:
    """The arguments of `erlang(shape=2, rate=μ)`, each with its name, or "" if it has none."""
    parser = _ExpressionParser(text, (), None)
    parser.match(_FAMILY)
    arguments = []
    while parser.peek() != ")":
        name = parser.match(_ARGUMENT_NAME)
        arguments.append((name[1] if name else "", parser.sum()))
        if not parser.take(",", ";"):
            break
    parser.close("(")
    parser.finish()
    return arguments


def parse_function_of_time(text: str, taken: Collection[str]) -> tuple[str, Expr, frozenset[str]]:
    """Read `custom(density=…)`, whose formula is in t, as a paper prints it.

    Returns the argument's name, the formula, and those of e, π, Γ and Φ that it holds in their usual meaning, which
    they have unless they are `taken` as names.
    """
    parser = _TimeFunctionParser(text, taken)
    parser.match(_FAMILY)
    name = parser.match(_ARGUMENT_NAME)
    formula = parser.sum()
    if parser.peek() in (",", ";", "="):
        raise parser.error("holds more than one formula", "give one alone, without f(t) = or a range such as t > 0")
    parser.close("(")
    parser.finish()
    return name[1] if name else "", formula, frozenset(parser.signs_read)


class _ExpressionParser(ExpressionScanner):
    """A recursive-descent parser, with a method for each rule of the grammar. It does no tidying."""

    def __init__(self, text: str, clocks: Collection[str], measures: MeasureNames | None) -> None:
        super().__init__(text)
        self.clocks = clocks
        self.measures = measures
        self.depth = 0
        self.signs = GREEK_SIGNS.difference(measures.taken) if measures else frozenset()  # letters that are no names
        self.signs_read: set[str] = set()

    def finish(self) -> None:
        """Refuse any text that is left."""
        if self.peek():
            raise self.unexpected()

    def unexpected(self) -> RpgtError:
        """The error for what comes next, with the likeliest remedy."""
        found = self.peek()
        if not self.text.strip():
            return RpgtError("the expression is empty", "write a number or a name")
        if not found:
            return self.error("ends too early", "finish the expression")
        if found in _CLOSING.values():
            return self.error(f'has a stray "{found}"', "match each bracket, with an expression inside")
        if found in "?\ufffd":
            remedy = "if a Greek letter was lost in saving, type it again and save as UTF-8, or spell it, as in lambda"
            return self.error(f'has a "{found}"', remedy)
        if found == ",":
            return self.error("has a comma", "write decimals with a point, and no thousands separator")
        return self.error(
            f"cannot be read from {quoted(self.text[self.position :])}",
            "write a formula with numbers, names, + - * / ^ and brackets",
        )

    def sum(self) -> Expr:
        """Read terms joined by + and -."""
        terms = [self.chain()]
        while sign := self.take("+", "-"):
            terms.append(self.chain() if sign == "+" else Neg(self.chain()))
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]

    def chain(self) -> Expr:
        """Read terms joined by the sign of convolution."""
        result = self.term()
        links = 0
        while self.measures and self.take("©"):
            links += 1
            self.check_depth(links)
            result = Convolution(result, self.term())
        return result

    def term(self) -> Expr:
        """Read factors joined by *, / or nothing."""
        factors = [self.signed()]
        quotients = 0
        while True:
            if self.take("/"):
                quotients += 1
                self.check_depth(quotients)
                numerator, denominator = _product_of(factors), self.signed()
                if self.starts_atom():
                    raise self.ambiguous(numerator, denominator, self.power())
                factors = [Div(numerator, denominator)]
            elif self.take("*"):
                factors.append(self.signed())
            elif self.starts_atom():
                factors.append(self.power())
            else:
                return _product_of(factors)

    def ambiguous(self, numerator: Expr, denominator: Expr, rest: Expr) -> RpgtError:
        """The error for a text such as `1/4λ`, which shows both readings."""
        below = plain(Div(numerator, Mul((denominator, rest))))
        after = f"({plain(rest)})" if isinstance(rest, Add) else plain(rest)
        return self.error("is ambiguous", f"write {below} or ({plain(Div(numerator, denominator))})*{after}")

    def starts_atom(self) -> bool:
        """Whether a number, a name or a bracket comes next."""
        found = self.peek()
        return found.isalnum() or found in ("(", "[", "{", "\\", "√")

    def signed(self) -> Expr:
        """Read a power after any number of signs."""
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return Neg(self.power()) if negative else self.power()

    def power(self) -> Expr:
        """Read an atom, with its exponent if it has one."""
        self.depth += 1
        self.check_depth(0)
        result = self.atom()
        if self.take("^", "**"):
            result = Pow(result, self.signed())
        self.depth -= 1
        return result

    def check_depth(self, more: int) -> None:
        """Refuse nesting so deep, with `more` levels, that it could exhaust Python's stack."""
        if self.depth + more > DEEPEST:
            raise self.error(f"is nested more than {DEEPEST} deep", "name its parts under parameters")

    def atom(self) -> Expr:
        """Read a number, a name, a call, a LaTeX fraction or a bracketed sum."""
        if self.peek() in _CLOSING:
            return self.group()
        if number := self.number():
            return number
        if self.take("\\frac", "\\dfrac", "\\tfrac"):
            return Div(self.group(), self.group())
        if self.take("√"):
            return Call("sqrt", self.group() if self.peek() in _CLOSING else self.bare_operand("√"))
        if self.measures and self.take("∞"):
            return INFINITY
        latex = self.match(_LATEX_FUNCTION)
        name = latex[1] if latex else self.name()
        if name:
            return self.named(name)
        raise self.unexpected()

    def bare_operand(self, function: str) -> Expr:
        """Read an operand that has no brackets, as in √2. Where it ends must be beyond doubt."""
        operand = self.power()
        if self.starts_atom():
            raise self.error("is ambiguous", f"put brackets round what {function} applies to")
        return operand

    def group(self) -> Expr:
        """Read a sum in brackets of any kind."""
        opening = self.take(*_CLOSING)
        if not opening:
            raise self.unexpected()
        inside = self.sum()
        self.close(opening)
        return inside

    def close(self, opening: str) -> None:
        """Read the bracket that closes `opening`."""
        if self.take(_CLOSING[opening]):
            return
        if self.peek() in ("", *_CLOSING.values()):
            raise self.error(f'has a "{opening}" that is not closed', f'add "{_CLOSING[opening]}"')
        raise self.unexpected()

    def named(self, name: str) -> Expr:
        """Read what a name begins: a transform, a call, a measure, a clock's function, or a parameter alone."""
        if name in self.clocks and (star := self.match(_TRANSFORM_STAR)):
            return Transform(name, self.group(), len(star[1]))
        function = "log" if name == "ln" else name
        if function in FUNCTIONS and self.peek() in _CLOSING:
            return Call(function, self.group())
        if name in self.signs and (usual := self.usual_meaning(name)):
            self.signs_read.add(name)
            return usual
        if self.peek() != "(":
            return Sym(name)
        if self.measures and (call := self.measure(name, self.measures)):
            return call
        if self.match(_OF_T):
            return OfClock("density", name)
        if name in ("mean", "survival"):
            return self.of_clock(name)
        if self.text[self.position - 1].isalpha() and name.casefold() in _UNSUPPORTED_CALLS:
            raise self.error(f"calls {name}, which is not a function", f"use one of {', '.join(FUNCTIONS)}")
        return Sym(name)

    def usual_meaning(self, letter: str) -> Expr | None:
        """Read the constant or the function that a letter stands for. None for a function with no brackets after it."""
        if letter == "π":
            return PI
        if letter == "e":
            return Call("exp", self.signed() if self.take("^", "**") else ONE)
        if self.peek() not in _CLOSING:
            return None
        return gamma(self.group()) if letter == "Γ" else normal_distribution(self.group())

    def of_clock(self, kind: str) -> Expr:
        """Read the brackets of `mean(g)` or `survival(g, t)`."""
        inside = self.match(re.compile(r"\(([^(),]*)(?:,\s*t\s*)?\)"))
        if inside is None:
            raise self.error(f"misuses {kind}", f"put the name of a clock inside, as in {kind}(g)")
        return OfClock("mean" if kind == "mean" else "survival", canonical(inside[1]))

    def measure(self, name: str, names: MeasureNames) -> Expr | None:
        """Read the brackets of a measure or an integral. None, with nothing read, if the name is neither."""
        if name == "integral":
            return Integral(self.group())
        if name == "convolution" and name not in names.taken:
            functions = self.operands()
            if len(functions) != 2:
                raise self.error("misuses convolution", "give it two functions of t, as in convolution(g(t), 1)")
            return Convolution(*functions)
        if name in ("rate", "arrow", "transitions") and (arrow := self.ahead(_AN_ARROW)):
            raise self.error(
                f"calls {name}, which is no measure", f"write count({arrow[1]} -> {arrow[2]}) for that arrow"
            )
        # One letter is as likely a parameter, as in p(1 - c), so it needs two states after it.
        if name in names.of_states and (len(name) > 1 or self.ahead(_TWO_STATES)):
            self.take("(")
            states = self.counted() if name == "count" else self.states()
            via = self.states() if self.take(";") else ()
            self.close("(")
            has_time = names.of_states[name] and self.peek() == "("
            return Query(name, states, via, self.operands() if has_time else ())
        return Query(name, arguments=self.operands()) if names.of_time.fullmatch(name) else None

    def operands(self) -> tuple[Expr, ...]:
        """Read sums between commas, in round brackets."""
        self.take("(")
        operands = [self.sum()]
        while self.take(","):
            operands.append(self.sum())
        self.close("(")
        return tuple(operands)


class _TimeFunctionParser(_ExpressionParser):
    """A parser for a distribution's formula, which also knows e, Φ, erf, `ln t` and `(k - 1)!`."""

    def __init__(self, text: str, taken: Collection[str]) -> None:
        super().__init__(text, (), None)
        self.text = self.text.replace("\\{", "{").replace("\\}", "}")
        self.signs = (GREEK_SIGNS | {"e", "Φ"}).difference(taken)

    def atom(self) -> Expr:
        result = super().atom()
        return Call("factorial", result) if self.take("!") else result

    def named(self, name: str) -> Expr:
        if name == "erf":
            return Add((ONE, Neg(Call("erfc", self.group()))))
        if name in ("ln", "log") and self.peek() not in _CLOSING:
            return Call("log", self.bare_operand(name))
        result = super().named(name)
        if isinstance(result, OfClock):
            raise self.error(f"uses {plain(result)}", "write it out in t and parameters, with * for a product")
        return result


# Read as a name times a bracket, these would give a wrong formula in silence.
_UNSUPPORTED_CALLS = frozenset(
    {"abs", "min", "max", "pow", "tan", "tanh", "erf", "floor", "ceil", "round", "exp", "sqrt", "log"}
    | {"ln", "eval", "exec", "print", "open", "exit", "float", "int", "sum", "len"}
)


def _product_of(factors: list[Expr]) -> Expr:
    return Mul(tuple(factors)) if len(factors) > 1 else factors[0]
