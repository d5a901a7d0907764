"""Warnings of texts that have one reading by the grammar, but were likely meant in another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import attrgetter

from rpgt.errors import RpgtError, listed, quoted
from rpgt.model.distribution import CustomDistribution
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model
from rpgt.notation.evaluate import constant_value, is_one
from rpgt.notation.expr import Expr, Query, subexpressions, symbols, total
from rpgt.notation.names import SPELLED, normalized
from rpgt.notation.text import plain
from rpgt.notation.tokens import without_latex

_MOST_WARNINGS = 10
_MOST_ARROWS = 20_000  # that are searched for chances per step
_LONGEST = 500  # characters of a text that are searched
# Such as 2x10^-3, 2 e-3 or 2d-3.
_POWER_OF_TEN = re.compile(
    r"(?<![\w.])(?P<number>[0-9.]++)(?:[ *]?(?P<times>[xX] ?10) ?(?:\^|\*\*)? ?[({]?|(?P<e> [eE]|[dD]))"
    r" ?(?P<power>(?(e)[-+]|[-+]?) ?[0-9]++)[)}]?"
)
# Such as 0.1/h, 5 days or 3 FIT.
_UNIT = re.compile(
    r"(?<![\w.])(?!1/[hdsy]\b)(?P<number>[0-9.]++(?:[eE][-+]?[0-9]++)?)[ *]?(?:/ ?|per[ *])?(?P<unit>(?<=/)[hdsy]"
    r"|(?<= )h|h(?=\^?\(?-1)|(?:hr|hour|day|week|month|yr|year|min|minute|sec|second)s?|FIT)(?![\w'(])"
)
# What the grammar reads as arithmetic, with how it is read and what may have been meant.
_ARITHMETIC = (
    (re.compile(r"(?<![\w.])[0-9]++\.10\^[({]?-?[0-9]++[)}]?"), "a power of a decimal", "write 2e-3 for 2·10⁻³"),
    (re.compile(r"^[0-9]*+\.[0-9]++\^\([0-9]\)$"), "a power", "remove the raised digit if it marks a footnote"),
    (re.compile(r"[^\W\d]\w*+\^[({]\([0-9]++\)[)}]"), "a power", "write an index as a subscript, as in λ1"),
    (
        re.compile(r"^[0-9.]++ [(\[][0-9.]++[)\]]$"),
        "a product",
        "remove the brackets if they hold a source or an error",
    ),
)
_LATIN_NAME = re.compile(rf"(?P<greek>[{''.join(SPELLED)}])?(?<![A-Za-z_\\])(?P<name>[A-Za-z]++[0-9]*+)(?!\(t\))")


def misreadings(model: Model, typed: Sequence[tuple[str, str]]) -> list[str]:
    """Warnings of likely misreadings. `typed` holds the labels and values with letters in them, and their places."""
    texts = [(" ".join(without_latex(normalized(text[:_LONGEST])).split()), place) for text, place in typed]
    undeclared = set(model.used_parameters) - model.settings.keys()
    found = [*_numbers_with_letters(texts, undeclared), *_letter_subscripts(texts, undeclared, model)]
    for text, place in texts:
        for pattern, reading, remedy in _ARITHMETIC:
            if part := pattern.search(text):
                found.append(f"{place}: {quoted(part[0])} is read as {reading}; {remedy}")
    if "dt" in undeclared.intersection(model.diagram_parameters):
        found.append(f"{model.origin}: dt is read as a parameter; write λΔt for a chance in a short time")
    found += _time_in_names(model, undeclared)
    for measure in model.measures.values():
        if "Γ" in undeclared.intersection(symbols(measure.expr)):
            found.append(
                f"{measure.place}: Γ is read as a parameter; write factorial(x - 1) for the gamma function Γ(x)"
            )
        found += [f"{measure.place}: {doubt}" for doubt in misread_measure(measure.expr, model)]
    if len(model.sources) > _MOST_ARROWS:
        return found[:_MOST_WARNINGS]
    as_rates = [] if model.discrete else list(_chances_per_step(model)) or _chances_as_rates(model)
    return [*found[:_MOST_WARNINGS], *as_rates, *_idle_pauses(model), *_gaps_at_instants(model)]


def _time_in_names(model: Model, undeclared: set[str]) -> Iterator[str]:
    """Warn that `at` and `te` in a typed distribution are names, and not products with t."""
    for setting in model.all_settings:
        if isinstance(setting.value, CustomDistribution):
            for name in setting.names:
                if name in undeclared and re.fullmatch("[A-Za-z]{1,2}t|[A-Za-z]?te", name):
                    yield f"{setting.place}: {name} is read as one name; write {'*'.join(name)} for the product"


def misread_measure(expr: Expr, model: Model) -> Iterator[str]:
    """Warn of `entries(S2, S0)` where an arrow leads from S2 to S0."""
    for query in subexpressions(Query, expr):
        if query.name == "entries" and len(query.states) == 2:
            source, target = query.states
            if any(model.names[model.targets[arrow]] == target for arrow in model.arrows_from[model.index[source]]):
                meaning = f"{plain(query)} counts every move into {source} or {target}"
                yield f"{meaning}; for the arrow between them, write count({source} -> {target})"


def misread_settings(scenario: Scenario) -> Iterator[str]:
    """Warnings of a unit or a power of ten misread in a caller's values, such as λ = 0.1/h."""
    in_file = scenario.model.all_settings
    given = [setting for setting in scenario.settings.values() if setting.names and setting not in in_file]
    texts = [(plain(setting.value), setting.place) for setting in given if isinstance(setting.value, Expr)]
    if texts:
        yield from _numbers_with_letters(texts, set(scenario.parameters) - scenario.settings.keys())


