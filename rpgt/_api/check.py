"""`rpgt.check`."""

from __future__ import annotations

from contextlib import suppress

from rpgt._api import Settings, Source, scenario_for
from rpgt.checking.checker import BUDGET, Progress, check_claims
from rpgt.checking.document import page, summary
from rpgt.checking.reading import read_claims
from rpgt.checking.results import Check
from rpgt.errors import RpgtError, TooLargeError
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination
from rpgt.render.notebook import attach_document
from rpgt.technique.engine import Engine

attach_document(Check, lambda check: summary(check._model, check._findings))


def check(
    diagram: Source,
    output: Destination | None = None,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    budget: float = BUDGET,
    progress: Progress | None = None,
) -> Check:
    """Judge the diagram's claims, and search for the cause of each wrong one for up to `budget` seconds in all.

    `output` names a file for the referee's page. `case` serves the claims that name none, and `set` wins over a
    claim's case and `at`.
    """
    if not isinstance(budget, int | float) or not budget >= 0:
        raise RpgtError(f"the budget cannot be {budget!r}", "give a number of seconds, 0 or more")
    scenario = scenario_for(diagram, None, None, initial)
    claims = read_claims(scenario, case, set or {})
    engine = Engine(scenario if case is None else scenario.with_case(case), base, checked=False)
    if output is not None:
        from rpgt.render.documents import writer_for

        refuse_own_input(scenario.model, output)
        writer_for(output)
    result = Check(scenario.model, check_claims(claims, base=base, budget=budget, progress=progress))
    if output is not None:
        _write(result, engine, output)
    return result


def _write(result: Check, engine: Engine, output: Destination) -> None:
    from rpgt.render.documents import write_document
    from rpgt.render.drawing import Drawing

    drawing = None
    with suppress(TooLargeError):
        drawing = Drawing(engine)
    write_document(page(result._model, result._findings), drawing, output)
