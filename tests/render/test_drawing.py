from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest

import rpgt
from rpgt.layout.geometry import points_at
from rpgt.render.diagram.drawing import Drawing
from tests.reference import diagram_of

HOSTILE = ['<script>alert("x")</script>', r"a\N\l & b", '"}]; c', "$x_{1}$"]


def hostile_diagram():
    arrows = [(a, b, 1) for a, b in zip(HOSTILE, HOSTILE[1:] + HOSTILE[:1], strict=True)]
    graph = diagram_of(arrows, HOSTILE[-1:], title="</title><script>document.title='x'</script>").graph.copy()
    graph.nodes[HOSTILE[0]]["label"] = "<b>&amp;"
    return rpgt.from_networkx(graph)


@pytest.mark.parametrize("name", rpgt.examples())
def test_no_label_lies_on_a_line_a_state_or_another_label(name):
    drawing = Drawing(rpgt.analyze(name)._engine.structure)
    layout = drawing.layout
    labels = [(spot, text) for spot, text in zip(layout.labels, drawing.labels, strict=True) if text]
    ink = np.concatenate([points_at(curve, np.linspace(0, 1, 500)) for curve in layout.curves])
    assert len(labels) == rpgt.load(name).graph.number_of_edges()
    for spot, text in labels:
        assert not np.any((abs((ink - spot).real) < text.width / 2) & (abs((ink - spot).imag) < text.height / 2))
    for (p, a), (q, b) in combinations([*labels, *zip(layout.centres, drawing.shapes, strict=True)], 2):
        assert abs((p - q).real) >= (a.width + b.width) / 2 or abs((p - q).imag) >= (a.height + b.height) / 2


def test_statuses_differ_in_shape_and_the_marks_are_drawn(tmp_path):
    text = "states: {a: up, b: reduced, c: stopped, d: failed}\ntransitions: [a->b: λ1, b->a: g(t), b->c: 1, c->d: g(t), d->a: 1]"
    graph = pygraphviz.AGraph(string=rpgt.draw(rpgt.loads(text), tmp_path / "d.dot", base="b").read_text("utf-8"))
    states = [graph.get_node(f"state{n}").attr for n in range(4)]
    assert len({state["shape"] for state in states}) == 4
    assert ["•" in state["label"] for state in states] == [True, True, False, True]
    assert [bool(state["penwidth"]) for state in states] == [False, True, False, False]
    assert graph.get_edge("state1", "state2").attr["arrowhead"] == "empty"
    assert "<i>λ</i><sub>1</sub>" in graph.get_edge("state0", "state1").attr["label"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml"), ("dot", b"digraph")]
)
def test_formats_need_no_system_graphviz(suffix, start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert rpgt.draw(hostile_diagram(), tmp_path / f"d.{suffix}").read_bytes().startswith(start)


def test_a_drawing_never_replaces_the_file_that_it_is_of(tmp_path):
    (tmp_path / "d.dot").write_text("digraph { a -> b }")
    with pytest.raises(rpgt.RpgtError, match="was read from"):
        rpgt.draw(tmp_path / "d.dot", tmp_path / "d.dot")
    assert (tmp_path / "d.dot").read_text() == "digraph { a -> b }"


def test_names_stay_text():
    root = ElementTree.fromstring(hostile_diagram()._repr_svg_())
    texts = {"".join(element.itertext()).lstrip("• ") for element in root.iter("{http://www.w3.org/2000/svg}text")}
    assert {*HOSTILE, "<b>&amp;"} <= texts
