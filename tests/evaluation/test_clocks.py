"""Carried clocks, races and overlaps."""

import math
from fractions import Fraction

import mpmath
import pytest
import sympy
from pytest import approx

import rpgt
from tests.reference import clocked_diagram, diagram_of, drawn_out, random_clocked, same, symbols

λ, T = symbols("λ T")
g, m = sympy.Function("g*")(λ), sympy.Function("mean")(sympy.Symbol("g"))


def standby(spares, clock, rates="λ", **values):
    rates = [rates] * (spares + 1) if isinstance(rates, str) else rates
    arrows = [arrow for n, rate in enumerate(rates) for arrow in ((n, n + 1, rate), (n + 1, n, "g(t)"))]
    return rpgt.analyze(diagram_of(arrows, [spares + 1], range(1, spares + 2), clocks={"g": clock}, parameters=values))


def test_cold_standby_formulas():
    analysis = rpgt.analyze("cold-standby-general")
    slope = sympy.Function("g*'")(λ)
    expected = {
        "mtsf": (2 - g) / (λ * (1 - g)),
        "availability": 1 / (g + λ * m),
        "busy": λ * m / (g + λ * m),
        "visits": λ * g / (g + λ * m),
        "p(S1,S1)": 1 - g,
        "p(S1,S1; S2)": 1 - g,
        "p(S1,S2)": 1 - g,
        "direct(S1,S1)": 0,
        "sojourn(S1)": (1 - g) / λ,
        "sojourn'(S1)": m,
        "m(S1,S0)": -slope,
        "m(S1,S1)": m + slope,
        "V(S0,S1)": 1 / g,
        "entries(S2)": λ * (1 - g) / (g + λ * m),
    }
    for measure, formula in expected.items():
        assert same(analysis[measure].formula, formula), measure
    assert sympy.simplify(analysis.availability.closed - 1 / (sympy.exp(-λ * T) + λ * T)) == 0
    assert analysis.regeneration_points == ("S0", "S1")


def test_parallel_formulas():
    analysis = rpgt.analyze("parallel-general")
    assert same(analysis.mtsf.formula, (3 - 2 * g) / (2 * λ * (1 - g)))
    assert same(analysis.availability.formula, (2 - g) / (g + 2 * λ * m))
    with pytest.raises(rpgt.RpgtError, match="no closed form"):
        _ = analysis.availability.closed


RESTARTED = rpgt.examples("cold-standby-general").replace("S1 -> S2: λ", "S1 -> S2: {rate: λ, restart: true}")


@pytest.mark.parametrize(
    ("analysis", "mtsf", "availability"),
    [
        (lambda: rpgt.analyze("cold-standby-general"), 65.16655566, 0.9816136373),
        (lambda: rpgt.analyze(rpgt.loads(RESTARTED)), 65.16655566, 0.9650145093),
        (lambda: standby(1, "weibull(shape=2, scale=2)", λ=0.1), 72.93548895, 0.9819782226),
        (lambda: standby(2, "deterministic(2)", λ=0.1), 590.6754003, 0.9984276356),
        (lambda: rpgt.analyze("age-replacement"), 212.0572671, 0.9391111498),
    ],
)
def test_known_values(analysis, mtsf, availability):
    assert analysis().mtsf.value() == approx(mtsf, rel=3e-10)
    assert analysis().availability.value() == approx(availability, rel=1e-10)


def power_hazard(k, c):
    return lambda t: k / c * (t / c) ** (k - 1) * mpmath.exp(-((t / c) ** k))


def gamma(k, r):
    return lambda t: r**k * t ** (k - 1) * mpmath.exp(-r * t) / mpmath.gamma(k)


DENSITIES = {
    "exponential(mean=2)": gamma(1, 0.5),
    "erlang(shape=3, rate=2)": gamma(3, 2),
    "gamma(shape=0.125, rate=0.25)": gamma(0.125, 0.25),
    "gamma(mean=2, sd=0.125)": gamma(mpmath.mpf(256), 128),
    "weibull(shape=0.25, scale=2)": power_hazard(0.25, 2),
    "weibull(shape=8, scale=2)": power_hazard(8, 2),
    "rayleigh(scale=2)": lambda t: t / 4 * mpmath.exp(-t * t / 8),
    "lognormal(mu=-1, sigma=3)": lambda t: mpmath.npdf(mpmath.log(t), -1, 3) / t,
    "uniform(1, 4)": lambda t: mpmath.mpf(1 < t < 4) / 3,
    "lindley(0.5)": lambda t: (1 + t) * mpmath.exp(-t / 2) / 6,
    "hyperexponential(p=0.25, rate1=8, rate2=0.125)": lambda t: gamma(1, 8)(t) / 4 + gamma(1, 0.125)(t) * 0.75,
}


