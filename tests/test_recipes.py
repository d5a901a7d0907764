"""The additions that docs/code.md describes, made to a copy of the source and tried through the commands."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

ROOT = Path(__file__).parents[1]
STANDBY = """
transitions: [S0 -> S1: λ, S1 -> S0: g(t), S1 -> S2: λ, S2 -> S1: g(t)]
failed: [S2]
clocks: {g: exponential(rate=μ)}
parameters: {λ: 1, μ: 2}
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs a command of the extended copy, on d.yaml or other files in its folder."""
    folder = tmp_path_factory.mktemp("extended")
    for name in ("rpgt", "diagrams"):
        shutil.copytree(ROOT / name, folder / name)
    page = (ROOT / "docs" / "code.md").read_text("utf-8")
    for name, after, added in re.findall(r"^--- (\S+)\n(?: (.*\n))?((?:\+.*\n)+)", page, re.MULTILINE):
        path, lines = folder / name, re.sub(r"(?m)^\+", "", added)
        text = path.read_text("utf-8") if path.exists() else ""
        assert after in text
        path.write_text(text.replace(after, after + lines, 1) if after else text + lines, "utf-8")

    def run(*arguments, file="d.yaml", text=STANDBY):
        (folder / file).write_text(text, "utf-8")
        command = [sys.executable, "-m", "rpgt", arguments[0], file, *arguments[1:]]
        done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONUTF8": "1"}, capture_output=True)
        assert done.returncode in (0, 1), done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout.decode()

    return run


def test_a_measure(extended):
    # The shares of time are as 4 : 2 : 1, and the system is restored from the last at the rate 2.
    assert extended("analyze", "-m", "restorations", "--json")["measures"]["restorations"]["value"] == approx(2 / 7)
    simulated = extended("simulate", "-m", "restorations", "--events", "1e5", "--json")
    assert simulated["measures"]["restorations"]["value"] == approx(2 / 7, rel=0.03)
    claims = "claims: [{measure: restorations, formula: %s/(λ^2 + λμ + μ^2)}]"
    right, wrong = (extended("check", "--json", text=STANDBY + claims % top)["claims"][0] for top in ("λ^2 μ", "λ^2"))
    assert (right["verdict"], wrong["verdict"]) == ("holds", "wrong")
    assert "where a rate is needed" in " ".join(wrong["notes"])


@pytest.mark.parametrize("own", ["parameters: {restorations: 5}", "measures: {restorations: 10*availability}"])
def test_a_new_measure_gives_way_to_a_files_own_name(extended, own):
    found = extended(
        "analyze", "-m", "restorations", "--json", text=f"transitions: [A -> B: 1, B -> A: 1]\nfailed: [B]\n{own}"
    )
    assert found["measures"]["restorations"]["value"] == approx(5)


def test_a_distribution(extended):
    # Its density is θ³(1 + t²)exp(−θt)/(θ² + 2), and MTSF = (2 − g*(λ))/(λ(1 − g*(λ))).
    transform = 8 / 6 * (1 / 3 + 2 / 27)
    found = extended("analyze", "--set", "g=akash(theta=2)", "-m", "mtsf", "--json")
    assert found["measures"]["mtsf"]["value"] == approx((2 - transform) / (1 - transform))


def test_a_format(extended):
    found = extended("analyze", "--failed", "B", "--json", file="d.bars", text="A|B|1\nB|A|3\n")
    assert found["measures"]["availability"]["value"] == approx(0.75)


def test_a_section(extended):
    assert "There are 2 regeneration points." in extended("analyze", "--steps")  # the repair is carried into S2
    assert extended("report", "--sections", "size", "-o", "r.md") == "Wrote r.md\n"
