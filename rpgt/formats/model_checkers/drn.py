"""Storm's direct encoding, DRN.

Its manual puts probabilities after `action`, and Storm itself writes rates there. A state's exit rate tells which.
"""

from __future__ import annotations

import math
import re
from array import array
from fractions import Fraction
from functools import cache, lru_cache

from rpgt.errors import Problems, RpgtError, quoted
from rpgt.formats.balance import ratio
from rpgt.formats.columns import InternedColumn, add_arrows, as_ints
from rpgt.formats.model_checkers import numbered
from rpgt.formats.source import NumberedLines, Source
from rpgt.model.draft import Draft, check_size
from rpgt.model.labels import read_value
from rpgt.model.structure import Model
from rpgt.notation.expr import total
from rpgt.notation.names import canonical

_PIECE = re.compile(r'\[[^\[\]]*+\]|\{[^{}]*+\}|"[^"]*+"|\S++')


def recognises(start: str) -> bool:
    return bool(re.match(r"(?>\s++|//[^\n]*+)*+@type", start, re.IGNORECASE))


def read(source: Source, draft: Draft) -> None:
    lines = enumerate(source.lines(), 1)
    sections = _sections(source, lines)
    discrete = numbered.is_discrete(" ".join(sections.get("type", ["no type"])), source.origin)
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
    section = _ModelSection(source, {name.strip(): text.strip() for name, _, text in pairs})
    section.read(lines, int(declared), draft, discrete=discrete)
    if rewards := " ".join(sections.get("reward_models", [])):
        draft.warnings.append(f"{source.origin}: the rewards {quoted(rewards)} are not read; define them as measures")


def _sections(source: Source, lines: NumberedLines) -> dict[str, list[str]]:
    """The lines of each section before `@model`, by the section's name."""
    sections: dict[str, list[str]] = {}
    current: list[str] = []
    for _, whole in lines:
        line = whole.partition("//")[0].strip()
        if start := re.match(r"@(\w++):?", line):
            if start[1].casefold() == "model":
                return sections
            current = sections.setdefault(start[1].casefold(), [])
            line = line[start.end() :].strip()
        if line:
            current.append(line)
    raise RpgtError("there is no @model section", "export it again from Storm", source.origin)


class _ModelSection:
    """The `@model` section of a DRN file, read one state at a time into columns of transitions."""

    def __init__(self, source: Source, placeholders: dict[str, str]) -> None:
        self.source = source
        self.placeholders = placeholders
        self.sources, self.targets, self.state_lines = array("i"), array("i"), array("i")
        self.rates = InternedColumn[str]()
        self.groups = numbered.new_groups()
        # The state that is being read.
        self.state = -1
        self.exit_rate = ""
        self.actions = 0
        self.values: list[str] = []
        # The states of a large model repeat a few patterns.
        self.rates_of_state = lru_cache(maxsize=10_000)(self._rates_of_state)
        self.exit_rate_and_labels = lru_cache(maxsize=10_000)(_exit_rate_and_labels)

    def read(self, lines: NumberedLines, count: int, draft: Draft, *, discrete: bool) -> None:
        """Read the section into the draft. The header has declared `count` states."""
        for number, line in lines:
            target, colon, value = line.partition(":")
            if colon and self.state >= 0 and (target := target.strip()).isdecimal() and len(target) < 10:
                self.targets.append(int(target))
                self.values.append(value.partition("//")[0].strip())
            else:
                self.read_keyword_line(line.partition("//")[0].split(None, 2), number)
        self.finish_state()
        sources, targets = as_ints(self.sources), as_ints(self.targets)
        if self.state + 1 != count or targets.max(initial=0) >= count:
            cause = f"the header says {count:,} states, but the file lists {self.state + 1:,}"
            cause += f", and leads to state {targets.max(initial=0)}"
            raise RpgtError(cause, "export it again, or correct it", self.source.origin)
        numbered.number_states(count, count, draft, self.source.origin)

        def place(row: int) -> str:
            return self.source.at(self.state_lines[sources[row]])

        if discrete:
            numbered.add_steps(draft, sources, targets, self.rates, place)
        else:
            add_arrows(draft, sources, targets, self.rates.read(lambda text, row: draft.label(text, place(row))))
        numbered.apply_labels(dict(self.groups), draft, self.source.origin)

    def read_keyword_line(self, words: list[str], number: int) -> None:
        """Read a line that is not a transition: it starts a state or an action, or is blank."""
        word = words[0].casefold() if words else ""
        if word == "action":
            self.actions += 1
            if self.actions > 1:
                cause = f"state {self.state} has several actions, so this is a nondeterministic model"
                raise RpgtError(cause, numbered.WHAT_IS_READ, self.source.at(number))
        elif word == "state" and words[1:2] == [str(self.state + 1)]:
            self.finish_state()
            self.state += 1
            self.actions = 0
            self.state_lines.append(number)
            self.exit_rate, labels = self.exit_rate_and_labels("".join(words[2:]))
            for label in labels:
                self.groups[label].append(self.state)
        elif word:
            remedy = f"list the states in order, so `state {self.state + 1}` next, with transitions such as `1 : 0.5`"
            raise RpgtError(f"{quoted(' '.join(words))} cannot stand here", remedy, self.source.at(number))

    def finish_state(self) -> None:
        """Add the transitions of the state that was being read."""
        if self.values:
            self.rates.extend(self.rates_of_state(self.exit_rate, tuple(self.values)))
            self.sources.extend([self.state] * len(self.values))
            self.values = []

    def _rates_of_state(self, typed_exit: str, typed: tuple[str, ...]) -> list[str]:
        exit_rate, *values = (self.placeholders.get(text, text) for text in (typed_exit, *typed))
        problems = Problems()
        with problems.at(self.source.at(self.state_lines[-1])):
            values = _as_rates(values, exit_rate)
        problems.raise_any()
        return values


