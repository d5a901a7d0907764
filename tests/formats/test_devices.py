"""Instant states, pauses, choices of a clock, events, `restart: true` and discrete time, in every format."""

import io
import random
import warnings
from pathlib import Path

import networkx
import openpyxl
import pytest

import rpgt

WHOLE = [".yaml", ".json", ".drawio", ".dot", ".mmd", ".md", ".graphml", ".xlsx"]
NAMES = ["S0", "S1", "S2", "0", "7", "one flat", "a:b", "отказ", "end", "<b>", "it's", "#1"]
EVENTS = ["repair", "minor repair", "a*b", "x&lt y", "<i>", "замена", "1-2", "=A1", "no: 5", "a_{1}", "50%", r"a\n"]
LAWS = [
    *("deterministic(2)", "erlang(shape=2, rate=μ)", "uniform(0, 2.5)", "", "inverse_gaussian(2,5)"),
    *("custom(density=μ^2 t exp(-μ t))", "custom(survival=(1 + t/2.5)^(-3))", "custom(hazard=λ + 1.125*t)"),
]


def random_graph(seed):
    """A ring of states with a random selection of the devices. One in four is in discrete time."""
    pick = random.Random(seed)
    names = pick.sample(NAMES, 6)
    discrete = seed % 4 == 0
    graph = networkx.MultiDiGraph(initial=names[0], parameters={"λ": 0.1, "μ": 0.5, "p": 0.25})
    graph.graph |= {"time": "discrete"} if discrete else {"restart": seed % 2 == 1}
    for name in names:
        graph.add_node(name, status=pick.choice(["up", "up", "reduced", "stopped", "failed"]))
        graph.nodes[name].update(pick.choice([{}, {"busy": "repair", "visit": True, "label": "O, Fr"}]))

    def arrow(source, target, rate):
        keys = {"event": pick.choice(EVENTS)} if pick.random() < 0.4 else {}
        graph.add_edge(names[source], names[target], rate=rate, restart=pick.choice([None, None, True, False]), **keys)

    graph.nodes[names[1]]["instant"] = True
    for source, target, rate in [(0, 1, "λ"), (1, 2, "p"), (1, 3, pick.choice(["1 - p", "q"])), (2, 4, "2λ")]:
        arrow(source, target, rate)
    if discrete:
        for source, target, rate in [(2, 0, "μ"), (3, 5, "μ*p"), (4, 4, "0.125"), (4, 2, "1/3"), (5, 0, "1")]:
            arrow(source, target, rate)
    else:
        for source, target, rate in [
            (2, 0, "p*g(t)"),
            (2, 5, "(1-p)*h(t)"),
            (3, 0, "g(t)"),
            (4, 2, "f(t)"),
            (5, 0, "μ"),
        ]:
            arrow(source, target, rate)
        graph.nodes[names[4]]["paused"] = pick.choice(["g", ["g", "h"]])
        graph.graph["clocks"] = {clock: pick.choice(LAWS) for clock in "fgh"}
    graph.add_edge(names[5], names[3], rate="0.0", event="overhaul")
    counted = f"{names[2]} -> {names[4]}, overhaul" + ("" if discrete else ", g")
    graph.graph["measures"] = {"cost": f"5*count({counted}) + count(overhaul)"}
    return graph


def arrows_of(model):
    """Each arrow with all that its label says."""
    found = []
    for arrow in range(len(model.sources)):
        label = model.label(arrow)
        found.append((model.arrow_name(arrow), repr(label.weight), label.clock or "", label.restart, label.event))
    return sorted(found)


def fields(diagram):
    """The model without its places and positions, which belong to the file."""
    model = diagram._model
    return {
        "marks": [
            (name, vars(marks) | {"position": None}) for name, marks in zip(model.names, model.marks, strict=True)
        ],
        "arrows": arrows_of(model),
        "initial": {state: chance.expr for state, chance in model.initial.items()},
        "settings": {name: setting.value for name, setting in model.settings.items()},
        "measures": {name: measure.expr for name, measure in model.measures.items()},
        "choices": model.choices,
        "restart": model.restart,
        "discrete": model.discrete,
    }


