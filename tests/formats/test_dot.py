import pygraphviz
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rpgt

NAMES = st.sampled_from(["a", "b", "c", '"d e"', "7", "é"])
RATES = st.sampled_from(["", " [label=x]", ' [label="2*y" color=red]', ' [color=red][label="z" + "1"];'])


def statements(inner):
    end = NAMES | st.builds("{} {{ {} }}".format, st.sampled_from(["", "subgraph", "subgraph s"]), inner)
    one = st.one_of(
        st.builds(lambda ends, rate: " -> ".join(ends) + rate, st.lists(end, min_size=2, max_size=3), RATES),
        st.sampled_from(["edge [label=u]", "edge [label=v]", "node [status=failed]", "NODE [status=reduced]"]),
        st.builds("{} [status=stopped] /* -> */".format, NAMES),
    )
    return st.lists(one, max_size=3).map(";\n".join).map(lambda text: text.replace(";;", ";"))


@given(st.recursive(NAMES, statements, max_leaves=8))
def test_graphviz_reads_the_same_graph(body):
    text = f"digraph {{ p -> q;\n{body} }}"
    theirs, ours = pygraphviz.AGraph(string=text), rpgt.loads(text).graph
    assert sorted(ours.edges(data="rate", default="")) == sorted((*e, e.attr["label"] or "") for e in theirs.edges())
    assert dict(ours.nodes(data="status")) == {node: node.attr["status"] or "up" for node in theirs.nodes()}


@pytest.mark.parametrize(
    ("typed", "rate"),
    [
        ("<&lambda;<SUB>1</SUB>>", "λ1"),
        ('<<table><tr><td><font color="red">2&#956;</font></td></tr></table>>', "2*μ"),
        ('"&mu;"', "μ"),
        (r'"\lambda+\nu+\rho\l"', "λ + ν + ρ"),
        (r'"$\\frac{\\lambda}{2}$"', "λ/2"),
        ("“2 × λ”", "2*λ"),
        ("1e-3", "1e-3"),
    ],
)
def test_labels(read, typed, rate):
    assert read("d.dot", f"# note\ndigraph {{ a:n → b [LABEL={typed}] // note\n}}").arrows == [("a", "b", rate)]


def test_marks_values_and_the_initial_dot(read):
    found = read(
        "d.gv",
        r"""digraph { label="Unit"; parameters="λ=0.1, μ=0.4"
        start [shape=point]; start -> up
        down [Status=Failed busy=repair label="\N\nin repair"]
        down -> up [label=λ dir=back]; down -> up [rate=μ restart=true]; up -> down [style=invis] }""",
    )
    assert (found.diagram.title, found.diagram.states, found.initial) == ("Unit", ("up", "down"), "up")
    assert found.marks("down") == {"status": "failed", "busy": "repair", "label": "in repair"}
    assert found.warnings == ""
    assert rpgt.analyze(found.diagram).availability.value() == pytest.approx(0.8)


def test_data_that_is_not_used_is_named(read):
    text = 'digraph { b [shape=doublecircle color=red state="down" image="x.png"]; a -> b [time="4d" weight=3] }'
    found = read("d.dot", text)
    assert found.marks("b")["status"] == "up"
    assert all(word in found.warnings for word in ('state="down"', 'time="4d"', 'weight="3"'))
    assert "color" not in found.warnings


def test_a_label_on_the_initial_arrow_is_not_lost_in_silence(read):
    assert '"λ" into "a" only marks' in read("d.dot", "digraph { s [shape=point]; s -> a [label=λ]; a -> b }").warnings


def test_a_strict_graph_says_what_it_merges(read):
    found = read("d.dot", "strict digraph { a -> b [label=x]; a -> b [label=y] }")
    assert found.arrows == [("a", "b", "y")]
    assert "strict" in found.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph { a -- b }", "d.dot:1: this graph is undirected"),
        ("digraph {\na -> b [label=x+y] }", "d.dot:2: in DOT a + outside quotes"),
        ("digraph {\n\na -> b [label=2*x] }", "d.dot:3: DOT cannot have"),
        ('digraph { a -> b [label="x] }', "close it"),
        ("digraph { a -> b", "the end of the file"),
        ("digraph { a -> b } digraph { c -> d }", "one graph"),
        ("digraph { a -> b [dir=none] }", "no arrowhead"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal("d.dot", text)


def test_graphviz_reads_what_is_written(tmp_path):
    graph = pygraphviz.AGraph(str(rpgt.convert("cold-standby-general", tmp_path / "d.dot")))
    assert graph.get_node("S2").attr["status"] == "failed"
    assert graph.get_edge("S2", "S1").attr["label"] == "g(t)"


def test_a_picture_is_not_mistaken_for_the_diagram(tmp_path):
    with pytest.raises(rpgt.RpgtError, match=r"rpgt\.convert\(\)"):
        rpgt.load(rpgt.draw("one-unit", tmp_path / "d.dot"))
