"""Each kind of slip is planted by hand or by the benchmark's own solver, and must be named; a guess must not be."""

import math
import random

import pytest

from benchmarks import slips

MARKOV = "measure: mtsf, case: markov"
RATES = (0.05, 0.1, 0.15, 0.2, 0.25)
LOOPS = """\
transitions: [0 -> 1: a, 1 -> 0: b, 1 -> 2: c, 2 -> 1: d, 1 -> 3: e, 3 -> 1: f]
failed: [3]
parameters: {a: 1, b: 2, c: 3, d: 4, e: 5, f: 6}
"""


def column(values, measure=MARKOV):
    texts = (value if isinstance(value, str) else f"{value:.5f}" for value in values)
    return f"{measure}, vary: {{λ: {list(RATES)}}}, printed: [{', '.join(texts)}]"


def mtsf(λ, μ=0.5):
    return (2 * λ + μ) / λ**2


@pytest.mark.parametrize(
    ("printed", "words"),
    [
        (lambda λ: mtsf(λ, 0.85), "belongs to μ = 0.85, not 0.5"),
        (lambda λ: mtsf(λ, 2), "1/μ is used for μ"),
        (lambda λ: mtsf(λ + 0.05), "shifted"),
        (lambda λ: mtsf(0.3 - λ), "opposite order"),
        (lambda λ: mtsf(λ / 10), "values of λ that are 0.1 times"),
        (lambda λ: mtsf(0.5, λ), "λ and μ are swapped"),
        (lambda λ: 100 * mtsf(λ), "100 times"),
        (lambda λ: (λ + 0.5) / (λ**2 + 0.5 * λ + 0.25) / 2, "availability, another measure"),
        (lambda λ: 1 / λ + 1 / (λ * (1 - math.exp(-2 * λ))), "without the case markov"),
    ],
)
def test_a_table_that_belongs_to_something_else(checked, printed, words):
    found = checked(column(map(printed, RATES)))
    assert words in found.cause
    assert found.cause.endswith("all 5 rows are met to the last printed place")


def test_a_formula_with_the_files_value_put_in(checked):
    assert "belongs to μ = 0.5 alone" in checked(f"{MARKOV}, formula: (4λ + 1)/(2λ^2)").cause


def test_a_general_time_taken_as_exponential(checked):
    found = checked(column((mtsf(λ, 1 / 4) for λ in RATES), "measure: mtsf, at: {T: 4}"))
    assert "g is taken as exponential" in found.cause


@pytest.mark.parametrize(
    ("entry", "words"),
    [("35.55856", "8 is typed for 5"), ("53.55556", "two digits are swapped"), ("22.50000", "belongs to λ = 0.2")],
)
def test_one_bad_entry(checked, entry, words):
    assert words in checked(column(entry if λ == 0.15 else mtsf(λ) for λ in RATES)).cause


def test_the_limit_is_not_the_value_where_arrows_vanish(checked):
    diagram = "transitions: [0 -> 1: x, 1 -> 0: x(1 + x)]\nfailed: [1]\nparameters: {x: 1}\n"
    found = checked(
        "measure: availability, vary: {x: '0:4:1'}, printed: [0.500, 0.667, 0.750, 0.800, 0.833]", diagram=diagram
    )
    assert "the limit as x → 0" in found.cause


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1/((1 - p(1,2))(1 - p(1,3)))", "the circuits at state 1 are multiplied, not added"),
        ("1/(1 - p(1,2))", "the circuit (1,3,1) is left out"),
        ("(b + c + e)/d", "d is written for b"),
        ("(b + c - e)/b", "the sign of e is wrong"),
        ("(b + c + e + e)/b", "the term e is counted twice"),
        ("1/(1 - p(1,2) - p(1,0))", "p(1,0) is written for p(1,3)"),
    ],
)
def test_slips_in_a_factor(checked, formula, words):
    assert words in checked(f"measure: 'V(0,1)', formula: '{formula}'", diagram=LOOPS).cause


