"""The controls are driven by the messages that a browser sends. An exception in a callback comes back here."""

import asyncio
import math
import re
import statistics

import pytest

import rpgt
from benchmarks.explorer import answers
from rpgt.render.notebook.explorer_values import curve, times_until

PAPER = "four-units-degradation"


def choose(dropdown, label):
    dropdown.set_state({"index": [name for name, _ in dropdown.options].index(label)})


def slide(explorer, name, value):
    explorer._sliders[name].set_state({"value": value})


def text(pane):
    return re.sub(r"<[^>]*>|\s", "", pane.value)


def now(explorer, measure):
    cell = re.search(rf"<td>{re.escape(measure)}</td><td>(.*?)</td>", explorer._table.value)[1]
    return pytest.approx(float(re.sub(r"<[^>]*>", "", cell).replace("−", "-").replace("×10", "e")), rel=1e-5)


def lit_states(explorer):
    return {int(number) for number in re.findall(r'data-lit="state(\d+)"', explorer._picture.value)}


def test_stepping_lights_each_path_and_then_each_circuit():
    explorer = rpgt.explorer(PAPER, case="particular")
    choose(explorer._factor, "V(3,2)")
    seen = []
    for _ in range(explorer._step.max):
        route = re.search(r"\(([\d,]+)\)", text(explorer._term))[1].split(",")
        assert lit_states(explorer) == set(map(int, route))
        assert explorer._picture.value.count('data-lit="arrow') == len(route) - 1
        assert "=0.125" in text(explorer._term)
        seen.append("-".join(route))
        explorer._next.click()
    assert seen == ["3-4-0-1-2", "3-4-0-2", "0-1-0", "0-5-0", "0-6-0", "0-7-0", "1-8-1", "1-9-1", "1-10-1"]
    assert explorer._step.value == 1
    explorer._back.click()
    assert lit_states(explorer) == {1, 10}


def test_another_base_changes_the_factors_and_no_measure():
    explorer = rpgt.explorer(PAPER, case="particular")
    measures = explorer._table.value
    explorer._base.set_state({"index": 0})
    choose(explorer._factor, "V(0,5)")
    assert lit_states(explorer) == {0, 5} and text(explorer._term).endswith("=0.2")
    assert explorer._table.value == measures


def test_measures_terms_and_curves_follow_the_sliders_and_reset():
    explorer = rpgt.explorer(PAPER, case="particular")
    first = explorer._table.value, explorer._charts["reliability"].value
    assert set(explorer._sliders) == {"λ", "w"}
    slide(explorer, "λ", 0.10000003)
    slide(explorer, "w", 2)
    assert now(explorer, "availability") == 6 / (6 + 1.1)
    assert now(explorer, "mtsf") == 2.5
    assert f"={5 * 2.1 / (8 * 2.2):.6g}" in text(explorer._term)
    assert explorer._charts["reliability"].value != first[1]
    explorer._reset.click()
    assert (explorer._table.value, explorer._charts["reliability"].value) == first


def test_the_curve_is_the_measure_over_time(monkeypatch):
    plots = []
    monkeypatch.setattr("rpgt.render.notebook.explorer.chart_svg", lambda plot: plots.append(plot) or "")
    explorer = rpgt.explorer("one-unit")
    slide(explorer, "λ", 0.2)
    explorer._horizons["reliability"].set_state({"value": 12})
    reliability, availability = plots[-2:]
    assert reliability.x[-1] == 12
    assert reliability.series[0].values == pytest.approx([math.exp(-0.2 * t) for t in reliability.x])
    assert reliability.series[1].values == pytest.approx([math.exp(-0.01 * t) for t in reliability.x])
    assert availability.series[0].values == pytest.approx([(5 + 2 * math.exp(-0.7 * t)) / 7 for t in availability.x])


