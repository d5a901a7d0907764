"""Writing a diagram in another format.

What is about to be written is first read back. So nothing is written that rpgt would misread or refuse, and
whatever a format cannot hold is found by comparing, and not from a list that could be out of date.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from operator import eq
from pathlib import Path
from typing import Any

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.loading import read_unsaved
from rpgt.formats.output import Destination, by_suffix, write_atomically
from rpgt.formats.registry import BY_SUFFIX, Format
from rpgt.formats.writing import arrows, explicit_marks, placement_texts, with_restarts_on_arrows
from rpgt.model.structure import UNPLACED, Model
from rpgt.model.texts import sections, top_level
from rpgt.model.tree import Tree
from rpgt.notation.parser import parse
from rpgt.notation.text import plain

_PART_NAMES = {
    "initial": "the initial state",
    "base": "the base state",
    "time": "discrete time",
    "instant": "the instant marks",
    "paused": "the pauses",
    "restart": "the restart marks",
    "status": "the states' statuses",
    "capacity": "the capacities",
    "busy": "the busy marks",
    "visit": "the visit marks",
    "label": "the states' descriptions",
    "position": "the states' positions",
    "placement": "the bends of the arrows and the places of their labels",
    "groups": "the labels that stand for states",
    "states": "the states that no arrow touches",
}
# What the arrows of a file would mean without one of these.
_OTHER_MEANINGS = {
    "time": "its chances per step are read as rates",
    "instant": "the chances out of an instant state are read as rates",
    "paused": "an interrupted clock starts afresh",
}


def convert(model: Model, output: Destination, picture: Callable[[str], bytes]) -> list[str]:
    """Write the file, and return what it does not hold. `picture` draws the diagram as "svg" or "png"."""
    path = Path(output)
    kind = by_suffix(path, BY_SUFFIX)
    suffix = path.suffix.lower()
    refuse_own_input(model, path)
    files = _files(kind, model, suffix)
    if suffix in kind.pictures:
        files[suffix] = kind.code.embedded(picture(suffix[1:]), files[suffix].decode())
    paths = {end: path if end == suffix else path.with_suffix(end) for end in files}
    for other in paths.values():
        refuse_own_input(model, other)
    try:
        reread = read_unsaved(path, files)
    except RpgtError as error:
        cause = f"{kind.name} cannot hold this diagram, and nothing is written ({str(error).splitlines()[0]})"
        raise RpgtError(cause, "choose another format") from None
    notes = [*_losses(model, reread, kind), *_notes_on_other_files(model, reread, path, kind)]
    _write_all({paths[end]: data for end, data in files.items()})
    return [f"{path}: {note}" for note in notes]


def refuse_own_input(model: Model, output: Destination) -> None:
    """Refuse to write over a file that the diagram was read from, which would lose its comments and its look."""
    with suppress(OSError, ValueError):
        target = os.stat(output)
        read = [os.stat(file) for file in model.files if os.path.exists(file)]
        if model.origin == "<stdin>":
            with suppress(OSError, ValueError):
                read.append(os.fstat(sys.stdin.fileno()))
        if any(os.path.samestat(target, other) for other in read):
            cause = f"{quoted(os.fspath(output))} is a file that the diagram was read from"
            raise RpgtError(cause, "write to another name")


def _files(kind: Format, model: Model, suffix: str) -> dict[str, bytes]:
    """The contents of the files that hold the model, by suffix."""
    written = getattr(kind.code, kind.writer)(model)
    parts = written if isinstance(written, dict) else {suffix: written}
    return {end: part.encode(errors="replace") if isinstance(part, str) else part for end, part in parts.items()}


def _write_all(files: dict[Path, bytes]) -> None:
    """Files that belong together are all replaced, or none is."""
    replaced: dict[Path, bytes | None] = {}
    try:
        for path, data in reversed(files.items()):
            old = None
            with suppress(OSError):
                if len(files) > 1 and path.is_file():
                    old = path.read_bytes()
            write_atomically(path, data)
            replaced[path] = old
    except RpgtError:
        for path, old in replaced.items():
            if old is None:
                path.unlink()
            else:
                write_atomically(path, old)
        raise


def _content(model: Model, *, numbered: bool) -> dict[str, Any]:
    """All that a model holds but its arrows, in a form that can be compared."""
    names = [str(n) for n in range(len(model.names))] if numbered else model.names
    content: dict[str, Any] = top_level(with_restarts_on_arrows(model)) | sections(model)
    content["states"] = set(names)
    content["initial"] = {names[state]: _reparsed(plain(chance.expr)) for state, chance in model.initial.items()}
    content["groups"] = {name for name, states in model.groups.items() if states and name not in ("init", "deadlock")}
    if any(label.placement != UNPLACED for label in model.labels):
        placed = ((source, target, placement_texts(keys)) for source, target, keys in arrows(model))
        content["placement"] = sorted((source, target, *keys.items()) for source, target, keys in placed if keys)
    texts = {id(marks): explicit_marks(marks) for marks in model.distinct_marks}
    for name, marks in zip(names, model.marks, strict=True):
        for mark, value in texts[id(marks)].items():
            content.setdefault(mark, {})[name] = sorted(map(str, value)) if isinstance(value, list) else value
    return content


def _reparsed(text: str) -> str:
    """A formula's text once it has been read back, which may drop brackets."""
    return plain(parse(text)) if text else text


