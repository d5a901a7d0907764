"""The parts that evaluate one scenario, wired together."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

from rpgt.evaluation.formulas import FormulaCache
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.sparse import LargeStructure, is_large
from rpgt.evaluation.warnings import warnings_for
from rpgt.model.scenario import Scenario
from rpgt.technique.regeneration import RegenerationGraph
from rpgt.technique.structure import DiagramStructure


class Engine:
    """One scenario's `structure`, `numbers` and `formulas`. Code that needs only one of them is given that one."""

    def __init__(self, scenario: Scenario, base: object = None, *, checked: bool = True) -> None:
        """Unless `checked`, probabilities need not yet sum to 1: a drawing can wait for their values."""
        self.scenario, self.model = scenario, scenario.model
        graph = RegenerationGraph.of(scenario)
        self.numbers = Numbers(scenario.at({}).check(settled=checked), graph)
        if is_large(self.model):
            self.structure: DiagramStructure = LargeStructure(scenario, graph, base, self.numbers.sparse)
        else:
            self.structure = DiagramStructure(scenario, graph, base)
        self.formulas = FormulaCache(self.structure)
        if base is not None:
            _ = self.structure.chosen_base  # refuses a wrong one at once

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the question is pickled. The answers are computed again when they are asked for."""
        return partial(Engine, checked=False), (self.scenario, self.structure.asked_base)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The file's warnings, then the scenario's."""
        return tuple(dict.fromkeys([*self.model.warnings, *warnings_for(self.structure, self.numbers)]))
