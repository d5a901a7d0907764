"""A large diagram is drawn around a state, and no layout takes long."""

import random
import re
from array import array
from dataclasses import replace
from xml.etree import ElementTree

import networkx
import pytest

import rpgt
from rpgt import Diagram

SVG = "{http://www.w3.org/2000/svg}"


def yaml_of(pairs, rest=""):
    return rest + "transitions:\n" + "".join(f"  - {a} -> {b}: λ\n" for a, b in pairs)


def shown(path):
    """The names of the states, those with a dashed outline, and the number of arrows."""
    groups = list(ElementTree.parse(path).iter(f"{SVG}g"))
    states = {"".join(g.itertext()).strip("• \n"): g for g in groups if g.get("id", "").startswith("state")}
    dashed = {name for name, group in states.items() if any(shape.get("stroke-dasharray") for shape in group)}
    return set(states), dashed, sum(group.get("id", "").startswith("arrow") for group in groups)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_a_neighbourhood_is_the_ego_graph(cli, tmp_path, depth):
    graph = networkx.relabel_nodes(networkx.gnm_random_graph(400, 600, seed=depth, directed=True), str)
    centre = next(iter(graph.edges))[1]
    run = cli("draw", "d.yaml", "-o", "d.svg", "--around", centre, "--depth", depth, text=yaml_of(graph.edges))
    assert (run.status, run.err) == (0, "")
    near = networkx.ego_graph(graph, centre, depth, undirected=True)
    rim = {state for state in near if near.degree(state) < graph.degree(state)}
    assert shown(tmp_path / "d.svg") == (set(near), rim, len(near.edges))


def test_a_clock_is_seen_to_be_carried_though_its_arrow_is_left_out(cli, tmp_path):
    text = "transitions:\n  - A -> B: λ\n  - A -> C: g(t)\n  - B -> D: g(t)\n  - D -> C: μ"
    cli("draw", "d.yaml", "-o", "d.tex", "--around", "A", "--depth", 1, text=text)
    arrows = re.findall(r"\\draw\[(\S+)\] \((\w)\) .* \((\w)\);", (tmp_path / "d.tex").read_text(encoding="utf-8"))
    assert arrows == [("carried", "A", "B"), ("->", "A", "C")]


def test_a_million_states_are_drawn_and_summed_up_in_seconds(tmp_path, monkeypatch):
    count, small = 10**6, rpgt.loads(yaml_of([(0, 1)], "failed: [1]\n"))._model
    model = replace(
        small,
        names=list(map(str, range(count))),
        marks=[small.marks[0]] * (count - 1) + [small.marks[1]],
        sources=array("q", range(count - 1)),
        targets=array("q", range(1, count)),
        label_ids=array("q", [0]) * (count - 1),
    )
    monkeypatch.setattr("rpgt.technique.regeneration.reachable", None)  # it would visit every state
    picture = rpgt.draw(Diagram(model), tmp_path / "d.svg", around=500_000, depth=2)
    with pytest.warns(rpgt.RpgtWarning, match="only a part is drawn|left out"):
        report = rpgt.report(Diagram(model), tmp_path / "r.md").read_text(encoding="utf-8")
    assert shown(picture) == ({str(n) for n in range(499_998, 500_003)}, {"499998", "500002"}, 4)
    assert "1,000,000 states and 999,999 arrows" in report
    assert "| up | 999,999 |" in report
    assert "sections=" in report


def test_a_diagram_too_large_to_draw_is_shown_around_its_start(cli, tmp_path):
    chain = yaml_of(((n, n + 1) for n in range(400)), "initial: 100\nfailed: [400]\nparameters: {λ: 2}\n")
    run = cli("draw", "d.yaml", "-o", "d.svg", text=chain)
    assert "401 states" in run.err
    assert "--around" in run.err
    assert shown(tmp_path / "d.svg")[0] == {str(n) for n in range(91, 110)}
    assert cli("report", "d.yaml", "-o", "r.md", "--sections", "results").status == 0
    assert r"\text{MTSF} = 150" in (tmp_path / "r.md").read_text(encoding="utf-8")


def test_a_page_lights_only_what_its_part_holds(cli, tmp_path):
    assert cli("report", "inspection", "-o", "r.html", "--around", "S0", "--depth", 1).status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    lit = {name for names in re.findall(r'data-lights="(.*?)"', page) for name in names.split()}
    assert lit
    assert lit <= set(re.findall(r' id="(\w+)"', page))


def test_too_wide_a_neighbourhood_is_cut_and_says_so(cli, tmp_path):
    run = cli("draw", "d.yaml", "-o", "d.svg", "--around", "hub", text=yaml_of(("hub", n) for n in range(1000)))
    assert "only the nearest 20 states" in run.err
    assert shown(tmp_path / "d.svg")[1:] == ({"hub"}, 19)


@pytest.mark.parametrize("kind", ["tangled", "parallel"])
def test_the_densest_drawings_keep_every_arrow(tmp_path, kind):
    pick = random.Random(1).randrange
    pairs = [(n % 150, pick(150)) for n in range(500)] if kind == "tangled" else [(0, 1)] * 500
    path = rpgt.draw(rpgt.loads(yaml_of(pairs)), tmp_path / "d.svg")
    assert shown(path)[2] == 500
    assert float(ElementTree.parse(path).getroot().get("width").removesuffix("pt")) < 16_000


@pytest.mark.parametrize(
    ("options", "words"), [(["--around", "S11"], 'did you mean "S1"?'), (["--depth", "0"], "1 or more")]
)
def test_bad_choices_are_explained(cli, options, words):
    run = cli("draw", "cold-standby", "-o", "d.svg", *options)
    assert run.status == 2
    assert words in run.err
