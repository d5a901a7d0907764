import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest

import rpgt
from tests.notebooks.running import NOTEBOOKS


def installed(monkeypatch, *names):
    monkeypatch.setattr("rpgt.render.notebook.requirements.find_spec", lambda name: True if name in names else None)


def test_it_copies_every_lesson_and_never_overwrites_work(cli, tmp_path):
    assert cli("course", "--copy-only").status == 0
    first, second, *_ = copies = [tmp_path / "rpgt-course" / lesson.name for lesson in NOTEBOOKS]
    assert [copy.read_bytes() for copy in copies] == [lesson.read_bytes() for lesson in NOTEBOOKS]
    first.write_text("my work")
    second.unlink()
    assert f"1 copied, {len(copies) - 1} left as they were" in cli("course", "--copy-only").out
    assert first.read_text() == "my work" and second.read_bytes() == NOTEBOOKS[1].read_bytes()


def test_a_file_in_the_way_is_refused(cli):
    run = cli("course", "d.yaml", "--copy-only", text="")
    assert run.status == 2 and "it is a file" in run.err


@pytest.mark.parametrize(("code", "status"), [(0, 0), (1, 2)])
def test_it_opens_the_first_lesson_in_the_folder(cli, monkeypatch, code, status):
    started = []
    installed(monkeypatch, "ipywidgets", "jupyterlab")
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, cwd: started.append((*a, cwd)) or SimpleNamespace(returncode=code)
    )
    assert cli("course", "my lessons").status == status
    ((arguments, folder),) = started
    assert arguments[0] == sys.executable and "jupyterlab" in arguments
    assert (folder / arguments[-1].rpartition("/")[2]).read_bytes() == NOTEBOOKS[0].read_bytes()


def test_without_the_extra_it_gives_a_command_for_this_very_python(cli, monkeypatch):
    installed(monkeypatch, "pip", "ipywidgets")
    run = cli("course")
    assert run.status == 2 and "needs jupyterlab" in run.err
    python, *rest = shlex.split(run.err.rpartition("again: ")[2], posix=sys.platform != "win32")
    assert rest == ["-m", "pip", "install", "ipywidgets", "jupyterlab"]
    prefix = subprocess.check_output([python.strip('"'), "-c", "import sys; print(sys.prefix)"], text=True)
    assert prefix.strip() == sys.prefix


def test_the_explorer_names_the_extra_too(monkeypatch):
    installed(monkeypatch)
    with pytest.raises(rpgt.RpgtError, match=r"needs ipywidgets.*uv pip install --python .* ipywidgets jupyterlab"):
        rpgt.explorer("one-unit")
