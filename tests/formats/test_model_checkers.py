"""Two units in parallel, each failing at 0.25, with one repairer at 2. The chances go as 1 : 1/4 : 1/32."""

from pathlib import Path

import pytest

import rpgt

PRISM = '# Labels\n0="init" 1="deadlock" 2="premium" 3="minimum"\n1: 3\n2: 0 2 3\n'
STORM = "#DECLARATION\ninit premium minimum\n#END\n1 minimum\n2 init premium minimum\n"
PLAIN = "0 1 2\n1 0 0.25\n1 2 2\n2 1 0.5\n"
DRN = """// A comment
@type: CTMC
@parameters

@reward_models
cost
@nr_states
3
@model
state 0 !2 [1]
\taction 0 [0]
\t\t1 : {}
state 1 [0, 1] !2.25 minimum
\taction 0
\t\t0 : {}
\t\t2 : {}
state 2 !0.5 init "premium" minimum
\taction 0
\t\t1 : {}
"""


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("m.tra", f"# Transitions (CTMC)\n3 4\n{PLAIN}", PRISM),
        ("m.tra", "3 4\n0 1 2 repair\n1 0 1/4\n1 2 2 repair\n2 1 1/2\n", PRISM),
        ("m.tra", "3 4\n0 2:1\n1 0.25:0 2:2:repair\n\n2 5e-1:1\n", PRISM),
        ("m.tra", f"cTmC\n{PLAIN}2 2 7\n0 0 0.0\n", STORM),
        ("m.txt", f"3 4\n{PLAIN}", PRISM),
        ("m", f"ctmc\n{PLAIN}", STORM),
        ("m.drn", DRN.format(2, 0.25, 2, 0.5), ""),
        ("m", DRN.format(1, "1/9", "8/9", 1), ""),
    ],
)
def test_every_dialect(cli, name, text, labels):
    Path(name).write_text(text)
    Path("m.lab").write_text(labels)
    for label, share in (("premium", 32 / 41), ("minimum", 40 / 41)):
        measures = cli("analyze", name, "--up", label, "--numeric", "--json").json["measures"]
        assert measures["availability"]["value"] == pytest.approx(share, rel=1e-14)
    assert measures["mtsf"]["value"] == pytest.approx((3 * 0.25 + 2) / (2 * 0.25**2))


def test_variables_describe_states_and_labels_are_suggested(read):
    Path("m.lab").write_text(PRISM)
    Path("m.sta").write_text("# States\n(up,busy)\n0:(0,true)\n1:(1,true)\n2:(2,false)\n")
    found = read("m.tra", f"3 4\n{PLAIN}")
    assert (found.marks("2"), found.warnings) == ({"status": "up", "label": "up=2, busy=false"}, "")
    with pytest.raises(rpgt.RpgtError, match='did you mean "premium"'):
        found.diagram.marked(up="premum")
    assert rpgt.from_networkx(found.diagram.graph).marked(failed="premium").graph.nodes["2"]["status"] == "failed"
    assert read("d.yaml", "from: m.tra\nreduced: minimum").marks("1")["status"] == "reduced"


def test_parametric_drn(read):
    head = "@type: CTMC\n@parameters\nlambda c\n@placeholders\n$0 : lambda*c\n@nr_states\n2\n@model\n"
    text = head + "state 0 !lambda init\naction 0\n0 : lambda*(1-c)\n1 : $0\nstate 1 !0\n"
    assert read("m.drn", text).arrows == [("0", "0", "λ*(1 - c)"), ("0", "1", "λ*c")]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.lab", PRISM, "give the .tra file"),
        ("m.tra", "dtmc\n0 1 1\n1 0 0.5\n1 1 0.4\n", "m.tra:3: the chances out of state 1 sum to 0.9"),
        ("m.tra", "# Transitions (IDTMC)\n2 1\n0 1 [0.5,1]\n", "nondeterministic"),
        ("m.tra", "2 3\n0 0 0.5\n0 1 1/2\n1 0 1\n", "discrete-time"),
        ("m.tra", "mdp\n0 0 1 1\n", "nondeterministic"),
        ("m.tra", "2 2 2\n0 0 1 1\n1 0 0 1\n", "nondeterministic"),
        ("m.drn", DRN.format(2, 0.25, 2, 0.5).replace("CTMC", "DTMC"), "state 0 sum to 2"),
        ("m.drn", DRN.replace("CTMC", "Markov Automaton"), "nondeterministic"),
        ("m.drn", DRN.format("2\naction 1", 0.25, 2, 0.5), "nondeterministic"),
        ("m.drn", DRN.format(2, 0.5, 2, 0.5), "m.drn:13: the values sum neither"),
        ("m.drn", DRN.format(2, 0.25, 2, 0.5).partition("state 2")[0], "lists 2"),
        ("m.tra", f"3 5\n{PLAIN}", "has 4 transitions"),
        ("m.tra", f"2 4\n{PLAIN}", "has a state 2"),
        ("m.tra", "ctmc\n0 1 2\n\n1 -1 2\n", "m.tra:4:"),
        ("m.tra", "ctmc\n0 0 1 0.5\n", "not a transition"),
        ("m.tra", PLAIN.replace("0 1 2", "0 1 2.5"), "no header"),
    ],
)
def test_refusals(refusal, name, text, words):
    assert words in refusal(name, text)