def expectation(density, function):
    ends = [-500, -100, -30, -8, -2, 0, 0.5, 0.7, 1, mpmath.log(4), 3, 6, 10, 15, 20, 30, 45]
    return mpmath.quad(lambda u: (t := mpmath.exp(u)) * density(t) * function(t), ends, maxdegree=5)


@pytest.mark.parametrize("rate", ["0.3", "1e-9"])
@pytest.mark.parametrize("clock", DENSITIES)
def test_every_distribution_also_where_one_minus_the_transform_cancels(clock, rate):
    with mpmath.workdps(32):
        x = mpmath.mpf(rate)
        lost = expectation(DENSITIES[clock], lambda t: -mpmath.expm1(-x * t))
        excess = expectation(DENSITIES[clock], lambda t: x * t + mpmath.expm1(-x * t))
        analysis = standby(1, clock, λ=rate)
        assert analysis.mtsf.value() == approx(float((1 + lost) / (x * lost)), rel=1e-9)
        assert analysis.unavailability.value() == approx(float(excess / (1 + excess)), rel=1e-9, abs=0)
        if not clock.startswith(("weibull", "lognormal")):
            closed = analysis.mtsf.closed.subs(λ, sympy.Rational(rate)).evalf(40)
            assert float(closed) == approx(float((1 + lost) / (x * lost)), rel=1e-12)


@pytest.mark.parametrize("family", ["gamma", "erlang", "weibull", "lognormal", "uniform", "hyperexponential"])
def test_mean_and_sd_stand_in(family):
    sd = 6 if family == "hyperexponential" else 2
    analysis = standby(1, f"{family}(mean=4, sd={sd})", λ=1)
    assert analysis["mean(g)"].value() == approx(4, rel=1e-12)
    assert analysis["g*''(0)"].value() == approx(16 + sd**2, rel=1e-9)


@pytest.mark.parametrize("family", ["exponential", "rayleigh", "lindley", "deterministic"])
def test_mean_stands_in(family):
    assert standby(1, f"{family}(mean=4)", λ=1)["-g*'(0)"].value() == approx(4, rel=1e-10)


@pytest.mark.parametrize(
    ("rate", "clock"),
    [("0.4", "deterministic(2)"), ("1e-6", "deterministic(2)"), ("0.3", "gamma(shape=0.5, rate=0.25)")],
)
def test_a_carried_chain_of_100_states_against_the_queue_recursion(rate, clock):
    with mpmath.workdps(2000):
        x = mpmath.mpf(rate)
        if clock.startswith("det"):
            arrivals = [mpmath.exp(-2 * x) * (2 * x) ** k / mpmath.factorial(k) for k in range(101)]
        else:
            arrivals = [
                mpmath.binomial(k - 0.5, k) * (x / (x + 0.25)) ** k * (0.25 / (x + 0.25)) ** 0.5 for k in range(101)
            ]
        left = [mpmath.mpf(1)]  # the queue that a repair leaves behind
        for j in range(99):
            inflow = left[0] * arrivals[j] + sum(left[i] * arrivals[j - i + 1] for i in range(1, j + 1))
            left.append((left[j] - inflow) / arrivals[0])
        expected = 1 - 1 / (left[0] / sum(left) + 2 * x)
        engine = standby(99, clock, λ=rate)._engine
        found = engine.numbers.value(rpgt.analyze("one-unit").unavailability._expr)
        assert abs(mpmath.mpf(str(found)) / expected - 1) < 1e-9


