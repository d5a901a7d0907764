"""Texts with two readings get a refusal or a warning, and the forms that people and programs write are read."""

import csv
import io

import pytest
from pytest import approx

import rpgt
from tests.formats.test_drawio import box, edge, model
from tests.reference import diagram_of

LIST = "from,to,rate\nUp,Down,{}\nDown,Up,1\n"
UNIT = [("Down", "Up", "1"), ("Up", "Down", "0.1")]


def mtsf(found, failed="Down", **values):
    return rpgt.analyze(found.diagram.marked(failed=failed)).mtsf.value(values)


@pytest.mark.parametrize(
    "rate", ["2×10-3", "2 × 10−3", "2·10 −3", "2*10-3", "10-3", "λ×10-3", r"2\times 10-3", "2∗10−3", "(2*10-3)λ"]
)
def test_a_flat_exponent_is_refused_with_both_readings(refusal, rate):
    message = refusal("d.csv", LIST.format(rate))
    assert message.startswith("d.csv:2: ") and "10^(-3)" in message and "10 - 3" in message


def test_so_is_a_flat_positive_one(refusal):
    assert "10^(3)" in refusal("d.yaml", "transitions: [A -> B: 1/T]\nparameters: {T: 5×103}")


@pytest.mark.parametrize(("rate", "value"), [("2*10 - 3", 17), ("(10-3)*2", 14), ("2×10⁻³", 0.002), ("2×100", 200)])
def test_plain_arithmetic_is_not(read, rate, value):
    assert mtsf(read("d.csv", LIST.format(rate))) == approx(1 / value)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("2x10^-3", "write 2e-3"),
        ("2.5 X 10^(-3)", "write 2.5e-3"),
        ("2x10⁻³", "write 2e-3"),
        ("2 e-3", "write 2e-3"),
        ("λtr", "write λ_tr"),
        ("1.0d-3", "write 1.0e-3"),
        ("2.10^-3", "write 2e-3"),
        ("0.1²", "if it marks a footnote"),
        ("0.1 [3]", "is read as a product"),
        ("λ^{(2)}", "write an index as a subscript"),
        ("0.1h-1", "not as a unit"),
        ("0.1/h", "h is read as a parameter, and not as a unit"),
        ("500 FIT", "FIT is read as a parameter, and not as a unit"),
        ("3/year", "year is read as a parameter"),
    ],
)
def test_a_name_that_was_hardly_meant(read, rate, words):
    assert words in read("d.csv", LIST.format(rate)).warnings
    assert words in read("d.yaml", f"transitions: [A -> B: a]\nparameters:\n  a: {rate}").warnings


@pytest.mark.parametrize(
    "text",
    [
        "transitions: [A -> B: 2λc, A -> C: 2λ(1-c)]",
        "transitions: [A -> B: λc, B -> A: 2x10^3]\nparameters: {c: 0.9, x10: 2}",
        "transitions: [A -> B: λ1w1, B -> A: 1/h, B -> A: λ*tr]",
    ],
)
def test_a_name_that_was_meant(read, text):
    assert read("d.yaml", text).warnings == ""


@pytest.mark.parametrize(
    "gap", [r"\\[6pt]", r"\\ [0.5em]", r"\\*[-2mm]", r"\hspace{2em}\\", r"\quad % gone", r"\kern3pt~"]
)
def test_latex_spacing_is_no_factor(read, gap):
    text = rf"\dfrac{{dP_0}}{{dt}} = -\lambda P_0 {gap}" + "\n" + rf"\dfrac{{dP_1}}{{dt}} = \lambda P_0 {gap}"
    assert read("d.txt", text).arrows == [("0", "1", "λ")]


def test_latex_rows_on_one_line(read):
    text = r"\begin{alignat}{2} P_0'(t) &= -\bigl(a+b\bigr) P_0(t) \\[2pt] P_1'(t) &= (a+b) P_0(t) \end{alignat}"
    assert read("d.txt", text).arrows == [("0", "1", "a + b")]


@pytest.mark.parametrize(
    "heading",
    [
        "rate (FIT)",
        "rate [10^-6/h]",
        "Rate (per 1000 h)",
        "rate (%)",
        "rate (10-6/h)",
        "rate (in thousands)",
        "rate (MTTF)",
        "rate in FIT",
        "rate (hours)",
    ],
)
def test_a_unit_in_a_heading(read, heading):
    assert f'"{heading}"' in read("d.csv", LIST.replace("rate", heading).format(1)).warnings


@pytest.mark.parametrize(
    "text",
    [
        "Rates in FIT\n" + LIST.format(1),
        "Rates (×10⁻⁶)\n,A,B\nA,,1\nB,2,",
        "FIT,A,B\nA,,1\nB,2,",
        "# rates per 10^6 hours\n" + LIST.format(1),
    ],
)
def test_a_unit_in_a_title(read, text):
    assert "is not applied" in read("d.csv", text).warnings


