"""Results to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING
from warnings import catch_warnings, showwarning

from rpgt.errors import RpgtError, RpgtWarning, quoted

if TYPE_CHECKING:
    from rpgt.notation.document import Document


def warn(warnings: Iterable[str]) -> None:
    """Print warnings to standard error, after all that is printed so far."""
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def warnings_last() -> Iterator[None]:
    """Hold back each `RpgtWarning` of the block, and print them after all that it prints."""
    with catch_warnings(record=True, action="always", category=RpgtWarning) as caught:
        yield
    for warning in caught:
        if issubclass(warning.category, RpgtWarning):
            warn([str(warning.message)])
        else:
            showwarning(warning.message, warning.category, warning.filename, warning.lineno)


@contextmanager
def writing(output: str) -> Iterator[None]:
    """Say that the block wrote this file, then give its warnings."""
    with warnings_last():
        yield
        print(f"Wrote {output}")


def show(document: Document) -> None:
    """Print a document as text that fits the terminal, then its warnings."""
    from rpgt.render.documents.terminal import as_text, has_greek

    width = max(40, min(100, shutil.get_terminal_size().columns)) if sys.stdout.isatty() else 80
    print(as_text(document, width=width, greek=has_greek(), warnings=False), end="")
    warn(document.warnings)


def show_json(data: object, warnings: Iterable[str] = ()) -> None:
    """Print data as JSON, then the warnings. Greek is escaped unless the output is UTF-8."""
    is_utf8 = (sys.stdout.encoding or "utf-8").lower().replace("-", "") == "utf8"
    print(json.dumps(data, indent=2, ensure_ascii=not is_utf8, allow_nan=False))
    warn(warnings)


def save_or_print(text: str, output: str | None) -> None:
    """Save a diagram file under a name that is not yet taken, or print it if no name is given."""
    from rpgt.formats.output import write_atomically

    if output:
        if os.path.lexists(output):
            raise RpgtError(f"{quoted(output)} is already there", "choose a new name, so that it is not lost")
        print(f"Wrote {write_atomically(output, text.encode())}")
    elif sys.stdout.isatty() or "utf" in (sys.stdout.encoding or "utf").lower():
        print(text, end="")
    else:  # a file that is saved from a pipe must still load
        sys.stdout.buffer.write(text.encode())


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Give a `progress(done, total)` callback, whose bar appears on a terminal once the work has taken a second."""
    started = time.monotonic()
    update = None
    with ExitStack() as stack:

        def progress(done: int, total: int) -> None:
            nonlocal update
            if not update and sys.stderr.isatty() and time.monotonic() > started + 1:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                update = partial(bar.update, bar.add_task(description))
            if update:
                update(completed=done, total=total)

        yield progress
