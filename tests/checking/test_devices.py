"""Verdicts and causes on the kinds of model that papers publish. The right answers are closed forms."""

import json
import math

import pytest

import rpgt
from rpgt.cli.main import main
from tests import published
from tests.published import BOTH_GENERAL, CHOSEN, COMMON_SHAPE, DISCRETE, INSTANT, RESUMED

IN_P_AND_Q = INSTANT.replace("1-p", "q")
TWO_NUMBERS = IN_P_AND_Q.replace("p: 0.7", "p: 0.7, q: 0.3")
FIXED_REPAIR = BOTH_GENERAL.replace("custom(survival=exp(-β t^η))", "deterministic(T)").replace("β: 0.8", "T: 1")
STAYING = """\
time: discrete
failed: [S1]
transitions: [S0 -> S1: p, S0 -> S0: q, S1 -> S0: r, S1 -> S1: s]
parameters: {p: 0.1, q: 0.9, r: 0.5, s: 0.5}
"""
STANDBY = """\
failed: [S2]
transitions: [S0 -> S1: λ, S1 -> S0: g(t), S1 -> S2: λ, S2 -> S1: g(t)]
parameters: {λ: 0.1}
clocks:
  g: """
IN_TURN = "failed: [3]\ntransitions: [0 -> 1: f(t), 1 -> 2: g(t), 2 -> 3: h(t), 3 -> 0: λ]\nparameters: {λ: 1}\n"
C = "g*(λ + ω - ω f*(λ))"
LONGER = "integral(1 - (1 - survival(f, t))*(1 - survival(g, t)))"
TWICE = "convolution(f(t), convolution(g(t), survival(h, t)))"

# The diagram, the measure, a right formula, and the slip to plant in it.
FORMULAS = [
    (BOTH_GENERAL, "mtsf", "mean(f)*(1 + 1/integral(f(t)*survival(g, t)))", ("survival(g", "survival(f")),
    (BOTH_GENERAL, "availability", f"mean(f)/{LONGER}", ("mean(f)", "mean(g)")),
    (BOTH_GENERAL, "sojourn'(S1)", "integral(1 - convolution(f(t), 1)*convolution(g(t), 1))", ("g(t)", "f(t)")),
    (BOTH_GENERAL, "mtsf", "Γ(1 + 1/η)/α^(1/η)*(1 + (α + β)/α)", ("1 + 1/η", "1/η")),
    (BOTH_GENERAL, "p(S1,S1; S2)", "integral(α*η*t^(η - 1)*exp(-(α + β)*t^η))", ("α + β", "α + 2β")),
    (FIXED_REPAIR, "sojourn'(S1)", "T + integral(survival(f, t)*convolution(g(t), 1))", ("T +", "2T +")),
    (RESUMED, "availability", f"1/({C} + λ*mean(g)*(1 + ω*mean(f)))", ("1 + ω", "1 - ω")),
    (RESUMED, "mtsf", f"(2 - {C})/(λ*(1 - {C}))", ("f*(λ)", "f*(ω)")),
    (INSTANT, "availability", "1/(1 + λ*(p*mean(g) + (1 - p)*mean(h)))", ("(1 - p)", "p")),
    (INSTANT, "count(replacement)", "λ*(1 - p)*availability", ("(1 - p)", "p")),
    (IN_P_AND_Q, "count(S1 -> S3)", "λ*q*availability", ("*q", "*p")),
    (TWO_NUMBERS, "availability", "1/(1 + λ*(p*mean(g) + (1 - p)*mean(h)))", ("(1 - p)", "(1 - q)")),
    (TWO_NUMBERS, "visits_repair", "λ*p*availability/(p + q)", ("λ*p", "λ*q")),
    (CHOSEN, "availability", "1/(1 + λ*(p*mean(g) + (1 - p)*mean(h)))", ("p*mean(g)", "mean(g)")),
    (CHOSEN, "availability", "1/(1 + λ*(5 - 4p))", ("4p", "3p")),
    (DISCRETE, "mtsf", "(2p + r - 2p*r)/(p^2*(1 - r))", ("- 2p*r", "- p*r")),
    (DISCRETE, "reliability(2)", "1 - p^2*(1 - r)", ("(1 - r)", "r")),
    (STAYING, "availability(n)", "(r + p*(q + s - 1)^n)/(p + r)", ("^n", "^(n + 1)")),
    (STAYING, "tsf_variance", "q/p^2", ("q/", "1/")),
    (COMMON_SHAPE, "p(S0,S1)", "α0/(α0 + λ)", ("α0/", "λ/")),
    (COMMON_SHAPE, "sojourn(S0)", "Γ(1 + 1/η)/(α0 + λ)^(1/η)", ("^(1/η)", "^η")),
    (COMMON_SHAPE, "m(S0,S1)", "p(S0,S1)*sojourn(S0)", ("p(S0,S1)", "p(S0,S2)")),
    (STANDBY + "exponential(rate=μ)\n", "tsf_variance", "(2λ + μ)^2/λ^4 - 2/λ^2", ("- 2", "- 1")),
    (
        STANDBY + "inverse_gaussian(mean=m, shape=k)\n",
        "availability",
        "1/(exp((k/m)*(1 - sqrt(1 + 2m^2*λ/k))) + λ*m)",
        ("2m^2", "m^2"),
    ),
    (STANDBY + "custom(hazard=a + b*t)\n", "p(S1,S0)", "1 - λ*integral(exp(-(λ + a)*t - b*t^2/2))", ("/2", "")),
    (IN_TURN, "mtsf", f"mean(f) + mean(g) + integral({TWICE})", ("survival(h", "survival(g")),
]


