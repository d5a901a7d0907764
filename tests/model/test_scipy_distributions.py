"""A frozen distribution of `scipy.stats` as a clock's distribution."""

import numpy as np
import pytest
from scipy import integrate, stats

import rpgt
from rpgt.model.distribution import from_scipy

STANDBY = """
failed: [S2]
transitions: [S0 -> S1: λ, S1 -> S0: g(t), S1 -> S2: λ, S2 -> S1: g(t)]
parameters: {λ: 0.1}
"""


class OnlyDensity(stats.rv_continuous):
    def _pdf(self, x):
        return 1.5 / (1 + x) ** 2.5


def availability(frozen, mean=None):
    """1/(g*(λ) + λ mean(g))."""
    low, high = frozen.support()
    transform, _ = integrate.quad(lambda t: np.exp(-0.1 * t) * frozen.pdf(t), low, high, epsabs=1e-12, epsrel=1e-12)
    return 1 / (transform + 0.1 * (mean or frozen.mean()))


@pytest.mark.parametrize(
    ("frozen", "family"),
    [
        (stats.expon(scale=2), "exponential"),
        (stats.gamma(2, scale=3), "gamma"),
        (stats.chi2(df=4, scale=0.5), "gamma"),
        (stats.weibull_min(2, 0, 3), "weibull"),
        (stats.rayleigh(scale=2), "rayleigh"),
        (stats.lognorm(0.5, scale=3), "lognormal"),
        (stats.invgauss(0.4, scale=5), "inverse_gaussian"),
        (stats.wald(scale=2), "inverse_gaussian"),
        (stats.uniform(1, 2), "uniform"),
        (stats.expon(loc=1), "scipy_expon"),
        (stats.lomax(1.5, scale=2), "scipy_lomax"),
        (stats.beta(2, 3, loc=1, scale=4), "scipy_beta"),
        (stats.truncnorm(-3 / 0.7, np.inf, loc=3, scale=0.7), "scipy_truncnorm"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_gives_numbers_and_is_saved(frozen, family, tmp_path):
    diagram, expected = rpgt.loads(STANDBY), pytest.approx(availability(frozen), rel=1e-9)
    assert from_scipy(frozen).family == family
    assert rpgt.analyze(diagram).availability.value(g=frozen) == expected
    rpgt.convert(diagram, tmp_path / "saved.yaml", set={"g": frozen})
    assert rpgt.analyze(tmp_path / "saved.yaml").availability.value() == expected


def test_a_class_of_ones_own_works_but_is_not_saved(tmp_path):
    diagram, frozen = rpgt.loads(STANDBY), OnlyDensity(a=0)()
    assert rpgt.analyze(diagram, set={"g": frozen}).availability.value() == pytest.approx(availability(frozen, 2), 1e-9)
    with pytest.raises(rpgt.RpgtError, match="OnlyDensity cannot be kept in a diagram"):
        rpgt.convert(diagram, tmp_path / "saved.yaml", set={"g": frozen})


def test_it_is_simulated():
    frozen = stats.triang(0.3, loc=1, scale=4)
    result = rpgt.simulate(rpgt.loads(STANDBY), set={"g": frozen}, measure="availability", events=400_000)
    assert result["availability"].value == pytest.approx(availability(frozen), abs=2e-3)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"g": stats.poisson(3)}, "discrete"),
        ({"g": stats.norm(5, 1)}, "must not be negative"),
        ({"g": stats.expon(-1)}, "starts at -1"),
        ({"g": stats.pareto(1)}, "mean must be finite"),
        ({"g": stats.lomax(-1)}, "arguments that SciPy allows"),
        ({"g": stats.gamma}, "has no arguments"),
        ({"g": stats.gamma([1, 2])}, "not one number"),
        ({"g": "scipy_poisson(mu=3)"}, "no continuous distribution"),
        ({"g": "scipy_lomax(shape=3)"}, "unknown arguments"),
        ({"λ": stats.expon()}, "not a clock"),
    ],
)
def test_what_cannot_be_a_time_is_refused(given, said):
    with pytest.raises(rpgt.RpgtError, match=said):
        rpgt.analyze(rpgt.loads(STANDBY), set=given).availability.value()
