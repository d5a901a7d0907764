"""Verdicts on printed numbers, against closed forms."""

import math
import re
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rpgt
from rpgt.checking.matrix_solution.solver import MatrixSolver
from rpgt.evaluation.solution import Solution

MARKOV = "measure: mtsf, case: markov"


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        *[(text, "holds") for text in ("70", "70.000", "7e1", "7.0×10^1", "0.70 x 10²", "7000%", "140/2")],
        *[(text, "close") for text in ("70.001", "69.995", "70.5", "7.001e1")],
        *[
            (text, "wrong")
            for text in ("70.006", "71", "70.6", "7.0006e1", "∞", "-70", "141/2", "70.00000000000000000009")
        ],
    ],
)
def test_a_number_is_judged_at_its_printed_precision(checked, printed, verdict):
    assert checked(f"{MARKOV}, printed: {printed}", budget=0).verdict == verdict


@pytest.mark.parametrize("printed", ["0.12", "0.13", "12%", "13%"])
def test_a_tie_may_be_rounded_either_way(checked, printed):
    assert checked(f"measure: 'p(S1,S2)', case: markov, at: {{μ: 0.7}}, printed: {printed}").verdict == "holds"


@settings(max_examples=40)
@given(st.integers(1, 999), st.integers(-9, 0), st.integers(1, 99), st.integers(0, 20))
def test_a_rounded_exact_value_always_holds(digits, power, repair, places):
    failure, repair = digits * Fraction(10) ** power, Fraction(repair, 10)
    scaled = round((2 * failure + repair) / failure**2 * 10**places)
    text = f"transitions: [0->1: λ, 1->0: μ, 1->2: λ]\nfailed: [2]\nparameters: {{λ: {failure}, μ: {repair}}}\n"
    claims = (
        f"claims: [{{measure: mtsf, printed: {scaled}e-{places}}}, {{measure: mtsf, printed: {scaled + 6}e-{places}}}]"
    )
    right, wrong = rpgt.check(rpgt.loads(text + claims), budget=0).claims
    assert (right.verdict, wrong.verdict) == ("holds", "wrong")


def test_a_claim_takes_its_worst_row(checked):
    found = checked(f"{MARKOV}, vary: {{λ: [0.1, 0.2, 0.5]}}, printed: [70, 22.51, 7]")
    assert [row.verdict for row in found.rows] == ["holds", "close", "wrong"]
    assert [row.exact for row in found.rows] == [70, 22.5, 6]
    assert found.verdict == "wrong"


def test_digits_beyond_quadrature_are_decided_by_a_formula_or_left_undecided(checked):
    with mpmath.workdps(30):
        exact = 10 + 10 / (1 - mpmath.exp(mpmath.mpf(-1) / 5))
        right, wrong = (mpmath.nstr(x, 20) for x in (exact, exact + 1e-14))
        weibull = 10 + 10 / (1 - mpmath.quad(lambda t: 2 * t * mpmath.exp(-t * t - t / 10), [0, 1, 10]))
    assert checked(f"measure: mtsf, printed: {right}").verdict == "holds"
    assert checked(f"measure: mtsf, printed: {wrong}", budget=0).verdict == "wrong"
    at = "measure: mtsf, at: {g: 'weibull(shape=2, scale=1)'}"
    rough = checked(f"{at}, printed: {mpmath.nstr(weibull, 15)}")
    assert rough.verdict == "undecided"
    assert "known only to" in rough.reason
    assert checked(f"{at}, printed: {mpmath.nstr(weibull, 6)}").verdict == "holds"


def test_a_time_before_the_first_fixed_repair_ends(checked):
    exact = [math.exp(-t / 10) * (1 + t / 10) for t in (0.5, 1, 1.5)]
    claim = "measure: availability(t), vary: {t: '0.5:1.5:0.5'}, printed: [%s]"
    assert checked(claim % ", ".join(f"{x:.5f}" for x in exact)).verdict == "holds"
    assert checked(claim % ", ".join(f"{x - 0.002:.5f}" for x in exact), budget=0).verdict == "wrong"


