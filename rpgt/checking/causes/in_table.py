"""Slips in putting numbers in and copying them out: the results are right, but for something else."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise
from typing import Any

from rpgt.checking.causes.wrong_claim import Slip, WrongClaim, each_then_all
from rpgt.checking.findings import point_text, shown
from rpgt.errors import RpgtError
from rpgt.model.measure_kinds import Intermediate, Share
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined, standard_measures
from rpgt.model.rewards import require_marks
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, Query, Sym, subexpressions, symbols
from rpgt.notation.text import pretty
from rpgt.technique.measures import InfiniteError

_FACTORS = (1e-3, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1e3)  # of a parameter's own value, between which another is sought
_MOST_FIGURES = 3


def _with_values(claim: WrongClaim, text: str, values: Callable[[int], Mapping[str, Fraction]]) -> Slip:
    """The slip of using other values, which depend on the row."""
    return Slip(text, lambda row: claim.measure_at(row, values(row)))


def _at(claim: WrongClaim, text: str, values: Mapping[str, Fraction], **options: Any) -> Slip:
    """The slip of using these same values in every row."""
    return Slip(text, partial(claim.measure_at, values=values), **options)


def symbol_throughout(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that swap two parameters, or write one for another on every arrow."""

    def taken(sources: Mapping[str, str], row: int) -> dict[str, Fraction]:
        return {name: claim.parameter_value(source, row) for name, source in sources.items()}

    names = [name for name in claim.parameters if name not in ("t", "s")]
    for first, second in combinations(names, 2):
        yield _with_values(claim, f"{first} and {second} are swapped", partial(taken, {first: second, second: first}))
    for old in names:
        for new in claim.confusable_symbols(old):
            yield _with_values(claim, f"{new} is written for {old} throughout", partial(taken, {old: new}))