def test_later_claims_follow_from_the_first_wrong_step(checked, cli):
    numbers = [round((0.7 / a + 0.175) / (0.7 - 2 / 9), 6) for a in (1, 2, 3)]
    claims = (
        f"where: table, measure: mtsf, vary: {{a: [1, 2, 3]}}, printed: {numbers}",
        "where: result, measure: mtsf, formula: '((1 - p(1,2))/a + (1 + c/d)/(b + c + e))/(1 - x - p(1,2))', "
        "let: {x: b/(b + c + d)}",
        "where: step, measure: 'p(1,0)', formula: b/(b + c + d)",
    )
    table, result, step = checked(*claims, diagram=LOOPS)
    assert "d is written for e" in step.cause
    assert result.follows == ("p(1,0) in step",)
    assert table.follows == ("mtsf in result",)
    text = LOOPS + "claims:\n" + "".join(f"  - {{{claim}}}\n" for claim in claims)
    assert "The first wrong step is p(1,0) in step." in cli("check", "d.yaml", text=text).out


@pytest.mark.parametrize("printed", ["20", "60", "14", "3.5", "32.300000"])
def test_one_short_number_is_not_enough_to_name_a_cause(checked, printed):
    found = checked(f"{MARKOV}, printed: {printed}")
    assert (found.verdict, found.cause) == ("wrong", None)


def test_a_long_number_is_enough(checked):
    assert "belongs to λ = 0.3" in checked(f"{MARKOV}, printed: {mtsf(0.3):.7f}").cause


def test_numbers_that_no_slip_made_get_no_cause(checked):
    dice = random.Random(0)
    claims = []
    for _ in range(25):
        scale, bend, places = dice.uniform(0.5, 2), dice.uniform(-1, 1), dice.randint(1, 4)
        claims.append(column(f"{mtsf(λ) * scale * (1 + bend * λ):.{places}f}" for λ in RATES))
        claims.append(f"{MARKOV}, printed: {70 * scale:.{places}f}")
    assert [claim.cause for claim in checked(*claims) if claim.cause] == []


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        (["measure: availability, printed: 101.2%"], "cannot be above 1"),
        (["measure: mtsf, printed: -4"], "cannot be negative"),
        ([f"{MARKOV}, formula: (2λ + μ^2)/λ^2"], "adds terms of different dimension"),
        ([f"{MARKOV}, formula: μ/λ"], "where a time is needed"),
        (["measure: 'total(availability, t)', case: markov, vary: {t: [0]}, printed: [0.4]"], "must be 0 at t = 0"),
        (["measure: 'total(availability, t)', case: markov, formula: 1/μ + t"], "must be 0 at t = 0"),
        (["measure: reliability(t), case: markov, vary: {t: [1, 2]}, printed: [0.900, 0.950]"], "cannot rise"),
        (["measure: 'p(S1,S0)', printed: 0.700", "measure: 'p(S1,S1)', printed: 0.181"], "sum to 0.881, not 1"),
        ([f"{MARKOV}, printed: 50.0", f"{MARKOV}, where: (3), formula: 2/λ"], "own formula, (3), gives 20"),
    ],
)
def test_what_is_wrong_on_its_face(checked, claims, words):
    found = checked(*claims, budget=0)
    assert words in " ".join((found[0] if claims[1:] else found).notes)


def test_a_number_that_stands_for_a_rate_has_its_dimension(checked):
    assert checked(f"{MARKOV}, at: {{μ: 3}}, formula: (3λ + 3)/λ^2").notes == ()


@pytest.mark.parametrize(
    ("shape", "kind"),
    [(shape, kind) for shape in ("formula", "table") for kind in slips.KINDS[shape] if kind not in slips.UNKNOWN],
)
def test_a_planted_slip_is_named(shape, kind):
    result = slips.trial(1, shape, kind)
    assert result.right == "holds"
    assert result.said in ("planted", "equivalent")


@pytest.mark.parametrize("measure", ["total(availability, t)", "total(visits, t)", "reliability(t)", "availability(t)"])
@pytest.mark.parametrize("formula", ["λ + μ", "1 + t", "exp(-λ t)/2"])
def test_a_wrong_formula_at_a_time_that_is_given(checked, measure, formula):
    claim = f'measure: "{measure}", case: markov, at: {{t: 5}}, formula: {formula}'
    found = checked(claim, budget=0)
    assert found.verdict == "wrong"
    assert not any("at t = 0" in note for note in found.notes)  # nothing is claimed of that time
