"""Figures that a journal can print. Everything is measured on the SVG that comes out."""

import cmath
import math
import os
import random
import re
import subprocess
import sys
from collections import defaultdict
from itertools import combinations

import networkx
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import Delaunay

import rpgt
from benchmarks.literature import seeded_diagram
from benchmarks.svg_geometry import SVG, Measured, inside, text_boxes

CM = 72 / 2.54
LONG_RATES = """
states:
  S0: {label: "(O, Cs)"}
  S1: {label: "(HF_{ur}, O)", busy: true}
  S2: {label: "(SF_{up}, O)", busy: true}
  S3: {label: "(D, Cs)", status: reduced}
  S4: {label: "(HF_{UR}, HF_{wr})", status: failed, busy: true}
  S5: {label: "(HF_{UR}, SF_{wp})", status: failed, busy: true}
  S6: {label: "(SF_{UP}, HF_{wr})", status: failed, busy: true}
  S7: {label: "(SF_{UP}, SF_{wp})", status: failed, busy: true}
  S8: {label: "switch failed, waiting for reboot", status: stopped}
  S9: {label: "common-cause failure", status: failed, busy: true}
transitions:
  - S0 -> S1: a*c*(λ1 + λ_s)
  - S0 -> S2: (1-a)*c*λ2
  - S0 -> S3: α1 + α2 + α3
  - S0 -> S8: (1-c)*(a*λ1 + (1-a)*λ2)
  - S0 -> S9: λ_cc + λ_h
  - S3 -> S1: 2*(λ1 + λ3)*p
  - S3 -> S0: θ*(1-q)
  - S3 -> S9: λ_cc + θ*q
  - S1 -> S0: μ1
  - S2 -> S0: μ2
  - S1 -> S4: a*(λ1 + λ_s)
  - S1 -> S5: (1-a)*λ2
  - S2 -> S6: a*(λ1 + λ_s)
  - S2 -> S7: (1-a)*λ2
  - S4 -> S1: μ1
  - S5 -> S2: μ1
  - S6 -> S1: μ2
  - S7 -> S2: μ2
  - S8 -> S1: a*β
  - S8 -> S2: (1-a)*β
  - S9 -> S0: μ_cc
  - S1 -> S9: λ_cc
  - S2 -> S9: λ_cc
"""
THIRTEEN_STATES = """
states:
  S0: {label: "(O, Cs)"}
  S1: {label: "(O, F_{ur})", busy: repair}
  S2: {label: "(O, U_{pm})", busy: pm}
  S3: {label: "(O, F_{ui})", busy: inspection}
  S4: {label: "(F_{UR}, F_{wr})", status: failed, busy: repair}
  S5: {label: "(F_{UR}, W_{pm})", status: failed, busy: repair}
  S6: {label: "(U_{PM}, F_{wr})", status: failed, busy: pm}
  S7: {label: "(U_{PM}, W_{pm})", status: failed, busy: pm}
  S8: {label: "(F_{UI}, F_{wi})", status: failed, busy: inspection}
  S9: {label: "(F_{UI}, W_{pm})", status: failed, busy: inspection}
  S10: {label: "(O, F_{urp})", busy: replacement}
  S11: {label: "(F_{URP}, F_{wi})", status: failed, busy: replacement}
  S12: {label: "(F_{ur}, F_{WI})", status: failed, busy: repair}
transitions:
  - S0 -> S3: λ
  - S0 -> S2: α0
  - S3 -> S1: a*h(t)
  - S3 -> S10: (1-a)*h(t)
  - S1 -> S0: g(t)
  - S10 -> S0: r(t)
  - S2 -> S0: f(t)
  - S1 -> S4: λ
  - S1 -> S5: α0
  - S4 -> S3: g(t)
  - S5 -> S2: g(t)
  - S2 -> S6: λ
  - S2 -> S7: α0
  - S6 -> S3: f(t)
  - S7 -> S2: f(t)
  - S3 -> S8: λ
  - S3 -> S9: α0
  - S8 -> S12: a*h(t)
  - S8 -> S11: (1-a)*h(t)
  - S9 -> S5: h(t)
  - S10 -> S11: λ
  - S11 -> S3: r(t)
  - S12 -> S3: g(t)
"""


