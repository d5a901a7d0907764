"""The matrix solution alone on instants, choices, pauses, clocks of one age, counts and discrete time."""

import math
import random

import flint
import numpy as np
import pytest
from scipy.integrate import quad

import rpgt
from rpgt.checking.balls import BITS
from rpgt.checking.matrix_solution import editable_diagram
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, NoMatrixSolutionError
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.solver import MatrixSolver
from rpgt.model.queries import read_measure
from rpgt.model.scenario import Scenario
from rpgt.technique.measures import InfiniteError
from tests import published


def solver_of(text, arithmetic=BALLS):
    """A function from a measure to its value and its absolute error."""
    scenario = Scenario(rpgt.loads(text)._model)
    with flint.ctx.workprec(BITS):
        solver = MatrixSolver(EditableDiagram.of(scenario), PointValues(scenario.at({}), arithmetic), frozenset())

    def solved(measure):
        with flint.ctx.workprec(BITS):
            try:
                value, error = solver.query_with_error(read_measure(measure, scenario.model))
            except InfiniteError:
                return math.inf, 0
        return float(value), abs(float(value)) * error

    return solved


def assert_values(text, expected, within=1e-9):
    for arithmetic in (BALLS, FLOATS):
        solved = solver_of(text, arithmetic)
        for measure, right in expected.items():
            value, error = solved(measure)
            assert value == pytest.approx(right, rel=within, abs=1e-15), measure
            assert error <= 1e3 * within * abs(right) + 1e-12, measure


def test_general_life_with_general_repair():
    life = math.gamma(1.5) / math.sqrt(0.1)
    longer = life + math.gamma(1.5) * (0.8**-0.5 - 0.9**-0.5)
    expected = {"mtsf": 10 * life, "availability": life / longer, "sojourn'(S1)": longer, "p(S1,S1; S2)": 1 / 9}
    repair_last = quad(lambda t: t * 1.6 * t * math.exp(-0.8 * t * t) * -math.expm1(-0.1 * t * t), 0, 20)
    expected["m(S1,S1; S2)"] = repair_last[0]
    expected["count(f)"] = expected["count(g)"] = 1 / longer
    assert_values("restart: true\n" + published.BOTH_GENERAL, {"mtsf": 33.62994730})
    assert_values(published.BOTH_GENERAL, expected)


def test_a_repair_that_resumes():
    def whole(s):
        return math.exp(-4 * (s + 0.3 - 0.3 * -math.expm1(-2 * s) / (2 * s)))

    c = whole(0.05)
    expected = {"availability": 1 / (c + 0.05 * 5.2), "mtsf": (2 - c) / (0.05 * (1 - c)), "sojourn'(S1)": 5.2}
    expected["visits_treatment"] = expected["count(f)"] = 0.05 * expected["availability"] * 4 * 0.3
    expected["laplace(reliability, 0.2)"] = (1 + 0.2 * (1 - whole(0.25))) / (0.25 - 0.05 * whole(0.25))
    assert_values(published.RESUMED, expected)


def test_an_instant_state_and_a_choice_on_entry():
    up = 1 / (1 + 0.1 * (0.7 / 2 + 0.3 / 4))
    expected = {"availability": up, "count(replacement)": 0.03 * up, "mtsf": 10, "tsf_variance": 100, "time(S1)": 0}
    assert_values(published.INSTANT, expected | {"sojourn(S1)": 0, "p(S1,S2)": 0.7, "reliability(3)": math.exp(-0.3)})
    assert_values(published.CHOSEN, {"availability": 1 / 1.22, "count(h)": 0.03 / 1.22, "m(S1,S0)": 2.2})
    assert_values(published.CHOSEN.replace("p: 0.7", "p: 0"), {"availability": 1 / 1.5})
    assert_values("initial: S1\n" + published.INSTANT, {"time(S2)(0)": 0.7, "mtsf": 0, "reliability(0)": 0})


def test_a_chosen_exponential_clock_is_remembered_while_it_is_carried():
    text = """\
failed: [2]
transitions: [0 -> 1: 0.1, 1 -> 2: 0.1, 1 -> 0: 0.7*g(t), 1 -> 0: 0.3*h(t), 2 -> 1: 0.7*g(t), 2 -> 1: 0.3*h(t)]
clocks: {g: exponential(rate=1), h: exponential(rate=0.2)}
"""
    transform = 0.7 / 1.1 + 0.3 * 0.2 / 0.3
    assert_values(text, {"availability": 1 / (transform + 0.1 * 2.2), "p(1,0)": transform})


def test_maximum_times_and_their_counts():
    expected = {"mtsf": 274.1035723, "availability": 0.9957162883, "count(S2 -> S0)": 0.01293138037}
    assert_values(published.MAXIMUM_TIMES, expected | {"count(g)": 0.01422451840}, 1e-8)
    assert_values(published.COMMON_SHAPE, {"mtsf": 75.32684662, "availability": 0.9866547906})


