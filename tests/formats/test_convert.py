import json
import re
import warnings
from pathlib import Path

import networkx
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import rpgt

WHOLE = [".yaml", ".json", ".drawio", ".dot", ".mmd", ".md", ".graphml", ".xlsx"]
MEASURES = ["mtsf", "availability", "busy", "visits", "failures", "mut", "mdt"]
ODD = r"""0|S1|s0|one flat|a:b|x -> y|say "no"|отказ|状态|<b>|a&amp;b|end|note|1,5|a\n
#|#1|S_{2}|it's|[*]|true|{a}|%%|a;b|-|$x$|from|=A1|(1,0)"""
NAMES = st.sampled_from(re.split("[|\n]", ODD))
RATES = st.sampled_from(["λ", "2λ + μ", "(1-c)λ'", "0.5", "1/3", "1e-3", "μ_s^2/(1+c)", "1.125"])


@st.composite
def graphs(draw, clocks=True):
    names = draw(st.lists(NAMES, min_size=3, max_size=5, unique=True))
    graph = networkx.MultiDiGraph(parameters={"λ": 0.1, "μ": 2, "c": 0.75, "λ'": 0.3, "μ_s": "2c"}, initial=names[1])
    graph.add_nodes_from(draw(st.permutations(names)))
    graph.nodes[names[0]].update(status="failed", busy="repair")
    graph.nodes[names[2]].update(status=draw(st.sampled_from(["up", "reduced", "stopped"])), visit=draw(st.booleans()))
    ring = zip(names, names[1:] + names[:1], strict=True)
    for ends in (*ring, *draw(st.lists(st.tuples(*[st.sampled_from(names)] * 2), max_size=3))):
        graph.add_edge(*ends, rate=draw(RATES), restart=clocks and draw(st.booleans()))
    if clocks:
        graph.nodes[names[1]].update(capacity="c", busy=[True, "slow test"], label='a <b> & "c": 50%; #1')
        graph.add_edges_from([(names[0], names[1], {"rate": "c*g(t)"}), (names[0], names[2], {"rate": "(1-c)g(t)"})])
        graph.add_edge(names[2], names[0], rate="g(t)")
        graph.graph |= {"clocks": {"g": "erlang(shape=2, rate=μ)"}, "title": draw(NAMES), "cases": {"a b": {"μ": 1}}}
        graph.graph |= {"initial": {names[1]: "c", names[2]: "1-c"}, "measures": {"profit": "9availability - busy"}}
    return graph


def converted(diagram, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rpgt.convert(diagram, path)
    return rpgt.load(path), " ".join(str(warning.message) for warning in caught)


def values(diagram, *more):
    analysis = rpgt.analyze(diagram)
    return [analysis[name].value() for name in (*MEASURES, *more)]


@settings(max_examples=5)
@given(graphs())
def test_a_round_trip_keeps_every_measure(tmp_path_factory, graph):
    diagram, folder = rpgt.from_networkx(graph), tmp_path_factory.mktemp("trip")
    expected = values(diagram, "profit", "busy_slow_test")
    for suffix in WHOLE:
        back, said = converted(diagram, folder / f"d{suffix}")
        assert "cannot hold" not in said
        assert back.states == diagram.states
        assert values(back, "profit", "busy_slow_test") == pytest.approx(expected, rel=1e-12)


@settings(max_examples=15)
@given(graphs(clocks=False))
def test_a_round_trip_through_a_list_of_arrows(tmp_path_factory, graph):
    diagram, folder = rpgt.from_networkx(graph), tmp_path_factory.mktemp("trip")
    for suffix in (".tra", ".drn"):
        back, _ = converted(diagram, folder / f"d{suffix}")
        assert values(back, "busy_repair") == pytest.approx(values(diagram, "busy_repair"), rel=1e-12)
    for suffix in (".csv", ".tsv", ".txt"):
        back, said = converted(diagram, folder / f"d{suffix}")
        assert sorted(back.graph.edges(data="rate")) == sorted(diagram.graph.edges(data="rate"))
        assert all(words in said for words in ("cannot hold", "the parameters", "statuses", "busy"))


@pytest.mark.parametrize("suffix", [".drawio.svg", ".drawio.png"])
def test_a_picture_holds_the_diagram(tmp_path, suffix):
    back, _ = converted("cold-standby-general", tmp_path / f"d{suffix}")
    assert values(back) == values("cold-standby-general")


CLAIMS = """transitions:
  - a -> b: λ
claims:
  - {where: 'Table 1, “top”', measure: 'p(a,b)', vary: {λ: [0.010, 2]}, printed: [[0.9880, ''], [1, 2]], let: {}}
  - formula: '[1 - g*(λ)]/λ # 2'
    where: "two\\nlines"
studies: []
"""


def test_claims_and_studies_are_carried_whole(cli):
    expected = yaml.load(CLAIMS, yaml.BaseLoader)
    assert cli("convert", "d.yaml", "-o", "e.json", text=CLAIMS).err == ""
    assert cli("convert", "e.json", "-o", "f.yaml").err == ""
    graph = rpgt.from_networkx(rpgt.load("f.yaml").graph).graph.graph
    for data in (
        json.loads(Path("e.json").read_bytes()),
        yaml.load(Path("f.yaml").read_bytes(), yaml.BaseLoader),
        graph,
    ):
        assert (data["claims"], data["studies"]) == (expected["claims"], [])
    for suffix in [*WHOLE[2:], ".csv"]:
        assert "the claims" in cli("convert", "d.yaml", "-o", f"g{suffix}").err


def test_options_are_written(cli):
    options = "--failed", "a", "--set", "lambda=2", "--initial", "b", "--base", "b"
    assert cli("convert", "d.yaml", *options, "-o", "e.yaml", text="transitions: [a -> b: λ, b -> a: 1]").status == 0
    graph = rpgt.load("e.yaml").graph
    assert graph.graph == {"initial": "b", "base": "b", "parameters": {"λ": "2"}}
    assert graph.nodes["a"]["status"] == "failed"


def test_no_input_is_overwritten(cli):
    files = {"m.tra": "ctmc\n0 1 2\n", "m.lab": "#DECLARATION\n#END\n", "d.yaml": "# mine\nfrom: m.tra\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    for output in ("./d.yaml", "m.tra", "m.TRA"):
        assert "write to another name" in cli("convert", "d.yaml", "-o", output).err
    assert "write to another name" in cli("draw", "m.tra", "-o", "m.lab").err
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_files_that_belong_together_are_written_together(cli):
    Path("m.tra").mkdir()
    Path("m.lab").write_text("mine")
    assert cli("convert", "one-unit", "-o", "m.tra").status == 2
    assert Path("m.lab").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "study"),
    [("d.xlsx", lambda file: rpgt.sweep(["parallel", file], vary={"λ": [1, 2]})), ("d.drawio.svg", rpgt.sensitivity)],
)
def test_no_study_is_saved_over_its_diagram(tmp_path, name, study):
    file = tmp_path / name
    rpgt.convert("one-unit", file)
    saved, result = file.read_bytes(), study(file)
    with pytest.raises(rpgt.RpgtError, match="was read from"):
        result.save(file)
    assert file.read_bytes() == saved


@pytest.mark.parametrize(("output", "is_noted"), [("m.tra", True), ("m.pexp", True), ("m.drn", False)])
def test_an_old_file_of_states_is_noted_where_it_would_be_read(cli, output, is_noted):
    Path("m.sta").write_text("(x)\n0:(1)\n1:(2)\n")
    result = cli("convert", "one-unit", "-o", output)
    assert result.status == 0
    assert ("m.sta is left as it was" in result.err) == is_noted
