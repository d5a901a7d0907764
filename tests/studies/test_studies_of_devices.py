"""Exact sweeps, optima, reports and the explorer on instant states, choices, pauses and discrete time."""

import math
import re

import pytest
from pytest import approx

import rpgt
from tests.notebooks.test_explorer import choose, now, slide
from tests.published import CHOSEN, DISCRETE, INSTANT, RESUMED
from tests.studies.models import BOTH_GENERAL

SMOOTH_RESUMED = RESUMED.replace("deterministic(4)", "'erlang(shape=2, mean=4)'").replace(
    "uniform(0, 2)", "exp(rate=1)"
)
GEOMETRIC = "time: discrete\nfailed: [F]\ntransitions: [U -> F: p, F -> U: 0.9]\nparameters: {p: 0.001}"


def resumed_availability(rate):
    transform = (1 + 2 * (0.05 + rate - rate / 1.05)) ** -2
    return 1 / (transform + 0.05 * 4 * (1 + rate))


# For each diagram: a parameter, a measure, and that measure as a function of the parameter.
FORMULAS = [
    (INSTANT, "p", "availability", lambda p: 1 / (1 + 0.1 * (p / 2 + (1 - p) / 4))),
    (CHOSEN, "p", "availability", lambda p: 1 / (1 + 0.1 * (p + 5 * (1 - p)))),
    (SMOOTH_RESUMED, "ω", "availability", resumed_availability),
    (DISCRETE, "r", "mtsf", lambda r: 10 + (1 + 9 * r) / (0.1 * (1 - r))),
    (BOTH_GENERAL, "β", "mtsf", lambda β: math.sqrt(math.pi / 0.4) * (2 + β / 0.1)),
]
EACH = pytest.mark.parametrize(
    ("text", "name", "measure", "formula"), FORMULAS, ids=["instant", "chosen", "resumed", "discrete", "both general"]
)


@EACH
def test_sweeps_and_optima(text, name, measure, formula):
    values = [0.125, 0.25, 0.5, 0.75] if measure == "mtsf" else [0, 0.25, 0.5, 0.75, 1]
    rows = rpgt.sweep(rpgt.loads(text), vary={name: values}, measure=measure).rows
    assert [row[measure] for row in rows] == approx(list(map(formula, values)))
    found = rpgt.optimize(rpgt.loads(text), break_even=f"{measure} - {formula(0.4)}", vary={name: (0.1, 0.9)})
    assert found.at[name] == approx(0.4)


@EACH
def test_the_explorer(text, name, measure, formula):
    explorer = rpgt.explorer(rpgt.loads(text))
    slide(explorer, name, 0.25)
    assert now(explorer, measure) == approx(formula(0.25), rel=1e-5)
    assert all("<svg" in chart.value and "rpgt-note" not in chart.value for chart in explorer._charts.values())
    assert ("(steps)" in explorer._charts["reliability"].value) == (text == DISCRETE)


@pytest.mark.parametrize(
    "text", [INSTANT, CHOSEN, SMOOTH_RESUMED, BOTH_GENERAL, DISCRETE, GEOMETRIC.replace("0.001", "0.9")]
)
def test_a_report_has_its_two_graphs(text, tmp_path):
    code = rpgt.report(rpgt.loads(text), tmp_path / "r.tex", sections="graphs").read_text("utf-8")
    assert code.count(r"\addplot") == 2 and "nan" not in code
    assert code.count("(steps)") == (2 if "discrete" in text else 0)


def test_the_explorer_keeps_a_mean_that_has_no_closed_form():
    text = """
    failed: [F]
    transitions: [U -> F: 1, F -> U: g(t)]
    clocks: {g: custom(hazard=a + t)}
    parameters: {a: 1}
    """
    explorer = rpgt.explorer(rpgt.loads(text))
    choose(explorer._clocks["g"], "exponential")
    slide(explorer, "a", 2)
    mean = math.sqrt(math.pi / 2) * math.exp(2) * math.erfc(math.sqrt(2))
    assert now(explorer, "availability") == approx(1 / (1 + mean), rel=1e-5)


def test_a_search_over_steps_tries_whole_numbers():
    diagram = rpgt.loads(GEOMETRIC.replace("0.001", "0.0015"))
    best = rpgt.optimize(diagram, maximize="t*reliability(t)", vary={"t": "0.5:1e5"})
    assert (best.at, best.warnings) == ({"t": max(range(2000), key=lambda n: n * 0.9985**n)}, ())
    half = rpgt.optimize(diagram, break_even="reliability(n) - 0.5", vary={"n": (0, 5000)})
    assert half.at == {"n": math.ceil(math.log(0.5) / math.log(0.9985))}
    assert half.value == approx(0.9985 ** half.at["n"] - 0.5) and "first after it changes sign" in half.warnings[0]


@pytest.mark.parametrize(
    "command",
    [
        "simulate --events 5e4 --measure",
        "sweep --vary p=0.1 --measure",
        "sweep --vary p=0.1 --simulate --events 5e4 --measure",
        "sensitivity --measure",
        "optimize --vary p=0.1,0.2 --maximize",
    ],
)
def test_entries_of_two_states_points_to_count(cli, command):
    name, *options = command.split()
    assert re.search(
        r"warning: .*count\(S1 -> S0\)", cli(name, "d.yaml", *options, "entries(S1,S0)", text=DISCRETE).err
    )
