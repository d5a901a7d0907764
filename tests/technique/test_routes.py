"""Enumeration, elimination and a linear solve give one answer on random diagrams."""

from fractions import Fraction
from itertools import permutations

import pytest
import sympy
from pytest import approx

import rpgt
from rpgt.notation.evaluate import exact
from rpgt.notation.expr import number
from rpgt.technique.factors import FactorsInProbabilities
from tests.reference import diagram_of, random_chain


@pytest.mark.parametrize("seed", range(40))
def test_factors_from_every_base(seed):
    chain = random_chain(seed, most=6)
    analysis = rpgt.analyze(chain.diagram())
    entries = {state: share * chain.outflow(state) for state, share in chain.shares().items()}

    def p(i, j):
        pair = chain.states[i], chain.states[j]
        return number(sum(rate for *ends, rate in chain.arrows if tuple(ends) == pair) / chain.outflow(pair[0]))

    for b, base in enumerate(chain.states):
        enumeration = analysis._engine.structure.enumeration(b)
        in_ps = FactorsInProbabilities(enumeration, p, 10**6)
        for j, state in enumerate(chain.states):
            expected = entries[state] / entries[base]
            assert exact(in_ps.written_out(enumeration.paths[j]), None) == expected
            assert analysis[f"V({base},{state})"].formula == expected
            assert analysis[f"V({base},{state})"].value() == approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("seed", range(40))
def test_measures(seed):
    chain = random_chain(seed)
    busy, failed = chain.states[1:3], chain.failed
    analysis = rpgt.analyze(chain.diagram(busy=busy))
    failures = chain.flow(lambda i, j: i not in failed and j in failed)
    expected = {
        "mtsf": chain.mtsf(),
        "availability": chain.availability(),
        "unavailability": 1 - chain.availability(),
        "busy": chain.share(busy),
        "visits": chain.flow(lambda i, j: i not in busy and j in busy),
        "failures": failures,
        "mut": chain.availability() / failures,
        "mdt": (1 - chain.availability()) / failures,
        f"time({busy[0]}, {busy[1]})": chain.share(busy),
        f"entries({busy[0]}, {busy[1]})": chain.flow(lambda i, j: j in busy),
    }
    for measure, value in expected.items():
        assert Fraction(str(analysis[measure].formula)) == value, measure
        assert analysis[measure].value() == approx(float(value), rel=1e-14), measure


@pytest.mark.parametrize("seed", range(10))
def test_formulas_in_symbols_and_arrays_of_values(seed):
    chain = random_chain(seed, most=5)
    names = [f"r{n}" for n in range(len(chain.arrows))]
    values = {name: arrow[2] for name, arrow in zip(names, chain.arrows, strict=True)}
    arrows = [(i, j, name) for name, (i, j, _) in zip(names, chain.arrows, strict=True)]
    analysis = rpgt.analyze(diagram_of(arrows, chain.failed))
    for measure, value in (("availability", chain.availability()), ("mtsf", chain.mtsf())):
        assert analysis[measure].formula.subs({sympy.Symbol(name): x for name, x in values.items()}) == value
        assert analysis[measure].value(values | {"r0": [values["r0"]] * 5}) == approx([float(value)] * 5, rel=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_circuits_and_base_by_brute_force(seed):
    chain = random_chain(seed, most=6)
    arrows = {arrow[:2] for arrow in chain.arrows}
    cycles = [
        set(cycle)
        for length in range(1, len(chain.states) + 1)
        for cycle in permutations(chain.states, length)
        if cycle[0] == min(cycle) and set(zip(cycle, cycle[1:] + cycle[:1], strict=True)) <= arrows
    ]
    analysis, merits = rpgt.analyze(diagram_of([(i, j, None) for i, j, _ in chain.arrows])), {}
    for state in chain.states:
        near, counts = {state}, [0]
        for _ in range(3):
            touching = [cycle for cycle in cycles if cycle & near]
            near, counts = set().union(*touching), [*counts, len(touching)]
        circuits = analysis.circuits(state)
        found = len(circuits.primary), len(circuits.secondary), len(circuits.tertiary)
        assert found == (counts[1], counts[2] - counts[1], counts[3] - counts[2])
        merits[state] = -found[0], *found[1:]
    assert analysis.base == str(min(chain.states, key=merits.get))


def both_ways(*pairs):
    return [(i, j, 1) for a, b in pairs for i, j in ((a, b), (b, a))]


def test_a_tie_for_the_base_goes_to_the_fewest_secondary_circuits():
    # b, c and d each have two primary circuits; c, which comes first, has two secondary ones, and b and d have one.
    assert rpgt.analyze(diagram_of(both_ways("cb", "ba", "cd", "de"))).base == "b"


def test_and_then_to_the_fewest_tertiary_circuits():
    # d and q each have two primary circuits and one secondary; d, which comes first, has two tertiary, and q has one.
    arrows = [*both_ways("de", "dc", "bf", "ar", "rq", "qp"), ("a", "b", 1), ("b", "c", 1), ("c", "a", 1)]
    analysis = rpgt.analyze(diagram_of(arrows))
    assert [len(analysis.circuits(state).tertiary) for state in "dq"] == [2, 1]
    assert analysis.base == "q"
