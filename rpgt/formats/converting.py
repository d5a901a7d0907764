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
from pathlib import Path
from typing import Any

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.loading import read_unsaved
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.formats.registry import BY_SUFFIX, Format
from rpgt.formats.writing import arrows
from rpgt.model.structure import Model
from rpgt.model.texts import mark_texts, sections, top_level
from rpgt.model.tree import Tree
from rpgt.notation.parser import parse
from rpgt.notation.text import plain

_WORDS = {
    "initial": "the initial state",
    "base": "the base state",
    "parameters": "the parameters",
    "status": "the states' statuses",
    "capacity": "the capacities",
    "busy": "the busy marks",
    "visit": "the visit marks",
    "label": "the states' descriptions",
    "position": "the states' positions",
    "groups": "the labels that stand for states",
    "states": "the states that no arrow touches",
}
PICTURES = (".svg", ".png")


def convert(model: Model, output: Destination, picture: Callable[[str], bytes]) -> list[str]:
    """Write the file, and return what it does not hold. `picture` draws the diagram as "svg" or "png"."""
    path = Path(output)
    kind, suffix = by_suffix(path, BY_SUFFIX), path.suffix.lower()
    refuse_own_input(model, path)
    files = _files(kind, model, suffix)
    if suffix in PICTURES:
        from rpgt.formats.drawings.drawio_container import embedded

        files[suffix] = embedded(picture(suffix[1:]), files[suffix].decode())
    paths = {end: path if end == suffix else path.with_suffix(end) for end in files}
    for other in paths.values():
        refuse_own_input(model, other)
    try:
        back = read_unsaved(path, files)
    except RpgtError as error:
        cause = f"{kind.name} cannot hold this diagram, and nothing is written ({str(error).splitlines()[0]})"
        raise RpgtError(cause, "choose another format") from None
    notes = [*_losses(model, back, kind), *_left_behind(model, back, path, kind)]
    _write_all({paths[end]: data for end, data in files.items()})
    return [f"{path}: {note}" for note in notes]


def refuse_own_input(model: Model, output: Destination) -> None:
    """Even in the same format, a rewritten file has lost its comments and its look."""
    with suppress(OSError, ValueError):
        target = os.stat(output)
        read = [os.stat(file) for file in model.files if os.path.exists(file)]
        with suppress(OSError, ValueError):
            read += [os.fstat(sys.stdin.fileno())] if model.origin == "<stdin>" else []
        if any(os.path.samestat(target, other) for other in read):
            cause = f"{quoted(os.fspath(output))} is a file that the diagram was read from"
            raise RpgtError(cause, "write to another name")


def _files(kind: Format, model: Model, suffix: str) -> dict[str, bytes]:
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
                old = path.read_bytes() if len(files) > 1 and path.is_file() else None
            write_whole(path, data)
            replaced[path] = old
    except RpgtError:
        for path, old in replaced.items():
            path.unlink() if old is None else write_whole(path, old)
        raise


def _content(model: Model, *, numbered: bool) -> dict[str, Any]:
    """All that a model holds but its arrows, in a form that can be compared."""
    names = [str(n) for n in range(len(model.names))] if numbered else model.names
    content: dict[str, Any] = top_level(model) | sections(model)
    content["states"] = set(names)
    content["initial"] = {names[state]: _settled(plain(chance.expr)) for state, chance in model.initial.items()}
    content["groups"] = {name for name, states in model.groups.items() if states and name not in ("init", "deadlock")}
    texts = {id(marks): mark_texts(marks) for marks in model.distinct_marks}
    for name, marks in zip(names, model.marks, strict=True):
        for mark, value in texts[id(marks)].items():
            if (mark, value) != ("status", "up"):
                content.setdefault(mark, {})[name] = sorted(map(str, value)) if isinstance(value, list) else value
    return content


def _settled(text: str) -> str:
    """A formula's text once it has been read back, which may drop brackets."""
    return plain(parse(text)) if text else text


def _arrows(model: Model) -> int:
    """One number for all the arrows, in any order."""
    settled = cache(_settled)
    return sum(hash((source, target, settled(rate), restart)) for source, target, rate, restart in arrows(model))


def _losses(model: Model, back: Model, kind: Format) -> Iterator[str]:
    if not kind.numbered and _arrows(model) != _arrows(back):
        cause = f"{kind.name} cannot hold the names or the rates of this diagram, and nothing is written"
        raise RpgtError(cause, "choose another format, such as .yaml")
    before, after = (_content(m, numbered=kind.numbered) for m in (model, back))
    after["groups"] &= before["groups"]
    lost = [_WORDS.get(key, f"the {key}") for key, value in before.items() if value and after.get(key) != value]
    if kind.numbered:
        lost += ["the restart marks"] * any(label.restart for label in model.labels)
        if model.diagram_parameters or model.clocks:
            yield "the rates are written as numbers, with the values put in"
        if renamed := [f"{quoted(name)} is {n}" for n, name in enumerate(model.names) if name != str(n)]:
            yield f"the states are numbered: {listed(renamed, 12)}"
    if lost:
        keeps = "" if lost == [_WORDS["groups"]] else "; a .yaml file holds a whole diagram"
        yield f"{kind.name} cannot hold {listed(lost)}{keeps}"


def _left_behind(model: Model, back: Model, path: Path, kind: Format) -> Iterator[str]:
    if kind.module == "model_checkers.prism" and os.path.isfile(path.with_suffix(".sta")):
        yield f"{path.with_suffix('.sta').name} is left as it was, and will describe these states; remove it"
    for key, tree in model.sections.items() if back.sections else ():
        if tree.folder and tree.folder.resolve() != path.resolve().parent:
            named = [text for text in _texts(tree) if "." in text and os.path.isfile(tree.folder / text)]
            yield from (f"the {key} name the file {quoted(text)}; copy it beside this one" for text in named)


def _texts(tree: Tree) -> Iterator[str]:
    yield tree.text or ""
    for part in (*(tree.items or ()), *(value for _, value in tree.pairs or ())):
        yield from _texts(part)
