"""Arguments as people pass them in Python: what is meant is taken, and the rest is refused in words."""

import io

import numpy as np
import pytest
from pytest import approx

import rpgt

UNIT = "one-unit"  # λ = 0.01, μ = 0.5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rpgt.analyze(UNIT).mtsf.value(0.1), "values cannot be of type float; give a dict"),
        (lambda: rpgt.analyze(UNIT, set="λ=1"), "set cannot be of type str; give a dict"),
        (lambda: rpgt.analyze(UNIT, set={"λ": [1, 2]}), "λ is given several values"),
        (lambda: rpgt.analyze("cold-standby", case=["fast"]), "case cannot be of type list; give a string"),
        (lambda: rpgt.analyze(rpgt.load(UNIT).graph), "from_networkx"),
        (lambda: rpgt.sweep(UNIT, vary="λ"), "vary cannot be of type str; give a dict"),
        (lambda: rpgt.sweep(UNIT, vary={"λ": [1]}, progress=True), "progress cannot be of type bool; give a function"),
        (lambda: rpgt.sweep(UNIT, vary={"λ": [1]}).save(io.StringIO()), "give a string or a path"),
        (lambda: rpgt.sensitivity(UNIT, measure=["mtsf"]), "measure cannot be of type list; give a string"),
        (lambda: rpgt.optimize(UNIT, maximize=True, vary={"λ": (1, 2)}), "maximize cannot be of type bool"),
        (lambda: rpgt.simulate(UNIT, precision="1%"), "precision cannot be of type str; give a number"),
        (lambda: rpgt.simulate(UNIT, executor=4), "give an object of type Executor"),
        (lambda: rpgt.load(None), "source cannot be of type NoneType"),
        (lambda: rpgt.examples(3), "name cannot be of type int"),
        (lambda: rpgt.draw(UNIT, None), "output cannot be of type NoneType"),
        (lambda: rpgt.load(UNIT).marked(failed=3.5), "failed cannot be of type float"),
        (lambda: rpgt.new("standby", units="3"), "units cannot be of type str; give a whole number"),
        (lambda: rpgt.explore(0, dict, marks={0: "failed"}), "marks cannot be of type dict; give a function"),
    ],
)
def test_a_wrong_type_is_named(call, words):
    with pytest.raises(rpgt.RpgtError, match=words):
        call()


def test_other_faults_are_left_as_they_are():
    with pytest.raises(TypeError, match="has no len"):
        rpgt.explore(0, lambda state: len(state))
    with pytest.raises(TypeError, match="unexpected keyword"):
        rpgt.analyze(UNIT, sett={})


def test_what_is_plainly_meant_is_taken():
    simulation = rpgt.simulate(UNIT, events=1e5, seed=np.int64(1), measure=("mtsf",))
    assert simulation == rpgt.simulate(UNIT, events=100_000, seed=1, measure="mtsf")
    assert ("mtsf" in simulation, "busy" in simulation) == (True, False)
    assert rpgt.sensitivity(UNIT, measure="mtsf")["lambda"].elasticity == approx(-1)
    assert rpgt.explore(0, lambda state: {1 - state: 1}, name=lambda state: state).states == ("0", "1")


@pytest.mark.parametrize("share", [1 / 3, 0.7, 1 / 7, 1e-12, np.float64(2) / 3])
def test_initial_chances_may_be_rounded_floats(share):
    assert rpgt.analyze(UNIT, initial={"S0": share, "S1": 1 - share}).mtsf.value() == approx(100 * share, rel=1e-9)
    with pytest.raises(rpgt.RpgtError, match="not 1"):
        rpgt.analyze(UNIT, initial={"S0": share, "S1": 1.000001 - share})


def test_a_list_is_choices_and_the_warning_says_so():
    found = rpgt.optimize(UNIT, maximize="100*availability - μ", vary={"μ": [0.1, 5]})  # the best μ is 0.99
    assert found.at == {"μ": 5}
    assert "between its choices" in found.warnings[0]


def test_what_cannot_be_simulated_is_unavailable():
    with pytest.raises(rpgt.UnavailableError, match="cannot be simulated"):
        rpgt.simulate(UNIT, measure="laplace(availability, 1)")
