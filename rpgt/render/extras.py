"""The libraries that only Word and PDF files need."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

from rpgt.errors import RpgtError


def library(name: str) -> Any:
    """`pypandoc` or `typst`."""
    try:
        return import_module(name)
    except ImportError:
        raise missing() from None


def missing() -> RpgtError:
    # A bare `pip` may belong to another Python than the one that runs rpgt.
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable or "python"
    return RpgtError(
        "Word and PDF documents need the libraries of rpgt-analyzer[documents]",
        f"install them with: {python} -m pip install pypandoc-binary typst",
    )
