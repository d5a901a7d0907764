"""What a study varies, and the studies that a diagram file lists."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rpgt.errors import Problems, RpgtError, quoted
from rpgt.model.labels import read_flag, read_value
from rpgt.model.structure import Model
from rpgt.model.tree import Tree
from rpgt.notation.evaluate import exact

MOST_POINTS = 1_000_000
NO_CASE = "default"  # what the file as it stands is called among its cases


def read_number(value: object) -> Fraction:
    """Read a number, or a text such as `1/720`. A float stands for the decimal that it prints as."""

    def refuse(name: str) -> Fraction:
        raise RpgtError(f"{quoted(str(value))} is not a number", "write numbers such as 0.01 or 1/720")

    number = exact(read_value(str(value)), refuse)
    if number and not 1e-300 < abs(number) < 1e300:
        raise RpgtError(f"{quoted(str(value))} is too large or too small", "keep between 1e-300 and 1e300")
    return number


def too_many_points(count: int) -> RpgtError:
    """The error for a grid with more than `MOST_POINTS` points."""
    return RpgtError(f"the grid has {count:,} points", f"keep it to {MOST_POINTS:,}, with a longer step")


def read_values(given: object) -> list[Fraction]:
    """Read numbers, or a text: `1,2,5`, `start:end:step`, or `start:end:x10` for equal ratios.

    A range includes its end.
    """
    if not isinstance(given, str):
        values = [read_number(value) for value in (given if isinstance(given, Iterable) else [given])]
    else:
        values = [value for part in given.split(",") if part.strip() for value in _range(part)]
    if not values:
        raise RpgtError("there are no values to try", "give a list such as 1,2,5 or a range such as 0:10:0.5")
    return values


def read_bounds(text: str) -> tuple[Fraction, Fraction]:
    """Read the two ends of `low:high` or `low:high:step`."""
    low, high = map(read_number, text.split(":")[:2])
    if low > high:
        raise RpgtError(f"the range {quoted(text)} runs backward", "put the smaller number first")
    return low, high


def _range(text: str) -> list[Fraction]:
    """The values of one number, or of an arithmetic or geometric range."""
    parts = text.split(":")
    if len(parts) == 1:
        return [read_number(text)]
    if len(parts) != 3 or not all(map(str.strip, parts)):
        raise RpgtError(f"{quoted(text)} is not a range", "write start:end:step, as in 0.01:0.05:0.01")
    start, end = read_bounds(text)
    step_text = parts[2].strip()
    endless = f"the range {quoted(text)} never reaches its end"
    if step_text[0] not in "x×*":
        step = read_number(step_text)
        if step <= 0:
            raise RpgtError(endless, "give a step above 0")
        count = (end - start) // step + 1
        if count > MOST_POINTS:
            raise too_many_points(count)
        return [start + n * step for n in range(count)]
    ratio = read_number(step_text[1:])
    if ratio <= 1 or start <= 0:
        raise RpgtError(endless, "start above 0, with a ratio above 1")
    values = [start]
    while values[-1] * ratio <= end:
        values.append(values[-1] * ratio)
        if len(values) > 1000:
            raise RpgtError(f"the range {quoted(text)} has over 1,000 values", "give a larger ratio")
    return values


class Study(NamedTuple):
    """A sweep that a diagram file lists under `studies:`, still as texts."""

    title: str
    measures: list[str]
    vary: dict[str, str]  # each varied name, with its values for `read_values`
    cases: list[str]
    at: dict[str, str]  # the values of other names
    heatmap: bool
    simulate: bool
    seed: int | None
    events: int | None
    place: str


def listed_studies(model: Model) -> list[Study]:
    """The studies that the file lists."""
    if "studies" not in model.sections:
        return []
    problems, studies = Problems(), []
    for tree in model.sections["studies"].each():
        with problems.at(tree.place):
            studies.append(_study(tree, problems))
    problems.raise_any()
    return studies


def _study(tree: Tree, problems: Problems) -> Study:
    given = tree.keyed(("title", "measure", "vary", "case", "at", "heatmap", "simulate", "seed", "events"), problems)

    def texts(part: Tree | None) -> list[str]:
        return [item.scalar() for item in part.each()] if part else []

    def pairs(key: str) -> dict[str, str]:
        entries = given[key].entries(problems) if key in given else []
        return {name.scalar(): ",".join(texts(value)) for name, value in entries}

    def whole(key: str) -> int | None:
        if key not in given:
            return None
        number = read_number(given[key].scalar())
        if number.denominator != 1:
            raise RpgtError(f"{key} cannot be {quoted(given[key].scalar())}", "give a whole number")
        return int(number)

    measures, vary = texts(given.get("measure")), pairs("vary")
    if not measures or not vary:
        raise RpgtError("a study needs `measure` and `vary`", "write {measure: mtsf, vary: {λ: [0.01, 0.02]}}")
    title, heatmap, simulate = (" ".join(texts(given.get(key))) for key in ("title", "heatmap", "simulate"))
    cases, flags = texts(given.get("case")), (read_flag(heatmap), read_flag(simulate))
    if not read_flag(simulate) and given.keys() & {"seed", "events"}:
        raise RpgtError("`seed` and `events` are for a simulated study", "add `simulate: true`, or remove them")
    return Study(title, measures, vary, cases, pairs("at"), *flags, whole("seed"), whole("events"), tree.place)
