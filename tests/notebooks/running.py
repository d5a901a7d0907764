"""Running the notebooks. `python -m tests.notebooks.running` saves each with fresh outputs."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def read(path):
    return nbformat.read(path, as_version=4)


def executed(notebook, folder):
    """Run in a real kernel, which imports this checkout."""
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    client = NotebookClient(notebook, timeout=120, record_timing=False, store_widget_state=False, coalesce_streams=True)
    return client.execute(cwd=str(folder), env=os.environ | {"PYTHONPATH": paths})


def shown(cell):
    """What a cell shows in words, as Markdown where it has that."""
    forms = (output.get("data") or {"text/plain": output.get("text", "")} for output in cell.get("outputs", ()))
    return "\n".join(form.get("text/markdown") or form.get("text/plain", "") for form in forms)


def for_saving(notebook):
    """A widget dies with its kernel, and would hide its still picture. A text form is not needed twice."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        data = output.get("data", {})
        data.pop(WIDGET, None)
        if "text/markdown" in data:
            data.pop("text/latex", None)
    return notebook


def main(names):
    for path in (path for path in NOTEBOOKS if not names or path.name.startswith(tuple(names))):
        with tempfile.TemporaryDirectory() as folder:
            text = nbformat.writes(for_saving(executed(read(path), folder)))
        path.write_text(text + "\n", encoding="utf-8", newline="\n")
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
