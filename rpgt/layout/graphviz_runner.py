"""Running the Graphviz that pygraphviz carries, so that none need be installed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def _quiet() -> Iterator[None]:
    """Graphviz's font library writes harmless warnings straight to the process's standard error."""
    try:
        saved = os.dup(2)
    except OSError:  # a windowed program has none
        yield
        return
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def run_graphviz(dot: str, program: str, output: str) -> bytes:
    """What a Graphviz `program`, such as "neato", makes of DOT source in the format `output`, such as "svg"."""
    import pygraphviz

    with _quiet():
        return bytes(pygraphviz.AGraph(string=dot).draw(format=output, prog=program))
