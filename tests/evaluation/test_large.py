"""The route for large diagrams, against product forms and against exact solves of small ones."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rpgt
from benchmarks.families import lattice
from rpgt.notation.expr import Query
from rpgt.solvers.steady.banded import banded_gth
from rpgt.solvers.steady.certified import SparseChain, by_lu, solve_with_error_bound
from rpgt.solvers.steady.reduction import sparse_gth
from rpgt.solvers.steady.stationary import rate_matrix
from tests.reference import diagram_of, random_chain


def method(analysis):
    return analysis._engine.numbers.sparse._closed(0)[1].method


@pytest.mark.parametrize(
    ("shape", "up", "way"),
    [
        ((20_000,), "0.99", "LU"),
        ((20_000,), "1.5", "LU"),
        ((20_000,), "1", "LU"),
        ((20_000,), "0.001", "elimination"),
        ((60, 60), "0.1", "LU"),
        ((60, 60), "1e-6", "rescaled LU"),
        ((2,) * 14, "0.001", "iteration"),
    ],
)
def test_product_forms(shape, up, way):
    analysis, x = rpgt.analyze(lattice(shape, float(up))), Decimal(up)
    exact = math.prod(Decimal(1) / n if x == 1 else x ** (n - 1) * (1 - x) / (1 - x**n) for n in shape)
    assert abs(analysis._engine.numbers.value(Query("unavailability")) / exact - 1) < 1e-10
    assert method(analysis) == way


@pytest.mark.parametrize("up", ["0.98", "0.01", "3"])
def test_mtsf_of_a_long_chain(up):
    x, steps = Decimal(up), 4999
    exact = sum((1 - x ** -(k + 1)) / (x - 1) for k in range(steps))
    assert abs(rpgt.analyze(lattice((steps + 1,), float(up)))._engine.numbers.value(Query("mtsf")) / exact - 1) < 1e-10


def test_two_wells_that_lu_cannot_weigh():
    # The left well is twice as deep at its floor; the pass between them has a chance of 1e-181.
    half = 600
    arrows = [a for n in range(half) for a in ((n, n + 1, 1), (n + 1, n, 2))]
    arrows += [a for n in range(half, 2 * half - 1) for a in ((n, n + 1, 2), (n + 1, n, 1))]
    analysis = rpgt.analyze(diagram_of(arrows, range(half, 2 * half)))
    assert analysis.unavailability.value() == approx(1 / 3, rel=1e-11)
    assert method(analysis) == "elimination"


def test_two_wells_on_a_grid():
    analysis = rpgt.analyze(lattice((61, 40), 0.1, wells=True))
    assert analysis.unavailability.value() == approx(0.9 / 2 * 0.9 * 1e-39, rel=1e-11, abs=0)
    assert method(analysis) == "banded elimination"


def arrays_of(chain):
    moves = sorted((chain.states.index(i), chain.states.index(j), float(r)) for i, j, r in chain.arrows if i != j)
    sources, targets, rates = map(np.array, zip(*moves, strict=True))
    return SparseChain(len(chain.states), sources, targets, rates)


@pytest.mark.parametrize("seed", range(20))
def test_each_solver_and_that_the_bound_holds_for_a_bad_solve(seed):
    chain = random_chain(seed, most=12)
    shares = np.array([float(share) for share in chain.shares().values()])
    values, exponents, _ = sparse_gth(arrays_of(chain))
    weights = np.ldexp(values, exponents)
    assert weights / weights.sum() == approx(shares, rel=1e-13)

    weights = banded_gth(arrays_of(chain), rate_matrix(arrays_of(chain))).values
    assert weights / weights.sum() == approx(shares, rel=1e-13)

    def sloppy(matrix):
        solve = by_lu(matrix)
        return lambda b: (
            solve(b) * np.where(np.arange(len(b)), 1 + 1e-4 * np.random.default_rng(seed).normal(size=len(b)), 1)
        )

    values, _, errors = solve_with_error_bound(arrays_of(chain), 0, None, sloppy)
    assert np.all(np.abs(values - shares / shares[0]) <= errors + 1e-15 * values)
    assert np.all(errors < 1e-8 * values)


@pytest.mark.parametrize("seed", range(25))
def test_small_diagrams_with_any_endings_give_the_same_by_both_routes(seed, monkeypatch):
    chain = random_chain(seed, most=9)
    arrows = [arrow for n, arrow in enumerate(chain.arrows) if not n or (n + seed) % 4 or seed < 5]
    states = list(dict.fromkeys(end for arrow in arrows for end in arrow[:2]))
    diagram = diagram_of(arrows, states[-1:], states[1:3])
    names = [
        "mtsf",
        "availability",
        "busy",
        "visits",
        "failures",
        f"entries({states[1]})",
        "total(visits, 2)",
        "reliability(1)",
    ]
    start = {states[0]: Fraction(1, 4), states[1]: Fraction(3, 4)}
    exact = rpgt.analyze(diagram, initial=start)
    expected, warnings = [exact[name].value() for name in names], len(exact.warnings)
    monkeypatch.setattr("rpgt.evaluation.sparse.LARGE", 1)
    sparse = rpgt.analyze(diagram, initial=start)
    assert [sparse[name].value() for name in names] == approx(expected, rel=1e-10, abs=0)
    assert (len(sparse.warnings), sparse._engine.numbers.sparse is not None) == (warnings, True)


def test_over_time_without_a_dense_matrix():
    analysis = rpgt.analyze(lattice((30_000,), 1.0, down=0.0))
    assert analysis["time(100)(t)"].value(t=[5, 100]) == approx(stats.poisson.pmf(100, [5, 100]), rel=1e-9, abs=0)


def test_the_command_says_what_it_leaves_out(cli):
    text = "failed: [1500]\ntransitions:\n" + "".join(f"- {n} -> {(n + 1) % 1501}: 2\n" for n in range(1501))
    run = cli("analyze", "d.yaml", "--json", text=text)
    assert (run.json["measures"]["mtsf"]["value"], run.json["factors"], run.json["base"]) == (approx(750), {}, "0")
    assert "more than 1,000 states" in run.err
    assert "MTSF = 750" in cli("analyze", "d.yaml", "--steps").out
