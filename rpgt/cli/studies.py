"""What the commands for studies share."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from rpgt.cli.options import diagram_from, initial_from, pairs
from rpgt.errors import RpgtError


def shared(options: Namespace) -> dict[str, Any]:
    """The diagram or diagrams, and the options for them, as the keyword arguments of a study."""
    several = isinstance(options.file, list)
    diagrams = [diagram_from(options, file) for file in (options.file if several else [options.file])]
    for diagram in diagrams if options.base is not None else ():
        diagram._model.state(options.base)  # no measure depends on the base, but a wrong name is still a slip
    return {
        "diagram": diagrams if several else diagrams[0],
        "case": options.case,
        "set": pairs(options.set, "--set"),
        "initial": initial_from(options, diagrams[0]),
    }


def varied(options: Namespace) -> dict[str, str]:
    found = pairs(options.vary, "--vary")
    if len(found) < len(options.vary):
        raise RpgtError("one name is varied twice", "give each name once")
    return found
