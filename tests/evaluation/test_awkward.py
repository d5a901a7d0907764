"""Diagrams that are not one well-behaved cycle."""

import math
from decimal import Decimal
from itertools import permutations

import numpy as np
import pytest
import sympy
from pytest import approx

import rpgt
from tests.reference import Markov, diagram_of, same, symbols

λ, μ = symbols("λ μ")


def analysis_of(arrows, failed, **top):
    return rpgt.analyze(diagram_of(arrows, failed, **top))


def ladder(steps, rate):
    return [arrow for n in range(steps) for arrow in ((n, n + 1, rate), (n + 1, n, 1))]


def test_periodic():
    analysis = analysis_of([(0, 1, 1), (1, 2, 1), (2, 0, 1)], [2])
    assert analysis.availability.formula == sympy.Rational(2, 3)
    assert analysis.mtsf.value() == 2


def test_rare_failure():
    analysis = analysis_of(ladder(4, "1e-6"), [4])
    assert analysis.mtsf.formula == 1000002000003000004000000
    assert analysis.mtsf.value() == approx(1000002000003000004000000, rel=1e-15)
    assert analysis.unavailability.value() == approx(9.99999e-25, rel=1e-12, abs=0)


def test_values_past_the_range_of_floats(cli):
    text = "failed: [60]\ntransitions:\n" + "".join(f"- {i} -> {j}: {r}\n" for i, j, r in ladder(60, "1e-6"))
    data = cli("analyze", "d.yaml", "--json", "--numeric", text=text).json
    assert Decimal(data["measures"]["unavailability"]["value"]) == Decimal("9.99999e-361")
    assert Decimal(data["measures"]["mtsf"]["value"]).adjusted() == 360
    assert any("outside the range" in warning for warning in data["warnings"])
    with pytest.warns(UserWarning, match="outside the range"):
        assert rpgt.analyze(rpgt.loads(text)).mtsf.value().adjusted() == 360


def test_two_endings(cli):
    run = cli("analyze", "d.yaml", "--json", text="failed: [2]\ntransitions:\n- 0 -> 1: 1\n- 0 -> 2: 3")
    assert run.json["measures"]["availability"]["value"] == 0.25
    assert run.json["measures"]["mtsf"]["value"] == "inf"
    assert {state: factor["value"] for state, factor in run.json["factors"].items()} == {"0": 1, "1": 0.25}
    assert "MTSF is infinite, as failure is not certain" in run.err
    assert "weighted by the chance" in run.err


def test_closed_classes_are_weighted_and_each_has_a_base(cli):
    text = "failed: [2, 4]\ntransitions: [0->1: a, 0->3: b, 1->2: 1, 2->1: 3, 3->4: 1, 4->3: 1]"
    a, b = symbols("a b")
    assert same(rpgt.analyze(rpgt.loads(text)).availability.formula, (3 * a / 4 + b / 2) / (a + b))
    out = cli("analyze", "d.yaml", text=text).out
    assert "among 1 and 2 is 1" in out
    assert "among 3 and 4 is 3" in out


def test_no_repair():
    analysis = analysis_of([(0, 1, "λ")], [1], parameters={"λ": 0.25})
    assert (analysis.mtsf.formula, analysis.availability.formula, analysis.base) == (1 / λ, 0, "0")
    assert (analysis.mtsf.value(), analysis.availability.value()) == (4, 0)


def test_a_self_loop_is_an_entry_but_changes_no_time_share():
    analysis = analysis_of([(0, 1, "λ"), (1, 0, "μ"), (0, 0, 5)], [1])
    assert same(analysis.availability.formula, μ / (λ + μ))
    assert same(analysis["entries(0)"].formula, (5 + λ) * μ / (λ + μ))
    assert same(analysis["p(0,0)"].formula, 5 / (5 + λ))


def test_a_default_of_zero_removes_the_arrow_from_the_numbers_only():
    analysis = analysis_of([(0, 1, "λ"), (1, 0, "μ"), (0, 0, 5)], [1], parameters={"λ": 0, "μ": 2})
    assert (analysis.availability.value(), analysis.mtsf.value()) == (1, math.inf)
    assert analysis.mtsf.formula == 1 / λ
    assert any("vanish at these values" in warning for warning in analysis.warnings)
    assert list(analysis.mtsf.value(λ=np.array([0, 1, 2, 4, 0]))) == [math.inf, 1, 0.5, 0.25, math.inf]


def test_a_substituted_zero_removes_it_from_the_formulas_too():
    diagram = diagram_of([(0, 1, "λ"), (1, 0, "μ")], [1], cases={"safe": {"λ": 0}})
    analysis = rpgt.analyze(diagram, case="safe")
    assert (analysis.availability.formula, analysis.mtsf.formula) == (1, sympy.oo)


def test_a_rate_that_cancels_to_zero_is_zero_in_an_array_too():
    analysis = analysis_of([(0, 1, "1 - a - b"), (1, 0, 1)], [1], parameters={"a": 0.7})
    assert list(analysis.mtsf.value(b=[0.3, 0.2, 0.1, 0.05, 0.3 - 1e-12])[:4]) == approx([math.inf, 10, 5, 4])


