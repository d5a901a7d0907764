"""States stand where the file pins them. Positions are read back from the SVG."""

from itertools import combinations
from xml.etree import ElementTree

import pytest

import rpgt

SVG = "{http://www.w3.org/2000/svg}"
ARROWS = "transitions:\n  - A -> B: λ\n  - B -> A: μ\n  - B -> C: λ\n  - C -> D: λ\n  - D -> E: λ\n  - E -> A: μ\n"
SQUARE = {"A": 0j, "B": 200 + 0j, "C": 200 + 150j, "D": 100 + 260j, "E": 150j}


@pytest.fixture
def drawn(tmp_path):
    """Each state's centre, less that of A, with y downwards; no two may overlap."""

    def centres(pins, overlapping=False):
        marks = {name: f"position: [{at.real}, {at.imag}]" for name, at in pins.items()}
        states = "".join(f"  {name}: {{{marks.get(name, '')}}}\n" for name in SQUARE)
        root = ElementTree.parse(rpgt.draw(rpgt.loads(f"states:\n{states}{ARROWS}"), tmp_path / "d.svg"))
        shapes = [root.find(f".//{SVG}g[@id='state{n}']/{SVG}ellipse") for n in range(len(SQUARE))]
        points = [complex(float(shape.get("cx")), float(shape.get("cy"))) for shape in shapes]
        assert overlapping or min(abs(a - b) for a, b in combinations(points, 2)) > 2 * max(
            float(s.get("rx")) for s in shapes
        )
        return {name: point - points[0] for name, point in zip(SQUARE, points, strict=True)}

    return centres


@pytest.mark.parametrize("corner", [0j, -40 + 75j, 900_000 + 900_000j])
def test_pins_are_kept_to_the_point(drawn, corner):
    assert drawn({name: corner + at for name, at in SQUARE.items()}) == pytest.approx(SQUARE, abs=0.1)


@pytest.mark.parametrize("pinned", ["A", "AB", "ACE", "ABCD"])
def test_free_states_find_room_among_pinned_ones(drawn, pinned):
    found = drawn({name: SQUARE[name] for name in pinned})
    assert [found[name] for name in pinned] == pytest.approx([SQUARE[name] for name in pinned], abs=0.1)
    assert max(map(abs, found.values())) < 600


@pytest.mark.parametrize("scale", [0.005, 0.1, 3000])
def test_pins_on_a_unit_grid_or_beyond_any_page_keep_their_shape(drawn, scale):
    found = drawn({name: scale * at for name, at in SQUARE.items()})
    growth = found["B"].real / 200
    assert {name: at / growth for name, at in found.items()} == pytest.approx(SQUARE, abs=0.5)
    assert 0.3 < growth < 60


def test_two_states_on_one_pin_are_parted(drawn):
    with pytest.warns(rpgt.RpgtWarning, match='"C" and "E"'):
        found = drawn(SQUARE | {"E": SQUARE["C"]})
    assert found["C"] == pytest.approx(SQUARE["C"], abs=0.1)
    assert abs(found["E"] - found["C"]) > 40


@pytest.mark.parametrize(
    "pins", [SQUARE | {"E": 45j}, {"A": 0j, "B": 40 + 0j}, {n: 0.3 * at for n, at in SQUARE.items()}]
)
def test_close_pins_stay_where_they_are(drawn, pins):
    found = drawn(pins)
    assert {name: found[name] for name in pins} == pytest.approx(pins, abs=0.01)


def test_pins_whose_states_overlap_stay_too_with_a_warning(drawn):
    with pytest.warns(rpgt.RpgtWarning, match='"A" and "E"'):
        assert drawn(SQUARE | {"E": 1j}, overlapping=True) == pytest.approx(SQUARE | {"E": 1j}, abs=0.01)
