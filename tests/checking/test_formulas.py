"""Verdicts on formulas, against the textbook results for two units in cold standby."""

import pytest
import sympy

import rpgt
from rpgt.checking.checker import judge_answer
from rpgt.model.scenario import Scenario

MARKOV = "measure: mtsf, case: markov"
RACE = "transitions: [0 -> 1: f(t), 0 -> 2: g(t), 1 -> 0: μ, 2 -> 0: μ]\nfailed: [1]\n"
BARE = "transitions: [0 -> 1, 1 -> 0, 1 -> 2, 2 -> 1, 1 -> 3, 3 -> 1]\n"


@pytest.mark.parametrize(
    "claim",
    [
        f"{MARKOV}, formula: 2/λ + μ/λ^2",
        f"{MARKOV}, formula: (4λ^2 - μ^2)/((2λ - μ)λ^2)",
        f"{MARKOV}, formula: sqrt(4λ^2 + 4λμ + μ^2) exp(-2 log(λ))",
        f"{MARKOV}, formula: (λ + 10^60)/λ^2 + (λ + μ - 10^60)/λ^2",
        f"{MARKOV}, formula: N/D, let: {{N: a + λ, a: λ + μ, D: λ^2}}",
        f"{MARKOV}, at: {{μ: 3λ}}, formula: 5/λ",
        f"{MARKOV}, at: {{μ: sqrt(2)}}, formula: (2λ + sqrt(2))/λ^2",
        "measure: mtsf, formula: (2 - g*(λ))/(λ(1 - g*(λ)))",
        "measure: mtsf, formula: '(μ0 + μ1)/(1 - p(S1,S0))', let: {μ0: sojourn(S0), μ1: sojourn(S1)}",
        "measure: availability, formula: 1/(g*(λ) + λ mean(g))",
        "measure: availability, formula: 1/(g*(λ) - λ g*'(0))",
        "measure: 'm(S1,S0)', formula: -g*'(λ)",
        "measure: 'p(S1,S1; S2)', formula: 1 - g*(λ)",
        "measure: 'laplace(reliability, s)', case: markov, formula: (s + 2λ + μ)/(s^2 + (2λ + μ)s + λ^2)",
        "measure: mtsf, at: {g: 'weibull(shape=2, scale=T)'}, formula: (2 - g*(λ))/(λ(1 - g*(λ)))",
    ],
)
def test_a_right_formula_holds_in_any_form(checked, claim):
    assert checked(claim).verdict == "holds"


@pytest.mark.parametrize(
    "extra", ["1e-15", "1e-300", "λ/10^400", "exp(-100)", "(λ - μ)^2/10^40", "sqrt((λ - μ)^2) - λ + μ"]
)
def test_a_tiny_real_difference_is_found(checked, extra):
    assert checked(f"{MARKOV}, formula: (2λ + μ)/λ^2 + {extra}", budget=0).verdict == "wrong"


def test_a_wrong_formula_comes_with_a_counter_example_and_the_right_one(checked):
    found = checked(f"{MARKOV}, formula: (3λ + μ)/λ^2")
    (row,) = found.rows
    assert (row.at, row.printed, row.exact) == ({"λ": 0.1, "μ": 0.5}, 80, 70)
    right = sympy.sympify(found.formula.replace("λ", "x").replace("μ", "y"))
    assert sympy.simplify(right - sympy.sympify("2/x + y/x**2")) == 0


def test_a_difference_that_the_defaults_hide_is_found_elsewhere(checked):
    (row,) = checked(f"{MARKOV}, formula: 7/λ").rows
    assert row.printed == pytest.approx(7 / row.at["λ"])
    assert row.exact == pytest.approx(2 / row.at["λ"] + row.at["μ"] / row.at["λ"] ** 2) != row.printed


@pytest.mark.parametrize("formula", ["2/λ + 1/(mean(g) λ^2)", "1/λ + 1/(λ^2 mean(g) g*(λ))"])
def test_a_formula_in_a_general_clock_must_hold_for_every_distribution(checked, standby, formula):
    found = checked(
        f"measure: mtsf, formula: {formula}", diagram=standby.replace("deterministic(time=T)", "exponential(rate=μ)")
    )
    assert found.verdict == "wrong"
    assert found.rows[0].at["g"].startswith("erlang")
    assert "exponential" in found.cause + "".join(found.notes)


