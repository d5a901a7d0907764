"""`rpgt course`."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from rpgt.cli.parsing import Parser, command
from rpgt.errors import RpgtError, quoted

_PACKAGE = Path(__file__).resolve().parents[1]


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "course",
        "Open the lessons in JupyterLab. They are first copied to a folder of yours. A lesson that is already there "
        "is left as it is; delete it to get a fresh one.",
        "",
        "my-lessons --copy-only",
    )
    parser.add_argument(
        "folder", nargs="?", default="rpgt-course", metavar="FOLDER", help="where to copy them (default: rpgt-course)"
    )
    parser.add_argument("--copy-only", action="store_true", help="copy them, but do not open JupyterLab")
    return parser


def _lessons() -> list[Path]:
    """The lessons' notebooks, in order. A wheel holds them inside the package, and a checkout beside it."""
    for folder in (_PACKAGE / "notebooks", _PACKAGE.parent / "notebooks"):
        if found := sorted(folder.glob("*.ipynb")):
            return found
    raise RpgtError("the lessons are missing from this installation", "install rpgt again")


def _copy(folder: Path) -> int:
    """Copy the lessons that the folder lacks, and return how many that is."""
    from rpgt.formats.output import write_atomically

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        reason = "it is a file" if os.path.isfile(folder) else getattr(error, "strerror", None) or "not a path"
        raise RpgtError(f"cannot make the folder {quoted(str(folder))} ({reason})", "name another folder") from None
    new = [lesson for lesson in _lessons() if not os.path.lexists(folder / lesson.name)]
    for lesson in new:
        write_atomically(folder / lesson.name, lesson.read_bytes())
    return len(new)


def _open(folder: Path) -> None:
    """Run JupyterLab in the folder until it ends."""
    import subprocess

    print("Opening JupyterLab in your browser. Keep this window open while you work; Ctrl+C here ends it.", flush=True)
    # With -P, a student's own random.py in the folder cannot stand in for Python's. With -y, Ctrl+C asks nothing.
    first = f"--LabApp.default_url=/lab/tree/{_lessons()[0].name}"
    lab = subprocess.Popen([sys.executable, "-P", "-m", "jupyterlab", "-y", first], cwd=folder)
    while lab.returncode is None:
        with suppress(KeyboardInterrupt):  # JupyterLab gets it too, and needs time to stop its kernels
            lab.wait()
    if lab.returncode > 0:
        raise RpgtError("JupyterLab stopped with the error above", f"the lessons are in {folder.resolve()}")


def run(options: Namespace) -> None:
    from rpgt.render.notebook.requirements import PACKAGES, require

    folder = Path(os.path.expanduser(options.folder))  # Windows leaves ~ to the program
    if not options.copy_only:
        require(*PACKAGES)
    copied = _copy(folder)
    existing = len(_lessons()) - copied
    rest = f", {existing} left as they were" if existing else ""
    print(f"The lessons are in {folder.resolve()}: {copied} copied{rest}.")
    if not options.copy_only:
        _open(folder)
