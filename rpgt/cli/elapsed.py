"""The elapsed time on a terminal, for work that cannot say how far it has come."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_QUIET_SECONDS = 2


class _WatchedStream:
    """A stream that calls a function before each write."""

    def __init__(self, stream: TextIO, before_write: Callable[[], None]) -> None:
        self._stream, self._before_write = stream, before_write

    def write(self, text: str) -> int:
        """Call the function, then write."""
        self._before_write()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def showing_elapsed_time() -> Iterator[None]:
    """Count the seconds on standard error, if that is a terminal, until the block prints anything or ends."""
    terminal = sys.stderr
    if not terminal.isatty():
        yield
        return
    done = threading.Event()
    started = time.monotonic()

    def tick() -> None:
        shown = ""
        while not done.wait(0.5):
            if (seconds := time.monotonic() - started) >= _QUIET_SECONDS:
                shown = f"Working for {seconds:.0f} s; Ctrl-C stops it."
                print(shown, end="\r", file=terminal, flush=True)
        if shown:
            print(" " * len(shown), end="\r", file=terminal, flush=True)

    def stop() -> None:
        done.set()
        ticker.join()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    stdout: Any = _WatchedStream(sys.stdout, stop)
    stderr: Any = _WatchedStream(terminal, stop)
    try:
        with redirect_stdout(stdout), redirect_stderr(stderr):
            yield
    finally:
        stop()
