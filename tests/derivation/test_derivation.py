"""Every side of every equation in a derivation is worked out from the equations before it, and must agree."""

import math
from dataclasses import replace
from itertools import pairwise, permutations

import pytest
from pytest import approx

import rpgt
from rpgt.notation.document import Equation
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Indexed, Integral, Query, Route, walk
from rpgt.notation.text import plain
from tests.devices import KINDS, Devices
from tests.reference import clocked_diagram, diagram_of, random_chain, random_clocked


def audit(analysis):
    """Returns how many sides were compared."""
    known, compared, numbers = {}, 0, analysis._engine.numbers

    def leaf(node):
        if isinstance(node, Route):
            ps = [Indexed("p", pair) for pair in pairwise(node.states)]
            return math.prod(known.get(replace(p, bar=True), known.get(p)) if failure_free else known[p] for p in ps)
        return known[node] if isinstance(node, Indexed) else float(numbers.value(node))

    for section in analysis.steps.sections[1:]:
        if section.id in ("equations", "cases"):
            continue
        for equation in (block for block in section.blocks if isinstance(block, Equation)):
            head, *forms = equation.forms
            if isinstance(head, Indexed) and head.of:
                continue
            failure_free = isinstance(head, Indexed) and head.bar
            synonyms = [f for f in forms if isinstance(f, Indexed) and f not in known]
            usable = [f for f in forms if f not in synonyms and not any(isinstance(n, Integral) for n in walk(f))]
            if failure_free and any(isinstance(n, Indexed) and n not in known for f in usable for n in walk(f)):
                usable = usable[2:]
            values = [fold(form, leaf) for form in usable] + ([] if equation.value is None else [float(equation.value)])
            if isinstance(head, Query):
                values.append(analysis[plain(head).replace("MTSF", "mtsf")].value())
            assert values, head
            assert values == approx([values[0]] * len(values), rel=1e-7, abs=1e-12), head
            known.update(dict.fromkeys([head, *synonyms], values[-1]))
            compared += len(values) - 1
    return compared


@pytest.mark.parametrize("name", rpgt.examples())
def test_bundled(name):
    assert audit(rpgt.analyze(name)) > 15


@pytest.mark.parametrize("seed", range(8))
def test_random_rates(seed):
    chain = random_chain(seed, most=5)
    starts = dict.fromkeys(chain.states[:2], 0.5) if seed % 2 else None
    assert audit(rpgt.analyze(chain.diagram(busy=chain.states[1:2]), base=chain.states[-1], initial=starts)) > 20


@pytest.mark.parametrize("seed", [0, 3, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_random_devices(kind, seed):
    devices = Devices(seed, kind)
    assert audit(rpgt.analyze(rpgt.loads(devices.text(general=True)), measure=list(devices.lasting()))) > 20


@pytest.mark.parametrize("seed", range(16))
def test_random_clocks(seed):
    count, arrows = random_clocked(seed, clocks="gh" if seed % 2 else "g")
    diagram = clocked_diagram(count, arrows, {"g": "deterministic(1.5)", "h": "erlang(shape=2, rate=1)"})
    assert audit(rpgt.analyze(diagram)) > 20


def test_several_endings():
    arrows = [(0, 1, 1), (0, 3, 2), (0, 5, 1), (1, 2, 1), (2, 1, 3), (3, 4, 1), (4, 3, 1)]
    assert audit(rpgt.analyze(diagram_of(arrows, [2, 4, 5], [2]))) > 20


def test_past_the_budget_the_factors_are_named_steps():
    analysis = rpgt.analyze(diagram_of([(i, j, 1 + (i + 2 * j) % 3) for i, j in permutations(range(8), 2)], [7]))
    assert "Taking the states out one by one" in str(analysis.steps)
    assert audit(analysis) > 20


def test_each_factor_is_shown_three_ways():
    text = " ".join(str(rpgt.analyze("four-units-degradation", case="particular").steps).split())
    assert "L1 = (1,8,1) + (1,9,1) + (1,10,1) = p(1,8)p(8,1) + p(1,9)p(9,1) + p(1,10)p(10,1) = 3λ/(w + 4λ)" in text
    assert "V(3,0) = (3,4,0)/(1 - L2) = p(3,4)p(4,0)/(1 - (p(0,1)p(1,0)/(1 - " in text
    assert "= 5(w + λ)/(8(w + 2λ)) = 0.6211419753" in text
    assert "= 3w/(3w + 11λ) =" in text


def test_symbols_give_way_to_the_users():
    assert "μ0 = " in str(rpgt.analyze("four-units-degradation").steps)
    assert "τ0 = " in str(rpgt.analyze("two-failure-types").steps)


def test_carried_steps_and_state_equations():
    carried = str(rpgt.analyze("cold-standby-general").steps)
    assert "q(S1,S1; S2)(t) = (1 - exp(-λt))g(t)" in carried
    assert "(S1,[S2],S1)" in carried
    assert "P0'(t) = -(λ1 + λ2 + μ3)P0(t) + μ1 P1(t) + μ2 P2(t) + μ4 P3(t)" in str(
        rpgt.analyze("two-failure-types").steps
    )
