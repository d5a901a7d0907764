import pytest
from pytest import approx

import rpgt


def test_the_best_age_of_replacement(cli):
    found = cli("optimize", "age-replacement", "--maximize", "availability", "--vary", "T=1:100", "--json").json
    assert (found["at"], found["value"]) == ({"T": approx(33.6451, abs=1e-3)}, approx(0.9428970119, abs=1e-10))
    assert found["on_bound"] == []


def test_a_bound_is_named():
    found = rpgt.optimize("cold-standby", maximize="availability", vary={"mu": (1, 5)}, set={"λ": 1e-12})
    assert (dict(found.at), found.on_bound) == ({"mu": 5}, ("mu",))
    assert "on its bound" in found.warnings[0]


def test_two_parameters_against_calculus():
    found = rpgt.optimize("one-unit", minimize="1/mtsf + mdt + 1/(λ + λ) + 4μ", vary={"λ": (0.01, 9), "μ": "0.1:3"})
    assert dict(found.at) == approx({"λ": 0.5**0.5, "μ": 0.5}, rel=1e-5)


def test_the_better_of_two_peaks_and_a_list_of_choices():
    found = rpgt.optimize(
        "one-unit", maximize="mtsf*exp(-(μ - 2)^2) + 101*exp(-4(μ - 8)^2)", vary={"μ": (1, 10), "λ": [0.01, 1]}
    )
    assert found.at["μ"] == approx(8, rel=1e-5)


def test_break_even():
    assert rpgt.optimize("cold-standby", break_even="profit", vary={"R": (0, 100)}).at["R"] == approx(100 * 0.01 / 0.5)
    slow = rpgt.loads("failed: [1]\ntransitions: [0->1: 0.1, 1->0: 0.4]")
    found = rpgt.optimize(["one-unit", slow], break_even="availability", vary={"λ": (0, 1)})
    assert (found.at["λ"], found.value) == (approx(0.125), approx(0.8))


def test_a_pole_is_not_a_break_even():
    with pytest.raises(rpgt.RpgtError, match="no break-even"):
        rpgt.optimize("one-unit", break_even="mtsf/(μ - 1.2345)", vary={"μ": (1, 2)})


@pytest.mark.parametrize(
    ("bounds", "words"), [("T=9:1", "backward"), ("T=2:2", "empty"), ("X=1:2", "no parameter"), ("T=-2:-1", "above 0")]
)
def test_refusals(bounds, words, cli):
    run = cli("optimize", "age-replacement", "--maximize", "availability", "--vary", bounds)
    assert run.status == 2
    assert words in run.err


def test_an_infinite_best_is_not_called_constant():
    found = rpgt.optimize("one-unit", maximize="mtsf", vary={"λ": (0, 1)})  # MTSF is 1/λ
    assert (found.at, found.value) == ({"λ": 0}, float("inf"))
    assert [warning for warning in found.warnings if "the same throughout" in warning] == []
    assert "the same throughout" in rpgt.optimize("one-unit", maximize="mtsf", vary={"μ": (1, 2)}).warnings[0]
