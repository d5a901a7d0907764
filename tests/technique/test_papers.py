"""The five papers' systems, against their exact values and a separate linear solve."""

from fractions import Fraction

import pytest
import sympy
from pytest import approx

import rpgt
from tests.reference import Markov, same, symbols

λ, w = symbols("λ w")


def markov_of(name):
    """The bundled diagram at its default values, where every clock is exponential."""
    graph = rpgt.load(name).graph
    values = dict(graph.graph["parameters"])
    for clock, text in graph.graph.get("clocks", {}).items():
        values[f"{clock}(t)"] = values[text.removeprefix("exponential(rate=").removesuffix(")")]
    arrows = [(i, j, values[rate]) for i, j, rate in graph.edges(data="rate")]
    return Markov(arrows, [state for state, status in graph.nodes(data="status") if status == "failed"])


@pytest.mark.parametrize(
    "name", ["four-units-degradation", "three-out-of-four", "two-failure-types", "parallel-components"]
)
def test_a_linear_solve_agrees(name):
    analysis, chain = rpgt.analyze(name), markov_of(name)
    assert analysis.availability.value() == approx(float(chain.availability()), rel=1e-14)
    assert analysis.mtsf.value() == approx(float(chain.mtsf()), rel=1e-14)


@pytest.mark.parametrize("base", ["3", "0", "8"])
@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("mtsf", 1 / (4 * λ)),
        ("availability", 3 * w / (3 * w + 11 * λ)),
        ("busy", 2 * λ * (11 * λ + 6 * w) / ((2 * λ + w) * (11 * λ + 3 * w))),
        ("visits", λ * w * (28 * λ + 13 * w) / ((2 * λ + w) * (11 * λ + 3 * w))),
        ("V(3,0)", 5 * (λ + w) / (8 * (2 * λ + w))),
        ("V(3,1)", (4 * λ + w) / (8 * (2 * λ + w))),
        ("V(3,2)", sympy.Rational(1, 8)),
        ("V(3,4)", sympy.Rational(1, 4)),
    ],
)
def test_goyal_and_goel_particular_case(base, measure, expected):
    result = rpgt.analyze("four-units-degradation", case="particular", base=base)[measure]
    assert same(result.formula, expected)
    assert result.value(λ=0.007, w=0.9) == approx(float(expected.subs({λ: 0.007, w: 0.9})), rel=1e-13)


def test_goyal_and_goel_in_general():
    analysis = rpgt.analyze("four-units-degradation")
    w3 = sympy.Symbol("w3")
    transform = sympy.Function("g*")(w3)
    assert same(analysis["p(4,0)"].formula, transform)
    assert same(analysis["p(4,3)"].formula, 1 - transform)
    assert same(analysis["sojourn(4)"].formula, (1 - transform) / w3)
    assert analysis["V(3,0)"].value() == approx(0.6211, abs=5e-5)
    assert analysis.base == "3"
    for state in "03":
        circuits = analysis.circuits(state)
        assert [len(circuits.primary), len(circuits.secondary), len(circuits.tertiary)] == [6, 7, 0]
    assert sorted(analysis.paths(3, 2)) == [("3", "4", "0", "1", "2"), ("3", "4", "0", "2")]


@pytest.mark.parametrize(
    ("name", "options", "measure", "expected", "places"),
    [
        ("four-units-degradation", {}, "availability", 0.977597, 6),
        ("four-units-degradation", {"case": "particular", "set": {"λ": 0.009, "w": 0.9}}, "availability", 0.964630, 6),
        ("three-out-of-four", {}, "mtsf", 43.0172414, 7),
        ("three-out-of-four", {}, "availability", 0.93959732, 8),
        ("three-out-of-four", {}, "busy_repair", 0.26174497, 8),
        ("three-out-of-four", {"case": "fixed-times"}, "mtsf", 38.5331581, 7),
        ("three-out-of-four", {"case": "fixed-times"}, "availability", 0.93062979, 8),
        ("three-out-of-four", {"case": "fixed-times"}, "busy_repair", 0.30060426, 8),
        ("three-out-of-four", {"set": {"β1": 0}}, "availability", Fraction(65, 67), 14),
        ("three-out-of-four", {"set": {"β1": 0}, "case": "without-maintenance"}, "availability", Fraction(30, 31), 14),
        ("three-out-of-four", {"set": {"α1": 0}}, "availability", Fraction(11395, 17589), 14),
        ("three-out-of-four", {"set": {"α1": 0, "λ": 0}}, "availability", Fraction(11395, 17589), 14),
        ("three-out-of-four", {"set": {"α1": 1e-15}}, "availability", Fraction(2, 3), 12),
        ("three-out-of-four", {}, "availability(10)", 0.94370, 5),
        ("three-out-of-four", {"case": "without-maintenance"}, "availability(10)", 0.94062, 5),
        ("three-out-of-four", {}, "total(profit, 10)", 9424.78, 2),
        ("two-failure-types", {}, "mtsf", Fraction(40, 7), 14),
        ("two-failure-types", {}, "availability", Fraction(12, 23), 14),
        ("two-failure-types", {"case": "without-maintenance"}, "mtsf", Fraction(20, 7), 14),
        ("two-failure-types", {"case": "without-maintenance"}, "availability", Fraction(6, 17), 14),
        ("parallel-components", {}, "mtsf", 262.343358, 6),
        ("parallel-components", {}, "availability", 0.99424478, 8),
        ("helping-unit", {}, "mtsf", 3894.506, 3),
        ("helping-unit", {"set": {"α": 0.3}}, "mtsf", 143.278, 3),
    ],
)
def test_exact_values(name, options, measure, expected, places):
    assert rpgt.analyze(name, **options)[measure].value() == approx(float(expected), abs=0.51 * 10**-places)


def test_printed_formulas_that_hold():
    α, β, λ1 = symbols("α β λ1")
    assert same(rpgt.analyze("helping-unit-special-case").mtsf.formula, (α + λ1) / (λ1 * (α + β)))
    analysis = rpgt.analyze("parallel-components")
    printed = "(sojourn(0) + p(0,1)*sojourn(1) + p(0,2)*sojourn(2))/(1 - p(0,1)*p(1,0) - p(0,2)*p(2,0))"
    assert analysis[f"mtsf - {printed}"].formula == 0
    assert rpgt.analyze("helping-unit").mtsf.value() == approx(float(markov_of("helping-unit").mtsf()), rel=1e-14)


@pytest.mark.parametrize("name", rpgt.examples())
def test_every_bundled_diagram_gives_numbers_and_formulas(name, cli):
    measures = cli("analyze", name, "--json").json["measures"]
    assert measures["mtsf"]["value"] > 0
    assert measures["mtsf"]["formula"]
    assert 0 <= measures["availability"]["value"] < 1