@pytest.fixture
def drawn(tmp_path):
    def measured(diagram, **options):
        diagram = rpgt.loads(diagram) if "transitions" in diagram else diagram
        return Measured(rpgt.draw(diagram, tmp_path / "d.svg", **options).read_bytes())

    return measured


def printed_width(picture):
    return float(picture.root.get("width").removesuffix("pt"))


def words(group):
    return ["".join(text.itertext()) for text in group.iter(f"{SVG}text")]


def yaml_of(pairs):
    return "transitions:\n" + "".join(f"  - S{a} -> S{b}: λ\n" for a, b in pairs)


def test_the_measure_sees_each_fault(drawn):
    pins = {"A": (0, 0), "B": (200, 200), "C": (0, 200), "D": (200, 0), "E": (40, 40), "F": (215, 0)}
    states = ", ".join(f"{name}: {{position: [{x}, {y}]}}" for name, (x, y) in pins.items())
    text = f"states: {{{states}}}\ntransitions: [A -> B: {{rate: λ, bend: 0, label_at: 0.15}}, C -> D: {{rate: μ, bend: 0}}]"
    with pytest.warns(rpgt.RpgtWarning, match="too close"):
        assert drawn(text).faults()[:3] == (1, 1, 2)


@pytest.mark.parametrize("name", [*rpgt.examples(), "long rates", "thirteen states"])
def test_a_diagram_is_clean_and_fits_the_page(drawn, name):
    picture = drawn({"long rates": LONG_RATES, "thirteen states": THIRTEEN_STATES}.get(name, name))
    assert picture.faults() == (0, 0, 0, 0)
    assert printed_width(picture) <= 17 * CM + 0.01
    assert picture.smallest_text() >= 7
    sizes = defaultdict(set)
    for state, outline in picture.states.items():
        assert all(inside(box, outline).all() for box in text_boxes(picture.groups[state]))
        shape = picture.groups[state][0]
        kind = (
            shape.tag,
            shape.get("fill"),
            shape.get("points", "").count(","),
            len(set(re.findall(r"(\S+),", shape.get("points", "")))),
        )
        sizes[kind].add((round(np.ptp(outline.real)), round(np.ptp(outline.imag))))
    assert all(len(found) == 1 for found in sizes.values())
    centres = np.array([picture.centre(state) for state in picture.states])
    tip = picture.arrows[next(name for name in picture.arrows if name.startswith("initial"))][-1]
    first = centres[np.argmin([np.abs(outline - tip).min() for outline in picture.states.values()])]
    assert min(first.real - centres.real.min(), first.imag - centres.imag.min()) < 0.1
    for offset in (a - b for a, b in combinations(centres, 2)):
        assert not 0.1 < abs(offset.real) < 5 and not 0.1 < abs(offset.imag) < 5


@pytest.mark.parametrize("seed", [0, 5, 12, 22, 100, 101])
def test_planar_diagrams_like_the_literatures_are_clean(drawn, seed):
    picture = drawn(seeded_diagram(seed)[0])
    assert picture.faults() == (0, 0, 0, 0)
    assert len(picture.states) > 16 or picture.smallest_text() >= 7


@pytest.mark.parametrize("count", [9, 14, 20])
def test_not_even_a_triangulation_has_a_crossing(drawn, count):
    rng = random.Random(count)
    triangles = Delaunay([(rng.random(), rng.random()) for _ in range(count)]).simplices
    pairs = sorted({pair for triangle in triangles for pair in combinations(sorted(triangle), 2)})
    assert drawn(yaml_of(pairs)).faults() == (0, 0, 0, 0)


@pytest.mark.parametrize(
    "graph", [networkx.complete_graph(5), networkx.complete_bipartite_graph(3, 3)], ids=["K5", "K33"]
)
def test_kuratowskis_graphs_cross_once(drawn, graph):
    assert drawn(yaml_of(graph.edges)).faults() == (1, 0, 0, 0)