def test_a_formula_without_the_clock_is_read_with_the_files_distribution(checked):
    found = checked("measure: mtsf, formula: 1/λ + 1/(λ(1 - exp(-λT)))")
    assert found.verdict == "holds"
    assert "deterministic" in found.notes[0]


def test_races_are_judged_in_integrals(checked):
    claims = (f"measure: 'p(0,1)', formula: 'integral(f(t) survival({c}, t))'" for c in "gf")
    assert [claim.verdict for claim in checked(*claims, diagram=RACE, budget=0)] == ["holds", "wrong"]


def test_chances_stay_between_0_and_1_and_sum_to_1(checked):
    diagram = "transitions: [0 -> 1: c λ, 0 -> 2: (1 - c)λ, 1 -> 0: p*g(t), 1 -> 2: q*g(t)]\nfailed: [2]\n"
    right, wrong = (f"measure: mtsf, formula: (1/λ + c mean(g))/(1 - c {x})" for x in ("(1 - q)", "q"))
    assert [claim.verdict for claim in checked(right, wrong, diagram=diagram)] == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("(2λ + 0.333)/λ^2", "holds"),
        ("(2λ + 0.3)/λ^2", "holds"),
        ("(0.286λ + 0.0476)/(0.143λ^2)", "holds"),
        ("(2λ + 0.334)/λ^2", "wrong"),
        ("(2λ + 0.3330)/λ^2", "wrong"),
        ("(2.0λ + 0.3)/λ^2 + 1e-30", "wrong"),
        ("(2.0λ + 0.3 + 0.001λ^2)/λ^2", "wrong"),
    ],
)
def test_rounded_coefficients(checked, formula, verdict):
    assert checked(f"{MARKOV}, at: {{μ: 1/3}}, formula: {formula}", budget=0).verdict == verdict


def test_a_sum_of_exponentials_is_judged_at_the_files_values(checked):
    fast, slow = (0.7 + 0.45**0.5) / 2, (0.7 - 0.45**0.5) / 2
    text = f"{fast / (fast - slow):.4f}exp(-{slow:.5f}t) - {slow / (fast - slow):.4f}exp(-{fast:.4f}t)"
    claims = (
        f"measure: reliability(t), case: markov, formula: {f}" for f in (text, text.replace("0.01459", "0.01469"))
    )
    assert [claim.verdict for claim in checked(*claims, budget=0)] == ["holds", "wrong"]


@pytest.mark.parametrize(
    "claim",
    [
        "measure: 'p(S1,S1)', formula: 0",
        "measure: 'p(S1,S1)', printed: 0.000",
        "measure: 1, formula: 'p(S1,S0) + p(S1,S1) + p(S1,S1; S2)'",
    ],
)
def test_a_p_may_mean_its_direct_part(checked, claim):
    found = checked(claim)
    assert found.verdict == "holds"
    assert "direct part" in found.notes[-1]


def test_a_formula_with_no_value_is_undecided(checked):
    assert checked(f"{MARKOV}, formula: 1/(λ - λ)").verdict == "undecided"


@pytest.mark.parametrize(
    "claim",
    [
        *(f"formula: {text}" for text in ("exp(exp(exp(100λ)))", "λ^99999999", "10^10^10", "∞", "g(t)", "1e9999")),
        *(f"printed: {text}" for text in ("1e400", "1e-400", "0", "0." + "3" * 400)),
    ],
    ids=lambda claim: claim[:24],
)
def test_an_extreme_claim_gets_a_verdict_and_no_cause(cli, standby, claim):
    run = cli("check", "d.yaml", "--json", "-o", "r.md", text=f"{standby}claims: [{{{MARKOV}, {claim}}}]")
    (found,) = run.json["claims"]
    assert (found["verdict"] in ("wrong", "undecided"), found["cause"]) == (True, None)


def test_a_drawing_without_labels_is_checked_in_its_ps(checked):
    right, wrong = (
        f"measure: 'V(0,1)', formula: '1/({d})'" for d in ("1 - p(1,2) - p(1,3)", "(1 - p(1,2))(1 - p(1,3))")
    )
    right, wrong = checked(right, wrong, diagram=BARE)
    assert right.verdict == "holds"
    assert "multiplied" in wrong.cause
    assert wrong.rows[0].exact == pytest.approx(1 / wrong.rows[0].at["p(1,0)"])


