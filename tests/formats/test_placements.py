"""Typeset labels, `bend` and `label_at` go through every format that holds a whole diagram."""

import math
import warnings
from xml.etree import ElementTree

import pytest

import rpgt

PLACED = """
states:
  S0: {label: '(O, Cs)'}
  S1: {label: "(F_{ur}, O)\\nx^{2} & a_b <c>"}
  S2: {label: "two\\nlines", status: failed}
transitions:
  - S0 -> S1: {rate: λ, bend: 30, label_at: 0.25}
  - S0 -> S1: {rate: α, bend: -52.125}
  - S1 -> S0: {rate: μ, bend: 0, label_at: 0.5}
  - S1 -> S2: {rate: λ, label_at: 0}
  - S2 -> S0: {rate: μ, bend: 170}
  - S2 -> S1: μ
  - S2 -> S2: {rate: γ, bend: -90}
"""
WHOLE = [".yaml", ".json", ".xlsx", ".graphml", ".dot", ".mmd", ".md", ".drawio", ".svg", ".png"]


def arrows(diagram):
    return sorted(
        (a, b, keys["rate"], keys.get("bend"), keys.get("label_at")) for a, b, keys in diagram.graph.edges(data=True)
    )


def drawio(tmp_path, edge, style="", first="A"):
    """A drawing of A at (0, 0) and B at (200, 0), with this geometry for the edge from A to B."""
    (tmp_path / "d.drawio").write_text(
        f"""<mxGraphModel><root><mxCell id="0"/><mxCell id="1" parent="0"/>
        <mxCell id="a" value="{first}" style="html=1" vertex="1" parent="1"><mxGeometry x="-20" y="-20" width="40" height="40"/></mxCell>
        <mxCell id="b" value="B" vertex="1" parent="1"><mxGeometry x="180" y="-20" width="40" height="40"/></mxCell>
        <mxCell id="e" value="λ" style="{style}" edge="1" parent="1" source="a" target="b">{edge}</mxCell>
        </root></mxGraphModel>""",
        encoding="utf-8",
    )
    return rpgt.load(tmp_path / "d.drawio")


@pytest.mark.parametrize("suffix", WHOLE)
def test_they_come_back_as_they_were(tmp_path, suffix):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        back = rpgt.load(rpgt.convert(rpgt.loads(PLACED), tmp_path / f"d{suffix}"))
    assert arrows(back) == [
        ("S0", "S1", "α", -52.125, None),
        ("S0", "S1", "λ", 30, 0.25),
        ("S1", "S0", "μ", 0, 0.5),
        ("S1", "S2", "λ", None, 0),
        ("S2", "S0", "μ", 170, None),
        ("S2", "S1", "μ", None, None),
        ("S2", "S2", "γ", -90, None),
    ]
    assert [label for _, label in back.graph.nodes("label")] == [
        "(O, Cs)",
        "(F_{ur}, O)\nx^{2} & a_b <c>",
        "two\nlines",
    ]


@pytest.mark.filterwarnings("ignore::rpgt.RpgtWarning")
def test_a_list_and_a_graph_hold_them_too(tmp_path):
    diagram = rpgt.loads(PLACED)
    assert arrows(rpgt.load(rpgt.convert(diagram, tmp_path / "d.csv"))) == arrows(diagram)
    assert arrows(rpgt.from_networkx(diagram.graph)) == arrows(diagram)


def test_a_format_that_drops_them_says_so(tmp_path):
    with pytest.warns(rpgt.RpgtWarning, match="the bends of the arrows"):
        rpgt.convert(rpgt.loads("transitions: [0 -> 1: {rate: 1, bend: 20}, 1 -> 0: 2]"), tmp_path / "d.drn")


@pytest.mark.parametrize(
    ("style", "y", "expected"),
    [
        ("", -100, ("A", "B", "λ", 90, 0.25)),  # a half circle over the top, which is to the left
        ("", 100 * math.tan(math.radians(15)), ("A", "B", "λ", -30, 0.25)),
        ("curved=1", -200, ("A", "B", "λ", 90, 0.25)),  # a curve goes only half way to its waypoint
        ("startArrow=classic;endArrow=none", -100, ("B", "A", "λ", -90, 0.75)),
    ],
)
def test_a_waypoint_is_a_bend(tmp_path, style, y, expected):
    edge = f'<mxGeometry x="-0.5" relative="1"><Array as="points"><mxPoint x="100" y="{y}"/></Array></mxGeometry>'
    assert arrows(drawio(tmp_path, edge, style)) == [expected]


def test_a_bend_is_written_as_waypoints_and_follows_them_when_they_move(tmp_path):
    text = "states: {A: {position: [0, 0]}, B: {position: [200, 0]}}\ntransitions: [A -> B: {rate: λ, bend: 90}]"
    path = rpgt.convert(rpgt.loads(text), tmp_path / "d.drawio")
    tree = ElementTree.parse(path)
    points = tree.findall(".//mxCell[@id='a0']//mxPoint")
    assert [float(point.get("y")) for point in points] == [-100, -100]
    for point in points:
        point.set("y", "100")
    tree.write(path, encoding="utf-8")
    assert arrows(rpgt.load(path)) == [("A", "B", "λ", -90, None)]


def test_html_scripts_arrive_as_typed_ones(tmp_path):
    markup = "S<sub>0</sub><br/>(F<sub>ur</sub>, O<sup>1</sup>)<br/>a_b"
    (tmp_path / "d.dot").write_text(f"digraph {{ S0 [label=<{markup}>]; S0 -> B [label=1] }}")
    for diagram in rpgt.load(tmp_path / "d.dot"), drawio(tmp_path, "", first=markup.replace("<", "&lt;")):
        assert diagram.graph.nodes["S0"]["label"] == "(F_{ur}, O^{1})\na_b"


@pytest.mark.parametrize(
    ("keys", "words"),
    [("bend: left", "degrees"), ("bend: 200", "degrees"), ("bend: nan", "degrees"), ("label_at: 2", "its head")],
)
def test_bad_values_are_explained(cli, keys, words):
    run = cli("draw", "d.yaml", "-o", "d.svg", text=f"transitions:\n  - A -> B: {{rate: λ, {keys}}}")
    assert run.status == 2
    assert "d.yaml:2" in run.err
    assert words in run.err


def test_a_column_of_notes_called_bend_still_loads(tmp_path):
    (tmp_path / "d.csv").write_text("from,to,rate,bend\nA,B,1,the pipe's elbow\nB,A,2,\n")
    diagram = rpgt.load(tmp_path / "d.csv")
    assert arrows(diagram) == [("A", "B", "1", None, None), ("B", "A", "2", None, None)]
    assert any("`bend`" in warning for warning in diagram.warnings)
