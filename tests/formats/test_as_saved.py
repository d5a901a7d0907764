"""Every text format, saved as people save it."""

import io
import sys

import pytest

import rpgt

TEXTS = {
    "d.yaml": "transitions:\n  - 0 -> 1: 2λ\n  - 1 -> 0: μ\n",
    "d.json": '{"transitions": [\n{"0 -> 1": "2λ"},\n{"1 -> 0": "μ"}]}\n',
    "d.dot": 'digraph {\n0 -> 1 [label="2λ"]\n1 -> 0 [label="μ"]\n}\n',
    "d.mmd": "stateDiagram-v2\n 0 --> 1: 2λ\n 1 --> 0: μ\n",
    "d.md": "Text\n\n```mermaid\ngraph LR\n0 -->|2λ| 1\n1 -->|μ| 0\n```\n",
    "d.csv": "from,to,rate\n0,1,2λ\n1,0,μ\n",
    "d.txt": "dP0/dt = -2λ P0 + μ P1\ndP1/dt = 2λ P0 - μ P1\n",
    "d.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><key id="r" attr.name="rate"/><graph>\n'
    '<node id="0"/><node id="1"/><edge source="0" target="1"><data key="r">2λ</data></edge>\n'
    '<edge source="1" target="0"><data key="r">μ</data></edge></graph></graphml>\n',
    "d.drawio": '<mxGraphModel><root>\n<mxCell id="a" value="0" vertex="1"/><mxCell id="b" value="1" vertex="1"/>\n'
    '<mxCell value="2λ" edge="1" source="a" target="b"/><mxCell value="μ" edge="1" source="b" target="a"/>\n'
    "</root></mxGraphModel>\n",
}
ARROWS = [("0", "1", "2*λ"), ("1", "0", "μ")]


@pytest.fixture(autouse=True)
def western_machine(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")


def test_the_machines_own_code_page_comes_first(read, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp936")
    assert read("d.csv", "from,to,rate\n工作,故障,1".encode("cp936")).diagram.states == ("工作", "故障")


@pytest.mark.parametrize("name", TEXTS)
def test_encodings_and_line_endings(read, monkeypatch, name):
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253", "cp936", "cp932"):
        for ending in ("\r\n", "\r", "\r\r\n"):
            data = TEXTS[name].replace("\n", ending).encode(encoding)
            found = read(name, data)
            assert found.arrows == ARROWS
            assert (encoding in found.warnings and "encoding=" in found.warnings) == encoding.startswith("cp")
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
            assert sorted(rpgt.load("-").graph.edges(data="rate")) == ARROWS


@pytest.mark.parametrize("name", TEXTS)
def test_signs_and_latex(read, name):
    slash = "\\\\" if name == "d.json" else "\\"
    for typed in ("2\xa0×\xa0λ", "2·λ", f"$2{slash}lambda$", f"2 {slash}cdot {slash}lambda"):
        assert read(name, TEXTS[name].replace("2λ", typed)).arrows == ARROWS
    assert read(name, TEXTS[name].replace("μ", f"{slash}frac{{a}}{{b}}")).arrows[1][2] == "a/b"


@pytest.mark.parametrize(
    ("names", "encoding"), [("Betrieb Störung", "cp1252"), ("работа отказ", "cp1251"), ("καλά βλάβη", "cp1253")]
)
def test_names_in_a_code_page(read, names, encoding):
    assert read("d.csv", "from;to;rate\n{};{};1".format(*names.split()).encode(encoding)).diagram.states == tuple(
        names.split()
    )


def test_a_named_encoding(read, refusal):
    data = "from,to,rate\nběží,stojí,1".encode("cp1250")
    found = read("d.csv", data, encoding="cp1250")
    assert (found.diagram.states, "code page" in found.warnings) == (("běží", "stojí"), False)
    assert "no encoding" in refusal("d.csv", data, encoding="zlib")
    assert "d.csv:3: this line is not UTF-8" in refusal("d.csv", "from,to,rate\na,b,λ\n".encode() + b"b,a,\xb5")
    assert "Greek letter was lost" in refusal("d.csv", "from,to,rate\na,b,2λ".encode("cp1252", "replace"))


def test_yaml_from_a_word_processor(read, refusal):
    text = "STATES:\n  “S 0”: {Label: “O, S”}\n  S1: {Status: ‘DOWN’}\nTransitions:\n  - S 0 → S1: “2\\theta’”\n"
    found = read("d.yaml", text + "  - S1\u200b → S\xa00: 0,5\n")
    assert found.arrows == [("S 0", "S1", "2*θ'"), ("S1", "S 0", "0.5")]
    assert (found.marks("S 0")["label"], found.marks("S1")["status"]) == ("O, S", "failed")
    assert "decimals or thousands" in refusal("d.yaml", text + "parameters:\n  θ: 1,000")
    for typed, meant in (("uniform(0,5)", "uniform(low=0, high=5)"), ("uniform(0,5; 2)", "uniform(low=0.5, high=2)")):
        assert read("d.yaml", f"transitions:\n- a -> b: g(t)\nclocks:\n  g: {typed}").diagram.graph.graph["clocks"] == {
            "g": meant
        }


@pytest.mark.parametrize("names", [("S1", "s1"), ("OK", "ОК"), ("S0", "SO"), ("S1", "S₁"), ("S 1", "S1")])
def test_states_that_look_alike(read, names):
    found = read("d.csv", "from,to,rate\n{},{},1".format(*names))
    assert found.diagram.states == names
    assert '"{}" and "{}" look alike'.format(*names) in found.warnings


def test_parameters_that_look_alike_and_schemes_that_do_not(read):
    assert "look alike" in read("d.yaml", "transitions:\n- a -> b: c\n- b -> a: с").warnings
    assert read("d.yaml", "transitions:\n- AB -> aB: c\n- AB -> Ab: C").warnings == ""


def test_a_bare_drawing_takes_marks_from_options_or_a_file(cli, read):
    read("d.dot", TEXTS["d.dot"])
    options = "analyze", "d.dot", "--failed", "1", "--set", "λ=1", "--set", "μ=8", "-m", "mtsf"
    assert '"0" is taken; choose another with --initial' in cli(*options).err
    assert cli(*options, "--initial", "0").err == ""
    run = cli(
        "analyze",
        "d.yaml",
        "--json",
        "-m",
        "availability",
        text="from: .\\d.dot\ninitial: 0\nfailed: 1\nparameters: {λ: 1, μ: 8}",
    )
    assert (run.json["measures"]["availability"]["value"], run.err) == (pytest.approx(0.8), "")
    assert "no pages" in cli("analyze", "d.dot", "--page", "2").err


@pytest.mark.parametrize(
    ("data", "words"), [(b"%PDF-1.7", "PDF"), (b"\xd0\xcf\x11\xe0", ".xlsx"), (b"PK\x03\x04..", "damaged")]
)
def test_files_of_other_kinds(refusal, data, words):
    assert words in refusal("d.csv", data)