def _as_rates(values: list[str], exit_rate: str) -> list[str]:
    """A state's values as rates. They are probabilities if they sum to 1 and not to its exit rate."""
    if unknown := next((text for text in (exit_rate, *values) if "$" in text), None):
        raise RpgtError(f"no placeholder {quoted(unknown)}", "define it under @placeholders")
    if not exit_rate or _sum_is(values, exit_rate):
        return values
    if _sum_is(values, "1"):
        return [f"({exit_rate})*({value})" for value in values]
    raise RpgtError(f"the values sum neither to 1 nor to the exit rate {quoted(exit_rate)}", "correct them")


def _exit_rate_and_labels(text: str) -> tuple[str, list[str]]:
    """A state's exit rate and labels. Its rewards and its observation stand in brackets."""
    pieces = [piece for piece in _PIECE.findall(text) if piece[0] not in "[{"]
    exit_rate = next((piece[1:] for piece in pieces if piece[0] == "!"), "")
    return exit_rate, [piece.strip('"') for piece in pieces if piece[0] != "!"]


def _sum_is(values: list[str], wanted: str) -> bool:
    try:
        return math.isclose(sum(map(float, values)), float(wanted), rel_tol=numbered.TOLERANCE)
    except ValueError:
        share = ratio(total(map(read_value, values)), read_value(wanted))
        return share is not None and abs(share - 1) < numbered.TOLERANCE


def write(model: Model) -> str:
    rows = numbered.rates_of(model, "Storm's DRN")
    text = cache(numbered.decimal)
    _, state_labels = numbered.labels_of(model, rows)
    lines = [f"@type: {numbered.kind_of(model)}", "@parameters", "", "@reward_models", "", "@nr_states", str(len(rows))]
    lines += ["@nr_choices", str(len(rows)), "@model"]
    for state, (row, words) in enumerate(zip(rows, state_labels, strict=True)):
        labels = (word if word.isidentifier() else f'"{word}"' for word in words)
        exit_rate = "" if model.discrete else f" !{text(sum(row.values(), Fraction()))}"
        lines += [" ".join([f"state {state}{exit_rate}", *labels]), "\taction 0"]
        lines += (f"\t\t{target} : {text(row[target])}" for target in sorted(row))
    return "\n".join(lines) + "\n"
