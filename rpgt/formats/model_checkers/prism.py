"""Explicit models of PRISM and Storm: a `.tra` file of transitions, with a `.lab` and a `.sta` file beside it.

PRISM's combined export, `.pexp`, has the same parts in one file, each under a comment that names it.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.columns import InternedColumn, Ints, add_arrows, as_ints, blocks
from rpgt.formats.model_checkers import numbered
from rpgt.formats.source import NumberedLines, Source
from rpgt.model.draft import MOST_STATES, Draft, check_size
from rpgt.model.structure import Model

MOST_DESCRIBED = 100_000  # states that get their variables as a label
_COMMENTED_KIND = re.compile(r"#\s*+Transitions\s*+\(([\w ]++)\)", re.IGNORECASE)
_RATE = re.compile(r"(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?:/\d++)?")
_START = re.compile(
    r"(?>\s++|#[^\n]*+)*+(?:([A-Za-z]++)|\d++ ++\d++) *+\n\s*+\d++[ \t]++[\d.]\S*+(?:[ \t]++\S|(?<=\d)$)", re.M
)
_PART_HEADING = re.compile(
    r"\n# ?(States|Labels|Observations|Reward structure|State rewards|Transition rewards)(?: \"[^\n]*+| *+)$", re.M
)


def recognises(start: str) -> bool:
    found = _START.match(start)
    return bool(_COMMENTED_KIND.match(start) or (found and (found[1] or "ctmc").casefold() in numbered.KINDS))


def read(source: Source, draft: Draft) -> None:
    parts = _parts(source)
    _read_transitions(source, parts["Transitions"].stop, draft)
    if part := _part(source, parts.get("Labels"), ".lab"):
        file, lines = part
        numbered.apply_labels(_labels(file, lines), draft, file.origin)
    if part := _part(source, parts.get("States"), ".sta"):
        _read_state_variables(*part, draft)
    _warn_of_rewards(source, inside=any("reward" in name.lower() for name in parts))


def _read_transitions(source: Source, line_count: int, draft: Draft) -> None:
    check_size(0, line_count - 100, source.origin)  # some lines are the header and comments
    lines = islice(source.lines(), line_count)
    discrete, counts, line = _header(source, lines)
    place = source.at(line)
    arrows = _TransitionLines(source, line)
    for block in blocks(map(str.split, lines)):
        arrows.read_block(block)
    sources, targets = as_ints(arrows.sources), as_ints(arrows.targets)
    highest = int(max(sources.max(initial=0), targets.max(initial=0)))
    state_count, arrow_count = counts or (highest + 1, len(sources))
    if arrow_count != len(sources) or highest >= state_count:
        cause = f"the header says {state_count:,} states and {arrow_count:,} transitions"
        found = f"{len(sources):,} transitions" if highest < state_count else f"a state {highest}"
        raise RpgtError(f"{cause}, but the file has {found}", "export it again, or correct it", place)
    numbered.number_states(state_count, arrow_count, draft, place)
    if discrete:
        numbered.add_steps(draft, sources, targets, arrows.rates, lambda row: source.at(arrows.lines[row]))
        return
    labels = arrows.rates.read(lambda text, row: draft.label(text, source.at(arrows.lines[row])))
    if discrete is None and not draft.problems:
        _refuse_probabilities(sources, arrows.rates, place)
    add_arrows(draft, sources, targets, labels)


def _parts(source: Source) -> dict[str, range]:
    """The lines of each part of a combined file, counted from 0. A plain file is all transitions."""
    parts = {}
    name = "Transitions"
    start = position = 0  # where this part starts, in lines and in characters
    for heading in _PART_HEADING.finditer(source.text):
        end = start + source.text.count("\n", position, heading.start() + 1)
        parts[name] = range(start, end)
        name = heading[1]
        start = end
        position = heading.start() + 1
    return parts | {name: range(start, start + source.text.count("\n", position) + 1)}


def _part(source: Source, lines: range | None, suffix: str) -> tuple[Source, NumberedLines] | None:
    """These lines of a combined file, or else the file beside it, with the numbers of the lines."""
    if lines is not None:
        return source, islice(enumerate(source.lines(), 1), lines.start, lines.stop)
    beside = source.beside(suffix)
    return None if beside is None else (beside, enumerate(beside.lines(), 1))


def _warn_of_rewards(source: Source, *, inside: bool) -> None:
    """Warn that rewards are not read, whether `inside` the file or beside it as `m1.srew` or `m.state.rew`."""
    name = re.compile(rf"{re.escape(Path(source.origin).stem)}(?:[0-9]*\.[st]?rew|\.\w+\.rew)", re.IGNORECASE)
    files = sorted(path.name for path in source.folder.glob("*[rR][eE][wW]") if name.fullmatch(path.name))
    where = [quoted(file) for file in files]
    if inside:
        where.insert(0, "this file")
    if where:
        source.warn(f"{source.origin}: the rewards in {listed(where, 6)} are not read; define them as measures")


def _header(source: Source, lines: Iterator[str]) -> tuple[bool | None, list[int], int]:
    """Whether time is discrete, or None if it is not said; the counts of states and transitions; and their line."""
    discrete = None
    for number, line in enumerate(lines, 1):
        words = line.split()
        place = source.at(number)
        if kind := _COMMENTED_KIND.match(line.strip()):
            discrete = numbered.is_discrete(kind[1], place)
        elif len(words) == 1 and words[0].isalpha():
            return numbered.is_discrete(words[0], place), [], number
        elif words and not words[0].startswith("#"):
            if not all(re.fullmatch("[0-9]{1,18}", word) for word in words) or len(words) not in (2, 3, 4):
                break
            if len(words) > 2:  # a further count is of choices
                raise RpgtError("this is a nondeterministic model (MDP)", numbered.WHAT_IS_READ, place)
            check_size(int(words[0]), int(words[1]), place)
            return discrete, [int(word) for word in words], number
    remedy = "start it with the numbers of states and transitions, as PRISM does, or with `ctmc`, as Storm does"
    raise RpgtError("this transitions file has no header", remedy, source.origin)


class _TransitionLines:
    """The lines after a `.tra` file's header, gathered into columns with a row for each transition."""

    def __init__(self, source: Source, line: int) -> None:
        self.source = source
        self.line = line  # the last that has been read
        self.sources, self.targets, self.lines = array("i"), array("i"), array("i")
        self.rates = InternedColumn[str]()

    def read_block(self, block: list[list[str]]) -> None:
        """Add the next lines, each split into words: all at once if each is one transition, else one by one."""
        first = self.line + 1
        self.line += len(block)
        if set(map(len, block)) <= {3, 4} and self.try_to_add(block):
            self.lines.extend(range(first, first + len(block)))
            return
        for number, words in enumerate(block, first):
            if words and not words[0].startswith("#"):
                rows = _transitions_in(words)
                if rows is None or not self.try_to_add(rows):
                    remedy = "write each as `0 1 0.5`: the two states, then the rate"
                    raise RpgtError(f"{quoted(' '.join(words))} is not a transition", remedy, self.source.at(number))
                self.lines.extend([number] * len(rows))
        check_size(0, len(self.lines), self.source.at(self.line))

    def try_to_add(self, rows: list[list[str]]) -> bool:
        """Add rows of source, target and rate, and return True; or if one is anything else, add none."""
        try:
            sources, targets = (array("I", map(int, map(itemgetter(n), rows))) for n in (0, 1))
        except (ValueError, OverflowError):
            return False
        # A fourth word is an action's name. A number there is the chance in a nondeterministic model.
        if max(map(len, rows), default=0) > 3 and any(row[3][0] in "0123456789." for row in rows if len(row) > 3):
            return False
        check_size(max(chain(sources, targets), default=0) + 1, 0, self.source.at(self.line))
        self.sources.frombytes(sources.tobytes())
        self.targets.frombytes(targets.tobytes())
        self.rates.extend(map(itemgetter(2), rows))
        return True


