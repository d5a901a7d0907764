"""Measures over time, their transforms and their closed forms."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy
from pytest import approx
from scipy import integrate, stats

import rpgt
from tests.reference import Markov, clocked_diagram, diagram_of, drawn_out, random_chain, random_clocked, same, symbols

t, s, λ, μ = symbols("t s λ μ")
QUINTIC = Markov([*((n, n + 1, f"0.{5 - n}") for n in range(5)), *((n, n - 1, "0.7") for n in range(1, 5))], [5])


def one_unit(clock, rate=0.2):
    return rpgt.analyze(diagram_of([(0, 1, rate), (1, 0, "g(t)")], [1], [1], clocks={"g": clock}))


def exactly(chain, time, states, absorbing=()):
    """The chance of being in these states, by a matrix exponential in 120 digits."""
    kept = Markov([(i, j, 0 if i in absorbing else rate) for i, j, rate in chain.arrows])
    with mpmath.workdps(120):
        rows = [
            [mpmath.mpf(x.numerator) / x.denominator for x in map(Fraction, row)]
            for row in kept.generator(chain.states)
        ]
        chances = mpmath.expm(mpmath.matrix(rows) * time)
        return float(sum(chances[0, chain.states.index(state)] for state in states))


def test_known_values():
    assert rpgt.analyze("one-unit", set={"λ": 0.1})["total(availability, 10)"].value() == approx(8.610422569, rel=1e-10)
    assert rpgt.analyze(diagram_of([(0, 1, 0.1)], [1]))["total(availability, 10)"].value() == approx(
        6.321205588, rel=1e-10
    )
    assert one_unit("deterministic(2)")["availability(5)"].value() == approx(0.7135410379, abs=1e-8)
    reliability = rpgt.analyze(QUINTIC.diagram())["reliability(t)"]
    assert reliability.value(t=[10, 100]) == approx([0.9913813241, 0.8434424093], rel=1e-10)
    assert float(reliability.formula.subs(t, 100)) == approx(0.8434424093, rel=1e-10)


@pytest.mark.parametrize("time", [1e-9, 1.0, 1e4, 1e9, 1e17, 1e26])
def test_stiff_rates_and_tiny_chances(time):
    chain = Markov([(0, 1, "1e-8"), (1, 0, 1), (1, 2, "1e-8"), (2, 1, 3), (2, 3, "1e-7"), (3, 0, "1e-3")], [3])
    analysis = rpgt.analyze(chain.diagram())
    expected = {
        "unreliability(t)": exactly(chain, time, [3], absorbing=[3]),
        "reliability(t)": exactly(chain, time, [0, 1, 2], absorbing=[3]),
        "unavailability(t)": exactly(chain, time, [3]),
        "time(2)(t)": exactly(chain, time, [2]),
    }
    for measure, value in expected.items():
        assert analysis[measure].value(t=time) == approx(value, rel=1e-10, abs=0), measure


def test_down_to_the_smallest_floats_and_past_them():
    reliability = rpgt.analyze("one-unit", set={"λ": 1})["reliability(t)"]
    assert reliability.value(t=690) == approx(math.exp(-690), rel=1e-10, abs=0)
    with pytest.warns(UserWarning, match="outside the range"):
        assert abs(reliability.value(t=5000) / Decimal(-5000).exp() - 1) < 1e-9


@pytest.mark.parametrize("count", [60, 400])
def test_a_long_way_to_failure(count):
    analysis = rpgt.analyze(diagram_of([(n, n + 1, 1) for n in range(count)], [count]))
    times = np.array([0.2, 0.5, 1, 1.5]) * count
    assert analysis["unreliability(t)"].value(t=times) == approx(stats.gamma.cdf(times, count), rel=1e-9, abs=0)
    assert analysis["total(availability, t)"].value(t=10 * count) == approx(count, rel=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_properties_of_random_chains(seed):
    chain = random_chain(seed, most=5)
    analysis = rpgt.analyze(chain.diagram(busy=chain.states[1:2], measures={"profit": "7*availability - 2*visits - 1"}))
    up = [state for state in chain.states if state not in chain.failed]
    assert analysis["availability(0.3)"].value() == approx(exactly(chain, 0.3, up), rel=1e-11)
    assert analysis["availability(1e6)"].value() == approx(float(chain.availability()), rel=1e-11)
    assert analysis["total(profit, t)/t"].value(t=1e13) == approx(analysis["profit"].value(), rel=1e-9)
    assert analysis["total(profit, 0)"].value() == 0
    grid = np.linspace(-25, 5, 3000) + math.log(chain.mtsf())
    area = integrate.simpson(analysis["reliability(t)"].value(t=np.exp(grid)) * np.exp(grid), x=grid)
    assert area == approx(float(chain.mtsf()), rel=1e-8)
    for measure in ("unreliability(t)", "busy(t)", "total(profit, t)"):
        formula = analysis[measure].formula
        assert not formula.has(sympy.I)
        for time in (Fraction(1, 100), Fraction(3, 2)):
            assert float(formula.subs(t, time).evalf(50)) == approx(analysis[measure].value(t=time), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "arrows",
    [
        [(0, 1, "a"), (1, 2, "a"), (2, 3, "a")],  # a triple root
        [(0, 1, "a"), (1, 3, "a"), (3, 0, "a")],  # complex roots
        [(0, 1, "a"), (1, 0, 2), (1, 4, 1), (4, 5, "a"), (5, 4, 2), (5, 3, 1)],  # a repeated quadratic
        [
            (0, 1, 1),
            (1, 2, 1),
            (2, 0, 1),
            (2, 4, "a"),
            (4, 5, 1),
            (5, 6, 1),
            (6, 4, 1),
            (6, 3, "a"),
        ],  # a repeated cubic
    ],
)
def test_closed_forms_with_repeated_and_complex_roots(arrows):
    formula = rpgt.analyze(diagram_of(arrows, [3], parameters={"a": 0.5}))["unavailability(t)"].formula
    chain = Markov([(i, j, "0.5" if rate == "a" else rate) for i, j, rate in arrows])
    assert not formula.has(sympy.I)
    assert float(formula.subs({t: 3, "a": sympy.Rational(1, 2)}).evalf(50)) == approx(exactly(chain, 3, [3]), rel=1e-13)


def test_symbolic_closed_forms_and_transforms():
    analysis = rpgt.analyze("one-unit")
    assert sympy.simplify(analysis["availability(t)"].formula - (μ + λ * sympy.exp(-(λ + μ) * t)) / (λ + μ)) == 0
    assert same(analysis["laplace(reliability, s)"].formula, 1 / (s + λ))
    general = one_unit("uniform(0, 2)", "λ")["laplace(availability, s)"]
    assert same(general.formula, 1 / (s + λ - λ * sympy.Function("g*")(s)))
    assert general.value(λ=1, s=1) == approx(1 / (2 - (1 - math.exp(-2)) / 2), rel=1e-10)


def within_stated_error(measure, times, expected, tolerance):
    values, errors = measure.value(t=times), measure.error(t=times)
    assert np.all(np.abs(values - expected) <= errors), np.abs(values - expected) / errors
    assert np.all(errors <= tolerance * np.maximum(1, values))


@pytest.mark.parametrize(("fixed", "rate"), [(2, 0.2), (0.7, 3), (math.pi, 1)])
def test_a_fixed_repair_beside_its_kinks(fixed, rate):
    times = fixed * np.array([0, 1e-3, 0.5, 0.999, 1, 1.0001, 1.003, 1.5, 2, 2.001, 3, 7.3, 40, 500])
    expected = [sum(stats.poisson.pmf(n, rate * (x - n * fixed)) for n in range(int(x / fixed) + 1)) for x in times]
    within_stated_error(one_unit(f"deterministic({fixed!r})", rate)["availability(t)"], times, expected, 1e-4)


def test_jumps_take_the_value_just_after():
    arrows = [(0, 1, "f(t)"), (1, 0, "g(t)")]
    analysis = rpgt.analyze(diagram_of(arrows, [1], clocks={"f": "deterministic(0.7)", "g": "deterministic(0.1)"}))
    times = [0, 0.6999, 0.7, 0.7999, 0.8, 1.5, 800.75]
    assert analysis["availability(t)"].value(t=times) == approx([1, 1, 0, 0, 1, 0, 0], abs=1e-9)
    assert analysis["total(failures, t)"].value(t=times) == approx([0, 0, 1, 1, 1, 2, 1001], abs=1e-6)
    assert analysis["total(availability, 2)"].value() == approx(1.8, abs=1e-4)


def test_age_replacement_jumps_when_it_is_due():
    analysis = rpgt.analyze("age-replacement")
    before, after = analysis["availability(t)"].value(t=[50 - 1e-7, 50])
    assert before - after == approx(math.exp(-0.25), abs=1e-6)
    assert analysis["reliability(49)"].value() == approx(math.exp(-(0.49**2)), abs=1e-8)


def test_a_period_that_never_dies_out_is_not_smoothed_away():
    arrows = [(0, 1, 2), (1, 2, "f(t)"), (2, 1, "f(t)")]
    availability = rpgt.analyze(diagram_of(arrows, [2], clocks={"f": "deterministic(1)"}))["availability(t)"]
    at_even_times = 1 / (1 + math.exp(2))
    assert availability.value(t=20) == approx(at_even_times, abs=1e-4)
    with pytest.raises(rpgt.RpgtError, match="cannot be computed"):
        availability.value(t=1e7)


@pytest.mark.parametrize("shape", [0.5, 2.5, 60.5])
def test_smooth_repairs_against_a_series(shape):
    # With equal rates in the life and the repair, the n-th cycle ends at a gamma time.
    times, n = np.array([0.01, 0.4, 3, 25, 200, 1e4]), np.arange(12_000)[:, None]
    ended = np.where(n == 0, 1, stats.gamma.cdf(times, np.maximum(n * (1 + shape), 1)))
    expected = (ended - stats.gamma.cdf(times, n * (1 + shape) + 1)).sum(0)
    within_stated_error(one_unit(f"gamma(shape={shape}, rate=1)", 1)["availability(t)"], times, expected, 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_carried_and_racing_clocks_against_phases(seed):
    count, arrows = random_clocked(seed)
    chain = drawn_out(count, arrows, {"g": (1, Fraction(1, 2)), "h": (2, Fraction(3))})
    generator, times = np.array(chain.generator(chain.states), dtype=float), np.array([0.2, 3, 40])
    up = [state not in chain.failed for state in chain.states]
    expected = [scipy.linalg.expm(generator * time)[0] @ up for time in times]
    for clock in ("weibull(shape=1, scale=2)", "exponential(mean=2)"):
        analysis = rpgt.analyze(clocked_diagram(count, arrows, {"g": clock, "h": "erlang(shape=2, rate=3)"}))
        within_stated_error(analysis["availability(t)"], times, expected, 1e-6)


@pytest.mark.parametrize("name", ["cold-standby-general", "parallel-general", "inspection", "age-replacement"])
def test_totals_tend_to_the_long_run_and_reliability_integrates_to_mtsf(name):
    analysis = rpgt.analyze(name)
    for measure in ("availability", "visits"):
        assert analysis[f"total({measure}, t)/t"].value(t=1e8) == approx(analysis[measure].value(), rel=1e-5)
    mtsf = analysis.mtsf.value()
    assert analysis["total(reliability, t)"].value(t=25 * mtsf) == approx(mtsf, rel=1e-5)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("availability(-1)", "0 or more"),
        ("total(mtsf, 1)", "not earned over time"),
        ("total(busy*visits, 1)", "not a linear sum"),
        ("reliability", "reliability(t)"),
        ("laplace(busy, 0)", "above 0"),
    ],
)
def test_refusals(measure, words, cli):
    run = cli("analyze", "one-unit", "-m", measure)
    assert run.status == 2
    assert words in run.err
