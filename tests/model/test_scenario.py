"""Defaults, substitutions and cases."""

import numpy as np
import pytest
from pytest import approx

import rpgt
from tests.reference import same, symbols

λ, μ, M = symbols("λ μ M")
DIAGRAM = rpgt.loads("""
failed: [1]
transitions: [0->1: λ, 1->0: g(t)]
clocks: {g: exponential(rate=μ)}
parameters: {λ: 1/M, M: 720, μ: 1/2}
cases: {fixed: {λ: 1/4, g: deterministic(3)}}
""")


def test_an_expression_is_substituted_and_a_number_is_a_default():
    analysis = rpgt.analyze(DIAGRAM)
    assert (analysis.mtsf.formula, analysis.mtsf.value()) == (M, 720)
    assert "mean(g)" in analysis.availability.text
    assert same(analysis.availability.closed, M * μ / (M * μ + 1))


def test_a_case_is_substituted_whole_and_set_wins_over_it():
    assert rpgt.analyze(DIAGRAM, case="fixed").availability.text == "4/7"
    analysis = rpgt.analyze(DIAGRAM, case="fixed", set={"lambda": 0.5})
    assert (analysis.mtsf.formula, analysis.mtsf.value()) == (1 / λ, 2)


def test_values_win_over_all_and_broadcast():
    availability = rpgt.analyze(DIAGRAM).availability
    assert availability.value({"lambda": 0.5}) == 0.5
    assert availability.value(λ=1, g="uniform(0, 6)") == approx(0.25)
    rates, repairs = np.array([[1.0], [2.0], [3.0]]), np.array([1, 2, 4, 8])
    assert availability.value(λ=rates, μ=repairs) == approx(repairs / (rates + repairs), rel=1e-14)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"lamda": 1}, "no parameter"),
        ({"μ": -1}, "negative"),
        ({"λ": [1, 2, 3, -4]}, "0 or more"),
        ({"λ": float("nan")}, "finite"),
        ({"g": 2}, "not a distribution"),
        ({"λ": [1, 2], "μ": [1, 2, 3]}, "broadcast"),
    ],
)
def test_bad_values(values, words):
    with pytest.raises(rpgt.RpgtError, match=words):
        rpgt.analyze(DIAGRAM).availability.value(values)


def test_chances_that_sum_to_one_only_by_their_values():
    text = "failed: [2]\ntransitions: [0->1: 1, 1->0: p*g(t), 1->2: q*g(t)]\nparameters: {p: 0.7, q: 0.3}"
    analysis = rpgt.analyze(rpgt.loads(text), set={"g": "deterministic(2)"})
    assert analysis.mtsf.value() == approx(10)
    assert "the formulas hold only where p + q = 1" in analysis.warnings
    with pytest.raises(rpgt.RpgtError, match=r"sum to 0\.8"):
        analysis.mtsf.value(p=[0.7, 0.7, 0.7, 0.5])


def test_objects_are_immutable_and_marking_copies():
    with pytest.raises(AttributeError):
        rpgt.analyze(DIAGRAM).base = "1"
    assert dict(DIAGRAM.marked(up=[1]).graph.nodes(data="status")) == {"0": "failed", "1": "up"}
    assert dict(DIAGRAM.graph.nodes(data="status")) == {"0": "up", "1": "failed"}


def test_a_number_expands_no_formula_and_lists_no_circuit(monkeypatch):
    monkeypatch.setattr("rpgt.evaluation.formulas.SymbolicSolution", None)
    monkeypatch.setattr("rpgt.technique.structure.Circuits", None)
    assert rpgt.analyze("two-failure-types").availability.value() == approx(12 / 23)
