"""Choosing what to write by a file's suffix, and writing the file atomically: whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from rpgt.errors import RpgtError, listed, quoted

T = TypeVar("T")
Destination = str | os.PathLike[str]


def by_suffix(path: Destination, choices: Mapping[str, T]) -> T:
    """The choice that the path's suffix stands for. Any other suffix is refused, with a list of the choices."""
    suffix = Path(path).suffix.lower()
    if suffix not in choices:
        raise RpgtError(
            f"cannot tell what to write to {quoted(os.fspath(path))}",
            f"end its name in one of {listed(choices)}",
        )
    return choices[suffix]


def write_atomically(path: Destination, data: bytes) -> Path:
    """Write a file atomically, by way of a temporary one beside it, so that a failure leaves the old one as it was."""
    target = Path(path)
    real = target.resolve()
    temporary = real.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            temporary.write_bytes(data)
            if real.is_file():
                shutil.copymode(real, temporary)
            temporary.replace(real)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        remedy = "close it if another program has it open, or choose another place"
        if not real.parent.is_dir():
            remedy = "make its folder first"
        raise RpgtError(f"cannot write {quoted(str(target))} ({error.strerror})", remedy) from None
    return target
