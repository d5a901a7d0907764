"""The closed forms of races and of second moments, against integrals of SciPy's densities."""

import math
from fractions import Fraction
from itertools import product

import pytest
from scipy import integrate, stats

from rpgt.evaluation.clocks.one_shape import race_moment
from rpgt.model.distribution import read_distribution
from rpgt.model.distribution_families import LAWS
from rpgt.notation.evaluate import exact
from rpgt.notation.expr import ZERO, Sym, symbols
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.algebra.tidy import to_expression, to_rational

α, β, η, s = 0.75, 1.25, 1.5, 0.25
VALUES = {name: Fraction(x) for name, x in {"α": α, "β": β, "η": η, "s": s}.items()}
FIRST, SECOND = "weibull(shape=η, scale=α^(-1/η))", "weibull(shape=η, scale=(1/β)^(1/η))"
SCIPY = {
    FIRST: stats.weibull_min(η, scale=α ** (-1 / η)),
    SECOND: stats.weibull_min(η, scale=β ** (-1 / η)),
    "weibull(shape=η, mean=β)": stats.weibull_min(η, scale=β / math.gamma(1 + 1 / η)),
    "weibull(shape=2, scale=β)": stats.weibull_min(2, scale=β),
    "weibull(shape=1, scale=β)": stats.expon(scale=β),
    "rayleigh(scale=1/sqrt(α))": stats.rayleigh(scale=α**-0.5),
    "rayleigh(mean=β)": stats.rayleigh(scale=β / math.sqrt(math.pi / 2)),
    "exponential(rate=α)": stats.expon(scale=1 / α),
    "uniform(α, β)": stats.uniform(α, β - α),
    "custom(survival=(1 + t)^(-3α))": stats.lomax(3 * α),
    "custom(hazard=β/(1 + t))": stats.lomax(β),
    "gamma(shape=η, rate=α)": stats.gamma(η, scale=1 / α),
    "erlang(shape=2, rate=α)": stats.gamma(2, scale=1 / α),
    "lognormal(mu=α, sigma=s)": stats.lognorm(s, scale=math.exp(α)),
    "inverse_gaussian(α, β)": stats.invgauss(α / β, scale=β),
}


def laws_of(*texts):
    return {f"c{n}": read_distribution(text).law for n, text in enumerate(texts)}


def value(expr):
    return float(exact(to_expression(to_rational(expr, Field((), 1000))), VALUES.get))


def by_quadrature(texts, fired, rate, n, end=math.inf):
    first, *others = (SCIPY[text] for text in texts)

    def integrand(t):
        return t**n * math.exp(-rate * t) * (first.pdf if fired else first.sf)(t) * math.prod(x.sf(t) for x in others)

    return integrate.quad(integrand, 0, α)[0] + integrate.quad(integrand, α, min(end, first.support()[1]))[0]


@pytest.mark.parametrize(
    "texts",
    [
        (FIRST,),
        (FIRST, SECOND, "weibull(shape=η, mean=β)"),
        ("rayleigh(scale=1/sqrt(α))", "rayleigh(mean=β)"),
        ("rayleigh(scale=1/sqrt(α))", "weibull(shape=2, scale=β)"),
        ("uniform(α, β)", "uniform(α, β)"),
    ],
)
def test_one_shape(texts):
    for fired, n in product(("c0", None), range(3)):
        found = value(race_moment(laws_of(*texts), fired, ZERO, n))
        assert found == pytest.approx(by_quadrature(texts, fired, 0, n), rel=1e-7)


def test_shape_1_takes_a_rate():
    texts = "weibull(shape=1, scale=β)", "exponential(rate=α)"
    for fired, n in product(("c0", None), range(3)):
        found = value(race_moment(laws_of(*texts), fired, Sym("s"), n))
        assert found == pytest.approx(by_quadrature(texts, fired, s, n), rel=1e-7)


def test_proportional_hazards_and_a_fixed_time_give_chances():
    texts = "custom(survival=(1 + t)^(-3α))", "custom(hazard=β/(1 + t))"
    assert value(race_moment(laws_of(*texts), "c0", ZERO, 0)) == pytest.approx(by_quadrature(texts, True, 0, 0))
    limited = laws_of(FIRST, SECOND, "fixed(β)")
    assert value(race_moment(limited, "c0", ZERO, 0)) == pytest.approx(by_quadrature((FIRST, SECOND), True, 0, 0, β))
    at_limit = β * math.exp(-s * β) * SCIPY[FIRST].sf(β) * SCIPY[SECOND].sf(β)
    assert value(race_moment(limited, "c2", Sym("s"), 1)) == pytest.approx(at_limit)


def test_the_chances_are_free_of_the_shape():
    assert set(symbols(race_moment(laws_of(FIRST, SECOND), "c0", ZERO, 0))) == {"α", "β"}


@pytest.mark.parametrize(
    ("texts", "rate"),
    [
        ((FIRST, SECOND), Sym("s")),
        ((FIRST, "rayleigh(mean=β)"), ZERO),
        (("uniform(0, α)", "uniform(0, β)"), ZERO),
        (("fixed(α)", "fixed(β)"), ZERO),
        (("custom(hazard=α + t)", "custom(hazard=β + t)"), ZERO),
    ],
)
def test_no_form_is_claimed_for_other_races(texts, rate):
    assert race_moment(laws_of(*texts), "c0", rate, 0) is None


def test_every_family_has_its_second_moment():
    expected = {text: law.moment(2) for text, law in SCIPY.items() if "custom" not in text}
    expected["fixed(α)"] = α**2
    expected["lindley(α)"] = 2 * (α + 3) / (α**2 * (α + 1))
    expected["hyperexponential(p=s, rate1=α, rate2=β)"] = 2 * s / α**2 + 2 * (1 - s) / β**2
    assert {read_distribution(text).family for text in expected} == set(LAWS)
    for text, moment in expected.items():
        assert value(read_distribution(text).law.second_moment()) == pytest.approx(moment, rel=1e-9)
