"""A command and its function behave alike, and each words its remedies for its own user."""

import ast
import re
import warnings
from pathlib import Path

import pytest

import rpgt
from rpgt.cli.main import COMMANDS

ODD = "transitions: [A -> B: 2, B -> 泵: 3, 泵 -> A: 1]\nfailed: [B]\nclaims: [{measure: mtsf, printed: 0.5}]\ntitle: 泵\n"
BARE = "transitions: [A -> B: λ, B -> A: μ]\n"


@pytest.mark.parametrize(
    ("command", "output"), [("draw", "o.tex"), ("report", "o.tex"), ("convert", "o.csv"), ("check", "o.tex")]
)
def test_a_function_gives_the_file_and_the_warnings_of_its_command(cli, command, output):
    run = cli(command, "d.yaml", "-o", output, text=ODD + "busy: [B]\n")
    written = Path(output).read_bytes()
    with pytest.warns(rpgt.RpgtWarning) as caught:
        getattr(rpgt, command)("d.yaml", output)
    assert [f"warning: {warning.message}" for warning in caught] == run.err.splitlines()
    assert {warning.filename for warning in caught} == {__file__}
    assert Path(output).read_bytes() == written


def test_a_command_prints_its_warnings_whatever_the_filters_say(cli):
    for action in ("ignore", "error"):
        with warnings.catch_warnings(action=action, category=UserWarning):
            run = cli("draw", "d.yaml", "-o", "o.tex", text=ODD)
        assert (run.status, run.out) == (0, "Wrote o.tex\n")
        assert "pdflatex has no letter" in run.err


@pytest.mark.parametrize(
    ("text", "measure", "flag", "argument"),
    [
        (BARE + "failed: [B]", "mtsf", "--set", "set="),
        (BARE, "mtsf", "--failed", ".marked(failed="),
        (BARE, "busy", "--busy", ".marked(busy="),
    ],
)
def test_a_remedy_fits_the_caller(cli, text, measure, flag, argument):
    assert flag in cli("sweep", "d.yaml", "--vary", "μ=1,2", "-m", measure, text=text).err
    with pytest.raises(rpgt.RpgtError) as caught:
        rpgt.sweep("d.yaml", vary={"μ": [1, 2]}, measure=measure)
    assert argument in caught.value.remedy
    assert "--" not in str(caught.value)


def texts_in(node):
    """The strings in some source, but for docstrings and what is passed as `command=`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if not is_docstring and getattr(node, "arg", "") != "command":
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_no_message_below_the_commands_names_a_flag_to_every_caller(cli):
    flags = {flag for command in COMMANDS for flag in re.findall(r"--[a-z-]+", cli(command, "--help").out)}
    found = []
    for path in Path(rpgt.__file__).parent.rglob("*.py"):
        if path.parent.name != "cli" and path.name != "magic.py":  # the cell magic has flags of its own
            texts = texts_in(ast.parse(path.read_text("utf-8")))
            found += [(path.name, text) for text in texts if flags & set(re.findall(r"--[a-z-]++(?!=)", text))]
    assert len(flags) > 30
    assert found == []
