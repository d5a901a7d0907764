"""What has been released stays: the public names with their arguments, and files in format 1."""

import inspect
from pathlib import Path

import pytest

import rpgt

SHARED = "case set initial"
RELEASED = {
    "analyze": f"diagram base {SHARED}",
    "check": f"diagram output base budget progress {SHARED}",
    "convert": "diagram output",
    "draw": f"diagram output base around depth fragment {SHARED}",
    "examples": "name",
    "explore": "initial moves marks limit name title parameters clocks measures",
    "explorer": "diagram",
    "from_networkx": "graph",
    "load": "source page encoding",
    "loads": "text",
    "new": "system units needed spares servers switch repair",
    "optimize": f"diagram vary maximize minimize break_even progress {SHARED}",
    "practice": "diagram",
    "report": f"diagram output base sections fragment {SHARED}",
    "sensitivity": f"diagram measure progress {SHARED}",
    "simulate": f"diagram measure seed events precision executor progress {SHARED}",
    "sweep": f"diagram vary measure progress {SHARED}",
}


def test_public_names_and_arguments():
    assert set(rpgt.__all__) == {*RELEASED, "Analysis", "Diagram", "Measure", "RpgtError"}
    for name, arguments in RELEASED.items():
        assert set(arguments.split()) <= set(inspect.signature(getattr(rpgt, name)).parameters), name


def test_a_file_in_format_1_opens_whole(cli):
    path = Path(__file__).parent / "formats" / "format_1.yaml"
    # The states' shares of time are as 8 : 4 : 2 : 2.
    assert rpgt.analyze(path)["profit"].value() == pytest.approx(10 * 10 / 16 - 4 * 2 / 16)
    assert [claim["verdict"] for claim in cli("check", path, "--json").json["claims"]] == ["holds", "holds"]
    assert "profit (sure)" in rpgt.report(path, "report.md").read_text("utf-8")
