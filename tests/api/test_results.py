"""What holds for every result: its class is exported, it can be pickled, and it prints on any console."""

import inspect
import io
import pickle
import subprocess
import sys

import pytest
from pytest import approx

import rpgt

TEXT = """
title: Two pumps, rate λ
transitions: [S0 -> S1: 2λ, S1 -> S0: g(t), S1 -> S2: λ, S2 -> S1: g(t)]
failed: [S2]
busy: [S1, S2]
clocks: {g: exponential(rate=μ)}
parameters: {λ: 0.1, μ: 0.5}
claims: [{measure: mtsf, formula: (3λ + μ)/(2μ^2)}]
"""
MTSF = 40  # (3λ + μ)/(2λ²)
RESULTS = sorted(
    name for name in rpgt.__all__ if inspect.isclass(kind := getattr(rpgt, name)) and not issubclass(kind, Exception)
)
ERRORS = sorted(name for name in rpgt.__all__ if name.endswith("Error"))


@pytest.fixture(scope="module")
def results():
    diagram = rpgt.loads(TEXT)
    analysis, check = rpgt.analyze(diagram), rpgt.check(diagram)
    sensitivity, simulation = rpgt.sensitivity(diagram), rpgt.simulate(diagram, events=50_000)
    found = [
        diagram,
        analysis,
        analysis["λ*mtsf"],
        analysis.steps,
        analysis.factors,
        analysis.circuits("S1"),
        analysis.paths("S0", "S1"),
        check,
        check.claims[0],
        check.claims[0].rows[0],
        sensitivity,
        sensitivity["λ"],
        simulation,
        simulation["mtsf"],
        rpgt.sweep(diagram, vary={"λ": [-1, 0.1]}, measure="mtsf"),
        rpgt.optimize(diagram, maximize="mtsf", vary={"μ": (1, 2)}),
        rpgt.practice(diagram, "λ*mtsf", "(3λ + μ)/(2μ)"),
    ]
    return {type(result).__name__: result for result in found}


def test_the_class_of_each_result_is_exported(results):
    assert sorted(results) == RESULTS
    assert all(type(result) is getattr(rpgt, name) for name, result in results.items())


@pytest.mark.parametrize("name", RESULTS)
def test_it_prints_the_same_after_pickling(results, name):
    text = str(results[name])  # fills the caches, which must not stand in the way
    copy = pickle.loads(pickle.dumps(results[name]))
    assert (type(copy), str(copy)) == (type(results[name]), text)


def test_an_analysis_is_still_live_in_another_process(results):
    analysis = results["Analysis"]
    assert analysis.mtsf.formula and analysis.diagram.graph and results["Diagram"]._repr_svg_()
    script = (
        "import pickle, sys; analysis, measure, diagram = pickle.load(sys.stdin.buffer); import rpgt;"
        "print(analysis['mtsf'].value(), measure.value(mu=2), rpgt.analyze(diagram).availability.value())"
    )
    data = pickle.dumps((analysis, analysis.mtsf, results["Diagram"]))
    run = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True, check=True)
    assert list(map(float, run.stdout.split())) == approx([MTSF, 115, 35 / 37])


@pytest.mark.parametrize("name", ERRORS)
def test_an_error_keeps_its_kind_and_parts_when_pickled(name):
    copy = pickle.loads(pickle.dumps(getattr(rpgt, name)("cause", "remedy", "place")))
    assert isinstance(copy, rpgt.RpgtError)
    assert (type(copy).__name__, str(copy), copy.remedy) == (name, "place: cause; remedy", "remedy")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
@pytest.mark.parametrize("name", RESULTS)
def test_it_prints_on_a_console_without_greek(results, name, encoding, monkeypatch):
    had_lambda = "λ" in str(results[name])
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    print(results[name])
    shown = console.buffer.getvalue().decode(encoding)
    assert "lambda" in shown or not had_lambda
    assert shown.strip() and "\\u" not in shown


@pytest.mark.parametrize("name", RESULTS)
def test_it_is_immutable(results, name):
    with pytest.raises(AttributeError):
        results[name].title = "another"


def test_an_analysis_shows_the_measures_that_it_is_given():
    analysis = rpgt.analyze(rpgt.loads(TEXT), measure="R*mtsf", set={"R": 3})
    assert f"= {3 * MTSF}" in str(analysis)
    assert "availability" not in str(analysis)
    assert analysis.availability.value() == approx(35 / 37)
