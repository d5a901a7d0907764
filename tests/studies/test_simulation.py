import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import pytest

import rpgt
from tests.evaluation.test_clocks import DENSITIES, RESTARTED, TWO_SERVERS, standby
from tests.reference import clocked_diagram, diagram_of, random_clocked

MEASURES = ["mtsf", "availability", "busy"]


def near(estimate, exact):
    return abs(estimate.value - exact) <= 2.5 * (estimate.high - estimate.low) / 2 + 1e-12


def agrees(analysis, seed, events=300_000):
    result = rpgt.simulate(analysis.diagram, measure=MEASURES, seed=seed, events=events)
    return [name for name in MEASURES if near(result[name], analysis[name].value())]


def test_intervals_cover_about_95_times_in_100():
    systems = [
        rpgt.analyze("cold-standby-general"),
        rpgt.analyze(rpgt.loads(RESTARTED)),
        rpgt.analyze("parallel-general"),
        standby(2, "deterministic(2)", λ=0.1),
        rpgt.analyze("age-replacement"),
    ]
    covered = []
    for number, analysis in enumerate(systems):
        for seed in range(24):
            result = rpgt.simulate(analysis.diagram, measure=MEASURES, seed=100 * number + seed, events=50_000)
            covered += [result[name].low <= analysis[name].value() <= result[name].high for name in MEASURES]
    assert 0.91 <= sum(covered) / len(covered) <= 0.985


@pytest.mark.parametrize("seed", range(8))
def test_random_diagrams(seed):
    clocks = {"g": "lognormal(mean=1.5, sd=1)", "h": "lindley(mean=1)"}
    assert agrees(rpgt.analyze(clocked_diagram(*random_clocked(seed), clocks)), seed) == MEASURES


@pytest.mark.parametrize("clock", [c for c in DENSITIES if "0.25, scale" not in c and "sigma=3" not in c])
def test_each_distribution_is_sampled_as_it_is_integrated(clock):
    assert agrees(standby(1, clock, λ=0.3), 1, events=100_000) == MEASURES


def test_haggag_with_fixed_times():
    result = rpgt.simulate("three-out-of-four", case="fixed-times", events=400_000)
    assert near(result["mtsf"], 38.5331581)
    assert near(result["availability"], 0.93062979)
    assert near(result["busy_repair"], 0.30060426)


def test_clocks_that_the_solver_refuses():
    estimate = rpgt.simulate(rpgt.loads(TWO_SERVERS), measure="unavailability", events=400_000)["unavailability"]
    assert near(estimate, math.sqrt(math.pi) / (10 + math.sqrt(math.pi)) * 3 / 8)


def test_a_state_with_many_arrows():
    arrows = [arrow for n in range(1, 13) for arrow in ((0, n, n), (n, 0, 100))]
    assert near(rpgt.simulate(diagram_of(arrows, [12]), events=200_000)["unavailability"], 12 / 178)


def test_one_seed_gives_one_result_through_any_executor():
    alone = rpgt.simulate("inspection", seed=3, events=50_000)
    for kind in (ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))):
        with kind(2) as executor:
            assert rpgt.simulate("inspection", seed=3, events=50_000, executor=executor) == alone
    assert rpgt.simulate("inspection", seed=4, events=50_000).measures != alone.measures


def test_absorbing_states():
    result = rpgt.simulate(diagram_of([(0, 1, 1), (0, 2, 3)], [2]), events=500_000)
    assert near(result["availability"], 0.25)
    assert result["mtsf"].value == math.inf
    result = rpgt.simulate("helping-unit-special-case", events=50_000)
    assert near(result["mtsf"], 0.95 / 0.09)
    assert tuple(result["availability"]) == (0, 0, 0)


def test_too_few_failures_give_no_interval(cli):
    run = cli("simulate", "cold-standby", "--set", "λ=1e-8", "--events", "1e5", "--json")
    assert run.json["measures"]["mtsf"] == {"value": None, "low": None, "high": None}
    assert run.json["measures"]["availability"]["low"] is None
    assert "too few failures" in run.err


def test_runs_too_short_to_forget_their_start_give_no_interval():
    arrows = [(0, 1, 1), (1, 0, 1), (1, 2, 1e-3), (2, 3, 1), (3, 2, 1), (3, 0, 1e-3)]
    result = rpgt.simulate(diagram_of(arrows, [2, 3]), measure="availability", events=4_000_000)
    assert result["availability"].low is None
    assert "drifting" in result.warnings[0]


def test_a_precision_is_reached():
    value, low, high = rpgt.simulate("parallel-general", measure="busy", events=50_000, precision=0.003)["busy"]
    assert 0 < (high - low) / 2 <= 0.003 * value


def test_heavy_tails_are_warned_of_and_ties_refused():
    result = rpgt.simulate("cold-standby-general", set={"g": "lognormal(mu=0, sigma=2.5)"}, events=50_000)
    assert "may be too narrow" in result.warnings[0]
    with pytest.raises(rpgt.RpgtError, match="tie"):
        rpgt.simulate("age-replacement", set={"f": "deterministic(50)"}, events=50_000)
