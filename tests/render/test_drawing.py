from xml.etree import ElementTree

import pygraphviz
import pytest

import rpgt
from tests.reference import diagram_of

HOSTILE = ['<script>alert("x")</script>', r"a\N\l & b", '"}]; c', "$x_{1}$"]


def hostile_diagram():
    arrows = [(a, b, 1) for a, b in zip(HOSTILE, HOSTILE[1:] + HOSTILE[:1], strict=True)]
    graph = diagram_of(arrows, HOSTILE[-1:], title="</title><script>document.title='x'</script>").graph.copy()
    graph.nodes[HOSTILE[0]]["label"] = "<b>&amp;"
    return rpgt.from_networkx(graph)


def test_statuses_differ_in_shape_and_the_marks_are_drawn(tmp_path):
    text = "states: {a: up, b: reduced, c: stopped, d: failed}\ntransitions: [a->b: λ1, b->a: g(t), b->c: 1, c->d: g(t), d->a: 1]"
    graph = pygraphviz.AGraph(string=rpgt.draw(rpgt.loads(text), tmp_path / "d.dot", base="b").read_text("utf-8"))
    states = [graph.get_node(f"state{n}").attr for n in range(4)]
    assert len({state["shape"] for state in states}) == 4
    assert [graph.has_node(f"point{n}") for n in range(4)] == [True, True, False, True]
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
    texts = {"".join(element.itertext()) for element in root.iter("{http://www.w3.org/2000/svg}text")}
    assert {*HOSTILE, "<b>&amp;"} <= texts


def test_a_script_that_the_fonts_lack_is_still_painted(tmp_path):
    diagram = rpgt.loads("states: {A: {label: 正常}, B: {}}\ntransitions: [A -> B: λ]")
    assert rpgt.draw(diagram, tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")
