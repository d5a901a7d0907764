"""Reliability of repairable systems by the Regenerative Point Graphical Technique.

Only the names in `__all__` are public. They load on first use, so that `import rpgt` is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from rpgt.errors import RpgtError

if TYPE_CHECKING:
    from rpgt._api.analysis import analyze
    from rpgt._api.check import check
    from rpgt._api.convert import convert
    from rpgt._api.documents import draw, report
    from rpgt._api.optimize import optimize
    from rpgt._api.sensitivity import sensitivity
    from rpgt._api.simulate import simulate
    from rpgt._api.sweep import sweep
    from rpgt._api.teaching import explorer, practice
    from rpgt.formats.loading import examples, load, loads
    from rpgt.model.diagram import Diagram, from_networkx
    from rpgt.model.exploring import explore
    from rpgt.model.standard import new
    from rpgt.technique.analysis import Analysis
    from rpgt.technique.measure import Measure

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Diagram",
    "Measure",
    "RpgtError",
    "analyze",
    "check",
    "convert",
    "draw",
    "examples",
    "explore",
    "explorer",
    "from_networkx",
    "load",
    "loads",
    "new",
    "optimize",
    "practice",
    "report",
    "sensitivity",
    "simulate",
    "sweep",
]
_HOMES = {
    "_api.analysis": ["analyze"],
    "_api.check": ["check"],
    "_api.convert": ["convert"],
    "_api.documents": ["draw", "report"],
    "_api.optimize": ["optimize"],
    "_api.sensitivity": ["sensitivity"],
    "_api.simulate": ["simulate"],
    "_api.sweep": ["sweep"],
    "_api.teaching": ["explorer", "load_ipython_extension", "practice"],
    "formats.loading": ["examples", "load", "loads"],
    "model.diagram": ["Diagram", "from_networkx"],
    "model.exploring": ["explore"],
    "model.standard": ["new"],
    "technique.analysis": ["Analysis"],
    "technique.measure": ["Measure"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            import_module("rpgt._api")  # which attaches the notebook displays
            return getattr(import_module(f"rpgt.{module}"), name)
    raise AttributeError(f"module 'rpgt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