def _hash_of_arrows(model: Model) -> int:
    """One number for all the arrows, in any order."""
    reparsed = cache(_reparsed)
    return sum(
        hash((source, target, reparsed(keys.get("rate", "")), keys.get("restart"), keys.get("event")))
        for source, target, keys in arrows(with_restarts_on_arrows(model))
    )


def _losses(model: Model, reread: Model, kind: Format) -> Iterator[str]:
    """Notes of what did not survive being written and read back. A change to the arrows is an error."""
    if not kind.numbered and _hash_of_arrows(model) != _hash_of_arrows(reread):
        cause = f"{kind.name} cannot hold the names or the rates of this diagram, and nothing is written"
        raise RpgtError(cause, "choose another format, such as .yaml")
    before = _content(model, numbered=kind.numbered)
    after = _content(reread, numbered=kind.numbered)
    after["groups"] &= before["groups"]
    lost = [key for key, value in before.items() if value and after.get(key) != value]
    if kind.numbered:
        if any(label.restart for label in model.labels):
            lost.append("restart")
        if model.events:
            lost.append("events")
        if model.discrete and any(map(eq, model.sources, model.targets)):
            yield "an arrow from a state to itself becomes part of the chance of staying, and is no longer counted"
        if model.diagram_parameters or model.clocks:
            yield "the rates are written as numbers, with the values put in"
        if renamed := [f"{quoted(name)} is {n}" for n, name in enumerate(model.names) if name != str(n)]:
            yield f"the states are numbered: {listed(renamed, 12)}"
    if lost:
        parts = listed(_PART_NAMES.get(key, f"the {key}") for key in lost)
        advice = "" if lost == ["groups"] else "; a .yaml file holds a whole diagram"
        yield f"{kind.name} cannot hold {parts}{advice}"
    # The clocks of a numbered file are exponential, for which a pause changes nothing.
    if not kind.numbered and (changes := [words for key, words in _OTHER_MEANINGS.items() if key in lost]):
        remedy = "name it with `from:` in a YAML file that adds what is lost, or write .xlsx"
        yield f"on its own this file is another model, in which {listed(changes)}; {remedy}"


def _notes_on_other_files(model: Model, reread: Model, path: Path, kind: Format) -> Iterator[str]:
    """Notes of an old file that will be read with the new one, and of files that the new one names but lacks."""
    if kind.unwritten:
        old = path.with_suffix(kind.unwritten)
        if os.path.isfile(old):
            yield f"{old.name} is left as it was, and will describe these states; remove it"
    if not reread.sections:
        return
    for key, tree in model.sections.items():
        if tree.folder and tree.folder.resolve() != path.resolve().parent:
            for text in _texts(tree):
                if "." in text and os.path.isfile(tree.folder / text):
                    yield f"the {key} name the file {quoted(text)}; copy it beside this one"


def _texts(tree: Tree) -> Iterator[str]:
    """Every value in a tree, at any depth."""
    yield tree.text or ""
    for item in tree.items or ():
        yield from _texts(item)
    for _, value in tree.pairs or ():
        yield from _texts(value)