def test_labels_of_another_model_are_refused(refusal):
    Path("m.lab").write_text(PRISM + "7: 2\n")
    assert "state 7" in refusal("m.tra", f"3 4\n{PLAIN}")


def test_what_is_written(cli):
    text = "transitions: ['b -> a: 1']".replace(
        "['b -> a: 1']", "\n- a -> b: λ\n- a -> b: 1/4\n- b -> a: g(t)\nfailed: b"
    )
    run = cli("convert", "d.yaml", "--set", "λ=0.5", "--set", "g=exponential(mean=4)", "-o", "m.tra", text=text)
    assert Path("m.tra").read_text() == "# Transitions (CTMC)\n2 2\n0 1 0.75\n1 0 0.25\n"
    assert Path("m.lab").read_text() == '# Labels\n0="init" 1="deadlock" 2="failed"\n0: 0\n1: 2\n'
    assert '"b" is 1' in run.err
    assert "cannot hold the clock g" in cli("convert", "cold-standby-general", "-o", "n.drn").err
    assert not Path("n.drn").exists()


COMBINED = """# Transitions (CTMC)
2 2
0 1 0.1
1 0 2

# States
(s)
0:(5)
1:(6)

# Labels
0="init" 1="deadlock" 2="failed"
0: 0
1: 2
"""


@pytest.mark.parametrize("name", ["d.pexp", "d.txt"])
def test_prisms_combined_export(read, name):
    found = read(name, COMBINED)
    assert (found.marks("1"), found.warnings) == ({"status": "failed", "label": "s=6"}, "")
    rewarded = read(name, COMBINED + '\n# Reward structure "r"\n# State rewards\n2 1\n1 5\n')
    assert rewarded.arrows == found.arrows == [("0", "1", "0.1"), ("1", "0", "2")]
    assert "the rewards in this file are not read" in rewarded.warnings


def test_a_combined_export_is_written_too(cli):
    assert cli("convert", "cold-standby", "-o", "d.pexp").status == 0
    assert rpgt.analyze("d.pexp").mtsf.value() == pytest.approx(5200)


def test_prisms_dot(read, refusal):
    text = 'digraph M {\nnode [label="",shape="box"];\n0 [label="0\\n(0)"];\n0 -> 1 [label="1/10:fail"];\n1 -> 0 [label="2"];\n}'
    assert read("d.dot", text).arrows == [("0", "1", "1/10"), ("1", "0", "2")]
    choice = 'digraph M { 0 -> n0_0 [arrowhead=none,label="0:go"]; n0_0 [shape=point,label=""]; n0_0 -> 1 [label="1"] }'
    assert "no arrowhead" in refusal("d.dot", choice)


def test_rewards_beside_a_model(read, tmp_path):
    for name in ("d.srew", "d2.trew", "d.state.rew", "draft.srew"):
        (tmp_path / name).write_text("2 0\n")
    warnings = read("d.tra", "2 2\n0 1 0.1\n1 0 2\n").warnings
    assert '"d.srew", "d.state.rew" and "d2.trew" are not read' in warnings


def test_storm_reads_our_drn(cli):
    stormpy = pytest.importorskip("stormpy")
    assert cli("convert", "cold-standby", "-o", "d.drn").status == 0
    chain = stormpy.build_model_from_drn("d.drn")
    (mtsf,) = stormpy.parse_properties('T=? [F "failed"]')
    assert stormpy.model_checking(chain, mtsf)[chain.initial_states[0]] == pytest.approx(5200, rel=1e-5)
