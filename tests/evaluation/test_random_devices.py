"""Random diagrams with every device, against their Markov chains. RPGT_TEST_DEVICES=200 tries so many of each kind."""

import os
from contextlib import suppress

import pytest
from pytest import approx

import rpgt
from rpgt.model.measures import measure_names
from rpgt.notation.parser import parse
from tests.devices import KINDS, Devices

SEEDS = range(int(os.environ.get("RPGT_TEST_DEVICES", "4")))
pytestmark = [pytest.mark.parametrize("seed", SEEDS), pytest.mark.parametrize("kind", KINDS)]


def asking(measures):
    return [word for measure in measures for word in ("-m", measure)]


@pytest.mark.parametrize("general", [False, True])
def test_numbers(kind, seed, general):
    devices = Devices(seed, kind)
    analysis = rpgt.analyze(rpgt.loads(devices.text(general=general)))
    for measure, right in devices.lasting().items():
        assert analysis[measure].value() == approx(right, rel=1e-9, abs=1e-14), measure


def test_formulas_read_back(kind, seed, cli):
    devices = Devices(seed, kind)
    right = devices.lasting()
    run = cli("analyze", "d.yaml", "--json", *asking(right), text=devices.text(general=True))
    for measure, result in run.json["measures"].items():
        if result["formula"] is None:
            assert "cycle" in run.err or "left out" in run.err or "too large" in run.err
        elif len(result["formula"]) < 5000:
            with suppress(ZeroDivisionError):  # two rates are equal at these values
                value = devices.value_of(parse(result["formula"], clocks=list("fgh"), measures=measure_names()))
                assert value == approx(right[measure], rel=1e-9, abs=1e-14), measure


@pytest.mark.parametrize("general", [False, True])
def test_over_time(kind, seed, general, cli):
    devices = Devices(seed, kind)
    time = devices.dice.choice([0, 1, 3, 12, 70])
    right = devices.at(time)
    arguments = ["analyze", "d.yaml", "--numeric", "--json", "--set", f"t={time}", *asking(right)]
    for measure, result in cli(*arguments, text=devices.text(general=general)).json["measures"].items():
        assert result["value"] == approx(right[measure], rel=1e-9, abs=result.get("error", 1e-13)), measure
        assert result.get("error", 0) <= 1e-6 * max(1, result["value"])


def test_the_steps_add_up(kind, seed, cli):
    devices = Devices(seed, kind)
    run = cli("analyze", "d.yaml", "--json", "--numeric", text=devices.text(general=True))
    general, phases = (rpgt.analyze(rpgt.loads(devices.text(general=general))) for general in (True, False))
    points = list(run.json["circuits"])
    starts, points = points, [j for j in points if j != "S0" or j in run.json["factors"]]  # S0 may be one only at 0
    for i in starts:
        assert sum(general[f"p({i},{j})"].value() for j in points) == approx(1, rel=1e-9)
        times = [general[f"m({i},{j})"].value() for j in points]
        assert sum(times) == approx(general[f"sojourn'({i})"].value(), rel=1e-9)
        assert times == approx([phases[f"m({i},{j})"].value() for j in points], rel=1e-9)
    assert cli("analyze", "d.yaml", "--steps").status == 0