def test_a_grid_is_a_grid_and_a_chain_a_line(drawn):
    for graph, rows_and_columns in (networkx.grid_2d_graph(3, 3), (3, 3)), (networkx.path_graph(7), (1, 7)):
        picture = drawn(yaml_of(networkx.convert_node_labels_to_integers(graph).to_directed().edges))
        centres = np.array([picture.centre(state) for state in picture.states]).round(1)
        assert (len(set(centres.imag)), len(set(centres.real))) == rows_and_columns


def test_a_hub_of_fifteen_fits_the_page(drawn):
    picture = drawn(yaml_of(networkx.star_graph(15).to_directed().edges))
    assert picture.faults() == (0, 0, 0, 0)
    assert picture.smallest_text() >= 7


def test_symmetric_parts_are_mirror_images(drawn):
    picture = drawn(yaml_of([(0, 1), (0, 2), (1, 3), (2, 4), (1, 5), (2, 5), (3, 1), (4, 2), (5, 0)]))
    at = {words(picture.groups[state])[0]: picture.centre(state) - picture.centre("state0") for state in picture.states}
    mirrored = np.array([at[name].conjugate() for name in ("S2", "S4", "S5")])
    assert any(np.allclose([at["S1"], at["S3"], at["S5"]], sign * mirrored, atol=0.1) for sign in (1, -1))