def test_discrete_time_against_a_walk_step_by_step():
    steps = np.array([[0.9, 0.1, 0], [0.45, 0.5, 0.05], [0, 0.5, 0.5]])
    after = [np.linalg.matrix_power(steps, n)[0] for n in range(8)]
    surviving = [1.0]
    chances = np.array([1.0, 0])
    for _ in range(6000):
        chances = chances @ steps[:2, :2]
        surviving.append(chances.sum())
    variance = sum((2 * n + 1) * chance for n, chance in enumerate(surviving)) - sum(surviving) ** 2
    expected = {"mtsf": sum(surviving), "tsf_variance": variance, "reliability(2)": 0.995, "availability": 55 / 56}
    expected["availability(7)"] = 1 - after[7][2]
    expected["total(availability + 2, 7)"] = 14 + sum(1 - chances[2] for chances in after[:7])
    expected["total(count(S1 -> S2), 7)"] = sum(0.05 * chances[1] for chances in after[:7])
    assert_values(published.DISCRETE, expected)
    for measure in ("availability(1.5)", "laplace(availability, 1)"):
        with pytest.raises(NoMatrixSolutionError, match="whole steps"):
            solver_of(published.DISCRETE)(measure)


def test_the_variance_of_the_time_to_failure(standby):
    assert_values(standby.replace("deterministic(time=T)", "exponential(rate=μ)"), {"tsf_variance": 4700})
    assert_values("failed: [1]\ntransitions: [0 -> 1: g(t)]\nclocks: {g: 'uniform(1, 3)'}", {"tsf_variance": 1 / 3})
    assert solver_of("failed: [1]\ntransitions: [0 -> 1: 1, 0 -> 2: 1]")("tsf_variance")[0] == math.inf


@pytest.mark.parametrize("rate", [0.01, 2, 5000])
def test_fixed_times_that_end_in_turn_with_a_rate_between(rate):
    text = f"""\
failed: [3]
transitions: [0 -> 1: f(t), 0 -> 4: g(t), 1 -> 2: {rate}, 1 -> 4: g(t), 2 -> 3: g(t), 3 -> 0: 1, 4 -> 0: 1]
clocks: {{f: deterministic(1), g: deterministic(1.5)}}
"""
    moved = -math.expm1(-rate / 2)
    assert_values(text, {"p(0,3)": moved, "time(1)": moved / rate / 2.5, "sojourn'(0)": 1.5, "direct(0,4)": 0})
    with pytest.raises(NoMatrixSolutionError):
        solver_of(text.replace("1.5", "1"))("mtsf")


def test_a_pause_within_a_pause():
    text = """\
states: {0: {}, 1: {status: failed}, 2: {status: failed, paused: g}, 3: {status: failed, paused: [f, g]}}
transitions: [0 -> 1: 0.1, 1 -> 0: g(t), 1 -> 2: 0.3, 2 -> 1: f(t), 2 -> 3: 0.5, 3 -> 2: h(t)]
clocks: {g: deterministic(4), f: 'uniform(0, 2)', h: 'lognormal(mean=3, sd=1)'}
"""
    assert_values(text, {"mdt": 4 * (1 + 0.3 * (1 + 0.5 * 3)), "m(1,0)": 7, "count(h)": 0.6 / 17})


def test_clocks_of_different_ages_are_refused():
    text = """\
failed: [2]
transitions: [0 -> 1: 1, 1 -> 0: g(t), 1 -> 2: 1, 2 -> 1: f(t), 2 -> 0: g(t)]
clocks: {g: deterministic(4), f: 'uniform(0, 2)'}
"""
    with pytest.raises(NoMatrixSolutionError, match="overlap"):
        solver_of(text)("availability")


MEASURES = ["mtsf", "tsf_variance", "availability", "visits_repair", "count(e, g)", "mdt", "laplace(availability, 0.4)"]
MEASURES += ["sojourn'(1)", "p(1,0)", "p(1,1; 2)", "m(1,0)", "V(1,0)", "Vfree(0,1)"]


@pytest.mark.parametrize("seed", range(2, 8))
def test_phase_type_clocks_give_the_same_when_they_are_taken_as_general(seed, monkeypatch):
    """The first way is a plain Markov chain, in balls, and the second follows the clocks' ages."""
    dice = random.Random(seed)
    laws = ["erlang(shape=2, rate=1.5)", "hyperexponential(p=0.3, rate1=0.4, rate2=4)", "erlang(shape=3, rate=5)"]
    measures = [*MEASURES, dice.choice(["availability(2.5)", "total(count(e), 2.5)"])] if seed < 3 else MEASURES
    while True:
        try:
            text = published.random_diagram(dice, laws)
            with monkeypatch.context() as patched:
                patched.setattr(editable_diagram, "_MOST_STAGES", 0)
                general = list(map(solver_of(text), measures))
            break
        except rpgt.RpgtError:
            continue
    exact = map(solver_of(text), measures)
    for measure, (value, error), (right, _) in zip(measures, general, exact, strict=True):
        assert value == pytest.approx(right, abs=error + 1e-15), measure
        assert error <= (1e-5 if "2.5" in measure else 1e-7) * abs(right), measure