def test_exit_rates_that_coincide_only_in_value():
    analysis = standby(2, "deterministic(2)", ["a", "b", "c"], a=0.1, b=0.1, c=0.1)
    assert analysis.availability.value() == approx(0.9984276356, rel=1e-10)
    apart = {"a": 0.1, "b": 0.2, "c": 0.5}
    assert float(analysis.availability.closed.subs(apart)) == approx(analysis.availability.value(apart), rel=1e-11)
    equal = standby(2, "deterministic(2)", λ=0.1).availability
    assert "g*'(λ)" in equal.text
    assert float(equal.closed.subs(λ, 0.1)) == approx(0.9984276356, rel=1e-10)


ERLANGS = {"g": (2, Fraction(3, 2)), "h": (3, Fraction(2))}


def compare(analysis, chain, rel):
    busy = [node for node in chain.states if node[0] in (1, 2)]
    expected = {"mtsf": chain.mtsf(), "availability": chain.availability(), "busy": chain.share(busy)}
    expected["visits"] = chain.flow(lambda i, j: i not in busy and j in busy)
    for measure, value in expected.items():
        assert analysis[measure].value() == approx(float(value), rel=rel), measure
    return expected


@pytest.mark.parametrize("seed", range(30))
def test_an_erlang_clock_equals_its_phases_drawn_out(seed):
    count, arrows = random_clocked(seed)
    clocks = {clock: f"erlang(shape={k}, rate={rate})" for clock, (k, rate) in ERLANGS.items()}
    analysis = rpgt.analyze(clocked_diagram(count, arrows, clocks))
    for measure, value in compare(analysis, drawn_out(count, arrows, ERLANGS), 1e-10).items():
        assert analysis[measure].closed == value
    for point in analysis.regeneration_points:
        chances = sum(analysis[f"p({point},{j})"].value() for j in analysis.regeneration_points)
        if chances == approx(1):  # a regeneration point surely follows
            times = sum(analysis[f"m({point},{j})"].value() for j in analysis.regeneration_points)
            assert times == approx(analysis[f"sojourn'({point})"].value(), rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_an_exponential_clock_equals_its_rate(seed):
    count, arrows = random_clocked(seed)
    chain = drawn_out(count, arrows, {"g": (1, Fraction(1, 2)), "h": (1, Fraction(2))})
    # A Weibull time of shape 1 is exponential too, but is solved by quadrature.
    for g_clock in ("exponential(rate=0.5)", "weibull(shape=1, scale=2)"):
        compare(rpgt.analyze(clocked_diagram(count, arrows, {"g": g_clock, "h": "exponential(rate=2)"})), chain, 1e-10)


def test_a_race_of_three():
    arrows = [(0, 1, "f(t)"), (0, 2, "g(t)"), (0, 3, "h(t)"), (0, 3, 0.25), (1, 0, 1), (2, 0, 1), (3, 0, 1)]
    clocks = {"f": "weibull(shape=0.5, scale=9)", "g": "uniform(1, 5)", "h": "deterministic(3)"}
    analysis = rpgt.analyze(diagram_of(arrows, [1], clocks=clocks))

    def others(t):
        return mpmath.exp(-mpmath.sqrt(t) / 3 - t / 4)

    stay = mpmath.quad(lambda t: others(t) * min(1, (5 - t) / 4), [0, 1, 3])
    assert analysis["sojourn(0)"].value() == approx(float(stay), rel=1e-10)
    assert analysis["p(0,2)"].value() == approx(float(mpmath.quad(others, [1, 3]) / 4), rel=1e-10)
    assert analysis["p(0,3)"].value() == approx(float(others(3) / 2 + stay / 4), rel=1e-10)
    assert analysis["p(0,2)"].formula.has(sympy.Integral)


def test_fixed_times_that_tie_are_refused_and_a_later_one_never_fires():
    arrows = [(0, 1, "f(t)"), (0, 2, "g(t)"), (1, 0, 1), (2, 0, 1)]
    analysis = rpgt.analyze(diagram_of(arrows, [1], clocks={"f": "deterministic(a)", "g": "deterministic(2)"}))
    assert (analysis.mtsf.value(a=1), analysis.mtsf.value(a=3)) == (approx(1), math.inf)
    with pytest.raises(rpgt.RpgtError, match="tie"):
        analysis.mtsf.value(a=2)


def test_a_carried_cycle_has_numbers_but_no_general_formula():
    arrows = [(0, 1, 1), (1, 2, "a"), (2, 1, 2), (1, 0, "g(t)"), (2, 0, "g(t)")]
    analysis = rpgt.analyze(diagram_of(arrows, [2], clocks={"g": "deterministic(1)"}, parameters={"a": 1}))
    assert analysis.unavailability.value() == approx((1 / 3 - (1 - math.exp(-3)) / 9) / 2, rel=1e-11)
    with pytest.raises(rpgt.RpgtError, match="round a cycle"):
        _ = analysis.unavailability.formula
    a = sympy.Symbol("a")
    assert same(
        rpgt.analyze(analysis.diagram, set={"g": "exponential(rate=1)"}).unavailability.formula, a / (2 * a + 6)
    )


TWO_SERVERS = """
failed: [3]
transitions: [0->1: 0.1, 0->2: 0.2, 1->0: f(t), 2->0: g(t), 1->3: 0.2, 2->3: 0.1, 3->2: f(t), 3->1: g(t)]
clocks: {f: weibull(shape=2, scale=2), g: deterministic(3)}
"""


def test_two_general_clocks_that_overlap_are_refused_by_name(cli):
    run = cli("analyze", "d.yaml", text=TWO_SERVERS)
    assert (run.status, run.out) == (2, "")
    assert "the clocks f and g overlap in the states 1 and 3" in run.err
    assert "rpgt simulate" in run.err
    assert cli("analyze", "d.yaml", "-m", "mtsf", "--json").json["measures"]["mtsf"]["value"] > 0


@pytest.mark.parametrize("clock", ["erlang(shape=3, mean=3)", "lindley(mean=3)", "hyperexponential(mean=3, sd=5)"])
def test_independent_units_depend_on_their_means_alone(clock):
    mean = math.sqrt(math.pi)
    analysis = rpgt.analyze(rpgt.loads(TWO_SERVERS), set={"g": clock})
    assert analysis.unavailability.value() == approx(mean / (10 + mean) * 3 / (5 + 3), rel=1e-10)


def test_no_regeneration_point_recurs():
    arrows = [(0, 1, "f(t)"), (1, 0, "f(t)"), (0, 0, "g(t)"), (1, 1, "g(t)")]
    analysis = rpgt.analyze(diagram_of(arrows, [1], clocks={"f": "erlang(shape=2, rate=1)", "g": "uniform(0, 1)"}))
    assert (analysis.base, analysis.availability.value()) == (None, approx(0.5, rel=1e-10))
    assert any("no regeneration point recurs" in warning for warning in analysis.warnings)


def test_a_state_entered_both_ways_can_be_the_base_and_one_never_regenerative_cannot():
    usual = rpgt.analyze("inspection")
    assert usual.regeneration_points == ("S0", "S1", "S2", "S3", "S5", "S6")
    assert usual["V(S5,S1)"].value() == approx(1 / (0.7 * 0.02 / 2.02))
    with pytest.raises(rpgt.RpgtError, match=r"not a regeneration point.*choose one of S0, S1, S2, S3, S5 and S6"):
        rpgt.analyze("inspection", base="S4")


def test_branches_that_sum_to_one_exactly():
    arrows = [(0, 1, 1), (1, 0, "0.7g(t)"), (1, 2, "0.2g(t)"), (1, 1, "0.1g(t)"), (2, 0, 1)]
    assert same(rpgt.analyze(diagram_of(arrows, [2])).mtsf.formula, (9 + 10 * m) / 2)


@pytest.mark.parametrize("equal", [2, 3, 4])
def test_a_clock_carried_through_equal_rates_and_then_another(equal):
    """The clock ends in the state with the other rate only if an Erlang time, and not one more stay, is over by then."""
    chain = [(n, n + 1, "λ") for n in range(1, equal + 1)] + [(equal + 1, equal + 2, "β")]
    ends = [(n, "X" if n == equal + 1 else 0, "g(t)") for n in range(1, equal + 3)]
    diagram = diagram_of([(0, 1, 1), *chain, *ends, ("X", 0, 1)], ["X"], clocks={"g": "deterministic(2)"})
    formula = rpgt.analyze(diagram)["p(1,X)"].closed

    def density(u):
        return 0.7**equal * u ** (equal - 1) * mpmath.exp(-0.7 * u - 0.3 * (2 - u)) / mpmath.factorial(equal - 1)

    assert float(formula.subs({"λ": 0.7, "β": 0.3})) == approx(float(mpmath.quad(density, [0, 2])))