@pytest.mark.parametrize(
    ("diagram", "measure", "formula", "slip"), FORMULAS, ids=[f"{n}" for n in range(len(FORMULAS))]
)
def test_a_closed_form_holds_and_a_slip_in_it_is_wrong(checked, diagram, measure, formula, slip):
    slipped = formula.replace(*slip)
    assert slipped != formula
    claims = [f'measure: "{measure}", formula: "{text}"' for text in (formula, slipped)]
    right, wrong = checked(*claims, diagram=diagram, budget=0)
    assert (right.verdict, wrong.verdict) == ("holds", "wrong"), (right.reason, wrong.reason)
    assert not any("compared at only" in note or "real value" in note for note in right.notes)


NUMBERS = [
    (BOTH_GENERAL, {"mtsf": "28.024956", "availability": "0.9801807"}),
    ("restart: true\n" + BOTH_GENERAL, {"mtsf": "33.629947"}),
    (RESUMED, {"availability": "0.9684692", "mtsf": "107.93426"}),
    (INSTANT, {"availability": "0.9592326139", "count(replacement)": "0.02877698", "reliability(10)": "0.3678794"}),
    (CHOSEN, {"availability": "0.8196721311"}),
    (DISCRETE, {"mtsf": "120.000", "availability": "0.982143", "reliability(2)": "0.995000"}),
    (published.MAXIMUM_TIMES, {"count(S2 -> S0)": "0.01293138037", "count(g)": "0.01422451840"}),
    (COMMON_SHAPE, {"mtsf": "75.326847", "availability": "0.9866548"}),
    (STANDBY + "exponential(rate=0.5)\n", {"tsf_variance": "4700.00"}),
    (STANDBY + "inverse_gaussian(mean=2, shape=5)\n", {"availability": "0.9757751"}),
    (STANDBY + "custom(survival=(1 + t)^(-2.5))\n", {"sojourn'(S1)": "0.6666667"}),
]


@pytest.mark.parametrize(("diagram", "values"), NUMBERS, ids=[f"{n}" for n in range(len(NUMBERS))])
def test_a_known_number_holds_and_one_that_is_off_is_wrong(checked, diagram, values):
    claims = []
    for measure, value in values.items():
        claims += [f'measure: "{measure}", printed: {number}' for number in (value, f"{float(value) * 0.9993:.7f}")]
    found = checked(*claims, diagram=diagram, budget=0)
    assert [claim.verdict for claim in found] == ["holds", "wrong"] * len(values)


@pytest.mark.parametrize("diagram", [BOTH_GENERAL, RESUMED, IN_P_AND_Q, DISCRETE])
def test_the_formulas_that_analyze_prints_hold(checked, diagram, tmp_path, capsys):
    path = tmp_path / "model.yaml"
    path.write_text(diagram, encoding="utf-8")
    main(["analyze", str(path), "--json"])
    claims = []
    for measure, result in json.loads(capsys.readouterr().out)["measures"].items():
        claims += [f'measure: {measure}, formula: "{result[key]}"' for key in ("formula", "closed") if result.get(key)]
    assert len(claims) > 4
    assert {claim.verdict for claim in checked(*claims, diagram=diagram, budget=0)} == {"holds"}


def table(measure, heading, name, rows):
    lines = "".join(f"      {at} | {value:.7f}\n" for at, value in rows.items())
    return f"  - measure: {measure}\n    printed: |\n      {name} | {heading}\n{lines}"


def test_a_repair_that_is_repeated_where_it_resumes(checked):
    def repeated(rate):
        """Each pause starts the fixed repair of 4 again."""
        pause = -math.expm1(-2 * rate) / (2 * rate)
        through = math.exp(-4 * (rate + 0.3))
        transform = through / (1 - 0.3 * (1 - through) / (rate + 0.3) * pause)
        return 1 / (transform + rate * math.expm1(1.2) * (1 / 0.3 + 1))

    found = checked(table("availability", "A", "λ", {x: repeated(x) for x in (0.02, 0.05, 0.08)}), diagram=RESUMED)
    assert found.cause.startswith("every clock is restarted where it is paused")


def test_clocks_of_one_age_that_are_restarted(checked):
    found = checked("measure: mtsf, printed: 33.629947", diagram=BOTH_GENERAL)
    assert found.cause.startswith("f is restarted on the arrow S1 → S0, where it runs on")


