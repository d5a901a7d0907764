"""Distributions typed as a density, a survival function or a hazard, and the inverse Gaussian."""

import math
import pickle
import random
from functools import partial
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import rpgt
from rpgt.model.distribution import read_distribution
from rpgt.notation.evaluate import exact
from rpgt.notation.expr import symbols

STANDBY = """
failed: [S2]
transitions: [S0 -> S1: λ, S1 -> S0: g(t), S1 -> S2: λ, S2 -> S1: g(t)]
clocks:
  g: '{law}'
parameters: {{λ: 0.1, {values}}}
"""


def standby(law, values=""):
    return STANDBY.format(law=law, values=values)


def availability(survival, rate=0.1):
    """1/(g*(λ) + λ mean(g)), from integrals of the survival function over log t."""

    def integrand(u, s):
        return survival(math.exp(u)) * math.exp(u - s * math.exp(u))

    def integral(s):
        ends = [-60, -20, -5, -2, 0, 1, 2, 3, 5, 10, 30, 100]
        return sum(integrate.quad(integrand, *piece, (s,), epsabs=1e-13, epsrel=1e-12)[0] for piece in pairwise(ends))

    return 1 / (1 - rate * integral(rate) + rate * integral(0))


def numeric(text):
    return read_distribution(text).exact(lambda expr: exact(expr, None)).map(float)


FAMILIES = [
    ("density=a e^(-a t)", "exponential", lambda a, b: stats.expon(scale=1 / a)),
    ("hazard=a + b", "exponential", lambda a, b: stats.expon(scale=1 / (a + b))),
    ("density=a b t^(b-1) exp(-a t^b)", "weibull", lambda a, b: stats.weibull_min(b, scale=a ** (-1 / b))),
    ("survival=exp(-(a t)^b)", "weibull", lambda a, b: stats.weibull_min(b, scale=1 / a)),
    ("hazard=(b/a)(t/a)^(b-1)", "weibull", lambda a, b: stats.weibull_min(b, scale=a)),
    ("survival=e^(-(t/1.2345)^1.23456789)", "weibull", lambda a, b: stats.weibull_min(1.23456789, scale=1.2345)),
    ("density=a t e^(-a t²/2)", "rayleigh", lambda a, b: stats.rayleigh(scale=a**-0.5)),
    ("density=0.2 t e^(-0.1 t²)", "rayleigh", lambda a, b: stats.rayleigh(scale=5**0.5)),
    ("density=a^b t^(b-1) e^(-a t)/Γ(b)", "gamma", lambda a, b: stats.gamma(b, scale=1 / a)),
    (r"density=\frac{a^3 t^2 e^{-a t}}{2!}", "erlang", lambda a, b: stats.gamma(3, scale=1 / a)),
    ("survival=(1 + a t) e^(-a t)", "erlang", lambda a, b: stats.gamma(2, scale=1 / a)),
    ("hazard=a^2 t/(1 + a t)", "erlang", lambda a, b: stats.gamma(2, scale=1 / a)),
    ("survival=1 - Φ((ln t - a)/b)", "lognormal", lambda a, b: stats.lognorm(b, scale=math.exp(a))),
    (
        r"density=\frac{1}{t b\sqrt{2\pi}} \exp\left\{-\frac{(\ln t - a)^2}{2b^2}\right\}",
        "lognormal",
        lambda a, b: stats.lognorm(b, scale=math.exp(a)),
    ),
    (
        "density=√(b/(2π t^3)) exp(-b(t - a)^2/(2 a^2 t))",
        "inverse_gaussian",
        lambda a, b: stats.invgauss(a / b, scale=b),
    ),
]
OTHERS = [
    ("hazard=a^2 (1 + t)/(1 + a + a t)", "lindley", lambda t, a, b: (1 + a * t / (1 + a)) * math.exp(-a * t)),
    (
        "density=0.3 a e^(-a t) + 0.7 b e^(-b t)",
        "hyperexponential",
        lambda t, a, b: 0.3 * math.exp(-a * t) + 0.7 * math.exp(-b * t),
    ),
    (
        "density=a b (e^(-a t) - e^(-b t))/(b - a)",
        "custom",
        lambda t, a, b: (b * math.exp(-a * t) - a * math.exp(-b * t)) / (b - a),
    ),
    ("hazard=a + b t", "custom", lambda t, a, b: math.exp(-a * t - b * t * t / 2)),
    ("hazard=a e^(b t)", "custom", lambda t, a, b: math.exp(-a / b * math.expm1(min(b * t, 50)))),
    ("survival=(1 + t/a)^(-1 - b)", "custom", lambda t, a, b: (1 + t / a) ** (-1 - b)),
    ("density=3 a t^2/(1 + a t^3)^2", "custom", lambda t, a, b: 1 / (1 + a * t**3)),
    ("density=a b e^(-b t) (1 - e^(-b t))^(a-1)", "custom", lambda t, a, b: 1 - (-math.expm1(-b * t)) ** a),
    (
        "hazard=a + sqrt(t^2 - 200t + 10000) + t - 100",
        "custom",
        lambda t, a, b: math.exp(-a * t - max(t - 100, 0) ** 2),
    ),
]


