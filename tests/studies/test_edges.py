"""Derivatives beside the edge of what is possible, and searches beside a pole."""

import math

import pytest
from pytest import approx

import rpgt
from tests.reference import diagram_of

COVERAGE = [(0, 1, "2λc"), (0, 2, "2λ(1-c)"), (1, 0, "μ"), (1, 2, "λ"), (2, 0, "μ")]
STANDBY = [(0, 1, "λ"), (1, 0, "g(t)"), (1, 2, "λ"), (2, 1, "g(t)")]


@pytest.mark.parametrize(("rate", "gap"), [(1e-6, 1e-6), (1e-6, 0), (1e-12, 1e-12), (1e-12, 0), (1e-3, 1), (0.1, 0.5)])
def test_coverage_near_1(rate, gap):
    diagram = diagram_of(COVERAGE, [2], parameters={"λ": rate, "μ": 1, "c": f"1 - {gap}"})
    effect = rpgt.sensitivity(diagram, measure="mtsf")["c"]
    assert effect.derivative == approx((2 * rate**2 + 3 * rate + 1) / (2 * rate * (rate + gap) ** 2), rel=1e-12)
    assert effect.note == {0: "from below only", 1: "from above only"}.get(gap, "")


@pytest.mark.parametrize("rate", [0.1, 1e-3, 1e-6])
@pytest.mark.parametrize("low", [0, 1e-9, 1e-4])
def test_a_uniform_time_from_0(low, rate):
    diagram = diagram_of(STANDBY, [2], parameters={"λ": rate}, clocks={"g": f"uniform({low}, 3)"})
    # MTSF = (1 + 1/q)/λ, where q = 1 − g*(λ) is a series in λ.
    terms = [(-1) ** (n + 1) * rate**n / math.factorial(n + 1) for n in range(1, 20)]
    q = sum(c * sum(low**k * 3 ** (n - k) for k in range(n + 1)) for n, c in enumerate(terms, 1))
    slope = sum(c * sum(k * low ** (k - 1) * 3 ** (n - k) for k in range(1, n + 1)) for n, c in enumerate(terms, 1))
    effect = rpgt.sensitivity(diagram, measure="mtsf")["g_low"]
    assert effect.derivative == approx(-slope / (rate * q**2), rel=1e-6)


def test_an_availability_near_1_keeps_its_derivative():
    diagram = diagram_of(STANDBY, [2], parameters={"λ": 1e-8}, clocks={"g": "deterministic(2)"})
    assert rpgt.sensitivity(diagram)["g_time"].derivative == approx(-2e-16, rel=1e-6, abs=0)  # A ≈ 1 − (λT)²/2


def test_a_stationary_point_has_derivative_0():
    diagram = diagram_of([(0, 1, "1 + (x - 2)^2"), (1, 0, 1)], [1], parameters={"x": 2})
    assert rpgt.sensitivity(diagram, measure="mtsf")["x"].derivative == 0


def break_even(formula, bounds="0:10"):
    diagram = diagram_of([(0, 1, 1), (1, 0, 1)], [1], measures={"gain": f"availability*({formula})"})
    return rpgt.optimize(diagram, break_even="gain", vary={"x": bounds})


@pytest.mark.parametrize("pole", ["3.3", "5"])
def test_a_pole_is_no_break_even_value(pole):
    with pytest.raises(rpgt.RpgtError, match=f"changes sign at x = {pole} by a pole") as caught:
        break_even(f"1/(x - {pole})")
    assert "between" not in str(caught.value)


def test_no_bounds_are_claimed_for_what_was_not_tried():
    with pytest.raises(rpgt.RpgtError, match="above 0 wherever it was tried, and comes nearest at x = 10,"):
        break_even("1/(x - 3.3)^2")


def test_a_root_beside_a_pole():
    found = break_even("(x - 7)/(x - 3.3)")
    assert found.at["x"] == approx(7) and "3.3 by a pole" in found.warnings[-1]


@pytest.mark.parametrize("formula", ["(x - 3.21)*(x - 3.23)", "(x - 3.21)/(x - 3.23)"])
def test_roots_between_two_points_of_the_scan(formula):
    assert break_even(formula).at["x"] == approx(3.21)


def test_a_pole_is_no_optimum():
    diagram = diagram_of([(0, 1, 1), (1, 0, 1)], [1], measures={"gain": "availability/(x - 3.3)^2"})
    assert "pole" in rpgt.optimize(diagram, maximize="gain", vary={"x": "0:10"}).warnings[0]


def test_what_cannot_be_given_is_explained():
    diagram = diagram_of([(0, 1, "λ"), (1, 0, 1)], [1], parameters={"λ": 1, "c": 0}, measures={"x": "availability/c"})
    result = rpgt.simulate(diagram, measure="x", events=100_000)
    assert result["x"] == (None, None, None) and "divides by zero" in result.warnings[0]
    assert "infinite at some points" in rpgt.sweep(diagram, vary={"λ": [0, 1]}, measure="mtsf").warnings[0]