def other_values(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that compute numbers with another value of one parameter, or with its column scaled."""

    def multiplied(name: str, factor: Fraction, row: int) -> float:
        return claim.measure_at(row, {name: factor * claim.parameter_value(name, row)})

    if claim.is_formula:
        return
    for name in claim.parameters:
        if name not in claim.published.changing:
            yield from _other_value(claim, name)
        if name not in claim.published.varied:
            continue
        for power in (1, -1, 2, -2):
            factor = Fraction(10) ** power
            text = f"it belongs to values of {name} that are {shown(factor)} times the printed ones"
            yield Slip(text, partial(multiplied, name, factor))


def values_put_in(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that make a formula right only at the file's values of the names that it lacks."""
    scenario, formula = claim.finding.scenario, claim.published.formula
    if formula is None:
        return
    defaults, used = scenario.at({}), scenario.underlying_parameters(symbols(formula))
    lacking = [name for name in claim.parameters if name not in used and name in scenario.settings]
    for names in each_then_all(lacking):
        at = {name: defaults.number(Sym(name)) for name in names}
        evidence = "it holds there, so if the paper means that, give the claim an `at`"
        yield _at(claim, f"it belongs to {point_text(at)} alone", at, evidence=evidence)


def _other_value(claim: WrongClaim, name: str) -> Iterator[Slip]:
    """The value that gives the most telling row is solved for, and rounded to a short one."""
    row = claim.ranked_rows[0]
    own = claim.parameter_value(name, row)
    root = _root(lambda x: claim.measure_at(row, {name: Fraction(x)}) - claim.printed[row], float(own or 1))
    figures = {Fraction(f"{root:.{n}g}"): n for n in range(_MOST_FIGURES, 0, -1)} if root else {}
    for value, count in ({Fraction(0): 1} | figures).items():
        text = f"it belongs to {name} = {shown(value)}, not {shown(own)}"
        # There are some thirty values of one figure to choose from, and ten times as many for each figure more.
        yield _at(claim, text, {name: value}, stands_for=10, weight=10.0 ** (1 - count))


def _root(miss: Callable[[float], float], near: float) -> float | None:
    """A positive root, by the Illinois variant of false position in log x, from the bracket nearest to `near`."""

    def at(u: float) -> float:
        with suppress(RpgtError, ArithmeticError, ValueError, InfiniteError):
            return miss(math.exp(u))
        return math.nan

    logs = [math.log(abs(near) * factor) for factor in _FACTORS]
    misses = {u: at(u) for u in logs}
    brackets = [(a, b) for a, b in pairwise(logs) if misses[a] * misses[b] < 0]
    if not brackets:
        return None
    a, b = min(brackets, key=lambda ends: abs(sum(ends) - 2 * math.log(abs(near))))
    at_a, at_b = misses[a], misses[b]
    for _ in range(14):
        u = b - at_b * (b - a) / (at_b - at_a)
        if not math.isfinite(u) or abs(u - b) < 1e-5:
            break
        at_u = at(u)
        if at_u * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a /= 2
        b, at_b = u, at_u
    return math.exp(b)


def other_cases(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that give the result of another of the file's cases, or of none."""
    published, model = claim.published, claim.model
    usual = [*model.settings.values(), *model.cases.get(published.case or "", {}).values()]
    own = {name: setting for name, setting in published.scenario.settings.items() if setting not in usual}

    def value(case: str | None, row: int) -> float:
        point = claim.points[row]
        if claim.is_formula:  # the point's own values must not win over the case
            scenario = point.cache.cached((point.scenario, case), lambda: point.scenario.with_case(case or ""))
            return claim.measure_at(row, {}, scenario, without=model.cases[case or ""])
        start = Scenario(model) if case is None else Scenario(model).with_case(case)
        return claim.measure_at(row, {}, point.cache.cached((published, case), lambda: start.with_settings(own)))

    for case in model.cases:
        if case != published.case:
            yield Slip(f"it belongs to the case {case}", partial(value, case))
    if published.case is not None and not claim.is_formula:
        yield Slip(f"it belongs to the diagram without the case {published.case}", partial(value, None))


def _related_measures(claim: WrongClaim) -> Iterator[Expr]:
    """The measures that this one might be mistaken for."""
    model, graph, measure = claim.model, claim.point.structure.graph, claim.measure
    shares = [query for query in map(Query, standard_measures(model)) if isinstance(definition_of(query, model), Share)]
    if isinstance(measure, Query) and measure.name in ("total", "laplace"):
        yield from (replace(measure, arguments=(share, measure.arguments[1])) for share in shares)
    elif isinstance(measure, Query) and measure.arguments:
        kinds = [*shares, Query("reliability"), Query("unreliability")]
        yield from (replace(kind, arguments=measure.arguments) for kind in kinds)
    elif isinstance(measure, Query) and isinstance(definition_of(measure, model), Intermediate):
        first, names = measure.states[0], [model.names[state] for state in graph.points]
        yield from (Query(name, (first,)) for name in ("sojourn", "sojourn'"))
        kinds_of_pair = dict.fromkeys([measure.name if measure.states[1:] else "p", "p", "m"])
        yield from (Query(name, (first, other)) for name in kinds_of_pair for other in names)
        yield from (replace(measure, states=(other, *measure.states[1:])) for other in names)
    else:
        yield from map(Query, standard_measures(model))
        yield from (Query("time", (model.names[state],)) for state in graph.states[:50])


def other_measures(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that print another measure under this one's name."""

    def value(measure: Expr, row: int) -> float:
        for query in subexpressions(Query, inlined(measure, claim.model)):
            require_marks(query, claim.model)
        return claim.evaluated(claim.points[row].solver(claim.arithmetic).query, row, measure)

    for measure in dict.fromkeys(_related_measures(claim)):
        if measure != claim.finding.measure:
            yield Slip(f"it is {pretty(measure)}, another measure", partial(value, measure))


def scaled(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that put numbers off by a power of ten."""

    def value(power: int, row: int) -> float:
        return claim.exact[row] * 10.0**power

    if claim.is_formula:
        return
    for power in (-3, -2, -1, 1, 2, 3):
        text = f"it is {shown(Fraction(10) ** power)} times the exact value"
        if power == 2:
            text += ", as a percentage is"
        yield Slip(text, partial(value, power), weight=3)


# The table's layout


def transposed(claim: WrongClaim) -> Iterator[Slip]:
    """Yield the slip that fills a two-way table by columns in place of rows."""
    published = claim.published
    if len(published.changing) != 2:
        return
    down, across = published.changing
    rows, columns = published.headings(down), published.headings(across)

    def by_columns(row: int) -> dict[str, Fraction]:
        at = claim.rows[row].at
        column, line = divmod(rows.index(at[down]) * len(columns) + columns.index(at[across]), len(rows))
        return {down: rows[line], across: columns[column]}

    yield _with_values(claim, f"the table is transposed: {down} runs across it, not down", by_columns)._replace(
        weight=10
    )


def shifted(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that move every entry by one heading, or reverse their order."""
    for name in claim.published.varied:
        values = claim.published.headings(name)
        if len(values) < 2:
            continue
        beyond = [2 * values[0] - values[1], *values, 2 * values[-1] - values[-2]]
        orders = {"the next": beyond[2:], "the previous": beyond[:-2]}
        for words, others in orders.items():
            yield _moved(claim, f"the table is shifted: each entry belongs to {words} value of {name}", name, others)
        yield _moved(claim, f"the entries run in the opposite order to {name}", name, values[::-1])


def _moved(claim: WrongClaim, text: str, name: str, others: list[Fraction]) -> Slip:
    places = dict(zip(claim.published.headings(name), others, strict=True))
    return _with_values(claim, text, lambda row: {name: places[claim.rows[row].at[name]]})


# Single entries


def _lone_rows(claim: WrongClaim) -> list[int]:
    """The wrong rows, where they are the exception, and where not all under one heading are wrong with them."""
    lone = 2 * len(claim.wrong_rows) <= len(claim.rows) or len(claim.rows) == 1
    if not lone or claim.is_formula:
        return []
    wrong = Counter(heading for row in claim.wrong_rows for heading in claim.rows[row].at.items())
    every = Counter(heading for row in claim.rows for heading in row.at.items())
    failing = {heading for heading, count in wrong.items() if count == every[heading] > 2}
    return [row for row in claim.wrong_rows[:20] if failing.isdisjoint(claim.rows[row].at.items())]


def _lone_weight(claim: WrongClaim) -> float:
    """One bad entry among good ones is very likely a slip of copying, whatever its digits."""
    return 30 if len(claim.rows) - len(claim.wrong_rows) >= 3 else 1


def misplaced(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that give one entry the value for a neighbouring heading, or for a mistyped one."""
    for row in _lone_rows(claim):
        at, style = claim.rows[row].at, claim.rows[row].style
        assert style is not None
        for name, own in at.items():
            values = claim.published.headings(name)
            place = values.index(own)
            neighbours = values[max(place - 1, 0) : place + 2]
            expected = _in_progression(values, place)
            for value in dict.fromkeys([expected, *neighbours, own * 10, own / 10]):
                if value is None or value == own:
                    continue
                text = f"{style.text} stands under {point_text(at)} and belongs to {name} = {shown(value)}"
                evidence = "that is the exact value there"
                if value == expected:
                    evidence += ", and the headings skip it"
                weight = _lone_weight(claim) * (10 if value == expected else 0.2)
                yield _at(claim, text, {name: value}, row=row, weight=weight, evidence=evidence)


def _in_progression(values: list[Fraction], place: int) -> Fraction | None:
    """What the heading would be, where all the others go up in even steps."""
    others = [(n, value) for n, value in enumerate(values) if n != place]
    steps = {(b - a) / (m - n) for (n, a), (m, b) in pairwise(others)}
    if len(steps) != 1 or len(others) <= 2:
        return None
    first, value = others[0]
    return value + (place - first) * steps.pop()


def limit_at_zero(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that print, for a parameter of 0, the limit as it goes to 0."""
    for row in _lone_rows(claim):
        for name, value in claim.rows[row].at.items():
            if not value and name != "t":
                text = f"the entry at {name} = 0 is the limit as {name} → 0, but at 0 its arrows vanish"
                yield _at(claim, text, {name: Fraction(1, 10**9)}, row=row, weight=_lone_weight(claim))


def mistyped(claim: WrongClaim) -> Iterator[Slip]:
    """Yield slips that change one digit of an entry, or swap two."""
    for row in _lone_rows(claim):
        at, printed, exact = claim.rows[row].at, claim.rows[row].style, claim.rows[row].exact
        if printed is None or printed.value is None or not printed.unit or exact is None or not exact.is_finite():
            continue
        typed, meant = (str(abs(round(value / printed.unit))) for value in (printed.value, Fraction(exact)))
        if (words := _typing_slip(typed, meant)) and (printed.value < 0) == (exact < 0):
            place = f" at {point_text(at)}" if at else ""
            yield Slip(
                f"{words} in {printed.text}{place}",
                claim.printed.__getitem__,
                row=row,
                stands_for=10 * len(meant),
                weight=4 * _lone_weight(claim),
                evidence=f"but for that it is {printed.format_like(exact)}",
            )


def _typing_slip(typed: str, meant: str) -> str | None:
    if len(meant) < 3:
        return None
    typed, meant = typed.zfill(len(meant)), meant.zfill(len(typed))
    places = [n for n, pair in enumerate(zip(typed, meant, strict=True)) if pair[0] != pair[1]]
    if len(places) == 1:
        return f"{typed[places[0]]} is typed for {meant[places[0]]}"
    if len(places) == 2:
        pair = slice(places[0], places[0] + 2)
        if typed[pair] == meant[pair][::-1] != meant[pair]:
            return "two digits are swapped"
    return None
