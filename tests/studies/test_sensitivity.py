import math

import mpmath
import pytest
import sympy
from pytest import approx

import rpgt
from tests.reference import diagram_of, same, symbols

λ, μ = symbols("λ μ")


def test_formulas_numbers_and_ranking(cli):
    result, mtsf = rpgt.sensitivity("cold-standby", measure="mtsf"), (2 * λ + μ) / λ**2
    assert list(result) == ["λ", "μ"]
    for symbol in (λ, μ):
        assert same(result[symbol.name].formula, mtsf.diff(symbol))
        assert result[symbol.name].derivative == approx(float(mtsf.diff(symbol).subs({λ: 0.01, μ: 0.5})), rel=1e-9)
    assert cli("sensitivity", "cold-standby", "-m", "mtsf", "--json", "-o", "bars.png").json["μ"][
        "elasticity"
    ] == approx(50 / 52)


def test_arguments_of_a_distribution_against_differences_at_raised_precision():
    def availability(rate, shape, scale):
        transform = mpmath.quad(lambda u: mpmath.exp(-u - rate * scale * u ** (1 / shape)), [0, 1, 10, 100])
        return 1 / (transform + rate * scale * mpmath.gamma(1 + 1 / shape))

    result = rpgt.sensitivity("cold-standby-general", set={"g": "weibull(shape=2, scale=3)"})
    with mpmath.workdps(25):
        for n, name in enumerate(["λ", "g_shape", "g_scale"]):
            expected = mpmath.diff(availability, (mpmath.mpf("0.1"), 2, 3), [int(k == n) for k in range(3)])
            assert result[name].derivative == approx(float(expected), rel=1e-7)


def test_tiny_derivatives_of_measures_near_one():
    assert rpgt.sensitivity("cold-standby", set={"λ": 1e-12, "μ": 1})["λ"].derivative == approx(-2e-12, rel=1e-8, abs=0)
    effect = rpgt.sensitivity("parallel", measure="reliability(10)", set={"λ": 1e-12, "μ": 0})["λ"]
    assert effect.derivative == approx(-2e-10, rel=1e-8, abs=0)


def test_over_time():
    result = rpgt.sensitivity("one-unit", measure="reliability(t)", set={"t": 30})
    assert result["λ"].derivative == approx(-30 * math.exp(-0.3), rel=1e-8)
    assert result["λ"].formula == -sympy.Symbol("t") * sympy.exp(-λ * sympy.Symbol("t"))
    assert (result["μ"].derivative, result["μ"].elasticity) == (0, 0)


def test_a_jump_a_corner_and_a_bound():
    at_zero = rpgt.sensitivity("three-out-of-four", set={"α1": 0})["α1"]
    assert (at_zero.derivative, "no derivative" in at_zero.note) == (None, True)
    arrows = [(0, 1, "f(t)"), (0, 2, "g(t)"), (1, 0, 1), (2, 0, 1)]
    race = diagram_of(arrows, [1], clocks={"f": "uniform(0, 2)", "g": "deterministic(T)"}, parameters={"T": 2})
    assert rpgt.sensitivity(race, measure="p(0,1)")["T"].derivative is None
    edge = rpgt.sensitivity("one-unit", set={"λ": 0})["λ"]
    assert (edge.derivative, edge.note) == (approx(-2), "from above only")


def test_a_whole_shape_is_not_a_continuous_parameter():
    assert set(rpgt.sensitivity("warm-standby-general", set={"g": "erlang(shape=k, mean=T)", "k": 3})) == {
        "λ",
        "λ_s",
        "T",
    }


def test_an_infinite_measure_has_none():
    with pytest.raises(rpgt.RpgtError, match="infinite"):
        rpgt.sensitivity("one-unit", measure="mtsf", set={"λ": 0})
