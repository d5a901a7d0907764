"""The extra `notebook`, and the command that installs it."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from importlib.util import find_spec

from rpgt.errors import RpgtError, listed

# By their own names, since this project cannot be asked for by name from a package index.
PACKAGES = ("ipywidgets", "jupyterlab")


def _python() -> str:
    """This interpreter, as a terminal takes it."""
    found = shutil.which("python")
    if found and os.path.normcase(os.path.abspath(found)) == os.path.normcase(sys.executable):
        return "python"
    if os.name != "nt":
        return shlex.quote(sys.executable)
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def require(*packages: str) -> None:
    """Raise an error that gives the command to install the extra, if any of these packages is missing."""
    missing = [package for package in packages if find_spec(package) is None]
    if not missing:
        return
    installer = f"{_python()} -m pip install" if find_spec("pip") else f"uv pip install --python {_python()}"
    shell = " (in PowerShell, put & before it)" if installer.startswith('"') else ""
    raise RpgtError(
        f"this needs {listed(missing)}, which {'is' if len(missing) == 1 else 'are'} not installed",
        f"run this in a terminal{shell}, then start again: {installer} {' '.join(PACKAGES)}",
    )
