"""Reliability of repairable systems by the Regenerative Point Graphical Technique.

Read a diagram with `load`, and give it to `analyze`, `draw`, `report`, `sweep` or `check`:

>>> import rpgt
>>> rpgt.analyze("cold-standby").mtsf.text
'(2*λ + μ)/λ^2'

Only the names in ``__all__`` are public. They load on first use, so that ``import rpgt`` is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from rpgt.errors import (
    InternalError,
    MissingValueError,
    OverlapError,
    RpgtError,
    RpgtWarning,
    TooLargeError,
    UnavailableError,
    UnmarkedError,
)

if TYPE_CHECKING:
    from rpgt._api.analysis import Analysis, analyze
    from rpgt._api.check import Check, CheckedClaim, CheckedRow, check
    from rpgt._api.convert import convert
    from rpgt._api.derivation import Derivation
    from rpgt._api.diagram import Diagram, examples, from_networkx, load, loads
    from rpgt._api.documents import draw, report
    from rpgt._api.explore import explore
    from rpgt._api.explorer import explorer
    from rpgt._api.listings import FactorTable, Paths, StateCircuits
    from rpgt._api.measure import Measure
    from rpgt._api.optimize import Optimum, optimize
    from rpgt._api.practice import Attempt, practice
    from rpgt._api.sensitivity import Derivative, Sensitivity, sensitivity
    from rpgt._api.simulate import Simulation, simulate
    from rpgt._api.sweep import Sweep, sweep
    from rpgt.model.standard import new
    from rpgt.studies.simulation.estimates import Estimate

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Attempt",
    "Check",
    "CheckedClaim",
    "CheckedRow",
    "Derivation",
    "Derivative",
    "Diagram",
    "Estimate",
    "FactorTable",
    "InternalError",
    "Measure",
    "MissingValueError",
    "Optimum",
    "OverlapError",
    "Paths",
    "RpgtError",
    "RpgtWarning",
    "Sensitivity",
    "Simulation",
    "StateCircuits",
    "Sweep",
    "TooLargeError",
    "UnavailableError",
    "UnmarkedError",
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
    "_api.analysis": ["Analysis", "analyze"],
    "_api.check": ["Check", "CheckedClaim", "CheckedRow", "check"],
    "_api.convert": ["convert"],
    "_api.derivation": ["Derivation"],
    "_api.diagram": ["Diagram", "examples", "from_networkx", "load", "loads"],
    "_api.documents": ["draw", "report"],
    "_api.explore": ["explore"],
    "_api.explorer": ["explorer"],
    "_api.listings": ["FactorTable", "Paths", "StateCircuits"],
    "_api.magic": ["load_ipython_extension"],
    "_api.measure": ["Measure"],
    "_api.optimize": ["Optimum", "optimize"],
    "_api.practice": ["Attempt", "practice"],
    "_api.sensitivity": ["Derivative", "Sensitivity", "sensitivity"],
    "_api.simulate": ["Simulation", "simulate"],
    "_api.sweep": ["Sweep", "sweep"],
    "model.standard": ["new"],
    "studies.simulation.estimates": ["Estimate"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rpgt.{module}"), name)
    raise AttributeError(f"module 'rpgt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
