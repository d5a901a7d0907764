"""Sweeps by simulation: their values, their common random numbers, and the label and intervals in every output."""

import csv
import json
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.stats
from matplotlib.figure import Figure
from pytest import approx

import rpgt
from rpgt.model.distribution_families import Erlang, Hyperexponential, Lognormal, Uniform, Weibull
from rpgt.render.plots import figure, pgfplots, svg
from rpgt.studies.simulation.streams import inverse_survival
from tests.studies.models import TWO_REPAIRMEN

QUICK = {"simulate": True, "events": 50_000}
TWO = rpgt.loads(TWO_REPAIRMEN)


def availability(repair):
    return 1 - (repair / (10 + repair)) ** 2


def width(row, measure):
    return row[f"{measure} high"] - row[f"{measure} low"]


@pytest.fixture(scope="module")
def result():
    return rpgt.sweep(TWO, vary={"T": [2, 2.05, 2.1, 2.15, 2.2]}, measure=["availability", "reliability(30)"], **QUICK)


def test_differences_are_much_less_noisy_than_those_of_independent_runs(result):
    rows = result.rows
    errors = np.array([row["availability"] - availability(row["T"]) for row in rows])
    assert all(abs(errors) < width(rows[0], "availability"))
    # Each interval is four standard errors wide. Independent runs would have differences of √2 of them, and second
    # differences, which stand in where the true curve is not known, of √6.
    assert np.sqrt(np.mean(np.diff(errors) ** 2)) < math.sqrt(2) * width(rows[0], "availability") / 4 / 5
    bends = np.diff([row["reliability(30)"] for row in rows], 2)
    assert np.sqrt(np.mean(bends**2)) < math.sqrt(6) * width(rows[0], "reliability(30)") / 4 / 3