@pytest.mark.parametrize("heading", ["Rate (per hour)", "rate [1/h]", "rate (λ)", "rate per hour"])
def test_a_unit_that_changes_nothing(read, heading):
    assert "rate" not in read("d.csv", LIST.replace("rate", heading).format(1)).warnings.casefold()


def test_down_is_failed_with_a_warning(read):
    found = read("d.yaml", "states: {A: up, B: down, C: Down}\ntransitions: [A -> B: 1, A -> C: 1]")
    assert found.marks("B")["status"] == "failed" and found.warnings.count("`stopped`") == 1


@pytest.mark.parametrize(
    ("arrows", "warned"),
    [
        ("A -> B: 0.1, A -> A: 0.9, B -> A: 0.5, B -> B: 0.5", True),
        ("A -> B: p, A -> A: 1 - p, B -> A: 1", True),
        ("A -> B: 0.3, A -> C: 0.7, B -> A: 1", True),
        ("A -> B: 1, B -> A: 1", False),
        ("A -> B: 0.1, A -> A: 0.9, B -> A: 2", False),
    ],
)
def test_chances_per_step(read, arrows, warned):
    assert ("`time: discrete`" in read("d.yaml", f"transitions: [{arrows}]").warnings) == warned


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.mmd", "stateDiagram-v2\nA --> B: 2λΔt\nB --> A: μΔt\nA --> A: 1-2λΔt\nB --> B: 1-μΔt"),
        ("d.csv", "from,to,rate\nA,B,2λ∆t + o(∆t)\nB,A,μ δt\nA,A,1 - λΔt - λΔt + o(Δt)"),
        ("d.csv", "from,to,rate\nA,B,2λ\\Delta{t}\nB,A,μΔt(1-λΔt)\nA,A,(1-λΔt)(1-λΔt)"),
        ("d.csv", ",A,B\nA,1-2λΔt,2λΔt\nB,μΔt,1-μΔt"),
        ("d.yaml", "transitions:\n- A -> B: 2\\lambda\\Delta t\n- B -> A: mu Delta t"),
    ],
)
def test_the_textbooks_time_step(read, name, text):
    assert read(name, text).arrows == [("A", "B", "2*λ"), ("B", "A", "μ")]


def test_an_absorbing_state_stays_with_chance_1(read):
    assert read("d.yaml", "transitions: [A -> B: λΔt, B -> B: 1]").arrows == [("A", "B", "λ")]


@pytest.mark.parametrize(
    ("arrows", "words"),
    [
        ("A -> B: λΔt, B -> A: μ", "has no Δt"),
        ("A -> B: λΔt, A -> A: 1-2λΔt", "but its arrows take (λ)Δt"),
        ("A -> B: 1-λΔt", "make it a loop"),
        ("A -> B: λΔt^2", "not a rate times Δt"),
    ],
)
def test_a_slip_in_the_time_step(refusal, arrows, words):
    assert words in refusal("d.yaml", f"transitions: [{arrows}]")


RATES = 'Up -> Down [label="0.1"]; Down -> Up [label="1"]'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.dot", f'digraph {{ key [shape=plaintext, label="rates per hour"]; {RATES} }}'),
        ("d.dot", f'digraph {{ key [label="rates per hour"]; {RATES} }}'),
        ("d.dot", f'digraph {{ subgraph cluster_0 {{ label="Legend"; a -> b -> c [label=rate] }} {RATES} }}'),
        ("d.mmd", "flowchart LR\nsubgraph Legend\na-->|rate|b\nend\nUp-->|0.1|Down\nDown-->|1|Up"),
        ("d.mmd", "flowchart LR\nkey[rates per hour]\nUp-->|0.1|Down\nDown-->|1|Up"),
    ],
)
def test_a_legend_is_not_the_initial_state(read, name, text):
    assert mtsf(read(name, text)) == approx(10)


def test_a_point_with_a_rate(read):
    assert mtsf(read("d.dot", f'digraph {{ node [shape=point]; New -> Up [label="1"]; {RATES} }}')) == approx(11)
    found = read("d.dot", f'digraph {{ New [shape=point]; New -> Up [label="1"]; {RATES} }}')
    assert mtsf(found) == approx(10) and "give it another shape if it is a state" in found.warnings
    assert read("d.dot", f"digraph {{ node [shape=point]; start -> Up; {RATES} }}").warnings == ""


@pytest.mark.parametrize(
    ("name", "text"),
    [("d.dot", 'digraph { 0 [label="1"]; 1 [label="0"]; 0 -> 1 }'), ("d.mmd", "flowchart LR\n0[1] --> 1[0]")],
)
def test_a_label_that_is_another_nodes_id(read, name, text):
    assert '"0" is labelled "1"' in read(name, text).warnings


