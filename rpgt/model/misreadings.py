"""Warnings of texts that have one reading by the grammar, but were likely meant in another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from rpgt.errors import RpgtError, quoted
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model
from rpgt.notation.evaluate import constant_value, is_one
from rpgt.notation.expr import Expr, total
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
    return [*found[:_MOST_WARNINGS], *_chances_per_step(model)]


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
    if model.clocks or len(model.sources) > _MOST_ARROWS or any(label.weight is None for label in model.labels):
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
        "MTSF and long-run measures come out the same in steps, but measures over time would need `time: discrete`, "
        "which this release does not have"
    )


def _sums_to_one(weights: Expr, scenario: Scenario, *, by_values: bool) -> bool:
    value = constant_value(scenario.formula(weights))
    if value is None and by_values:
        with suppress(RpgtError):
            value = scenario.at({}).number(weights)
    return value is not None and is_one(value)