def _transitions_in(words: list[str]) -> list[list[str]] | None:
    """The transitions on one line, or None if it is malformed. PRISM's row form, `0 0.5:1 2:3`, has several."""
    source, *entries = words
    if not all(":" in entry for entry in entries):
        return [words] if len(words) in (3, 4) else None
    if not source.isdecimal():
        return None
    return [[source, target, rate] for rate, target, *_ in (entry.split(":") for entry in entries)]


def _refuse_probabilities(sources: Ints, rates: InternedColumn[str], place: str) -> None:
    """Refuse what seems a discrete-time chain. PRISM's older files do not say their kind."""
    if not len(sources) or not all(len(text) < 100 and _RATE.fullmatch(text) for text in rates.texts):
        return
    parts = (text.replace(",", ".").partition("/") for text in rates.texts)
    values = np.array([float(numerator) / (float(denominator or 1) or 1) for numerator, _, denominator in parts])
    sums = np.bincount(sources, values[rates.numbers])
    if np.allclose(sums[sums > 0], 1, atol=1e-4):
        remedy = "start the file with the line `# Transitions (DTMC)`, or `# Transitions (CTMC)` if they are rates"
        raise RpgtError("each state's values sum to 1, so this seems a discrete-time model (DTMC)", remedy, place)


def _labels(source: Source, lines: NumberedLines) -> dict[str, array[int]]:
    """The states of each label. PRISM numbers its labels, as in `0="init"` and `5: 0 2`; Storm repeats their names."""
    groups = numbered.new_groups()
    declaring = False
    names: dict[str, array[int]] = {}
    for number, line in lines:
        words = line.replace(":", " ").split()
        if words and words[0].upper() in ("#DECLARATION", "#END"):
            declaring = words[0].upper() == "#DECLARATION"
        elif declaring:
            names |= {word: groups[word] for word in words}
        elif "=" in line and not line.startswith("#"):
            names |= {key: groups[name] for key, name in re.findall(r'(?<!\d)(\d++)=["“]([^"”]*+)["”]', line)}
        elif words and not words[0].startswith("#"):
            try:
                state = range(MOST_STATES).index(int(words[0]))  # a ValueError if it is out of range
                for word in words[1:]:
                    names[word].append(state)
            except (KeyError, ValueError):
                remedy = "give a state's number, then labels that the file declares"
                raise RpgtError(f"{quoted(line)} does not label a state", remedy, source.at(number)) from None
    return dict(groups)


