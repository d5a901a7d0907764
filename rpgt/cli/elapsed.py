"""A sign of life on a terminal, for work that cannot say how far it has come."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_PATIENCE = 2


class _Watched:
    """A stream that says when it is first written to."""

    def __init__(self, stream: TextIO, written: Callable[[], None]) -> None:
        self._stream, self._written = stream, written

    def write(self, text: str) -> int:
        self._written()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def ticking() -> Iterator[None]:
    """Count the seconds until anything else is written."""
    terminal, done, started = sys.stderr, threading.Event(), time.monotonic()
    if not terminal.isatty():
        yield
        return

    def tick() -> None:
        shown = ""
        while not done.wait(0.5):
            if (seconds := time.monotonic() - started) >= _PATIENCE:
                shown = f"Working for {seconds:.0f} s; Ctrl-C stops it."
                print(shown, end="\r", file=terminal, flush=True)
        if shown:
            print(" " * len(shown), end="\r", file=terminal, flush=True)

    def stop() -> None:
        done.set()
        ticker.join()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    watched: list[Any] = [_Watched(stream, stop) for stream in (sys.stdout, terminal)]
    try:
        with redirect_stdout(watched[0]), redirect_stderr(watched[1]):
            yield
    finally:
        stop()
