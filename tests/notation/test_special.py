"""Γ, π, roots and convolutions: printed as papers print them, and read back."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rpgt
from rpgt.model.measures import measure_names
from rpgt.notation.evaluate import exact
from rpgt.notation.expr import ZERO, Add, Call, Convolution, Div, Integral, Mul, Num, OfClock, Pow, Sym
from rpgt.notation.parser import parse
from rpgt.notation.special import PI
from rpgt.notation.text import plain, pretty
from rpgt.notation.typeset import MathML, latex
from rpgt.render.line_breaking import INDENT, Abbreviations, equation_rows, width
from rpgt.render.tex import formula

UNIT = (
    "failed: [D]\ntransitions:\n  - U -> D: {rate}\n  - D -> U: g(t)\nclocks:\n  g: {law}\nparameters: {{{values}}}\n"
)
VALUES = {"a": Fraction(2, 3), "k": Fraction(5, 7), "η": Fraction(11, 13), "rate": Fraction(1, 5)}


def read(text):
    return parse(text, clocks=["f", "g"], measures=measure_names())


def grown(parts):
    several = st.lists(parts, min_size=2, max_size=3).map(tuple)
    calls = st.builds(Call, st.sampled_from(["sqrt", "factorial", "mills"]), parts)
    powers = st.builds(Pow, parts, st.sampled_from([Num(2), Num(3), Sym("a"), Call("sqrt", Sym("k"))]))
    return st.one_of(several.map(Add), several.map(Mul), st.builds(Div, parts, parts), calls, powers)


@given(st.recursive(st.sampled_from([*map(Sym, VALUES), Num(2), PI, Call("mills", ZERO)]), grown, max_leaves=6))
def test_what_a_person_reads_has_the_value_of_the_formula(expr):
    try:
        value = exact(expr, VALUES.get)
    except rpgt.RpgtError:  # too large
        return
    assert not re.search("factorial|mills|sqrt", pretty(expr))
    assert not re.search("factorial|mills", latex(expr) + MathML().show(expr))
    for again in (read(pretty(expr)), read(pretty(expr, subscripts=True)), parse(plain(expr))):
        assert abs(exact(again, VALUES.get) / value - 1) < 1e-30


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("factorial(1/η)", "Γ(1 + 1/η)"),
        ("factorial(k - 1)", "Γ(k)"),
        ("factorial(1/2)", "Γ(3/2)"),
        ("mills(0)", "√(π/2)"),
        ("a*mills(0)^2", "a(π/2)"),
        ("mills(a/sqrt(k))", "√(π/2)exp(a^2/(2k))erfc(a/√(2k))"),
        ("Γ*factorial(a)", "Γ factorial(a)"),
    ],
)
def test_spellings(text, shown):
    assert pretty(parse(text)) == shown


def test_a_name_of_the_file_wins_over_gamma_and_pi():
    plainly = rpgt.loads(UNIT.format(rate="λ", law="fixed(2)", values="λ: 1"))
    named = rpgt.loads(UNIT.format(rate="Γ(1-π)", law="fixed(2)", values="Γ: 3, π: 0.5"))
    assert rpgt.analyze(plainly)["Γ(4) √(π)^2 mtsf"].value() == pytest.approx(6 * math.pi)
    assert rpgt.analyze(named)["Γ(4) π mtsf"].value() == pytest.approx(12 * 0.5 / 1.5)


def test_a_bare_pi_is_a_name_whose_value_may_come_later(cli):
    text = UNIT.format(rate="λ", law="fixed(2)", values="λ: 1") + "measures: {profit: π*availability}\n"
    run = cli("analyze", "d.yaml", "--json", "--set", "π=30", "-m", "profit", "-m", "π*mtsf", text=text)
    assert [result["value"] for result in run.json["measures"].values()] == pytest.approx([10, 30])


def test_a_root_with_no_clear_end_is_refused():
    with pytest.raises(rpgt.RpgtError, match="ambiguous"):
        read("√2π")


def test_a_convolution_has_the_sign_of_the_papers_and_reads_back():
    density, survival = OfClock("density", "f"), OfClock("survival", "g")
    inner = Convolution(Convolution(Mul((density, survival)), Add((Num(1), density))), survival)
    expr = Integral(Mul((Sym("a"), inner)))
    assert pretty(inner) == "(f(t)survival(g, t)) © (1 + f(t)) © survival(g, t)"
    assert read(pretty(expr)) == read(plain(expr)) == expr
    assert latex(expr).count("©") == MathML().show(expr).count("©") == 2


def test_a_long_convolution_runs_on_over_rows():
    part = Mul((OfClock("density", "f"), OfClock("survival", "g"), OfClock("survival", "f")))
    chain = Convolution(Convolution(part, part), Convolution(part, part))
    names = Abbreviations(())
    rows = equation_rows([Sym("q"), Mul((Sym("a"), chain))], 18, names)
    assert len(rows) > 1
    assert all(width(*row) + INDENT * bool(n) <= 18.5 for n, row in enumerate(rows))
    assert not names.unwritten
    text = "".join(map(formula, rows))
    assert (text.count("©"), text.count("("), "times" in text) == (3, text.count(")"), False)
