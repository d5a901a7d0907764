"""Each device has its mark in the drawing, and its entry in the key only where it is used."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import rpgt

SVG = "{http://www.w3.org/2000/svg}"
PLAIN = "transitions: [A -> B: λ, B -> A: g(t), B -> C: ω, C -> B: f(t)]\n"
EVERY = """
restart: true
states: {S0: {}, S1: {instant: true, label: test}, S2: {}, S3: {paused: [g1, h]}, S4: {status: failed, instant: true}}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: q
  - S1 -> S2: p
  - S2 -> S0: {rate: a*g1(t), event: 'minor & <b> 5%'}
  - S2 -> S0: b*h(t)
  - S2 -> S3: {rate: ω, restart: false}
  - S3 -> S2: {rate: f(t), restart: false}
  - S2 -> S4: λ
  - S4 -> S0: {event: unlabelled}
cases: {sure: {a: 1, b: 0}}
"""
USUAL = {"up", "base state", "initial state", "regeneration point", "clock carried in"}


def drawn(tmp_path, text, **options):
    """The groups of the SVG by id."""
    path = rpgt.draw(rpgt.loads(text), tmp_path / "d.svg", **options)
    return {group.get("id"): group for group in ElementTree.parse(path).iter(f"{SVG}g")}


def lines(group):
    return ["".join(text.itertext()) for text in group.iter(f"{SVG}text")]


def tikz_arrows(tmp_path, text, **options):
    """Each arrow's ends and style."""
    code = rpgt.draw(rpgt.loads(text), tmp_path / "d.tex", **options).read_text(encoding="utf-8")
    return sorted((a + b, style) for style, a, b in re.findall(r"\\draw\[(.*?)\] \((\w+)\) .*\((\w+)\);", code))


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        (PLAIN, set()),
        (PLAIN + "paused: {g: [C]}", {"clock paused"}),
        (PLAIN.replace("ω", "{rate: ω, event: x}"), {"named event"}),
        (PLAIN.replace("g(t)", "p*g(t), B -> A: (1-p)*h(t)"), {"clock chosen on entry"}),
        (PLAIN.replace("g(t)", "p*g(t), B -> C: (1-p)*g(t)"), set()),
        (PLAIN.replace("f(t)", "1") + "instant: [C]", {"instant"}),
        (PLAIN.replace("f(t)", "1") + "instant: [C]\nfailed: [C]", {"instant, failed"}),
        (PLAIN + "restart: true", {"Every arrow restarts the clocks."}),
        (PLAIN.replace("(t)", "") + "time: discrete", {"Discrete time: labels are chances per step."}),
    ],
)
def test_the_key_has_only_what_is_used(tmp_path, text, entries):
    key = {lines(group)[0] for name, group in drawn(tmp_path, text).items() if name.startswith("words_")}
    assert key - USUAL == entries
    code = rpgt.draw(rpgt.loads(text), tmp_path / "d.tex").read_text(encoding="utf-8")
    assert set(re.findall(r"font=\\footnotesize\] at \S+ \{(.*)\};", code)) == key


def test_each_arrow_is_drawn_once_as_it_was_typed(tmp_path):
    groups = drawn(tmp_path, EVERY)
    labels = [lines(group) for name, group in groups.items() if name.startswith("arrow")]
    assert [[line.replace(" ", "") for line in label] for label in labels] == [
        *(["λ"], ["q"], ["p"], ["ag1(t)", "[minor&<b>5%]"], ["bh(t)"]),
        *(["ω", "(norestart)"], ["λ"], ["f(t)", "(norestart)"], ["[unlabelled]"]),
    ]
    assert {name for name in groups if name.startswith("ring")} == {"ring3", "ring4"}
    assert lines(groups["state3"]) == ["S3", "|| g1, h"]
    assert "unless marked (no restart)" in lines(groups["words_restart_but"])[0]
    for state, fill in (("state1", "white"), ("state4", "#d9d9d9")):
        diamond = groups[state].find(f"{SVG}polygon")
        corners = {tuple(map(float, corner.split(","))) for corner in diamond.get("points").split()}
        assert (diamond.get("fill"), len(corners), len({x for x, _ in corners})) == (fill, 4, 3)


def test_a_case_is_substituted(tmp_path):
    labels = [lines(group)[0] for name, group in drawn(tmp_path, EVERY, case="sure").items() if name[:5] == "arrow"]
    assert labels[3:5] == ["g1(t)", "ω"]


THROUGH = """
instant: [C]
paused: {g: [D, E]}
transitions: [A -> B: λ, B -> A: g(t), B -> C: ω, C -> D: p, C -> A: 1-p, D -> E: α, E -> B: β, F -> B: λ, F -> A: g(t)]
"""


def test_a_clock_is_seen_to_be_carried_through_instants_and_pauses(tmp_path):
    arrows = dict(tikz_arrows(tmp_path, THROUGH))
    assert {ends for ends, style in arrows.items() if style == "carried"} == {"BC", "CD", "DE", "EB", "FB"}
    assert tikz_arrows(tmp_path, THROUGH, around="D", depth=1) == [("CD", "carried"), ("DE", "carried")]


def test_a_part_marks_the_choices_of_its_own_states(tmp_path):
    text = "transitions: [A -> B: λ, B -> C: λ, C -> D: p*g(t), C -> E: (1-p)*h(t), D -> A: f(t), E -> A: μ]"
    assert tikz_arrows(tmp_path, text, around="D", depth=1) == [("CD", "chosen"), ("DA", "->")]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_mark_compiles_to_one_page(cli, tmp_path):
    text = EVERY.replace("b*h(t)", "b*h(t)\n  - S2 -> S2: {rate: k(t), restart: false}")
    text = text.replace("S2 -> S0: b*h(t)", "S2 -> S2: {rate: b*h(t), restart: false}")
    assert cli("draw", "d.yaml", "-o", "d.tex", text=text).err == ""
    assert r"\draw[chosen carried]" in (tmp_path / "d.tex").read_text(encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "d.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", check=False).stdout
    assert "(1 page," in log, log[-1500:]
    assert "Overfull" not in log
