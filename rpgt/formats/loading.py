"""Finding and opening a diagram: a path, standard input, a bundled name or a string."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from rpgt.errors import RpgtError, nearest, quoted, suggestion
from rpgt.formats.decoding import decode
from rpgt.formats.yaml_file import read_yaml
from rpgt.model.diagram import Diagram
from rpgt.model.draft import Draft

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the diagrams inside the package; a checkout keeps them beside it.
_BUNDLED = next(folder for folder in (_PACKAGE / "diagrams", _PACKAGE.parent / "diagrams") if folder.is_dir())


def bundled() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _BUNDLED.glob("*.yaml")))


def examples(name: str | None = None) -> tuple[str, ...] | str:
    """The names of the bundled diagrams, or the text of one to start from."""
    if name is None:
        return tuple(bundled())
    if name not in bundled():
        raise RpgtError(f"no bundled diagram {quoted(name)}", suggestion(name, bundled()))
    return bundled()[name].read_text(encoding="utf-8")


def load(source: str | os.PathLike[str]) -> Diagram:
    """Read a diagram from a path, from standard input (`-`), or by its bundled name."""
    name = os.fspath(source)
    if name == "-":
        return _diagram(decode(sys.stdin.buffer.read(), "<stdin>"), "<stdin>", None)
    path = Path(name) if os.path.isfile(name) else bundled().get(name, Path(name))
    return _diagram(_text(path, name), name, path)


def loads(text: str) -> Diagram:
    """Read a diagram from the text of a diagram file."""
    return _diagram(text.removeprefix("\ufeff"), "<text>", None)


def as_diagram(diagram: Diagram | str | os.PathLike[str]) -> Diagram:
    if not isinstance(diagram, Diagram | str | os.PathLike):
        raise RpgtError(f"a {type(diagram).__name__} is not a diagram", "pass a path or what rpgt.load gives")
    return diagram if isinstance(diagram, Diagram) else load(diagram)


def _text(path: Path, origin: str) -> str:
    try:
        return decode(path.read_bytes(), origin)
    except FileNotFoundError:
        close = nearest(path.name, [*bundled(), *(other.name for other in path.parent.glob("*.y*ml"))])
        remedy = f"did you mean {quoted(close)}?" if close else "`rpgt examples` lists the bundled diagrams"
        raise RpgtError(f"no file or bundled diagram {quoted(origin)}", remedy) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a path"
        raise RpgtError(f"cannot read {quoted(origin)} ({reason})", "give the path of a diagram file") from None


def _diagram(text: str, origin: str, path: Path | None) -> Diagram:
    draft = Draft(origin)
    _fill(draft, text, origin, [path.resolve()] if path else [])
    return Diagram(draft.build())


def _fill(draft: Draft, text: str, origin: str, opened: list[Path]) -> None:
    def include(name: str) -> None:
        beside = (opened[-1].parent if opened else Path()) / name
        path = beside if os.path.isfile(beside) else bundled().get(name, beside)
        included = _text(path, name)
        if path.resolve() in opened or len(opened) > 20:
            raise RpgtError(f"`from: {name}` leads back to a file already being read", "name the drawing itself")
        _fill(draft, included, name, [*opened, path.resolve()])

    read_yaml(text, origin, draft, include)
    for section in draft.sections.values():
        section.folder = section.folder or (opened[-1].parent if opened else Path())
