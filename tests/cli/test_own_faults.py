"""A fault of rpgt's own is a short message and status 3, and a formula never takes the numbers with it."""

import pytest
from pytest import approx

import rpgt
from rpgt.evaluation.numbers import Numbers
from rpgt.solvers.algebra import tidy

LITERAL_RATES = """
transitions:
  - S0 -> S1: 0.000267
  - S1 -> S2: 0.000491
  - S2 -> S3: 0.00792
  - S3 -> S0: μ
  - S3 -> S1: μ
  - S1 -> S0: μ
failed: [S3]
parameters: {μ: 0.5}
"""


def broken(*arguments, **keywords):
    raise OverflowError("planted")


def test_rates_typed_as_numbers(cli):
    a, b, c, mu = 0.000267, 0.000491, 0.00792, 0.5
    result = cli("analyze", "d.yaml", "--json", text=LITERAL_RATES).json["measures"]["mtsf"]
    assert result["value"] == approx(((b + mu) / a + 1) / b + 1 / c)
    assert float(rpgt.analyze("d.yaml").mtsf.formula.subs("μ", mu)) == approx(result["value"])
    assert cli("report", "d.yaml", "-o", "r.md").status == 0


def test_a_fault_is_one_line_and_status_3(cli, monkeypatch):
    monkeypatch.setattr(Numbers, "value", broken)
    run = cli("analyze", "one-unit")
    assert (run.status, run.out, run.err.count("\n")) == (3, "", 1)
    assert "OverflowError: planted" in run.err and "--debug" in run.err and "Traceback" not in run.err
    run = cli("analyze", "one-unit", "--debug")
    assert run.status == 3 and "Traceback" in run.err and "in broken" in run.err


@pytest.mark.parametrize(
    "arguments",
    [
        ["analyze", "-m", "mtsf"],
        ["analyze", "--steps"],
        ["analyze", "--json"],
        ["sensitivity", "-m", "mtsf"],
        ["report", "-o", "r.md"],
    ],
    ids=" ".join,
)
def test_a_formula_that_fails_leaves_the_numbers(arguments, cli, monkeypatch, tmp_path):
    monkeypatch.setattr(tidy._PolynomialWriter, "shortest", broken)
    run = cli(arguments[0], "cold-standby", *arguments[1:])
    shown = (tmp_path / "r.md").read_text("utf-8") if "r.md" in arguments else run.out
    assert "5200" in shown  # (2λ + μ)/λ²
    assert run.status == 3 and "planted" in run.err and "Traceback" not in run.err


def test_a_formula_that_fails_leaves_the_verdicts(cli, monkeypatch):
    monkeypatch.setattr(tidy._PolynomialWriter, "shortest", broken)
    run = cli("check", "d.yaml", text="from: cold-standby\nclaims: [{measure: mtsf, formula: (3λ + μ)/λ^2}]")
    assert run.status == 3 and "1 wrong" in run.out


def test_in_python_too(monkeypatch):
    monkeypatch.setattr(tidy._PolynomialWriter, "shortest", broken)
    analysis = rpgt.analyze("cold-standby")
    with pytest.raises(rpgt.RpgtError, match="itself failed") as caught:
        _ = analysis.mtsf.text
    assert isinstance(caught.value.__cause__, OverflowError)
    assert analysis.mtsf.value() == approx(5200)
    assert "5200" in str(analysis) and "5200" in str(analysis.steps)


def test_a_slow_formula_is_refused_and_leaves_the_numbers(monkeypatch, cli):
    text = rpgt.new("parallel", units=4)
    values = dict.fromkeys(rpgt.loads(text)._model.diagram_parameters, 1)
    monkeypatch.setenv("RPGT_FORMULA_SECONDS", "0")
    mtsf = rpgt.analyze(rpgt.loads(text), set=values).mtsf
    with pytest.raises(rpgt.RpgtError, match=r"too large to expand in 0 s.*RPGT_FORMULA_SECONDS"):
        _ = mtsf.text
    # Four like units and one server: the mean times from 0, 1, 2 and 3 down to one more.
    assert mtsf.value() == approx(1 / 4 + 5 / 12 + 17 / 24 + 41 / 24)
    monkeypatch.setenv("RPGT_FORMULA_SECONDS", "soon")
    assert "cannot be" in cli("analyze", "d.yaml", text=text).err


@pytest.mark.parametrize("more", [[], ["--json"], ["--steps"]])
def test_a_number_that_is_asked_for_is_given_or_refused(more, cli):
    text = "transitions: [Up -> Worn: 0.1, Worn -> Down, Down -> Up: 1]\nfailed: [Down]"
    run = cli("analyze", "d.yaml", "-m", "mtsf", "--numeric", *more, text=text)
    assert run.status == 2 and "Worn -> Down has no label" in run.err
    assert "Worn -> Down has no label" in cli("analyze", "d.yaml", "--numeric", *more).err
