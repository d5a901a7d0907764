"""`rpgt.practice`, and the `Attempt` that it gives."""

from __future__ import annotations

import time
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real

import flint

from rpgt._api.arguments import DiagramLike, Settings, scenario_for
from rpgt._api.diagram import Diagram
from rpgt._api.display import Immutable, printable
from rpgt._api.measure import Measure
from rpgt.argument_types import explaining_wrong_types
from rpgt.checking.balls import BITS
from rpgt.checking.causes import slips
from rpgt.checking.causes.search import find_causes
from rpgt.checking.checker import AnswerVerdict, judge, judge_answer
from rpgt.checking.claims.reading import read_claimed_measure, read_formula
from rpgt.checking.evaluation_point import SolutionCache
from rpgt.errors import RpgtError, UnknownNameError, listed, quoted
from rpgt.evaluation.engine import Engine
from rpgt.model.claims import Claim, ClaimedValue, Printed, read_printed
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, walk
from rpgt.notation.text import plain
from rpgt.render.documents.markdown import escaped

_FEWEST_FIGURES = 3  # with fewer, a guess such as 1 would pass for most availabilities
_SEARCH_SECONDS = 3
_HEADINGS = {"holds": "Right.", "close": "Nearly.", "wrong": "Not right.", "undecided": "Not judged."}
_FOR_STUDENTS = {
    slips.OTHER_MEASURE: "it is the right answer to another question about this diagram",
    slips.OTHER_CASE: "it holds only in a particular case, and the question is not about that case",
    slips.OTHER_VALUE: "it would be right if one parameter had another value",
}


@dataclass(frozen=True)
class Attempt(Immutable):
    """The verdict on a student's answer, from `practice`. It is true only where the answer holds.

    Attributes
    ----------
    measure : str
        What was asked.
    verdict : {"holds", "close", "wrong", "undecided"}
        A number is close if only its last digit is a little off.
    hint : str
        The kind of slip, or why there is no verdict. It never gives the right answer.
    """

    measure: str
    verdict: str
    hint: str

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        return printable(f"{_HEADINGS[self.verdict]} {self.measure}: {self.hint}.")

    def _repr_markdown_(self) -> str:
        return f"**{_HEADINGS[self.verdict]}** {escaped(self.measure)}: {escaped(self.hint)}."


@explaining_wrong_types
def practice(
    diagram: DiagramLike,
    measure: str,
    answer: object,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Attempt:
    """Judge an answer that was worked out by hand. A wrong one gets a hint at the slip, and not the right answer.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    measure : str
        What is asked, such as ``"mtsf"`` or ``"V(S0,S1)"``.
    answer : str, number or Diagram
        A formula, such as ``"p(0,1)/(1 - p(1,2)p(2,1))"``, must hold for all values. A number must hold at the
        diagram's values. A diagram must give the same formula for the measure.
    base, case, set, initial : optional
        The base state, one of the file's cases, other values and another start, as in `analyze`.

    Returns
    -------
    Attempt
        The verdict and the hint.

    Raises
    ------
    RpgtError
        If the question or the answer cannot be read.

    Examples
    --------
    >>> print(rpgt.practice("one-unit", "availability", "1/(1 + λ/μ)"))
    Right. availability: your formula holds.
    >>> rpgt.practice("one-unit", "availability", "λ/(λ + μ)").verdict
    'wrong'
    """
    if not isinstance(measure, str):
        raise RpgtError(f"{measure!r} is not a measure", 'name it in quotes, such as "mtsf" or "V(0,1)"')
    scenario = scenario_for(diagram, case, set, initial, [measure])
    engine = Engine(scenario, base)  # a fault in the question is reported as that, and not blamed on the answer
    asked = read_claimed_measure(measure, scenario.model)
    text = _as_text(answer, measure)
    if not text:
        return Attempt(measure, "undecided", "there is no answer yet; write yours, then run the cell again")
    drawn = isinstance(answer, Diagram)
    number = None if drawn else read_printed(text)
    if number and engine.model.labelled and not engine.numbers.at.missing():
        verdict, hint = _of_number(scenario, measure, asked, number, base)
    else:
        _check_reading(scenario, measure, asked, text)
        verdict, hint = judge_answer(scenario, measure, text, base=base, budget=_SEARCH_SECONDS)
        if verdict == "holds":
            hint = "your diagram gives the right formula" if drawn else "your formula holds"
    unknown = "compare each arrow, rate and mark with the words" if drawn else "test each step before it in this way"
    return Attempt(measure, verdict, _FOR_STUDENTS.get(hint, hint) or f"it fits no common slip; {unknown}")


def _as_text(answer: object, measure: str) -> str:
    if answer is None or answer is ...:
        return ""
    if isinstance(answer, Diagram):
        scenario = scenario_for(answer, None, None, None, [measure])
        return plain(Engine(scenario).formulas.formula(read_claimed_measure(measure, scenario.model)))
    is_float = isinstance(answer, Real) and not isinstance(answer, Integral | Fraction)
    if isinstance(answer, bool | list | tuple | dict | Measure) or (is_float and answer != answer):
        raise RpgtError(f"{quoted(repr(answer))} is not an answer", "give a formula in quotes, or a number")
    if is_float:
        return f"{answer:.9g}"  # the last digits of a float are noise
    return str(answer).strip()


def _check_reading(scenario: Scenario, measure: str, asked: Expr, text: str) -> None:
    """Refuse an answer that cannot be read, in words for a student."""
    try:
        formula = read_formula(text, scenario, asked)
    except UnknownNameError as error:
        remedy = "steps are written as p(i,j), sojourn(i) and V(i,j)"
        if scenario.parameters:
            remedy = f"the names here are {listed(scenario.parameters)}; {remedy}"
        raise RpgtError(error.cause, remedy, "your answer") from None
    except RpgtError as error:
        raise RpgtError(error.cause, error.remedy, "your answer") from None
    if asked in walk(formula):
        raise RpgtError(f"it has {quoted(measure)} itself in it", "write out what that equals", "your answer")


def _of_number(scenario: Scenario, measure: str, asked: Expr, number: Printed, base: object) -> AnswerVerdict:
    solutions = SolutionCache(base)

    def claim(printed: Printed) -> Claim:
        return Claim("", "", measure, asked, scenario, cells=(ClaimedValue({}, printed),))

    rough = number.unit and abs((number.value or 0) / number.unit) < 10 ** (_FEWEST_FIGURES - 1)
    with flint.ctx.workprec(BITS):
        finding = judge(claim(number), solutions)
        if finding.verdict == "wrong":
            find_causes(finding, [], time.monotonic() + _SEARCH_SECONDS, lambda share: None)
            return AnswerVerdict("wrong", finding.causes[0].kind if finding.causes else "")
        if finding.verdict == "undecided":
            return AnswerVerdict("undecided", finding.reason)
        if rough and judge(claim(number._replace(unit=Fraction(0))), solutions).verdict != "holds":
            return AnswerVerdict(
                "undecided", f'give at least {_FEWEST_FIGURES} figures, in quotes if they end in 0: "0.250"'
            )
    if finding.verdict == "close":
        return AnswerVerdict("close", "the last digit is off; keep more digits in the steps before")
    return AnswerVerdict("holds", "your number holds at the diagram's values")
