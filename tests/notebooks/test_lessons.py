import json
import re
from copy import deepcopy

import pytest

from tests.notebooks.answers import ANSWERS
from tests.notebooks.running import NOTEBOOKS, ROOT, WIDGET, executed, read, shown

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def answered(exercise, answer, tag):
    cell = deepcopy(exercise)
    cell.source, count = re.subn(r"\Aanswer = .*", lambda _: f"answer = {answer}", cell.source)
    assert count == 1
    cell.id, cell.metadata.tags = f"{cell.id}-{tag}", [tag]
    return cell


def numbers(cell):
    """The computed ones, which have many digits."""
    return [float(text) for text in re.findall(r"\d+\.\d{4,}", shown(cell))]


@each_notebook
def test_it_runs_as_saved_and_each_exercise_tells_right_from_wrong(path, tmp_path):
    saved, notebook = read(path), read(path)
    for exercise, (right, wrong) in zip(tagged(saved, "exercise"), ANSWERS[path.stem], strict=True):
        notebook.cells += [answered(exercise, right, "right"), answered(exercise, wrong, "wrong")]
    executed(notebook, tmp_path)

    for cell in tagged(notebook, "right"):
        assert re.match(r"\W*Right\.", shown(cell)), (cell.source, shown(cell))
    for cell in tagged(notebook, "wrong"):
        assert re.match(r"\W*Not right\.", shown(cell)), (cell.source, shown(cell))
    for cell in tagged(notebook, "exercise"):
        assert re.match(r"\W*Not (right|judged)\.", shown(cell)), (cell.source, shown(cell))
    for old, new in zip(saved.cells, notebook.cells, strict=False):
        for output in new.get("outputs", ()):
            assert output.get("name") != "stderr", output.text
            assert output.output_type != "error" or new in tagged(notebook, "raises-exception"), output.traceback
        if not re.search(r"rpgt\.(simulate|check)\(", old.source):  # which draw random points
            assert numbers(old) == pytest.approx(numbers(new), rel=1e-4), "run python -m tests.notebooks.running"
    assert not list(tmp_path.iterdir()), "showing a result must write no file"


@each_notebook
def test_it_is_saved_small_with_outputs_that_need_no_kernel(path):
    text, notebook = path.read_text(encoding="utf-8"), read(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert all(cell.outputs for cell in tagged(notebook, "exercise"))
    assert len(text.encode()) < 250_000
    assert WIDGET not in text
    assert json.dumps(str(ROOT))[1:-1] + "/" not in text and "site-packages" not in text


@each_notebook
def test_it_states_its_aim_and_ends_with_exercises(path):
    notebook = read(path)
    assert "**You will learn**" in notebook.cells[0].source
    assert len(tagged(notebook, "exercise")) >= 2
    assert [cell for cell in notebook.cells if cell.cell_type == "code"][-1] in tagged(notebook, "exercise")
