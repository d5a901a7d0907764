"""Names and expressions: reading them, and printing them so that they read back."""

from fractions import Fraction
from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from rpgt import RpgtError
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import exact
from rpgt.notation.expr import Add, Div, Indexed, Mul, Neg, Num, Pow, Sym
from rpgt.notation.names import canonical
from rpgt.notation.parser import parse
from rpgt.notation.symbolic import to_sympy
from rpgt.notation.text import plain, pretty, rounded
from rpgt.notation.typeset import MathML, latex
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.algebra.tidy import to_expression, to_rational

VALUES = {"λ": 2, "λ1": 3, "w1": 5, "c": 7, "λ_c": 11, "MTTR": 13, "p": 17, "e": 19, "α'": 23, "w": 29}


def value(expr):
    return exact(expr, lambda name: Fraction(VALUES[name]))


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["λ1", "λ_1", "λ₁", "lambda1", r"\lambda_{1}", "lambda_1"], "λ1"),
        (["α'", "α′", "alpha’"], "α'"),
        (["\u00b5", "\u03bc", "mu"], "μ"),
        (["k_{10}", "k₁₀"], "k10"),
    ],
)
def test_spellings_of_one_name(spellings, name):
    assert {canonical(text) for text in spellings} == {name}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2λ", 4), ("2 λ", 4), ("λ1w1", 15), (r"\lambda_1w_1", 15), ("(1-c)λ", -12), ("λ(1-c)", -12), ("λc", 14),
        ("λ_c", 11), ("1/MTTR", Fraction(1, 13)), ("1e-9", Fraction(1, 10**9)), ("2e", 38), ("0.1", Fraction(1, 10)),
        ("[1 - c]{λ + 1}", -18), ("p(1-c)", -102), ("-λ^2", -4), ("2^3^2", 512), ("λ**-1", Fraction(1, 2)),
        ("λ²c", 28), ("1/4*λ", Fraction(1, 2)), ("8/2/2", 2), ("1 - 2 - 3", -4), ("sqrt(4)", 2),
    ],
)  # fmt: skip
def test_values(text, expected):
    assert value(parse(text)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1/4λ", "write 1/(4*λ) or (1/4)*λ"),
        ("a/b(c+d)", "write a/(b*(c + d)) or (a/b)*(c + d)"),
        ("(1 + λ", "not closed"),
        ("1 + λ)", "stray"),
        ("λ +", "ends too early"),
        ("2 3", "two numbers"),
        ("2\theta", "single quotes"),
        ("__import__('os').system('x')", "cannot be read"),
        ("lambda x: x", "cannot be read"),
        ("max(λ)", "not a function"),
        ("(" * 500 + "1" + ")" * 500, "nested"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(RpgtError) as error:
        parse(text)
    assert words in str(error.value)


@pytest.mark.parametrize("text", ["9^9^9^9", "1/(2 - 2)", "sqrt(-1)", "exp(1e9)", "log(0)"])
def test_numbers_that_have_no_value(text):
    with pytest.raises(RpgtError):
        value(parse(text))


def test_a_star_is_a_transform_only_after_a_clock():
    assert to_sympy(parse("g*'(λ)", clocks=["g"])) == sympy.Function("g*'")(sympy.Symbol("λ"))
    assert value(parse("c*(λ)", clocks=["g"])) == 14


EXPRESSIONS = st.recursive(
    st.sampled_from([*map(Sym, VALUES), Num(1), Num(2), Num(30)]),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map(tuple).map(Add),
        st.lists(inner, min_size=2, max_size=4).map(tuple).map(Mul),
        inner.map(Neg),
        st.builds(Div, inner, inner.filter(value)),
        st.builds(Pow, inner, st.sampled_from([Num(2), Num(3)])),
    ),
    max_leaves=12,
)


@given(EXPRESSIONS)
def test_what_is_printed_reads_back_with_the_same_value(expr):
    expected = to_sympy(expr).subs({sympy.Symbol(name): x for name, x in VALUES.items()})
    assert value(expr) == expected
    for text in (plain(expr), pretty(expr), pretty(expr, subscripts=True)):
        assert value(parse(text)) == expected, text
    assert ElementTree.fromstring(f"<math>{MathML().show(expr)}</math>").tag == "math"


@given(EXPRESSIONS, st.booleans())
def test_tidying_keeps_the_value(expr, grouped):
    assert value(to_expression(to_rational(expr, Field((), 10**5)), grouped=grouped)) == value(expr)


@given(EXPRESSIONS.filter(value))
def test_derivatives_agree_with_sympy(expr):
    expected = to_sympy(expr).diff(sympy.Symbol("λ")).subs({sympy.Symbol(name): x for name, x in VALUES.items()})
    assert to_sympy(derivative(expr, "λ")).subs({sympy.Symbol(name): x for name, x in VALUES.items()}) == expected


def test_typesetting():
    assert latex(parse("beta*lambda_1/α'")).replace(" ", "") == r"\frac{\beta\lambda_{1}}{\alpha^{\prime}}"
    assert "<mtext>&lt;b&gt;</mtext>" in MathML().show(Indexed("V", ("<b>",)))
    assert r"\input" not in latex(Indexed("V", (r"\input{x}",)))


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (1e24 / 3, "3.333333333e23"),
        (1 - 1.5e-12, "0.9999999999985"),
        (50.0, "50"),
        (-2e-7, "-2e-7"),
    ],
)
def test_rounding(number, text):
    assert rounded(number) == text
