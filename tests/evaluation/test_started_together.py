"""General clocks that start together, and run on as the others end."""

import math
from itertools import pairwise

import mpmath
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import rpgt

STANDBY = """
failed: [S2]
busy: [S1, S2]
transitions:
  - S0 -> S1: f(t)
  - S1 -> S0: g(t)
  - S1 -> S2: f(t)
  - S2 -> S1: g(t)
"""
LAWS = {
    "weibull(shape=0.3, scale=5)": stats.weibull_min(0.3, scale=5),
    "weibull(shape=12, scale=3)": stats.weibull_min(12, scale=3),
    "lognormal(mu=0, sigma=2)": stats.lognorm(2),
    "lognormal(mu=1, sigma=0.01)": stats.lognorm(0.01, scale=math.e),
    "gamma(shape=0.5, rate=0.0001)": stats.gamma(0.5, scale=1e4),
    "uniform(2, 4)": stats.uniform(2, 2),
}


def standby(life, repair, more=""):
    return rpgt.analyze(rpgt.loads(STANDBY + more), set={"f": life, "g": repair})


def over_log_time(function, *laws):
    ends = sorted({math.log(law.ppf(p)) for law in laws for p in (1e-15, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-6, 1 - 1e-15)})
    ends = [ends[0] - 60, *ends, ends[-1] + 10]
    pieces = pairwise(ends)
    return sum(quad(lambda u: function(math.exp(u)) * math.exp(u), *p, epsabs=0, epsrel=1e-11)[0] for p in pieces)


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize(("life", "repair"), [(a, b) for n, a in enumerate(LAWS) for b in list(LAWS)[n - 2 : n]])
def test_cold_standby(life, repair):
    x, y = LAWS[life], LAWS[repair]
    caught_out = over_log_time(lambda t: x.pdf(t) * y.sf(t), x, y)
    longer = x.mean() + y.mean() - over_log_time(lambda t: x.sf(t) * y.sf(t), x, y)
    analysis = standby(life, repair)
    assert analysis.mtsf.value() == approx(x.mean() * (1 + 1 / caught_out), rel=1e-9)
    assert analysis.availability.value() == approx(x.mean() / longer, rel=1e-9)
    assert analysis["count(g)"].value() == approx(1 / longer, rel=1e-9)


def test_the_formulas_are_the_papers_integrals():
    analysis = rpgt.analyze(rpgt.loads(STANDBY))
    both = "integral(survival(f, t)*survival(g, t))"
    assert analysis.availability.text == f"mean(f)/(mean(f) + mean(g) - {both})"
    assert analysis["p(S1,S0)"].text == "integral(g(t)*survival(f, t))"
    assert analysis["p(S1,S2)"].text == "integral(f(t)*survival(g, t))"
    assert analysis["p(S1,S1)"].text == "1"
    assert analysis.mtsf.text == "mean(f)*(integral(f(t)*survival(g, t)) + 1)/integral(f(t)*survival(g, t))"


def test_no_formula_is_divided_by_the_chances_of_a_race():
    analysis = rpgt.analyze(rpgt.loads(STANDBY + "restart: true"))
    assert analysis["p(S1,S0)"].text == "integral(g(t)*survival(f, t))"
    assert analysis["sojourn(S1)"].text == "integral(survival(f, t)*survival(g, t))"


@pytest.mark.parametrize(("more", "mtsf"), [("", 28.02495608), ("restart: true", 33.62994730)])
def test_one_shape_has_closed_forms(more, mtsf, cli):
    given = "\nclocks:\n  f: weibull(shape=η, scale=α^(-1/η))\n  g: weibull(shape=η, scale=β^(-1/η))"
    given += "\nparameters: {α: 0.1, β: 0.8, η: 2}"
    run = cli("analyze", "d.yaml", "--json", "-m", "mtsf", "-m", "p(S1,S2)", text=STANDBY + more + given)
    assert run.json["measures"]["p(S1,S2)"]["closed"] == "α/(α + β)"
    assert run.json["measures"]["mtsf"]["value"] == approx(mtsf, rel=1e-9)
    closed = run.json["measures"]["mtsf"]["closed"]
    assert "integral" not in closed
    assert rpgt.analyze("d.yaml")[f"{closed} + 0*mtsf"].value() == approx(mtsf, rel=1e-9)


