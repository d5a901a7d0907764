import json

import networkx
import pytest

import rpgt

YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d6" yfiles.type="nodegraphics"/><key for="edge" id="d9" yfiles.type="edgegraphics"/>
<key for="node" id="d7" attr.name="Status"><default>up</default></key>
<graph edgedefault="directed">
<node id="n0" yfiles.foldertype="group"><data key="d6"><y:GroupNode><y:NodeLabel>All</y:NodeLabel></y:GroupNode></data>
<graph><node id="n0::n0"><data key="d6"><y:ShapeNode><y:NodeLabel>S0
both up<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node></graph></node>
<node id="n1"><data key="d7">down</data><data key="d6"><y:ShapeNode>
<y:NodeLabel>&lt;html&gt;S&lt;sub&gt;1&lt;/sub&gt;</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0::n0" target="n1"><data key="d9"><y:PolyLineEdge><y:Arrows source="none" target="standard"/>
<y:EdgeLabel>λ</y:EdgeLabel></y:PolyLineEdge></data></edge>
<edge source="n0::n0" target="n1"><data key="d9"><y:ArcEdge><y:Arrows source="delta" target="none"/>
<y:EdgeLabel>μ</y:EdgeLabel></y:ArcEdge></data></edge>
</graph></graphml>"""


def test_as_yed_writes_it(read):
    found = read("d.xml", YED)
    assert found.arrows == [("S0", "S1", "λ"), ("S1", "S0", "μ")]
    assert (found.marks("S0")["label"], found.marks("S1")["status"]) == ("both up", "failed")


def test_as_networkx_writes_it(read, refusal):
    graph = networkx.MultiDiGraph(initial=1)
    graph.add_node(1, status="failed", visit=True)
    graph.add_edges_from([(0, 1, {"rate": 0.5}), (0, 1, {"rate": "2λ"}), (1, 0, {"weight": 3})])
    found = read("d.graphml", "\n".join(networkx.generate_graphml(graph)))
    assert found.arrows == [("0", "1", "0.5"), ("0", "1", "2*λ"), ("1", "0", "")]
    assert (found.initial, found.marks("1")) == ("1", {"status": "failed", "visit": True})
    assert 'weight="3"' in found.warnings
    assert "no arrowhead" in refusal("d.graphml", "\n".join(networkx.generate_graphml(graph.to_undirected())))


def test_networkx_reads_what_is_written(tmp_path):
    graph = networkx.read_graphml(rpgt.convert("cold-standby-general", tmp_path / "d.graphml"))
    assert (graph.nodes["S2"]["status"], graph.edges["S2", "S1"]["rate"]) == ("failed", "g(t)")


DATA = {
    "States": {"😀": None, "1": {"status": "failed", "busy": True}},
    "transitions": [{"from": "😀", "to": 1, "rate": "λ"}, {"1 -> 😀": 0.5}],
}


@pytest.mark.parametrize("text", [json.dumps(DATA), json.dumps(DATA, indent="\t", ensure_ascii=False)])
@pytest.mark.parametrize("name", ["d.json", "d"])
def test_json(read, name, text):
    assert read(name, text).arrows == [("1", "😀", "0.5"), ("😀", "1", "λ")]


def test_json_keeps_digits_and_lines(read, refusal):
    text = '{"transitions": [{"a -> b": 0.9880}],\n"claims": [{"printed": 1.10}]}'
    assert read("d.json", text.replace('"claims"', "“claims”")).diagram.graph.graph["claims"] == [{"printed": "1.10"}]
    assert refusal("d.json", text.replace("claims", "clams")).startswith('d.json:2: no key "clams"')
    assert refusal("d.json", text.replace("1.10", "1.10,")).startswith("d.json:2: this is not JSON")
    assert "twice" in refusal("d.json", text.replace("claims", "transitions"))
    assert "finite" in refusal("d.json", text.replace("0.9880", "NaN"))
