import pickle
import re
from fractions import Fraction

import networkx
import pytest
from IPython.core.formatters import DisplayFormatter

import rpgt

PAPER = "four-units-degradation"
UNIT = "one-unit"


def forms(thing):
    return DisplayFormatter().format(thing)[0]


def chain(length):
    graph = networkx.DiGraph()
    for state in range(length - 1):
        graph.add_edge(state, state + 1, rate=1)
        graph.add_edge(state + 1, state, rate=2)
    return rpgt.from_networkx(graph).marked(failed=[length - 1])


@pytest.mark.parametrize(
    ("make", "parts"),
    [
        (lambda: rpgt.analyze(UNIT), [r"\frac{\mu }{\lambda  + \mu } = 0.98039"]),
        (lambda: rpgt.analyze(UNIT).mtsf, [r"\frac{1}{\lambda } = 100"]),
        (lambda: rpgt.analyze(UNIT).steps, ["Transition probabilities", "Probability factors"]),
        (lambda: rpgt.analyze(PAPER).circuits(3), ["| primary | 6 |", "(3,4,3)"]),
        (lambda: rpgt.analyze(PAPER).paths(3, 2), ["| $(3,4,0,2)$ | $p_{3,4}p_{4,0}p_{0,2}$ |"]),
        (lambda: rpgt.analyze(PAPER, case="particular").factors, ["| $V_{3,4}$ | $(3,4)$ |", "(1,8,1) + (1,9,1)"]),
        (lambda: rpgt.simulate(UNIT, measure="mtsf", events=50_000), ["| mtsf |", "95 %"]),
        (lambda: rpgt.sweep(UNIT, vary={"λ": [0.5, 1.5]}), ["| 1.5 | 0.25 |", "data:image/"]),
        (lambda: rpgt.sensitivity(UNIT, measure="mtsf"), ["Elasticity", "| -1 |"]),
        (lambda: rpgt.optimize(UNIT, maximize="availability", vary={"μ": (1, 2)}), [r"\mu = 2", "bound"]),
        (lambda: rpgt.check("helping-unit-special-case"), ["| holds |"]),
        (lambda: rpgt.practice(UNIT, "mtsf", "1/λ"), ["**Right.**"]),
    ],
)
def test_each_result_shows_itself_and_writes_no_file(make, parts, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = forms(make())["text/markdown"]
    assert all(part in text for part in parts), text[:2000]
    assert not list(tmp_path.iterdir()) and capsys.readouterr() == ("", "")


def test_a_diagram_is_a_picture_also_where_svg_is_not_trusted():
    shown = forms(rpgt.load(UNIT))
    assert set(shown) == {"text/plain", "image/svg+xml", "image/png"}
    assert "under repair" in shown["image/svg+xml"]


def test_a_diagram_too_large_to_draw_says_so():
    shown = forms(chain(200))
    assert "image/svg+xml" not in shown and "too large to draw" in shown["text/markdown"]


def test_a_measure_that_cannot_be_had_gives_the_reason():
    assert "no label" in forms(rpgt.analyze(rpgt.loads("transitions: [A -> B]\nfailed: [B]")).mtsf)["text/markdown"]


def test_a_long_table_is_cut_and_print_gives_the_rest():
    factors = rpgt.analyze(chain(70)).factors
    shown = forms(factors)["text/markdown"]
    assert "The first 60 of 70" in shown and "print(" in shown
    assert "V_{1,69}" not in shown and "V(1,69)" in str(factors)


def test_a_long_derivation_is_cut_but_keeps_its_warnings(monkeypatch):
    monkeypatch.setattr("rpgt.render.notebook.displays._LONGEST", 500)
    steps = rpgt.analyze("parallel-components").steps
    shown = forms(steps)["text/markdown"]
    assert len(shown) < 1500 and "print(" in shown and "never reached" in shown
    assert "Probability factors" not in shown and "Probability factors" in str(steps)


def test_the_derivation_of_a_paper_is_shown_whole():
    assert "left out, as it is long" not in forms(rpgt.analyze("three-out-of-four").steps)["text/markdown"]


def test_factors_are_measures_by_state():
    factors = rpgt.analyze(PAPER, case="particular").factors
    assert list(factors) == [str(state) for state in range(14)] and "14" not in factors
    assert factors[0].value(λ=1, w=2) == float(Fraction(5 * 3, 8 * 4))
    assert factors["2"].value() == 1 / 8


def test_paths_stay_a_tuple():
    paths = rpgt.analyze(PAPER).paths(3, 2)
    assert paths == pickle.loads(pickle.dumps(paths)) == (("3", "4", "0", "1", "2"), ("3", "4", "0", "2"))


def test_a_section_is_found_by_words_of_its_title():
    steps = rpgt.analyze(UNIT).steps
    assert re.findall(r"^### (.*)", forms(steps["Sojourn"])["text/markdown"], re.M) == ["Mean sojourn times"]
    for words, cause in (("nothing", "no section"), ("mean", "several sections")):
        with pytest.raises(rpgt.RpgtError, match=f'{cause}.*"Mean sojourn times"'):
            steps[words]