@pytest.mark.parametrize("scale", [1e2, 1e6, 1e20])
def test_a_rare_failure_keeps_its_digits(scale):
    analysis = standby(f"weibull(shape=2, scale={scale})", "weibull(shape=2, scale=1)")
    assert analysis.mtsf.value() == approx(scale * math.gamma(1.5) * (2 + scale**2), rel=1e-9)
    with mpmath.workdps(100):
        waiting = 1 - 1 / mpmath.sqrt(1 + mpmath.mpf(scale) ** -2)
        assert analysis.unavailability.value() == approx(float(waiting / (scale + waiting)), rel=1e-9)


@pytest.mark.parametrize("time", [0.5, 3, 14])
def test_a_fixed_life(time):
    analysis = standby(f"deterministic({time})", "weibull(shape=2, scale=1)")
    assert analysis.mtsf.value() == approx(time * (1 + math.exp(time**2)), rel=1e-9)
    waiting = math.gamma(1.5) * math.erfc(time)
    assert analysis.unavailability.value() == approx(waiting / (time + waiting), rel=1e-9)


def test_fixed_times_on_both_sides():
    assert standby("deterministic(2)", "deterministic(5)").availability.value() == approx(0.4, rel=1e-12)
    assert standby("deterministic(2)", "deterministic(5)").mtsf.value() == approx(4, rel=1e-12)
    assert standby("deterministic(5)", "deterministic(2)").mtsf.value() == math.inf
    assert standby("uniform(3, 5)", "uniform(1, 3)").mtsf.value() == math.inf
    assert standby("uniform(3, 5)", "deterministic(3)").availability.value() == 1
    with pytest.raises(rpgt.RpgtError, match="fixed times of f and g tie"):
        standby("deterministic(2)", "deterministic(2)").availability.value()


def test_a_chance_too_small_for_floats_is_not_taken_for_none():
    analysis = standby("deterministic(40)", "weibull(shape=2, scale=1)")
    assert analysis["busy"].value() == approx(math.gamma(1.5) / 40, rel=1e-9)
    for measure in ("unavailability", "mdt"):
        with pytest.raises(rpgt.UnavailableError, match="too extreme"):
            analysis[measure].value()


@pytest.mark.parametrize("rate", [0.3, 1e4, 1e9])
def test_a_fast_cycle_beside_the_clocks_changes_nothing(rate):
    """The server's supervisor comes and goes during the wait, which the clocks take no notice of."""
    more = f"  - S2 -> S3: {rate}\n  - S3 -> S2: 2*{rate}\n  - S3 -> S1: g(t)\n"
    clocks = {"f": "weibull(shape=1.5, scale=4)", "g": "lognormal(mu=0, sigma=1)"}
    watched = rpgt.analyze(rpgt.loads(STANDBY + more).marked(failed=["S3"]), set=clocks)
    plain = standby(*clocks.values())
    assert watched.unavailability.value() == approx(plain.unavailability.value(), rel=1e-9)
    if rate > 1e6:
        assert watched["time(S3)"].value() == approx(plain.unavailability.value() / 3, rel=1e-8)


def test_over_time_with_a_fixed_life():
    """Lives end at 2, 4, 6, …, and each repair is too slow with the chance 1/2."""
    analysis = standby("deterministic(2)", "uniform(1, 3)")
    for time, right in {1: 1, 3.999: 1, 4: 0.5, 5.5: 0.5, 6: 0.25, 20.5: 0.5**9}.items():
        assert analysis["reliability(t)"].value(t=time) == approx(right, abs=1e-6)
    assert analysis["availability(t)"].value(t=4.5) == approx(0.75, abs=1e-4)
    assert analysis["total(count(f), t)"].value(t=5) == approx(2, abs=1e-4)
    assert analysis["tsf_variance"].value() == approx(4 * 2, rel=1e-9)


def test_clocks_of_different_ages_are_refused():
    two_repairmen = "failed: [2]\ntransitions: [0->1: 1, 1->0: g(t), 1->2: 1, 2->1: g(t), 2->1: h(t)]"
    analysis = rpgt.analyze(rpgt.loads(two_repairmen), set={"g": "uniform(0, 1)", "h": "uniform(0, 1)"})
    with pytest.raises(rpgt.OverlapError, match=r"different ages.*simulate"):
        analysis.availability.value()


def test_a_formula_in_integrals_has_a_value_as_a_measure():
    analysis = standby("weibull(shape=1.5, scale=4)", "uniform(1, 3)", "  - S2 -> S3: 0.3\n  - S3 -> S1: 1\n")
    assert "convolution" in analysis.availability.text
    for measure in (analysis.mtsf, analysis.availability):
        assert analysis[measure.text].value() == approx(measure.value(), rel=1e-9)
