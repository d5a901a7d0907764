"""The matrix solution shares no arithmetic with RPGT, so each holds the other to account."""

import random

import flint
import pytest

import rpgt
from rpgt.checking.balls import BITS
from rpgt.checking.evaluation_point import SolutionCache
from rpgt.model.queries import read_measure
from rpgt.model.scenario import Scenario
from rpgt.technique.measures import InfiniteError
from tests.published import random_diagram

LAWS = [
    *("exponential(rate=0.7)", "erlang(shape=2, rate=1.5)", "deterministic(time=1.3)", "weibull(shape=1.7, scale=2)"),
    *("lognormal(mean=2, sd=1)", "uniform(low=0.5, high=2)", "hyperexponential(p=0.3, rate1=1, rate2=4)"),
    *("gamma(shape=0.6, rate=1)", "lindley(theta=2)", "rayleigh(scale=1)"),
    *("inverse_gaussian(mean=2, shape=5)", "custom(survival=(1 + t/3)^(-3.5))"),
]


def diagram(dice, law):
    """It may have self-loops, parallel arrows, restarts, branches, a race and several endings."""
    size, arrows = dice.randint(3, 5), ["0 -> 1: 0.4", "1 -> 2: 0.3"]
    for state in range(size):
        for _ in range(dice.randint(0, 2)):
            rate = dice.choice([0.02, 0.5, 1.1])
            arrows.append(f"{state} -> {dice.randrange(size)}: {{rate: {rate}, restart: {dice.random() < 0.15}}}")
        if state == 1 or dice.random() < 0.5:
            branches = dice.choice([[""], [""], ["0.25*", "0.75*"]])
            arrows += [f"{state} -> {dice.randrange(size)}: {chance}g(t)" for chance in branches]
    arrows.append(f"{dice.randrange(size)} -> 0: h(t)")
    lines = "".join(f"  - {arrow}\n" for arrow in arrows)
    marks = f"states: {list(range(size))}\nfailed: [{size - 1}]\nbusy: [1]\n"
    return f"{marks}transitions:\n{lines}clocks:\n  g: {law}\n  h: erlang(shape=2, rate=0.6)\n"


def solved(point, expr, evaluator):
    try:
        return point.value(expr, evaluator)
    except InfiniteError:
        return None


@pytest.mark.parametrize("seed", range(2 * len(LAWS)))
def test_both_routes_agree_on_every_measure(seed):
    dice = random.Random(seed)
    model = rpgt.loads(diagram(dice, LAWS[seed % len(LAWS)]))._model
    texts = ["mtsf", "availability", "busy", "visits", "failures", "mut", "mdt", "entries(1)", "time(0, 2)"]
    texts += ["laplace(reliability, 0.4)", "sojourn(0)", "sojourn(1)", "sojourn'(1)", "p(1,0; 2)"]
    texts += [f"{name}({i},{j})" for name in ("p", "m", "direct", "V", "Vfree") for i in (0, 1) for j in range(3)]
    texts.append(dice.choice(["availability(0.9)", "reliability(0.9)", "total(3*availability - visits + 1, 0.9)"]))
    compared = 0
    with flint.ctx.workprec(BITS):
        point = SolutionCache().point(Scenario(model), {})
        for text in texts:
            expr = read_measure(text, model)
            try:
                first = solved(point, expr, point.by_rpgt)
            except rpgt.RpgtError:
                continue
            second = solved(point, expr, point.by_matrix)
            assert (first is None) == (second is None), text
            if first is not None:
                assert first.overlaps(second), text
                assert float(second) == pytest.approx(float(first), rel=1e-3 if "0.9" in text else 1e-8, abs=1e-14), (
                    text
                )
            compared += 1
    assert compared > 20


@pytest.mark.parametrize("seed", range(1, 9))
def test_both_routes_agree_on_instants_choices_pauses_and_clocks_of_one_age(seed):
    dice = random.Random(seed)
    texts = ["availability", "mtsf", "tsf_variance", "visits_repair", "count(e, g)", "laplace(count(e), 0.4)"]
    texts += ["sojourn(1)", "sojourn'(1)", "p(1,0)", "p(1,1; 2)", "m(1,0)", "V(1,0)", "Vfree(1,0)"]
    with flint.ctx.workprec(BITS):
        while True:
            model = rpgt.loads(random_diagram(dice, dice.sample(LAWS, 3)))._model
            point = SolutionCache().point(Scenario(model), {})
            try:
                firsts = [solved(point, read_measure(text, model), point.by_rpgt) for text in texts]
                break
            except rpgt.RpgtError:  # most often as its clocks overlap
                continue
        for text, first in zip(texts, firsts, strict=True):
            second = solved(point, read_measure(text, model), point.by_matrix)
            assert (first is None) == (second is None), text
            if first is not None:
                assert first.overlaps(second), text
                assert second.rad() <= 1e-7 * abs(second), text