def converted(diagram, path):
    """The diagram as it is read back, and the warnings about the new file."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        rpgt.convert(diagram, path)
    return rpgt.load(path), " ".join(str(each.message) for each in caught if str(each.message).startswith(str(path)))


@pytest.mark.parametrize("seed", range(12))
def test_a_round_trip_keeps_every_field(tmp_path, seed):
    graph = random_graph(seed)
    diagram = rpgt.from_networkx(graph)
    expected = fields(diagram)
    rule = graph.graph.get("restart", False)
    typed = [(keys.get("event", ""), keys.get("restart")) for _, _, keys in graph.edges(data=True)]
    assert sorted((event, restart) for *_, restart, event in expected["arrows"]) == sorted(
        (event, rule if restart is None else restart) for event, restart in typed
    )
    assert bool(expected["choices"]) != expected["discrete"]
    assert fields(rpgt.from_networkx(diagram.graph)) == expected
    for suffix in WHOLE:
        back, said = converted(diagram, tmp_path / f"d{suffix}")
        assert (said, fields(back)) == ("", expected), suffix
    for suffix in (".csv", ".tsv"):
        back, said = converted(diagram, tmp_path / f"d{suffix}")
        assert arrows_of(back._model) == expected["arrows"]
        assert "another model" in said
        assert "instant" in said
        assert ("discrete time" in said, "pauses" in said) == (expected["discrete"], not expected["discrete"])


def test_a_chain_of_conversions_by_the_command(cli):
    start = rpgt.from_networkx(random_graph(1))
    converted(start, Path("0.yaml"))
    previous = "0.yaml"
    for number, suffix in enumerate([*WHOLE[1:], ".drawio.svg", ".drawio.png", ".yaml"], 1):
        assert cli("convert", previous, "-o", f"{number}{suffix}").status == 0
        previous = f"{number}{suffix}"
    assert fields(rpgt.load(previous)) == fields(start)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


AS_YAML = """
restart: true
initial: A
states: {A: {}, B: {instant: true}, C: {}, D: {paused: g}}
transitions:
  - A -> B: λ
  - B -> C: 1
  - C -> A: {rate: g(t), event: repair}
  - C -> D: {rate: ω, restart: false}
  - D -> C: {rate: θ, restart: false, event: server back}
