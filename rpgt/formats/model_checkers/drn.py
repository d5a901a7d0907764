"""Storm's direct encoding, DRN.

Its manual puts probabilities after `action`, and Storm itself writes rates there. A state's exit rate tells which.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from rpgt.errors import Problems, RpgtError, quoted
from rpgt.formats.balance import ratio
from rpgt.formats.columns import Column, add_arrows
from rpgt.formats.model_checkers import numbered
from rpgt.formats.source import Source
from rpgt.model.draft import Draft, check_size
from rpgt.model.labels import read_value
from rpgt.model.structure import Model
from rpgt.notation.expr import total
from rpgt.notation.names import canonical

Lines = Iterator[tuple[int, str]]
_PIECE = re.compile(r'\[[^\[\]]*+\]|\{[^{}]*+\}|"[^"]*+"|\S++')
_TOLERANCE = 1e-4  # Storm once wrote six figures


def recognises(start: str) -> bool:
    return bool(re.match(r"(?>\s++|//[^\n]*+)*+@type", start, re.IGNORECASE))


def read(source: Source, draft: Draft) -> None:
    lines = enumerate(source.lines(), 1)
    sections = _sections(source, lines)
    numbered.require_ctmc(" ".join(sections.get("type", ["no type"])), source.origin)
    if "interval" in "".join(sections.get("value_type", [])):
        raise RpgtError("the rates are intervals", "export a model with one value for each", source.origin)
    with draft.problems.at(source.origin):
        names = " ".join(sections.get("parameters", [])).split()
        if len(set(map(canonical, names))) < len(names):
            raise RpgtError("two parameters are spellings of one name", "rename one")
    declared = "".join(sections.get("nr_states", []))
    if not re.fullmatch("[0-9]{1,18}", declared):
        raise RpgtError("the number of states is missing", "put it on the line after @nr_states", source.origin)
    check_size(int(declared), 0, source.origin)
    pairs = (line.partition(":") for line in sections.get("placeholders", []))
    _Body(source, {name.strip(): text.strip() for name, _, text in pairs}).read(lines, int(declared), draft)
    if rewards := " ".join(sections.get("reward_models", [])):
        draft.warnings.append(f"{source.origin}: the rewards {quoted(rewards)} are not read; define them as measures")


def _sections(source: Source, lines: Lines) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    current: list[str] = []
    for _, whole in lines:
        line = whole.partition("//")[0].strip()
        if start := re.match(r"@(\w++):?", line):
            if start[1].casefold() == "model":
                return sections
            current, line = sections.setdefault(start[1].casefold(), []), line[start.end() :].strip()
        current += [line] if line else []
    raise RpgtError("there is no @model section", "export it again from Storm", source.origin)


class _Body:
    def __init__(self, source: Source, placeholders: dict[str, str]) -> None:
        self.source, self.placeholders = source, placeholders
        self.sources, self.targets, self.lines = array("i"), array("i"), array("i")
        self.rates, self.groups = Column[str](), numbered.new_groups()
        self.state, self.start, self.exit, self.actions = -1, 0, "", 0
        self.values: list[str] = []
        self.scaled = lru_cache(maxsize=10_000)(self._scaled)
        self.heading = lru_cache(maxsize=10_000)(_heading)

    def read(self, lines: Lines, count: int, draft: Draft) -> None:
        for number, line in lines:
            target, colon, value = line.partition(":")
            if colon and self.state >= 0 and (target := target.strip()).isdecimal() and len(target) < 10:
                self.targets.append(int(target))
                self.values.append(value.partition("//")[0].strip())
            else:
                self.other(line.partition("//")[0].split(None, 2), number)
        self.close()
        sources, targets = (np.frombuffer(column, dtype=np.intc) for column in (self.sources, self.targets))
        if self.state + 1 != count or targets.max(initial=0) >= count:
            cause = f"the header says {count:,} states, but the file lists {self.state + 1:,}"
            cause += f", and leads to state {targets.max(initial=0)}"
            raise RpgtError(cause, "export it again, or correct it", self.source.origin)
        numbered.number_states(count, count, draft, self.source.origin)
        labels = self.rates.read(lambda text, use: draft.label(text, self.source.at(self.lines[sources[use]])))
        add_arrows(draft, sources, targets, labels)
        numbered.apply_labels(dict(self.groups), draft, self.source.origin)

    def other(self, words: list[str], number: int) -> None:
        word = words[0].casefold() if words else ""
        if word == "action":
            self.actions += 1
            if self.actions > 1:
                cause = f"state {self.state} has several actions, so this is a nondeterministic model"
                raise RpgtError(cause, "rpgt reads continuous-time Markov chains (CTMC)", self.source.at(number))
        elif word == "state" and words[1:2] == [str(self.state + 1)]:
            self.close()
            self.state, self.start, self.actions = self.state + 1, number, 0
            self.lines.append(number)
            self.exit, labels = self.heading("".join(words[2:]))
            for label in labels:
                self.groups[label].append(self.state)
        elif word:
            remedy = f"list the states in order, so `state {self.state + 1}` next, with transitions such as `1 : 0.5`"
            raise RpgtError(f"{quoted(' '.join(words))} cannot stand here", remedy, self.source.at(number))

    def close(self) -> None:
        """Add the transitions of the state that was being read."""
        if self.values:
            self.rates.extend(self.scaled(self.exit, tuple(self.values)))
            self.sources.extend([self.state] * len(self.values))
            self.values = []

    def _scaled(self, typed_exit: str, typed: tuple[str, ...]) -> list[str]:
        exit_rate, *values = (self.placeholders.get(text, text) for text in (typed_exit, *typed))
        problems = Problems()
        with problems.at(self.source.at(self.start)):
            values = _as_rates(values, exit_rate)
        problems.raise_any()
        return values


def _as_rates(values: list[str], exit_rate: str) -> list[str]:
    if unknown := next((text for text in (exit_rate, *values) if "$" in text), None):
        raise RpgtError(f"no placeholder {quoted(unknown)}", "define it under @placeholders")
    if not exit_rate or _sum_is(values, exit_rate):
        return values
    if _sum_is(values, "1"):
        return [f"({exit_rate})*({value})" for value in values]
    raise RpgtError(f"the values sum neither to 1 nor to the exit rate {quoted(exit_rate)}", "correct them")


def _heading(text: str) -> tuple[str, list[str]]:
    """A state's exit rate and labels. Its rewards and its observation stand in brackets."""
    pieces = [piece for piece in _PIECE.findall(text) if piece[0] not in "[{"]
    exit_rate = next((piece[1:] for piece in pieces if piece[0] == "!"), "")
    return exit_rate, [piece.strip('"') for piece in pieces if piece[0] != "!"]


def _sum_is(values: list[str], wanted: str) -> bool:
    try:
        return math.isclose(sum(map(float, values)), float(wanted), rel_tol=_TOLERANCE)
    except ValueError:
        share = ratio(total(map(read_value, values)), read_value(wanted))
        return share is not None and abs(share - 1) < _TOLERANCE


def write(model: Model) -> str:
    rows, text = numbered.rates_of(model, "Storm's DRN"), cache(numbered.decimal)
    _, each = numbered.labels_of(model, {state for state, row in enumerate(rows) if row})
    lines = ["@type: CTMC", "@parameters", "", "@reward_models", "", "@nr_states", str(len(rows))]
    lines += ["@nr_choices", str(len(rows)), "@model"]
    for state, (row, words) in enumerate(zip(rows, each, strict=True)):
        labels = (word if word.isidentifier() else f'"{word}"' for word in words)
        lines += [" ".join([f"state {state} !{text(sum(row.values(), Fraction()))}", *labels]), "\taction 0"]
        lines += (f"\t\t{target} : {text(row[target])}" for target in sorted(row))
    return "\n".join(lines) + "\n"
