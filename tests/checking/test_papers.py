"""The findings on the five papers. The exact values are from closed forms, or from the generator in this file."""

from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm

import rpgt


@cache
def paper(name):
    result = rpgt.check(name, budget=120)
    return {(claim.where, claim.measure): claim for claim in result.claims}


def wrong_in(name):
    return {measure: claim for (_, measure), claim in paper(name).items() if claim.verdict == "wrong"}


def test_goyal_and_goel_factors():
    wrong = wrong_in("four-units-degradation")
    bare = {f"V(0,{j})" for j in (1, 8, 9, 10)}
    multiplied = {"V(0,2)", "V(0,3)", *(f"V(3,{j})" for j in (0, 1, 2, 5, 6, 7, 8, 9, 10))}
    assert set(wrong) == bare | multiplied | {"visits", "mtsf", "availability"}
    assert all("the circuits at state 1 are left out" in wrong[name].cause for name in bare)
    assert all("are multiplied, not added" in wrong[name].cause for name in multiplied)
    assert wrong["V(0,9)"].follows == ("V(0,1) in Section 3",)
    (example,) = wrong["V(3,0)"].rows
    assert example.exact == pytest.approx(5 * 0.805 / (8 * 0.81))
    assert example.printed == pytest.approx(0.125 / ((1 - 0.2 * 0.8 / 0.82) * 0.8**3))
    assert "V(3,11) is counted twice" in wrong["visits"].cause


def test_goyal_and_goel_tables():
    claims = paper("four-units-degradation")
    mtsf, table = claims["MTSF table", "mtsf"], claims["Availability table", "availability"]
    assert claims["Section 4", "mtsf"].verdict == claims["Section 8", "mtsf"].verdict == "holds"
    assert [row.verdict for row in mtsf.rows] == ["holds", "wrong", "wrong", "holds", "holds"]
    assert "2.5 stands under λ = 0.01 and belongs to λ = 0.1" in mtsf.cause
    assert "different dimension" in claims["Section 8", "availability"].notes[0]
    for row in table.rows:
        assert (row.verdict, row.exact) == ("wrong", pytest.approx(1 / (1 + 11 * row.at["λ"] / (3 * row.at["w"]))))
    assert table.cause is None
    assert "own formula, Section 8, gives 0.61" in table.notes[0]


def chances(times, maintenance, *, leak):
    """Haggag's fourteen states at each time. The leak puts α3 for α1 in state 3's outflow."""
    failure, repair = {1: 0.03, 2: 0.04, 3: 0.05, 4: 0.06}, {1: 0.3, 2: 0.4, 3: 0.5, 4: 0.6}
    moves = {0: {1: 3, 2: 2, 3: 1}, 1: {5: 1, 6: 2, 10: 4}, 2: {4: 1, 8: 3, 9: 4}, 3: {7: 4, 11: 2, 12: 3}}
    rates = np.zeros((14, 14))
    rates[0, 13], rates[13, 0] = maintenance, 0.2
    for state, units in moves.items():
        for target, unit in units.items():
            rates[state, target], rates[target, state] = failure[unit], repair[unit]
    rates -= np.diag(rates.sum(1))
    rates[3, 3] -= leak * (repair[3] - repair[1])
    return np.array([expm(rates * t)[0] for t in times])


UP = [0, 1, 2, 3, 13]


def test_haggag_leak():
    table = paper("three-out-of-four")["Table 1, with", "availability(t)"]
    assert table.cause.startswith("α3 is written for α1 in state 3's outflow")
    assert table.cause.endswith("all 11 rows are met to 0.00003")
    assert [row.exact for row in table.rows] == pytest.approx(chances(range(11), 0.02, leak=False)[:, UP].sum(1))
    assert table.follows == ("availability(t) in Equation 8-3",)
    assert paper("three-out-of-four")["Equation 8-3", "availability(t)"].cause.startswith("α3 is written for α1")
    leaking = chances(range(11), 0.02, leak=True)[:, UP].sum(1)
    assert [row.printed for row in table.rows] == pytest.approx(leaking, abs=3e-5)