STATES = box("a", "Up"), box("b", "Down", 300)
BACK = edge("b", "a", "1")
YED = """<graphml xmlns:y="y"><graph><node id="Up"/><node id="Down"/><edge source="Up" target="Down"><data key="rate">0.1</data>
<data key="g"><y:Arrows source="circle" target="standard"/></data></edge>
<edge source="Down" target="Up"><data key="rate">1</data></edge></graph></graphml>"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.drawio", model(*STATES, edge("a", "b", "0.1", "startArrow=circle;endArrow=open;"), BACK)),
        ("d.drawio", model(*STATES, edge("b", "a", "0.1", "startArrow=block;endArrow=diamondThin;"), BACK)),
        ("d.dot", 'digraph { Up -> Down [label="0.1", dir=both, arrowtail=odot]; Down -> Up [label="1"] }'),
        ("d.mmd", "flowchart LR\nUp o-->|0.1| Down\nDown -->|1| Up"),
        ("d.graphml", YED),
    ],
)
def test_a_dot_at_the_tail_is_no_head(read, name, text):
    assert read(name, text).arrows == UNIT


@pytest.mark.parametrize(
    "style", ["color: rgba(0, 0, 0, 0); font-size: 0px", "display:none", "visibility: hidden", "color:transparent"]
)
def test_text_that_cannot_be_seen(read, style):
    label = f'<span style="background-color: transparent">0.1</span><span style="{style}"><span>7</span>%3C</span>'
    assert read("d.drawio", model(*STATES, edge("a", "b", label), BACK)).arrows == UNIT


@pytest.mark.parametrize(
    "arrow",
    [edge("a", "b", '<span style="text-decoration: line-through">2</span>λ'), edge("a", "b", "λ", "fontStyle=9;")],
)
def test_a_label_that_is_struck_out(refusal, arrow):
    assert "struck out" in refusal("d.drawio", model(*STATES, arrow))


def waypoint(key):
    return box(key, "", 150, 200, "shape=waypoint;", size=(20, 20))


def test_waypoints(read, refusal):
    plain = "endArrow=none;"
    parts = edge("a", "v", "0.1", plain), edge("w", "v", "", plain), edge("w", "b")
    assert read("d.drawio", model(*STATES, waypoint("v"), waypoint("w"), *parts, BACK)).arrows == UNIT
    shapes = *STATES, box("c", "Worn", 600), waypoint("w")
    joining = model(*shapes, edge("a", "w", "λ"), edge("c", "w", "μ", plain), edge("w", "b"))
    assert read("d.drawio", joining).arrows == [("Up", "Down", "λ"), ("Worn", "Down", "μ")]
    forking = model(*shapes, edge("a", "w", "", plain), edge("w", "b", "λ"), edge("w", "c", "μ"))
    assert read("d.drawio", forking).arrows == [("Up", "Down", "λ"), ("Up", "Worn", "μ")]
    shared = model(*shapes, edge("a", "w", "λ", plain), edge("w", "b"), edge("w", "c"))
    assert "draw each arrow from state to state" in refusal("d.drawio", shared)


def test_igraph_names_with_the_ids_still_known(read):
    nodes = "".join(f'<node id="n{n}"><data key="v">{name}</data></node>' for n, name in enumerate(["Up", "Down"]))
    arrows = '<edge source="n0" target="n1"><data key="rate">0.1</data></edge>'
    found = read("d.graphml", f'<graphml><key id="v" attr.name="name"/><graph>{nodes}{arrows}</graph></graphml>')
    assert found.diagram.states == ("Up", "Down")
    assert mtsf(found) == mtsf(found, "n1") == approx(10)
    assert read("d.yaml", "from: d.graphml\ninitial: n0\nfailed: [n1]").marks("Down")["status"] == "failed"


@pytest.mark.parametrize(
    ("text", "states", "other"),
    [
        ('"","V1","V2"\n"1",-0.1,0.1\n"2",1,-1', ("1", "2"), "V2"),
        ('"";"V1";"V2"\n"1";NA;0,1\n"2";1;NA', ("1", "2"), "V2"),
        ('"V1" "V2"\n"1" -0.1 0.1\n"2" 1 -1', ("1", "2"), "V2"),
        ("     [,1] [,2]\n[1,] -0.1  0.1\n[2,]  1.0 -1.0", ("1", "2"), "2"),
        ('"","Up","Down"\n"1",-0.1,0.1\n"2",1,-1', ("Up", "Down"), "2"),
        ('"","0","7"\n"1",-0.1,0.1\n"2",1,-1', ("0", "7"), "2"),
        (",1,2\nUp,,0.1\nDown,1,", ("Up", "Down"), "2"),
        ('"from" "to" "rate"\n"1" 0 1 0.1\n"2" 1 0 1', ("0", "1"), "1"),
        ('"","X0","X1"\n"0",-0.1,0.1\n"1",1,-1', ("0", "1"), "X1"),
        ('"","all.up","one.down"\n"all up",-0.1,0.1\n"one down",1,-1', ("all up", "one down"), "one.down"),
    ],
)
def test_matrices_from_r(read, text, states, other):
    found = read("d.txt", text)
    assert found.diagram.states == states
    assert mtsf(found, states[1]) == mtsf(found, other) == approx(10)


def test_a_hash_comment_in_mermaid(read):
    assert read("d.mmd", "stateDiagram-v2\n# rates: per hour\nUp --> Down: 0.1\n#\nDown --> Up: 1").arrows == UNIT
    assert read("d.mmd", "stateDiagram-v2\n#1 --> #2: λ").arrows == [("#1", "#2", "λ")]


def test_mermaid_gets_no_statement_inside_a_description(read):
    found = read("d.yaml", "states: {Up: {label: 'Direction LR [[fork]]'}, Down: {}}\ntransitions: [Up -> Down: 1]")
    text = rpgt.convert(found.diagram, "d.mmd").read_text("utf-8")
    assert text.casefold().count("direction lr") == 1 and "[[" not in text
    assert rpgt.load("d.mmd").graph.nodes["Up"]["label"] == "Direction LR [[fork]]"


@pytest.mark.parametrize(("suffix", "sign"), [("csv", ","), ("tsv", "\t")])
def test_names_stay_text_in_a_table(tmp_path, suffix, sign):
    names = ["=A1+1", "+1", "-x", "@SUM(A1)", "'=A1", "'quoted'", "# note", "011", "1-2", "plain"]
    diagram = diagram_of([(a, b, "-λ + μ") for a, b in zip(names, names[1:] + names[:1], strict=True)])
    path = rpgt.convert(diagram, tmp_path / f"d.{suffix}")
    cells = [cell for row in csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=sign) for cell in row]
    assert [cell for cell in cells if cell[0] in "=+-@01"] == []
    assert sorted(rpgt.load(path).graph.edges(data="rate")) == sorted(diagram.graph.edges(data="rate"))


def test_a_table_from_the_first_release_reads_as_before(read):
    assert read("d.csv", "from,to,rate\n=A1+1,'=B2,0.1\n'=B2,=A1+1,1\n").diagram.states == ("=A1+1", "'=B2")


def test_the_same_warnings_in_other_places(read, cli):
    assert "write λΔt" in read("d.csv", LIST.format("λ dt")).warnings
    assert "write λ_tr" in read("d.txt", "dP0/dt = -λtr P0\ndP1/dt = λtr P0").warnings
    assert "is not applied" in read("d.dot", f'digraph {{ label="rates in FIT"; {RATES} }}').warnings
    assert "not as a unit" in cli("analyze", "one-unit", "--set", "λ=0.1/h").err
    assert "write 2e-3" in cli("analyze", "one-unit", "--set", "λ=2x10^-3").err


@pytest.mark.parametrize("title", ["Pump at 50% load", "Exchanger E-101", "Rates of 12/03/2024", "Best fit model"])
def test_a_title_that_is_no_unit(read, title):
    assert "unit" not in read("d.csv", f"{title}\n{LIST.format(1)}").warnings


def test_per_cent_in_equations_is_no_comment(refusal):
    assert "%" in refusal("d.txt", "dP0/dt = -λP0\ndP1/dt = λP0\nλ = 0.5 % per hour")


def test_a_latex_table(read):
    text = "from & to & rate \\\\ \\hline\n$S_0$ & $S_{1}$ & $\\lambda$ \\\\[2pt]\n% $S_0$ & $S_2$ & 0.5 \\\\"
    assert read("d.txt", text).arrows == [("S0", "S1", "λ")]


def test_what_counts_though_it_cannot_be_seen(read):
    assert "invisible, but counts" in read("d.dot", 'digraph { A -> B [label="1", style=invis] }').warnings
    assert "cannot be seen" in read("d.drawio", model(*STATES, edge("a", "b", "λ", "opacity=0;"))).warnings
    found = read("d.drawio", model(box("a", "<s>Up</s>"), box("b", "Down", 300, style="fontStyle=8;"), BACK))
    assert found.diagram.states == ("Up", "Down") and found.warnings.count("is struck out, but counts") == 2


def test_a_waypoint_as_the_initial_dot(read):
    found = read("d.drawio", model(*STATES, waypoint("w"), edge("w", "a", "0.5"), edge("w", "b", "0.5"), BACK))
    assert found.initial == {"Up": "0.5", "Down": "0.5"}


def test_a_matrix_whose_sides_are_numbered_in_different_orders(refusal):
    assert "by place or by number" in refusal("d.csv", ",X1,X2\n2,-1,1\n1,3,-3")
