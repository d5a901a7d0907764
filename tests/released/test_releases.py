"""What has been released stays. Each folder here holds one release's public names, and files that it saved."""

from pathlib import Path

import pytest
from pytest import approx

import rpgt
from tests.released.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
SAVED = [path for folder in RELEASES for path in sorted(folder.glob("pumps.*")) if path.suffix != ".lab"]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_its_names_arguments_flags_and_keys_are_kept(folder):
    released = set((folder / "surface.txt").read_text("utf-8").splitlines())
    assert len(released) > 300
    assert sorted(released - set(surface(folder / "pumps.yaml"))) == []


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}{path.suffix}")
def test_its_files_open_with_their_values(path):
    diagram, values = rpgt.load(path), {}
    if path.suffix in (".csv", ".tsv"):  # these hold the arrows alone
        diagram, values = diagram.marked(failed="007"), {"λ": 0.1, "g": "exponential(rate=0.5)"}
    assert rpgt.analyze(diagram, set=values).mtsf.value() == approx(40)  # (3λ + μ)/(2λ²)
    if path.suffix not in (".tra", ".drn"):
        assert diagram.states == ("all up", "=1", "007")
    if path.suffix not in (".csv", ".tsv", ".tra", ".drn"):
        # The shares of time are as 25 : 10 : 2.
        assert rpgt.analyze(diagram)["profit"].value() == approx((10 * 30 - 12) / 37)
        assert rpgt.analyze(diagram, case="quick").mtsf.value() == approx(115)
        assert (diagram.title, diagram.graph.nodes["all up"]["label"]) == ("Two pumps", "both run")


def test_a_file_in_format_1_opens_whole(cli):
    path = Path(__file__).parents[1] / "formats" / "format_1.yaml"
    # The states' shares of time are as 8 : 4 : 2 : 2.
    assert rpgt.analyze(path)["profit"].value() == pytest.approx(10 * 10 / 16 - 4 * 2 / 16)
    assert [claim["verdict"] for claim in cli("check", path, "--json").json["claims"]] == ["holds", "holds"]
    assert "profit (sure)" in rpgt.report(path, "report.md").read_text("utf-8")