def test_haggag_other_tables():
    claims = {where: claim for (where, _), claim in paper("three-out-of-four").items()}
    for where, claim in claims.items():
        if where.startswith(("Table 4 by β1", "Table 5", "Table 6")):
            assert claim.verdict in ("holds", "close")
        elif where not in ("Table 1, with", "Equation 6-2", "Equation 8-3"):
            assert (claim.verdict, claim.cause) == ("wrong", None)
    for column, at_zero in (("with", 65 / 67), ("without", 30 / 31)):
        first, *others = claims[f"Table 4 by α1, {column}"].rows
        assert (first.verdict, first.exact) == ("wrong", pytest.approx(11395 / 17589))
        assert "wrong" not in [row.verdict for row in others]
        assert claims[f"Table 4 by β1, {column}"].rows[0].exact == pytest.approx(at_zero)
        assert "must be 0 at t = 0" in claims[f"Table 2, {column}"].notes[0]


def test_haggag_tables_that_take_more_than_one_slip():
    """What docs/papers.md says of the tables for which the search has no cause."""
    claims = paper("three-out-of-four")
    printed = {where: np.array([row.printed for row in claim.rows]) for (where, _), claim in claims.items()}
    without = chances(range(11), 0, leak=True)[:, :4] @ [1, -0.2, 1, 1]
    assert printed["Table 1, without"] == pytest.approx(without, abs=1e-5)

    times = np.linspace(0, 10, 1001)

    def total(rate):
        return np.concatenate([[0], np.cumsum(rate[1:] + rate[:-1]) / 200])[::100]

    p = chances(times, 0, leak=True)
    assert printed["Table 2, without"] == pytest.approx(total(p[:, :4] @ [1100, -200, 1000, 1000] - 100), abs=0.3)
    p = chances(times, 0.02, leak=True)
    profit = total(1000 * p[:, UP].sum(1) - 100 * (1 - p[:, 0] - p[:, 13]) - 50 * p[:, 13])
    wrong_sign = 84.1 - 2 * 37.713 * np.exp(-0.89309 * np.arange(11))
    assert printed["Table 2, with"] == pytest.approx(profit + wrong_sign, abs=0.6)

    weights = 1.2 + np.arange(11) / 100 / 0.5
    ratio = printed["Table 3 by β1, with"] / printed["Table 3 by β1, without"]
    assert ratio == pytest.approx((weights + 0.1) / weights, abs=1e-4)


def test_el_said_and_raghb():
    claims = paper("two-failure-types")
    wrong = [where for (where, _), claim in claims.items() if claim.verdict != "holds"]
    assert wrong == ["Equation 6-2", "Equation 10-2"]
    assert "1 is written for its transform, 1/s" in claims["Equation 6-2", "laplace(unavailability, s)"].cause


def test_gupta_and_yadav():
    wrong = wrong_in("parallel-components")
    assert {measure: claim.cause.split(";")[0] for measure, claim in wrong.items()} == {
        "p(0,1)": "γ is written for α",
        "p(0,2)": "γ is written for α",
        "p(2,0)": "β is written for β'",
        "sojourn(1)": "α is written for α'",
        "sojourn(3)": "it is p(3,1), another measure",
    }
    assert "as a probability is, where a time is needed" in wrong["sojourn(3)"].notes[0]
    assert "p's from state 2 sum to" in wrong["p(2,0)"].notes[0]
    assert {claim.verdict for claim in paper("parallel-components").values()} == {"holds", "wrong"}


def test_al_esayeh():
    (table,) = paper("helping-unit").values()
    assert (table.verdict, table.cause) == ("wrong", None)
    assert (table.rows[0].exact, table.rows[-1].exact) == pytest.approx((3894.506, 143.278), abs=5e-4)
    assert [claim.verdict for claim in paper("helping-unit-special-case").values()] == ["holds", "holds"]
