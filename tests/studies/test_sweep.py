import csv
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import rpgt
from rpgt.render.plots.curves import line_plot_of
from tests.reference import diagram_of


def test_two_names_keyed_as_typed_with_the_end_of_the_range(cli):
    rows = cli("sweep", "one-unit", "--vary", "lambda=0.01:0.05:0.01", "--vary", "μ=1,2", "--json").json
    expected = [(x / 100, m) for x in range(1, 6) for m in (1, 2)]
    assert [(row["lambda"], row["μ"]) for row in rows] == expected
    assert [row["availability"] for row in rows] == approx([m / (x + m) for x, m in expected], rel=1e-14)


def test_cases_side_by_side_with_rows_where_a_rate_is_zero():
    result = rpgt.sweep(
        "three-out-of-four", vary={"α1": "0:0.3:0.1", "β1": [0, 0.03]}, case=["default", "without-maintenance"]
    )
    table = result.to_pandas().set_index(["case", "α1", "β1"])["availability"]
    assert table["default", 0.3, 0] == approx(65 / 67, rel=1e-13)
    assert table["without-maintenance", 0.3, 0] == approx(30 / 31, rel=1e-13)
    assert table["default", 0, 0.03] == table["without-maintenance", 0, 0.03] == approx(11395 / 17589, rel=1e-13)
    assert table["default", 0.3, 0.03] == approx(140 / 149, rel=1e-13)


def test_files_side_by_side_over_time():
    rows = rpgt.sweep(
        ["one-unit", "parallel"], vary={"λ": [0.1, 0.2], "t": "0:2:1"}, measure="reliability(t)", set={"μ": 0}
    ).rows
    for row in rows:
        unit = math.exp(-row["λ"] * row["t"])
        assert row["reliability(t)"] == approx(unit if row["file"] == "one-unit" else 2 * unit - unit**2, rel=1e-12)
    assert len(rows) == 12


def test_an_impossible_point_is_marked_and_the_rest_go_on(cli):
    run = cli("sweep", "inspection", "--vary", "p=0.5,1,1.5", "-m", "mtsf", "--json")
    assert [row["mtsf"] is None for row in run.json] == [False, False, True]
    assert "p = 1.5" in run.err


@pytest.mark.parametrize("name", ["three-out-of-four", "inspection", "warm-standby-general"])
def test_arrays_equal_single_points(name):
    rates, analysis = [1e-100, 1e-9, 0.01, 0.3, 50], rpgt.analyze(name)
    found = [
        row["unavailability"]
        for row in rpgt.sweep(name, vary={"λ": rates[name == "inspection" :]}, measure="unavailability").rows
    ]
    assert found == approx(
        [analysis.unavailability.value(λ=x) for x in rates[name == "inspection" :]], rel=1e-10, abs=0
    )


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("λ=5:1:1", "backward"),
        ("λ=", "no values"),
        ("λ=1:2:0", "never reaches"),
        ("t=-1:1:1", "negative time"),
        ("x=1", 'no parameter "x"'),
        ("λ=0:1:1e-9", "1,000,000"),
        ("λ=1:2", "start:end:step"),
        ("λ=a", "not a number"),
    ],
)
def test_refusals(vary, words, cli):
    run = cli("sweep", "one-unit", "--vary", vary, "-m", "availability(t)")
    assert run.status == 2
    assert words in run.err


def test_files_and_text_that_stays_text(cli):
    common = ["sweep", "one-unit", "--vary", "λ=1e-4:1:x10", "--measure=-mtsf", "-m", "busy"]
    for suffix in ("csv", "xlsx", "md", "tex", "json", "png", "svg", "pdf"):
        assert cli(*common, "-o", f"out.{suffix}").status == 0
    header, first, *_ = csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())
    assert (header, first[:2]) == (["λ", "'-mtsf", "busy"], ["0.0001", "-10000.0"])
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active[6]][:2] == [1, -1]
    assert r"$0.1$ & $-10$ & $0.1666667$ \\" in Path("out.tex").read_text("utf-8")
    assert "| 0.1 | -10 | 0.1666667 |" in Path("out.md").read_text("utf-8")
    assert (Path("out.png").read_bytes()[1:4], Path("out.pdf").read_bytes()[:4]) == (b"PNG", b"%PDF")


def test_a_formula_in_a_name_is_not_a_formula_in_a_workbook(tmp_path):
    from rpgt.render.documents.sheets import as_workbook

    (tmp_path / "a.xlsx").write_bytes(as_workbook(["=1+1"], [[1.0]], []))
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_plots_differ_without_colour_and_use_log_scales_across_decades(tmp_path):
    result = rpgt.sweep("cold-standby", vary={"λ": np.logspace(-5, -1, 9), "μ": [1, 2, 3]}, measure="unavailability")
    shown = line_plot_of(result._data.plots()[0])
    assert (shown.log_x, shown.log_y, len({curve.dashes for curve in shown.curves})) == (True, True, 3)
    assert result.save(tmp_path / "heat.png", heatmap=True).stat().st_size > 10_000
    assert not line_plot_of(rpgt.sweep("one-unit", vary={"λ": "0.1:1:0.1"})._data.plots()[0]).log_y


def test_a_report_holds_the_listed_studies_or_else_r_and_a(tmp_path):
    listed = rpgt.report("four-units-degradation", tmp_path / "a.html").read_text("utf-8")
    assert "Availability against the failure and repair rates" in listed
    assert "0.9646302" in listed
    with pytest.warns(rpgt.RpgtWarning, match="left out busy and visits"):
        plain = rpgt.report(diagram_of([(0, 1, 1), (1, 0, 5)], [1]), tmp_path / "b.html").read_text("utf-8")
    assert "reliability(t) against t" in plain
    assert "availability(t) against t" in plain
