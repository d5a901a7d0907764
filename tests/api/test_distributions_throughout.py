"""Typed distributions and SciPy's, in the parts of rpgt that only pass them on."""

import networkx
import pytest
from scipy import stats

import rpgt
from rpgt.model.measures import measure_names
from rpgt.notation.document import Document, Section, equation
from rpgt.notation.parser import parse
from rpgt.render.documents.page import as_page

LOMAX = "failed: [D]\ntransitions: [U -> D: λ, D -> U: g(t)]\nclocks: {g: custom(survival=(1 + t)^(-a))}\n"
LOMAX += "parameters: {λ: 1, a: 1.5}\n"


def test_a_graph_and_rules_take_a_distribution_of_scipy():
    clocks = {"g": stats.lomax(1.5)}  # whose mean is 2
    graph = networkx.DiGraph([("U", "D", {"rate": 1}), ("D", "U", {"rate": "g(t)"})], clocks=clocks)
    graph.nodes["D"]["status"] = "failed"
    rules = {"U": [("D", 1)], "D": [("U", "g(t)")]}
    explored = rpgt.explore(
        "U", rules.get, marks=lambda state: {"status": "failed" if state == "D" else "up"}, clocks=clocks
    )
    for diagram in (rpgt.from_networkx(graph), explored):
        assert rpgt.analyze(diagram).availability.value() == pytest.approx(1 / 3, rel=1e-9)


def test_a_typed_distribution_is_shown_as_typed(cli):
    assert "custom(survival=(1 + t)^(-a))" in cli("analyze", "d.yaml", text=LOMAX).out


@pytest.mark.parametrize(("formula", "status"), [("1/(1 + λ mean(g))", 0), ("1/(1 + λ/mean(g))", 1)])
def test_a_claim_may_hold_a_mean_that_has_no_closed_form(formula, status, cli):
    run = cli("check", "d.yaml", text=LOMAX + f"claims:\n  - measure: availability\n    formula: {formula}\n")
    assert run.status == status, run.out + run.err


def test_a_page_keeps_the_brackets_of_a_long_convolution():
    long = " © ".join(["(1 + f(t) survival(g, t))"] * 5)
    expr = parse(f"a*({long})", measures=measure_names())
    page = as_page(Document("", "", (Section("", (equation(expr),)),)), None)
    assert page.count(">(</mo>") == page.count(">)</mo>") == 5 * 3 + 1