def check_typed(typed, family, survival_at, cli):
    """The family is found, the text reads back, and a saved copy has the right availability."""
    dice = random.Random(typed)
    values = {"a": round(dice.uniform(0.3, 0.6), 2), "b": round(dice.uniform(0.7, 1.6), 2)}
    distribution = read_distribution(f"custom({typed})")
    assert distribution.family == family
    assert read_distribution(str(distribution)).arguments == distribution.arguments
    assert {pickle.loads(pickle.dumps(distribution))} == {distribution}
    used = ", ".join(f"{name}: {x}" for name, x in values.items() if name in symbols(distribution.formula))
    assert cli("convert", "d.yaml", "-o", "d.json", text=standby(f"custom({typed})", used)).status == 0
    expected = availability(survival_at(**values))
    assert rpgt.analyze("d.json").availability.value() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("typed", "family", "law"), FAMILIES, ids=[case[0] for case in FAMILIES])
def test_a_known_family_against_scipy(typed, family, law, cli):
    def survival_at(a, b):
        frozen = law(a, b)
        return lambda t: frozen.sf(t) if t < 1e8 else 0

    check_typed(typed, family, survival_at, cli)


@pytest.mark.parametrize(("typed", "family", "survival"), OTHERS, ids=[case[0] for case in OTHERS])
def test_other_forms_against_their_survival(typed, family, survival, cli):
    check_typed(typed, family, lambda a, b: partial(survival, a=a, b=b), cli)


@pytest.mark.parametrize("typed", ["density=2a e^(-a t)", "survival=exp(-t - t^2/1e60)", "density=t^(k-1) e^(-t)/k!"])
def test_a_near_miss_is_no_family(typed):
    assert read_distribution(f"custom({typed})").family == "custom"


def test_a_known_family_gets_its_closed_form_and_t_is_no_parameter(cli):
    run = cli("analyze", "d.yaml", "--measure", "mean(g)", text=standby("custom(hazard=α η t^(η-1))", "α: 2, η: 3"))
    assert "Γ(1 + 1/η)/α^(1/η)" in run.out
    assert not run.err
    for law in ("custom(hazard=α η t^(η-1))", "custom(hazard=α + η t)"):
        assert set(rpgt.loads(standby(law))._model.parameters) == {"λ", "α", "η"}


def test_a_family_is_not_trusted_at_negative_values():
    lognormal = "custom(density=exp(-(ln t - μ)^2/(2σ^2))/(t √(2π σ^2)))"
    mean = rpgt.analyze(rpgt.loads(standby(lognormal, "μ: -1, σ: 2")))["mean(g)"]
    assert mean.value() == pytest.approx(math.e)
    with pytest.raises(rpgt.RpgtError, match="a must be above 0"):
        rpgt.loads(standby("custom(hazard=√(a^2) + 2a + 3)", "a: -1"))


def test_a_name_of_the_file_wins_over_e():
    diagram = rpgt.loads(standby("custom(hazard=e)", "e: 4"))
    assert rpgt.analyze(diagram)["mean(g)"].value() == pytest.approx(1 / 4)
    assert rpgt.analyze(diagram, set={"g": "custom(hazard=e^2)"})["mean(g)"].value() == pytest.approx(1 / 16)
    assert rpgt.analyze(rpgt.loads(standby("custom(hazard=e)")))["mean(g)"].value() == pytest.approx(1 / math.e)


