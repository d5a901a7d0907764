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
from rpgt.formats.columns import Column, Ints, add_arrows, blocks
from rpgt.formats.model_checkers import numbered
from rpgt.formats.source import Source
from rpgt.model.draft import MOST_STATES, Draft, check_size
from rpgt.model.structure import Model

Lines = Iterator[tuple[int, str]]
MOST_DESCRIBED = 100_000  # states that get their variables as a label
_COMMENTED_KIND = re.compile(r"#\s*+Transitions\s*+\(([\w ]++)\)", re.IGNORECASE)
_RATE = re.compile(r"(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?:/\d++)?")
_START = re.compile(
    r"(?>\s++|#[^\n]*+)*+(?:([A-Za-z]++)|\d++ ++\d++) *+\n\s*+\d++[ \t]++[\d.]\S*+(?:[ \t]++\S|(?<=\d)$)", re.M
)
_PART = re.compile(
    r"\n# ?(States|Labels|Observations|Reward structure|State rewards|Transition rewards)(?: \"[^\n]*+| *+)$", re.M
)
_SHAPE = "write each as `0 1 0.5`: the two states, then the rate"


def recognises(start: str) -> bool:
    found = _START.match(start)
    return bool(_COMMENTED_KIND.match(start) or (found and (found[1] or "ctmc").casefold() in numbered.KINDS))


def read(source: Source, draft: Draft) -> None:
    parts = _parts(source)
    check_size(0, parts["Transitions"].stop - 100, source.origin)
    lines = islice(source.lines(), parts["Transitions"].stop)
    said, counts, line = _header(source, lines)
    arrows = _Arrows(source, line)
    for block in blocks(map(str.split, lines)):
        arrows.add(block)
    sources, targets = (np.frombuffer(column, dtype=np.intc) for column in (arrows.sources, arrows.targets))
    highest = int(max(sources.max(initial=0), targets.max(initial=0)))
    if counts and (counts[1] != len(sources) or highest >= counts[0]):
        cause = f"the header says {counts[0]:,} states and {counts[1]:,} transitions"
        found = f"{len(sources):,} transitions" if highest < counts[0] else f"a state {highest}"
        raise RpgtError(f"{cause}, but the file has {found}", "export it again, or correct it", source.at(line))
    numbered.number_states(counts[0] if counts else highest + 1, len(sources), draft, source.at(line))
    labels = arrows.rates.read(lambda text, use: arrows.label(text, use, draft))
    if not said and not draft.problems:
        _refuse_probabilities(sources, arrows.rates, source.at(line))
    add_arrows(draft, sources, targets, labels)
    if part := _part(source, parts.get("Labels"), ".lab"):
        numbered.apply_labels(_labels(*part), draft, part[0].origin)
    if part := _part(source, parts.get("States"), ".sta"):
        _describe(*part, draft)
    _warn_of_rewards(source, inside=any("eward" in name for name in parts))


def _parts(source: Source) -> dict[str, range]:
    """The lines of each part of a combined file, counted from 0. A plain file is all transitions."""
    parts, name, start, position = {}, "Transitions", 0, 0
    for heading in _PART.finditer(source.text):
        end = start + source.text.count("\n", position, heading.start() + 1)
        parts[name] = range(start, end)
        name, start, position = heading[1], end, heading.start() + 1
    return parts | {name: range(start, start + source.text.count("\n", position) + 1)}


def _part(source: Source, lines: range | None, suffix: str) -> tuple[Source, Lines] | None:
    """These lines of a combined file, or else the file beside it, with the numbers of the lines."""
    if lines is not None:
        return source, islice(enumerate(source.lines(), 1), lines.start, lines.stop)
    beside = source.beside(suffix)
    return None if beside is None else (beside, enumerate(beside.lines(), 1))


def _warn_of_rewards(source: Source, *, inside: bool) -> None:
    """PRISM numbers its files of rewards, as in `model1.srew`, and Storm's users write `model.state.rew`."""
    name = re.compile(rf"{re.escape(Path(source.origin).stem)}(?:[0-9]*\.[st]?rew|\.\w+\.rew)", re.IGNORECASE)
    files = sorted(path.name for path in source.folder.glob("*[rR][eE][wW]") if name.fullmatch(path.name))
    if where := ["this file"] * inside + [quoted(file) for file in files]:
        source.warn(f"{source.origin}: the rewards in {listed(where, 6)} are not read; define them as measures")


