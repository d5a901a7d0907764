"""The drawing as TikZ."""

import re
import shutil
import subprocess

import pytest

PINNED = """
states:
  S0: {position: [0, 0], label: 'α & β'}
  S1: {position: [160, 0], status: reduced}
  S2: {position: [160, 120], status: failed}
  S3: {position: [2000, 120], status: stopped}
initial: {S0: p, S1: 1 - p}
transitions:
  - S0 -> S1: λ1
  - S1 -> S0: g(t)
  - S1 -> S2: 2λ1
  - S2 -> S1: g(t)
  - S0 -> S0: {rate: 1/θ, restart: true}
  - S0 -> S3: a
  - S3 -> S0: b
"""
ODD = r"""
transitions:
  - 'a.b -> (c) \d%': λ
  - '(c) \d% -> a.b'
"""


def test_arrows_join_named_states_at_their_pins(cli, tmp_path):
    assert cli("draw", "d.yaml", "-o", "d.tex", "--fragment", text=PINNED).status == 0
    code = (tmp_path / "d.tex").read_text(encoding="utf-8")
    assert code.isascii()
    assert "\\documentclass" not in code
    assert re.findall(r"\\node\[(\w+).*?\] \((\w+)\) at \((.*?)\)", code) == [
        ("up", "S0", "0,0"),
        ("reduced", "S1", "160,0"),
        ("failed", "S2", "160,-120"),
        ("stopped", "S3", "2000,-120"),
    ]
    arrows = re.findall(r"\\draw\[(\S+)\] \((\w+)\) .*\] \{\$(.*)\$.*\} \((\w+)\);", code)
    assert len(arrows) == 7
    assert {("->", "S0", r"\lambda_{1}", "S1"), ("carried", "S1", r"2\lambda_{1}", "S2")} < set(arrows)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("text", [PINNED, ODD], ids=["every mark", "odd names"])
def test_it_compiles_to_one_page(cli, tmp_path, text):
    assert cli("draw", "d.yaml", "-o", "d.tex", text=text).status == 0
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "d.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", check=False).stdout
    assert "(1 page," in log, log[-1500:]
    assert "Overfull" not in log


def test_only_tikz_is_a_fragment(cli):
    run = cli("draw", "one-unit", "-o", "d.svg", "--fragment")
    assert run.status == 2
    assert "end the name in .tex" in run.err