def test_a_curve_with_kinks_is_right_to_a_pixel():
    analysis = rpgt.analyze("age-replacement", set={"δ": 1e4})
    times = times_until(130)
    exact = [math.exp(-(t // 50) / 4 - (t % 50 / 100) ** 2) for t in times]  # as replacement takes no time
    assert curve(analysis._engine.numbers, "reliability", 130) == pytest.approx(exact, abs=4e-3)


def test_another_distribution_keeps_the_mean():
    explorer = rpgt.explorer("cold-standby-general", measure=["availability", "mean(g)"])
    slide(explorer, "T", 3)
    transforms = {"fixed time": math.exp(-0.3), "exponential": 1 / 1.3, "Erlang, 2 stages": 1 / 1.15**2}
    transforms["uniform from 0"] = -math.expm1(-0.6) / 0.6
    for label, _ in explorer._clocks["g"].options:
        choose(explorer._clocks["g"], label)
        assert now(explorer, "mean(g)") == 3
        assert "<svg" in explorer._charts["availability"].value
        if label in transforms:
            assert now(explorer, "availability") == 1 / (0.3 + transforms.pop(label))
    assert not transforms


def test_a_general_clock_gets_numbers_once_a_distribution_is_chosen():
    explorer = rpgt.explorer(rpgt.loads("transitions: [A -> B: 2, B -> A: g(t)]\nfailed: [B]"))
    assert "has no distribution" in explorer._table.value and explorer._sliders["g_mean"].disabled
    choose(explorer._clocks["g"], "exponential")
    slide(explorer, "g_mean", 2)
    assert now(explorer, "availability") == 0.2


def test_slow_curves_fade_and_wait_for_the_slider_to_rest():
    async def drag():
        explorer = rpgt.explorer("parallel-general")
        chart = explorer._charts["reliability"]
        old = chart.value
        choose(explorer._clocks["g"], "exponential")
        slide(explorer, "λ", 0.5)
        assert now(explorer, "mtsf") == (1.5 + 1 / math.pi**0.5) / 0.5
        assert chart.value == old and "rpgt-stale" in chart._dom_classes
        await asyncio.sleep(0.3)
        assert chart.value != old and "rpgt-stale" not in chart._dom_classes

    asyncio.run(drag())


def test_chances_and_counts_get_sliders_that_suit_them():
    arrows = "transitions: [A -> B: cλ, A -> C: (1 - c)λ, B -> A: g(t), C -> A: 1]\nfailed: [C]\n"
    explorer = rpgt.explorer(rpgt.loads(arrows + "clocks: {g: erlang(shape=3, mean=2)}\nparameters: {c: 0.9, λ: 1}"))
    assert (explorer._sliders["c"].min, explorer._sliders["c"].max) == (0, 1)
    assert explorer._sliders["g_shape"].step == 1
    slide(explorer, "c", 0)
    assert now(explorer, "availability") == 0.5
    slide(explorer, "c", 1)
    assert "∞" in explorer._table.value and now(explorer, "availability") == 1


def test_impossible_values_leave_no_old_numbers():
    arrows = "transitions: [A -> B: a - b, B -> A: 1]\nfailed: [B]\n"
    explorer = rpgt.explorer(rpgt.loads(arrows + "parameters: {a: 3, b: 2}"))
    slide(explorer, "b", 5)
    assert "must be 0 or more" in explorer._table.value and "<td>" not in explorer._table.value
    assert not any(chart.value for chart in explorer._charts.values())
    slide(explorer, "a", 8)
    assert now(explorer, "availability") == 0.25


def test_a_fault_in_a_callback_is_shown_and_raised(monkeypatch):
    explorer = rpgt.explorer("one-unit")
    monkeypatch.setattr("rpgt.render.notebook.explorer.curve", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        slide(explorer, "λ", 0.1)
    assert "rpgt failed here" in explorer._table.value


ODD = {
    "bare": "transitions: [A -> B, B -> A, B -> C, C -> B]",
    "unmarked": "transitions: [A -> B: λ, B -> A: 2]",
    "two endings": "transitions: [0 -> 1: 1, 0 -> 2: a]\nfailed: [2]\nparameters: {a: 3}",
    "two classes": "transitions: [0 -> 1: 1, 0 -> 3: a, 1 -> 2: 1, 2 -> 1: 1, 3 -> 4: 1, 4 -> 3: 2]\nfailed: [2]\n"
    "parameters: {a: 3}",
    "a zero": "transitions: [0 -> 1: a, 1 -> 0: 1, 0 -> 0: 5]\nfailed: [1]\nparameters: {a: 0}",
    "failed at first": "transitions: [0 -> 1: a, 1 -> 0: 1]\nfailed: [0]\nparameters: {a: 1}",
    "markup": "transitions: [<b> -> a&b: a, a&b -> <b>: 1]\nfailed: [a&b]\nparameters: {a: 1}",
}


@pytest.mark.parametrize("name", [*ODD, "helping-unit", "parallel-components", "inspection", "age-replacement"])
def test_no_control_fails(name):
    explorer = rpgt.explorer(rpgt.loads(ODD[name]) if name in ODD else name)
    for slider in list(explorer._sliders.values())[:1]:
        ends = (10**slider.min, 10**slider.max) if hasattr(slider, "base") else (slider.min, slider.max)
        for value in ends:
            slider.set_state({"value": value})
    for base in range(min(3, len(explorer._base.options))):
        explorer._base.set_state({"index": base})
        for factor in range(len(explorer._factor.options)):
            explorer._factor.set_state({"index": factor})
            for _ in range(min(3, explorer._step.max)):
                explorer._next.click()
                assert "<svg" in explorer._picture.value and text(explorer._term)
                assert "<b><" not in explorer._term.value and "state <b>" not in explorer._term.value
    assert "rpgt failed" not in explorer._table.value


def test_it_leaves_a_still_picture_for_a_viewer_with_no_kernel():
    bundle = rpgt.explorer("one-unit")._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle and "data:image/svg+xml" in bundle["text/html"]


@pytest.mark.parametrize("name", [PAPER, "three-out-of-four"])
def test_a_slider_answers_within_100_ms(name):
    assert statistics.median(answer.curves for answer in answers(rpgt.explorer(name), most=4)) < 0.1