def test_a_dropped_arrow_beside_a_pause(checked):
    found = checked("measure: mtsf, formula: (2 - g*(λ))/(λ*(1 - g*(λ)))", diagram=RESUMED)
    assert found.cause.startswith("the arrow S1 → S3 is dropped")


def test_another_value_of_p_moves_q_with_it(checked):
    rows = {x: 1 / (1 + x * (0.9 / 2 + 0.1 / 4)) for x in (0.1, 0.2, 0.3)}
    found = checked(table("availability", "A", "λ", rows), diagram=TWO_NUMBERS)
    assert found.cause.startswith("it belongs to p = 0.9, not 0.7")


def test_a_slip_inside_an_integral_is_named(checked):
    found = checked('measure: "p(S1,S1; S2)", formula: "integral(g(t)*survival(g, t))"', diagram=BOTH_GENERAL)
    assert found.cause.startswith("g(t) is written for f(t)")


@pytest.mark.parametrize(
    ("diagram", "measure"),
    [
        (INSTANT, "visits_replacement"),
        (INSTANT, "busy_repair"),
        (CHOSEN, "count(g, S0 -> S1)"),
        (DISCRETE, "total(failures, 9)"),
        (RESUMED, "tsf_variance"),
        (BOTH_GENERAL, "count(g)"),
    ],
)
def test_a_number_from_nowhere_gets_no_cause_and_a_page(checked, diagram, measure, tmp_path):
    page = tmp_path / "referee.md"
    found = checked(f'measure: "{measure}", printed: 0.4738291', diagram=diagram, output=page)
    assert (found.verdict, found.cause, found.cut_short) == ("wrong", None, False)
    assert "No known cause" in page.read_text(encoding="utf-8")


def test_dimensions(checked, tmp_path):
    def faults(diagram, measure, formula):
        found = checked(f'measure: "{measure}", formula: "{formula}"', diagram=diagram, output=tmp_path / "page.html")
        assert found.verdict == "wrong"
        return [note for note in found.notes if "dimension" in note or "is needed" in note]

    general = INSTANT.replace("clocks:", "# clocks:")
    assert faults(general, "tsf_variance", "1/λ") == ["it is a time, where a time squared is needed"]
    assert faults(general, "count(replacement)", "p*availability")
    assert not faults(general, "count(S1 -> S3)", "λ*p*availability")
    assert not faults(DISCRETE, "mtsf", "(1 + r)/p^2")
    assert faults(IN_TURN, "mtsf", "integral(f(t)*survival(g, t))")


@pytest.mark.parametrize(
    ("diagram", "measure", "heading", "name"),
    [
        (INSTANT, "count(S1 -> S3)", "Replacements (S1→S3) per hour", "λ"),
        (INSTANT, "count(S1 -> S3)", "count(S1->S3)", "λ"),
        (INSTANT, "tsf_variance", "σ² (h²)", "λ"),
        (DISCRETE, "reliability(n)", "R(n)", "n"),
        (DISCRETE, "total(failures, n)", "Failures in n steps", "n"),
    ],
)
def test_headings_of_the_new_measures_raise_no_doubt(checked, diagram, measure, heading, name):
    assert checked(table(measure, heading, name, {1: 0.123, 2: 0.321}), diagram=diagram, budget=0).verdict == "wrong"


def test_rounded_decimals_inside_an_integral(checked):
    diagram = STANDBY.replace("S1 -> S2: λ", "S1 -> S2: λ/3") + "deterministic(2)\n"
    claims = [f'measure: "p(S1,S0)", formula: "integral(exp(-{x}*λ*t)*g(t))"' for x in ("0.333", "0.343")]
    assert [claim.verdict for claim in checked(*claims, diagram=diagram, budget=0)] == ["holds", "wrong"]


def test_what_cannot_be_judged_is_undecided_or_refused(checked):
    assert checked("measure: reliability(1.5), printed: 0.5", diagram=DISCRETE).verdict == "undecided"
    found = checked("measure: mtsf, formula: 'integral(1 - survival(f, t))'", diagram=BOTH_GENERAL)
    assert (found.verdict, "cannot be computed" in found.reason) == ("undecided", True)
    with pytest.raises(rpgt.RpgtError, match="inside integral"):
        checked("measure: mtsf, formula: 't*integral(f(t))'", diagram=BOTH_GENERAL)


def test_a_convolution_at_a_time(checked):
    diagram = "failed: [2]\ntransitions: [0 -> 1: f(t), 1 -> 2: g(t)]\n"
    right = "survival(f, t) + convolution(f(t), survival(g, t))"
    claims = [f"measure: reliability(t), formula: '{text}'" for text in (right, right.replace("(f(t)", "(g(t)"))]
    assert [claim.verdict for claim in checked(*claims, diagram=diagram, budget=0)] == ["holds", "wrong"]


def test_practice():
    diagram = rpgt.loads(IN_P_AND_Q)
    assert rpgt.practice(diagram, "count(replacement)", "λ*q*availability")
    assert rpgt.practice(diagram, "count(replacement)", "λ*p*availability").hint == "one symbol is written for another"
