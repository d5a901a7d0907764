"""The libraries that only Word and PDF files need."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

from rpgt.errors import RpgtError


def import_library(name: str) -> Any:
    """Import `pypandoc` or `typst`, or raise the error that says how to install them."""
    try:
        return import_module(name)
    except ImportError:
        raise missing_library_error() from None


def missing_library_error() -> RpgtError:
    """The error that says how to install the libraries."""
    # A bare `pip` may belong to another Python than the one that runs rpgt.
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable or "python"
    return RpgtError(
        "Word and PDF documents need the libraries of rpgt-analyzer[documents]",
        f"install them with: {python} -m pip install pypandoc-binary typst",
    )