def test_a_students_formula_is_marked_without_giving_the_answer_away(standby):
    scenario = Scenario(rpgt.loads(standby)._model).with_case("markov")
    assert judge_answer(scenario, "mtsf", "2/λ + μ/λ^2") == ("holds", "")
    assert judge_answer(scenario, "mtsf", "(2λ + μ)/μ^2") == ("wrong", "one symbol is written for another")
    assert judge_answer(scenario, "mtsf", "λ^3 + 7μ^3").hint.endswith("where a time is needed")
    with pytest.raises(rpgt.RpgtError, match='no parameter "κ"'):
        judge_answer(scenario, "mtsf", "1/κ")


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("(0.3λ + 0.1μ)/(0.1λ^2)", "wrong"),
        ("(0.2λ + 0.1μ)/(0.1λ^2)", "holds"),
        ("(2.1λ + 1.0μ)/(1.0λ^2)", "close"),
        ("(0.5λ + 0.2μ)/(0.2λ^2)", "wrong"),
        ("(0.285λ + 0.142μ)/(0.142λ^2)", "holds"),
    ],
)
def test_rounding_never_excuses_a_formula_that_is_plainly_off(checked, formula, verdict):
    assert checked(f"{MARKOV}, formula: {formula}", budget=0).verdict == verdict


@pytest.mark.parametrize(
    ("measure", "formula", "verdict"),
    [
        ("reliability(t)", "1.0217exp(-0.0146t) - 0.0217exp(-0.6854t)", "holds"),
        ("unreliability(t)", "1 - 1.0217exp(-0.0146t) + 0.0217exp(-0.6854t)", "holds"),
        ("reliability(t)", "1.0217exp(-0.0145t) - 0.0217exp(-0.6854t)", "close"),
        ("reliability(t)", "1.02exp(-0.01t) - 0.02exp(-0.69t)", "wrong"),
        ("reliability(t)", "1.02/exp(0.01t) - 0.02/exp(0.69t)", "wrong"),
        ("reliability(t)", "exp(-0.3500t)(cosh(0.335410t) + 1.043498sinh(0.335410t))", "holds"),
    ],
)
def test_short_coefficients_over_time(checked, measure, formula, verdict):
    found = checked(f"measure: {measure}, case: markov, formula: {formula}", budget=0)
    assert found.verdict == verdict
    assert any("cut off" in note for note in found.notes) == (verdict == "close")


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("measure: availability, formula: 1/(g*(λ) + λT)", "holds"),
        ("measure: 'm(S1,S0)', formula: T g*(λ)", "holds"),
        ("measure: availability, formula: 1/(exp(-λT) + λ mean(g))", "holds"),
        ("measure: availability, at: {T: 3}, formula: 1/(g*(λ) + 3λ)", "holds"),
        ("measure: availability, formula: 1/(g*(λ) + 2λT)", "wrong"),
    ],
)
def test_a_transform_beside_the_clocks_own_parameter(checked, claim, verdict):
    found = checked(claim, budget=0)
    assert found.verdict == verdict
    assert any("not for every distribution" in note for note in found.notes) == (verdict == "holds")


def test_a_transform_beside_the_clocks_own_number(checked, standby):
    claim = "measure: availability, formula: 1/(g*(λ) + 2λ)"
    assert checked(claim, diagram=standby.replace("time=T", "time=2")).verdict == "holds"
    assert checked(claim, diagram=standby.replace("time=T", "time=3"), budget=0).verdict == "wrong"


def test_and_beside_an_exponential_clocks_number(checked, standby):
    diagram = standby.replace("deterministic(time=T)", "exponential(rate=0.5)")
    assert checked("measure: availability, formula: 1/(g*(λ) + 2λ)", diagram=diagram).verdict == "holds"
    for_exponentials = "measure: mtsf, formula: (2λ + 1/mean(g))/λ^2"
    assert checked(for_exponentials, diagram=diagram, budget=0).verdict == "wrong"


def test_rounded_coefficients_of_a_difference(checked):
    claim = "measure: a*availability - b*busy, case: markov, at: {λ: 0.1, μ: 0.5}, formula: 0.968a - 0.194b"
    assert checked(claim).verdict == "holds"


def test_a_formula_on_several_lines(checked):
    claim = "  - measure: mtsf\n    case: markov\n    formula: |\n      (2λ\n      + μ){}\n      λ^2\n"
    assert checked(claim.format(" /")).verdict == "holds"
    with pytest.raises(rpgt.RpgtError, match=r"/ if the next divides, and [*] if it multiplies"):
        checked(claim.format(""))