"""
AS_TYPED = {
    "d.dot": """digraph { restart=true; initial=A; A; B [instant=true]; C; D [paused=g]
        A -> B [label="λ"]; B -> C [label=1]; C -> A [label="g(t)", event=repair]; C -> D [label="ω", restart=false]
        D -> C [label="θ\\n(no restart)\\n(event: server back)"] }""",
    "d.mmd": """stateDiagram-v2
        [*] --> A
        state B <<choice>>
        A --> B: λ
        B --> C: 1
        C --> A: g(t) (event: repair)
        C --> D: ω (No restart)
        D --> C: θ (event=server back) (no restart)
        %% rpgt state D: {paused: g}
        %% rpgt restart: true""",
    "flow.mmd": """flowchart LR
        A -->|λ| B{B}:::instant -->|1| C -->|"g(t)<br>(event: repair)"| A
        C -->|"ω (no restart)"| D -->|"θ (no restart) (event: server back)"| C
        %% rpgt state B: instant
        %% rpgt state D: {paused: g(t)}
        %% rpgt initial: A
        %% rpgt restart: yes""",
    "d.drawio": """<mxGraphModel><root><object id="0" restart="true" initial="A"><mxCell/></object>
        <mxCell id="A" value="A" vertex="1" parent="0"/>
        <object id="B" label="B" Instant="yes"><mxCell vertex="1" parent="0"/></object>
        <mxCell id="C" value="C" vertex="1" parent="0"/>
        <object id="D" label="D" paused="g"><mxCell vertex="1" parent="0"/></object>
        <mxCell value="λ" edge="1" source="A" target="B" parent="0"/>
        <mxCell value="1" edge="1" source="B" target="C" parent="0"/>
        <object label="g(t)" event="repair"><mxCell edge="1" source="C" target="A" parent="0"/></object>
        <object label="ω" restart="no"><mxCell edge="1" source="C" target="D" parent="0"/></object>
        <mxCell value="θ (no restart) (event: server back)" edge="1" source="D" target="C" parent="0"/>
        </root></mxGraphModel>""",
    "d.xlsx": workbook(
        Transitions=[
            ("From", "To", "Event", "Rate", "Restart"),
            ("A", "B", None, "λ"),
            ("B", "C", "-", 1),
            ("C", "A", "repair", "g(t)"),
            ("C", "D", None, "ω", False),
            ("D", "C", "server back", "θ", "no"),
        ],
        States=[("State", "Instant", "Paused"), ("A", False), ("B", True), ("C", 0, "no"), ("D", None, "g")],
        About=[("key", "value"), ("Restart", True), ("initial", "A")],
    ),
    "from.yaml": "from: d.csv\nrestart: true\ninitial: A\ninstant: [B]\npaused: {g: [D]}",
}
LIST = "from,to,rate,restart,event\nA,B,λ,,\nB,C,1,,\nC,A,g(t),,repair\nC,D,ω,false,\nD,C,θ,0,server back\n"


@pytest.mark.parametrize("name", AS_TYPED)
def test_the_marks_as_people_add_them(read, name):
    Path("d.csv").write_text(LIST, encoding="utf-8")
    found = read(name, AS_TYPED[name])
    assert (found.warnings, fields(found.diagram)) == ("", fields(rpgt.loads(AS_YAML)))


def test_the_marks_from_rules():
    moves = {
        "A": [("B", "λ")],
        "B": {"C": 1},
        "C": [("A", {"rate": "g(t)", "event": "repair"}), ("D", "ω", False), ("E", {"rate": 0})],
        "D": [("C", "θ", {"restart": False, "event": "server back"})],
    }
    diagram = rpgt.explore("A", moves.get, {"B": "instant", "D": {"paused": "g"}}.get, restart=True)
    assert fields(diagram) == fields(rpgt.loads(AS_YAML))
    assert rpgt.explore(0, lambda n: {1 - n: 0.5}, time="discrete").graph.graph["time"] == "discrete"
    assert "taken for True" in rpgt.explore(0, lambda n: [(1 - n, 1, "repair")]).warnings[0]
    with pytest.raises(rpgt.RpgtError, match='did you mean "event"'):
        rpgt.explore(0, lambda n: {1 - n: {"rate": 1, "events": "x"}})
    with pytest.raises(rpgt.RpgtError, match="discrete or continuous"):
        rpgt.explore(0, lambda n: {1 - n: 1}, time="steps")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("d.csv", 'from,to,rate,event\n,,,Failures\nA,B,λ,"fails (wear, dirt)"\nB,A,g(t),\n', "d.csv:3: this `event`"),
        ("d.csv", "from,to,rate,event,event\nA,B,λ,,x\nB,A,g(t),g,y\n", '"g" names a clock'),
        ("d.dot", 'digraph { time="12:00"; A -> B [label="λ"]; B -> A [label="g(t)"] }', "this `time`"),
        ("d.dot", 'digraph { restart=daily; A -> B [label="λ"]; B -> A [label="g(t)"] }', "this `restart`"),
        ("d.dot", 'digraph { A [instant=t0]; A -> B [label="λ"]; B -> A [label="g(t)"] }', "this `instant`"),
        ("d.dot", 'digraph { A [paused=yes]; A -> B [label="λ"]; B -> A [label="g(t)"] }', "`paused: g`"),
        ("d.dot", 'digraph { A [paused=nights]; A -> B [label="λ"]; B -> A [label="μ"] }', "no arrow has a clock"),
        ("d.mmd", "stateDiagram\nA --> B: λ\nB --> A: g(t)\nclass B instant", "%% rpgt state B: instant"),
    ],
)
def test_a_file_may_use_the_same_words_for_data_of_its_own(read, name, text, words):
    found = read(name, text)
    assert words in found.warnings
    bare = f"transitions: [A -> B: λ, B -> A: {'g(t)' if 'g(t)' in text else 'μ'}]"
    assert fields(found.diagram) == fields(rpgt.loads(bare))
    assert found.diagram._model.labelled


def test_a_graph_may_too():
    graph = networkx.DiGraph([("A", "B", {"rate": 1, "event": ("x", 1)}), ("B", "A", {"rate": 2})], time=1.5)
    graph.edges["B", "A"]["event"] = float("nan")
    diagram = rpgt.from_networkx(graph)
    assert len(diagram.warnings) == 2
    assert fields(diagram) == fields(rpgt.loads("transitions: [A -> B: 1, B -> A: 2]"))


def test_a_matrix_of_chances_is_read_once_time_is_said_to_be_discrete(read, refusal):
    assert "`time: discrete`" in refusal("p.csv", ",A,B\nA,1-p,p\nB,0.5,0.5")
    expected = fields(rpgt.loads("time: discrete\ntransitions: [A -> B: p, B -> A: 0.5]"))
    assert fields(read("d.yaml", "from: p.csv\ntime: discrete").diagram) == expected
    book = workbook(Matrix=[(None, "A", "B"), ("A", "1-p", "p"), ("B", 0.5, 0.5)], About=[("time", "discrete")])
    assert fields(read("d.xlsx", book).diagram) == expected


def test_a_bad_cell_is_reported_in_discrete_time(refusal):
    book = workbook(Arrows=[("from", "to", "rate"), ("A", "B", "n/a")], About=[("time", "discrete")])
    assert '(Arrows):2: "n/a" is not a value' in refusal("d.xlsx", book)


DISCRETE = """
time: discrete
failed: [S2]
transitions: [S0 -> S1: p, S1 -> S0: (1-p)*r, S1 -> S2: p*(1-r), S2 -> S1: r]
parameters: {p: 0.1, r: 0.5}
"""


@pytest.mark.parametrize("name", ["m.tra", "m.pexp", "m.drn"])
def test_discrete_time_is_written_as_a_dtmc(cli, name):
    assert "discrete" not in cli("convert", "d.yaml", "-o", name, text=DISCRETE).err
    graph = rpgt.load(name).graph
    assert graph.graph["time"] == "discrete"
    assert sorted(graph.edges(data="rate")) == [
        ("0", "1", "0.1"),
        ("1", "0", "0.45"),
        ("1", "2", "0.05"),
        ("2", "1", "0.5"),
    ]
    if name == "m.tra":
        rows = "0 0 0.9\n0 1 0.1\n1 0 0.45\n1 1 0.5\n1 2 0.05\n2 1 0.5\n2 2 0.5\n"
        assert Path(name).read_text() == f"# Transitions (DTMC)\n3 7\n{rows}"


def test_storm_finds_the_same_chain_in_discrete_time(cli):
    stormpy = pytest.importorskip("stormpy")
    cli("convert", "d.yaml", "-o", "d.drn", text=DISCRETE)
    chain = stormpy.build_model_from_drn("d.drn")
    assert chain.model_type.name == "DTMC"
    for formula, expected in (('T=? [F "failed"]', 120), ('P=? [F<=2 "failed"]', 0.005)):
        result = stormpy.model_checking(chain, stormpy.parse_properties(formula)[0])
        assert result[chain.initial_states[0]] == pytest.approx(expected, rel=1e-5)
    stormpy.io.export_to_drn(chain, "storm.drn")
    assert fields(rpgt.load("storm.drn")) == fields(rpgt.load("d.drn"))


def test_a_dtmc_with_rounded_chances_and_parameters(read):
    found = read("m.tra", "dtmc\n2 2 1\n0 1 0.333334\n1 0 1/2\n0 2 0.666667\n1 1 1/2\n")
    assert [arrow[:2] for arrow in found.arrows] == [("0", "1"), ("0", "2"), ("1", "0")]
    assert rpgt.analyze(found.diagram)["p(0,1)"].value() == pytest.approx(333334 / 1000001, rel=1e-12)
    head = "@type: DTMC\n@parameters\np\n@nr_states\n2\n@model\n"
    text = head + "state 0 init\naction 0\n0 : (-1)*p+1\n1 : p\nstate 1\naction 0\n1 : 1\n"
    assert read("m.drn", text).arrows == [("0", "1", "p")]


@pytest.mark.parametrize("name", ["m.tra", "m.drn"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("instant: [B]\ntransitions: [A -> B: 2, B -> A: 0.5, B -> C: 0.5, C -> A: 3]", 'the instant state "B"'),
        (
            "transitions: [A -> B: 2, B -> A: 0.5*g(t), B -> A: 0.5*h(t)]\n"
            "clocks: {g: exponential(rate=1), h: exponential(rate=2)}",
            'the choice among g and h on entering "B"',
        ),
    ],
)
def test_what_is_no_markov_chain_is_not_written_as_one(cli, name, text, words):
    run = cli("convert", "d.yaml", "-o", name, text=text)
    assert (run.status, Path(name).exists()) == (2, False)
    assert words in run.err


def test_a_markov_chain_names_the_marks_that_it_loses(cli):
    text = AS_YAML.replace("instant: true", "") + "clocks: {g: exponential(rate=4)}\nparameters: {λ: 1, ω: 2, θ: 3}"
    run = cli("convert", "d.yaml", "-o", "m.tra", text=text)
    assert all(words in run.err for words in ("the pauses", "the events", "the restart marks"))
    assert Path("m.tra").read_text().endswith("0 1 1\n1 2 1\n2 0 4\n2 3 2\n3 2 3\n")
    looped = DISCRETE.replace("[S0 -> S1: p,", "[S0 -> S1: p, S0 -> S0: 0.25,")
    assert "no longer counted" in cli("convert", "d.yaml", "-o", "m.tra", text=looped).err
    assert "0 0 0.9\n" in Path("m.tra").read_text()
