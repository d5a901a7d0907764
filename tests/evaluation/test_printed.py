"""What is printed reads back as itself, and gives the value that stands beside it."""

import re

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import rpgt
from rpgt.model.measures import measure_names
from rpgt.notation.expr import Mul
from rpgt.notation.parser import parse
from rpgt.notation.text import plain, pretty
from tests.reference import diagram_of

THREE_UNITS = [(0, 1, "3λ"), (1, 2, "2λ"), (2, 3, "λ"), (1, 0, "μ"), (2, 1, "μ"), (3, 2, "μ")]


def unreliability(rate, time):
    with mpmath.workdps(150):
        a, b = mpmath.mpf(rate), mpmath.mpf("0.5")
        rows = [[-3 * a, 3 * a, 0, 0], [b, -b - 2 * a, 2 * a, 0], [0, b, -b - a, a], [0, 0, 0, 0]]
        return float(mpmath.expm(mpmath.matrix(rows) * mpmath.mpf(time))[0, 3])


def printed(cli, *settings):
    arrows = ", ".join(f"{i} -> {j}: {rate}" for i, j, rate in THREE_UNITS)
    text = f"transitions: [{arrows}]\nfailed: [3]\nparameters: {{μ: 0.5}}"
    run = cli("analyze", "d.yaml", "-m", "unreliability(t)", *(f"--set={given}" for given in settings), text=text)
    return " ".join(run.out.partition("With")[0].split()).split(" = ")[1]


def value_of(text, time):
    exact = re.sub(r"[\d.]+(?:e-?\d+)?", lambda number: f"Rational('{number[0]}')", plain(parse(text)))
    return float(sympy.sympify(exact).subs("t", sympy.Rational(time)).evalf(20, maxn=400))


@pytest.mark.parametrize(("rate", "time"), [("0.0001", "10"), ("0.01", "0.001"), ("1e-15", "0.01"), ("0.1", "5")])
def test_numeric_roots_have_the_figures_that_the_value_needs(rate, time, cli):
    right = approx(unreliability(rate, time), rel=2e-11, abs=0)
    assert value_of(printed(cli, f"λ={rate}", f"t={time}"), time) == right
    measure = rpgt.analyze("d.yaml", set={"λ": rate})[f"unreliability({time})"]
    assert value_of(measure.text, time) == right
    assert float(measure.closed.evalf(20, maxn=400)) == right


def test_with_no_time_given_they_serve_at_each_time_constant(cli):
    assert value_of(printed(cli, "λ=0.0001"), "2") == approx(unreliability("0.0001", "2"), rel=1e-8, abs=0)


def test_a_difference_that_cancels_states_its_error():
    analysis = rpgt.analyze(diagram_of(THREE_UNITS, [3]), set={"λ": 0.0001, "μ": 0.5})
    measure = analysis["1 - reliability(10)"]
    assert abs(measure.value() - unreliability("0.0001", "10")) <= measure.error() < 1e-12


def test_a_formula_that_reads_0_over_0_says_so(cli):
    text = "transitions: [A -> B: a, B -> C: b]\nfailed: [C]\nparameters: {a: 0.5, b: 0.5}"
    run = cli("analyze", "d.yaml", "-m", "reliability(t)", "--set", "t=2", "--json", text=text)
    assert run.json["measures"]["reliability(t)"]["value"] == approx(2 / mpmath.e)
    assert "reads 0/0 at these values" in run.err
    assert "0/0" not in cli("analyze", "d.yaml", "-m", "reliability(t)", "--set", "t=2", "--set", "b=0.4").err


@pytest.mark.parametrize(
    ("rate", "simplest"),
    [
        ("exp((1^1 + log(1)^1)^(1/1))", "exp(1)"),
        ("sqrt(4500)", "30*sqrt(5)"),
        ("sqrt(0.04)", "1/5"),
        ("sqrt(1/2)", "sqrt(2)/2"),
        ("8^(2/3)*cos(0) + sin(0)", "4"),
        ("1^x", "1"),
        ("2^(1/3)", "2^(1/3)"),
    ],
)
def test_functions_of_numbers_are_simplified(rate, simplest):
    assert rpgt.analyze(diagram_of([(0, 1, f"1/({rate})"), (1, 0, 1)], [1])).mtsf.text == simplest


def test_a_root_in_time_is_simplified():
    reliability = rpgt.analyze(diagram_of([(0, 1, 10), (1, 0, 50), (1, 2, 10)], [2]))["reliability(t)"]
    assert "15*sqrt(5)*t" in reliability.text and "4500" not in reliability.text
    assert value_of(reliability.text, "0.3") == approx(reliability.value(t=0.3))


FACTORS = ["3", "2.5", "1e3", "e", "e12", "E3", "e_1", "x10", "λ", "λ1", "μ_c", "ab", "p", "m", "α'", "(a + b)", "a^2"]


@given(st.lists(st.sampled_from(FACTORS), min_size=2, max_size=4))
def test_a_product_reads_back_as_itself(factors):
    product = Mul(tuple(map(parse, factors)))
    assert parse(pretty(product), measures=measure_names()) == product


def test_a_name_like_an_exponent():
    assert pretty(parse("3*e12")) == "3 e12"


def test_lines_never_break_inside_a_name_or_a_number(cli):
    arrows = "S0 -> S1: λ, S0 -> S1: g(t), S0 -> S2: h(t), S0 -> S2: f(t), S1 -> S0: μ, S2 -> S0: 0.123456789"
    run = cli("analyze", "d.yaml", "--steps", text=f"transitions: [{arrows}]\nfailed: [S2]")
    whole = rpgt.render.documents.terminal.as_text(rpgt.analyze("d.yaml").steps, width=100_000, warnings=False)
    assert set(re.findall(r"[\w.]+", run.out)) == set(re.findall(r"[\w.]+", whole))
    assert max(map(len, run.out.splitlines())) <= 80


def test_every_barred_symbol_is_given(cli):
    text = "transitions: [S0 -> S1: λ, S0 -> S2: g(t), S1 -> S2: g(t)]\nfailed: [S1]"
    out = cli("analyze", "d.yaml", "--steps", text=text).out
    assert out.index("\n  pbar(S0,S2) = g*(λ)") < out.index("Vbar(S0,S2)")
    assert out.index("qbar(i,j)(t) is") < out.index("qbar(S0,S2)")