def test_infinity(checked):
    assert [c.verdict for c in checked(*(f"{MARKOV}, at: {{λ: 0}}, printed: {x}" for x in ("∞", 5)))] == [
        "holds",
        "wrong",
    ]


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("measure: availability(t), printed: 0.9", "t has no value"),
        (f"{MARKOV}, vary: {{λ: [-1]}}, printed: [3]", "must be 0 or more"),
        ("measure: sojourn(S2), printed: 2", "not a regeneration point"),
        ("measure: mtsf, at: {g: general}, printed: 2", "no distribution"),
    ],
)
def test_what_cannot_be_evaluated_is_undecided_with_the_reason(checked, claim, reason):
    found = checked(claim)
    assert found.verdict == "undecided"
    assert reason in found.reason


@pytest.mark.parametrize("claim", ["printed: 70.00", "formula: (2λ + μ)/λ^2"])
def test_a_fault_in_the_method_cannot_make_a_right_claim_wrong(checked, monkeypatch, claim):
    mtsf = Solution.mtsf
    monkeypatch.setattr(Solution, "mtsf", lambda self: mtsf(self) + self.one)
    assert checked(f"{MARKOV}, {claim}").verdict == "undecided"


@pytest.mark.parametrize("claim", ["printed: 71.00", "formula: (2λ + μ)/λ^2 + 1"])
def test_nothing_is_wrong_unless_both_routes_say_so(checked, monkeypatch, claim):
    mtsf = MatrixSolver.mtsf
    monkeypatch.setattr(MatrixSolver, "mtsf", lambda self: mtsf(self) + 1)
    assert checked(f"{MARKOV}, {claim}").verdict == "undecided"


def test_a_diagram_too_large_for_balls_is_confirmed_in_floats(checked):
    size = 400
    arrows = "".join(f"  - {n} -> {n + 1}: λ\n" for n in range(size))
    diagram = f"transitions:\n{arrows}failed: [{size}]\nparameters: {{λ: 2}}\n"
    found = checked("measure: mtsf, printed: 200.0", "measure: mtsf, printed: 199.0", diagram=diagram, budget=0)
    assert [claim.verdict for claim in found] == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("measure", "printed", "verdict", "note"),
    [
        ("unavailability", "0.00003", "close", "cut off"),  # 0.0000358
        ("unavailability", "0.00004", "holds", None),
        ("unavailability", "0.00002", "wrong", None),
        ("availability", "0", "wrong", None),
        ("availability", "0.9", "wrong", None),
        ("mtsf", "56200", "close", "fewer figures"),  # 56222.2
        ("mtsf", "56000", "close", "fewer figures"),
        ("mtsf", "56300", "wrong", None),
        ("mtsf", "60000", "wrong", None),
        ("mtsf", "56200.0", "wrong", None),
    ],
)
def test_digits_that_were_dropped(checked, measure, printed, verdict, note):
    found = checked(f"measure: {measure}, case: markov, at: {{λ: 0.003}}, printed: '{printed}'", budget=0)
    assert found.verdict == verdict
    assert note is None or note in found.notes[0]


def test_a_value_that_is_not_known_is_not_shown(cli):
    # The unit works for exactly 2, so A(1.99) is 1; the second route cannot tell so near to the jump.
    text = (
        "transitions: [up -> down: f(t), down -> up: 1]\nfailed: [down]\nclocks: {f: deterministic(2)}\n"
        "claims: [{measure: availability(t), vary: {t: [1, 1.99]}, printed: 0.5000 0.5000}]"
    )
    wrong, near = cli("check", "d.yaml", "--json", "-o", "page.md", text=text).json["claims"][0]["rows"]
    assert (wrong["verdict"], wrong["exact"]) == ("wrong", pytest.approx(1))
    assert (near["verdict"], near["exact"]) == ("undecided", None)
    assert "1.99\t-" in Path("page.md").read_text("utf-8")


def test_an_undecided_row_shows_no_more_digits_than_are_known(cli):
    text = "transitions: [S0 -> S1: 0.1, S1 -> S0: g(t), S1 -> S2: 0.1]\nfailed: [S2]\nclocks:\n  g: weibull(shape=3, scale=2)\n"
    value = rpgt.analyze(rpgt.loads(text)).mtsf.value()
    shown = cli("check", "d.yaml", text=f"{text}claims: [{{measure: mtsf, printed: {value:.20f}}}]").out
    printed, exact = re.search(r"(\d+\.\d+) +(\d+\.\d+) +undecided", shown).groups()
    assert float(exact) == pytest.approx(value, rel=1e-8)
    assert len(exact) <= 13 < len(printed)
