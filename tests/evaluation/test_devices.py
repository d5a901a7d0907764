"""Pauses, instant states, choices, counts, discrete time and the variance, each against its closed form."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.special import gammainc

import rpgt
from tests.published import DISCRETE, RESUMED
from tests.reference import same, symbols

ONE_JOB = """
failed: [2]
paused: {g: [1]}
transitions: [0->2: g(t), 0->1: ω, 1->0: f(t)]
"""
INSPECTED = """
failed: [S1, S2, S3]
instant: [S1]
transitions:
  - S0 -> S1: λ
  - S1 -> S2: p
  - S1 -> S3: 1-p
  - S2 -> S0: g(t)
  - S3 -> S0: {rate: h(t), event: replacement}
clocks: {g: exponential(rate=2), h: exponential(rate=4)}
parameters: {λ: 0.1, p: 0.7}
"""
CHOSEN = """
failed: [S1]
transitions: [S0 -> S1: λ, S1 -> S0: p*g(t), S1 -> S0: q*h(t)]
clocks: {g: deterministic(1), h: deterministic(5)}
"""


def analysis(text, **values):
    return rpgt.analyze(rpgt.loads(text), set=values)


def test_a_resumed_repair():
    found = analysis(RESUMED)
    transform = math.exp(-4 * (0.35 - 0.3 * -math.expm1(-0.1) / 0.1))
    assert found.availability.value() == approx(1 / (transform + 0.05 * 4 * 1.3), rel=1e-10)
    assert found.mtsf.value() == approx((2 - transform) / (0.05 * (1 - transform)), rel=1e-10)
    assert found.mtsf.text == "(2 - g*(λ + ω - ω*f*(λ)))/(λ*(1 - g*(λ + ω - ω*f*(λ))))"
    assert found["visits_treatment"].value() == approx(0.3 * found["busy_repair"].value(), rel=1e-10)


def test_the_moments_of_a_job_with_pauses():
    """The job takes its own time, and a compound Poisson sum of pauses."""
    found = analysis(ONE_JOB, g="uniform(1, 3)", f="deterministic(0.5)", ω=0.4)
    assert found.mtsf.value() == approx(2 * 1.2, rel=1e-10)
    assert found["tsf_variance"].value() == approx(1.2**2 / 3 + 2 * 0.4 * 0.25, rel=1e-9)


def test_a_paused_job_over_time():
    """With k pauses of 0.5, the job is done by t if its own time is below t − k/2."""
    found = analysis(ONE_JOB, g="uniform(0, 2)", f="deterministic(0.5)", ω=1)
    for time in (0, 0.3, 1.3, 2.8):
        right = sum(gammainc(k + 1, np.clip(time - k / 2, 0, 2)) / 2 for k in range(9))
        assert found["unreliability(t)"].value(t=time) == approx(right, abs=1e-4)


def test_a_late_oscillation_is_not_smoothed_away():
    """Up and down for 1 each, with pauses so rare and short that the rhythm lasts."""
    text = "failed: [2]\npaused: {g: [1]}\ntransitions: [0->2: g(t), 0->1: 0.001, 1->0: 1000, 2->0: h(t)]"
    found = analysis(text, g="deterministic(1)", h="deterministic(1)")["availability(t)"]
    assert [found.value(t=60.5), found.value(t=61.5)] == approx([1, 0], abs=1e-4)


def test_a_pause_that_never_ends():
    text = "failed: [2]\nstopped: [1]\npaused: {g: [1]}\ntransitions: [0->2: g(t), 0->1: 0.5]"
    found = analysis(text, g="deterministic(2)")
    assert found["time(1)"].value() == approx(1 - math.exp(-1), rel=1e-10)
    assert found.mtsf.value() == math.inf


def test_the_derivation_says_what_is_lost_and_what_resumes(cli):
    def steps(text):
        return " ".join(cli("analyze", "d.yaml", "--steps", "-m", "mtsf", text=text).out.split())

    assert "g(t) is paused in S3 and S4, and then resumes" in steps(RESUMED)
    assert "cut off" not in steps(RESUMED)
    assert "g(t) is cut off by S1 → S3 and S2 → S4. It starts afresh" in steps(RESUMED.replace(", paused: g", ""))


def test_an_instant_state():
    found = analysis(INSPECTED)
    assert found.availability.value() == approx(1 / (1 + 0.1 * (0.7 / 2 + 0.3 / 4)), rel=1e-12)
    assert found["count(replacement)"].value() == approx(0.1 * 0.3 * found.availability.value(), rel=1e-12)
    assert (found.mtsf.value(), found["sojourn(S1)"].value(), found["time(S1)"].value()) == (10, 0, 0)
    assert found.warnings == ()


def test_chances_as_rates_get_a_warning():
    found = analysis(INSPECTED.replace("instant: [S1]", ""))
    assert found.availability.value() == approx(0.8752735, rel=1e-7)
    assert any("out of S1 sum to 1" in warning and "instant: true" in warning for warning in found.warnings)


def test_a_start_in_an_instant_state():
    found = analysis(INSPECTED + "initial: S1")
    assert (found.mtsf.value(), found["reliability(0)"].value()) == (0, 0)
    assert found["time(S2)(0)"].value() == approx(0.7)
    assert found["total(count(S1 -> S3), 0)"].value() == approx(0.3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1-p", "0.2", "out of the instant state .S1. sum to 0.9"),
        ("1-p", "g(t)", "clock g cannot run in the instant state"),
        ("S2: p\n  - S1 -> S3: 1-p", "S1: 1\n  - S2 -> S3: 1", "time would stand still in S1"),
        ("instant: [S1]", "paused: {k: [S1]}", "pauses k, which is no clock"),
        ("instant: [S1]", "paused: {g: [S2]}", "g is paused in state .S2., so it cannot end there"),
        ("instant: [S1]", "paused: [S1]", "does not say which clock"),
        ("instant: [S1]", "time: discrete", "clock g cannot run in discrete time"),
        ("instant: [S1]", "time: hours", "write discrete or continuous"),
        ("replacement", "g", "both a clock and an event"),
    ],
)
def test_impossible_marks(old, new, message):
    with pytest.raises(rpgt.RpgtError, match=message):
        rpgt.loads(INSPECTED.replace(old, new))


@pytest.mark.parametrize("values", ["{λ: 0.1, p: 0.7, q: 0.3}", "{λ: 0.1, p: 0.7}", "{λ: 0.1, q: 0.3}"])
def test_a_repair_chosen_on_entry(values):
    found = analysis(f"{CHOSEN}parameters: {values}")
    assert found.availability.value() == approx(1 / (1 + 0.1 * (0.7 + 0.3 * 5)), rel=1e-12)
    assert found["p(S1,S0)"].text == "1"
    assert "the formulas hold only where p + q = 1" in found.warnings or "q + p" in str(found.warnings)


def test_two_names_need_no_values():
    found = analysis("failed: [2]\ntransitions: [0->1: λ, 1->0: p*g(t), 1->2: q*g(t), 2->0: μ]")
    λ, p, g = symbols("λ p g")
    assert same(found.mtsf.formula, (1 / λ + sympy.Function("mean")(g)) / (1 - p))
    assert "the formulas hold only where p + q = 1" in found.warnings


def test_weights_that_are_each_1_are_still_a_race():
    assert analysis(CHOSEN, λ=0.1, p=1, q=1).availability.value() == approx(1 / 1.1, rel=1e-12)


def test_a_choice_can_be_swept_to_its_ends():
    diagram = rpgt.loads(CHOSEN + "parameters: {λ: 0.1, p: 0.7}")
    found = [rpgt.analyze(diagram).availability.value(p=p) for p in (0, 0.5, 1)]
    assert found == approx([1 / 1.5, 1 / 1.3, 1 / 1.1], rel=1e-12)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("rate(S2,S0)", r"write count\(S2 -> S0\)"),
        ("entries(S2->S0)", r"write count\(S2->S0\)"),
        ("count(S2,S0)", r"write an arrow as count\(S0 -> S1\)"),
        ("count(S0 -> S2)", "no arrow S0 -> S2; S0 leads to S1"),
        ("count(replacment)", "did you mean .replacement."),
    ],
)
def test_a_count_that_is_mistyped(measure, message):
    with pytest.raises(rpgt.RpgtError, match=message):
        analysis(INSPECTED)[measure].value()


def test_entries_of_an_arrows_ends_point_to_count(cli):
    assert "count(S2 -> S0)" in cli("analyze", "d.yaml", "-m", "entries(S2,S0)", text=INSPECTED).err
    assert "count(S2 -> S0)" in cli("analyze", "d.yaml", text=INSPECTED + "measures: {x: 'entries(S2,S0)'}").err
    assert "count(" not in cli("analyze", "d.yaml", "-m", "entries(S2,S3)", text=INSPECTED).err


def test_a_move_that_is_listed_twice_counts_once():
    found = analysis(INSPECTED)
    assert found["count(h, replacement, S3 → S0)"].value() == found["count(h(t))"].value()


@pytest.mark.parametrize("name", ["count", "tsf_variance", "visits_repair", "convolution"])
def test_the_files_own_names_win(name):
    text = "failed: [1]\nbusy: {repair: [1]}\ntransitions: [0->1: 1, 1->0: 1]\n"
    assert analysis(text + f"parameters: {{{name}: 3}}\nmeasures: {{x: {name}(1 + mtsf)}}")["x"].value() == 6
    assert analysis(text + f"measures: {{{name}: 5*mtsf}}")[name].value() == 5


def test_an_arrow_between_states_with_brackets():
    found = analysis("failed: ['(0,1)']\ntransitions:\n- (1,0) -> (0,1): 1\n- (0,1) -> (1,0): 3")
    for text in ("count((1,0) -> (0,1))", 'count("(1,0)" -> "(0,1)")', 'count("(1,0) -> (0,1)")'):
        assert found[text].value() == 0.75


def test_a_heavy_tail_that_a_rate_cuts_short_has_a_variance():
    text = "failed: [2]\ntransitions: [0->2: 1, 0->0: g(t)]"
    assert analysis(text, g="custom(survival=(1 + t)^(-1.5))")["tsf_variance"].value() == approx(1, rel=1e-9)


def test_counts_in_a_large_diagram():
    arrows = [f"- {n} -> {(n + 1) % 1200}: {{rate: 2, event: {'odd' if n % 2 else 'even'}}}" for n in range(1200)]
    found = analysis("failed: [7]\ntransitions:\n" + "\n".join(arrows))
    assert [found["count(odd)"].value(), found["count(3 -> 4)"].value()] == approx([1, 2 / 1200], rel=1e-9)
    assert found["tsf_variance"].value() == approx(7 / 4, rel=1e-9)


def test_discrete_time():
    found = analysis(DISCRETE)
    assert (found.mtsf.value(), found.availability.value()) == approx((120, 55 / 56), rel=1e-12)
    matrix = sympy.Matrix([[90, 10, 0], [45, 50, 5], [0, 50, 50]]) / 100
    steps = (sympy.eye(2) - matrix[:2, :2]).inv()
    means = steps * sympy.ones(2, 1)
    assert found["tsf_variance"].value() == approx(float((2 * steps * means - means)[0] - means[0] ** 2), rel=1e-12)
    at = {"p": sympy.Rational(1, 10), "r": sympy.Rational(1, 2)}
    for n in (0, 1, 2, 7, 40):
        right = {
            "reliability(t)": sum((matrix[:2, :2] ** n)[0, :]),
            "availability(t)": 1 - (matrix**n)[0, 2],
            "total(failures, t)": sum((matrix**k)[0, 1] / 20 for k in range(n)),
        }
        for measure, value in right.items():
            assert found[measure].value(t=n) == approx(float(value), rel=1e-12)
            assert float(found[measure].formula.subs(at | {"t": n})) == approx(float(value), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("steps", [0, 1, 2, 5])
def test_a_few_steps_give_a_polynomial(steps):
    p, r = symbols("p r")
    matrix = sympy.Matrix([[1 - p, p], [(1 - p) * r, 1 - (1 - p) * r - p * (1 - r)]])
    assert same(analysis(DISCRETE)[f"reliability({steps})"].formula, sum((matrix**steps)[0, :]))
    assert same(
        analysis(DISCRETE)[f"total(reliability, {steps})"].formula, sum(sum((matrix**k)[0, :]) for k in range(steps))
    )


def test_discrete_time_at_its_edges():
    one = "time: discrete\nfailed: [1]\ntransitions: [0->1: p, 1->0: 1]"
    assert analysis(one, p=1e-12)["unreliability(1000000000000)"].value() == approx(1 - math.exp(-1), rel=1e-9)
    assert [analysis(one, p=1)["availability(n)"].value(n=n) for n in (0, 1, 1000, 1001)] == [1, 0, 1, 0]
    assert analysis(one, p=1)["tsf_variance"].value() == 0
    assert analysis(one, p=Fraction(1, 4))["tsf_variance"].value() == 12
    with pytest.raises(rpgt.RpgtError, match="whole number of steps"):
        analysis(one, p=0.5)["reliability(2.5)"].value()
    with pytest.raises(rpgt.RpgtError, match=r"sum to 1\.2"):
        analysis(one, p=1.2)
    with pytest.raises(rpgt.RpgtError, match="no Laplace transform in discrete time"):
        analysis(one, p=0.5)["laplace(availability, 1)"].value()


def test_a_large_diagram_in_discrete_time():
    arrows = "\n".join(f"- {n} -> {n + 1}: 0.5" for n in range(1600))
    found = analysis(f"time: discrete\nfailed: [3]\ntransitions:\n{arrows}")
    assert found["reliability(5)"].value() == approx(0.5, rel=1e-12)
    assert found["total(time(0), 3)"].value() == approx(1.75, rel=1e-12)


def test_the_variance_of_a_cold_standby():
    found = rpgt.analyze("cold-standby", set={"λ": 0.1, "μ": 0.5})["tsf_variance"]
    λ, μ = symbols("λ μ")
    assert found.value() == approx(4700, rel=1e-12)
    assert same(found.formula, (2 * λ**2 + 4 * λ * μ + μ**2) / λ**4)


def test_the_variance_of_one_life():
    text = "failed: [1]\ntransitions: [0->1: f(t)]"
    weibull = analysis(text, f="weibull(shape=3, scale=2)")["tsf_variance"]
    assert weibull.value() == approx(4 * (math.gamma(5 / 3) - math.gamma(4 / 3) ** 2), rel=1e-12)
    assert analysis(text, f="deterministic(3)")["tsf_variance"].value() == 0
    assert analysis(text, f="uniform(1000, 1001)")["tsf_variance"].value() == approx(1 / 12, rel=1e-12)


def test_steps_that_come_long_after_the_start_are_not_smoothed_away():
    """A life of 1000 with pauses of 8 has ended by 1082 unless it had more than ten of them."""
    found = analysis(ONE_JOB, g="deterministic(1000)", f="deterministic(8)", ω=0.01)
    assert found["reliability(1082)"].value() == approx(gammainc(11, 10), abs=1e-4)


def test_a_short_fixed_pause_does_not_hold_up_a_smooth_life():
    text = "failed: [1, 2]\ntransitions: [0->1: f(t), 1->0: g(t), 1->2: 1e-9, 2->1: h(t)]\n"
    clocks = {"f": "weibull(shape=10, mean=100)", "g": "uniform(4, 6)", "h": "deterministic(1)"}
    right = analysis(text, **clocks)["availability(520)"].value()
    assert analysis(text + "paused: {g: [2]}", **clocks)["availability(520)"].value() == approx(right, abs=1e-4)


def test_a_cycle_that_lasts_too_long_to_follow_is_refused():
    text = "failed: [0, 1]\npaused: {g: [1]}\ntransitions: [2->0: f(t), 0->2: g(t), 0->1: 0.001, 1->0: 1]"
    found = analysis(text, f="deterministic(168)", g="deterministic(4)")["availability(t)"]
    assert found.value(t=1000) == approx(1, abs=1e-4)
    with pytest.raises(rpgt.UnavailableError, match=r"cannot be computed.*simulate"):
        found.value(t=876_000)


TWO_UNITS = """
time: discrete
failed: [S3]
transitions: [S0->S1: p1*q2, S0->S2: p2*q1, S0->S0: q1*q2, S0->S3: p1*p2, S1->S0: r, S2->S0: r, S3->S0: r]
parameters: {r: 0.5, p1: 0.1, p2: 0.2, q2: 0.8, q1: 0.9}
"""


def test_in_discrete_time_a_loop_for_staying_ties_p_to_q():
    found = analysis(TWO_UNITS)
    assert found["p(S0,S3)"].text == "p1*p2"
    assert {f"the formulas hold only where p{n} + q{n} = 1" for n in (1, 2)} <= {
        warning.replace("q2 + p2", "p2 + q2") for warning in found.warnings
    }
    with pytest.raises(rpgt.RpgtError, match=r"p1 and q1 sum to 0\.95"):
        found.mtsf.value(p1=0.05)
    untied = analysis(TWO_UNITS.replace(", q1: 0.9", ""), q1=0.5)  # what is missing stays
    assert untied.mtsf.value() == approx((1 + 2 * (0.08 + 0.1)) / 0.02)
    following = analysis(TWO_UNITS.replace(", q1: 0.9", "")).mtsf
    assert [following.value(p1=p) for p in (0.05, 0.1, 0.2)] == approx([146, 76, 41], rel=1e-12)


@pytest.mark.parametrize(("case", "p"), [("{p: 0.5}", 0.5), ("{p: 1 - c, c: 0.2}", 0.8), ("{p: 1}", 1)])
def test_q_follows_p_in_a_case(case, p):
    diagram = rpgt.loads(f"{CHOSEN}parameters: {{λ: 0.1, p: 1}}\ncases: {{other: {case}}}")
    assert rpgt.analyze(diagram)["mdt"].value() == 1
    assert rpgt.analyze(diagram, case="other")["mdt"].value() == approx(p + 5 * (1 - p))


@pytest.mark.parametrize("values", ["{}", "{a: 0.4, b: 0.6, p: 0.7, q: 0.3}"])
def test_chances_that_are_products(values):
    text = "failed: [2]\ninstant: [1]\ntransitions: [0->1: 1, 1->0: a*p, 1->2: a*q, 1->3: b, 3->0: 1]\nparameters: "
    a, p, q = symbols("a p q")
    assert same(analysis(text + values)["p(1,2)"].formula.subs(q, 1 - p), a * (1 - p))


def test_one_name_in_two_sums():
    text = "failed: [3]\ninstant: [1, 2]\ntransitions: [0->1: 1, 1->0: p, 1->2: q, 2->0: a, 2->3: q]"
    for given in ({"p": 0.75}, {"a": 0.75}, {"q": 0.25}):
        assert analysis(text, **given).mtsf.value() == approx(16)


def test_two_choices_in_one_state_are_refused():
    with pytest.raises(rpgt.RpgtError, match=r"makes two choices.*instant state"):
        rpgt.loads("transitions: [0->1: p*g(t), 0->2: (1-p)*h(t), 0->3: a*f(t), 0->4: (1-a)*k(t)]")


def test_a_typed_mixture_with_a_negative_weight():
    text = "failed: [1]\ntransitions: [0->1: 0.1, 1->0: g(t)]"
    found = analysis(text, g="custom(survival=(1-a) e^(-θ t) + a e^(-2θ t))", θ=1, a=-0.5)
    assert found.availability.value() == approx(1 / 1.125, rel=1e-9)
    assert found["g*(1)"].value() == approx(1.5 / 2 - 0.5 * 2 / 3, rel=1e-9)
    with pytest.raises(rpgt.RpgtError, match="must not rise"):
        found.availability.value(a=-2)


def test_a_cost_called_gamma_stays_a_name():
    found = analysis("failed: [1]\ntransitions: [0->1: 1, 1->0: 3]\nmeasures: {loss: Γ(1-availability)}", Γ=500)
    assert found["loss"].value() == 125
    assert any("write factorial" in warning for warning in found.warnings)


def test_a_cycle_of_many_smooth_stages_is_not_smoothed_away():
    text = "failed: [0]\npaused: {f: [9]}\ntransitions: [0->1: f(t), 1->2: g(t), 2->3: g(t), 3->0: g(t), 0->9: 0.01, 9->0: 9]"
    general, phases = (dict.fromkeys("fg", f"gamma(shape={shape}, mean=1)") for shape in ("20.00000000001", "20"))
    right = analysis(text, **phases)["availability(70.3)"].value()
    assert analysis(text, **general)["availability(70.3)"].value() == approx(right, abs=1e-6)
    assert abs(right - 0.25) > 1e-3


def test_formulas_keep_q_where_it_is_shorter():
    found = analysis(CHOSEN + "parameters: {λ: 0.1, p: 0.7, q: 0.3}")
    p, q, g, h = symbols("p q g h")
    mean = sympy.Function("mean")
    assert found["mdt"].formula == p * mean(g) + q * mean(h)
