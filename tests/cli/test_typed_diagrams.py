"""Every command, on random diagrams as people type them. RPGT_TEST_DIAGRAMS=2000 tries so many."""

import math
import os
import re
from pathlib import Path

import pytest
from flint import ctx
from pytest import approx

from rpgt.model.measures import measure_names
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import INFINITY, Call, Num, OfClock, Pow, Sym, Transform
from rpgt.notation.parser import parse
from rpgt.notation.tokens import LONGEST
from tests.typed import BITS, Typed, ball

SEEDS = range(int(os.environ.get("RPGT_TEST_DIAGRAMS", "20")))
MEASURES = ("mtsf", "availability", "unavailability", "busy")
ASKED = [word for measure in MEASURES for word in ("-m", measure)]
pytestmark = pytest.mark.parametrize("seed", SEEDS)


def read_back(text, typed, **more):
    """The value of a printed formula."""

    def leaf(node):
        match node:
            case Num(value):
                return ball(value)
            case Sym(name):
                return ball((typed.values | more)[name])
            case Pow(base, Num(power)):
                return fold(base, leaf) ** int(power)
            case Call(function, operand):
                return getattr(fold(operand, leaf), function)()
            case Transform(_, operand, order):
                return typed.transform(fold(operand, leaf), order)
            case OfClock("mean"):
                return -typed.transform(ball(0), 1)
        raise AssertionError(f"{node} is in {text}")

    formula = parse(text, clocks=["g"], measures=measure_names())
    with ctx.workprec(BITS):
        return math.inf if formula == INFINITY else float(fold(formula, leaf))


def equations(out):
    """The sides of each equation in a command's output, by its first."""
    out = re.sub(r"^    The [^.]*\.(?: [^.]*\.)?", "", out, flags=re.M)  # remarks under an equation
    body = "\n".join(line for line in out.splitlines() if line.startswith("  "))
    chains = (" ".join(chain.split()).split(" = ") for chain in re.split(r"\n(?=  \S)", body))
    return {head.lower(): sides for head, *sides in chains}


def check_printed(run, typed, right, **more):
    assert run.status == 0, run.err
    printed = equations(run.out)
    for measure, value in right.items():
        assert float(read_back(printed[measure][-1], typed, **more)) == approx(value, rel=2e-9, abs=1e-99), measure
        for side in printed[measure][:-1] if "0/0" not in run.err else ():
            assert read_back(side, typed, **more) == approx(value, rel=2e-9, abs=1e-99), (measure, side)


def test_analyze(seed, cli):
    typed = Typed(seed)
    right = {measure: typed.value(measure) for measure in MEASURES}
    check_printed(cli("analyze", "d.yaml", *ASKED, text=typed.text()), typed, right)
    run = cli("analyze", "d.yaml", "--json")
    for measure, value in right.items():
        assert float(run.json["measures"][measure]["value"]) == approx(value, rel=1e-9, abs=1e-99), measure
    for name, result in [*run.json["measures"].items(), *run.json["factors"].items()]:
        if result["value"] is None:
            assert name in run.err
        for formula in (result["formula"], result.get("closed")):
            if formula and len(formula) <= LONGEST and result["value"] is not None and "0/0" not in run.err:
                assert read_back(formula, typed) == approx(float(result["value"]), rel=1e-9, abs=1e-99), name


def test_over_time(seed, cli):
    typed = Typed(seed)
    typed.arrows, typed.law = [arrow for arrow in typed.arrows if not arrow[4]], None
    time = typed.figures(-1, 4)
    right = {
        "unreliability(t)": typed.failed_at(time, failure_free=True),
        "unavailability(t)": typed.failed_at(time, failure_free=False),
    }
    arguments = ["analyze", "d.yaml", "--set", f"t={time}", *(word for measure in right for word in ("-m", measure))]
    check_printed(cli(*arguments, text=typed.text()), typed, right, t=time)
    run = cli(*arguments, "--json")
    for measure, result in run.json["measures"].items():
        if result["closed"] and "0/0" not in run.err:
            assert read_back(result["closed"], typed, t=time) == approx(right[measure], rel=1e-9, abs=1e-99)


def test_steps_and_report(seed, cli):
    typed = Typed(seed)
    run = cli("analyze", "d.yaml", "--steps", text=typed.text())
    assert run.status == 0, run.err
    barred = set(re.findall(r"\b[pμτθν]bar\([^()]*\)", run.out))
    assert [symbol for symbol in barred if not re.search(rf"^  {re.escape(symbol)}(?: =|$)", run.out, re.M)] == []
    assert cli("report", "d.yaml", "-o", "r.html").status == 0
    assert "Probability factors" in Path("r.html").read_text("utf-8") or "no regeneration point recurs" in run.err


def test_check(seed, cli):
    typed = Typed(seed)
    results = cli("analyze", "d.yaml", "--json", *ASKED, text=typed.text()).json["measures"]
    claims = [f"{{measure: {measure}, printed: '{typed.value(measure):.5e}'}}" for measure in MEASURES]
    formulas = [(m, results[m][form]) for m, form in (("mtsf", "formula"), ("busy", "closed"))]
    claims += [f'{{measure: {m}, formula: "{formula}"}}' for m, formula in formulas if formula and len(formula) < 2000]
    run = cli("check", "d.yaml", "--json", text=typed.text() + f"claims: [{', '.join(claims)}]")
    assert [claim["verdict"] for claim in run.json["claims"]] == ["holds"] * len(claims)
    if 0 < (busy := typed.value("busy")) < 0.9:
        wrong = typed.text() + f"claims: [{{measure: busy, printed: '{busy * 1.07:.5e}'}}]"
        assert cli("check", "d.yaml", "--budget", "0.3", text=wrong).status == 1


def test_sweep_and_sensitivity(seed, cli):
    typed = Typed(seed)
    name, values = next(iter(typed.values)), sorted({typed.figures() for _ in range(5)}, key=float)
    rows = cli("sweep", "d.yaml", "--vary", f"{name}={','.join(values)}", *ASKED, "--json", text=typed.text()).json
    for value, row in zip(values, rows, strict=True):
        for measure in MEASURES:
            assert float(row[measure]) == approx(typed.value(measure, **{name: value}), rel=1e-9, abs=1e-99)
    measure = "mtsf" if typed.value("mtsf") < math.inf else "availability"
    effects = cli("sensitivity", "d.yaml", "-m", measure, "--json").json
    named = {f"g_{argument}": value for argument, value in typed.arguments().items()}
    for name in typed.values if typed.value(measure) else ():
        assert effects[name]["elasticity"] == approx(typed.elasticity(measure, name), rel=1e-5, abs=1e-9), name
        if (formula := effects[name]["formula"]) and not math.isnan(slope := read_back(formula, typed, **named)):
            scale = typed.value(measure) / float(typed.values[name])
            assert slope == approx(effects[name]["derivative"], rel=1e-5, abs=1e-9 * scale), name
