"""Diagrams from rules, and the standard systems against their textbook formulas."""

from math import comb, factorial

import pytest
import sympy
from pytest import approx

import rpgt
from tests.reference import same, symbols

λ, μ, λs, c, λ1, λ2, λ3, μ1, μ2, μ3 = symbols("λ μ λ_s c λ1 λ2 λ3 μ1 μ2 μ3")
g, m = sympy.Function("g*")(λ), sympy.Function("mean")(sympy.Symbol("g"))
ρ = λ / μ


def analysis_of(system, **options):
    return rpgt.analyze(rpgt.loads(rpgt.new(system, **options)))


def last_share(weights):
    return weights[-1] / sum(weights)


@pytest.mark.parametrize(
    ("system", "options", "measure", "expected"),
    [
        ("k-out-of-n", {"units": 3, "needed": 2}, "mtsf", (5 * λ + μ) / (6 * λ**2)),
        (
            "k-out-of-n",
            {"units": 5, "needed": 3, "servers": 5},
            "unavailability",
            last_share([comb(5, j) * ρ**j for j in range(4)]),
        ),
        (
            "k-out-of-n",
            {"units": 4, "needed": 1},
            "unavailability",
            last_share([ρ**j / factorial(4 - j) for j in range(5)]),
        ),
        ("standby", {}, "mtsf", (2 * λ + μ) / λ**2),
        ("standby", {"units": 4, "servers": 4}, "unavailability", last_share([ρ**j / factorial(j) for j in range(5)])),
        ("standby", {"spares": "warm"}, "mtsf", (2 * λ + λs + μ) / (λ * (λ + λs))),
        ("standby", {"spares": "hot"}, "mtsf", (3 * λ + μ) / (2 * λ**2)),
        ("standby", {"switch": True}, "mtsf", (λ + μ + c * λ) / (λ * (λ + (1 - c) * μ))),
        ("standby", {"repair": "general"}, "availability", 1 / (g + λ * m)),
        ("standby", {"repair": "general", "spares": "hot"}, "mtsf", (3 - 2 * g) / (2 * λ * (1 - g))),
        ("series", {"units": 3}, "availability", 1 / (1 + λ1 / μ1 + λ2 / μ2 + λ3 / μ3)),
        ("series", {"units": 3, "repair": "general"}, "mtsf", 1 / (λ1 + λ2 + λ3)),
        ("parallel", {"units": 3, "servers": 3}, "unavailability", λ1 * λ2 * λ3 / ((λ1 + μ1) * (λ2 + μ2) * (λ3 + μ3))),
    ],
)
def test_textbook_formulas(system, options, measure, expected):
    analysis = analysis_of(system, **options)
    assert same(analysis[measure].formula, expected)
    assert analysis[measure].value() > 0
    assert analysis.warnings == ()


def test_with_a_server_for_each_unit_only_the_mean_repair_time_matters():
    for system in ("standby", "parallel"):
        general, plain = (analysis_of(system, units=3, servers=3, repair=kind) for kind in ("general", "exponential"))
        assert general.unavailability.value() == approx(plain.unavailability.value(), rel=1e-10, abs=0)


def test_the_command(cli):
    assert cli("new", "standby", "--units", "3", "--switch", "--repair", "general", "-o", "s.yaml").status == 0
    assert cli("analyze", "s.yaml", "--json").json["measures"]["busy_switch"]["value"] > 0
    for wrong in ("k-out-of-n", "k-out-of-n -n 2 -k 3", "series --switch", "parallel -n 40", "standby -o s.yaml"):
        assert cli("new", *wrong.split()).status == 2


def test_explore():
    def moves(state):
        for unit, works in enumerate(state):
            yield (*state[:unit], not works, *state[unit + 1 :]), "λ" if works else "μ"

    diagram = rpgt.explore((True,) * 3, moves, lambda state: "up" if sum(state) >= 2 else "failed")
    works = μ / (λ + μ)
    assert len(diagram.states) == 8
    assert same(rpgt.analyze(diagram).availability.formula, works**3 + 3 * works**2 * (1 - works))


def test_explore_with_clocks_marks_and_rates_of_zero():
    diagram = rpgt.explore(
        0,
        lambda n: [(n + 1, 0.1 * (n < 2)), (n - 1, "g(t)" if n else 0)],
        lambda n: {"status": "failed" if n == 2 else "up", "busy": n > 0},
        clocks={"g": "deterministic(2)"},
    )
    assert rpgt.analyze(diagram).availability.value() == approx(0.9816136373)


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        (lambda n: {n + 1: 1}, "more than 50 states"),
        (lambda n: [("0", 1)], "two states"),
        (lambda n: [1], "not a move"),
        (lambda n: [([], 1)], "cannot be a state"),
        (lambda n: {0: -1}, "negative"),
    ],
)
def test_bad_rules(moves, words):
    with pytest.raises(rpgt.RpgtError, match=words):
        rpgt.explore(0, moves, limit=50)