def _numbers_with_letters(texts: Sequence[tuple[str, str]], undeclared: set[str]) -> Iterator[str]:
    """Warn of a power of ten or a unit that is read as a parameter which the file gives no value."""
    units: set[str] = set()
    for text, place in texts:
        if power := _POWER_OF_TEN.search(text):
            name = (power["times"] or power["e"]).split()[0]
            if name in undeclared:
                meant = f"{power['number']}e{power['power'].replace(' ', '')}"
                yield f"{place}: in {quoted(power[0])}, {name} is read as a parameter; write {meant} for a power of ten"
        if (unit := _UNIT.search(text)) and unit["unit"] in undeclared - units:
            units.add(unit["unit"])
            cause = f"in {quoted(text)}, {unit['unit']} is read as a parameter, and not as a unit"
            yield f"{place}: {cause}; write the number alone, in the same unit of time throughout"


def _letter_subscripts(texts: Sequence[tuple[str, str]], undeclared: set[str], model: Model) -> Iterator[str]:
    """Warn that `λc` is λ times c, if c stands nowhere else or `λ_c` is also a name."""
    uses = [(found["greek"], found["name"], place) for text, place in texts for found in _LATIN_NAME.finditer(text)]
    used_alone = {name for greek, name, _ in uses if not greek}
    seen = set()
    for greek, name, place in uses:
        if not greek or (greek, name) in seen:
            continue
        seen.add((greek, name))
        if f"{greek}_{name}" in model.parameters or (name in undeclared - {"dt"} and name not in used_alone):
            remedy = f"write {greek}_{name} if you mean one name, or {greek}*{name} if you mean the product"
            yield f"{place}: {greek}{name} is read as {greek} times {name}; {remedy}"


def _chances_per_step(model: Model) -> Iterator[str]:
    """Warn of a discrete-time chain: the arrows out of every state sum to 1, and some state has several."""
    if model.clocks or model.instants or not model.labelled:
        return
    if max(Counter(model.sources).values(), default=0) < 2:
        return
    has_loops = any(source == target for source, target in zip(model.sources, model.targets, strict=True))
    scenario = Scenario(model)
    for arrows in filter(None, model.arrows_from):
        weights = (model.label(arrow).weight for arrow in arrows)
        if not _sums_to_one(total(filter(None, weights)), scenario, by_values=has_loops):
            return
    yield (
        f"{model.origin}: the arrows out of every state sum to 1, as chances per step do, but they are read as rates; "
        "MTSF and long-run measures come out the same in steps, but for the others write `time: discrete`"
    )


def _chances_as_rates(model: Model) -> Iterator[str]:
    """Warn of states whose rates sum to 1 whatever their names stand for, as p and 1 - p do."""
    scenario = Scenario(model)
    states = []
    for state, arrows in enumerate(model.arrows_from if model.labelled else ()):
        if len(arrows) > 1 and not model.marks[state].instant and state not in model.branches:
            rates = total(filter(None, (model.label(arrow).weight for arrow in arrows)))
            if symbols(rates) and _sums_to_one(rates, scenario, by_values=False):
                states.append(model.names[state])
    if states:
        yield (
            f"{model.origin}: the arrows out of {listed(states, 8)} sum to 1, as chances do, but are read as rates, "
            "so that a stay there lasts 1 on average; if it takes no time, mark the state `instant: true`"
        )


def _idle_pauses(model: Model) -> Iterator[str]:
    """Warn of a pause that keeps nothing, as every arrow into it restarts the clocks."""
    if not model.has_pauses:
        return
    kept = {target for arrow, target in enumerate(model.targets) if not model.label(arrow).restart}
    for state, marks in enumerate(model.marks):
        if marks.paused and state not in kept and state in model.targets:
            cause = f"every arrow into {model.names[state]} restarts the clocks, so its pause keeps nothing"
            yield f"{model.origin}: {cause}; write `restart: false` on the arrows that interrupt {listed(marks.paused)}"


def _gaps_at_instants(model: Model) -> Iterator[str]:
    """Warn of an unmarked instant state between failed or busy ones, whose passing counts as a new failure or visit."""
    for state in model.instants:
        before = [
            model.marks[source] for source, target in zip(model.sources, model.targets, strict=True) if target == state
        ]
        after = [model.marks[model.targets[arrow]] for arrow in model.arrows_from[state]]
        for mark, attribute, count in (("failed", "failed", "failure"), ("busy", "jobs", "visit")):
            has = attrgetter(attribute)
            if any(map(has, before)) and any(map(has, after)) and not has(model.marks[state]):
                cause = f"the instant state {model.names[state]} lies between {mark} states, but is not {mark} itself"
                yield f"{model.origin}: {cause}, so leaving it counts as a new {count}; mark it {mark} if it is none"


def _sums_to_one(weights: Expr, scenario: Scenario, *, by_values: bool) -> bool:
    value = constant_value(scenario.formula(weights))
    if value is None and by_values:
        with suppress(RpgtError):
            value = scenario.at({}).number(weights)
    return value is not None and is_one(value)
