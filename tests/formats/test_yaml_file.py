import networkx as nx
import pytest

import rpgt

HEAD = "failed: [S1]\ntransitions:\n  - S0 -> S1: λ\n"


@pytest.mark.parametrize(
    "text",
    [
        "failed: S1\ntransitions:\n- S0->S1:λ\n- S1 → S0: g(t)\nclocks: {g: erlang(shape=2, rate=μ)}\nparameters: {λ:0.01,μ:0.5}",
        "format: 1\nstates:\n  S0: {busy: no, visit: false}\n  S1: {status:down, busy: }\ntransitions:\n  - S0 -> S1: {rate: lambda, restart: false}\n"
        "  - {from: S1, to: S0, rate: g(t)}\nclocks:\n  g:erlang(shape=2, mean=2/mu)\nparameters:\n  λ:1/100\n  μ:.5\n",
        "source: >\n  see https://example.org/a:b\n  doi:10.1/x\nfailed: [S1]\ntransitions: {S0 -> S1: 1/M, S1 -> S0: g(t)}\n"
        "clocks: {g(t): gamma(shape=2, scale=2)}\nparameters: {M: 100}",
    ],
)
def test_ways_to_write_one_diagram(text):
    assert rpgt.analyze(rpgt.loads(text)).availability.value() == pytest.approx(100 / 104, rel=1e-14)


def test_a_transition_in_quotes_keeps_its_label():
    assert list(rpgt.loads('transitions: ["A -> B: 2λ"]').graph.edges(data="rate")) == [("A", "B", "2*λ")]


def test_scalars_stay_text():
    diagram = rpgt.loads("title: 1.10\ntransitions:\n- 0 -> no: 0.9880\n- no -> 00: 1e3")
    assert (diagram.title, diagram.states) == ("1.10", ("0", "no", "00"))
    assert [rate for _, _, rate in diagram.graph.edges(data="rate")] == ["0.9880", "1e3"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (HEAD + "  - S1 -> S0: -2", 4, "is negative"),
        (HEAD + "parameters: {λ: -1}", 3, "the rate λ is -1"),
        (HEAD + "  - S1 -> S0: 1/4λ", 4, "ambiguous"),
        (HEAD + "  - S1 -> S0: (1 + λ", 4, "not closed"),
        (HEAD + "  - S1 -> S0: __import__('os').getcwd()", 4, "cannot be read"),
        (HEAD + "  - S1 -> S0: λt", 4, "uses t"),
        (HEAD + '  - S1 -> S0: "2\\theta"', 4, "single quotes"),
        (HEAD + "  - S1 -> S0: [1 - c]λ", 4, "write it as - S1 -> S0: '[1 - c]λ'"),
        (HEAD + "  - S1 -> S0: 0.7*g(t)\n  - S1 -> S1: 0.2*g(t)", 4, "sum to 0.9, not 1"),
        (HEAD + "  - S1 -> S0: p*g(t)", 4, "sum to p, not 1"),
        (HEAD + "  - S1 -> S0: pg(t)\nparameters: {p: 0.5}", 4, "write p*g(t)"),
        (HEAD + "  - S1 -> S0: λ(t)", 4, "both a clock and a parameter"),
        (HEAD + "  - S1 -> S0: g(t) + μ", 4, "an arrow of its own"),
        (HEAD + "  - S1 S0: μ", 4, "not a transition"),
        (HEAD + "parameter: {λ: 1}", 4, 'did you mean "parameters"?'),
        (HEAD + "failed: [S0]", 4, "given twice"),
        (HEAD + "parameters:\n  λ: 1\n  lambda: 2", 6, "given twice"),
        (HEAD + "parameters: {λ: 2a, a: λ}", 4, "defined by itself"),
        (HEAD + "base: S7", 4, 'no state "S7"'),
        (HEAD + "initial: {S0: 0.5, S1: 0.4}", 4, "sum to 0.9"),
        (HEAD + "measures: {profit: 2*availabilty}", 4, 'did you mean "availability"?'),
        (HEAD + "measures: {a: b, b: a}", 4, "defined by itself"),
        (HEAD + "cases: {one: {μ: 1}}", 4, 'no parameter or clock "μ"'),
        (HEAD + "format: 2", 4, "upgrade rpgt"),
        ("states: {S1: {}, S2: {capacity: 2}}\ntransitions:\n- S1 -> S2: 1", 1, "between 0 and 1"),
        ("states: [S1, S2]\ntransitions:\n- S1 -> S22: 1", 3, 'no state "S22"; did you mean "S2"?'),
        *(
            (f"{HEAD}  - S1 -> S0: g(t)\nclocks:\n  g: {clock}", 6, words)
            for clock, words in [
                ("weibull(2, 3)", "two ways"),
                ("exponential(0.5)", "two ways"),
                ("weibull(shape=2)", "weibull(shape=…, scale=…)"),
                ("weibul(shape=2, scale=1)", 'did you mean "weibull"?'),
                ("erlang(shape=2.5, rate=1)", "whole number"),
                ("uniform(3, 1)", "less than high"),
                ("lognormal(mean=-1, sd=1)", "mean must be above 0"),
                ("hyperexponential(mean=2, sd=1)", "impossible"),
                ("0.5", "not a distribution"),
            ]
        ),
    ],
)
def test_bad_input_gets_place_cause_and_remedy(text, line, words, cli):
    run = cli("analyze", "d.yaml", text=text)
    assert (run.status, run.out) == (2, "")
    assert any(row.startswith(f"d.yaml:{line}: ") and "; " in row and words in row for row in run.err.splitlines()), (
        run.err
    )


def test_all_problems_come_at_once(cli):
    text = "states: [a, b]\ntransitions:\n- a -> c: 1\n- a -> b: -1\n- b -> a: 0.5g(t)\ncolour: red\nbase: z"
    assert [row.split(":")[1] for row in cli("analyze", "d.yaml", text=text).err.splitlines()] == list("34567")


def test_warnings():
    warnings = rpgt.loads("transitions: [0->1: λ_c, 1->0: λc]\nparameters: {μ: 1}").warnings
    assert "μ is not used" in warnings[0]
    assert "λc is read as λ times c" in warnings[1]


def test_from_adds_to_another_file(tmp_path):
    (tmp_path / "bare.yaml").write_text("transitions: [0->1: a, 1->0: b]\nparameters: {a: 9}")
    (tmp_path / "full.yaml").write_text("from: bare.yaml\nfailed: [1]\nparameters: {a: 1, b: 3}")
    assert rpgt.analyze(tmp_path / "full.yaml").availability.value() == 0.75


@pytest.mark.parametrize("name", rpgt.examples())
def test_the_round_trip_through_networkx_is_whole(name):
    graph = rpgt.load(name).graph
    again = rpgt.from_networkx(graph)
    assert nx.is_frozen(graph)
    assert nx.utils.graphs_equal(again.graph, graph)
    assert rpgt.analyze(again).mtsf.text == rpgt.analyze(name).mtsf.text
