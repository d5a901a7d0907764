"""Simulated measures at a time and totals, and the honesty of their intervals."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import rpgt
from tests.published import DISCRETE, INSTANT
from tests.reference import diagram_of
from tests.studies.models import TWO_REPAIRMEN, random_diagram
from tests.studies.test_simulated_devices import STARTS_AT_AN_INSTANT, near

UNIT = diagram_of([(0, 1, "λ"), (1, 0, 1)], [1], parameters={"λ": 0.25})


def of_one_unit(rate, t):
    """The closed forms for one unit that is repaired at the rate 1."""
    down = -rate / (rate + 1) * math.expm1(-(rate + 1) * t)
    down_time = (rate * t - down) / (rate + 1)
    return {
        "reliability(t)": math.exp(-rate * t),
        "unavailability(t)": down,
        "total(unavailability, t)": down_time,
        "total(reliability, t)": -math.expm1(-rate * t) / rate,
        "total(10*availability - 3*failures - 1, t)": (10 - 3 * rate) * (t - down_time) - t,
    }


@pytest.mark.parametrize(("rate", "least"), [(0.25, 0.91), (2e-3, 0.91), (1e-4, 0.94), (1e-8, 1), (6, 0.91)])
def test_intervals_cover_whether_many_few_no_or_all_runs_fail(rate, least):
    exact = of_one_unit(rate, 2)
    covered = []
    for seed in range(40):
        result = rpgt.simulate(UNIT, measure=list(exact), set={"λ": rate, "t": 2}, events=50_000, seed=seed)
        assert 0 <= result["reliability(t)"].low < result["reliability(t)"].high <= 1
        assert 0 <= result["total(unavailability, t)"].low < result["total(unavailability, t)"].high <= 2
        covered += [low <= exact[name] <= high for name, (_, low, high) in result.measures.items() if low is not None]
    assert np.mean(covered) >= least
    assert rate != 0.25 or np.mean(covered) < 0.99


def test_where_no_run_fails_a_share_has_the_rule_of_three_and_a_count_no_interval():
    asked = ["unreliability(1)", "100*(1 - reliability(1))", "total(failures, 1)", "1/unreliability(1)"]
    result = rpgt.simulate(UNIT, measure=asked, set={"λ": 1e-12}, events=64_000)
    value, low, high = result[asked[0]]
    assert (value, low, high) == (0, 0, approx(-math.log(0.025) / 32_000, rel=1e-3))  # each run takes two events
    assert result[asked[1]] == (0, 0, approx(100 * high))
    assert (result[asked[2]], result[asked[3]]) == ((0, None, None), (None, None, None))
    assert "too few runs" in result.warnings[0]


def test_a_rare_failure_is_not_hidden_by_moves_that_every_run_makes():
    text = """
    states: {A: {}, B: {capacity: 0.3}, F: {status: failed}}
    transitions: [A -> B: g(t), B -> A: g(t), A -> F: 1e-9]
    clocks: {g: deterministic(0.1)}
    """
    result = rpgt.simulate(rpgt.loads(text), measure=["availability(0.3)", "total(availability, 1)"], events=50_000)
    assert result["availability(0.3)"].value == approx(0.3)  # just after the third move
    assert result["total(availability, 1)"].value == approx(0.65)
    assert all(high - low > 1e-3 for _, low, high in result.measures.values())


def test_an_interval_stays_within_what_is_possible():
    # Nearly all the down time comes from the few repairs that take a million times as long.
    diagram = diagram_of(
        [(0, 1, 1), (1, 0, "g(t)")], [1], clocks={"g": "hyperexponential(p=0.9999, rate1=1e6, rate2=1)"}
    )
    asked = ["unavailability", "availability", "100*availability", "sqrt(mdt)"]
    result = rpgt.simulate(diagram, measure=asked, events=50_000, seed=2)
    assert (result["unavailability"].low, result["availability"].high, result["100*availability"].high) == (0, 1, 100)
    assert result["sqrt(mdt)"].low >= 0


def test_two_repairmen_who_start_at_different_moments(cli):
    # With fixed repairs of length 2, by time 1.5 no unit is repaired.
    both_down = math.expm1(-0.15) ** 2
    exact = {"unreliability(1.5)": both_down, "unavailability(t)": both_down, "total(visits, t)": -math.expm1(-0.3)}
    exact["profit"] = 100 * 35 / 36 - 5 * 2 / 12
    options = ["--set", "g=deterministic(2)", "--set", "h=uniform(1.5, 2.5)", "--set", "t=1.5", "--events", "2e5"]
    run = cli("simulate", "d.yaml", *options, *(f"--measure={name}" for name in exact), "--json", text=TWO_REPAIRMEN)
    assert all(near(rpgt.Estimate(**run.json["measures"][name]), exact[name]) for name in exact)


def test_steps():
    asked = ["reliability(1)", "reliability(2)", "total(time(S0), 2)", "total(count(S0 -> S1), 2)", "time(S1)(1)"]
    result = rpgt.simulate(rpgt.loads(DISCRETE), measure=asked, events=200_000)
    assert all(map(near, result.measures.values(), [1, 0.995, 1.9, 0.19, 0.1]))


def test_instants_are_passed_before_a_value_is_taken():
    asked = ["reliability(0)", "availability(0)", "time(X)(1)", "total(count(X -> F), 0)"]
    result = rpgt.simulate(rpgt.loads(STARTS_AT_AN_INSTANT), measure=asked, events=100_000)
    assert all(map(near, result.measures.values(), [0.75, 0.75, 0, 0.25]))
    result = rpgt.simulate(rpgt.loads(INSTANT), measure=["reliability(0)", "reliability(5)"], events=100_000)
    assert result["reliability(0)"] == (1, 1, 1)
    assert near(result["reliability(5)"], math.exp(-0.5))


@pytest.mark.parametrize("seed", range(8))
def test_random_diagrams_with_every_device_agree_with_the_solver(seed):
    diagram = rpgt.loads(random_diagram(seed))
    asked = ["mtsf", "tsf_variance", "visits_repair", "reliability(4)", "availability(3)", "total(count(e0), 3)"]
    result, analysis = rpgt.simulate(diagram, measure=asked, events=100_000, seed=seed), rpgt.analyze(diagram)
    for name, (value, low, high) in result.measures.items():
        assert value == approx(analysis[name].value(), abs=high - low), name


def test_one_seed_gives_one_result_through_any_executor():
    options = {"measure": ["reliability(3)", "total(failures, 2)"], "events": 200_000}
    with ThreadPoolExecutor(2) as executor:
        assert rpgt.simulate(UNIT, executor=executor, **options) == rpgt.simulate(UNIT, **options)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("reliability(t)", "t has no value"),
        ("reliability(-1)", "negative time"),
        ("reliability(1.5)", "whole number of steps"),
        ("reliability(mtsf)", "not as a measure"),
        ("total(mtsf, 3)", "not earned over time"),
        ("total(availability^2, 3)", "not a linear sum"),
        ("availability(1e9)", "raise events="),
    ],
)
def test_refusals(measure, words):
    with pytest.raises(rpgt.RpgtError, match=words):
        rpgt.simulate(rpgt.loads(DISCRETE), measure=measure, events=50_000)
