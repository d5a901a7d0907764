"""Reliability of repairable systems by the Regenerative Point Graphical Technique.

Only the names in `__all__` are public. They load on first use, so that `import rpgt` is instant.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from rpgt.errors import RpgtError

if TYPE_CHECKING:
    from rpgt._api import (
        Analysis,
        Diagram,
        Measure,
        analyze,
        draw,
        examples,
        from_networkx,
        load,
        loads,
        report,
    )

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Diagram",
    "Measure",
    "RpgtError",
    "analyze",
    "draw",
    "examples",
    "from_networkx",
    "load",
    "loads",
    "report",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'rpgt' has no attribute {name!r}")
    from rpgt import _api

    return getattr(_api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