def _header(source: Source, lines: Iterator[str]) -> tuple[bool, list[int], int]:
    """Whether the file says that it is a CTMC, the counts if it has them, and the header's last line."""
    said = False
    for number, line in enumerate(lines, 1):
        words, place = line.split(), source.at(number)
        if kind := _COMMENTED_KIND.match(line.strip()):
            numbered.require_ctmc(kind[1], place)
            said = True
        elif len(words) == 1 and words[0].isalpha():
            numbered.require_ctmc(words[0], place)
            return True, [], number
        elif words and not words[0].startswith("#"):
            if not all(re.fullmatch("[0-9]{1,18}", word) for word in words) or len(words) not in (2, 3, 4):
                break
            if len(words) > 2:
                numbered.require_ctmc("mdp", place)
            check_size(int(words[0]), int(words[1]), place)
            return said, [int(word) for word in words], number
    remedy = "start it with the numbers of states and transitions, as PRISM does, or with `ctmc`, as Storm does"
    raise RpgtError("this transitions file has no header", remedy, source.origin)


class _Arrows:
    def __init__(self, source: Source, line: int) -> None:
        self.source, self.line = source, line
        self.sources, self.targets, self.lines = array("i"), array("i"), array("i")
        self.rates = Column[str]()

    def add(self, block: list[list[str]]) -> None:
        first, self.line = self.line + 1, self.line + len(block)
        if set(map(len, block)) <= {3, 4} and self.add_plain(block):
            self.lines.extend(range(first, first + len(block)))
            return
        for number, words in enumerate(block, first):
            if words and not words[0].startswith("#"):
                rows = self.as_rows(words)
                if rows is None or not self.add_plain(rows):
                    raise RpgtError(f"{quoted(' '.join(words))} is not a transition", _SHAPE, self.source.at(number))
                self.lines.extend([number] * len(rows))
        check_size(0, len(self.lines), self.source.at(self.line))

    @staticmethod
    def as_rows(words: list[str]) -> list[list[str]] | None:
        """PRISM's row form, `0 0.5:1 2:3`, has a line for each state."""
        if not all(":" in word for word in words[1:]):
            return [words] if len(words) in (3, 4) else None
        return [[words[0], *word.split(":")[1::-1]] for word in words[1:]] if words[0].isdecimal() else None

    def add_plain(self, rows: list[list[str]]) -> bool:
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

    def label(self, text: str, use: int, draft: Draft) -> int:
        return draft.label(text, self.source.at(self.lines[use]))


def _refuse_probabilities(sources: Ints, rates: Column[str], place: str) -> None:
    """PRISM's older files do not say their kind, and a discrete-time chain looks like any other."""
    if not len(sources) or not all(len(text) < 100 and _RATE.fullmatch(text) for text in rates.texts):
        return
    parts = (text.replace(",", ".").partition("/") for text in rates.texts)
    values = np.array([float(top) / (float(bottom or 1) or 1) for top, _, bottom in parts])
    sums = np.bincount(sources, values[rates.numbers])
    if np.allclose(sums[sums > 0], 1, atol=1e-4):
        remedy = "if they are rates, start the file with the line `# Transitions (CTMC)`"
        raise RpgtError("each state's values sum to 1, so this seems a discrete-time model (DTMC)", remedy, place)


def _labels(source: Source, lines: Lines) -> dict[str, array[int]]:
    """PRISM numbers its labels, as in `0="init"` and `5: 0 2`. Storm declares their names, and repeats them."""
    groups, declaring = numbered.new_groups(), False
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
                state = range(MOST_STATES).index(int(words[0]))
                for word in words[1:]:
                    names[word].append(state)
            except (KeyError, ValueError):
                remedy = "give a state's number, then labels that the file declares"
                raise RpgtError(f"{quoted(line)} does not label a state", remedy, source.at(number)) from None
    return dict(groups)


def _describe(source: Source, numbered_lines: Lines, draft: Draft) -> None:
    """The values of a state's variables become its label."""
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
    rows, text = numbered.rates_of(model, "PRISM's format"), cache(numbered.decimal)
    lines = (f"{state} {target} {text(row[target])}\n" for state, row in enumerate(rows) for target in sorted(row))
    names, each = numbered.labels_of(model, {state for state, row in enumerate(rows) if row})
    numbers = {name: str(n) for n, name in enumerate(names)}
    labels = (
        f"{n}: {' '.join(sorted(map(numbers.__getitem__, words), key=int))}\n" for n, words in enumerate(each) if words
    )
    declared = " ".join(f'{number}="{name}"' for name, number in numbers.items())
    return {
        ".tra": f"# Transitions (CTMC)\n{len(rows)} {sum(map(len, rows))}\n{''.join(lines)}",
        ".lab": f"# Labels\n{declared}\n{''.join(labels)}",
    }


def write_combined(model: Model) -> str:
    return "\n".join(write(model).values())