def test_another_process_draws_the_same_picture(tmp_path):
    (tmp_path / "d.yaml").write_text(THIRTEEN_STATES, encoding="utf-8")
    command = [sys.executable, "-m", "rpgt", "draw", tmp_path / "d.yaml", "-o", tmp_path / "other.svg"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert rpgt.draw(tmp_path / "d.yaml", tmp_path / "d.svg").read_bytes() == (tmp_path / "other.svg").read_bytes()


def test_a_label_is_typeset(drawn, tmp_path):
    text = 'states: {A: {label: "F_{ur}^{2} a_b\\n<i>x^2 _{"}, B: {}}\ntransitions: [A -> B: λ]'
    _, first, second = drawn(text).groups["state0"].iter(f"{SVG}text")
    drops = np.cumsum([float(span.get("dy", 0)) for span in first])
    assert [(span.text, np.sign(drop)) for span, drop in zip(first, drops, strict=True)] == [
        ("F", 0),
        ("ur", 1),
        ("2", -1),
        (" a_b", 0),
    ]
    assert "".join(second.itertext()) == "<i>x^2 _{"
    assert r"F\textsubscript{ur}\textsuperscript{2} a\_b" in rpgt.draw(rpgt.loads(text), tmp_path / "d.tex").read_text()
    assert "<sub>ur</sub><sup>2</sup>" in rpgt.draw(rpgt.loads(text), tmp_path / "d.dot").read_text("utf-8")


def test_a_very_long_rate_is_named_and_given_whole_in_the_key(drawn):
    rate = " + ".join(f"r{n}*λ{n}" for n in range(1, 16))
    text = f"transitions: [A -> B: {rate}, B -> A: μ]"
    picture = drawn(text)
    assert words(picture.groups["arrow0"]) == ["k1"]  # the diagram has its own r's
    assert "".join(words(picture.groups["words_rate1"])).replace(" ", "") == "k1=" + re.sub("[ *]", "", rate)
    assert picture.width < 400
    bare = drawn(text, key=False)
    assert "".join(words(bare.groups["arrow0"])).replace(" ", "") == re.sub("[ *]", "", rate)
    assert not [name for name in bare.groups if name.startswith(("words_", "key_"))]


def test_the_dot_of_a_regeneration_point_is_on_the_outline_and_only_where_it_tells(drawn):
    picture = drawn("cold-standby-general")
    assert [name for name in picture.groups if name.startswith("point")] == ["point0", "point1"]
    dot = picture.groups["point0"][0]
    assert np.abs(picture.states["state0"] - complex(float(dot.get("cx")), float(dot.get("cy")))).min() < 1.5
    assert not [name for name in drawn("cold-standby").groups if "point" in name]


@pytest.mark.filterwarnings("error::rpgt.RpgtWarning")
@pytest.mark.parametrize("name", ["cold-standby", "inspection", "resumed-repair", "helping-unit"])
def test_one_column(drawn, name):
    picture = drawn(name, width="8.5cm")
    assert printed_width(picture) == pytest.approx(8.5 * CM, abs=0.01)
    assert picture.smallest_text(8.5 * CM) >= 7
    assert picture.faults() == (0, 0, 0, 0)


def test_too_narrow_a_width_warns_with_the_true_size(cli, tmp_path):
    run = cli("draw", "inspection", "-o", "d.svg", "--width", "30mm")
    size = float(re.search(r"smallest text is (\S+) pt.*--width", run.err, re.DOTALL)[1])
    assert size == pytest.approx(Measured((tmp_path / "d.svg").read_bytes()).smallest_text(3 * CM), abs=0.1)


def test_png_and_pdf_have_the_width_too(tmp_path):
    image = Image.open(rpgt.draw("inspection", tmp_path / "d.png", width="3.5in"))
    assert image.width / image.info["dpi"][0] == pytest.approx(3.5, abs=0.01)
    page = re.search(rb"MediaBox \[ 0 0 (\S+)", rpgt.draw("inspection", tmp_path / "d.pdf", width="3.5in").read_bytes())
    assert float(page[1]) == pytest.approx(252)


def test_circles_and_boxes(cli, tmp_path):
    assert cli("draw", "d.yaml", "-o", "d.svg", "--style", "circles", "--no-key", text=LONG_RATES).status == 0
    picture = Measured((tmp_path / "d.svg").read_bytes())
    assert picture.faults() == (0, 0, 0, 0)
    assert "words_up" not in picture.groups
    looks = set()
    for state, outline in picture.states.items():
        shape = picture.groups[state][0]
        box = np.ptp(outline.real), np.ptp(outline.imag)
        is_circle = shape.tag == f"{SVG}ellipse" and box[0] == pytest.approx(box[1])
        assert is_circle or len(set(re.findall(r"(\S+),", shape.get("points")))) == 2
        looks.add((is_circle, shape.get("fill")))
    assert len(looks) == 4


@pytest.mark.parametrize(
    ("options", "remedy"),
    [(["--width", "8.5"], "such as 8.5cm"), (["--width", "0cm"], "from 2cm"), (["--style", "circle"], '"circles"')],
)
def test_bad_options_are_explained(cli, options, remedy):
    run = cli("draw", "one-unit", "-o", "d.svg", *options)
    assert run.status == 2
    assert remedy in run.err


@pytest.mark.parametrize(("bend", "label_at"), [(30, 0.2), (-90, 0.8), (0, 0.5)])
def test_an_arrow_is_bent_and_labelled_as_told(drawn, tmp_path, bend, label_at):
    arrows = f"[A -> B: {{rate: λ, bend: {bend}, label_at: {label_at}}}, B -> B: {{rate: μ, bend: {bend}}}]"
    text = f"states: {{A: {{position: [0, 0]}}, B: {{position: [300, 0]}}}}\ntransitions: {arrows}"
    picture = drawn(text)
    line, loop = picture.arrows["arrow0"], picture.arrows["arrow1"] - picture.centre("state1")
    apex = line[np.abs(line.real - 150).argmin()]
    assert -apex.imag == pytest.approx(150 * math.tan(math.radians(bend / 2)), abs=0.5)  # the sagitta of an arc
    lengths = np.concatenate([[0], np.abs(np.diff(line)).cumsum()])
    nearest = np.abs(line - picture.labels["arrow0"][0].mean()).argmin()
    assert lengths[nearest] / lengths[-1] == pytest.approx(label_at, abs=0.04)
    assert -math.degrees(cmath.phase(loop[np.abs(loop).argmax()])) == pytest.approx(bend, abs=5)
    code = rpgt.draw(rpgt.loads(text), tmp_path / "d.tex").read_text()
    path = {30: r"to\[bend left=30,.*", -90: r"to\[bend right=90,.*", 0: "to "}[bend]
    assert re.search(rf"\(A\) {path}node\[rate, pos={label_at},", code)
