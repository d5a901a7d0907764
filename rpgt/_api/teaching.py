"""`rpgt.practice`, `rpgt.explorer` and `%load_ext rpgt`."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from numbers import Integral, Real
from typing import Any

from rpgt._api import Settings, Source, Texts, as_list, scenario_for
from rpgt.checking.balls import BITS, precision
from rpgt.checking.checker import Marked, judge, mark
from rpgt.checking.reading import read_claimed, read_formula
from rpgt.checking.search import explain
from rpgt.checking.sites import Bench
from rpgt.errors import Problem, RpgtError, listed, quoted
from rpgt.model.claims import Cell, Claim, Printed, as_printed
from rpgt.model.diagram import Diagram
from rpgt.model.rewards import require_labels
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, Query, Sym, walk
from rpgt.notation.text import plain
from rpgt.render.markdown import escaped
from rpgt.technique.engine import Engine
from rpgt.technique.measure import Measure

_FEWEST_FIGURES = 3  # with fewer, a guess such as 1 would pass for most availabilities
_SEARCH_SECONDS = 3
_HEADINGS = {"holds": "Right.", "close": "Nearly.", "wrong": "Not right.", "undecided": "Not judged."}
_FOR_STUDENTS = {
    "it belongs to another measure": "it is the right answer to another question about this diagram",
    "it belongs to another case": "it holds only in a particular case, and the question is not about that case",
    "it belongs to another parameter value": "it would be right if one parameter had another value",
}


@dataclass(frozen=True)
class Attempt:
    """The verdict on a student's answer: holds, close, wrong or undecided. It is true only where it holds."""

    measure: str
    verdict: str
    hint: str  # the kind of slip, or why there is no verdict; never the right answer

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        return f"{_HEADINGS[self.verdict]} {self.measure}: {self.hint}."

    def _repr_markdown_(self) -> str:
        return f"**{_HEADINGS[self.verdict]}** {escaped(self.measure)}: {escaped(self.hint)}."


def practice(
    diagram: Source,
    measure: str,
    answer: object,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Attempt:
    """Judge an answer that was worked out by hand. A wrong one gets a hint at the slip, and not the right answer.

    The answer is a formula as text, such as `"p(0,1)/(1 - p(1,2)p(2,1))"`, which must hold for all values; a
    number, which must hold at the diagram's values; or a diagram, which must give the same formula.
    """
    if not isinstance(measure, str):
        raise RpgtError(f"{measure!r} is not a measure", 'name it in quotes, such as "mtsf" or "V(0,1)"')
    scenario = scenario_for(diagram, case, set, initial, [measure])
    engine = Engine(scenario, base)  # a fault in the question is reported as that, and not blamed on the answer
    read_claimed(measure, scenario.model)
    text = _as_text(answer, measure)
    if not text:
        return Attempt(measure, "undecided", "there is no answer yet; write yours, then run the cell again")
    drawn = isinstance(answer, Diagram)
    number = None if drawn else as_printed(text)
    if number and engine.labelled and not engine.point.missing():
        verdict, hint = _of_number(scenario, measure, number, base)
    else:
        _check_reading(scenario, measure, text)
        judged = scenario if engine.labelled else _with_rates(scenario, read_claimed(measure, scenario.model))
        verdict, hint = mark(judged, measure, text, base=base, budget=_SEARCH_SECONDS)
        if verdict == "holds":
            hint = "your diagram gives the right formula" if drawn else "your formula holds"
    unknown = "compare each arrow, rate and mark with the words" if drawn else "test each step before it in this way"
    return Attempt(measure, verdict, _FOR_STUDENTS.get(hint, hint) or f"it fits no common slip; {unknown}")


def _with_rates(scenario: Scenario, asked: Expr) -> Scenario:
    """With a rate of its own on each bare arrow. The p's can then be anything, so only an identity in them holds."""
    model = scenario.model
    if any(isinstance(node, Query) and node.name not in ("V", "Vfree", "p") for node in walk(asked)):
        require_labels(model)
    unused = (Sym(f"r{n}") for n in count(1) if f"r{n}" not in scenario.parameters)
    labels = [model.label(arrow) for arrow in range(len(model.sources))]
    labels = [replace(label, weight=next(unused)) if label.weight is None else label for label in labels]
    return Scenario(replace(model, labels=labels, label_ids=range(len(labels))), scenario.settings, scenario.fixed)


def _as_text(answer: object, measure: str) -> str:
    if answer is None or answer is ...:
        return ""
    if isinstance(answer, Diagram):
        scenario = scenario_for(answer, None, None, None, [measure])
        return plain(Engine(scenario).formula(read_claimed(measure, scenario.model)))
    is_float = isinstance(answer, Real) and not isinstance(answer, Integral | Fraction)
    if isinstance(answer, bool | list | tuple | dict | Measure) or (is_float and answer != answer):
        raise RpgtError(f"{quoted(repr(answer))} is not an answer", "give a formula in quotes, or a number")
    if is_float:
        return f"{answer:.9g}"  # the last digits of a float are noise
    return str(answer).strip()


def _check_reading(scenario: Scenario, measure: str, text: str) -> None:
    asked = read_claimed(measure, scenario.model)
    try:
        formula = read_formula(text, scenario, asked)
    except RpgtError as error:
        names = f"the names here are {listed(scenario.parameters)}; " * bool(scenario.parameters)
        remedy = f"{names}steps are written as p(i,j), sojourn(i) and V(i,j)"
        first, *others = (
            Problem(cause, remedy if "`let`" in advice else advice, "your answer")
            for cause, advice, _ in error._problems
        )
        raise RpgtError(*first, *others) from None
    if asked in walk(formula):
        raise RpgtError(f"it has {quoted(measure)} itself in it", "write out what that equals", "your answer")


def _of_number(scenario: Scenario, measure: str, number: Printed, base: object) -> Marked:
    asked, bench = read_claimed(measure, scenario.model), Bench(base)

    def claim(printed: Printed) -> Claim:
        return Claim("", "", measure, asked, scenario, cells=(Cell({}, printed),))

    rough = number.unit and abs((number.value or 0) / number.unit) < 10 ** (_FEWEST_FIGURES - 1)
    with precision(BITS):
        finding = judge(claim(number), bench)
        if finding.verdict == "wrong":
            explain(finding, [], time.monotonic() + _SEARCH_SECONDS, lambda share: None)
            return Marked("wrong", finding.causes[0].kind if finding.causes else "")
        if finding.verdict == "undecided":
            return Marked("undecided", finding.reason)
        if rough and judge(claim(number._replace(unit=Fraction(0))), bench).verdict != "holds":
            return Marked("undecided", f'give at least {_FEWEST_FIGURES} figures, in quotes if they end in 0: "0.250"')
    if finding.verdict == "close":
        return Marked("close", "the last digit is off; keep more digits in the steps before")
    return Marked("holds", "your number holds at the diagram's values")


def explorer(
    diagram: Source,
    *,
    measure: Texts | None = None,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Any:
    """Controls for a notebook: the base, the paths and circuits of each V, the parameters and the distributions.

    `measure` names the measures to follow, where not the usual ones. It needs the extra `notebook`.
    """
    from rpgt.render.notebook_extra import require

    require("ipywidgets")
    from rpgt.render.explorer import Explorer

    asked = as_list(measure)
    return Explorer(Engine(scenario_for(diagram, case, set, initial, asked), base), asked)


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext rpgt` runs. It adds the `%%rpgt` cell."""
    from rpgt.render.magic import register

    register(shell)