def test_starts():
    diagram = diagram_of([(0, 1, 1), (1, 0, 2), (1, 2, 1), (2, 0, 1)], [2])
    assert rpgt.analyze(diagram, initial=2).mtsf.value() == 0
    assert rpgt.analyze(diagram, initial={0: 0.5, 1: 0.25, 2: 0.25}).mtsf.value() == 0.5 * 4 + 0.25 * 3


def test_a_stop_is_not_a_failure_and_capacity_weighs():
    text = """
    states: {a: {}, b: {status: reduced, capacity: c}, s: stopped, f: failed}
    transitions: [a->b: 1, b->s: 1, s->f: 1, f->a: 1]
    """
    analysis, c = rpgt.analyze(rpgt.loads(text)), sympy.Symbol("c")
    assert same(analysis.availability.formula, (1 + c) / 4)
    assert [analysis[name].formula for name in ("mtsf", "mut", "mdt")] == [3, 2, 2]


def test_unreachable_states_count_for_nothing():
    analysis = analysis_of([(0, 1, 1), (1, 0, 3), (2, 3, "x"), (3, 2, 1)], [1, 3])
    assert analysis.availability.value() == 0.75
    assert analysis.warnings == ("states 2 and 3 are never reached, and are left out of every measure",)


def test_a_factor_from_a_state_that_does_not_recur():
    analysis = analysis_of([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 3, 1), (3, 2, 1)], [3])
    assert (analysis["V(0,1)"].value(), analysis["V(0,2)"].value(), analysis["V(2,0)"].value()) == (1, math.inf, 0)
    with pytest.raises(rpgt.RpgtError, match=r"does not keep returning to it; choose one of 2 and 3"):
        rpgt.analyze(analysis.diagram, base=0)


def test_a_circuit_that_is_never_left_has_an_infinite_factor():
    analysis = analysis_of([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 2, 1), (0, 3, 1)], [3])
    assert analysis["Vfree(0,2)"].value() == math.inf
    assert "Vbar(0,2) = " in str(analysis.steps)


def test_a_loss_and_a_parameter_that_only_a_cost_uses():
    top = {"parameters": {"C": 10}, "measures": {"profit": "availability - C"}}
    analysis = analysis_of([(0, 1, 1), (1, 0, 1)], [1], **top)
    assert (analysis["profit"].value(), analysis.warnings) == (-9.5, ())


@pytest.mark.parametrize(
    ("typed", "name"),
    [("beta", "β"), ("gamma", "γ"), ("lambda_1", "λ1"), ("α′", "α'"), *zip("EINS", "EINS", strict=True)],
)
def test_awkward_names_are_ordinary_symbols(typed, name):
    analysis = analysis_of([(0, 1, typed)], [1], parameters={typed: 4})
    assert (analysis.mtsf.formula, analysis.mtsf.value()) == (1 / sympy.Symbol(name), 0.25)


def test_bare_arrows_get_factors_in_the_ps(cli):
    data = cli(
        "analyze", "d.yaml", "--json", "--base", "0", text="transitions: [0->1, 1->0, 1->2, 2->1, 1->3, 3->1]"
    ).json
    p01, p12, p21, p13, p31 = symbols("p(0,1) p(1,2) p(2,1) p(1,3) p(3,1)")
    assert same(rpgt.analyze("d.yaml")["V(0,1)"].formula, p01 / (1 - p12 * p21 - p13 * p31))
    assert (data["measures"], data["circuits"]["1"]["primary"], data["factors"]["2"]["value"]) == ({}, 3, None)
    refused = cli("analyze", "d.yaml", "--failed", "3", "--measure", "mtsf")
    assert refused.status == 2
    assert "d.yaml:1: the arrows 0 -> 1," in refused.err


def test_a_measure_needs_its_marks(cli):
    text = "transitions: [0->1: 1, 1->0: 2]"
    assert "--failed" in cli("analyze", "d.yaml", "-m", "availability", text=text).err
    run = cli("analyze", "d.yaml", "--failed", "1", "--json")
    assert "busy" not in run.json["measures"]
    assert "no state is busy" in run.err


def test_exploding_circuits_still_give_numbers(cli):
    arrows = [(i, j, 1 + (7 * i + 3 * j) % 5) for i, j in permutations(range(12), 2)]
    text = "failed: [11]\ntransitions:\n" + "".join(f"- {i} -> {j}: r{n}\n" for n, (i, j, _) in enumerate(arrows))
    text += "parameters:\n" + "".join(f"  r{n}: {arrow[2]}\n" for n, arrow in enumerate(arrows))
    data = cli("analyze", "d.yaml", "--json", text=text).json
    assert data["measures"]["availability"]["value"] == approx(float(Markov(arrows, [11]).availability()), rel=1e-13)
    assert (data["measures"]["mtsf"]["formula"], data["circuits"]["0"]["primary"]) == (None, None)
    assert any("formula is left out" in warning for warning in data["warnings"])
    assert "too many paths to list" in cli("analyze", "d.yaml", "--steps").out


def test_a_formula_of_over_100_000_terms_is_expanded_and_a_far_larger_one_refused():
    def chain(stages):
        forward = [(n, n + 1, f"a{n} + b{n}") for n in range(stages)]
        return analysis_of([*forward, (stages, 0, "μ")], [stages])

    assert chain(14).availability.text.count("+") > 100_000
    with pytest.raises(rpgt.RpgtError, match="too large to expand"):
        _ = chain(40).availability.text
