import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

import rpgt

UNIT = "transitions:\n  - up -> down: λ\n  - down -> up: μ\nfailed: [down]\nparameters: {λ: 1, μ: 3}\n"


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    config = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path_factory.mktemp("ipython")))
    shell.run_line_magic("load_ext", "rpgt")
    yield shell
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


def run(shell, line, cell):
    with capture_output() as captured:
        result = shell.run_cell(f"%%rpgt {line}\n{cell}")
    return result.success, [output.data for output in captured.outputs], captured.stdout + captured.stderr


def test_it_draws_analyses_and_binds(shell):
    success, (picture, results), _ = run(shell, "unit", UNIT)
    assert success and "<svg" in picture["image/svg+xml"]
    assert "= 0.75$" in results["text/markdown"]
    assert rpgt.analyze(shell.user_ns["unit"]).availability.value() == 0.75


def test_its_options_choose_what_is_shown(shell):
    assert len(run(shell, "--draw", UNIT)[1]) == 1
    assert "Probability factors" in run(shell, "--steps", UNIT)[1][1]["text/markdown"]
    text = run(shell, '--base down -m sojourn\'(up) -m "V(down, up)"', UNIT)[1][1]["text/markdown"]
    assert "base state is down" in text and "sojourn'" in text and "MTSF" not in text
    assert "= \\frac{1}{2}" in run(shell, "--case even", UNIT + "cases: {even: {μ: λ}}")[1][1]["text/markdown"]


def test_a_drawing_alone_still_shows_the_warnings(shell):
    _, (_, notes), _ = run(shell, "--draw", UNIT.replace("μ: 3", "μ: 3, ν: 1"))
    assert "line 6" in notes["text/markdown"] and "not used" in notes["text/markdown"]


@pytest.mark.parametrize(
    ("line", "cell", "words"),
    [
        ("bad", UNIT.replace(": μ\n", ": 1/2μ\n"), 'line 4, "- down -> up: 1/2μ": "1/2μ" is ambiguous; write'),
        ("bad", "\n\n" + UNIT.replace("λ: 1", "λ: -1"), 'line 5, "- up -> down: λ": the rate λ is -1; it must'),
        ("bad --base sideways", UNIT, 'no state "sideways"'),
        ("bad --measure mtfs", UNIT, 'no measure "mtfs"'),
        ("bad --colour", UNIT, "line 1: unrecognized arguments: --colour; write %%rpgt [NAME]"),
        ('bad -m "mtsf', UNIT, "quotation mark"),
        ("two-pumps", UNIT, 'cannot be called "two-pumps"'),
        ("rpgt", UNIT, 'cannot be called "rpgt"'),
    ],
)
def test_an_error_gives_its_line_and_remedy_and_no_traceback(shell, line, cell, words):
    success, outputs, printed = run(shell, line, cell)
    assert not success and not outputs and "bad" not in shell.user_ns
    assert words in printed
    assert len(printed.strip().splitlines()) == 1 and "<text>" not in printed