def test_letters_run_together_get_a_warning(cli):
    assert "write a*t" in cli("analyze", "d.yaml", text=standby("custom(density=a^2 t exp(-at))", "a: 1")).err


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("density=2e^(-t)", "must be 1, but is 2"),
        ("density=exp(-(t-2)^2/2)/√(2π)", "but is 0.9772498681"),
        ("density=1/(1+t)", "but is ∞"),
        ("hazard=e^(-t)", "but is 0.6321205588"),
        ("survival=0.9e^(-t)", "but is 0.9"),
        ("survival=0.5 + e^(-t)", "starts at 1.5"),
        ("survival=(1 + 2t) e^(-t)", "must not rise"),
        ("density=3e^(-t) - 4e^(-2t)", "must not be negative"),
        ("density=1/(1+t)^2", "mean must be finite"),
        ("hazard=1/(1+t)", "mean must be finite"),
        ("hazard=1/t", "finite integral near t = 0"),
        ("hazard=sqrt((t-1)(t-2))", "real number"),
        ("density=t/0", "real number"),
        ("density=a exp(-at)", "does not hold t"),
        ("cdf=1 - e^(-t)", "custom(density=…)"),
        ("density=e^(-t), t > 0", "more than one formula"),
        ("density=f(t)", "uses f(t)"),
    ],
)
def test_what_is_no_distribution_is_refused(typed, said, cli):
    run = cli("analyze", "d.yaml", text=standby(f"custom({typed})"))
    assert run.status == 2
    assert "d.yaml:5" in run.err
    assert said in " ".join(run.err.split())


def inverse_gaussian_survival(t, mean, shape):
    root = mpmath.sqrt(shape / t)
    return mpmath.ncdf(root * (1 - t / mean)) - mpmath.exp(2 * shape / mean) * mpmath.ncdf(-root * (1 + t / mean))


@pytest.mark.parametrize(
    ("text", "survival"),
    [
        ("custom(density=e^(-t) (1 - e^(-t))^(-0.875)/8)", lambda t: -mpmath.expm1(mpmath.log1p(-mpmath.exp(-t)) / 8)),
        ("custom(density=1.25/(1+t)^2.25)", lambda t: (1 + t) ** -1.25),
        ("custom(survival=1/(1 + (t/1e-6)^40))", lambda t: 1 / (1 + (t * 10**6) ** 40)),
        ("custom(hazard=0.5/√t + 3t^2)", lambda t: mpmath.exp(-(t**0.5) - t**3)),
        (
            "custom(hazard=0.001 + 10 exp(-50(t - 700)^2)/√(2π))",
            lambda t: mpmath.exp(-t / 1000 - mpmath.ncdf(10 * (t - 700))),
        ),
        ("inverse_gaussian(2, 5)", partial(inverse_gaussian_survival, mean=2, shape=mpmath.mpf(5))),
        ("inverse_gaussian(1024, 1/1024)", partial(inverse_gaussian_survival, mean=1024, shape=mpmath.mpf(2) ** -10)),
        ("inverse_gaussian(1, 4096)", partial(inverse_gaussian_survival, mean=1, shape=mpmath.mpf(4096))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_poles_far_tails_and_narrow_peaks_keep_their_digits_and_are_sampled(text, survival):
    law = numeric(text)
    u = np.linspace(-30, 30, 161)
    with mpmath.workdps(60):
        expected = np.array([float(mpmath.log(survival(mpmath.exp(x)))) for x in u])
    reported = expected > -1e5
    assert law.log_survival(u)[reported] == pytest.approx(expected[reported], abs=1e-10, rel=1e-11)
    draws = law.sample(np.random.default_rng(1), 50_000)
    assert stats.kstest(np.exp(law.log_survival(np.log(draws))), "uniform").pvalue > 0.01


def test_the_inverse_gaussian_in_numbers_and_in_closed_form():
    text = standby("inverse_gaussian(mean=m, shape=k)", "m: 2, k: 5")
    measure = rpgt.analyze(rpgt.loads(text)).availability
    assert measure.value() == pytest.approx(0.9757750697, abs=1e-10)
    assert float(measure.closed.subs({"λ": 0.1, "m": 2, "k": 5})) == pytest.approx(0.9757750697, abs=1e-10)


def test_the_simulator_and_the_sensitivity_take_a_typed_hazard():
    diagram = rpgt.loads(standby("custom(hazard=a + t)", "a: 0.5"))

    def expected(a):
        return availability(lambda t: math.exp(-a * t - t * t / 2))

    estimate = rpgt.simulate(diagram, measure="availability", events=400_000)["availability"]
    assert estimate.value == pytest.approx(expected(0.5), abs=5e-4)
    slope = rpgt.sensitivity(diagram, measure="availability")["a"].derivative
    assert slope == pytest.approx((expected(0.501) - expected(0.499)) / 0.002, rel=1e-5)