def test_synchronized_streams_give_intervals_that_cover():
    options = {"vary": {"t": [1, 30]}, "measure": ["availability(t)", "reliability(t)", "total(failures, t)"]}
    exact = rpgt.sweep("parallel-general", **options).rows
    covered = []
    for seed in range(30):
        for row, right in zip(rpgt.sweep("parallel-general", **options, **QUICK, seed=seed).rows, exact, strict=True):
            known = [name for name in options["measure"] if row[f"{name} low"] is not None]
            covered += [row[f"{name} low"] <= right[name] <= row[f"{name} high"] for name in known]
    assert len(covered) >= 150 and np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (Erlang(3.0, 2.0), scipy.stats.gamma(3, scale=0.5)),
        (Weibull(0.5, 7.0), scipy.stats.weibull_min(0.5, scale=7)),
        (Lognormal(1.0, 2.0), scipy.stats.lognorm(2, scale=math.e)),
        (Uniform(1.0, 3.0), scipy.stats.uniform(1, 2)),
        (Hyperexponential(1.0, 4.0, 1.0), scipy.stats.expon(scale=0.25)),
    ],
)
def test_times_by_inversion(law, reference):
    chances = np.array([2.0**-53, 1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
    assert inverse_survival(law, chances) == approx(reference.isf(chances), rel=2e-5)


@pytest.mark.parametrize(
    "law", ["inverse_gaussian(mean=2, shape=5)", "custom(density=24/(2 + t)^4)", scipy.stats.triang(0.5, 1, 2)]
)
def test_typed_and_borrowed_distributions(law):
    mean = 1 if "custom" in str(law) else 2
    diagram = rpgt.loads("failed: [F]\ntransitions: [U -> F: λ, F -> U: g(t)]")
    (row,) = rpgt.sweep(diagram, vary={"λ": [1]}, set={"g": law}, **QUICK).rows
    assert row["availability"] == approx(1 / (1 + mean), abs=width(row, "availability"))


def test_all_times_and_costs_share_one_set_of_runs():
    measures = ["reliability(t)", "total(K*availability, t)"]
    rows = rpgt.sweep(TWO, vary={"K": [1, 2], "t": "0:40:0.1"}, measure=measures, **QUICK).rows
    assert all(np.diff([row[measures[0]] for row in rows[:401]]) <= 0)
    assert [2 * row[measures[1]] for row in rows[:401]] == approx([row[measures[1]] for row in rows[401:]])


def test_impossible_points_and_missing_intervals_are_noted():
    found = rpgt.sweep(TWO, vary={"λ": [-1, 1e-4, 0.1]}, **QUICK)
    assert [(row["availability"] is None, row["availability low"] is None) for row in found.rows] == [
        (True, True),
        (False, True),
        (False, False),
    ]
    assert "no value at 1 point, λ = -1" in found.warnings[0]
    assert "no interval at 1 point, λ = 0.0001: too few" in found.warnings[1]
    assert "n/a" in str(found) and "none" in str(found)


def test_every_table_has_the_label_and_the_intervals(result, tmp_path):
    first = result.rows[0]
    expected = [2, first["availability"], first["availability low"], first["availability high"]]
    header = ["T", "availability (simulated)", "availability (95 % low)", "availability (95 % high)"]
    lines = list(csv.reader(result.save(tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert (lines[0][:4], list(map(float, lines[1][:4]))) == (header, expected)
    book = openpyxl.load_workbook(result.save(tmp_path / "a.xlsx"))
    top, second, *_ = book["Results"].values
    assert (list(top[:4]), second[:4]) == (header, approx(expected))
    assert "seed 0" in book["Notes"]["A1"].value
    assert json.loads(result.save(tmp_path / "a.json").read_text("utf-8"))[0] == first
    assert first["simulated"] is True and result.to_pandas()["simulated"].all()
    for text in (str(result), *(result.save(tmp_path / name).read_text("utf-8") for name in ("a.md", "a.tex"))):
        assert "simulated" in text and "interval" in text and f"{first['availability low']:.4f}" in text


def test_every_plot_has_the_label_and_error_bars(result):
    plot = result._data.plots()[0]
    ends = np.array([[row["T"], row["availability low"], row["availability high"]] for row in result.rows])

    axes = Figure().add_subplot()
    figure._lines(axes, plot)
    assert np.array(axes.collections[0].get_segments())[:, :, 1] == approx(ends[:, 1:])
    assert "simulated" in axes.get_ylabel()

    code = pgfplots.plot_code(plot)
    strokes = re.findall(r"\((.+?),(.+?)\) \(.+?,(.+?)\)", code.partition("forget plot")[2])
    assert np.array(strokes, dtype=float) == approx(ends) and "simulated" in code

    drawing = svg.chart_svg(plot)
    heights = np.array(re.findall(r"([\d.]+)h8m-4 0V([\d.]+)", drawing), dtype=float)
    assert np.corrcoef(heights.ravel(), ends[:, 1:].ravel())[0, 1] == approx(-1, abs=1e-4)
    assert 10 < heights.min() < heights.max() < 240 and "(simulated)" in drawing


def test_a_heat_map_states_its_widest_interval():
    found = rpgt.sweep(TWO, vary={"t": [10, 20], "K": [1, 2]}, measure="K*reliability(t)", **QUICK)
    (plot,) = found._data.plots(heatmap=True)
    margin = float(re.fullmatch(r".* \(simulated, ± (.+)\)", plot.y_label[0])[1])
    assert margin == approx(max(width(row, "K*reliability(t)") for row in found.rows) / 2, rel=0.06)


def test_the_command_and_a_study_in_a_file_give_the_same_estimates(cli):
    study = "studies: [{measure: mtsf, vary: {T: [2]}, simulate: true, seed: 4, events: 5e4}]"
    options = ["--vary", "T=2", "-m", "mtsf", "--simulate", "--events", "5e4", "--json"]
    (row,) = cli("sweep", "d.yaml", *options, "--seed", "4", text=TWO_REPAIRMEN + study).json
    assert cli("sweep", "d.yaml", *options).json != [row]
    assert cli("report", "d.yaml", "--sections", "graphs", "-o", "r.html").status == 0
    page = Path("r.html").read_text("utf-8")
    assert "Simulated with seed 4" in page and "error-bars" in page and f"{row['mtsf']:.1f}" in page


def test_an_exact_study_of_overlapping_clocks_says_how_to_simulate(cli):
    text = TWO_REPAIRMEN + "studies: [{measure: profit, vary: {T: [2]}}]"
    assert "add --simulate" in cli("sweep", "d.yaml", "--vary", "T=1,2", text=text).err
    assert "rpgt sweep --simulate" in cli("optimize", "d.yaml", "--vary", "T=1,2", "--maximize", "profit").err
    cli("report", "d.yaml", "--sections", "graphs", "-o", "r.md")
    assert "simulate: true" in Path("r.md").read_text("utf-8")
    with pytest.raises(rpgt.OverlapError, match="simulate=True"):
        rpgt.sweep(TWO, vary={"t": [1]}, measure="availability(t)")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": 1}, "seed= is for a simulated sweep"),
        ({"simulate": True, "seed": -1}, "cannot be a seed"),
        ({"simulate": True, "events": 10}, "events cannot be run"),
        ({"simulate": True, "measure": "V(OK, A)"}, "cannot be simulated"),
        ({"simulate": True, "vary": {"T": "1:2:1e-5"}}, "keep a simulated one to 10,000"),
        ({"simulate": True, "vary": {"T": [-1]}}, "is impossible"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(rpgt.RpgtError, match=words):
        rpgt.sweep(TWO, **{"vary": {"T": [1]}} | options)


@pytest.mark.parametrize(("keys", "words"), [("seed: 1", "simulate: true"), ("simulate: true, seed: 0.5", "whole")])
def test_a_study_s_keys_are_checked(cli, keys, words):
    text = TWO_REPAIRMEN + f"studies: [{{measure: mtsf, vary: {{T: [2]}}, {keys}}}]"
    assert words in cli("report", "d.yaml", "--sections", "graphs", "-o", "r.md", text=text).err
