"""Finding and opening a diagram: a path, standard input, a bundled name or a string."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from rpgt.errors import RpgtError, command_name, nearest, option, quoted
from rpgt.formats.decoding import start_of
from rpgt.formats.limits import LARGEST_BULK_FILE, LARGEST_FILE, MOST_INCLUDED, too_large
from rpgt.formats.registry import BY_SUFFIX, DEFAULT_FORMAT, format_of
from rpgt.formats.source import ReadOptions, Source
from rpgt.model.draft import Draft
from rpgt.model.structure import Model

TEXT_ORIGIN = "<text>"  # what messages call a diagram that came from a string
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the diagrams inside the package; a checkout keeps them beside it.
_BUNDLED = next(folder for folder in (_PACKAGE / "diagrams", _PACKAGE.parent / "diagrams") if folder.is_dir())


def bundled() -> dict[str, Path]:
    """The paths of the diagrams that come with rpgt, by name."""
    return dict(sorted((path.stem, path) for path in _BUNDLED.glob("*.yaml")))


def read_file(source: str | os.PathLike[str], page: str | int | None, encoding: str | None) -> Model:
    """The diagram at a path, on standard input (`-`), or with a bundled name."""
    name = os.fspath(source)
    options = ReadOptions(encoding, None if page is None else str(page))
    if name == "-":
        return _DiagramLoader("<stdin>", options).load(sys.stdin.buffer.read(LARGEST_BULK_FILE + 1), None)
    path = Path(name) if os.path.isfile(name) else bundled().get(name, Path(name))
    loader = _DiagramLoader(name, options)
    return loader.load(loader.read_bytes(path, name), path)


def read_text(text: str) -> Model:
    """The diagram in the text of a file of any format."""
    return _DiagramLoader(TEXT_ORIGIN, ReadOptions("utf-8")).load(text.encode("utf-8", "surrogatepass"), None)


def read_unsaved(path: Path, files: Mapping[str, bytes]) -> Model:
    """Read what is about to be written to a path. `files` holds it, and the files beside it, by suffix."""
    return _DiagramLoader(str(path), ReadOptions("utf-8"), files).load(files[path.suffix.lower()], path)


def open_named_file(folder: Path, name: str, encoding: str | None, warn: Callable[[str], None]) -> Source:
    """Open a file other than a diagram that a diagram's file names, such as a table of claims."""
    _refuse_network(name)
    path = folder / name.replace("\\", "/")
    loader = _DiagramLoader(name, ReadOptions(encoding))
    if not os.path.isfile(path):
        raise RpgtError(f"cannot read {quoted(name)}", "put the file beside the diagram's")
    data = loader.read_bytes(path, name)
    if len(data) > LARGEST_FILE:
        raise too_large(LARGEST_FILE, name)
    return replace(loader.source(data, name, path), warn=warn)


def _refuse_network(name: str) -> None:
    """Refuse a URL or a Windows share. Merely looking at a share sends the user's password to its server."""
    if re.match(r"[\\/]{2}|[\\/]\?\?|[A-Za-z][\w+.-]+://", name):
        raise RpgtError(f"{quoted(name)} is on the network", "copy the file beside this one, and name the copy")


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """A reader keeps what it builds, so searching that for garbage again and again would only double the time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


class _DiagramLoader:
    """Reads a file, and those that it names, into one draft."""

    def __init__(self, origin: str, options: ReadOptions, unsaved: Mapping[str, bytes] | None = None) -> None:
        self.draft = Draft(origin)
        self.options = options
        self.unsaved = unsaved  # contents by suffix, which are read in place of the files on disk

    def load(self, data: bytes, path: Path | None) -> Model:
        """The checked model in a file's bytes. There is no path for a string or standard input."""
        with _garbage_collection_paused():
            self.read_into_draft(data, self.draft.origin, path)
            if self.options.page is not None:
                remedy = f"leave out {option('page')}"
                raise RpgtError("this file has no pages to choose from", remedy, self.draft.origin)
            return self.draft.build()

    def read_into_draft(self, data: bytes, origin: str, path: Path | None) -> None:
        """Tell a file's format, and let that format's reader add the file to the draft."""
        kind = format_of(data, path.suffix.lower() if path else "", origin)
        if len(data) < 10 and not start_of(data) and kind is not DEFAULT_FORMAT:
            raise RpgtError("the file is empty", "save the diagram again", origin)
        if len(data) > kind.largest:
            raise too_large(kind.largest, origin)
        kind.code.read(self.source(data, origin, path), self.draft)

    def source(self, data: bytes, origin: str, path: Path | None) -> Source:
        """The file as a reader is given it."""
        folder = path.resolve().parent if path else Path()
        include = partial(self.include, folder)
        beside = partial(self.beside, path)
        return Source(origin, data, self.options, self.draft.warnings.append, folder, include, beside)

    def include(self, folder: Path, name: str) -> None:
        """Read the file or bundled diagram that `from:` names into the same draft."""
        _refuse_network(name)
        near = folder / name.replace("\\", "/")
        path = near if os.path.isfile(near) else bundled().get(name, near)
        if os.path.isfile(path) and path.resolve() in self.draft.files:
            raise RpgtError(f"`from: {name}` leads back to a file already being read", "name the drawing itself")
        if len(self.draft.files) > MOST_INCLUDED:
            raise RpgtError(f"`from:` leads through more than {MOST_INCLUDED} files", "name the drawing itself")
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe may never end
            raise RpgtError(f"cannot read {quoted(name)} (not a file)", "give the path of a diagram file")
        self.read_into_draft(self.read_bytes(path, name), name, path)

    def beside(self, path: Path | None, suffix: str) -> Source | None:
        """The file of the same name with another suffix, if there is one."""
        if path is None:
            return None
        for other in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if self.unsaved is not None:
                return self.source(self.unsaved[suffix], other.name, other) if suffix in self.unsaved else None
            if os.path.isfile(other):
                return self.source(self.read_bytes(other, other.name), other.name, other)
        return None

    def read_bytes(self, path: Path, origin: str) -> bytes:
        """A file's contents, within the limit on size. The draft notes that the file was read."""
        try:
            with path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                # A pipe has no size, so it is read up to the limit.
                data = b"" if size > LARGEST_BULK_FILE else file.read(size or LARGEST_BULK_FILE + 1)
        except FileNotFoundError:
            raise _not_found(path, origin) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "not a path"
            raise RpgtError(f"cannot read {quoted(origin)} ({reason})", "give the path of a diagram file") from None
        if max(size, len(data)) > LARGEST_BULK_FILE:
            raise too_large(LARGEST_BULK_FILE, origin)
        self.draft.files.append(path.resolve())
        return data


def _not_found(path: Path, origin: str) -> RpgtError:
    others = (other.name for other in islice(path.parent.glob("*.*"), 2000) if other.suffix.lower() in BY_SUFFIX)
    close = nearest(path.name, [*bundled(), *others])
    remedy = f"did you mean {quoted(close)}?" if close else f"{command_name('examples')} lists the bundled diagrams"
    return RpgtError(f"no file or bundled diagram {quoted(origin)}", remedy)
