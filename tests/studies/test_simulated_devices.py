"""Instant states, choices, pauses, discrete time, counts and the variance in the simulator, against closed forms."""

import math

import pytest

import rpgt
from tests.published import CHOSEN, DISCRETE, INSTANT, RESUMED
from tests.studies.models import BOTH_GENERAL

UP = 1 / (1 + 0.1 * (0.7 / 2 + 0.3 / 4))
# The second failure passes two instant states, which may send it round again, while the repair goes on.
CARRIED_THROUGH = """
states: {S0: {}, S1: {}, X: {instant: true}, Y: {instant: true}, S2: {status: failed}}
transitions: [S0 -> S1: 0.5, S1 -> S0: g(t), S1 -> X: 1, X -> Y: 1, Y -> X: 0.5, Y -> S1: 0.25, Y -> S2: 0.25,
              S2 -> S1: g(t)]
clocks: {g: deterministic(2)}
"""
# The repair that is chosen in S1 goes on in S2, so that G = 0.7 g + 0.3 h serves as one repair time.
CHOICE_CARRIED = """
failed: [S2]
transitions: [S0 -> S1: 0.5, S1 -> S0: 0.7*g(t), S1 -> S0: 0.3*h(t), S1 -> S2: 0.5, S2 -> S1: 0.7*g(t),
              S2 -> S1: 0.3*h(t)]
clocks: {g: exponential(rate=4), h: exponential(rate=0.25)}
"""
TRANSFORM = 0.7 * 4 / 4.5 + 0.3 * 0.25 / 0.75
# P holds the repair only when it is entered from R.
PAUSE_OF_NOTHING = """
states: {U: {}, R: {status: failed}, P: {status: failed, paused: g}}
transitions: [U -> P: 1, P -> R: 2, R -> P: 3, R -> U: g(t)]
clocks: {g: deterministic(1)}
"""
STARTS_AT_AN_INSTANT = """
initial: X
states: {X: {instant: true}, A: {}, F: {status: failed}}
transitions: [X -> A: 0.75, X -> F: 0.25, A -> F: 0.5, F -> X: 1]
"""
STEPS_AND_INSTANTS = """
time: discrete
states: {A: {}, X: {instant: true}, F: {status: failed}}
transitions: [A -> A: 0.25, A -> X: 0.5, X -> A: 0.6, X -> F: 0.4, F -> A: 1]
"""
CASES = {
    "instant": (
        INSTANT,
        {"availability": UP, "mtsf": 10, "count(replacement)": 0.03 * UP, "count(g)": 0.07 * UP, "mdt": 0.425}
        | {"count(S0 -> S1, h)": 0.13 * UP, "visits_repair": 0.07 * UP, "time(S1)": 0, "tsf_variance": 100},
    ),
    "chosen": (CHOSEN, {"availability": 1 / 1.22, "count(h)": 0.03 / 1.22}),
    "chosen at the start": (CHOSEN.replace("[S1]", "[S0]\ninitial: S1"), {"mtsf": 2.2, "tsf_variance": 3.36}),
    "resumed": (RESUMED, {"availability": 0.9684691966, "mtsf": 107.9342602}),
    "discrete": (DISCRETE, {"availability": 55 / 56, "mtsf": 120}),
    "both general": (BOTH_GENERAL, {"availability": 0.9801806903, "mtsf": 28.02495608}),
    "all restart": (BOTH_GENERAL + "restart: true", {"mtsf": 33.62994730}),
    "carried through": (CARRIED_THROUGH, {"availability": 1 / (math.exp(-1) + 1), "mtsf": 2 - 2 / math.expm1(-1)}),
    "choice carried": (CHOICE_CARRIED, {"availability": 1 / (TRANSFORM + 0.6875), "mtsf": 2 + 2 / (1 - TRANSFORM)}),
    "pause of nothing": (PAUSE_OF_NOTHING, {"availability": 1 / 4, "time(P)": 1 / 2, "count(R -> P)": 3 / 4}),
    "starts at an instant": (STARTS_AT_AN_INSTANT, {"mtsf": 1.5, "tsf_variance": 3.75, "availability": 0.6}),
    "steps and instants": (STEPS_AND_INSTANTS, {"mtsf": 5, "tsf_variance": 20, "count(A -> A)": 0.25 * 5 / 6}),
}


def near(estimate, exact):
    return abs(estimate.value - exact) <= (estimate.high - estimate.low) + 1e-12 <= 0.2 * exact + 2e-12


@pytest.mark.parametrize("name", CASES)
def test_closed_forms(name):
    text, exact = CASES[name]
    result = rpgt.simulate(rpgt.loads(text), measure=list(exact), events=300_000, seed=1)
    assert {name: result[name] for name in exact if not near(result[name], exact[name])} == {}


def test_the_variance_of_a_life_of_many_cycles():
    result = rpgt.simulate("cold-standby", set={"λ": 0.1, "μ": 0.5}, measure="tsf_variance", events=500_000)
    assert near(result["tsf_variance"], 4700)


def test_a_choice_or_a_pause_can_trap_the_system():
    # If h is chosen it always beats f, and the choice is made again. If g is, it always loses.
    text = """
    failed: [F]
    restart: true
    transitions: [A -> B: p*g(t), A -> A: (1-p)*h(t), A -> F: f(t), B -> A: 1]
    clocks: {g: deterministic(3), h: deterministic(1), f: deterministic(2)}
    parameters: {p: 0.5}
    """
    assert near(rpgt.simulate(rpgt.loads(text), measure="mtsf", events=100_000)["mtsf"], 3)
    assert rpgt.simulate(rpgt.loads(text), measure="mtsf", set={"p": 0}, events=50_000)["mtsf"].value == math.inf
    text = """
    states: {A: {}, P: {paused: g}, F: {status: failed}}
    transitions: [A -> F: g(t), A -> P: 1]
    clocks: {g: deterministic(1)}
    """
    result = rpgt.simulate(rpgt.loads(text), measure=["availability", "tsf_variance"], events=2_000_000)
    assert near(result["availability"], -math.expm1(-1))
    assert result["tsf_variance"].value == math.inf


def test_a_paused_fixed_time_neither_beats_another_nor_ties_with_it():
    text = """
    states: {U: {}, R: {status: failed}, P: {status: failed, paused: g}}
    transitions: [U -> R: 1, R -> P: 1, P -> R: f(t), R -> U: g(t)]
    clocks: {g: deterministic(1), f: deterministic(5)}
    """
    assert near(rpgt.simulate(rpgt.loads(text), measure="availability", events=100_000)["availability"], 1 / 7)
