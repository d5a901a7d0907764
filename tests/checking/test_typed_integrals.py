"""The integrals and convolutions of claimed formulas, against closed forms. The error that is given must hold."""

import math

import flint
import pytest

import rpgt
from rpgt.checking.balls import BITS
from rpgt.checking.evaluation_point import SolutionCache
from rpgt.model.queries import read_measure
from rpgt.model.scenario import Scenario

DIAGRAM = """\
failed: [1]
transitions: [0 -> 1: a(t), 1 -> 2: b(t), 2 -> 3: d(t), 3 -> 4: u(t), 4 -> 5: w(t), 5 -> 6: n(t), 6 -> 0: h(t)]
clocks:
  a: exponential(rate=0.001)
  b: erlang(shape=2, rate=30)
  d: deterministic(2)
  u: uniform(1, 2.5)
  w: weibull(shape=0.5, scale=1)
  n: lognormal(mean=5, sd=0.1)
  h: custom(survival=(1 + t)^(-2.5))
"""
CASES = {
    "integral(t*convolution(a(t), b(t)))": 1000 + 1 / 15,
    "integral(1 - convolution(b(t), 1))": 1 / 15,
    "integral(convolution(a(t), convolution(b(t), survival(w, t))))": 2,
    "integral(t*convolution(d(t), convolution(d(t), d(t))))": 6,
    "integral(t*convolution(d(t), u(t)))": 3.75,
    "integral(t*convolution(n(t), n(t)))": 10,
    "integral(convolution(w(t), survival(h, t)))": 2 / 3,
    "integral(survival(d, t)*convolution(u(t), exp(-t)))": math.exp(-1) / 1.5,
    "integral(d(t)*survival(u, t)/t)": 1 / 6,
    "integral(t^(-0.7)*exp(-10^6*t))": math.gamma(0.3) * 1e-6**0.3,
    "integral(exp(-(t/1000)^40))": 1000 * math.gamma(1.025),
    "integral(exp(-t)*integral(t*u(t)))": 1.75,
    "mean(h) - h*'(0)": 4 / 3,
    "u*(0) + w*(1)": 1 + math.sqrt(math.pi) / 2 * math.exp(0.25) * math.erfc(0.5),
}


@pytest.mark.parametrize(("text", "right"), CASES.items())
def test_an_integral_is_within_its_error(text, right):
    model = rpgt.loads(DIAGRAM)._model
    with flint.ctx.workprec(BITS):
        point = SolutionCache().point(Scenario(model), {})
        value = point.value(read_measure(text, model), point.by_rpgt)
    assert value.contains(right)
    assert value.rad() < 1e-6 * right