def _read_state_variables(source: Source, numbered_lines: NumberedLines, draft: Draft) -> None:
    """Read a `.sta` file. The values of a state's variables become its label."""
    if len(draft.states) > MOST_DESCRIBED:
        cause = f"the states' variables are not read, as there are more than {MOST_DESCRIBED:,} states"
        draft.warnings.append(f"{source.origin}: {cause}; no measure needs them")
        return
    lines = [(n, line.strip()) for n, line in numbered_lines if line.strip() and line[0] != "#"]
    names = lines[0][1].strip("()").split(",") if lines else []
    for number, line in lines[1:]:
        state, _, rest = line.partition(":")
        values = rest.strip("() ").split(",")
        if len(values) != len(names) or len(lines) != len(draft.states) + 1:
            cause = "this does not list the variables of the model's states, and is not used"
            draft.warnings.append(f"{source.at(number)}: {cause}; export it again with the transitions")
            return
        label = ", ".join(f"{name.strip()[:40]}={value.strip()}" for name, value in zip(names, values, strict=True))
        draft.mark(state, "label", [label], source.at(number))


def write(model: Model) -> dict[str, str]:
    rows = numbered.rates_of(model, "PRISM's format")
    text = cache(numbered.decimal)
    lines = (f"{state} {target} {text(row[target])}\n" for state, row in enumerate(rows) for target in sorted(row))
    names, state_labels = numbered.labels_of(model, rows)
    numbers = {name: str(n) for n, name in enumerate(names)}
    labels = []
    for state, words in enumerate(state_labels):
        if words:
            own = sorted(map(numbers.__getitem__, words), key=int)
            labels.append(f"{state}: {' '.join(own)}\n")
    declared = " ".join(f'{number}="{name}"' for name, number in numbers.items())
    return {
        ".tra": f"# Transitions ({numbered.kind_of(model)})\n{len(rows)} {sum(map(len, rows))}\n{''.join(lines)}",
        ".lab": f"# Labels\n{declared}\n{''.join(labels)}",
    }


def write_combined(model: Model) -> str:
    """The text of a `.pexp` file, which has the transitions and the labels together."""
    return "\n".join(write(model).values())
