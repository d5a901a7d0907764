import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import rpgt
from rpgt.cli.main import COMMANDS

ROOT = Path(__file__).parents[2]


def process(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=False, **options)


def test_help_loads_no_heavy_library():
    imported = process("-X", "importtime", "-m", "rpgt", "--help").stderr.decode()
    names = {line.split("|")[-1].strip() for line in imported.splitlines()}
    assert "argparse" in names
    assert not names & {"numpy", "scipy", "sympy", "networkx", "flint", "matplotlib", "pandas", "yaml", "rich"}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(command, cli):
    run = cli(command, "--help")
    assert run.status == 0
    assert f"\n  rpgt {command}" in run.out.partition("examples:")[2]


@pytest.mark.parametrize("command", ["analyze", "sweep", "sensitivity", "optimize", "examples"])
def test_the_examples_in_the_help_run(command, cli):
    for example in cli(command, "--help").out.partition("examples:\n")[2].splitlines():
        assert cli(*shlex.split(example)[1:]).status == 0, example


def test_version(cli):
    assert cli("--version").out == f"rpgt {rpgt.__version__}\n"


def test_json_keys(cli):
    data = cli("analyze", "cold-standby-general", "--json", "--set", "lambda=0.2").json
    assert list(data) == ["base", "measures", "factors", "circuits", "warnings"]
    assert data["measures"]["availability"] == {
        "formula": "1/(λ*mean(g) + g*(λ))",
        "closed": "1/(T*λ + exp(-T*λ))",
        "value": pytest.approx(0.93429998),
    }
    assert data["factors"]["S0"] == {"formula": "g*(λ)", "value": pytest.approx(0.67032005)}
    assert data["circuits"]["S1"] == {"primary": 2, "secondary": 0, "tertiary": 0}


@pytest.mark.parametrize("name", rpgt.examples())
def test_json_formulas_read_back_with_the_value_beside_them(name, cli):
    analysis = rpgt.analyze(name)
    for measure in cli("analyze", name, "--json", "-m", "mtsf", "-m", "availability").json["measures"].values():
        for text in {measure["formula"], measure["closed"]} - {None}:
            if "integral" not in text:
                assert analysis[text].value() == pytest.approx(measure["value"], rel=1e-7)


def test_a_value_is_null_where_a_parameter_has_none(cli):
    run = cli("analyze", "d.yaml", "--json", text="failed: [1]\ntransitions: [0->1: 2, 1->0: μ]")
    assert (run.json["measures"]["mtsf"]["value"], run.json["measures"]["availability"]["value"]) == (0.5, None)
    assert "μ has no value" in run.err


@pytest.mark.parametrize("name", ["four-units-degradation", "three-out-of-four", "inspection"])
def test_the_steps_fit_80_columns(name, cli):
    assert max(map(len, cli("analyze", name, "--steps").out.splitlines())) <= 80


def test_a_console_without_greek_and_standard_input():
    text = rpgt.examples("one-unit").encode()
    done = process("-m", "rpgt", "analyze", "-", "--steps", input=text, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "availability = mu/(lambda + mu)" in done.stdout.decode("ascii")
    assert b"\\" not in done.stdout
    assert process("-m", "rpgt", "examples", "one-unit", env={"PYTHONIOENCODING": "cp1252"}).stdout == text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze cold-standy", 'did you mean "cold-standby"?'),
        ("analyze one-unit --set x=1", 'no parameter or clock "x"'),
        ("analyze one-unit --set λ", "NAME=VALUE"),
        ("analyze one-unit --set λ=-1", "must be 0 or more"),
        ("analyze one-unit --base S9", 'no state "S9"'),
        ("analyze one-unit --case x", 'no case "x"'),
        ("analyze one-unit --measure foo", 'no measure "foo"'),
        ("analyze one-unit --failed S0 --stopped S0", "both"),
        ("analyze one-unit --bogus", "--help"),
        ("draw one-unit -o x.bmp", ".svg"),
    ],
)
def test_bad_options(arguments, words, cli):
    run = cli(*arguments.split())
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_marks_and_a_cost_from_the_command_line(cli):
    options = ["--up", "a,b", "--busy", "c", "--initial", "a=1/2,b=1/2", "--set", "C=10", "-m", "C*busy", "-m", "mtsf"]
    measures = cli("analyze", "d.yaml", *options, "--json", text="transitions: [a->b: 1, b->c: 1, c->a: 2]").json[
        "measures"
    ]
    assert (measures["C*busy"]["value"], measures["mtsf"]["value"]) == (2, 1.5)


def test_an_example_never_replaces_a_file(cli):
    assert cli("examples", "one-unit", "-o", "d.yaml", text="mine").status == 2
    assert Path("d.yaml").read_text() == "mine"
